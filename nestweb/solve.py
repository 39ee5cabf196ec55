"""`nestweb solve`: runs a method on a problem, with no server and no database."""

import argparse
import json
from dataclasses import asdict
from typing import Any

from optimizer.errors import InputError, quote, suggest
from optimizer.problems import catalogue
from optimizer.problems.problem import Problem
from optimizer.problems.reader import with_constants


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="nestweb solve", description="Solve a problem.")
    add = parser.add_argument
    add("problem", metavar="PROBLEM", help="a slug of the catalogue, or a TOML or JSON file")
    add("--method", default="aia-pso", help="default: aia-pso")
    add("--preset", help="recommended (the default) or published")
    add("--runs", default="1", metavar="N", help="independent runs (default: 1)")
    add(
        "--seed", default="1", metavar="S", help="the same seed gives the same numbers (default: 1)"
    )
    add("--jobs", metavar="J", help="processes to use (default: one for each core)")
    add(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="a setting of the method or a constant of the problem; may be repeated",
    )
    add("--json", action="store_true", help="print JSON instead of tables")
    return parser


def solve(arguments: list[str]) -> None:
    options = _parser().parse_args(arguments)
    problem = catalogue.find(options.problem)

    # These load the compiler and SciPy, which a refusal of the problem need not wait for.
    from nestweb import terminal
    from optimizer import literature, parallel, runs
    from optimizer.analysis.summary import summarise
    from optimizer.methods.registry import configure

    declared = configure(options.method, options.preset).declared.settings
    constants, settings = _assignments(options.set, problem, [s.name for s in declared])
    problem = with_constants(problem, constants)
    configuration = configure(options.method, options.preset, settings)
    configuration.resolve(problem)
    seed, count = runs.SEED.integer(options.seed), runs.RUNS.integer(options.runs)
    jobs = parallel.JOBS.integer(options.jobs or parallel.cores())
    seeds = [runs.run_seed(seed, configuration.method, n) for n in range(1, count + 1)]
    under_way = parallel.run_all(problem, configuration, seeds, jobs)
    results = list(terminal.with_progress(under_way, count, configuration.label))
    if not options.json:
        published = literature.comparable(options.problem, problem)
        terminal.show(problem, configuration, seed, results, published)
        return
    answer: dict[str, Any] = {
        "problem": problem.name,
        "method": configuration.method,
        "preset": configuration.preset,
        "settings": results[0].settings,
        "seed": seed,
        "summary": asdict(summarise(results, problem.sign)),
        "runs": [runs.as_json(problem, n, result) for n, result in enumerate(results, 1)],
    }
    print(json.dumps(answer, allow_nan=False))


def _assignments(
    given: list[str], problem: Problem, setting_names: list[str]
) -> tuple[dict[str, str], dict[str, str]]:
    """Sort each NAME=VALUE into the problem's constants or the method's settings."""
    constant_names = [constant.name for constant in problem.constants]
    sections: dict[str, dict[str, str]] = {"constants": {}, "settings": {}}
    for assignment in given:
        target, equals, value = (part.strip() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {quote(assignment)}.")
        section, _, name = target.rpartition(".")
        if section not in sections:
            name = target
            if name in constant_names and name in setting_names:
                raise InputError(
                    f"{quote(name)} is both a constant and a setting. Write constants.{name} or "
                    f"settings.{name}."
                )
            if name not in setting_names + constant_names and suggest(name, constant_names):
                raise InputError(f"Unknown name {quote(name)}.{suggest(name, constant_names)}")
            section = "constants" if name in constant_names else "settings"
        sections[section][name] = value
    return sections["constants"], sections["settings"]
