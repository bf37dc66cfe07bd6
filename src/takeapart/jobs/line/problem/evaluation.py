"""The solution encoding that all line searches share, and the kernel that evaluates it.

An `Assignment` gives each task a stop, a worker and a side, and orders all tasks in one task list.
Workers do their tasks in the order of that list, each as early as possible. The terms are:

- tick: the unit of time. All times are whole ticks.
- stop: an index along the path that a unit of the product travels. It is the station, counted from
  0. On the exit leg of a U-line it is `2 * stations - 1 - station`, so stops rise along the path.
- slot: room for one worker on one side of a station. A visiting worker takes a slot too.
- removal order: the tasks sorted by stop, and within a stop by the task list.
- measure: a number that evaluation computes, which is an objective or a constraint violation.

A solution that breaks precedence, a task's side or a station's number of slots is invalid. One that
overruns the cycle, or breaks a fixed station or a pair, is valid but has a violation above 0.
"""

from typing import NamedTuple

import numpy as np

from takeapart.model.objectives import LINE_OBJECTIVES
from takeapart.search.kernels.compiling import (
    Flags,
    Floats,
    Ints,
    inlined,
    kernel,
    record_dtype,
    signed,
)
from takeapart.search.orders.precedence import Modes

NOT_REMOVED = 2**30  # the stop of a part that stays in the product
LEFT, RIGHT, EITHER_SIDE = 0, 1, 2
SPARE_WORKERS = 8  # worker numbers beyond one for each part, so that some are always unused

# The names of the entries of `Evaluation.measures`. The objectives come first, so an array by
# objective has the same indices.
MEASURES = (*LINE_OBJECTIVES, "overrun", "station violations")
STATIONS = MEASURES.index("stations")
WORKERS = MEASURES.index("workers")
SENIORS = MEASURES.index("seniors")
IDLE = MEASURES.index("idle")
FATIGUE = MEASURES.index("fatigue")
HAZARD = MEASURES.index("hazard")
DEMAND = MEASURES.index("demand")
CYCLE = MEASURES.index("cycle")
# The ticks by which the workers end after the cycle or walk back too late for the next, summed.
OVERRUN = MEASURES.index("overrun")
# The distance in stations by which fixed stations and pairs are missed, summed.
STATION_VIOLATIONS = MEASURES.index("station violations")


class LineData(NamedTuple):
    """The read-only description of a line for the kernels."""

    time: Ints  # by part, in ticks
    side: Ints  # by part: LEFT, RIGHT or EITHER_SIDE
    senior: Flags  # by part: whether only a senior may do it
    fatigue: Flags  # by part: whether it is tiring
    hazard: Flags  # by part: whether it is hazardous
    demand: Floats  # by part: its weight in the objective `demand`
    fixed_station: Ints  # by part: the station that it must be at, or -1
    pairs: Ints  # rows of two parts, and 1 if they must share a station or 0 if they must not
    stations: int  # the most that a solution may use; more are useless or not allowed
    sides: int  # 2 on a two-sided line, otherwise 1
    slots_per_side: int  # the setting `workers_per_side`
    is_u_line: bool
    walking: bool  # whether a senior may serve several stations
    walk_time: int  # ticks from one station to the next
    tracks_order: bool  # whether an objective depends on the removal order
    cycle: float  # the given cycle in ticks, or 0 if the cycle is minimised
    tick: float  # in seconds


class Assignment(NamedTuple):
    """Where, by whom and in which order the tasks are done."""

    task_list: Ints  # by position: a part. Only the first `size[0]` are in use.
    stop: Ints  # by part: its stop, or NOT_REMOVED
    worker: Ints  # by part: the number of its worker
    side: Ints  # by part: the side from which it is done
    size: Ints  # an array of one: how many parts are removed


_WORKER = record_dtype(
    [
        ("free_at", np.int64),  # when the worker's latest task ends
        ("load", np.int64),  # the ticks of all their tasks
        ("senior_load", np.int64),  # the ticks of those that need a senior or a walk
        ("is_senior", np.int64),  # 1 or 0
        ("tiring_tasks", np.int64),  # how many
        ("first_task", np.int64),  # a part, or -1
        ("station", np.int64),  # that of the first task, and during timing that of the latest
        ("release", np.int64),  # the earliest start of the first task; see `schedule`
    ]
)


