"""Lower bounds on a line's objectives, from the parts that every plan removes."""

from bisect import bisect_left

import numpy as np

from takeapart.jobs.line.bounds.bin_packing import scales, tails
from takeapart.jobs.line.problem import evaluation
from takeapart.jobs.line.problem.build import Problem
from takeapart.search.kernels.compiling import Floats

_CYCLE_STEPS = 4096


def least_values(problem: Problem) -> Floats:
    """A bound on each objective that is asked for."""
    line, required = problem.line, problem.precedence.modes.required
    time, bound = line.time[required], np.zeros(evaluation.OVERRUN)
    alone = line._replace(sides=1, hands=1)
    cycle = max(1, problem.longest)
    bound[evaluation.STATIONS] = least_stations(problem, cycle)
    bound[evaluation.WORKERS] = max(1, scales(alone, time, line.side[required], cycle).stations)
    skilled = line.senior[required]
    by_side = (
        time[skilled & (line.side[required] == side)].sum() for side in range(evaluation.EITHER)
    )
    bound[evaluation.SENIORS] = max(
        skilled.any(), -(-time[skilled].sum() // cycle), sum(-(-work // cycle) for work in by_side)
    )
    bound[evaluation.IDLE] = least_idle(problem, bound[evaluation.WORKERS])
    if not line.cycle:
        bound[evaluation.CYCLE] = least_cycle(problem) * line.tick
    bound[evaluation.FATIGUE] = least_fatigue(problem, np.array([line.stations, np.inf, np.inf]))
    earliest = problem.precedence.before.sum(axis=0)[required] + 1
    for index, weights in (evaluation.HAZARD, line.hazard), (evaluation.DEMAND, line.demand):
        weight = weights[required].astype(float)
        packed = np.sort(weight)[::-1] @ np.arange(1, len(weight) + 1)
        bound[index] = max(packed, weight @ earliest)
    return bound[problem.asked]


def least_idle(problem: Problem, workers: float) -> float:
    """With at least so many workers: all loaded alike."""
    line = problem.line
    return float(max(0.0, workers * line.cycle - line.time.sum()) * line.tick) ** 2 / workers


def least_fatigue(problem: Problem, maximum: Floats) -> float:
    """With at `maximum` so many stations, workers and seniors: tiring tasks dealt out evenly."""
    line = problem.line
    tiring = line.fatigue & problem.precedence.modes.required
    tasks, skilled = int(tiring.sum()), int((tiring & line.senior).sum())
    workers = int(
        min(
            maximum[evaluation.WORKERS],
            maximum[evaluation.STATIONS] * line.sides * line.hands,
            tasks,
        )
    )
    seniors = int(min(maximum[evaluation.SENIORS], workers))
    if seniors * tasks >= skilled * workers:
        return _evenly(tasks, workers)
    return _evenly(skilled, seniors) + _evenly(tasks - skilled, workers - seniors)


def _evenly(tasks: int, workers: int) -> float:
    if not workers:
        return np.inf if tasks else 0.0
    each, rest = divmod(tasks, workers)
    return rest * (each + 1) ** 2 + (workers - rest) * each**2


def least_stations(problem: Problem, cycle: int) -> int:
    line, required = problem.line, problem.precedence.modes.required
    time, fixed = line.time[required], line.fixed[required]
    minimum = max(1, fixed.max() + 1, scales(line, time, line.side[required], cycle).stations)
    if not line.u:
        before = problem.precedence.before[np.ix_(required, required)]
        tail = tails(line, time, before, cycle, np.zeros_like(time))
        lead = np.maximum(fixed[::-1], 0) * cycle
        head = tails(line, time[::-1].copy(), before[::-1, ::-1].T.copy(), cycle, lead)
        head, tail = -(-head // cycle), -(-tail // cycle)
        minimum = max(minimum, head[-1], tail[-1], (head[-2::-1] + tail[:-1]).max() - 1)
    return int(minimum)


def least_cycle(problem: Problem) -> int:
    """A cycle that is too short for the stations rules out all shorter ones."""
    line = problem.line
    time = line.time[problem.precedence.modes.required]
    low = int(max(time.max(), -(-time.sum() // (line.stations * line.sides * line.hands))))
    if not low or least_stations(problem, low) <= line.stations:
        return low
    cycles = range(low, problem.longest + 1, (problem.longest - low) // _CYCLE_STEPS**2 + 1)
    first = bisect_left(cycles, True, 1, key=lambda c: least_stations(problem, c) <= line.stations)
    return cycles[first - 1] + 1
