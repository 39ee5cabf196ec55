"""What the result pages show, gathered from stored runs."""

from collections.abc import Callable, Sequence
from typing import Any

from django.core.paginator import Page, Paginator

from nestweb.experiments.models import DONE, Instance, Run, State
from optimizer import literature
from optimizer.analysis import comparison, design, evidence
from optimizer.analysis.convergence import convergence
from optimizer.analysis.series import Series
from optimizer.analysis.summary import passes_optimum
from optimizer.problems.feasibility import rank
from optimizer.problems.problem import Problem

_RUNS_A_PAGE = 25
_BULKY = ("x", "constraints", "settings", "details", "environment")
RUN_COLUMNS = {
    "method": "Method",
    "run": "Run",
    "f": "Objective",
    "violation": "Violation",
    "evaluations": "Evaluations",
    "seconds": "CPU s",
}


def instance_results(instance: Instance, order: str, page: str) -> dict[str, Any]:
    problem, entries = instance.read(), list(instance.experiment.entries.all())
    done = list(instance.runs.filter(state__in=DONE).defer(*_BULKY).order_by("number"))
    by_id = {entry.pk: entry for entry in entries}
    for run in done:
        run.entry = by_id[run.entry_id]
    finished = [run for run in done if run.state == State.FINISHED]
    groups = [(e, [run for run in finished if run.entry_id == e.pk]) for e in entries]
    series = [Series(e.label, e.configuration.colour, runs) for e, runs in groups]
    published = literature.comparable(instance.version.problem.slug, problem)
    best = min(finished, key=lambda run: rank(run, problem.sign), default=None)
    return {
        "problem": problem,
        "verdict": comparison.verdict(problem, series),
        "table": comparison.compare(problem, series, published),
        "plot": convergence(problem, series, published),
        "design": run_design(Run.objects.get(pk=best.pk), problem, finished) if best else None,
        "page": _run_page(done, problem, order, page),
    }


def run_results(run: Run) -> dict[str, Any]:
    problem = run.instance.read()
    alone = [Series(run.entry.label, run.entry.configuration.colour, [run])]
    flown = run.details.get("swarms", ())
    columns = design.parameter_lines({k: v for s in flown for k, v in s["parameters"].items()})
    swarms = [
        {
            **swarm,
            "cells": _parameter_cells(swarm["parameters"], columns),
            "passes": swarm["feasible"] and passes_optimum(swarm["f"], problem),
            "found": swarm is design.finder(run.details),
        }
        for swarm in flown
    ]
    return {
        "problem": problem,
        "design": run_design(run, problem, [run]),
        "plot": convergence(problem, alone),
        "swarms": swarms,
        "swarm_columns": columns,
        "refines": "stage" in run.details,
        "settings": sorted(run.settings.items()),
        "environment": sorted(run.environment.items()),
    }


def _parameter_cells(parameters: dict[str, Any], columns: list[design.ParameterLine]) -> list[str]:
    values = {line.label: line.value for line in design.parameter_lines(parameters)}
    return [values.get(column.label, "–") for column in columns]


def run_design(run: Run, problem: Problem, among: Sequence[Run]) -> dict[str, Any] | None:
    result = run.result
    if result.x is None or result.constraints is None:
        return None
    swarm = design.finder(result.details)
    passes = run.feasible and passes_optimum(run.f, problem)
    tolerances = run.experiment.tolerances
    return {
        "run": run,
        "passing_note": comparison.passing_note(problem, [run]) if passes else "",
        "account": evidence.account(problem, run, among),
        "bindings": run.feasible and design.binding_lines(problem, result.x, result.constraints),
        "gain_note": design.GAIN_NOTE,
        "variables": design.variable_lines(problem, result.x),
        "constraints": design.constraint_lines(problem, result.constraints, tolerances),
        "parameters": design.parameter_lines(swarm["parameters"]) if swarm else [],
    }


def _run_page(runs: Sequence[Run], problem: Problem, order: str, page: str) -> Page[Any]:
    keys: dict[str, Callable[[Run], Any]] = {
        "method": lambda run: run.entry.position,
        "run": lambda run: run.number,
        "f": lambda run: rank(run, problem.sign),
        "violation": lambda run: (run.violation is None, run.violation),
        "evaluations": lambda run: run.evaluations,
        "seconds": lambda run: run.seconds,
    }
    key = keys.get(order.removeprefix("-"), keys["f"])
    ordered = sorted(runs, key=key, reverse=order.startswith("-"))
    rows = [(run, run.feasible and passes_optimum(run.f, problem)) for run in ordered]
    return Paginator(rows, _RUNS_A_PAGE).get_page(page)
