"""Who may use the data folder. These are locks on open files, so they end with their process, however it dies."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path

from django.conf import settings

from exchange.services.errors import Busy

_LEAVING_SECONDS = 30


def serving() -> AbstractContextManager[None]:
    """Hold the data folder as its only `serve` for the length of the block."""
    return _holding("serve", seconds=2, refusal=f"Another `serve` is already running in {settings.DATA_DIR}.")


def enter() -> None:
    """Count this process, and any that it forks, as a user of the database until it exits."""
    fcntl.flock(_open("users"), fcntl.LOCK_SH)


@contextmanager
def vacated() -> Iterator[None]:
    """Have `serve` stop its processes for the length of the block, and wait until they are gone."""
    refusal = f"Other processes are still using {settings.DATA_DIR}. Stop them, and try again."
    with (
        _holding("vacate", seconds=_LEAVING_SECONDS, refusal=refusal),
        _holding("users", seconds=_LEAVING_SECONDS, refusal=refusal),
    ):
        yield


def must_vacate() -> bool:
    descriptor = _open("vacate")
    try:
        return not _take(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def _holding(name: str, *, seconds: float, refusal: str) -> Iterator[None]:
    descriptor = _open(name)
    deadline = time.monotonic() + seconds
    try:
        while not _take(descriptor):
            if time.monotonic() > deadline:
                raise Busy(refusal)
            time.sleep(0.1)
        yield
    finally:
        os.close(descriptor)


def _open(name: str) -> int:
    return os.open(Path(settings.DATA_DIR, f"{name}.lock"), os.O_RDONLY | os.O_CREAT, 0o644)


def _take(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
