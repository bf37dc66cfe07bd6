"""The solution that the annealer changes in place, and the steps that its moves are made of.

A move changes `trial`, which starts as a copy of `current`, and notes what it changes, so that only
that has to be counted and undone. Accepting the move copies the trial back.
`problem/encoding.py` defines stops, slots, the task list and the removal order.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.annealing.totals import Totals, count_task, new_totals
from takeapart.jobs.line.problem.encoding import (
    EITHER_SIDE,
    NOT_REMOVED,
    SPARE_WORKERS,
    Assignment,
    LineData,
    are_opposite,
    new_assignment,
)
from takeapart.jobs.line.problem.evaluation import (
    STATIONS,
    Evaluation,
    count_tasks_before,
    new_evaluation,
)
from takeapart.search.kernels.compiling import (
    Bits,
    Flags,
    Ints,
    inlined,
    record_dtype,
    routine,
    signed,
)
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.orders.order import ABSENT, Order, new_order
from takeapart.search.orders.precedence import Modes

# How many parts are in `changed`, and the range of the task list that may differ from `current`.
_CHANGES = record_dtype([("count", np.int64), ("first", np.int64), ("end", np.int64)])


class WorkingSolution(NamedTuple):
    """The annealer's trial and current solutions. The fields after `current` all describe it."""

    trial: Assignment
    trial_buffer: Ints  # the array that `trial` views
    list_position: Ints  # by part: its position in the trial's task list
    changes: np.ndarray  # one `_CHANGES` record
    changed: Ints  # the parts whose stop, worker or side may differ from `current`
    is_changed: Flags  # by part
    totals: Totals  # of `current`, and after `count_changes` of the trial
    evaluation: Evaluation  # of the trial
    order: Order  # scratch, for moves that work on the removal order
    rng: Bits
    current: Assignment
    current_buffer: Ints  # the array that `current` views
    removal_order: Ints  # by position: a part
    removal_position: Ints  # by part: its position in `removal_order`
    slot_worker: Ints  # by station, side and slot: a worker number, or -1
    stations: Ints  # an array of one: how many are in use
    seniors_tasks: Ints  # the tasks whose worker is a senior, if seniors may walk
    seniors_task_count: Ints  # an array of one
    spare_workers: Ints  # some worker numbers that have no task


def new_working_solution(data: LineData, modes: Modes, rng: Bits) -> WorkingSolution:
    size, evaluation = len(data.time), new_evaluation(data)
    trial_buffer, trial = new_assignment(size)
    current_buffer, current = new_assignment(size)
    trial.stop[:] = current.stop[:] = NOT_REMOVED
    list_position, removal_order, removal_position = np.zeros((3, size), np.int64)
    return WorkingSolution(
        trial=trial,
        trial_buffer=trial_buffer,
        list_position=list_position,
        changes=np.zeros(1, _CHANGES),
        changed=np.zeros(size, np.uint32),
        is_changed=np.zeros(size, bool),
        totals=new_totals(data),
        evaluation=evaluation,
        order=new_order(modes),
        rng=rng,
        current=current,
        current_buffer=current_buffer,
        removal_order=removal_order,
        removal_position=removal_position,
        slot_worker=evaluation.slot_worker.copy(),
        stations=np.zeros(1, np.int64),
        seniors_tasks=np.zeros(size, np.int64),
        seniors_task_count=np.zeros(1, np.int64),
        spare_workers=np.zeros(SPARE_WORKERS, np.int64),
    )


@inlined
def accept_trial(data: LineData, working: WorkingSolution) -> None:
    """Make the trial, which must have been evaluated, the current solution.

    Its task list is first sorted by start time, which changes no task's times.
    """
    trial, evaluation = working.trial, working.evaluation
    for position in range(trial.size[0]):
        part, hole = trial.task_list[position], position
        while hole and evaluation.start[trial.task_list[hole - 1]] > evaluation.start[part]:
            trial.task_list[hole] = trial.task_list[hole - 1]
            hole -= 1
        trial.task_list[hole] = part
    for k in range(len(working.current_buffer)):
        working.current_buffer[k] = working.trial_buffer[k]
    # A counting sort by stop turns the task list into the removal order.
    count_tasks_before(data, trial, evaluation)
    for position in range(trial.size[0]):
        part = trial.task_list[position]
        working.list_position[part] = position
        before = working.removal_position[part] = evaluation.tasks_before[trial.stop[part]]
        working.removal_order[before], evaluation.tasks_before[trial.stop[part]] = part, before + 1
    count = 0
    for position in range(trial.size[0] if data.walking else 0):
        working.seniors_tasks[count] = trial.task_list[position]
        count += evaluation.workers[trial.worker[trial.task_list[position]]].is_senior
    working.seniors_task_count[0] = count
    working.stations[0] = int(evaluation.measures[STATIONS])
    for station in range(working.stations[0]):
        for side in range(data.sides):
            for slot in range(data.slots_per_side):
                occupant = evaluation.slot_worker[station, side, slot]
                working.slot_worker[station, side, slot] = occupant
    # The spare workers are the next numbers that have no task. If all unlike workers have one, any
    # number will do, as it makes a trial invalid.
    numbers = data.people or len(evaluation.workers)
    number, found = random_int(working.rng, data.people), 0
    for _ in range(numbers):
        if found < len(working.spare_workers) and not working.totals.tallies[number].tasks:
            working.spare_workers[found] = number
            found += 1
        elif found == len(working.spare_workers):
            break
        number = number + 1 if number + 1 < numbers else 0
    _forget_changes(working)


@inlined
def note_change(working: WorkingSolution, part: int) -> None:
    if not working.is_changed[part]:
        changes = working.changes[0]
        working.is_changed[part], working.changed[changes.count] = True, part
        changes.count += 1


