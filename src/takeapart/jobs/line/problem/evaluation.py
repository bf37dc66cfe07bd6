"""The kernel that evaluates an assignment. `encoding` explains the terms.

A measure is a number that evaluation computes, which is an objective or a constraint violation.

A solution that breaks precedence, a task's side or a station's number of slots is invalid. One that
overruns the cycle, breaks a fixed station or a pair, or gives a task to a worker who cannot do it,
is valid but has a violation above 0.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem.encoding import (
    CANNOT,
    NOT_REMOVED,
    SPARE_WORKERS,
    Assignment,
    LineData,
    are_opposite,
    station_of,
    task_time,
    worker_type_of,
)
from takeapart.model.objectives import LINE_OBJECTIVES
from takeapart.search.kernels.compiling import (
    Floats,
    Ints,
    inlined,
    kernel,
    record_dtype,
    signed,
)
from takeapart.search.orders.precedence import Modes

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
SMOOTHNESS = MEASURES.index("smoothness")
COST = MEASURES.index("cost")
MOVES = MEASURES.index("moves")
# The ticks by which the workers end after the cycle or walk back too late for the next, summed.
OVERRUN = MEASURES.index("overrun")
# The distance in stations by which fixed stations and pairs are missed, summed, and 1 for each task
# that its worker cannot do.
STATION_VIOLATIONS = MEASURES.index("station violations")


_WORKER = record_dtype(
    [
        ("free_at", np.int64),  # when the worker's latest task ends
        ("load", np.int64),  # the ticks of all their tasks
        ("margin", np.int64),  # the most that any scenario adds to the load
        ("is_senior", np.int64),  # 1 or 0
        ("tiring_tasks", np.int64),  # how many
        ("first_task", np.int64),  # a part, or -1
        ("last_task", np.int64),  # during timing: the latest
        ("station", np.int64),  # that of the first task, and during timing that of the latest
        ("release", np.int64),  # the earliest start of the first task; see `_schedule`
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
    scenario_totals: Floats  # by worker number and scenario: the summed means, then variances


def new_evaluation(data: LineData) -> Evaluation:
    size, stops = len(data.time), 2 * data.stations
    numbers = max(size + SPARE_WORKERS, data.people)
    return Evaluation(
        measures=np.zeros(len(MEASURES)),
        start=np.zeros(size, np.int64),
        end=np.zeros(size, np.int64),
        workers=np.zeros(numbers, _WORKER),
        active_workers=np.zeros(numbers, np.uint32),
        slot_worker=np.zeros((data.stations, data.sides, data.slots_per_side), np.int32),
        last_start=np.zeros(stops, np.int64),
        tasks_before=np.zeros(stops, np.int64),
        scenario_totals=np.zeros((numbers, data.scenario_mean.shape[1], 2)),
    )


@kernel
def evaluate(
    data: LineData, modes: Modes, assignment: Assignment, evaluation: Evaluation, cycle: int
) -> bool:
    """Fill in `evaluation` for a cycle in ticks. Return False if the assignment is invalid."""
    return evaluate_inline(data, modes, assignment, evaluation, cycle)


@inlined
def evaluate_inline(
    data: LineData, modes: Modes, assignment: Assignment, evaluation: Evaluation, cycle: int
) -> bool:
    """The body of `evaluate`, for a loop that cannot afford a call with so many arrays."""
    if not _count_workers(data, assignment, evaluation):
        return False
    if data.scenario_mean.shape[1]:
        _add_margins(data, assignment, evaluation)
    needed_cycle = _schedule(data, modes, assignment, evaluation, cycle)
    measure_loads(data, evaluation, needed_cycle)
    if data.tracks_order:
        measure_removal_order(data, assignment, evaluation)
    return needed_cycle >= 0


@inlined
def _schedule(
    data: LineData, modes: Modes, assignment: Assignment, evaluation: Evaluation, cycle: int
) -> int:
    """Time the tasks and measure the overrun. Return the cycle that they need, or -1 if invalid.

    A worker must walk back and change over to their first task for the next unit. That may run into
    the next cycle. If it ends after the first task's start, that start is delayed (the worker's
    `release`) and all tasks are timed again.
    """
    measures, count = evaluation.measures, int(evaluation.measures[WORKERS])
    has_changeovers, is_shared = len(data.changeover) > 0, data.slots_per_station > 1
    # A worker who is back too late starts later, which may hold up others in turn.
    for _ in range((count if has_changeovers and is_shared else int(measures[SENIORS])) + 1):
        if not _time_tasks(data, modes, assignment, evaluation):
            return -1
        overrun, late, needed_cycle = 0, 0, 0
        for k in range(count):
            worker = evaluation.workers[evaluation.active_workers[k]]
            first, end = worker.first_task, worker.free_at + worker.margin
            home = station_of(data, assignment.stop[first])
            back_at = end + data.walk_time * abs(worker.station - home)
            if has_changeovers:
                back_at += data.return_changeover[data.setup[worker.last_task], data.setup[first]]
            needed_cycle = max(needed_cycle, end, back_at - evaluation.start[first])
            overrun += max(0, end - cycle)
            # Lateness counts only the way back, because `overrun` has the work past the cycle.
            late += max(0, min(back_at - cycle, back_at - end) - evaluation.start[first])
            worker.release = max(worker.release, back_at - cycle)
        if overrun or not late:
            break
    measures[OVERRUN] = overrun + late
    return needed_cycle


@inlined
def measure_loads(data: LineData, evaluation: Evaluation, needed_cycle: int) -> None:
    """Set the objectives that follow from the workers' records.

    They are for the given cycle, or else for `needed_cycle` ticks.
    """
    measures, cycle = evaluation.measures, data.cycle or float(needed_cycle)
    idle, rates, fatigue, largest, unevenness = 0.0, 0.0, 0, 0, 0.0
    for k in range(int(measures[WORKERS])):
        number = evaluation.active_workers[k]
        worker = evaluation.workers[number]
        idle, largest = idle + (cycle - worker.load) ** 2, max(largest, worker.load)
        fatigue += worker.tiring_tasks * worker.tiring_tasks
        rates += data.rate[worker_type_of(data, number)]
    for k in range(int(measures[WORKERS])):
        unevenness += float(largest - evaluation.workers[evaluation.active_workers[k]].load) ** 2
    measures[CYCLE], measures[IDLE] = cycle * data.tick, idle * data.tick * data.tick
    measures[SMOOTHNESS], measures[COST] = math.sqrt(unevenness) * data.tick, cycle * rates
    measures[FATIGUE] = fatigue


@inlined
def _add_margins(data: LineData, assignment: Assignment, evaluation: Evaluation) -> None:
    """Set each worker's margin to the most that any scenario needs beyond their load."""
    totals, scenarios = evaluation.scenario_totals, data.scenario_mean.shape[1]
    for position in range(assignment.size[0]):
        part = assignment.task_list[position]
        number = assignment.worker[part]
        worker_type, is_first = (
            worker_type_of(data, number),
            evaluation.workers[number].first_task == part,
        )
        for scenario in range(scenarios):
            if is_first:
                totals[number, scenario, 0], totals[number, scenario, 1] = 0.0, 0.0
            totals[number, scenario, 0] += data.scenario_mean[worker_type, scenario, part]
            totals[number, scenario, 1] += data.scenario_variance[worker_type, scenario, part]
    for k in range(int(evaluation.measures[WORKERS])):
        number = evaluation.active_workers[k]
        worker = evaluation.workers[number]
        for scenario in range(scenarios):
            need = int(totals[number, scenario, 0]) + int(math.sqrt(totals[number, scenario, 1]))
            worker.margin = max(worker.margin, need - worker.load)


