"""Evaluates a window of a long order without the rest, for the crew's simulated annealing.

A window is a contiguous range of positions. The schedule before it is summarised by the state of
the workers and tool units. The schedule after it is summarised by tails: how long it continues
after each part ends, and after each worker leaves the window.

The tails are computed once, when the window is opened. They assume that each later part still waits
for the same parts, although a move can change which part hands it a tool or meets one of its
clauses. So the makespan is an estimate, unless the window is the whole order.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.crew.problem import evaluation
from takeapart.jobs.crew.problem.evaluation import (
    CrewData,
    ResourceState,
    WorkingSolution,
    new_resource_state,
)
from takeapart.search.kernels.compiling import Floats, Ints, inlined, routine
from takeapart.search.orders.precedence import Modes, end_marker


class Window(NamedTuple):
    """A summary of the schedule before and after a window."""

    resources: ResourceState  # at the start of the window
    tail: Floats  # by part: how long the schedule continues after the part ends
    next_mode: Ints  # by worker: its first mode after the window, or the end marker


def new_window(data: CrewData) -> Window:
    return Window(
        new_resource_state(data), np.zeros(len(data.time)), np.zeros(data.workers, np.uint32)
    )


@routine
def open_window(
    data: CrewData, modes: Modes, working: WorkingSolution, window: Window, first: int, end: int
) -> None:
    """Summarise the positions before `first` and from `end` on. `working` must be evaluated."""
    evaluation.reset_resources(modes, working.resources)
    for position in range(first):
        evaluation.occupy_resources(data, modes, working, working.order.mode[position])
    _copy_resources(working.resources, window.resources)
    for part in range(len(window.tail)):
        window.tail[part] = 0.0
    for worker in range(data.workers):
        window.next_mode[worker] = end_marker(modes)
    # Going backwards, a part's tail is complete before it is passed on to the parts that it waits
    # for. `next_mode` ends up at each worker's first mode from `end` on.
    for position in range(working.order.size[0] - 1, end - 1, -1):
        mode = working.order.mode[position]
        part = modes.part[mode]
        worker = working.worker[part]
        window.tail[part] = max(window.tail[part], _worker_tail(data, modes, window, mode, worker))
        window.next_mode[worker] = mode
        _propagate_tail(data, modes, working, window.tail, mode)
    # The end marker stands for "no tool predecessor", so it has collected a meaningless tail.
    window.tail[-1] = 0.0


@routine
def evaluate_window(
    data: CrewData,
    modes: Modes,
    working: WorkingSolution,
    window: Window,
    first: int,
    first_changed: int,
    end: int,
) -> tuple[float, float, float]:
    """Evaluate the window from `first` up to `end`, which is unchanged before `first_changed`.

    Returns the makespan, the workers' mean finish time, and their mean busy time in the window. A
    worker's finish time includes its tail. Its busy time includes its changeover out of the window.
    """
    _copy_resources(window.resources, working.resources)
    for position in range(first, first_changed):
        evaluation.occupy_resources(data, modes, working, working.order.mode[position])
    evaluation.evaluate_range(data, modes, working, first_changed, end)
    makespan, total_finish, total_busy = 0.0, 0.0, 0.0
    for position in range(first, end):
        part = modes.part[working.order.mode[position]]
        makespan = max(makespan, working.end[part] + window.tail[part])
        total_busy += working.changeover[part] + data.time[part]
    for worker in range(data.workers):
        last = working.resources.last_mode[worker]
        free = working.resources.worker_free[worker]
        finish = free + _worker_tail(data, modes, window, last, worker)
        makespan, total_finish = max(makespan, finish), total_finish + finish
        total_busy += evaluation.changeover_time(data, modes, last, window.next_mode[worker])
    return makespan, total_finish / data.workers, total_busy / data.workers


@inlined
def _worker_tail(data: CrewData, modes: Modes, window: Window, mode: int, worker: int) -> float:
    """How long the schedule continues after `mode` ends, by way of the worker's next part."""
    next_mode = window.next_mode[worker]
    part = modes.part[next_mode]
    remaining = data.time[part] + window.tail[part] if part < len(modes.required) else 0.0
    return float(evaluation.changeover_time(data, modes, mode, next_mode) + remaining)


@inlined
def _propagate_tail(
    data: CrewData, modes: Modes, working: WorkingSolution, tail: Floats, mode: int
) -> None:
    """Extend the tails of the parts that a mode waits for: by tool, clash or precedence."""
    part = modes.part[mode]
    remaining = data.time[part] + tail[part]
    tail[working.tool_predecessor[part]] = max(tail[working.tool_predecessor[part]], remaining)
    for k in range(data.clash_offset[part], data.clash_offset[part + 1]):
        if working.order.position[data.clash[k]] < working.order.position[part]:
            tail[data.clash[k]] = max(tail[data.clash[k]], remaining)
    # With this setting the changeover follows the predecessors' ends, so it adds to their tails.
    if data.wait_then_change:
        remaining += working.changeover[part]
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        tail[modes.predecessor[k]] = max(tail[modes.predecessor[k]], remaining)
    # `options` is the range of the options of all the mode's clauses. Any member that is out by the
    # time the mode is ready counts as waited for, whichever option it belongs to.
    options = (
        modes.option_offset[modes.clause_offset[mode]],
        modes.option_offset[modes.clause_offset[mode + 1]],
    )
    ready = evaluation.ready_time(modes, working, mode, working.order.position[part])
    for k in range(modes.member_offset[options[0]], modes.member_offset[options[1]]):
        member = modes.member[k]
        if (
            working.order.position[member] < working.order.position[part]
            and working.end[member] <= ready
        ):
            tail[member] = max(tail[member], remaining)


@inlined
def _copy_resources(source: ResourceState, target: ResourceState) -> None:
    for worker in range(len(source.worker_free)):
        target.worker_free[worker] = source.worker_free[worker]
        target.last_mode[worker] = source.last_mode[worker]
    for unit in range(len(source.unit_free)):
        target.unit_free[unit] = source.unit_free[unit]
        target.unit_user[unit] = source.unit_user[unit]
