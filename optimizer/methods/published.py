"""Nesting as published: an outer algorithm tunes χ, c1, c2, ρ and pm of whole swarms."""

from collections.abc import Callable
from functools import partial

import numpy as np

from optimizer.expressions.native import Array
from optimizer.methods import swarm
from optimizer.methods.evolution import Box, Breeder, evolve
from optimizer.methods.ledger import Ledger
from optimizer.methods.settings import Details, Preset, Setting, Settings
from optimizer.methods.swarm import Parameters, Swarm
from optimizer.problems.problem import Problem

# χ, c1, c2, ρ and pm, from Table I.
SEARCHED = Box(np.array([0.1, 0.1, 0.1, 1e9, 0.1]), np.array([1.0, 2.0, 2.0, 1e11, 0.5]))

_OUTER = (
    Setting("candidates", "Candidates", "Parameter sets in each outer generation.", 10, 2, 100),
    Setting(
        "outer_generations",
        "Outer generations",
        "Generations after the first. Each flies one swarm for every candidate.",
        3,
        0,
        50,
    ),
)


def preset(own: tuple[Setting, ...], breeder: Callable[[Settings], Breeder]) -> Preset:
    return Preset(
        "The paper's algorithm and settings, for replication: 40 swarms of 100 particles, a "
        "quadratic penalty, and no local search.",
        (*_OUTER, *own, swarm.PARTICLES, swarm.GENERATIONS, swarm.ELITISM, swarm.MUTATION),
        partial(_solve, breeder),
        _evaluations,
    )


def _evaluations(_: Problem, settings: Settings) -> float:
    swarms = settings["candidates"] * (settings["outer_generations"] + 1)
    return float(swarms * settings["particles"] * (settings["generations"] + 1))


def _solve(breeder: Callable[[Settings], Breeder], ledger: Ledger, settings: Settings) -> None:
    flyer = Swarm(ledger, settings["particles"])
    swarms: list[Details] = ledger.details.setdefault("swarms", [])

    def fitness(candidate: Array) -> float:
        parameters = Parameters(*[*candidate.tolist(), settings["elitism"], settings["mutation"]])
        landing = flyer.fly(parameters, settings["generations"], origin=len(swarms))
        record = swarm.swarm_record(ledger, parameters, landing.answer)
        swarms.append({"generation": len(swarms) // settings["candidates"], **record})
        return landing.score

    def objective(candidates: Array) -> Array:
        return np.array([fitness(candidate) for candidate in candidates])

    first = SEARCHED.sample(settings["candidates"], ledger.rng)
    generations = settings["outer_generations"]
    for _ in evolve(objective, breeder(settings), SEARCHED, first, generations, ledger.rng):
        pass
