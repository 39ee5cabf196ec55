"""A problem is a name for a series of versions. A version never changes."""

from __future__ import annotations

import json
from collections.abc import Mapping
from functools import lru_cache

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from optimizer.problems.files import problem_from_text
from optimizer.problems.problem import Problem
from optimizer.problems.reader import with_constants


class StoredProblem(models.Model):
    """A problem of the catalogue has no owner."""

    slug = models.SlugField(max_length=80, unique=True)
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True)
    created = models.DateTimeField(default=timezone.now)

    def get_absolute_url(self) -> str:
        return reverse("problem", args=[self.slug])

    def latest(self) -> Version:
        return self.versions.latest("number")

    def add_version(
        self, number: int, source: str, problem: Problem, author_id: int | None
    ) -> Version:
        about = [self.slug, problem.name, problem.description]
        about += problem.document.get("also_known_as", [])
        return self.versions.create(
            number=number,
            source=source,
            author_id=author_id,
            name=problem.name,
            description=problem.description,
            keywords=" ".join(about).casefold(),
            dimension=problem.dimension,
            constraint_count=len(problem.constraints),
            has_units=any(coordinate.unit for coordinate in problem.coordinates),
            optimum=problem.optimum.f if problem.optimum else None,
        )


class VersionQuerySet(models.QuerySet["Version"]):
    def current(self) -> VersionQuerySet:
        """The latest version of each problem."""
        later = Version.objects.filter(problem=models.OuterRef("problem"))
        later = later.filter(number__gt=models.OuterRef("number"))
        return self.filter(~models.Exists(later)).select_related("problem__owner")

    def search(self, text: str) -> VersionQuerySet:
        words = text.replace("\0", " ").casefold().split()[:20]
        return self.filter(*(models.Q(keywords__contains=word) for word in words))


class Version(models.Model):
    """`source` is the problem as TOML. The fields after `created` repeat it for lists."""

    problem = models.ForeignKey(StoredProblem, models.PROTECT, related_name="versions")
    number = models.PositiveIntegerField()
    source = models.TextField()
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True)
    created = models.DateTimeField(default=timezone.now)
    name = models.TextField()
    description = models.TextField()
    keywords = models.TextField()
    dimension = models.PositiveIntegerField()
    constraint_count = models.PositiveIntegerField()
    has_units = models.BooleanField()
    optimum = models.FloatField(null=True)

    objects = VersionQuerySet.as_manager()

    class Meta:
        constraints = (models.UniqueConstraint(fields=["problem", "number"], name="one_version"),)

    def get_absolute_url(self) -> str:
        return reverse("version", args=[self.problem.slug, self.number])

    def read(self, constants: Mapping[str, object] | None = None) -> Problem:
        return _read(self.source, json.dumps(constants or {}, sort_keys=True))


@lru_cache(maxsize=8)
def _read(source: str, constants: str) -> Problem:
    return with_constants(problem_from_text(source), json.loads(constants))
