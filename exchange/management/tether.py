"""Runs a module as a child of `serve`, tied to it by the socket on standard input.

The child sends a pulse down the socket for as long as it is well, and exits when the other end closes.
"""

import os
import runpy
import select
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from celery import signals

from exchange.services.operations import data_folder

_SOCKET = 0
_PULSE_SECONDS = 1

_progress_at = time.monotonic()


def tethered(module: str, *arguments: str, hung_after: float) -> list[str]:
    """The command for `python -m module`. It counts as hung if it starts no task for `hung_after` seconds."""
    return [sys.executable, "-m", __name__, str(hung_after), module, *arguments]


def _note_progress(**details: Any) -> None:
    global _progress_at
    _progress_at = time.monotonic()


def _hold_on(hung_after: float) -> None:
    with suppress(OSError):
        while not select.select([_SOCKET], [], [], _PULSE_SECONDS)[0]:
            if time.monotonic() - _progress_at < hung_after:
                os.write(_SOCKET, b".")
    os._exit(1)  # the database rolls back whatever was unfinished, and leases hand the work on


def _tie(hung_after: float) -> None:
    threading.Thread(target=_hold_on, args=[hung_after], name="tether", daemon=True).start()


def _main() -> None:
    hung_after, module, *arguments = sys.argv[1:]
    signals.task_prerun.connect(_note_progress)
    _tie(float(hung_after))
    os.register_at_fork(after_in_child=lambda: _tie(0))  # gunicorn's workers exit too, but do not vouch for it
    data_folder.enter()
    sys.argv = [module, *arguments]
    runpy.run_module(module, run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    _main()
