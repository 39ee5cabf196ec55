"""The convergence plot as data: medians and quartiles against evaluations."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from optimizer.analysis.comparison import printed_passes, published_label
from optimizer.literature import PublishedResult
from optimizer.problems.problem import Problem

Curve = Sequence[Sequence[Any]]  # Points of (evaluations, seconds, f, violation, feasible).

_GRID_POINTS = 160


@dataclass(frozen=True)
class Band:
    """A quantile is None until that share of the runs has a feasible point."""

    label: str
    colour: str
    evaluations: list[int]
    lower: list[float | None]
    median: list[float | None]
    upper: list[float | None]


@dataclass(frozen=True)
class Level:
    label: str
    value: float


@dataclass(frozen=True)
class View:
    """One way to draw the plot. `extent` is the part of a linear axis worth showing first."""

    axis: str
    logarithmic: bool
    bands: list[Band]
    levels: list[Level]
    extent: tuple[float, float] | None = None
    floor: float | None = None


def convergence(
    problem: Problem,
    series: Sequence[tuple[str, str, Sequence[Curve]]],
    published: Sequence[PublishedResult] = (),
) -> dict[str, View]:
    """The "value" view and, with a known optimum, the "gap" view. Empty if nothing is feasible.

    Each series is a label, a colour, and its runs' curves.
    """
    sampled = [(label, colour, *_sample(curves)) for label, colour, curves in series if curves]
    if not any(np.isfinite(values).any() for *_, values in sampled):
        return {}
    levels = _levels(problem, published)
    bands = [_band(*one, problem.sign) for one in sampled]
    known = [Level("Known optimum", problem.optimum.f)] if problem.optimum else []
    axis = f"Objective ({problem.unit})" if problem.unit else "Objective"
    views = {"value": View(axis, False, bands, known + levels, _extent(bands, known + levels))}
    if problem.optimum:
        optimum = problem.optimum.f
        gaps = [(a, b, grid, np.abs(values - optimum)) for a, b, grid, values in sampled]
        distances = [abs(level.value - optimum) for level in levels]
        # Below the stored optimum's twelve digits, a gap means nothing.
        floor = 1e-11 * abs(optimum) or min([1e-16, *(d / 10 for d in distances if d)])
        views["gap"] = View(
            "Distance from the known optimum",
            True,
            [_band(a, b, grid, np.maximum(gap, floor), 1.0) for a, b, grid, gap in gaps],
            [Level(lv.label, max(d, floor)) for lv, d in zip(levels, distances, strict=True)],
            floor=floor,
        )
    return views


def _sample(curves: Sequence[Curve]) -> tuple[np.ndarray, np.ndarray]:
    """A common grid, and each run's feasible value there or NaN. A run that ended stays put."""
    grid = np.unique([point[0] for curve in curves for point in curve])
    if len(grid) > _GRID_POINTS:
        grid = np.unique(np.geomspace(1, grid[-1], _GRID_POINTS).round())
    rows = []
    for curve in curves:
        values = np.array([math.nan, *(p[2] if p[4] else math.nan for p in curve)], dtype=float)
        rows.append(values[np.searchsorted([p[0] for p in curve], grid, side="right")])
    return grid, np.array(rows)


def _band(label: str, colour: str, grid: np.ndarray, values: np.ndarray, sign: float) -> Band:
    """Runs without a feasible point rank last, instead of being left out."""
    ordered = sign * np.sort(sign * values, axis=0)  # NaN sorts last.

    def quantile(share: float) -> list[float | None]:
        place = share * (len(ordered) - 1)
        below, above, part = ordered[math.floor(place)], ordered[math.ceil(place)], place % 1
        mixed = np.where(below == above, below, (1 - part) * below + part * above)
        return [value if math.isfinite(value) else None for value in mixed.tolist()]

    lower, median, upper = (quantile(0.5 + sign * offset) for offset in (-0.25, 0, 0.25))
    return Band(label, colour, grid.astype(int).tolist(), lower, median, upper)


def _levels(problem: Problem, published: Sequence[PublishedResult]) -> list[Level]:
    """Each published row's figure that is most like our median."""
    levels = []
    for row in published:
        statistic = next((name for name in ("median", "mean", "best") if getattr(row, name)), None)
        if statistic:
            printed = getattr(row, statistic)
            warning = " ⚠ see the table" * (row.misleading or printed_passes(printed, problem))
            label = f"{published_label(row, published)}, printed {statistic}{warning}"
            levels.append(Level(label, float(printed)))
    return levels


def _extent(bands: list[Band], levels: list[Level]) -> tuple[float, float] | None:
    """The later part of the curves, since the first points are often enormous."""
    shown = [level.value for level in levels]
    for band in bands:
        found = [value for value in band.median if value is not None]
        moving = [value for value in found if not math.isclose(value, found[-1], rel_tol=1e-4)]
        shown += found[len(moving) // 2 :] + [v for v in (band.lower[-1], band.upper[-1]) if v]
    margin = (max(shown) - min(shown)) * 0.06 if shown else 0
    return (min(shown) - margin, max(shown) + margin) if 0 < margin < math.inf else None
