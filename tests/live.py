"""The site as an operator runs it: real processes, on loopback, with a data folder of their own."""

import json
import os
import re
import shutil
import signal
import socket
import sqlite3
import subprocess
import sys
import time
import urllib.request
from contextlib import closing, contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).parents[1]
WAIT_SCALE = "0.25"
ADD_DEMO = (
    "from exchange.services.demo_site.community import *; from django.utils.timezone import now; add_demo(now=now())"
)
# Ann and Bob can swap her Catan (item 2) for his Azul (item 1). Boss is an admin.
ADD_CLUB = """
from tests.helpers import drain, make_item, make_member
azul, catan = make_item("Azul", 4000), make_item("Catan", 4500)
make_member("ann", [azul], [catan]), make_member("bob", [catan], [azul])
make_member("boss", is_staff=True, is_superuser=True)
drain()
"""
INVITE = """
from urllib.parse import urlsplit
print(urlsplit(Invitation.objects.create(places=50, expires_at="2999-01-01T00:00Z").link).path)
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.1)


def fetch(url, **headers):
    """The body of a successful answer, or None."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with suppress(OSError), opener.open(urllib.request.Request(url, headers=headers), timeout=10) as response:
        return response.read().decode()
    return None


def in_one_process(*commands):
    """The arguments that run several commands in turn, for the price of starting one."""
    return "shell", "-c", f"from django.core.management import call_command as call; [call(*c) for c in {commands!r}]"


def importing(folder, **files):
    """Write the text of a `catalogue` or of `lists`, and return the arguments that import them in that order."""
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return in_one_process(*((f"import_{name}", str(folder / f"{name}.csv")) for name in files))


def rows(path, query):
    with closing(sqlite3.connect(path, timeout=60, isolation_level=None)) as database:
        return database.execute(query).fetchall()


def processes():
    """The parent and the command line of each live process, by its id."""
    listing = subprocess.check_output(["ps", "-A", "-ww", "-o", "pid=,ppid=,stat=,args="], text=True)
    fields = (line.split(maxsplit=3) for line in listing.splitlines())
    return {int(pid): (int(parent), " ".join(command)) for pid, parent, state, *command in fields if "Z" not in state}


def children(pid, containing=""):
    return [child for child, (parent, command) in processes().items() if parent == pid and containing in command]


class Site:
    """An embedded site. INSTALLED_SWAPSITE names an installed command to use in place of the checkout."""

    def __init__(self, folder, **env):
        self.folder, self.data_dir, self.port = folder, folder / "data", free_port()
        self.url, self.database = f"http://127.0.0.1:{self.port}", self.data_dir / "swapsite.sqlite3"
        own = ("DJANGO_", "SWAPSITE_", "CELERY_", "DATABASE_URL")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(own)}
        self.env |= {"SWAPSITE_DATA_DIR": str(self.data_dir), "SWAPSITE_WAIT_SCALE": WAIT_SCALE, **env}
        if installed := os.environ.get("INSTALLED_SWAPSITE"):
            self.command = [installed]
        else:
            self.command = [sys.executable, str(ROOT / "manage.py")]
            self.env["DJANGO_SETTINGS_MODULE"] = "tests.live_settings"

    def run(self, *args, **options):
        options |= {"cwd": self.folder, "env": self.env, "capture_output": True, "text": True, "timeout": 120}
        return subprocess.run([*self.command, *args], **options)

    def manage(self, *args):
        result = self.run(*args)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    def load(self, **files):
        self.manage(*importing(self.folder, **files))

    def verify(self):
        self.manage(*in_one_process(("rematch", "--pending"), ("verify",)))

    def rows(self, query):
        return rows(self.database, query)

    def health(self):
        return json.loads(fetch(f"{self.url}/healthz") or "{}")

    def admin_link(self):
        wait_for(lambda: "/setup/" in self.log.read_text())
        return re.search(r"\S+/setup/\S+", self.log.read_text())[0]

    def invitation(self):
        """The path of a new invitation for a whole group."""
        return self.manage("shell", "--verbosity", "0", "-c", INVITE).strip()

    @contextmanager
    def started(self, *args):
        """Run `serve` until it is healthy."""
        with self.launched(*args):
            wait_for(lambda: self.server.poll() is not None or self.health())
            assert self.server.poll() is None
            yield self

    @contextmanager
    def launched(self, *args):
        """Run `serve`, and leave none of its processes behind."""
        self.log = self.folder / "serve.log"
        with self.log.open("w") as log:
            command = [*self.command, "serve", "--port", str(self.port), *args]
            options = {"cwd": self.folder, "env": self.env, "stdout": log, "stderr": log, "start_new_session": True}
            self.server = server = subprocess.Popen(command, **options)
        try:
            yield self
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(server.pid, signal.SIGKILL)
            server.wait()
            print(self.log.read_text())

    @contextmanager
    def running(self, *args):
        """`started`, and then stopped as an operator would."""
        with self.started(*args):
            yield self
            self.server.terminate()
            assert self.server.wait(60) == 0

    def copy_of(self, template):
        shutil.copytree(template.data_dir, self.data_dir)
        return self


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
