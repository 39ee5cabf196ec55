"""The convergence plot: medians and quartiles against evaluations or CPU time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from optimizer.analysis.comparison import printed_passes, published_label
from optimizer.analysis.figures import INK, QUIET, Axis, Figure, Trace, numbers
from optimizer.analysis.series import Series
from optimizer.literature import PublishedResult
from optimizer.problems.problem import Problem

_GRID_POINTS = 120
_MANY = (
    "Lines are medians over the runs, and bands reach from the first to the third quartile. A run "
    "counts as last until it has a feasible point."
)
_ONE = "The feasible answer that the run would have given at each moment."
_LEVELS = " Broken lines are published final results: the papers’ curves are not available."
_GAP = " The gap is a distance, so a value that passes the optimum shows as a gap too."


@dataclass(frozen=True)
class Sampled:
    """Each run's feasible value, a row each, on a common grid of costs. NaN is none yet."""

    series: Series
    grid: np.ndarray
    values: np.ndarray


def sample(series: Series, *, by_time: bool = False) -> Sampled | None:
    """A run that has ended stays where it is."""
    curves = [np.array(run.curve, dtype=float) for run in series.runs if run.curve]
    if not curves:
        return None
    costs = [curve[:, int(by_time)] for curve in curves]
    grid = np.unique(np.concatenate(costs))
    grid = grid[grid > 0]
    if len(grid) > _GRID_POINTS:
        spaced = np.geomspace(grid[0], grid[-1], _GRID_POINTS)
        grid = spaced if by_time else np.unique(spaced.round())
    rows = [
        np.append(np.nan, np.where(curve[:, 4], curve[:, 2], np.nan))[
            cost.searchsorted(grid, "right")
        ]
        for curve, cost in zip(curves, costs, strict=True)
    ]
    return Sampled(series, grid, np.array(rows)) if len(grid) else None


def convergence(
    problem: Problem,
    series: Sequence[Series],
    published: Sequence[PublishedResult] = (),
    *,
    by_time: bool = False,
) -> list[Figure]:
    """The gap to a known optimum, then the value. Nothing, if no run has a feasible point."""
    sampled = [found for one in series if (found := sample(one, by_time=by_time))]
    if not any(np.isfinite(one.values).any() for one in sampled):
        return []
    key, title = ("time", "Against CPU time") if by_time else ("convergence", "Convergence")
    cost = Axis("CPU seconds" if by_time else "Evaluations", logarithmic=True)
    levels = published_levels(problem, published)
    caption = _MANY if any(len(one.values) > 1 for one in sampled) else _ONE
    caption += _LEVELS * bool(levels)
    curves = [t for one in sampled for t in _traces(one, one.values, problem.sign)]
    span = [min(one.grid[0] for one in sampled), max(one.grid[-1] for one in sampled)]
    span[0] = min(
        (x for t in curves for x, y in zip(t.x, t.y, strict=True) if x and y is not None),
        default=span[0],
    )
    cost = Axis(cost.label, True, (span[0], span[1]) if span[0] < span[1] else None)
    lines = level_traces(problem, levels, span)
    axis = Axis(objective_label(problem), extent=_extent(curves, lines))
    figures = [Figure(f"{key}-value", title, caption, cost, axis, curves + lines, "Value")]
    if problem.optimum:
        optimum = problem.optimum.f
        floor = gap_floor(optimum, [value for _, value in levels])
        gaps = [(one, np.maximum(np.abs(one.values - optimum), floor)) for one in sampled]
        traces = [trace for one, gap in gaps for trace in _traces(one, gap, 1.0)]
        traces += [
            Trace("level", label, QUIET, span, [max(abs(value - optimum), floor)] * 2, style=style)
            for style, (label, value) in enumerate(levels, 1)
        ]
        axis = Axis("Distance from the known optimum", logarithmic=True)
        caption += f"{_GAP} Gaps below {floor:.0e} are drawn there."
        figures.insert(0, Figure(f"{key}-gap", title, caption, cost, axis, traces, "Gap"))
    return figures


def objective_label(problem: Problem) -> str:
    return f"Objective ({problem.unit})" if problem.unit else "Objective"


def gap_floor(optimum: float, levels: Sequence[float] = ()) -> float:
    """Below the stored optimum's twelve digits, a gap means nothing."""
    return 1e-11 * abs(optimum) or min([1e-16, *(abs(level) / 10 for level in levels if level)])


def quantile(values: np.ndarray, share: float, sign: float) -> np.ndarray:
    """Over the first axis, counted from the best. NaN ranks last, instead of being left out."""
    ordered = sign * np.sort(sign * values, axis=0)
    place = share * (len(ordered) - 1)
    below, above, part = ordered[math.floor(place)], ordered[math.ceil(place)], place % 1
    return np.asarray(np.where(below == above, below, (1 - part) * below + part * above))


def _traces(sampled: Sampled, values: np.ndarray, sign: float) -> list[Trace]:
    one, grid = sampled.series, numbers(sampled.grid)
    lower, median, upper = (
        numbers(quantile(values, 0.5 + sign * offset, sign)) for offset in (-0.25, 0, 0.25)
    )
    line = Trace("line", one.label, one.colour, grid, median, style=one.style)
    band = Trace("band", one.label, one.colour, grid, lower, upper)
    return [band, line] if len(values) > 1 else [line]


def published_levels(
    problem: Problem, published: Sequence[PublishedResult]
) -> list[tuple[str, float]]:
    """Each published row's figure that is most like our median."""
    levels = []
    for row in published:
        statistic = next((name for name in ("median", "mean", "best") if getattr(row, name)), None)
        if statistic:
            printed = getattr(row, statistic)
            warning = " ⚠ see the table" * (row.misleading or printed_passes(printed, problem))
            label = f"{published_label(row, published)}, printed {statistic}{warning}"
            levels.append((label, float(printed)))
    return levels


def level_traces(
    problem: Problem, levels: Sequence[tuple[str, float]], span: Sequence[float]
) -> list[Trace]:
    known = [("Known optimum", problem.optimum.f)] if problem.optimum else []
    return [
        Trace("level", label, QUIET if style else INK, span, [value, value], style=style)
        for style, (label, value) in enumerate([*known, *levels], 1 - len(known))
    ]


def _extent(curves: Sequence[Trace], levels: Sequence[Trace]) -> tuple[float, float] | None:
    """The later part of the curves, since the first points are often enormous."""
    ends = [value for t in (*curves, *levels) for value in (*t.y[-1:], *t.z[-1:])]
    shown = [value for value in ends if value is not None]
    for trace in curves:
        found = [value for value in trace.y if value is not None and trace.kind == "line"]
        moving = [value for value in found if not math.isclose(value, found[-1], rel_tol=1e-4)]
        shown += found[len(moving) // 2 :]
    margin = (max(shown) - min(shown)) * 0.06 if shown else 0
    return (min(shown) - margin, max(shown) + margin) if 0 < margin < math.inf else None
