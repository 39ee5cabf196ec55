"""An experiment crosses problem instances with method entries. Each pair has its runs."""

from __future__ import annotations

from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Count, OuterRef, Subquery
from django.db.models.functions import Coalesce
from django.urls import reverse
from django.utils import timezone

from nestweb.problems.models import Version
from optimizer.methods.ledger import CurvePoint
from optimizer.methods.registry import Configuration
from optimizer.problems.feasibility import Tolerances
from optimizer.problems.problem import Problem
from optimizer.runs import Result


class State(models.TextChoices):
    """Of a run, and of an experiment. An experiment has failed when all its runs have."""

    QUEUED = "queued"
    RUNNING = "running"
    FINISHED = "finished"
    CANCELLED = "cancelled"
    FAILED = "failed"


ACTIVE = (State.QUEUED, State.RUNNING)
DONE = (State.FINISHED, State.FAILED)


def _run_count(**conditions: Any) -> Coalesce:
    runs = Run.objects.filter(experiment=OuterRef("pk"), **conditions).values("experiment")
    return Coalesce(Subquery(runs.annotate(count=Count("pk")).values("count")), 0)


class ExperimentQuerySet(models.QuerySet["Experiment"]):
    def with_progress(self) -> ExperimentQuerySet:
        counts = {
            "runs_total": _run_count(),
            "runs_done": _run_count(state__in=DONE),
            "runs_failed": _run_count(state=State.FAILED),
        }
        return self.select_related("owner").annotate(**counts)

    def for_listing(self) -> ExperimentQuerySet:
        return self.with_progress().prefetch_related("entries").order_by("-pk")


class Experiment(models.Model):
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT)
    name = models.CharField(max_length=200)
    seed = models.BigIntegerField()
    runs_each = models.PositiveIntegerField()
    inequality_tolerance = models.FloatField()
    equality_tolerance = models.FloatField()
    state = models.CharField(max_length=10, choices=State, default=State.QUEUED, db_index=True)
    # The same form sent twice, as by a double click, makes one experiment.
    submission = models.CharField(max_length=64, unique=True)
    created = models.DateTimeField(default=timezone.now)
    last_served = models.DateTimeField(null=True)
    ended = models.DateTimeField(null=True)

    objects = ExperimentQuerySet.as_manager()

    # From `with_progress`.
    runs_total: int
    runs_done: int
    runs_failed: int

    def get_absolute_url(self) -> str:
        return reverse("experiment", args=[self.pk])

    @property
    def active(self) -> bool:
        return self.state in ACTIVE

    @property
    def tolerances(self) -> Tolerances:
        return Tolerances(self.inequality_tolerance, self.equality_tolerance)

    @property
    def seconds_taken(self) -> float:
        return ((self.ended or timezone.now()) - self.created).total_seconds()


class Instance(models.Model):
    """A version of a problem, with other values for any of its constants."""

    experiment = models.ForeignKey(Experiment, models.CASCADE, related_name="instances")
    position = models.PositiveIntegerField()
    version = models.ForeignKey(Version, models.PROTECT)
    constants = models.JSONField(default=dict)

    class Meta:
        ordering = ("position",)

    def read(self) -> Problem:
        return self.version.read(self.constants)


class Entry(models.Model):
    """A method as it was entered in an experiment: its preset, and the settings changed."""

    experiment = models.ForeignKey(Experiment, models.CASCADE, related_name="entries")
    position = models.PositiveIntegerField()
    method = models.CharField(max_length=40)
    preset = models.CharField(max_length=40)
    changes = models.JSONField(default=dict)
    label = models.TextField()

    class Meta:
        ordering = ("position",)

    @property
    def configuration(self) -> Configuration:
        return Configuration(self.method, self.preset, self.changes)


class Run(models.Model):
    """Once finished, a run never changes."""

    experiment = models.ForeignKey(Experiment, models.CASCADE, related_name="runs", db_index=False)
    instance = models.ForeignKey(Instance, models.CASCADE, related_name="runs", db_index=False)
    entry = models.ForeignKey(Entry, models.CASCADE, related_name="runs")
    number = models.PositiveIntegerField()
    seed = models.BigIntegerField()

    state = models.CharField(max_length=10, choices=State, default=State.QUEUED)
    attempt = models.UUIDField(null=True)  # Only its holder may write the result.
    attempts = models.PositiveSmallIntegerField(default=0)
    heartbeat = models.DateTimeField(null=True)
    error = models.TextField(default="")

    f = models.FloatField(null=True)
    feasible = models.BooleanField(default=False)
    violation = models.FloatField(null=True)
    evaluations = models.BigIntegerField(default=0)
    seconds = models.FloatField(default=0.0)
    # Lists, in the problem's order, since PostgreSQL does not keep the order of keys.
    x = models.JSONField(null=True)
    constraints = models.JSONField(null=True)
    curve = models.JSONField(default=list)
    settings = models.JSONField(default=dict)
    details = models.JSONField(default=dict)
    environment = models.JSONField(default=dict)

    class Meta:
        constraints = (
            models.UniqueConstraint(fields=["instance", "entry", "number"], name="one_run"),
        )
        indexes = (models.Index(fields=["experiment", "state", "id"]),)

    def get_absolute_url(self) -> str:
        return reverse("run", args=[self.experiment_id, self.pk])

    @property
    def result(self) -> Result:
        return Result(
            seed=self.seed,
            f=self.f,
            x=_floats(self.x),
            constraints=_floats(self.constraints),
            feasible=self.feasible,
            violation=self.violation,
            evaluations=self.evaluations,
            seconds=self.seconds,
            curve=tuple(CurvePoint(*point) for point in self.curve),
            settings=self.settings,
            details=self.details,
            environment=self.environment,
        )


def _floats(stored: list[float] | None) -> tuple[float, ...] | None:
    """PostgreSQL gives a large float in JSON back as a whole number."""
    return None if stored is None else tuple(map(float, stored))