class Evaluation(NamedTuple):
    """The results of evaluating an assignment, and the scratch arrays for it."""

    measures: Floats  # by measure; see `MEASURES`
    start: Ints  # by part
    end: Ints  # by part; -1 until it is timed
    workers: np.ndarray  # by worker number: a `_WORKER` record
    active_workers: Ints  # the numbers of the `measures[WORKERS]` workers who have a task
    slot_worker: Ints  # by station, side and slot: a worker number, or -1
    last_start: Ints  # by stop: the start of the task that was timed last
    tasks_before: Ints  # by stop; see `count_tasks_before`


def new_assignment(size: int) -> tuple[Ints, Assignment]:
    """Return a buffer and an empty assignment that views it, so that one loop can copy it all."""
    buffer = np.zeros(4 * size + 1, np.int32)
    tasks, stop, worker, side = buffer[:-1].reshape(4, size)
    # With an unsigned index, a kernel need not test for a negative one.
    tasks, worker = tasks.view(np.uint32), worker.view(np.uint32)
    return buffer, Assignment(tasks, stop, worker, side, buffer[-1:])


def new_evaluation(data: LineData) -> Evaluation:
    size, stops = len(data.time), 2 * data.stations
    return Evaluation(
        measures=np.zeros(len(MEASURES)),
        start=np.zeros(size, np.int64),
        end=np.zeros(size, np.int64),
        workers=np.zeros(size + SPARE_WORKERS, _WORKER),
        active_workers=np.zeros(size, np.uint32),
        slot_worker=np.zeros((data.stations, data.sides, data.slots_per_side), np.int32),
        last_start=np.zeros(stops, np.int64),
        tasks_before=np.zeros(stops, np.int64),
    )


@inlined
def are_opposite(side: int, other: int) -> bool:
    """Whether one side is LEFT and the other RIGHT."""
    return side + other == LEFT + RIGHT  # No other pair of sides has this sum.


@inlined
def station_of(data: LineData, stop: int) -> int:
    return min(stop, 2 * data.stations - 1 - stop)


@kernel
def evaluate(
    data: LineData, modes: Modes, assignment: Assignment, evaluation: Evaluation, cycle: int
) -> bool:
    """Fill in `evaluation` for a cycle in ticks. Return False if the assignment is invalid."""
    if not estimate(data, assignment, evaluation, cycle):
        return False
    return schedule(data, modes, assignment, evaluation, cycle)


@inlined
def estimate(data: LineData, assignment: Assignment, evaluation: Evaluation, cycle: int) -> bool:
    """Compute the measures as if nobody had to wait or walk. Return False if invalid.

    `schedule` can only raise them, so the annealer may reject a move on the estimate alone.
    """
    if not _count_workers(data, assignment, evaluation):
        return False
    overrun, max_load, fatigue = 0, 0, 0
    for k in range(int(evaluation.measures[WORKERS])):
        worker = evaluation.workers[evaluation.active_workers[k]]
        overrun, max_load = overrun + max(0, worker.load - cycle), max(max_load, worker.load)
        fatigue += worker.tiring_tasks * worker.tiring_tasks
    evaluation.measures[OVERRUN], evaluation.measures[FATIGUE] = overrun, fatigue
    _measure_cycle_and_idle(data, evaluation, max_load)
    if data.tracks_order:
        _measure_removal_order(data, assignment, evaluation)
    return True


