"""Bringing the database up to date before a command uses it."""

import fcntl

from django.conf import settings
from django.core.management import call_command
from django.db import DatabaseError

from optimizer.errors import InputError


def migrate() -> None:
    with (settings.DATA_DIR / "migrate.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # `serve` and `adduser` may start together.
        try:
            call_command("migrate", interactive=False, verbosity=0)
        except DatabaseError as error:
            raise InputError(
                f"Cannot use the database (see DATABASE_URL and NESTWEB_DATA_DIR): {error}"
            ) from None
