"""AIA-PSO: an artificial immune algorithm tunes the swarm."""

from functools import partial

from optimizer.methods import immune, published, recommended
from optimizer.methods.evolution import Breeder
from optimizer.methods.settings import Method, Setting, Settings

_THRESHOLD = Setting(
    "threshold",
    "Recognition threshold",
    "Antibodies at least this similar to the best are kept. Bone marrow replaces the rest.",
    0.9,
    0.0,
    1.0,
)


def _breeder(settings: Settings) -> Breeder:
    return partial(immune.breed, threshold=settings.get("threshold", _THRESHOLD.default))


METHOD = Method(
    "aia-pso",
    "AIA-PSO",
    "An artificial immune algorithm tunes the particle swarms that solve the problem.",
    {
        "recommended": recommended.preset(_breeder),
        "published": published.preset((_THRESHOLD,), _breeder),
    },
    {"recommended": "#009E73", "published": "#0072B2"},
)
