"""Keeps a few child processes running until told to stop."""

import logging
import signal
import subprocess
import threading
import time
from collections.abc import Mapping, Sequence

logger = logging.getLogger(__name__)

SETTLED_SECONDS = 10  # a child that dies sooner failed to start, and would only fail again
GRACE_SECONDS = 15


def supervise(commands: Mapping[str, Sequence[str]], env: Mapping[str, str]) -> str | None:
    """Run until SIGINT, SIGTERM or SIGHUP. Returns the name of a child that could not start, if one ended it."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stop.set())
    children = {name: subprocess.Popen(command, env=env) for name, command in commands.items()}
    started = dict.fromkeys(children, time.monotonic())
    try:
        while not stop.wait(0.2):
            for name, child in children.items():
                if child.poll() is None or stop.is_set():
                    continue
                if time.monotonic() - started[name] < SETTLED_SECONDS:
                    return name
                logger.error("The %s stopped with status %d, and is being started again", name, child.returncode)
                children[name], started[name] = subprocess.Popen(commands[name], env=env), time.monotonic()
        return None
    finally:
        for child in children.values():
            child.terminate()
        for child in children.values():
            try:
                child.wait(GRACE_SECONDS)
            except subprocess.TimeoutExpired:
                child.kill()
