"""RGA-PSO: a real-coded genetic algorithm tunes the swarm."""

from functools import partial

from optimizer.methods import genetic, published, recommended
from optimizer.methods.evolution import Breeder
from optimizer.methods.settings import Method, Setting, Settings

_SETTINGS = (
    Setting(
        "best_probability",
        "Ranking pressure q",
        "The weight of the best candidate in geometric ranking. The paper's value is lost, and "
        "this is the default of the toolbox that it cites.",
        0.08,
        0.001,
        0.999,
    ),
    Setting(
        "crossover_probability",
        "Crossover probability",
        "The chance that two parents are blended.",
        1.0,
        0.0,
        1.0,
    ),
    Setting(
        "outer_mutation_probability",
        "Outer mutation probability",
        "The chance that a new candidate mutates.",
        0.15,
        0.0,
        1.0,
    ),
)


def _breeder(settings: Settings) -> Breeder:
    best, crossover, mutation = (settings.get(s.name, s.default) for s in _SETTINGS)
    return partial(
        genetic.breed,
        best_probability=best,
        crossover_probability=crossover,
        mutation_probability=mutation,
    )


METHOD = Method(
    "rga-pso",
    "RGA-PSO",
    "A real-coded genetic algorithm tunes the particle swarms that solve the problem.",
    {
        "recommended": recommended.preset(_breeder),
        "published": published.preset(_SETTINGS, _breeder),
    },
    {"recommended": "#CC79A7", "published": "#D55E00"},
)
