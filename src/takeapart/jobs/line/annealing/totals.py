"""Running totals of the annealer's trial, which a move updates for the tasks that it changes.

They give the measures as if nobody had to wait, walk or change over, in time that does not grow
with the number of tasks. A full evaluation can only raise these, so most moves are rejected on the
totals alone. The exception is the objectives of the removal order, which take a pass over the list.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem.encoding import (
    NOT_REMOVED,
    Assignment,
    LineData,
    station_of,
    task_time,
)
from takeapart.jobs.line.problem.evaluation import (
    MOVES,
    OVERRUN,
    SENIORS,
    STATION_VIOLATIONS,
    STATIONS,
    WORKERS,
    Evaluation,
    is_moved,
    measure_loads,
    measure_removal_order,
    new_evaluation,
    task_violations,
)
from takeapart.search.kernels.compiling import Ints, inlined, record_dtype, signed

_SCALARS = record_dtype(
    [(name, np.int64) for name in ("workers", "stations", "violations", "moves")]
)
_TALLY = record_dtype(
    [
        ("tasks", np.int64),
        ("senior_tasks", np.int64),
        ("senior_load", np.int64),  # the ticks of those
        ("station_sum", np.int64),  # of the tasks' stations
        ("station_squares", np.int64),  # With the sum, it tells whether those are all the same.
        ("position", np.int64),  # in `Evaluation.active_workers`
    ]
)


class Totals(NamedTuple):
    scalars: np.ndarray  # one `_SCALARS` record. Its `stations` may be too high until `estimate`.
    evaluation: Evaluation  # with the active workers, their loads and their tiring tasks
    tallies: np.ndarray  # by worker number: a `_TALLY` record
    station_tasks: Ints  # by station: how many it has
    station_work: Ints  # by station: the least ticks of those


def new_totals(data: LineData) -> Totals:
    """The totals of a solution that has no tasks."""
    evaluation = new_evaluation(data)
    tallies = np.zeros(len(evaluation.workers), _TALLY)
    return Totals(
        np.zeros(1, _SCALARS), evaluation, tallies, *np.zeros((2, data.stations), np.int64)
    )


@inlined
def count_task(
    data: LineData, totals: Totals, assignment: Assignment, part: int, sign: int
) -> None:
    """Add a task as `assignment` has it, or with a `sign` of -1 take it away."""
    if assignment.stop[part] == NOT_REMOVED:
        return
    number, station = assignment.worker[part], station_of(data, assignment.stop[part])
    scalars, active = totals.scalars[0], totals.evaluation.active_workers
    tally, worker = totals.tallies[number], totals.evaluation.workers[number]
    if not tally.tasks:
        active[scalars.workers], tally.position = number, scalars.workers
        scalars.workers += 1
    tally.tasks += sign
    if not tally.tasks:
        scalars.workers -= 1
        active[tally.position] = active[scalars.workers]
        totals.tallies[active[tally.position]].position = tally.position
    time = sign * task_time(data, number, part)
    worker.load += time
    worker.tiring_tasks += sign * data.fatigue[part]
    if data.senior[part]:
        tally.senior_tasks += sign
        tally.senior_load += time
    tally.station_sum += sign * station
    tally.station_squares += sign * station * station
    totals.station_tasks[station] += sign
    totals.station_work[station] += sign * data.time[part]
    scalars.stations = max(scalars.stations, station + 1)
    scalars.violations += sign * task_violations(data, number, part, station)
    scalars.moves += sign * is_moved(data, part, station)


@inlined
def walks(totals: Totals, number: int) -> bool:
    """Whether a worker serves several stations."""
    tally = totals.tallies[number]
    return bool(tally.tasks * tally.station_squares != tally.station_sum * tally.station_sum)


@inlined
def is_senior(totals: Totals, number: int) -> bool:
    return totals.tallies[number].senior_tasks > 0 or walks(totals, number)


@inlined
def estimate(data: LineData, totals: Totals, assignment: Assignment, cycle: int) -> bool:
    """Bound the measures of the counted `assignment`. Return False if it is seen to be invalid."""
    scalars, evaluation = totals.scalars[0], totals.evaluation
    while scalars.stations and not totals.station_tasks[scalars.stations - 1]:
        scalars.stations -= 1
    overrun, largest, seniors = 0, 0, 0
    for k in range(scalars.workers):
        number = signed(evaluation.active_workers[k])
        if not data.walking and walks(totals, number):
            return False
        load = evaluation.workers[number].load
        overrun, largest = overrun + max(0, load - cycle), max(largest, load)
        seniors += is_senior(totals, number)
    measures = evaluation.measures
    measures[STATIONS], measures[WORKERS], measures[SENIORS] = (
        scalars.stations,
        scalars.workers,
        seniors,
    )
    measures[OVERRUN], measures[STATION_VIOLATIONS] = overrun, scalars.violations
    measures[MOVES] = scalars.moves
    measure_loads(data, evaluation, largest)
    if data.tracks_order:
        measure_removal_order(data, assignment, evaluation)
    return True
