"""What is slow to make is made once for a whole run, by whichever of its workers asks first."""

import fcntl
import os
from pathlib import Path

SHARED_FOLDER = Path(os.environ["TEST_SHARED_FOLDER"])


def once(name, make):
    """Call `make` unless it has been called under this name, and wait if another worker is at it."""
    done = SHARED_FOLDER / f"{name}.done"
    with (SHARED_FOLDER / f"{name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not done.exists():
            make()
            done.touch()
