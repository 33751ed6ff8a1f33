"""A PostgreSQL, a Redis and workers that belong to one test, on loopback, so that it may stop and kill them."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import pytest

from tests.helpers import unavailable
from tests.live import ROOT, WAIT_SCALE, free_port, importing, listening, wait_for
from tests.once import SHARED_FOLDER, once


class Stack:
    def __init__(self, folder, postgres_bin):
        self.folder, self.postgres_bin, self.processes = folder, postgres_bin, []
        self.postgres_port, self.redis_port, self.web_port = free_port(), free_port(), free_port()
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(("DJANGO_", "SWAPSITE_"))} | {
            "DATABASE_URL": f"postgres://postgres@127.0.0.1:{self.postgres_port}/postgres",
            "CELERY_BROKER_URL": f"redis://127.0.0.1:{self.redis_port}/0",
            "SWAPSITE_DATA_DIR": str(folder / "data"),
            "SWAPSITE_WAIT_SCALE": WAIT_SCALE,
            "PORT": str(self.web_port),
            "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        }

    def postgres(self, program, *args):
        user = "postgres" if os.geteuid() == 0 else None  # it refuses to run as root
        command = [self.postgres_bin / program, "-D", self.folder / "pg", *args]
        subprocess.run(command, check=True, user=user, cwd=self.folder, stdout=subprocess.DEVNULL)

    def start_postgres(self):
        options = f"-p {self.postgres_port} -h 127.0.0.1 -k {self.folder} -F"
        self.postgres("pg_ctl", "-w", "-l", self.folder / "pg.log", "-o", options, "start")

    def start_redis(self):
        self.redis = self.spawn(f"redis-server --bind 127.0.0.1 --port {self.redis_port} --save ''")
        wait_for(lambda: listening(self.redis_port))

    @contextmanager
    def running(self):
        """Start PostgreSQL and Redis, and afterwards leave no process behind."""
        self.start_postgres()
        try:
            self.start_redis()
            yield
        finally:
            for process in self.processes:
                self.kill(process)
            self.postgres("pg_ctl", "-m", "fast", "stop")

    def spawn(self, command):
        self.processes.append(subprocess.Popen(command, shell=True, cwd=ROOT, env=self.env, start_new_session=True))
        return self.processes[-1]

    def start(self, process):
        """Run one line of the Procfile."""
        commands = dict(line.split(": ", 1) for line in (ROOT / "Procfile").read_text().splitlines())
        return self.spawn(commands[process].replace("swapsite migrate", "python manage.py migrate"))

    def kill(self, process):
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def manage(self, *args):
        subprocess.run([sys.executable, "manage.py", *args], cwd=ROOT, env=self.env, check=True, timeout=120)

    def load(self, **files):
        self.manage(*importing(self.folder, **files))

    def add_pair(self, n):
        """Two new members, who overlap only with each other."""
        rows = f"a{n},wish,x{n},1\na{n},spare,y{n},1\nb{n},wish,y{n},1\nb{n},spare,x{n},1\n"
        self.load(catalogue=f"code,name,value\nx{n},X,10\ny{n},Y,10\n", lists=f"member,list,code,quantity\n{rows}")

    def connect(self):
        return psycopg.connect(self.env["DATABASE_URL"])

    def count(self, rows):
        with self.connect() as database:
            return database.execute(f"SELECT count(*) FROM {rows}").fetchone()[0]

    def settles_on(self, offers):
        wait_for(lambda: self.count("exchange_mark") == 0)
        assert self.count("exchange_offer") == offers
        self.manage("verify")


@contextmanager
def new_stack():
    if not os.environ.get("DATABASE_URL"):
        pytest.skip("This runs in the PostgreSQL pass: set DATABASE_URL.")
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if not (initdb and shutil.which("redis-server")):
        unavailable("The PostgreSQL and Redis servers are not installed.")
    with tempfile.TemporaryDirectory() as folder:
        if os.geteuid() == 0:
            shutil.chown(folder, "postgres")
        yield Stack(Path(folder), Path(initdb).parent)


def copy(folder, to):
    subprocess.run(["cp", "-Rp", f"{folder}/.", to], check=True)  # -p keeps the owner


@pytest.fixture(scope="session")
def released():
    """The folder of a stack that has stopped after the Procfile's release step."""
    folder = SHARED_FOLDER / "released"

    def release():
        with new_stack() as stack:
            stack.postgres("initdb", "-U", "postgres", "-A", "trust", "-E", "UTF8", "--no-sync")
            with stack.running():
                assert stack.start("release").wait() == 0
            copy(stack.folder, folder)

    once(folder.name, release)
    return folder


@pytest.fixture
def stack(released):
    with new_stack() as stack:
        copy(released, stack.folder)
        with stack.running():
            yield stack
