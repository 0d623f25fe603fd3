"""SQLite with no service running, unless TG317_TEST_DATABASE_URL names another database."""

import atexit
import os
import shutil
import tempfile
from pathlib import Path

from config.base_settings import *  # noqa: F403
from config.databases import database

DATA_DIR = Path(tempfile.mkdtemp(prefix="tg317-tests-"))
atexit.register(shutil.rmtree, DATA_DIR, ignore_errors=True)

SECRET_KEY = "for the tests alone"
TRAIL_KEY = "for the tests' trail alone, and as long as a real one must be"
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]

# The worker of the browser tests then listens to a real broker, on a queue of its own.
CELERY_BROKER_URL = os.environ.get("TG317_TEST_BROKER_URL") or "memory://"
CELERY_TASK_DEFAULT_QUEUE = f"tg317-test-{os.getpid()}"

_url = os.environ.get("TG317_TEST_DATABASE_URL", "")
DATABASES = {"default": database(_url, DATA_DIR / "unused.sqlite3")}
DATABASES["default"]["CONN_MAX_AGE"] = 60  # as in use
# A file, not memory, so that threads lock it as they do in use.
DATABASES["default"]["TEST"] = {
    "NAME": f"tg317_test_{os.getpid()}" if _url else str(DATA_DIR / "test.sqlite3")
}
if not _url:  # no test cuts the power
    _options = DATABASES["default"]["OPTIONS"]
    DATABASES["default"]["OPTIONS"] = _options | {
        "init_command": f"{_options['init_command']}; PRAGMA synchronous=OFF"
    }

WHITENOISE_AUTOREFRESH = True  # or each new client would first list every static file