@inlined
def note_positions(working: WorkingSolution, first: int, end: int) -> None:
    changes = working.changes[0]
    changes.first, changes.end = min(changes.first, first), max(changes.end, end)


@inlined
def _forget_changes(working: WorkingSolution) -> None:
    changes = working.changes[0]
    for k in range(changes.count):
        working.is_changed[working.changed[k]] = False
    changes.count, changes.first, changes.end = 0, len(working.changed), 0


@inlined
def count_changes(data: LineData, working: WorkingSolution, sign: int) -> None:
    """Bring the totals from `current` to the trial, or with a `sign` of -1 back again."""
    for k in range(working.changes[0].count):
        for step in range(2):
            # The old place is taken away first, so that no count falls below 0.
            is_trial = (step == 1) == (sign > 0)
            assignment = working.trial if is_trial else working.current
            count_task(data, working.totals, assignment, working.changed[k], 2 * step - 1)


@inlined
def reject_trial(data: LineData, working: WorkingSolution) -> None:
    """Make the trial, whose changes are counted, a copy of the current solution again."""
    trial, current, changes = working.trial, working.current, working.changes[0]
    count_changes(data, working, -1)
    for k in range(changes.count):
        part = working.changed[k]
        trial.stop[part], trial.worker[part] = current.stop[part], current.worker[part]
        trial.side[part] = current.side[part]
    trial.size[0] = current.size[0]
    for position in range(changes.first, min(changes.end, current.size[0])):
        trial.task_list[position] = current.task_list[position]
        working.list_position[current.task_list[position]] = position
    _forget_changes(working)


def load_trial(working: WorkingSolution, assignment: Assignment) -> None:
    """Make an assignment the trial, as if one move had changed everything."""
    for target, source in zip(working.trial, assignment, strict=True):
        target[:] = source
    size = len(working.changed)
    working.changed[:], working.is_changed[:], working.changes[0] = (
        range(size),
        True,
        (size, 0, size),
    )


@inlined
def set_worker(working: WorkingSolution, part: int, number: int, side: int) -> None:
    note_change(working, part)
    working.trial.worker[part], working.trial.side[part] = number, side


@inlined
def load_removal_order(working: WorkingSolution) -> None:
    """Copy the current removal order into `working.order`. On a line, a part is its own mode."""
    order, size, parts = working.order, working.current.size[0], len(working.removal_position)
    order.size[0] = size
    for k in range(parts):
        stays_in = working.current.stop[k] == NOT_REMOVED
        order.position[k] = ABSENT if stays_in else working.removal_position[k]
        # Unused positions hold the end marker, whose number is `parts`.
        order.mode[k] = working.removal_order[k] if k < size else parts


@inlined
def place_task(modes: Modes, working: WorkingSolution, part: int, stop: int, target: int) -> None:
    """Give a part a stop, and the list position nearest `target` that precedence allows.

    A part that was not removed is added to the trial.
    """
    trial, list_position = working.trial, working.list_position
    if trial.stop[part] == NOT_REMOVED:
        list_position[part] = trial.size[0]
        trial.size[0] += 1
    note_change(working, part)
    trial.stop[part], position = stop, list_position[part]
    # The loops below keep `target` before the part's successors at this stop, and after its
    # predecessors there. A comparison with `position` adds or subtracts 1, because the tasks that
    # the part passes shift by one place.
    target = max(0, min(target, trial.size[0] - 1))
    for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
        other = signed(modes.successor[k])
        # A successor that has alternatives may do without this part, so it is sometimes ignored.
        must_follow = (
            modes.clause_offset[other] == modes.clause_offset[other + 1]
            or uniform(working.rng) < 0.7
        )
        if trial.stop[other] == stop and must_follow:
            target = min(target, list_position[other] - (list_position[other] > position))
    for k in range(modes.predecessor_offset[part], modes.predecessor_offset[part + 1]):
        if trial.stop[modes.predecessor[k]] == stop:
            predecessor_position = list_position[modes.predecessor[k]]
            target = max(target, predecessor_position + (predecessor_position < position))
    note_positions(working, min(position, target), max(position, target) + 1)
    step = 1 if target > position else -1
    while position != target:
        trial.task_list[position] = trial.task_list[position + step]
        list_position[trial.task_list[position]] = position
        position += step
    trial.task_list[position], list_position[part] = part, position


@routine
def assign_random_worker(data: LineData, working: WorkingSolution, part: int, station: int) -> None:
    """Give a part to the worker in a random slot of a station of the current solution.

    If that slot is empty, the part goes to a new worker or to one who walks there.
    """
    rng = working.rng
    side = random_int(rng, data.sides) if data.side[part] == EITHER_SIDE else data.side[part]
    slot = random_int(rng, data.slots_per_side)
    number = working.slot_worker[station, side, slot] if station < working.stations[0] else -1
    if number < 0:
        # Each slot has a fixed spare, so tasks that one move sends to it share their new worker.
        number = working.spare_workers[(slot * data.sides + side) % len(working.spare_workers)]
        if data.walking and uniform(rng) < 0.5:
            # Take the worker of a random task on this side, preferably of one that needs a senior.
            for _ in range(3):
                other = working.removal_order[random_int(rng, working.current.size[0])]
                if working.current.side[other] == side:
                    number = working.current.worker[other]
                    if data.senior[other]:
                        break
    set_worker(working, part, number, side)


@inlined
def assign_worker_of(
    data: LineData, working: WorkingSolution, part: int, other: int, station: int
) -> None:
    """Give a part to the current worker of `other`, or to a random one if that side is wrong."""
    if are_opposite(data.side[part], working.current.side[other]):
        assign_random_worker(data, working, part, station)
    else:
        set_worker(working, part, working.current.worker[other], working.current.side[other])