@inlined
def schedule(
    data: LineData, modes: Modes, assignment: Assignment, evaluation: Evaluation, cycle: int
) -> bool:
    """Time the tasks, and update the measures that `estimate` has filled in.

    Return False if precedence is broken.

    A senior who serves several stations must walk back to their first task for the next unit. That
    walk may run into the next cycle. If it ends after the first task's start, that start is delayed
    (the worker's `release`) and all tasks are timed again.
    """
    measures, count = evaluation.measures, int(evaluation.measures[WORKERS])
    # A senior who walks back too late starts later, which may hold up other seniors in turn.
    for _ in range(int(measures[SENIORS]) + 1):
        if not _time_tasks(data, modes, assignment, evaluation):
            return False
        overrun, late, needed_cycle = 0, 0, 0
        for k in range(count):
            worker = evaluation.workers[evaluation.active_workers[k]]
            home = station_of(data, assignment.stop[worker.first_task])
            back_at = worker.free_at + data.walk_time * abs(worker.station - home)
            first_start = evaluation.start[worker.first_task]
            needed_cycle = max(needed_cycle, worker.free_at, back_at - first_start)
            overrun += max(0, worker.free_at - cycle)
            # Lateness counts only the walk, because `overrun` already has the work past the cycle.
            late += max(0, min(back_at - cycle, back_at - worker.free_at) - first_start)
            worker.release = max(worker.release, back_at - cycle)
        if overrun or not late:
            break
    measures[OVERRUN] = overrun + late
    _measure_cycle_and_idle(data, evaluation, needed_cycle)
    return True


@inlined
def _measure_cycle_and_idle(data: LineData, evaluation: Evaluation, needed_cycle: int) -> None:
    """Set both measures, in seconds, for the given cycle or else for `needed_cycle` ticks."""
    cycle, idle = data.cycle or float(needed_cycle), 0.0
    for k in range(int(evaluation.measures[WORKERS])):
        spare = cycle - evaluation.workers[evaluation.active_workers[k]].load
        idle += spare * spare
    evaluation.measures[CYCLE] = cycle * data.tick
    evaluation.measures[IDLE] = idle * data.tick * data.tick


@inlined
def _count_workers(data: LineData, assignment: Assignment, evaluation: Evaluation) -> bool:
    """Fill in the workers and slots, the head counts and the station violations.

    Return False if a task is on the wrong side, or a worker walks illegally or finds no slot.
    """
    stations, count, seniors, violations = 0, 0, 0, 0
    for position in range(assignment.size[0]):
        part = assignment.task_list[position]
        evaluation.workers[assignment.worker[part]].first_task = -1
    for position in range(assignment.size[0]):
        part = assignment.task_list[position]
        station, side = station_of(data, assignment.stop[part]), assignment.side[part]
        number = assignment.worker[part]
        worker = evaluation.workers[number]
        # A station's slots are cleared when it, or any later station, gets its first task.
        while stations <= station:
            for each_side in range(data.sides):
                for slot in range(data.slots_per_side):
                    evaluation.slot_worker[stations, each_side, slot] = -1
            stations += 1
        if worker.first_task < 0:
            worker.first_task, worker.station, worker.release = part, station, 0
            worker.load, worker.senior_load, worker.is_senior, worker.tiring_tasks = 0, 0, 0, 0
            evaluation.active_workers[count] = number
            count += 1
        # A task away from the worker's first station makes them a senior, as only seniors walk.
        walks = worker.station != station
        if side != assignment.side[worker.first_task] or are_opposite(side, data.side[part]):
            return False
        if walks and not data.walking:
            return False
        for slot in range(data.slots_per_side):
            occupant = evaluation.slot_worker[station, side, slot]
            if occupant < 0 or occupant == number:
                evaluation.slot_worker[station, side, slot] = number
                break
        else:
            return False
        if walks or data.senior[part]:
            seniors += 1 - worker.is_senior
            worker.is_senior, worker.senior_load = 1, worker.senior_load + data.time[part]
        worker.load += data.time[part]
        worker.tiring_tasks += data.fatigue[part]
        if data.fixed_station[part] >= 0:
            violations += abs(station - data.fixed_station[part])
    for row in range(len(data.pairs)):
        a, b = assignment.stop[data.pairs[row, 0]], assignment.stop[data.pairs[row, 1]]
        if a != NOT_REMOVED and b != NOT_REMOVED:
            gap = abs(station_of(data, a) - station_of(data, b))
            violations += gap if data.pairs[row, 2] else int(gap == 0)
    measures = evaluation.measures
    measures[STATIONS], measures[WORKERS], measures[SENIORS] = stations, count, seniors
    measures[STATION_VIOLATIONS] = violations
    return True


