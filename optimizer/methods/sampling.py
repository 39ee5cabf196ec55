"""Evaluating many points at once, for the methods that are written in NumPy."""

import numpy as np

from optimizer.expressions.native import Array
from optimizer.methods.ledger import Ledger
from optimizer.problems.feasibility import excess


def evaluate_all(ledger: Ledger, points: Array) -> Array:
    """The values at these designs, a column each. The ledger gets the best of them."""
    room = ledger.room()
    values = ledger.program(points[:, : int(min(room, points.shape[1]))])
    broken = excess(values[1:].T, ledger.problem.equalities)
    violation = np.where(np.isfinite(values).all(axis=0), broken.max(axis=1, initial=0), np.inf)
    f = np.where((broken <= ledger.allowed).all(axis=1) & (violation < np.inf), values[0], np.inf)
    done = 0
    while done < len(f):
        until = min(len(f), done + ledger.next_mark - ledger.evaluations)
        best = done + np.lexsort((violation[done:until], f[done:until]))[0]
        ledger.offer(ledger.candidate(points[:, best], values[:, best], origin=-1))
        ledger.count(until - done)
        done = until
    if done < points.shape[1]:
        ledger.room()
    return values
