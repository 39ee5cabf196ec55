"""The hybrid of Wang, Gao and Ovaska, section 3: each clone makes a short annealing."""

from optimizer.methods import clonal
from optimizer.methods.settings import Method, Preset, Setting

_MOVES = Setting(
    "moves", "Moves of an annealing", "For each clone in each iteration. Our choice.", 5, 2, 100
)

METHOD = Method.with_one_preset(
    "csa-sa",
    "CSA-SA",
    "Clonal selection with annealing inside, from Wang et al. 2009. It keeps distinct optima.",
    Preset(
        "The paper’s 20 candidates and 1000 iterations.",
        (
            clonal.CANDIDATES,
            clonal.ITERATIONS,
            *clonal.CLONING,
            _MOVES,
            clonal.COOLING,
            clonal.PENALTY,
        ),
        clonal.select_clones,
        clonal.evaluations,
        overhead_nanoseconds=30,
        length="iterations",
    ),
    "#6F62D8",
)