@inlined
def _count_workers(data: LineData, assignment: Assignment, evaluation: Evaluation) -> bool:
    """Fill in the workers and slots, the head counts and the station violations.

    Return False if a task is on the wrong side, or a worker walks illegally or finds no slot.
    """
    stations, count, seniors, violations, moves = 0, 0, 0, 0, 0
    for position in range(assignment.size[0]):
        part = assignment.task_list[position]
        if data.people and assignment.worker[part] >= data.people:
            return False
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
            worker.load, worker.margin, worker.is_senior, worker.tiring_tasks = 0, 0, 0, 0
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
            worker.is_senior = 1
        worker.load += task_time(data, number, part)
        worker.tiring_tasks += data.fatigue[part]
        violations += task_violations(data, number, part, station)
        moves += is_moved(data, part, station)
    for row in range(len(data.pairs)):
        a, b = assignment.stop[data.pairs[row, 0]], assignment.stop[data.pairs[row, 1]]
        if a != NOT_REMOVED and b != NOT_REMOVED:
            gap = abs(station_of(data, a) - station_of(data, b))
            violations += gap if data.pairs[row, 2] else int(gap == 0)
    measures = evaluation.measures
    measures[STATIONS], measures[WORKERS], measures[SENIORS] = stations, count, seniors
    measures[STATION_VIOLATIONS], measures[MOVES] = violations, moves
    return True


@inlined
def task_violations(data: LineData, number: int, part: int, station: int) -> int:
    """The distance of a task from its fixed station, plus 1 if its worker cannot do it."""
    fixed = data.fixed_station[part]
    is_unable = data.people > 0 and data.worker_time[number, part] == CANNOT
    return int(abs(station - fixed) if fixed >= 0 else 0) + int(is_unable)


@inlined
def is_moved(data: LineData, part: int, station: int) -> int:
    """1 if a task has another station today, and otherwise 0."""
    return int(data.current_station[part] >= 0 and data.current_station[part] != station)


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
        stop, number = assignment.stop[part], assignment.worker[part]
        station, worker = station_of(data, stop), evaluation.workers[number]
        start = ready_time(modes, assignment, evaluation, part)
        if start < 0:
            return False
        if worker.first_task == part:
            start = max(start, worker.release)
        else:
            free_at = worker.free_at + data.walk_time * abs(station - worker.station)
            if len(data.changeover):
                last = worker.last_task
                free_at += data.changeover[data.setup[last], data.setup[part]]
                # A plan lists the entry leg first, so it could not show this order of two tasks
                # that both start and end at one moment.
                is_instant = free_at + task_time(data, number, part) == evaluation.start[last]
                if is_instant and stop < assignment.stop[last]:
                    return False
            start = max(start, free_at)
        if data.tracks_order:
            # A plan's removal order goes by start times, so they must follow the task list.
            start = evaluation.last_start[stop] = max(start, evaluation.last_start[stop])
        evaluation.start[part], evaluation.end[part] = start, start + task_time(data, number, part)
        worker.free_at, worker.station, worker.last_task = evaluation.end[part], station, part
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
def measure_removal_order(data: LineData, assignment: Assignment, evaluation: Evaluation) -> None:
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
