"""What the outer algorithm did: its progress, and the parameters that it tried."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from optimizer.analysis import convergence
from optimizer.analysis.design import PARAMETERS
from optimizer.analysis.figures import Axis, Figure, Trace, numbers
from optimizer.analysis.series import Case, Series

Swarms = Sequence[Mapping[str, Any]]

MOST_RUNS = 50
_MOST_SWARMS = 300
_IDLE = " With elitism by position, as published, c1 has no effect, so any pattern in it is chance."


def _nested(case: Case) -> list[tuple[Series, list[Swarms]]]:
    flown = [
        (one, [run.details.get("swarms", ()) for run in one.runs[:MOST_RUNS]])
        for one in case.series
    ]
    return [(one, runs) for one, runs in flown if any(len(swarms) > 1 for swarms in runs)]


def outer_progress(case: Case) -> list[Figure]:
    nested, sign = _nested(case), case.problem.sign
    if case.target is None or not nested:
        return []
    view, traces = convergence.gap_view(case), []
    for one, runs in nested:
        bests = np.full(
            (len(runs), 1 + max(s["generation"] for swarms in runs for s in swarms)), np.nan
        )
        for best, swarms in zip(bests, runs, strict=True):
            for swarm in (swarm for swarm in swarms if swarm["feasible"]):
                best[swarm["generation"]] = np.fmin(best[swarm["generation"]], sign * swarm["f"])
        median = convergence.quantile(view.of(sign * np.fmin.accumulate(bests, axis=1)), 0.5, 1.0)
        traces.append(
            Trace(
                "marked",
                one.label,
                one.colour,
                list(range(len(median))),
                numbers(median),
                style=one.style,
            )
        )
    caption = (
        "The best feasible result of the swarms so far, before any refinement: the median of up to "
        f"{MOST_RUNS} runs. More swarms improve it even without tuning."
    )
    x = Axis("Outer generation", names=[str(n) for n in range(max(len(t.x) for t in traces))][:25])
    return [
        Figure("outer", "The outer algorithm’s progress", caption + view.note, x, view.axis, traces)
    ]


def tuned_parameters(case: Case) -> list[Figure]:
    if case.target is None:
        return []
    view, figures = convergence.gap_view(case), []
    feasible = [
        (one, [s for swarms in runs for s in swarms if s["feasible"]][:_MOST_SWARMS])
        for one, runs in _nested(case)
    ]
    for name, label in PARAMETERS.items():
        traces, idle = [], False
        for one, swarms in feasible:
            tried = [s for s in swarms if isinstance(s["parameters"].get(name), int | float)]
            values = [s["parameters"][name] for s in tried]
            if len(set(values)) > 1:
                gaps = numbers(view.of(np.array([s["f"] for s in tried])))
                traces.append(Trace("points", one.label, one.colour, values, gaps, style=one.style))
                idle |= name == "cognitive" and tried[0]["parameters"].get("elitism") == "position"
        caption = f"Each point is one swarm that ended feasible, up to {_MOST_SWARMS} for a method."
        x = Axis(label, logarithmic=name in ("penalty", "particles"))
        title = "Tuned parameters against swarm result"
        figures += [
            Figure(f"tuned-{name}", title, caption + _IDLE * idle, x, view.axis, traces, label)
        ] * bool(traces)
    return figures
