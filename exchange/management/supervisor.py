"""Keeps a few child processes running until told to stop."""

import logging
import signal
import socket
import subprocess
import threading
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import suppress

from django.conf import settings

logger = logging.getLogger(__name__)

SETTLED_SECONDS = 10  # a child that dies sooner may have failed to start
GRACE_SECONDS = 15
SILENT_SECONDS = max(20 * settings.WAIT_SCALE, 10)  # a child needs some of this to start
_RESPITE_SECONDS = 3 * settings.WAIT_SCALE  # between two starts of one child


def supervise(
    commands: Mapping[str, Sequence[str]], env: Mapping[str, str], *, paused: Callable[[], bool]
) -> str | None:
    """Run until SIGINT, SIGTERM or SIGHUP, and start again any child that dies.

    If the first command fails at its first start, there is no point in the others: its name is returned.
    The commands must be tethered, for one that falls silent is killed. No child runs while `paused()`.
    """
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stop.set())
    children = [_Child(name, command, env) for name, command in commands.items()]
    try:
        while not stop.wait(0.2):
            if paused():
                _stop(children)
                continue
            for child in children:
                child.tend()
            if children[0].could_not_start and not stop.is_set():
                return children[0].name
        return None
    finally:
        _stop(children)


class _Child:
    def __init__(self, name: str, command: Sequence[str], env: Mapping[str, str]) -> None:
        self.name = name
        self.command = command
        self.env = env
        self.process: subprocess.Popen[bytes] | None = None
        self.starts = 0
        self.started_at = self.heard_at = -float("inf")
        self.could_not_start = False

    def tend(self) -> None:
        now = time.monotonic()
        if self.process is None:
            if now - self.started_at > _RESPITE_SECONDS:
                self._start(now)
        elif (status := self.process.poll()) is not None:
            logger.error("The %s stopped with status %d", self.name, status)
            self.could_not_start = status > 0 and self.starts == 1 and now - self.started_at < SETTLED_SECONDS
            self.end()
        elif self._silent(now):
            logger.error("The %s has hung, and is being started again", self.name)
            self.end()

    def end(self, grace: float = 0) -> None:
        if self.process:
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(grace)
            self.process.kill()
            with suppress(subprocess.TimeoutExpired):
                self.process.wait(1)
            self.tether.close()  # which ends any process that the child forked
            self.process = None

    def _start(self, now: float) -> None:
        self.starts += 1
        self.started_at = self.heard_at = now
        self.tether, theirs = socket.socketpair()
        self.tether.setblocking(False)
        with theirs:
            try:
                self.process = subprocess.Popen(self.command, env=self.env, stdin=theirs.fileno())
            except OSError as error:
                logger.error("The %s could not be started: %s", self.name, error)
                self.tether.close()

    def _silent(self, now: float) -> bool:
        with suppress(OSError):
            if self.tether.recv(4096):
                self.heard_at = now
        return now - self.heard_at > SILENT_SECONDS


def _stop(children: Collection[_Child]) -> None:
    for child in children:
        if child.process:
            child.process.terminate()
    deadline = time.monotonic() + GRACE_SECONDS
    for child in children:
        child.end(grace=max(deadline - time.monotonic(), 0))
