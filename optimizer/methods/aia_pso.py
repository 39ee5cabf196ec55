"""AIA-PSO: an artificial immune algorithm tunes the swarm."""

from functools import partial

from optimizer.methods import immune, published, published_2013, recommended
from optimizer.methods.evolution import Breeder
from optimizer.methods.settings import Method, Settings


def _breeder(settings: Settings) -> Breeder:
    return partial(immune.breed, threshold=settings.get("threshold", immune.THRESHOLD.default))


METHOD = Method(
    "aia-pso",
    "AIA-PSO",
    "An artificial immune algorithm tunes the particle swarms that solve the problem.",
    {
        "recommended": recommended.preset(_breeder),
        "published": published.preset((immune.THRESHOLD,), _breeder),
        "published-2013": published_2013.preset((immune.THRESHOLD,), _breeder),
    },
    {"recommended": "#009E73", "published": "#0072B2", "published-2013": "#56B4E9"},
)
