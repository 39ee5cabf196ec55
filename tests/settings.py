"""The real settings, on a data folder that lasts as long as the tests."""

import atexit
import os
import shutil
import tempfile

os.environ["NESTWEB_DATA_DIR"] = tempfile.mkdtemp(prefix="nestweb-tests-")
atexit.register(shutil.rmtree, os.environ["NESTWEB_DATA_DIR"], ignore_errors=True)
# The tests never touch the database or broker of whoever runs them.
os.environ.pop("REDIS_URL", None)
os.environ["DATABASE_URL"] = os.environ.get("NESTWEB_TEST_DATABASE_URL", "")

from nestweb.settings import *  # noqa: E402, F403

del os.environ["DATABASE_URL"]
ALLOWED_HOSTS = ["testserver"]
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
