"""Lower bounds on the plans that complete a label, and the score by which the beam ranks it."""

import math

from takeapart.jobs.line.problem.encoding import LineData
from takeapart.jobs.line.problem.evaluation import (
    COST,
    CYCLE,
    DEMAND,
    FATIGUE,
    HAZARD,
    IDLE,
    MOVES,
    SENIORS,
    SMOOTHNESS,
    STATIONS,
    WORKERS,
)
from takeapart.jobs.line.task_beam import labels
from takeapart.jobs.line.task_beam.labels import Label, has
from takeapart.jobs.line.task_beam.target import Target
from takeapart.search.kernels.compiling import Floats, inlined, routine

_ROUNDING = 1e-12  # Sums of many ticks lose this share in a float.


@inlined
def bound_measures(
    data: LineData, target: Target, values: Floats, is_final: bool, measures: Floats
) -> bool:
    """Bound each objective from below. Return False if the stations cannot hold the rest.

    If `is_final`, the label is a whole plan, and the bounds are its values.
    """
    station, work = values[labels.STATION], values[labels.LEAST_WORK]
    if target.scenario < 0:
        work += values[labels.BUSY]
    else:
        column = labels.SCENARIOS + 2 * target.scenario
        work += values[column] + math.floor(values[column + 1] * target.variance_weight)
    # How many more workers there are at least, with the one at the open station.
    more = 0.0 if is_final else max(1.0, math.ceil(work * (1 - _ROUNDING) / target.cycle))
    if station + more > target.stations:
        return False
    if not len(target.objective_indices):
        return True
    measures[STATIONS] = max(station + more, target.min_stations)
    if not (is_final or data.reserved_stations):
        more = measures[STATIONS] - station
    cycle = data.cycle or max(values[labels.LARGEST_NEED], values[labels.NEED])
    if not (is_final or data.cycle):
        cycle = max(cycle, math.ceil(work * (1 - _ROUNDING) / (target.stations - station)))
    unpaid = more - (1 if values[labels.LEGS] else 0)
    measures[CYCLE], measures[WORKERS] = cycle * data.tick, values[labels.CLOSED_WORKERS] + more
    measures[COST] = cycle * (values[labels.RATES] + unpaid * target.least_rate)
    measures[SENIORS], measures[MOVES] = values[labels.SENIOR_COUNT], values[labels.MOVE_COUNT]
    measures[FATIGUE] = values[labels.FATIGUE_SUM]
    measures[HAZARD] = values[labels.HAZARD_SUM if is_final else labels.HAZARD_BOUND]
    measures[DEMAND] = values[labels.DEMAND_SUM if is_final else labels.DEMAND_BOUND]
    for objective in target.objective_indices:
        if objective == IDLE:
            closed = values[labels.CLOSED_IDLE] if data.cycle else _closed_spread(values, cycle)
            measures[IDLE] = (closed + _even_spread(values, cycle, more)) * data.tick**2
        elif objective == SMOOTHNESS:
            level = max(values[labels.LARGEST_LOAD], values[labels.LOAD])
            spread = _closed_spread(values, level) + _even_spread(values, level, more)
            measures[SMOOTHNESS] = math.sqrt(spread) * data.tick
    return True


@inlined
def _closed_spread(values: Floats, level: float) -> float:
    """The sum over the closed stations of (level - load) squared."""
    linear = values[labels.CLOSED_WORKERS] * level - 2 * values[labels.CLOSED_LOADS]
    return float(max(0.0, linear * level + values[labels.CLOSED_SQUARES]))


@inlined
def _even_spread(values: Floats, level: float, workers: float) -> float:
    """The least such sum for the further `workers`: they share the work as evenly as they can."""
    load, spread = values[labels.LOAD], 0.0
    work = load + values[labels.MOST_WORK]
    if workers > 1 and load * workers > work:  # The open station has more than its share already.
        spread, work, workers = (level - load) ** 2, work - load, workers - 1
    if work + workers > workers * level:
        return float(spread + max(0.0, workers * level - work) ** 2 / max(workers, 1.0))
    each = math.floor(work / max(workers, 1.0))
    fuller = work - each * workers if workers else 0.0
    return float(
        spread + fuller * (level - each - 1) ** 2 + (workers - fuller) * (level - each) ** 2
    )


@inlined
def score_of(target: Target, values: Floats, measures: Floats) -> float:
    """The weighted estimates of a label whose `measures` are bounded. Lower is better."""
    used = values[labels.STATION] * target.cycle + values[labels.NEED]
    score = target.packing_weight * (values[labels.DIFFICULTY] + target.time_weight * used)
    for k in range(len(target.objective_indices)):
        if target.objective_indices[k] not in (HAZARD, DEMAND):
            score += target.weights[k] * measures[target.objective_indices[k]]
    return float(score + values[labels.ORDER_GUESS])


@routine
def value_tasks(target: Target, label: Label, least: Floats, difficulty: Floats) -> bool:
    """Fill in each task's least time and difficulty for the unlike workers after this one.

    Return False if the work to come cannot fit, even if each task goes to its fastest free worker.
    """
    values, section = label.values, target.sections.people
    worker_type, total, work = int(values[labels.WORKER_TYPE]), 0.0, 0.0
    for task in range(len(least)):
        if target.is_required[task] and not has(label.bits, 0, task):
            times, found = target.least_worker_time[task], 0
            best = second = 2.0 * target.cycle
            for other in target.worker_types_by_speed[task]:
                if other != worker_type and not has(label.bits, section, other):
                    best, second = (best, times[other]) if found else (times[other], times[other])
                    found += 1
                    if found == 2:
                        break
            least[task] = best
            difficulty[task] = target.difficulty[task] * (
                best + target.second_best_weight * (second - best)
            )
            total, work = total + difficulty[task], work + min(best, times[worker_type])
    values[labels.DIFFICULTY] = total
    return bool(work * (1 - _ROUNDING) <= (target.stations - values[labels.STATION]) * target.cycle)


@inlined
def can_later_workers_cope(target: Target, label: Label, least: Floats) -> bool:
    """Whether the stations after a closed one hold its tasks to come, at their `least` times."""
    work = 0.0
    for task in range(len(least)):
        if target.is_required[task] and not has(label.bits, 0, task):
            work += least[task]
    room = (target.stations - label.values[labels.STATION]) * target.cycle
    return bool(work * (1 - _ROUNDING) <= room)
