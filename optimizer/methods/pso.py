"""One particle swarm with fixed parameters: what the nested methods would be without tuning."""

from dataclasses import fields, replace

from optimizer.methods import swarm
from optimizer.methods.ledger import Ledger
from optimizer.methods.settings import Method, Preset, Setting, Settings
from optimizer.methods.swarm import Parameters, Swarm

# χ, c1 and c2 are those of Clerc and Kennedy, "The Particle Swarm: Explosion, Stability, and
# Convergence in a Multidimensional Complex Space".
_SETTINGS = (
    Setting("constriction", "Constriction χ", "Scales each new velocity.", 0.7298, 0.0, 1.0),
    Setting("cognitive", "Cognitive pull c1", "Toward a particle's own best.", 2.05, 0.0, 4.0),
    Setting("social", "Social pull c2", "Toward the swarm's best.", 2.05, 0.0, 4.0),
    Setting("penalty", "Penalty ρ", "The weight of the squared violations.", 1e10, 0.0, 1e30),
    Setting(
        "mutation_probability", "Mutation probability", "The chance of a mutation.", 0.1, 0.0, 1.0
    ),
    swarm.PARTICLES,
    replace(swarm.GENERATIONS, help="How long the swarm flies.", varies=False),
    replace(swarm.ELITISM, default="memory"),
    swarm.MUTATION,
)


def _solve(ledger: Ledger, settings: Settings) -> None:
    parameters = Parameters(*(settings[field.name] for field in fields(Parameters)))
    Swarm(ledger, settings["particles"]).fly(parameters, settings["generations"])


METHOD = Method.with_one_preset(
    "pso",
    "PSO",
    "A single particle swarm with fixed parameters, as a baseline.",
    Preset(
        "Textbook parameters, with the papers’ inertia, mutation and penalty.",
        _SETTINGS,
        _solve,
        lambda _, settings: settings["particles"] * (settings["generations"] + 1),
        length="generations",
    ),
    "#999933",
)
