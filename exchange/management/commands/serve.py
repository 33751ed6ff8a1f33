import math
import os
import shutil
import socket
import sys
import threading
import time
from pathlib import Path
from typing import Any, NoReturn

from django.conf import settings
from django.core.management import CommandError, CommandParser, call_command
from django.db import connection, connections
from django.utils import timezone

from exchange.management.base import SiteCommand
from exchange.management.beat import start_beat
from exchange.management.hints import command_line
from exchange.management.supervisor import supervise
from exchange.management.tether import tethered
from exchange.models import MatchingState, SiteSettings
from exchange.services.accounts import setup_link
from exchange.services.demo_site import community, removal, sign_ins
from exchange.services.errors import Refused
from exchange.services.operations import backup_schedule, backups, data_folder, site_settings
from exchange.services.wakeups import wake

HOST = "127.0.0.1"
_MINUTE = 60


class Command(SiteCommand):
    help = "Migrate, then run the web server, the workers and the sweep until stopped."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default=HOST, help=f"the address to listen on; by default {HOST}")
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--demo", action="store_true", help="serve a generated community, apart from the real one")

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        if options["demo"] and not os.environ.get("SWAPSITE_DATA_DIR", "").strip():
            _start_over_in_demo_folder()
        try:
            with data_folder.serving():
                with data_folder.vacated():
                    _check_address(host, port)
                    self._migrate()
                    self._welcome(with_demo=options["demo"])
                    admin_path = setup_link.issue_link()
                    scratch = _empty_scratch_folder()
                wake("sweep")  # beat waits a whole interval before its first of each
                wake("keep_up")
                connections.close_all()
                self._run(host, port, scratch, admin_path)
        except Refused as refusal:
            raise CommandError(str(refusal)) from None

    def _migrate(self) -> None:
        if backups.needs_copy_before_migrating():
            self._say(f"Backed up to {backups.keep_copy('before-upgrade', now=timezone.now())}.")
        call_command("migrate", verbosity=0)
        backup_schedule.prune()  # only now, so that repeated tries at a failing upgrade cannot push out the first copy
        for model in (SiteSettings, MatchingState):
            model.load()  # makes the row, which a page view would otherwise have to
        site_settings.follow_fixed_zone(now=timezone.now())

    def _welcome(self, *, with_demo: bool) -> None:
        if with_demo:
            password = community.add_demo(now=timezone.now())
            self._say(f"Demo sign-ins: {sign_ins.NAMES[0]} and {sign_ins.NAMES[1]}, with the password {password}")
            self._say(f"That password works for every member up to {sign_ins.NAMES[-1]}.")
            if admin_password := sign_ins.open_admin():
                self._say(f"Demo admin: {sign_ins.ADMIN_NAME}, with the password {admin_password}")
        else:
            sign_ins.close_admin()
        if SiteSettings.load().is_demo and (not with_demo or removal.has_real_members()):
            self._say(f"Warning: this site holds demo members. To remove them, run: {command_line('remove_demo')}")

    def _run(self, host: str, port: int, scratch: Path, admin_path: str | None) -> None:
        url = os.environ.get("SWAPSITE_URL") or f"http://{_address(HOST if _is_wildcard(host) else host, port)}"
        if _is_wildcard(host) and not os.environ.get("SWAPSITE_URL"):
            self._say("Warning: other computers are turned away until SWAPSITE_URL gives the address that they use.")
        root = os.pathsep.join(filter(None, [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")]))
        env = os.environ | {"SWAPSITE_URL": url, "PYTHONPATH": root, "TMPDIR": str(scratch)}
        self._say(f"Swapsite is starting at {url}, with its data in {settings.DATA_DIR}. Stop it with Ctrl-C.")
        admin_link = admin_path and url.rstrip("/") + admin_path
        threading.Thread(target=self._announce, args=[host, port, admin_link], daemon=True).start()
        start_beat()
        if failed := supervise(_commands(_address(host, port)), env, paused=data_folder.must_vacate):
            raise CommandError(f"The {failed} could not start. Its messages are above.")

    def _announce(self, host: str, port: int, admin_link: str | None) -> None:
        """Wait for the web server, so that nobody opens a link before it works."""
        while not _answers({"0.0.0.0": HOST, "::": "::1"}.get(host, host), port):
            time.sleep(0.1)
        self._say("Swapsite is ready.")
        if admin_link:
            self._say(f"To become its admin, open this link, which works once: {admin_link}")
            self._say(f"Or run: {command_line('createsuperuser')}")

    def _say(self, message: str) -> None:
        self.stderr.write(message, style_func=str)


def _start_over_in_demo_folder() -> NoReturn:
    """The settings are read before any flag is, so it takes a new process to leave the real club's data alone."""
    env = {name: value for name, value in os.environ.items() if name not in ("DATABASE_URL", "CELERY_BROKER_URL")}
    env["SWAPSITE_DATA_DIR"] = str(Path(settings.DATA_DIR, "demo"))
    os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], env)


def _check_address(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except (OSError, OverflowError, TypeError) as error:
        raise Refused(f"Cannot listen on port {port} of {host} ({error}). Change --port or --host.") from None


def _answers(host: str, port: int) -> bool:
    try:
        socket.create_connection((host, port), timeout=1).close()
    except OSError:
        return False
    return True


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _is_wildcard(host: str) -> bool:
    return host in ("0.0.0.0", "::")


def _empty_scratch_folder() -> Path:
    """A place for temporary files that does not depend on the system's, which others can fill."""
    scratch = Path(settings.DATA_DIR, "tmp")
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(exist_ok=True)
    return scratch


def _commands(address: str) -> dict[str, list[str]]:
    # Each write that waits for SQLite's one lock holds a thread, and some must be left for reading.
    threads = 32 if connection.vendor == "sqlite" else 4
    web = ["swapsite.wsgi", f"--bind={address}", "--workers=2", f"--threads={threads}"]
    web += ["--preload", "--no-control-socket", f"--graceful-timeout={math.ceil(5 * settings.WAIT_SCALE)}"]
    web += [f"--worker-tmp-dir={settings.DATA_DIR}"]  # it would stop if the scratch folder were deleted
    celery = ["celery", "--quiet", "--skip-checks", "--app=swapsite", "worker"]

    def worker(queue: str, *, hung_after: float) -> list[str]:
        options = ["--pool=solo", f"--queues={queue}", f"--hostname={queue}@%h"]
        return tethered(*celery, *options, hung_after=hung_after)

    return {
        "web server": tethered("gunicorn", *web, hung_after=math.inf),
        "matching worker": worker("celery", hung_after=5 * _MINUTE),
        "jobs worker": worker("jobs", hung_after=30 * _MINUTE),
        "door worker": worker("door", hung_after=5 * _MINUTE),
        "mail worker": worker("mail", hung_after=15 * _MINUTE),
    }
