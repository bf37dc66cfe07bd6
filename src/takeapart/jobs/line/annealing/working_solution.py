"""The solution that the annealer changes in place, and the steps that its moves are made of.

A move changes `trial`, which starts as a copy of `current`. Accepting the move copies it back.
`problem/evaluation.py` defines stops, slots, the task list and the removal order.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem.evaluation import (
    EITHER_SIDE,
    NOT_REMOVED,
    SPARE_WORKERS,
    STATIONS,
    WORKERS,
    Assignment,
    Evaluation,
    LineData,
    are_opposite,
    count_tasks_before,
    new_assignment,
    new_evaluation,
)
from takeapart.search.kernels.compiling import Bits, Ints, inlined, routine, signed
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.orders.order import ABSENT, Order, new_order
from takeapart.search.orders.precedence import Modes


class WorkingSolution(NamedTuple):
    """The annealer's trial and current solutions. The fields after `current` all describe it."""

    trial: Assignment
    trial_buffer: Ints  # the array that `trial` views
    list_position: Ints  # by part: its position in the trial's task list
    evaluation: Evaluation  # of the trial
    order: Order  # scratch, for moves that work on the removal order
    rng: Bits
    current: Assignment
    current_buffer: Ints  # the array that `current` views
    removal_order: Ints  # by position: a part
    removal_position: Ints  # by part: its position in `removal_order`
    slot_worker: Ints  # by station, side and slot: a worker number, or -1
    stations: Ints  # an array of one: how many are in use
    spare_workers: Ints  # some worker numbers that have no task
    load: Ints  # by worker number, in ticks
    is_senior: Ints  # by worker number: 1 or 0


def new_working_solution(data: LineData, modes: Modes, rng: Bits) -> WorkingSolution:
    size, evaluation = len(data.time), new_evaluation(data)
    trial_buffer, trial = new_assignment(size)
    current_buffer, current = new_assignment(size)
    list_position, removal_order, removal_position = np.zeros((3, size), np.int64)
    return WorkingSolution(
        trial=trial,
        trial_buffer=trial_buffer,
        list_position=list_position,
        evaluation=evaluation,
        order=new_order(modes),
        rng=rng,
        current=current,
        current_buffer=current_buffer,
        removal_order=removal_order,
        removal_position=removal_position,
        slot_worker=evaluation.slot_worker.copy(),
        stations=np.zeros(1, np.int64),
        spare_workers=np.zeros(SPARE_WORKERS, np.int64),
        load=np.zeros(len(evaluation.workers), np.int64),
        is_senior=np.zeros(len(evaluation.workers), np.int64),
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
        before = working.removal_position[part] = evaluation.tasks_before[trial.stop[part]]
        working.removal_order[before], evaluation.tasks_before[trial.stop[part]] = part, before + 1
    working.stations[0] = int(evaluation.measures[STATIONS])
    for station in range(working.stations[0]):
        for side in range(data.sides):
            for slot in range(data.slots_per_side):
                occupant = evaluation.slot_worker[station, side, slot]
                working.slot_worker[station, side, slot] = occupant
    for k in range(int(evaluation.measures[WORKERS])):
        active = evaluation.active_workers[k]
        working.load[active] = evaluation.workers[active].load
        working.is_senior[active] = evaluation.workers[active].is_senior
    # The spare workers are the lowest numbers that have no task.
    number = 0
    for k in range(len(working.spare_workers)):
        while _has_task(trial, evaluation.workers[number].first_task, number):
            number += 1
        working.spare_workers[k] = number
        number += 1


@inlined
def _has_task(assignment: Assignment, task: int, number: int) -> bool:
    """Whether worker `number` has any task, given the first task in their evaluation record.

    Evaluation updates only the records of workers who have a task, so `task` may be out of date.
    """
    return bool(
        task >= 0 and assignment.worker[task] == number and assignment.stop[task] != NOT_REMOVED
    )


@inlined
def reset_trial(working: WorkingSolution) -> None:
    """Make the trial a copy of the current solution."""
    for k in range(len(working.current_buffer)):
        working.trial_buffer[k] = working.current_buffer[k]
    for position in range(working.current.size[0]):
        working.list_position[working.current.task_list[position]] = position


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
    trial, rng = working.trial, working.rng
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
    trial.worker[part], trial.side[part] = number, side


@inlined
def assign_worker_of(
    data: LineData, working: WorkingSolution, part: int, other: int, station: int
) -> None:
    """Give a part to the current worker of `other`, or to a random one if that side is wrong."""
    if are_opposite(data.side[part], working.current.side[other]):
        assign_random_worker(data, working, part, station)
    else:
        working.trial.worker[part] = working.current.worker[other]
        working.trial.side[part] = working.current.side[other]
