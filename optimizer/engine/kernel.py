"""The swarm's inner loop. Every matrix has a row for each variable and a column a particle."""

from typing import NamedTuple

import numpy as np

from optimizer.engine import equations
from optimizer.engine.compiling import kernel, step
from optimizer.engine.equations import clip, larger, pull, smaller
from optimizer.engine.lanes import Lanes, first_true, least, load, run_program, spread, store
from optimizer.engine.randomness import coin, draw, first_uniform, second_uniform, stream_at
from optimizer.engine.space import Space, snap_rows
from optimizer.expressions.native import Array
from optimizer.expressions.processor import LANES

# The three orders in which the swarm keeps its best point: the rows of `keys` and `records`.
PENALISED, FEASIBLE, CLOSEST = range(3)
# The columns of `Flock.limits`, which has a row for each constraint. MIRROR is -1 for an
# equality and 1 otherwise, so that max(g, MIRROR·g) is |h| or g.
MIRROR, SLACK, WEIGHT, ALLOWED = range(4)


class Flight(NamedTuple):
    """What is fixed for one swarm's life."""

    constriction: float
    cognitive: float
    social: float
    penalty: float
    mutation_probability: float
    memory: bool
    coordinate_mutation: bool
    generations: int
    counter: int


class Flock(NamedTuple):
    """A swarm's memory. `rows` is the evaluator's: the snapped trials, then their values.

    A record is its key, then a column of `rows`. `padding` is NaN for the columns beyond the
    last particle, which makes them undefined, so that they never count.
    """

    position: Array
    speed: Array
    own_best: Array
    own_score: Array
    trial: Array
    leader: Array
    reach: Array
    keys: Array
    records: Array
    limits: Array
    padding: Array
    rows: Array
    function: int
    code: int
    snaps: bool


@step
def draws_per_generation(variables: int, width: int) -> int:
    return (2 * variables + 1) * width


@step
def _choose_mutants(flock: Flock, probability: float, weight: float, stream: Lanes) -> Lanes:
    """A particle's reach is ω if it mutates and 0 if not, which spares the move a branch."""
    for at in range(0, len(flock.reach), LANES):
        bits, stream = draw(stream)
        store(flock.reach, at, np.where(first_uniform(bits) < probability, weight, 0.0))
    return stream


@step
def _move(flock: Flock, space: Space, flight: Flight, weight: float, stream: Lanes) -> None:
    """Equations 7, 6 and 12: the new velocity, the trial, and its mutation."""
    for n in range(len(flock.leader)):
        position, speed, own_best = flock.position[n], flock.speed[n], flock.own_best[n]
        lower, upper, leader, trials = (
            space.lower[n],
            space.upper[n],
            flock.leader[n],
            flock.trial[n],
        )
        for at in range(0, len(position), LANES):
            x, own_pull, reach = load(position, at), spread(0.0), load(flock.reach, at)
            bits, stream = draw(stream)
            if flight.memory or flight.coordinate_mutation:
                more, stream = draw(stream)
                own_pull = pull(flight.cognitive, first_uniform(more), load(own_best, at), x)
                if flight.coordinate_mutation:
                    mutates = second_uniform(more) < flight.mutation_probability
                    reach = np.where(mutates, weight, 0.0)
            social_pull = pull(flight.social, first_uniform(bits), leader, x)
            v = equations.velocity(
                flight.constriction, weight, load(speed, at), own_pull, social_pull
            )
            store(speed, at, v)
            bound = np.where(coin(bits), upper, lower)
            trial = equations.mutate(clip(x + v, lower, upper), bound, second_uniform(bits), reach)
            store(trials, at, trial)


@step
def _score(flock: Flock, penalty: float) -> tuple[Lanes, Lanes, Lanes]:
    """Equation 8, and each trial's key in the other two orders. Gives each lane's lowest."""
    variables, keys, limits = len(flock.leader), flock.keys, flock.limits
    penalised = feasible = closest = spread(np.inf)
    for at in range(0, len(flock.padding), LANES):
        f = load(flock.rows[variables], at)
        undefined = f * load(flock.padding, at)  # 0, or NaN once any value is not finite.
        squares = violation = beyond = spread(0.0)
        for m in range(len(limits)):
            g = load(flock.rows[variables + 1 + m], at)
            undefined = undefined + (g - g)
            excess = larger(g, g * limits[m, MIRROR])
            squares = squares + limits[m, WEIGHT] * equations.squared_excess(
                excess, limits[m, SLACK]
            )
            violation = larger(excess, violation)
            beyond = larger(excess - limits[m, ALLOWED], beyond)
        key = smaller(f + penalty * squares + undefined, np.inf)
        store(keys[PENALISED], at, key)
        penalised = smaller(key, penalised)
        key = np.where(beyond + undefined <= 0.0, f, np.inf)
        store(keys[FEASIBLE], at, key)
        feasible = smaller(key, feasible)
        key = smaller(violation + undefined, np.inf)
        store(keys[CLOSEST], at, key)
        closest = smaller(key, closest)
    return penalised, feasible, closest


@step
def _record(flock: Flock, order: int, lowest: Lanes) -> int:
    """Keep the trial that beats the record of this order. Gives its column, or -1."""
    record = flock.records[order]
    if first_true(lowest < record[0]) == LANES:
        return -1
    record[0] = least(lowest)
    column = 0
    for at in range(0, len(flock.padding), LANES):
        column = at + first_true(load(flock.keys[order], at) == record[0])
        if column < at + LANES:
            break
    for row in range(len(record) - 1):
        record[1 + row] = flock.rows[row, column]
    return column


@step
def _keep_better(flock: Flock) -> None:
    """Elitism. A particle that has found no defined point yet takes any trial."""
    for at in range(0, len(flock.own_score), LANES):
        new, old = load(flock.keys[PENALISED], at), load(flock.own_score, at)
        better = (new < old) | (old == np.inf)
        store(flock.own_score, at, smaller(new, old))
        for n in range(len(flock.leader)):
            kept = np.where(better, load(flock.trial[n], at), load(flock.own_best[n], at))
            store(flock.own_best[n], at, kept)


@kernel
def fly(flock: Flock, space: Space, flight: Flight, first: int, last: int) -> None:
    """Generations `first` to `last`. Generation 0 only evaluates the starting positions.

    With memory, `trial` is `position`: a particle always moves. Without, `own_best` is.
    """
    variables, width = flock.position.shape
    for generation in range(first, last + 1):
        if generation:
            weight = equations.inertia(generation, flight.generations)
            stream = stream_at(flight.counter + generation * draws_per_generation(variables, width))
            stream = _choose_mutants(flock, flight.mutation_probability, weight, stream)
            _move(flock, space, flight, weight, stream)
        if flock.snaps:
            snap_rows(space, flock.trial, flock.rows)
        run_program(flock.function, flock.code, flock.rows.ctypes.data, width)
        penalised, feasible, closest = _score(flock, flight.penalty)
        _record(flock, FEASIBLE, feasible)
        _record(flock, CLOSEST, closest)
        best = _record(flock, PENALISED, penalised)
        if best >= 0:
            for n in range(variables):
                flock.leader[n] = flock.trial[n, best]
        _keep_better(flock)
