"""Runs as numbers to test, with the differences that mean nothing taken out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.analysis import digits
from optimizer.analysis.sensitivity import worth_of_violation
from optimizer.analysis.series import Case
from optimizer.analysis.summary import margin, passes_optimum
from optimizer.problems.feasibility import rank
from optimizer.results import Result


@dataclass(frozen=True)
class Tied:
    """One sample. `places` orders every run, lower being better. `values` are the feasible
    runs'."""

    places: list[int]
    values: list[float]


class Ties:
    """Nothing counts as better than a known optimum, and values within `width` are equal.

    Without a trusted optimum, `width` also covers what the runs' violations could have gained.
    """

    def __init__(self, case: Case) -> None:
        problem, self.sign = case.problem, case.problem.sign
        feasible = [run for run in case.runs if run.feasible]
        beaten = any(run.violation == 0 and passes_optimum(run.f, problem) for run in feasible)
        trusted = problem.optimum and problem.optimum.label == "known optimum" and not beaten
        self.floor = self.sign * problem.optimum.f if problem.optimum and trusted else -np.inf
        self.width = margin(case.target or 0.0)
        used = max((run.violation or 0.0 for run in feasible), default=0.0)
        if used and not trusted and case.best and case.best[1].x:
            self.width += used * worth_of_violation(problem, case.best[1].x, case.tolerances)

    @property
    def statement(self) -> str:
        clamped = ", and so are values that pass the known optimum" * bool(np.isfinite(self.floor))
        return (
            f"Values within {digits.brief(self.width)} are ties{clamped}. Infeasible runs rank "
            "last, by their violation."
        )

    def of(self, *samples: Sequence[Result]) -> list[Tied]:
        """From the best up, each value takes the place of the first that it is within reach of."""
        keys = [[self._key(run) for run in sample] for sample in samples]
        leaders: dict[tuple[int, float], tuple[int, float]] = {}
        place, first = 0, (-1, 0.0)
        for kind, value in sorted({key for sample in keys for key in sample}):
            reach = margin(value) if kind else max(self.width, margin(value))
            if kind != first[0] or value - first[1] > reach:
                place, first = place + 1, (kind, value)
            leaders[kind, value] = place, first[1]
        return [
            Tied([leaders[key][0] for key in sample], [leaders[k][1] for k in sample if not k[0]])
            for sample in keys
        ]

    def _key(self, run: Result) -> tuple[int, float]:
        kind, value = rank(run, self.sign)
        return kind, value if kind else max(value, self.floor)
