"""What makes each of the site's processes start and stop sooner."""

import atexit
import gc
import os


def tune_process() -> None:
    """Call this before the apps and NumPy are loaded."""
    gc.set_threshold(20_000)  # loading makes many objects that live to the end
    atexit.register(gc.freeze)  # or Python searches them all for garbage on its way out
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # or NumPy starts a thread for each core, and they spin idle
