"""The installation's problems as a whole: the built-in ones, and finding and grouping them."""

import re
from collections.abc import Iterable

from django.db import transaction

from nestweb.problems.models import StoredProblem, Version
from optimizer.errors import InputError, quote, suggest
from optimizer.problems import catalogue

_GROUPS = ("The lab's problems", "Engineering design", "Constrained", "Unconstrained")


@transaction.atomic
def install_catalogue() -> None:
    """Store each built-in problem. One that a release has changed gets a new version."""
    stored = {v.problem.slug: v for v in Version.objects.current().filter(problem__owner=None)}
    for slug in catalogue.slugs():
        latest, source = stored.get(slug), catalogue.source(slug)
        if latest is None:
            problem, created = StoredProblem.objects.get_or_create(slug=slug)
            if created:  # Else a member took this slug first, and keeps it.
                problem.add_version(1, source, catalogue.load(slug), None)
        elif latest.source != source:
            latest.problem.add_version(latest.number + 1, source, catalogue.load(slug), None)


def current_versions(slugs: Iterable[str]) -> list[Version]:
    """The latest version of each, in order and without repeats."""
    wanted = list(dict.fromkeys(slugs))
    plausible = [slug for slug in wanted if re.fullmatch(r"[\w-]+", slug, re.ASCII)][:1000]
    found = {
        v.problem.slug: v for v in Version.objects.current().filter(problem__slug__in=plausible)
    }
    for slug in wanted:
        if slug not in found:
            hint = suggest(slug, StoredProblem.objects.values_list("slug", flat=True))
            hint = hint or f" The built-in ones are {', '.join(catalogue.slugs())}."
            raise InputError(f"There is no problem {quote(slug)}.{hint}", field=("problems",))
    return [found[slug] for slug in wanted]


def grouped(versions: Iterable[Version]) -> list[tuple[str, list[Version]]]:
    """Under headings, in the order of a dictionary that reads numbers as numbers."""
    groups: dict[str, list[Version]] = {heading: [] for heading in _GROUPS}
    for version in sorted(versions, key=_natural_order):
        tests = (version.problem.owner_id, version.has_units, version.constraint_count, True)
        groups[next(h for h, test in zip(_GROUPS, tests, strict=True) if test)].append(version)
    return [(heading, members) for heading, members in groups.items() if members]


def _natural_order(version: Version) -> str:
    return re.sub(r"\d+", lambda number: number.group().zfill(12), version.name.casefold())
