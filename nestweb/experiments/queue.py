"""The queue of runs, which lives in the database. Each change is a conditional UPDATE."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, F, OuterRef, QuerySet
from django.db.models.functions import Now

from nestweb.experiments.models import ACTIVE, Experiment, Run, State
from optimizer.runs import Result

MOST_ATTEMPTS = 3


def waiting() -> QuerySet[Experiment]:
    """The experiments with runs to give out, the one that has waited longest first."""
    queued = Run.objects.filter(experiment=OuterRef("pk"), state=State.QUEUED)
    experiments = Experiment.objects.filter(Exists(queued), state__in=ACTIVE)
    return experiments.order_by(F("last_served").asc(nulls_first=True), "pk")


def claim() -> Run | None:
    """Take the next run. Experiments take turns, so a small one never waits behind a large."""
    while experiment_id := waiting().values_list("pk", flat=True).first():
        with _locked(experiment_id) as experiment:
            queued = Run.objects.filter(experiment=experiment_id, state=State.QUEUED)
            run_id = queued.order_by("pk").values_list("pk", flat=True).first() or 0
            if queued.filter(pk=run_id).update(
                state=State.RUNNING,
                attempt=uuid.uuid4(),
                attempts=F("attempts") + 1,
                heartbeat=Now(),
            ):
                experiment.update(state=State.RUNNING, last_served=Now())
                related = Run.objects.select_related("experiment", "entry", "instance__version")
                return related.get(pk=run_id)
    return None


def beat(run: Run) -> bool:
    """Say that the run is alive. False means that it was cancelled or given to another."""
    return bool(_held(run).update(heartbeat=Now()))


def finish(run: Run, result: Result) -> None:
    _end(run, state=State.FINISHED, **vars(result))


def fail(run: Run, error: str) -> None:
    _end(run, state=State.FAILED, error=error.replace("\0", "")[:2000])


def cancel(experiment_id: int) -> None:
    """Stop what has not finished, and keep what has."""
    with _locked(experiment_id) as experiment:
        if experiment.filter(state__in=ACTIVE).update(state=State.CANCELLED, ended=Now()):
            unfinished = Run.objects.filter(experiment=experiment_id, state__in=ACTIVE)
            unfinished.update(state=State.CANCELLED, attempt=None)


def reclaim_silent() -> None:
    """Queue again each run whose worker has gone quiet, up to a number of attempts."""
    limit = Now() - timedelta(seconds=settings.SILENCE_SECONDS)
    for run in _running().filter(heartbeat__lt=limit):
        if run.attempts < MOST_ATTEMPTS:
            _held(run).update(state=State.QUEUED, attempt=None)
        else:
            fail(
                run,
                f"Its worker stopped answering on each of {MOST_ATTEMPTS} attempts. The process "
                "probably crashed or ran out of memory.",
            )


def release_all() -> None:
    """Queue again every run under way. For when all workers are known to have stopped."""
    _running().update(state=State.QUEUED, attempt=None, attempts=F("attempts") - 1)


def _running() -> QuerySet[Run]:
    active = Experiment.objects.filter(state__in=ACTIVE)
    return Run.objects.filter(experiment__in=active, state=State.RUNNING)


def _held(run: Run) -> QuerySet[Run]:
    return Run.objects.filter(pk=run.pk, state=State.RUNNING, attempt=run.attempt)


@contextmanager
def _locked(experiment_id: int) -> Iterator[QuerySet[Experiment]]:
    """One change to an experiment at a time. On SQLite, the transaction itself is the lock."""
    with transaction.atomic():
        experiment = Experiment.objects.filter(pk=experiment_id)
        list(experiment.select_for_update().values_list("pk"))
        yield experiment


def _end(run: Run, **fields: Any) -> None:
    with _locked(run.experiment_id) as experiment:
        siblings = Run.objects.filter(experiment=run.experiment_id)
        if _held(run).update(**fields) and not siblings.filter(state__in=ACTIVE).exists():
            any_result = siblings.filter(state=State.FINISHED).exists()
            experiment.update(state=State.FINISHED if any_result else State.FAILED, ended=Now())
