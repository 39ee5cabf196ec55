"""Whether the database, the broker and a worker are up."""

import logging

from django.db import DatabaseError, connection

from nestweb.celery import app

logger = logging.getLogger(__name__)


def database_is_up() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM django_migrations LIMIT 1")
    except DatabaseError:
        return False
    return True


def broker_and_worker_are_up() -> tuple[bool, bool]:
    try:
        with app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
            return True, bool(app.control.ping(timeout=1, limit=1, connection=broker))
    except Exception:  # The transport has no one kind of error.
        logger.debug("The broker did not answer.", exc_info=True)
        return False, False
