"""A nested run's swarms with random parameters instead of tuned ones: what tuning must beat."""

from optimizer.methods import published, swarm
from optimizer.methods.ledger import Ledger
from optimizer.methods.settings import Method, Preset, Setting, Settings

_SWARMS = Setting("swarms", "Swarms", "A published nested run flies 40.", 40, 1, 5000)


def _solve(ledger: Ledger, settings: Settings) -> None:
    fly_all = published.swarms_as_objective(ledger, settings, settings["generations"])
    fly_all(published.SEARCHED.sample(settings["swarms"], ledger.rng))


METHOD = Method.with_one_preset(
    "pso-restarts",
    "PSO restarts",
    "The published nested run’s swarms with random parameters, to show what tuning earns.",
    Preset(
        "Parameters are drawn from the ranges that the tuners search.",
        (_SWARMS, swarm.PARTICLES, swarm.GENERATIONS, swarm.ELITISM, swarm.MUTATION),
        _solve,
        lambda _, s: s["swarms"] * s["particles"] * (s["generations"] + 1),
        length="generations",
    ),
    "#AA4499",
)
