"""The two-stage decoding of `ssa-de`, from a task order to a solution: Tuo et al. (2025), 2.1.1.

Stage 1 fills the stations greedily in the order of the chromosome. Stage 2 saves seniors by letting
one walk between stations. A worker's number is the part of their first task.
`problem/encoding.py` defines stops, slots and the task list.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem.build import Problem
from takeapart.jobs.line.problem.encoding import (
    EITHER_SIDE,
    NOT_REMOVED,
    Assignment,
    LineData,
    new_assignment,
)
from takeapart.jobs.line.problem.evaluation import (
    OVERRUN,
    STATION_VIOLATIONS,
    Evaluation,
    evaluate,
    new_evaluation,
    ready_time,
)
from takeapart.search.kernels.compiling import Floats, Ints, inlined, kernel, signed
from takeapart.search.orders.order import Order, new_order
from takeapart.search.orders.precedence import Modes
from takeapart.search.published import operators
from takeapart.search.published.sorting import sort_by


class Decoder(NamedTuple):
    """The inputs, scratch arrays and result of decoding."""

    data: LineData
    modes: Modes
    selective: bool  # whether some parts may stay in the product
    max_cycle: int  # as in `Problem`
    ordinary_slots: int  # how many slots of a side take ordinary tasks; the last takes senior ones
    order: Order  # the parts of the chromosome that are removed
    assignment: Assignment  # the result
    evaluation: Evaluation  # of the result
    cycle: Ints  # an array of one: the result's cycle in ticks
    station: Ints  # by side: the station that is being filled
    free_at: Ints  # by side and slot: when its latest task ends
    last_task: Ints  # by side and slot: its latest task, or -1
    next_task: Ints  # by part: the next in a linked list of its worker's tasks, or -1
    seniors: Ints  # the worker numbers of the seniors kept so far in stage 2
    starts: Floats  # by position in `order`: the key for sorting the task list


def new_decoder(problem: Problem) -> Decoder:
    data, modes, size = problem.data, problem.precedence.modes, problem.precedence.size
    return Decoder(
        data=data,
        modes=modes,
        selective=not modes.required.all(),
        max_cycle=problem.max_cycle,
        ordinary_slots=max(1, data.slots_per_side - int(data.senior.any())),
        order=new_order(modes),
        assignment=new_assignment(size)[1],
        evaluation=new_evaluation(data),
        cycle=np.zeros(1, np.int64),
        station=np.zeros(data.sides, np.int64),
        free_at=np.zeros((data.sides, data.slots_per_side), np.int64),
        last_task=np.zeros((data.sides, data.slots_per_side), np.int64),
        next_task=np.zeros(size, np.int64),
        seniors=np.zeros(size, np.int64),
        starts=np.zeros(size),
    )


@kernel
def decode(decoder: Decoder, chromosome: Ints) -> float:
    """Fill in the decoder's assignment, evaluation and cycle from a chromosome.

    Return the constraint violation, which is 0 for a feasible solution and infinity for an invalid
    one.
    """
    data, evaluation = decoder.data, decoder.evaluation
    operators.decode(decoder.modes, chromosome, decoder.order, decoder.selective)
    cycle = decoder.cycle[0] = _fill_at_shortest_cycle(decoder)
    if data.walking:
        _share_seniors(decoder, cycle)
    _build_task_list(decoder)
    if not evaluate(data, decoder.modes, decoder.assignment, evaluation, cycle):
        return math.inf
    measures = evaluation.measures
    return float(measures[STATION_VIOLATIONS] + measures[OVERRUN] / max(1, cycle))


@inlined
def _fill_at_shortest_cycle(decoder: Decoder) -> int:
    """Run stage 1, and return its cycle in ticks.

    Where the stations are given, bisect for a cycle at which the order fits them.
    """
    high = decoder.max_cycle
    low = high if decoder.data.cycle else 0
    while True:
        middle = (low + high) // 2
        needed = _fill_stations(decoder, middle)
        if low >= high:
            return middle
        low, high = (min(low, needed), needed) if needed <= middle else (middle + 1, high)


@inlined
def _fill_stations(decoder: Decoder, cycle: int) -> int:
    """Stage 1: put each task in the open station of its side, or open the next one.

    The last station takes all that is left, even past the cycle. Return the latest end of any task.
    """
    data, assignment, evaluation, latest_end = (
        decoder.data,
        decoder.assignment,
        decoder.evaluation,
        0,
    )
    for part in range(len(data.time)):
        assignment.stop[part] = NOT_REMOVED
    for side in range(data.sides):
        _open_station(decoder, side, 0)
    for position in range(decoder.order.size[0]):
        part = signed(decoder.order.mode[position])
        side = _choose_side(decoder, part)
        if data.fixed_station[part] > decoder.station[side]:
            _open_station(decoder, side, data.fixed_station[part])
        while True:
            station, slot = decoder.station[side], _choose_slot(decoder, part, side)
            assignment.stop[part] = station
            ready = ready_time(decoder.modes, assignment, evaluation, part)
            start = max(ready, decoder.free_at[side, slot])
            fits = ready >= 0 and start + data.time[part] <= cycle
            if station == data.stations - 1 or (fits and not _breaks_apart_pair(decoder, part)):
                break
            _open_station(decoder, side, station + 1)
        before = decoder.last_task[side, slot]
        assignment.side[part] = side
        decoder.next_task[part], decoder.last_task[side, slot] = -1, part
        assignment.worker[part] = part if before < 0 else signed(assignment.worker[before])
        if before >= 0:
            decoder.next_task[before] = part
        evaluation.start[part] = start
        evaluation.end[part] = decoder.free_at[side, slot] = start + data.time[part]
        latest_end = max(latest_end, evaluation.end[part])
    return latest_end


@inlined
def _open_station(decoder: Decoder, side: int, station: int) -> None:
    decoder.station[side] = station
    for slot in range(decoder.data.slots_per_side):
        decoder.free_at[side, slot], decoder.last_task[side, slot] = 0, -1


@inlined
def _choose_side(decoder: Decoder, part: int) -> int:
    """Return the part's side, or else the side with fewer stations, or else with more time left."""
    if decoder.data.sides == 1:
        return 0
    if decoder.data.side[part] != EITHER_SIDE:
        return int(decoder.data.side[part])
    if decoder.station[0] != decoder.station[1]:
        return int(decoder.station[1] < decoder.station[0])
    right = decoder.free_at[1, _choose_slot(decoder, part, 1)]
    return int(right < decoder.free_at[0, _choose_slot(decoder, part, 0)])


