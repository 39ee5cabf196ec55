"""One particle swarm: sets up the compiled kernel, flies it in slices, and keeps the accounts."""

import math
from dataclasses import dataclass

import numpy as np

from optimizer.engine import kernel
from optimizer.engine.kernel import CLOSEST, FEASIBLE, PENALISED, Flight, Flock
from optimizer.expressions.native import Array, Batch, aligned
from optimizer.methods.ledger import Candidate, Ledger, choose
from optimizer.methods.settings import Details, Setting

# Operations on one particle between two returns to Python: a few tenths of a second.
_SLICE = 400_000_000

PARTICLES = Setting("particles", "Particles", "The size of each swarm.", 100, 2, 2000)
GENERATIONS = Setting(
    "generations",
    "Swarm generations",
    "How long each swarm flies. The papers use 3000, or 3500 on g01, g04, g07 and g09.",
    3000,
    1,
    1_000_000,
    varies=True,
)
ELITISM = Setting(
    "elitism",
    "Elitism",
    "With position, as the papers word it, a particle moves only to a better point, so c1 has "
    "no effect. With memory it always moves and remembers its own best.",
    "position",
    choices=("position", "memory"),
)
MUTATION = Setting(
    "mutation",
    "Mutation",
    "Whether the mutation probability applies to a whole particle, as in the papers, or to each "
    "coordinate.",
    "particle",
    choices=("particle", "coordinate"),
)


@dataclass(frozen=True)
class Parameters:
    """χ, c1, c2, ρ and pm of the papers, and the swarm's structure."""

    constriction: float
    cognitive: float
    social: float
    penalty: float
    mutation_probability: float
    elitism: str = "position"
    mutation: str = "particle"


@dataclass(frozen=True)
class Landing:
    """What a swarm found: its best by penalised value, and the answer that it alone gives."""

    score: float
    answer: Candidate | None


class Swarm:
    """Memory for swarms of one size on one problem, flown one after another."""

    def __init__(self, ledger: Ledger, particles: int) -> None:
        self.ledger = ledger
        self.particles = particles
        problem = ledger.problem
        self.rows = Batch(ledger.program, particles).rows
        self.limits = np.ones((len(problem.constraints), 4))
        self.limits[problem.equalities, kernel.MIRROR] = -1
        # An equality counts as |h| less half its tolerance, so that the swarm ends inside.
        self.limits[:, kernel.SLACK] = problem.equalities * ledger.allowed / 2
        self.limits[:, kernel.ALLOWED] = ledger.allowed
        work = 10 * (problem.dimension + len(problem.constraints)) + problem.tape.operations
        self._slice = max(1, _SLICE // (particles * (work + 50 * problem.tape.transcendentals)))

    def fly(self, parameters: Parameters, generations: int, origin: int = 0) -> Landing:
        ledger = self.ledger
        flight = Flight(
            float(parameters.constriction),
            float(parameters.cognitive),
            float(parameters.social),
            float(parameters.penalty),
            float(parameters.mutation_probability),
            parameters.elitism == "memory",
            parameters.mutation == "coordinate",
            generations,
            int(ledger.rng.integers(2**62)),
        )
        flock = self.flock(flight.memory, self.scatter())
        done = -1
        while done < generations:
            to_mark = math.ceil((ledger.next_mark - ledger.evaluations) / self.particles)
            count = min(generations - done, to_mark, self._slice)
            kernel.fly(flock, ledger.space, flight, done + 1, done + count)
            done += count
            if ledger.evaluations == 0:
                self._report_each(flock, origin)
            else:
                self._report(flock, origin, count * self.particles)
        return Landing(float(flock.records[PENALISED, 0]), choose(*self._records(flock, origin)))

    def scatter(self) -> Array:
        """Uniform starting positions."""
        lower, upper = self.ledger.space.lower[:, None], self.ledger.space.upper[:, None]
        return lower + (upper - lower) * self.ledger.rng.random((len(lower), self.rows.shape[1]))

    def flock(self, memory: bool, start: Array) -> Flock:
        program = self.ledger.program
        variables, width = start.shape
        snaps = any(coordinate.discrete for coordinate in self.ledger.problem.coordinates)
        trial = aligned(variables, width) if snaps else self.rows[:variables]
        trial[:] = start
        own_best = aligned(variables, width)
        records = np.full((3, 1 + variables + program.outputs), np.nan)
        own_score, padding = aligned(2, width)
        own_score[:] = records[:, 0] = np.inf
        padding[self.particles :] = np.nan
        return Flock(
            position=trial if memory else own_best,
            speed=aligned(variables, width),
            own_best=own_best,
            own_score=own_score,
            trial=trial,
            leader=start[:, 0].copy(),
            reach=aligned(width),
            keys=aligned(3, width),
            records=records,
            limits=self.limits,
            padding=padding,
            rows=self.rows,
            function=program.machine_code.address,
            code=program.code.ctypes.data,
            snaps=snaps,
        )

    def _candidate(self, column: Array, score: float, origin: int) -> Candidate | None:
        program = self.ledger.program
        values = column[program.inputs : program.inputs + program.outputs]
        return self.ledger.candidate(column[: program.inputs], values, score, origin)

    def _records(self, flock: Flock, origin: int) -> list[Candidate | None]:
        scores = {PENALISED: flock.records[PENALISED, 0], FEASIBLE: np.inf, CLOSEST: np.inf}
        return [self._candidate(flock.records[i, 1:], s, origin) for i, s in scores.items()]

    def _report(self, flock: Flock, origin: int, evaluations: int) -> None:
        for candidate in self._records(flock, origin):
            self.ledger.offer(candidate)
        self.ledger.count(evaluations)

    def _report_each(self, flock: Flock, origin: int) -> None:
        """A run's first generation goes in point by point, so that its curve starts at 1."""
        for particle in range(self.particles):
            score = flock.keys[PENALISED, particle]
            self.ledger.offer(self._candidate(self.rows[:, particle], score, origin))
            self.ledger.count(1)


def swarm_record(ledger: Ledger, parameters: Parameters, answer: Candidate | None) -> Details:
    """What a run stores about one of its swarms."""
    return {
        "parameters": vars(parameters),
        "f": ledger.problem.sign * answer.f if answer else None,
        "violation": answer.violation if answer else None,
        "feasible": bool(answer and answer.feasible),
    }
