"""Other optimisers, each used as its manual advises. Each gives its best design."""

import warnings
from collections.abc import Callable

import numpy as np
from scipy import optimize

from benchmarks.as_python import PythonProblem

Peer = Callable[[PythonProblem, int], np.ndarray]

TOLERANCE = 1e-6


def violation(p: PythonProblem, x: np.ndarray) -> float:
    broken = [0.0, *(p.inequalities(x) if p.inequalities else ())]
    return max(broken + [abs(h) for h in (p.equalities(x) if p.equalities else ())])


def _discrete(p: PythonProblem) -> bool:
    return any(c.discrete for c in p.problem.coordinates)


def _snapping(p: PythonProblem, function):
    return (lambda x: function(p.design(x))) if function and _discrete(p) else function


def slsqp_from_40_starts(p: PythonProblem, seed: int) -> np.ndarray:
    """With SciPy's own finite differences. Discrete variables are relaxed, then rounded."""
    constraints = [{"type": "ineq", "fun": lambda x: np.negative(p.inequalities(x))}] * bool(
        p.inequalities
    )
    constraints += [{"type": "eq", "fun": p.equalities}] * bool(p.equalities)
    starts = np.random.default_rng(seed).uniform(*np.transpose(p.bounds), (40, len(p.bounds)))
    options = {"maxiter": 300, "ftol": 1e-12}
    with warnings.catch_warnings(action="ignore"):
        ends = [
            optimize.minimize(
                p.objective,
                x,
                method="SLSQP",
                bounds=p.bounds,
                constraints=constraints,
                options=options,
            ).x
            for x in starts
        ]
    return min(map(p.design, ends), key=lambda x: (max(violation(p, x), TOLERANCE), p.objective(x)))


def scipy_differential_evolution(p: PythonProblem, seed: int) -> np.ndarray:
    """Its defaults, polishing included, with a tolerance tight enough for the target."""
    limits = ((p.inequalities, -np.inf, 0), (p.equalities, -TOLERANCE, TOLERANCE))
    constraints = [optimize.NonlinearConstraint(_snapping(p, f), a, b) for f, a, b in limits if f]
    with warnings.catch_warnings(action="ignore"):
        found = optimize.differential_evolution(
            _snapping(p, p.objective),
            p.bounds,
            constraints=constraints,
            tol=1e-8,
            atol=1e-10,
            rng=seed,
        )
    return p.design(found.x)


def pygmo_self_adaptive_de(p: PythonProblem, seed: int) -> np.ndarray:
    """`sade` for 100,000 evaluations, inside `cstrs_self_adaptive` where there are constraints."""
    import pygmo

    parts = [_snapping(p, f) for f in (p.equalities, p.inequalities)]
    objective, middle = _snapping(p, p.objective), np.mean(p.bounds, axis=1)
    counts = [len(f(middle)) if f else 0 for f in parts]

    class Wrapped:
        def fitness(self, x):
            return [objective(x), *(value for f in parts if f for value in f(x))]

        def get_bounds(self):
            return tuple(np.transpose(p.bounds))

        def get_nec(self):
            return counts[0]

        def get_nic(self):
            return counts[1]

    problem = pygmo.problem(Wrapped())
    problem.c_tol = [TOLERANCE] * sum(counts)
    method = pygmo.sade(2000, ftol=1e-12, xtol=1e-12, seed=seed)
    if sum(counts):
        method = pygmo.cstrs_self_adaptive(2000, pygmo.sade(1, memory=True, seed=seed), seed)
    population = pygmo.algorithm(method).evolve(pygmo.population(problem, 50, seed=seed))
    return p.design(population.champion_x)


def pymoo_de(p: PythonProblem, seed: int) -> np.ndarray:
    """Its differential evolution with the default settings, for 20,000 evaluations."""
    from pymoo.algorithms.soo.nonconvex.de import DE
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    parts = {"F": p.objective, "G": p.inequalities, "H": p.equalities}
    parts = {key: _snapping(p, function) for key, function in parts.items() if function}
    lower, upper = np.transpose(p.bounds)
    inequalities, equalities = (len(parts[key](upper)) if key in parts else 0 for key in "GH")

    class Wrapped(ElementwiseProblem):
        def _evaluate(self, x, out):
            out.update({key: function(x) for key, function in parts.items()})

    problem = Wrapped(
        n_var=len(lower), n_ieq_constr=inequalities, n_eq_constr=equalities, xl=lower, xu=upper
    )
    found = minimize(problem, DE(), ("n_eval", 20_000), seed=seed, return_least_infeasible=True)
    return p.design(found.X)


PEERS: dict[str, Peer] = {
    "SLSQP from 40 random starts": slsqp_from_40_starts,
    "SciPy's differential evolution": scipy_differential_evolution,
    "pygmo, self-adaptive DE": pygmo_self_adaptive_de,
    "pymoo, DE": pymoo_de,
}
