"""What workers do. One task is one run, and each task that finds work sends the next.

A message names no run, so one that is lost, late or repeated does no harm.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from django.db import DatabaseError, close_old_connections, connection

from nestweb.celery import QUEUE, app
from nestweb.experiments import queue
from nestweb.experiments.models import Run
from optimizer import runs

logger = logging.getLogger(__name__)

_HEARTBEAT_SECONDS = 1.0


class _Abandoned(Exception):
    """The run was cancelled, or is another worker's by now."""


@app.task(name="nestweb.run_next")  # type: ignore[untyped-decorator]
def run_next() -> None:
    if run := queue.claim():
        wake_a_worker()
        perform(run)


def perform(run: Run) -> None:
    try:
        with _heartbeat(run) as pause:
            problem, configuration = run.instance.read(), run.entry.configuration
            result = runs.run(problem, configuration, run.seed, run.experiment.tolerances, pause)
    except _Abandoned:
        return
    except Exception as error:
        logger.exception("Run %s failed.", run.pk)
        queue.fail(run, f"{type(error).__name__}: {error}")
    else:
        queue.finish(run, result)


def wake_a_worker() -> None:
    try:
        run_next.delay()
    except Exception as error:  # The transport has no one kind of error.
        logger.warning("The broker is away, so runs will wait for it: %s", error)


def sweep() -> None:
    """Mend what a dead worker or a lost message has left undone."""
    try:
        close_old_connections()
        queue.reclaim_silent()
        if queue.waiting().exists() and not _messages_waiting():
            wake_a_worker()
    except DatabaseError as error:
        logger.warning("The database is away: %s", error)


def _messages_waiting() -> bool:
    try:
        with app.connection_for_write() as broker:
            return bool(broker.default_channel.client.llen(QUEUE))
    except Exception:
        return False


@contextmanager
def _heartbeat(run: Run) -> Iterator[Callable[[], None]]:
    """Beats from a thread, since native code cannot. Gives the check that stops a lost run."""
    over, lost = threading.Event(), threading.Event()

    def beat() -> None:
        while not over.wait(_HEARTBEAT_SECONDS):
            try:
                if not queue.beat(run):
                    lost.set()
            except DatabaseError:
                connection.close()  # Carry on: the database may be back before the run ends.
        connection.close()

    def pause() -> None:
        if lost.is_set():
            raise _Abandoned

    thread = threading.Thread(target=beat, daemon=True)
    thread.start()
    try:
        yield pause
    finally:
        over.set()
        thread.join()
