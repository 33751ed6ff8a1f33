import pytest

from tests.live import Site, fetch, rows, wait_for


@pytest.mark.installed
def test_a_demo_site_serves_matches_and_restores_while_running(tmp_path):
    with Site(tmp_path).running("--demo") as site:
        assert "Demo sign-ins: demo1" in site.log.read_text()
        assert "Demo admin: demo-admin" in site.log.read_text()
        assert "Swap what you can spare" in fetch(site.url)
        assert ".balance" in fetch(f"{site.url}/static/css/offers.css")
        offers = site.manage("export_offers")
        assert "demo1,1," in offers
        site.manage("backup", "copy.sqlite3")

        def settled():
            return site.health().get("backlog") == 0

        site.manage("configure", "--top-k", "1")
        wait_for(settled)
        assert "demo1,2," not in site.manage("export_offers")
        site.manage("restore", "copy.sqlite3")
        wait_for(settled)
        assert site.manage("export_offers") == offers
    assert fetch(site.url) is None
    assert {path.name for path in tmp_path.iterdir()} == {"data", "serve.log", "copy.sqlite3"}


def test_an_upgrade_is_backed_up_and_keeps_every_list_and_trade(demo_site):
    site = demo_site
    site.manage("migrate", "exchange", "0021")
    queries = []
    for table in ("exchange_entry", "exchange_trade", "exchange_line"):
        kept = "name NOT IN ('excepted', 'fate')"  # which become counts of copies, as tests/upgrades shows
        [(columns,)] = site.rows(f"SELECT group_concat(name) FROM pragma_table_info('{table}') WHERE {kept}")
        queries.append(f"SELECT {columns} FROM {table} ORDER BY id")
    before = [rows(site.data_dir / "swapsite.sqlite3", query) for query in queries]
    assert all(before)
    with site.running():
        [copy] = (site.data_dir / "backups").iterdir()
    for database in (copy, site.data_dir / "swapsite.sqlite3"):
        assert [rows(database, query) for query in queries] == before


def test_refusals_change_nothing(empty_site, tmp_path):
    site = empty_site
    site.manage("createsuperuser", "--no-input", "--username", "admin", "--email", "admin@example.org")
    assert "has real members" in site.run("serve", "--demo", "--port", str(site.port)).stderr
    (tmp_path / "notes.txt").write_text("not a database" * 100)
    assert "not a Swapsite backup" in site.run("restore", "notes.txt").stderr
    assert "File exists" in site.run("backup", "notes.txt").stderr
    assert rows(site.data_dir / "swapsite.sqlite3", "SELECT username FROM exchange_member") == [("admin",)]


@pytest.mark.parametrize(
    ("name", "value"),
    [("DATABASE_URL", "mysql://u:hunter2@h/d"), ("SWAPSITE_URL", "example.org"), ("SWAPSITE_SECRET_KEY", "hunter2")],
)
def test_a_wrong_setting_stops_start_up_with_a_hint(tmp_path, name, value):
    result = Site(tmp_path, **{name: value}).run("serve")
    assert result.returncode == 1
    assert result.stderr.startswith(f"{name} is not usable.\nHint: ")
    assert "hunter2" not in result.stderr
