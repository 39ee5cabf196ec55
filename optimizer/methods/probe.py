"""Single points and their derivatives, counted, for the methods that refine."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from optimizer.engine.derivatives import Jacobian
from optimizer.expressions.native import Array, Batch
from optimizer.methods.ledger import Candidate, Ledger

# No point is preferred that breaks a constraint by more than this.
STRICT = 1e-8


class Probe:
    """`scale` is a typical size of the objective's changes, from a sample of the box."""

    def __init__(self, ledger: Ledger, scale: float) -> None:
        self.ledger = ledger
        self.origin = 0
        self.floor = 1e-10 * min(1.0, scale)
        coordinates = ledger.problem.coordinates
        self.lower, self.upper = np.array([(c.lower, c.upper) for c in coordinates]).T
        self.free = np.flatnonzero([not c.discrete and c.lower < c.upper for c in coordinates])
        self.equalities = ledger.problem.equalities
        self._batch = Batch(ledger.program, 1)

    @cached_property
    def _jacobian(self) -> Jacobian:
        return Jacobian(self.ledger.problem.tape)

    def values(self, x: Array) -> Array:
        """The objective, then each constraint."""
        self.ledger.room()
        self._batch.rows[: len(x)] = x[:, None]
        values = self._batch.run()[:, 0].copy()
        self.ledger.count(1)
        return values

    def slopes(self, x: Array) -> Array:
        """By the free variables. It counts as one evaluation for each, as differences would."""
        self.ledger.room(len(self.free))
        self.ledger.count(len(self.free))
        jacobian = self._jacobian(x)
        return jacobian if len(self.free) == len(x) else jacobian.take(self.free, axis=1)

    def at(self, x: Array, values: Array | None = None) -> Candidate | None:
        values = self.values(x) if values is None else values
        return self.rated(self.ledger.candidate(x, values, origin=self.origin))

    def rated(self, point: Candidate | None) -> Candidate | None:
        """With its merit. What breaks a constraint at all must be clearly better to win."""
        if point is None or point.violation > STRICT or not point.feasible:
            return point
        outside = (point.values[1:][~self.equalities] > 0).any()
        share = 1.0 if outside else min(1.0, 100 * point.violation / STRICT)
        return replace(point, merit=point.f + 10 * share * self.resolution(point.f))

    def resolution(self, f: float) -> float:
        """Values that differ by less are the same answer."""
        return 1e-8 * abs(f) + self.floor


def standing(point: Candidate | None) -> tuple[float, float]:
    """A key to sort by: strictly feasible points by merit, then the rest by violation."""
    return (point.merit, point.violation) if point else (math.inf, math.inf)


def best_of(*points: Candidate | None) -> Candidate | None:
    return min(points, key=standing)
