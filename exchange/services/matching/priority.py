"""Lets a search give way to whatever else wants the CPU."""

import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")

_NICENESS = 10  # against a busy process, this still gets a tenth of a core, so a search ends within its lease


def at_low_priority(work: Callable[[], T]) -> T:
    """Run `work`, which must not use the database, and wait for it.

    It gets a thread of its own, because only root may raise a priority again.
    """
    with ThreadPoolExecutor(1, initializer=_lower_priority) as thread:
        return thread.submit(work).result()


def _lower_priority() -> None:
    if sys.platform == "linux":  # elsewhere, a thread has no priority of its own to set this way
        with suppress(PermissionError):  # it is lower already
            os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _NICENESS)