@inlined
def _time_tasks(
    data: LineData, modes: Modes, assignment: Assignment, evaluation: Evaluation
) -> bool:
    """Start each task of the list as early as possible. Return False if precedence is broken."""
    for position in range(assignment.size[0]):
        part = assignment.task_list[position]
        evaluation.end[part], evaluation.last_start[assignment.stop[part]] = -1, 0
    for position in range(assignment.size[0]):
        part = assignment.task_list[position]
        stop, worker = assignment.stop[part], evaluation.workers[assignment.worker[part]]
        station = station_of(data, stop)
        start = ready_time(modes, assignment, evaluation, part)
        if start < 0:
            return False
        if worker.first_task == part:
            start = max(start, worker.release)
        else:
            start = max(start, worker.free_at + data.walk_time * abs(station - worker.station))
        if data.tracks_order:
            # A plan's removal order goes by start times, so they must follow the task list.
            start = evaluation.last_start[stop] = max(start, evaluation.last_start[stop])
        evaluation.start[part], evaluation.end[part] = start, start + data.time[part]
        worker.free_at, worker.station = evaluation.end[part], station
    return True


@inlined
def _removed_at(assignment: Assignment, evaluation: Evaluation, part: int, stop: int) -> int:
    """The time from which a task at `stop` can count on `part` being out, or -1 if it cannot.

    It is 0 for a part at an earlier stop, and -1 for one at this stop that is not yet timed.
    """
    if assignment.stop[part] == stop:
        return int(evaluation.end[part])
    return 0 if assignment.stop[part] < stop else -1


@inlined
def ready_time(modes: Modes, assignment: Assignment, evaluation: Evaluation, part: int) -> int:
    """When a part's predecessors and clauses are all met at its stop, or -1 if one is not."""
    # Adding an unsigned 1 keeps the index unsigned; see `new_assignment`.
    ready, stop, following = 0, assignment.stop[part], part + np.uint32(1)
    for k in range(modes.predecessor_offset[part], modes.predecessor_offset[following]):
        removed = _removed_at(assignment, evaluation, modes.predecessor[k], stop)
        if removed < 0:
            return -1
        ready = max(ready, removed)
    # A clause is met by its soonest option, and an option by its last member. -1 means never.
    for clause in range(signed(modes.clause_offset[part]), modes.clause_offset[following]):
        soonest = -1
        for option in range(signed(modes.option_offset[clause]), modes.option_offset[clause + 1]):
            last = 0
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                removed = _removed_at(assignment, evaluation, modes.member[k], stop)
                last = -1 if min(removed, last) < 0 else max(last, removed)
            if last >= 0 and (soonest < 0 or last < soonest):
                soonest = last
        if soonest < 0:
            return -1
        ready = max(ready, soonest)
    return ready


@inlined
def count_tasks_before(data: LineData, assignment: Assignment, evaluation: Evaluation) -> None:
    """Set `tasks_before`, for each stop in use, to the number of tasks at earlier stops."""
    stations, last, total = int(evaluation.measures[STATIONS]), 2 * data.stations - 1, 0
    for station in range(stations):
        evaluation.tasks_before[station], evaluation.tasks_before[last - station] = 0, 0
    for position in range(assignment.size[0]):
        evaluation.tasks_before[assignment.stop[assignment.task_list[position]]] += 1
    # A running sum over the stops in use, in rising order: the entry leg, and then the exit leg.
    for step in range(2 * stations):
        stop = step if step < stations else last - (2 * stations - 1 - step)
        total, evaluation.tasks_before[stop] = total + evaluation.tasks_before[stop], total


@inlined
def _measure_removal_order(data: LineData, assignment: Assignment, evaluation: Evaluation) -> None:
    """Set the objectives that weigh each part by its rank, from 1, in the removal order."""
    count_tasks_before(data, assignment, evaluation)
    hazard, demand = 0, 0.0
    for position in range(assignment.size[0]):
        part = assignment.task_list[position]
        evaluation.tasks_before[assignment.stop[part]] += 1
        rank = evaluation.tasks_before[assignment.stop[part]]
        hazard += rank if data.hazard[part] else 0
        demand += rank * data.demand[part]
    evaluation.measures[HAZARD], evaluation.measures[DEMAND] = hazard, demand
