"""The site as an operator runs it: real processes, on loopback, with a data folder of their own."""

import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path

ROOT = Path(__file__).parents[1]
ADD_DEMO = "from exchange.services.demo import *; from django.utils.timezone import now; add_demo(now=now())"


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


class Site:
    """An embedded site. INSTALLED_SWAPSITE names an installed command to use in place of the checkout."""

    def __init__(self, folder, **env):
        self.folder, self.data_dir, self.port = folder, folder / "data", free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        own = ("DJANGO_", "SWAPSITE_", "CELERY_", "DATABASE_URL")
        self.env = {name: value for name, value in os.environ.items() if not name.startswith(own)}
        self.env |= {"SWAPSITE_DATA_DIR": str(self.data_dir), **env}
        installed = os.environ.get("INSTALLED_SWAPSITE")
        self.command = [installed] if installed else [sys.executable, str(ROOT / "manage.py")]

    def run(self, *args):
        command = [*self.command, *args]
        return subprocess.run(command, cwd=self.folder, env=self.env, capture_output=True, text=True, timeout=120)

    def manage(self, *args):
        result = self.run(*args)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout


@contextmanager
def running_site(folder, *args, **env):
    site = Site(folder, **env)
    site.log = folder / "serve.log"
    with site.log.open("w") as log:
        command = [*site.command, "serve", "--port", str(site.port), *args]
        server = subprocess.Popen(command, cwd=folder, env=site.env, stdout=log, stderr=log, start_new_session=True)
    try:
        wait_for(lambda: server.poll() is not None or fetch(f"{site.url}/healthz"))
        assert server.poll() is None
        yield site
        server.terminate()
        assert server.wait(60) == 0
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        print(site.log.read_text())
