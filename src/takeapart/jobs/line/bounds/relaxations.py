"""Lower bounds on a line's objectives. The records in `objectives.py` say which serves which.

Each function names its relaxation. They leave out the parts that a plan need not remove, since more
tasks cannot lower these objectives. Idle time is the exception, so its bound counts all parts.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import TYPE_CHECKING

import numpy as np

from takeapart.jobs.line.bounds.bin_packing import strongest_functions, tails
from takeapart.jobs.line.bounds.least_loads import least_cycles, least_loads
from takeapart.jobs.line.problem.encoding import LEFT, NOT_REMOVED, RIGHT
from takeapart.search.kernels.compiling import Flags, Floats, Ints

if TYPE_CHECKING:
    from takeapart.jobs.line.problem.build import Problem

_MAX_CYCLE_CANDIDATES = 2**24  # `min_cycle` bisects over at most this many, evenly spaced


def min_stations(problem: Problem, cycle: int) -> int:
    """Bound the stations at a cycle in ticks, by fixed stations, bin packing, heads and tails.

    A head is a tail of the reversed line. Neither holds on a U-line, whose path turns back.
    """
    return max(_min_stations(problem, cycle, least.time) for least in least_loads(problem, cycle))


def _min_stations(problem: Problem, cycle: int, least_time: Ints) -> int:
    data, required = problem.data, problem.precedence.modes.required
    time, fixed_station = least_time[required], data.fixed_station[required]
    packed = strongest_functions(data, time, data.side[required], cycle).min_stations
    bound = max(1, fixed_station.max() + 1, packed)
    if not data.is_u_line:
        before = problem.precedence.before[np.ix_(required, required)]
        tail = tails(data, time, before, cycle, np.zeros_like(time))
        min_head = np.maximum(fixed_station[::-1], 0) * cycle
        head = tails(data, time[::-1].copy(), before[::-1, ::-1].T.copy(), cycle, min_head)
        head, tail = -(-head // cycle), -(-tail // cycle)
        bound = max(bound, head[-1], tail[-1], (head[-2::-1] + tail[:-1]).max() - 1)
    return int(bound)


def min_cycle(problem: Problem) -> int:
    """Bound the cycle in ticks, by bisection on `min_stations`.

    That is valid because a cycle that is too short for the stations rules out all shorter ones.
    """
    data = problem.data
    required = problem.precedence.modes.required
    slots = min(data.stations * data.slots_per_station, data.people or NOT_REMOVED)
    low = int(max(least_cycles(data)[required].max(), -(-data.time[required].sum() // slots)))
    if not low or min_stations(problem, low) <= data.stations:
        return low
    step = (problem.max_cycle - low) // _MAX_CYCLE_CANDIDATES + 1
    cycles = range(low, problem.max_cycle + 1, step)
    first = bisect_left(cycles, True, 1, key=lambda c: min_stations(problem, c) <= data.stations)
    return cycles[first - 1] + 1


def min_workers(problem: Problem) -> int:
    """Bound the workers by bin packing, with one bin for each worker."""
    data, required = problem.data, problem.precedence.modes.required
    one_worker, cycle = data._replace(sides=1, slots_per_side=1), max(1, problem.max_cycle)
    return max(
        max(
            1,
            strongest_functions(
                one_worker, least.time[required], data.side[required], cycle
            ).min_stations,
        )
        for least in least_loads(problem, cycle)
    )


def min_cost(problem: Problem) -> float:
    """Bound `cost` by the cheapest workers, or without a given cycle by the work alone."""
    data = problem.data
    if not data.cycle:
        return float(data.rate.min() * data.time[problem.precedence.modes.required].sum())
    workers = min_workers(problem)
    return float(
        data.cycle * (np.sort(data.rate)[:workers].sum() if data.people else data.rate[0] * workers)
    )


def min_seniors(problem: Problem) -> int:
    """Bound the seniors by the cycles that their tasks fill, in all and on each side."""
    data, cycle = problem.data, max(1, problem.max_cycle)
    senior = data.senior & problem.precedence.modes.required
    time, side = data.time[senior], data.side[senior]
    by_side = sum(-(-time[side == one_side].sum() // cycle) for one_side in (LEFT, RIGHT))
    return int(max(senior.any(), -(-time.sum() // cycle), by_side))


def min_idle(problem: Problem, workers: float) -> float:
    """Bound `idle` for plans with at least `workers`, by sharing all work evenly among them."""
    data = problem.data
    return (
        float(max(0.0, workers * data.cycle - data.worker_time.max(axis=0).sum()) * data.tick) ** 2
        / workers
    )


def min_fatigue(
    problem: Problem,
    max_stations: float,
    max_workers: float = math.inf,
    max_seniors: float = math.inf,
) -> float:
    """Bound `fatigue` for plans within these limits, by sharing the tiring tasks evenly."""
    data = problem.data
    tiring = data.fatigue & problem.precedence.modes.required
    tasks, senior_tasks = int(tiring.sum()), int((tiring & data.senior).sum())
    workers = int(min(max_workers, max_stations * data.slots_per_station, tasks))
    seniors = int(min(max_seniors, workers))
    if seniors * tasks >= senior_tasks * workers:
        return _min_sum_of_squares(tasks, workers)
    ordinary = _min_sum_of_squares(tasks - senior_tasks, workers - seniors)
    return _min_sum_of_squares(senior_tasks, seniors) + ordinary


def _min_sum_of_squares(tasks: int, workers: int) -> float:
    """The sum over workers of their squared number of tasks, when tasks are shared evenly."""
    if not workers:
        return np.inf if tasks else 0.0
    each, rest = divmod(tasks, workers)
    return rest * (each + 1) ** 2 + (workers - rest) * each**2


def min_weighted_ranks(problem: Problem, weights: Flags | Floats) -> float:
    """Bound the sum over parts of their weight times their rank, from 1, in the removal order.

    One relaxation drops precedence and removes the heaviest first. The other lets parts share a
    rank, and removes each right after its ancestors.
    """
    required = problem.precedence.modes.required
    weight = weights[required].astype(float)
    heaviest_first = np.sort(weight)[::-1] @ np.arange(1, len(weight) + 1)
    earliest_rank = problem.precedence.before.sum(axis=0)[required] + 1
    return float(max(heaviest_first, weight @ earliest_rank))
