"""Evaluates a crew solution: turns an order and each part's worker into start and end times.

Every part starts as early as it can. Where parts compete for a worker or a tool, or clash (may not
be removed at the same time), the part that is earlier in the order goes first. No optimum is lost:
a schedule in which nothing can start earlier is produced by the order of its start times.

Times are in seconds. Arrays by part have one extra entry, for the end marker (see `Modes`).
"""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Floats, Ints, inlined, kernel, routine, signed
from takeapart.search.orders.order import Order, new_order
from takeapart.search.orders.precedence import Modes, end_marker


class CrewData(NamedTuple):
    """The read-only arrays of the crew kernels.

    A tool is scarce if it has too few copies for all the parts that could use it at once. Each copy
    of a scarce tool is a unit, and the units of all tools are numbered consecutively.
    """

    time: Floats  # by part: its removal time
    changeover: Floats  # by pair of parts: the tool change and the walk, without the turn
    turn: Floats  # by pair of directions: the time to turn from one to the other
    nearest: Ints  # by part: the parts with the shortest changeover from it
    clash_offset: Ints  # by part: where its list starts in `clash`
    clash: Ints  # the parts that each part clashes with, packed as CSR
    first_unit: Ints  # by part: the first unit of its tool
    end_unit: Ints  # by part: one past the last unit of its tool, or 0 if that is not scarce
    workers: int  # the size of the crew, at most the number of parts
    wait_then_change: bool  # whether a changeover can begin only once the next part is ready


class ResourceState(NamedTuple):
    """The state of the workers and tool units after a prefix of the order has been scheduled."""

    worker_free: Floats  # by worker: when its last part ends
    last_mode: Ints  # by worker: the mode that it removed last
    unit_free: Floats  # by unit: when its last use ends
    unit_user: Ints  # by unit: the part that used it last


class WorkingSolution(NamedTuple):
    """A solution that kernels change in place, with the times of its latest evaluation."""

    order: Order
    worker: Ints  # by part: who removes it
    start: Floats  # by part: when its removal starts
    end: Floats  # by part: when its removal ends
    changeover: Floats  # by part: the length of the changeover before it
    tool_predecessor: Ints  # by part: the previous user of its unit, or the end marker
    resources: ResourceState  # after the position that was evaluated last


def new_resource_state(data: CrewData) -> ResourceState:
    units = int(data.end_unit.max())
    return ResourceState(
        np.zeros(data.workers),
        np.zeros(data.workers, np.uint32),
        np.zeros(units),
        np.zeros(units, np.uint32),
    )


def new_working_solution(data: CrewData, modes: Modes) -> WorkingSolution:
    size = len(data.time)
    return WorkingSolution(
        order=new_order(modes),
        worker=np.zeros(size, np.uint32),
        start=np.zeros(size),
        end=np.zeros(size),
        changeover=np.zeros(size),
        tool_predecessor=np.full(size, size - 1, np.uint32),
        resources=new_resource_state(data),
    )


@kernel
def makespan(data: CrewData, modes: Modes, working: WorkingSolution) -> float:
    """Evaluate the whole order and return its makespan."""
    reset_resources(modes, working.resources)
    return float(evaluate_range(data, modes, working, 0, working.order.size[0]))


@routine
def reset_resources(modes: Modes, resources: ResourceState) -> None:
    """Make every worker and unit free at time 0, with the end marker as its last part."""
    for worker in range(len(resources.worker_free)):
        resources.worker_free[worker], resources.last_mode[worker] = 0.0, end_marker(modes)
    for unit in range(len(resources.unit_free)):
        resources.unit_free[unit], resources.unit_user[unit] = 0.0, len(modes.required)


@routine
def evaluate_range(
    data: CrewData, modes: Modes, working: WorkingSolution, first: int, stop: int
) -> float:
    """Schedule the positions from `first` up to `stop`, and return their latest end.

    `working.resources` must hold the state before `first`. It is advanced to `stop`.
    """
    latest_end = 0.0
    for position in range(first, stop):
        mode = working.order.mode[position]
        part = modes.part[mode]
        worker = working.worker[part]
        changeover = changeover_time(data, modes, working.resources.last_mode[worker], mode)
        ready = ready_time(modes, working, mode, position)
        start = max(
            worker_start_time(data, ready, working.resources.worker_free[worker], changeover),
            resource_free_time(data, working, part, position),
        )
        working.start[part], working.end[part] = start, start + data.time[part]
        working.changeover[part] = changeover
        occupy_resources(data, modes, working, mode)
        latest_end = max(latest_end, working.end[part])
    return latest_end


@inlined
def changeover_time(data: CrewData, modes: Modes, from_mode: int, to_mode: int) -> float:
    """The time that a worker needs between two modes: tool change, walk and turn."""
    turn = data.turn[modes.direction[from_mode], modes.direction[to_mode]]
    return float(data.changeover[modes.part[from_mode], modes.part[to_mode]] + turn)


@inlined
def worker_start_time(data: CrewData, ready: float, free: float, changeover: float) -> float:
    """The earliest start of a part that is ready at `ready`, by a worker who is free at `free`.

    With `wait_then_change`, this is Eq. 8 of Zhong et al. (2024).
    """
    return max(ready + changeover if data.wait_then_change else ready, free + changeover)


@inlined
def ready_time(modes: Modes, working: WorkingSolution, mode: int, position: int) -> float:
    """The time at which a mode's predecessors, and an option of each of its clauses, are out.

    Only parts before `position` count, and they must be enough to free the mode.
    """
    ready = 0.0
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + np.uint32(1)]):
        ready = max(ready, working.end[modes.predecessor[k]])
    for clause in range(
        signed(modes.clause_offset[mode]), modes.clause_offset[mode + np.uint32(1)]
    ):
        clause_ready = np.inf
        for option in range(signed(modes.option_offset[clause]), modes.option_offset[clause + 1]):
            option_ready = 0.0
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                member = modes.member[k]
                option_ready = max(
                    option_ready,
                    working.end[member] if working.order.position[member] < position else np.inf,
                )
            clause_ready = min(clause_ready, option_ready)
        ready = max(ready, clause_ready)
    return ready


@inlined
def resource_free_time(data: CrewData, working: WorkingSolution, part: int, position: int) -> float:
    """The time at which a part's tool has a free unit and its earlier clashing parts have ended."""
    free = 0.0
    for k in range(data.clash_offset[part], data.clash_offset[part + np.uint32(1)]):
        if working.order.position[data.clash[k]] < position:
            free = max(free, working.end[data.clash[k]])
    if data.end_unit[part]:
        unit = _earliest_free_unit(data, working.resources, part)
        free = max(free, working.resources.unit_free[unit])
    return free


@inlined
def occupy_resources(data: CrewData, modes: Modes, working: WorkingSolution, mode: int) -> None:
    """Book the worker, and a unit of any scarce tool, until the end of an evaluated part."""
    part, resources = modes.part[mode], working.resources
    resources.worker_free[working.worker[part]] = working.end[part]
    resources.last_mode[working.worker[part]] = mode
    if data.end_unit[part]:
        unit = _earliest_free_unit(data, resources, part)
        working.tool_predecessor[part] = resources.unit_user[unit]
        resources.unit_free[unit], resources.unit_user[unit] = working.end[part], part


@inlined
def _earliest_free_unit(data: CrewData, resources: ResourceState, part: int) -> int:
    """The unit of a part's tool that becomes free first."""
    earliest = signed(data.first_unit[part])
    for unit in range(earliest + 1, data.end_unit[part]):
        if resources.unit_free[unit] < resources.unit_free[earliest]:
            earliest = unit
    return int(earliest)
