"""The real settings, in a scratch folder. DATABASE_URL chooses the database; the broker is always the embedded one."""

import atexit
import os
import shutil
import tempfile

_scratch = tempfile.mkdtemp(prefix="swapsite-tests-")
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)
for _name in [name for name in os.environ if name.startswith(("SWAPSITE_", "CELERY_"))]:
    del os.environ[_name]
os.environ["SWAPSITE_DATA_DIR"] = _scratch
os.environ.setdefault("TEST_SHARED_FOLDER", _scratch)  # workers inherit the first process's

from tests.live_settings import *  # noqa: E402, F403

WHITENOISE_AUTOREFRESH = True  # otherwise each test client starts by reading every static file
