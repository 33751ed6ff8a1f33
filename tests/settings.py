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

from swapsite.settings import *  # noqa: E402, F403
from swapsite.settings import DATABASES  # noqa: E402

# A file, and a name of its own, so that threads share the database and parallel test runs do not.
_embedded = "sqlite" in DATABASES["default"]["ENGINE"]
DATABASES["default"]["TEST"] = {"NAME": f"{_scratch}/test.sqlite3" if _embedded else f"test_swapsite_{os.getpid()}"}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # otherwise each test client starts by reading every static file