@inlined
def _choose_slot(decoder: Decoder, part: int, side: int) -> int:
    """Return the last slot for a senior's task, or else the ordinary slot that is free first."""
    if decoder.data.senior[part]:
        return decoder.data.slots_per_side - 1
    first = 0
    for slot in range(1, decoder.ordinary_slots):
        first = slot if decoder.free_at[side, slot] < decoder.free_at[side, first] else first
    return first


@inlined
def _breaks_apart_pair(decoder: Decoder, part: int) -> bool:
    """Whether a part has the same stop as one that it must not share a station with."""
    pairs, stop = decoder.data.pairs, decoder.assignment.stop
    for row in range(len(pairs)):
        a, b = pairs[row, 0], pairs[row, 1]
        if not pairs[row, 2] and part in (a, b) and stop[a] == stop[b]:
            return True
    return False


@inlined
def _share_seniors(decoder: Decoder, cycle: int) -> None:
    """Stage 2: give each senior's tasks to an earlier senior who can walk there in time, if any."""
    assignment, next_task, count = decoder.assignment, decoder.next_task, 0
    for position in range(decoder.order.size[0]):
        first = signed(decoder.order.mode[position])
        if assignment.worker[first] != first or not _needs_senior(decoder, first):
            continue
        for number in range(count - 1, -1, -1):
            senior = decoder.seniors[number]
            same_side = assignment.side[senior] == assignment.side[first]
            if same_side and _can_merge_workers(decoder, senior, first, cycle):
                task = first
                while next_task[task] >= 0:
                    assignment.worker[task], task = senior, next_task[task]
                assignment.worker[task] = senior
                next_task[task], next_task[senior] = next_task[senior], first
                break
        else:
            decoder.seniors[count] = first
            count += 1


@inlined
def _needs_senior(decoder: Decoder, task: int) -> bool:
    """Whether some task in the linked list from `task` on needs a senior."""
    while task >= 0 and not decoder.data.senior[task]:
        task = decoder.next_task[task]
    return task >= 0


@inlined
def _can_merge_workers(decoder: Decoder, task: int, first: int, cycle: int) -> bool:
    """Whether one worker could do the tasks of the two linked lists from `task` and `first`.

    There must be time to walk between any two of them, and back for the next cycle.
    """
    start, end, stop = decoder.evaluation.start, decoder.evaluation.end, decoder.assignment.stop
    while task >= 0:
        other = first
        while other >= 0:
            a, b = (task, other) if start[task] <= start[other] else (other, task)
            walk = decoder.data.walk_time * abs(signed(stop[a]) - stop[b])
            if end[a] + walk > start[b] or end[b] + walk > start[a] + cycle:
                return False
            other = decoder.next_task[other]
        task = decoder.next_task[task]
    return True


@inlined
def _build_task_list(decoder: Decoder) -> None:
    """List the tasks by start time, so that evaluation gives them the same times again."""
    data, order, size = decoder.data, decoder.order, decoder.order.size[0]
    task_list = decoder.assignment.task_list[:size]
    decoder.assignment.size[0] = size
    for position in range(size):
        task_list[position], decoder.starts[position] = (
            position,
            decoder.evaluation.start[order.mode[position]],
        )
    if data.walking or data.slots_per_station > 1:
        sort_by(decoder.starts, task_list, 1.0)
    for position in range(size):
        task_list[position] = order.mode[task_list[position]]
