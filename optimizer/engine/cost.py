"""What an evaluation costs, from counts alone, so that decisions that rest on it reproduce."""

from optimizer.problems.problem import Problem


def evaluation_nanoseconds(problem: Problem) -> float:
    """With the swarm's move. Fitted to the catalogue on one core with AVX-512."""
    tape = problem.tape
    return (
        1.2
        + 0.8 * problem.dimension
        + 0.2 * len(problem.constraints)
        + 0.06 * tape.operations
        + 1.6 * tape.transcendentals
    )
