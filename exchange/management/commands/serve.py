import os
import socket
import sys
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser, call_command
from django.db import OperationalError, connections
from django.utils import timezone

from exchange.management.supervisor import supervise
from exchange.models import Member
from exchange.services import backups, demo
from exchange.services.errors import Refused

HOST = "127.0.0.1"


class Command(BaseCommand):
    help = "Migrate, then run the web server, a worker and the sweep until stopped."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--demo", action="store_true", help="add a generated community to an empty site")

    def handle(self, *args: Any, port: int, **options: Any) -> None:
        try:
            socket.create_server((HOST, port)).close()
        except (OSError, OverflowError) as error:
            raise CommandError(f"Cannot listen on port {port} ({error}). Choose another with --port.") from None
        try:
            self._prepare(with_demo=options["demo"])
        except Refused as refusal:
            raise CommandError(str(refusal)) from None
        except OperationalError as error:
            raise CommandError(f"Cannot use the database: {error}\nHint: check DATABASE_URL.") from None
        connections.close_all()

        url = os.environ.get("SWAPSITE_URL") or f"http://{HOST}:{port}"
        root = os.pathsep.join(filter(None, [str(Path(__file__).parents[3]), os.environ.get("PYTHONPATH")]))
        self._say(f"Swapsite is starting at {url}, with its data in {settings.DATA_DIR}. Stop it with Ctrl-C.")
        if failed := supervise(_commands(port), os.environ | {"SWAPSITE_URL": url, "PYTHONPATH": root}):
            raise CommandError(f"The {failed} could not start. Its messages are above.")

    def _prepare(self, *, with_demo: bool) -> None:
        if backups.needs_copy_before_migrating():
            self._say(f"Backed up to {backups.keep_copy('before-upgrade', now=timezone.now())}.")
        call_command("migrate", verbosity=0)
        if with_demo:
            password = demo.add_demo(now=timezone.now())
            self._say(f"Demo sign-ins: {demo.NAMES[0]} and {demo.NAMES[1]}, with the password {password}")
        if not Member.objects.filter(is_superuser=True).exists():
            program = f"{sys.executable} {sys.argv[0]}" if sys.argv[0].endswith(".py") else sys.argv[0]
            self._say(f"To become admin, run: {program} createsuperuser")

    def _say(self, message: str) -> None:
        self.stderr.write(message, style_func=str)


def _commands(port: int) -> dict[str, list[str]]:
    celery = [sys.executable, "-m", "celery", "--quiet", "--app", "swapsite"]
    gunicorn = [sys.executable, "-m", "gunicorn", "swapsite.wsgi", "--preload", "--no-control-socket"]
    return {
        "web server": [*gunicorn, f"--bind={HOST}:{port}", "--workers=2", "--threads=4", "--graceful-timeout=5"],
        "worker": [*celery, "worker", "--concurrency=2"],
        "sweep": [*celery, "beat", "--max-interval=1"],
    }
