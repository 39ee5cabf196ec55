"""The clonal selection algorithm of Wang, Gao and Ovaska, section 2.1."""

from optimizer.methods import clonal
from optimizer.methods.settings import Method, Preset

METHOD = Method.with_one_preset(
    "csa",
    "CSA",
    "Clonal selection, from Wang et al. 2009. It keeps distinct optima.",
    Preset(
        "The paper’s 20 candidates and 1000 iterations.",
        (clonal.CANDIDATES, clonal.ITERATIONS, *clonal.CLONING, clonal.PENALTY),
        clonal.select_clones,
        clonal.evaluations,
        overhead_nanoseconds=80,
        length="iterations",
    ),
    "#228833",
)
