"""A rough model of a run's CPU time, for an estimate before any run has been measured."""

from optimizer.methods.registry import Configuration
from optimizer.problems.problem import Problem


def expected_seconds(problem: Problem, configuration: Configuration) -> float:
    """Fitted to the catalogue on one core with AVX-512. Other processors take up to twice that."""
    tape = problem.tape
    nanoseconds = (
        1.0
        + 0.7 * problem.dimension
        + 0.3 * len(problem.constraints)
        + 0.04 * tape.operations
        + 1.5 * tape.transcendentals
    )
    evaluations = configuration.declared.evaluations(problem, configuration.resolve(problem))
    return evaluations * nanoseconds * 1e-9
