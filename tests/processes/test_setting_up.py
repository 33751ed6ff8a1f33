import shutil
import socket
import subprocess
import sys

import pytest

from tests.helpers import unavailable
from tests.live import ROOT, Site, fetch


def test_the_demo_keeps_out_of_the_real_clubs_folder(demo_template, tmp_path):
    checkout = tmp_path / "checkout"
    for name in ("exchange", "swapsite", "templates", "static"):
        shutil.copytree(ROOT / name, checkout / name)
    site = Site(tmp_path)
    site.command = [sys.executable, shutil.copy(ROOT / "manage.py", checkout)]
    del site.env["SWAPSITE_DATA_DIR"], site.env["DJANGO_SETTINGS_MODULE"]
    shutil.copytree(demo_template.data_dir, checkout / "data/demo")  # which saves making one
    with site.started("--demo"):
        assert f"with its data in {checkout.resolve()}/data/demo." in site.log.read_text()
    assert not (checkout / "data" / "swapsite.sqlite3").exists()


def test_a_mixed_site_starts_with_a_warning_and_can_shed_the_demo(demo_site):
    site = demo_site
    site.manage("shell", "-c", "Member.objects.create_user('ann')")
    with site.started():
        assert "remove_demo" in site.log.read_text()
        assert "Removed 40 demo members" in site.manage("remove_demo")
        assert site.rows("SELECT username FROM exchange_member") == [("ann",)]


@pytest.mark.parametrize("command", ["export_offers", "rematch", "createsuperuser --no-input --username a"])
def test_a_command_before_the_first_migration_says_what_to_do(tmp_path, command):
    result = Site(tmp_path).run(*command.split())
    assert result.returncode == 1
    assert "Traceback" not in result.stderr
    assert result.stderr.endswith(" migrate\n")


def test_serving_on_another_address_with_no_system_time_zones(site):
    try:
        socket.create_server(("127.0.0.2", 0)).close()
    except OSError:
        pytest.skip("This system has only one loopback address.")
    site.env |= {"PYTHONTZPATH": "", "SWAPSITE_TIME_ZONE": "Europe/Berlin"}
    site.url = f"http://127.0.0.2:{site.port}"
    with site.started("--host", "127.0.0.2"):
        assert "Swap what you can spare" in fetch(site.url)
        assert fetch(f"http://127.0.0.1:{site.port}") is None


def test_setup_recovers_from_a_half_made_venv(tmp_path):
    shutil.copytree(ROOT / "bin", tmp_path / "bin")
    (tmp_path / "nothing.txt").write_text("# nothing to install\n")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / ".venv"], check=True)
    subprocess.run([tmp_path / "bin" / "setup", "nothing.txt"], check=True, timeout=120)
    assert (tmp_path / ".venv" / "nothing.txt").exists()


def test_systemd_finds_no_fault_in_the_unit():
    if sys.platform != "linux":
        pytest.skip("systemd is for Linux.")
    if not shutil.which("systemd-analyze"):
        unavailable("systemd is not installed.")
    result = subprocess.run(["systemd-analyze", "verify", ROOT / "deploy/swapsite.service"], capture_output=True)
    assert result.returncode == 0
    assert b"swapsite.service" not in result.stdout + result.stderr
