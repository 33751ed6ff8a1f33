"""The servers and workers that a benchmark starts for itself."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path


@contextmanager
def running(*command: str, log: Path) -> Iterator[int]:
    """Run a command for the length of the block, and yield its process id."""
    with log.open("a") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
        try:
            yield process.pid
        except TimeoutError:
            print(log.read_text()[-2_000:], file=sys.stderr)
            raise
        finally:
            process.terminate()


@contextmanager
def redis(folder: Path) -> Iterator[str]:
    """Yield the URL of an empty Redis server."""
    port = free_port()
    with running("redis-server", "--bind", "127.0.0.1", "--port", str(port), "--save", "", log=folder / "redis.log"):
        wait_for_port(port)
        yield f"redis://127.0.0.1:{port}/0"


@contextmanager
def workers(count: int, folder: Path) -> Iterator[list[int]]:
    command = [sys.executable, "-m", "celery", "--app", "swapsite.celery", "worker", "--pool", "solo"]
    command += ["--without-mingle", "--without-gossip", "--without-heartbeat"]
    with ExitStack() as stack:
        yield [stack.enter_context(running(*command, log=folder / f"worker{n}.log")) for n in range(count)]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as server:
        return int(server.getsockname()[1])


def wait_for_port(port: int, seconds: float = 60) -> None:
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        with socket.socket() as client:
            if client.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.1)
    raise TimeoutError(f"Nothing is listening on port {port}.")


def cpu_seconds(pids: list[int]) -> float:
    stats = (Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split() for pid in pids)
    return sum(int(fields[11]) + int(fields[12]) for fields in stats) / os.sysconf("SC_CLK_TCK")


def until_quiet(pids: list[int]) -> None:
    """Wait until these processes have used next to no CPU for half a second."""
    before = 0.0
    while (used := cpu_seconds(pids)) - before > 0.02:
        before = used
        time.sleep(0.5)


def peak_megabytes(pid: int) -> int:
    return int(Path(f"/proc/{pid}/status").read_text().partition("VmHWM:")[2].split()[0]) // 1024
