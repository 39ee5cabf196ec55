"""Trying the neighbouring values of discrete variables."""

from collections.abc import Callable, Iterator
from itertools import combinations, islice

import numpy as np

from optimizer.engine.space import position_of, snap
from optimizer.expressions.native import Array
from optimizer.methods.ledger import Candidate
from optimizer.methods.probe import Probe, best_of, standing

_MOST_PAIRS = 400
_MOST_DESCENTS = 24
_MOST_MOVES = 50


def walk(
    probe: Probe, start: Candidate, refine: Callable[[Candidate], Candidate], cheap: bool
) -> Candidate:
    """Move to a better neighbour while there is one. `refine` settles the other variables."""
    here, seen = start, set[bytes]()
    discrete = np.flatnonzero([c.discrete for c in probe.ledger.problem.coordinates])
    for _ in range(_MOST_MOVES):
        seen.add(here.x[discrete].tobytes())
        best = here
        for count, x in enumerate(_around(probe, here.x, discrete)):
            if x[discrete].tobytes() in seen:
                continue
            seen.add(x[discrete].tobytes())
            found = probe.at(x)
            if found and cheap and count < _MOST_DESCENTS:
                found = refine(found)
            best = best_of(best, found) or best
        if not standing(best) < standing(here):
            break
        here = best
    return here


def _around(probe: Probe, x: Array, discrete: np.ndarray) -> Iterator[Array]:
    """One step in one variable, then one step in each of two, as when two trade places."""
    problem, rng = probe.ledger.problem, probe.ledger.rng
    steps = [(n, way * (problem.coordinates[n].step or 1)) for n in discrete for way in (-1, 1)]
    steps = [steps[i] for i in rng.permutation(len(steps))]
    pairs = (pair for pair in combinations(steps, 2) if pair[0][0] != pair[1][0])
    moves = [*((step,) for step in steps), *islice(pairs, _MOST_PAIRS)]
    positions = np.repeat(position_of(problem, x)[:, None], len(moves), axis=1)
    for column, move in enumerate(moves):
        for n, distance in move:
            positions[n, column] += distance
    return iter(snap(probe.ledger.space, positions).T.copy())
