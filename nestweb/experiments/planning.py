"""From what a user asks for to a stored experiment. The form and the API both come here."""

import hashlib
import uuid
from collections.abc import Sequence
from dataclasses import dataclass

from django.conf import settings
from django.db import IntegrityError, transaction

from nestweb.accounts.models import User
from nestweb.experiments import tasks
from nestweb.experiments.models import Entry, Experiment, Instance, Run, State
from nestweb.problems.library import current_versions
from nestweb.problems.models import Version
from optimizer import runs
from optimizer.errors import InputError, printable, shorten
from optimizer.methods.registry import Configuration, configure
from optimizer.problems.feasibility import Tolerances

_LONGEST_NAME = 200
_MOST_METHODS = 100
_SECONDS_TO_QUEUE_A_RUN = 0.012


@dataclass(frozen=True)
class Plan:
    """An experiment that is known to be valid."""

    versions: Sequence[Version]
    configurations: Sequence[Configuration]
    runs: int
    seed: int = 1
    name: str = ""
    tolerances: Tolerances = Tolerances()  # noqa: RUF009 (it is frozen)

    def __post_init__(self) -> None:
        if not self.versions:
            raise InputError("Choose at least one problem.", field=("problems",))
        if not 1 <= len(self.configurations) <= _MOST_METHODS:
            raise InputError(f"Choose from 1 to {_MOST_METHODS} methods.", field=("methods",))
        labels = [configuration.label for configuration in self.configurations]
        if repeated := next((label for label in labels if labels.count(label) > 1), None):
            raise InputError(f"{repeated} is listed twice.", field=("methods",))
        if len(self.name) > _LONGEST_NAME:
            message = f"A name may have up to {_LONGEST_NAME} characters, not {len(self.name)}."
            raise InputError(message, field=("name",))
        if self.total > settings.MAX_RUNS:
            raise InputError(
                f"That makes {self.total:,} runs, and an experiment may have 1 to "
                f"{settings.MAX_RUNS:,}. Choose fewer problems, methods or runs.",
                field=("runs",),
            )

    @property
    def total(self) -> int:
        return len(self.versions) * len(self.configurations) * self.runs

    @property
    def title(self) -> str:
        if name := printable(self.name).strip():
            return name
        names = [version.name for version in self.versions]
        listed = " and ".join(names) if len(names) < 3 else f"{names[0]} and {len(names) - 1} more"
        return shorten(listed, _LONGEST_NAME)


def paper_plan() -> Plan:
    """Table II of Wu's AIA-PSO paper, with RGA-PSO beside it."""
    return Plan(
        current_versions(["vessel", "spring"]),
        [configure(method, "published") for method in ("aia-pso", "rga-pso")],
        runs=50,
        name="The paper's experiment: pressure vessel and spring",
    )


def estimate_seconds(plan: Plan) -> float:
    """From earlier runs of the same kind here, or failing those from the problem's size."""
    one_of_each = 0.0
    for version in plan.versions:
        earlier = Run.objects.filter(instance__version=version, state=State.FINISHED)
        for configuration in plan.configurations:
            alike = earlier.filter(entry__label=configuration.label)
            measured = list(alike.values_list("seconds", flat=True)[:20])
            one_of_each += _SECONDS_TO_QUEUE_A_RUN + (
                sum(measured) / len(measured)
                if measured
                else configuration.expected_seconds(version.read())
            )
    return one_of_each * plan.runs / min(int(settings.WORKERS), plan.total)


def start(plan: Plan, owner: User, form_key: str = "") -> Experiment:
    """Store the experiment and wake a worker. One form sent twice starts it once."""
    content = (owner.pk, [v.pk for v in plan.versions], plan.configurations, plan.tolerances)
    key = repr((form_key or uuid.uuid4(), plan.runs, plan.seed, plan.name, content))
    submission = hashlib.sha256(key.encode()).hexdigest()
    try:
        experiment = _store(plan, owner, submission)
    except IntegrityError:
        return Experiment.objects.get(submission=submission)
    transaction.on_commit(tasks.wake_a_worker)
    return experiment


@transaction.atomic
def _store(plan: Plan, owner: User, submission: str) -> Experiment:
    experiment = Experiment.objects.create(
        owner=owner,
        name=plan.title,
        seed=plan.seed,
        runs_each=plan.runs,
        inequality_tolerance=plan.tolerances.inequality,
        equality_tolerance=plan.tolerances.equality,
        submission=submission,
    )
    entries = [
        Entry.objects.create(
            experiment=experiment,
            position=position,
            method=configuration.method,
            preset=configuration.preset,
            changes=configuration.changes,
            label=configuration.label,
        )
        for position, configuration in enumerate(plan.configurations, 1)
    ]
    # Runs are done in the order of their ids: a problem at a time, its methods side by side.
    for position, version in enumerate(plan.versions, 1):
        instance = Instance.objects.create(
            experiment=experiment, position=position, version=version
        )
        Run.objects.bulk_create(
            (
                Run(
                    experiment=experiment,
                    instance=instance,
                    entry=entry,
                    number=number,
                    seed=runs.run_seed(plan.seed, entry.method, number),
                )
                for number in range(1, plan.runs + 1)
                for entry in entries
            ),
            batch_size=500,
        )
    return experiment
