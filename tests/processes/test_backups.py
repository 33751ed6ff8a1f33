import os
import resource
import time

import pytest

from tests.live import Site, rows, wait_for
from tests.processes.members import offers_follow_an_edit, signed_in

NAMES = "SELECT username FROM exchange_member"
CLUB = {("ann",), ("bob",), ("boss",)}
KEEP_UP = "from exchange.tasks import keep_up; keep_up()"


def damage(site, where):
    site.rows("PRAGMA wal_checkpoint(TRUNCATE)")
    [(page,)] = site.rows("SELECT rootpage FROM sqlite_master WHERE name = 'exchange_entry'")
    [(size,)] = site.rows("PRAGMA page_size")
    with site.database.open("r+b") as file:
        file.seek({"header": 0, "table": (page - 1) * size}[where])
        file.write(b"\xff" * size)


def refused(site, *args, **options):
    """The message of a command that fails and leaves no file behind."""
    before = set(site.folder.iterdir()) | {site.data_dir}
    result = site.run(*args, **options)
    assert result.returncode == 1
    assert "Traceback" not in result.stderr
    assert set(site.folder.iterdir()) == before
    return result.stderr


def old_copy(site, *, days, kind):
    path = site.data_dir / "backups" / f"2020{1231 - days}-000000-000000-{kind}.sqlite3"
    path.parent.mkdir(exist_ok=True)
    path.touch()
    os.utime(path, (time.time() - days * 86_400 - 60,) * 2)
    return path


def test_a_folder_with_no_site_is_not_backed_up(tmp_path):
    assert "There is no site in" in refused(Site(tmp_path), "backup", "copy.sqlite3")


def test_a_backup_that_runs_out_of_room_leaves_no_file(site):
    def small_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

    assert "Cannot write copy.sqlite3" in refused(site, "backup", "copy.sqlite3", preexec_fn=small_disk)


@pytest.mark.parametrize("where", ["header", "table"])
def test_a_damaged_database_is_not_backed_up_but_is_restored_over(site, where):
    site.manage("backup", "good.sqlite3")
    damage(site, where)
    assert "is damaged" in refused(site, "backup", "bad.sqlite3")
    assert "restore a backup" in refused(site, "rematch")
    damaged = site.database.read_bytes()
    site.manage("restore", "good.sqlite3")
    assert set(site.rows(NAMES)) == CLUB
    assert site.rows("PRAGMA integrity_check") == [("ok",)]
    [aside] = site.data_dir.glob("backups/*-damaged/swapsite.sqlite3")
    assert aside.read_bytes() == damaged


def test_serve_backs_up_daily_and_carries_on_from_a_restore_over_damage(site):
    site.env["SWAPSITE_BACKUPS_KEPT"] = "2"
    dailies = [old_copy(site, days=days, kind="daily") for days in range(1, 4)]
    upgrades = [old_copy(site, days=days, kind="before-upgrade") for days in range(1, 6)]
    own = site.data_dir / "backups" / "my-daily.sqlite3"
    own.touch()
    with site.started():
        wait_for(lambda: not dailies[1].exists())
        [new] = set(own.parent.iterdir()) - {own, dailies[0], *upgrades[:3]}
        assert all(path.exists() for path in (own, dailies[0], *upgrades[:3]))
        assert set(rows(new, NAMES)) == CLUB
        assert site.health()["backup_age_seconds"] < 3600

        damage(site, "table")
        site.manage("restore", str(new))
        wait_for(site.health)
        offers_follow_an_edit(site, signed_in(site, "ann"))
        site.manage("shell", "-c", KEEP_UP)
        assert set(site.data_dir.glob("backups/2*-daily.sqlite3")) == {new, dailies[0]}


def test_a_failed_daily_backup_keeps_the_old_ones_and_is_reported(site):
    site.env["SWAPSITE_BACKUPS_KEPT"] = "1"
    old = old_copy(site, days=1, kind="daily")
    damage(site, "table")
    site.manage("shell", "-c", KEEP_UP)
    assert list(old.parent.iterdir()) == [old]
    report = (
        "from exchange.services.operations.health import *; "
        "print(troubles(check_health(now=datetime.now().astimezone())))"
    )
    assert "backup is failing" in site.manage("shell", "-c", report)
