"""Turns an order and each part's worker into times: every part starts as early as it can.

Parts take their turn at a worker, a clash or a tool in the sequence of the order. Every schedule
that cannot be started earlier comes out of some order, namely its own by start.
"""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Floats, Ints, inlined, kernel, routine, signed
from takeapart.search.orders.order import Order, new_order
from takeapart.search.orders.precedence import Modes


class CrewData(NamedTuple):
    """A unit is one of the copies of a tool that is scarce."""

    time: Floats  # by part
    change: Floats  # by pair of parts, less the turn
    turn: Floats
    nearest: Ints  # by part: those with the shortest changeover from it
    clash_at: Ints
    clash: Ints
    first_unit: Ints  # by part: its tool's units, up to `end_unit`
    end_unit: Ints
    workers: int
    wait_then_change: bool


class Floor(NamedTuple):
    """The state of the workers and units, once some parts are placed."""

    free: Floats  # by worker
    last: Ints  # by worker: its latest way
    unit_free: Floats
    unit_user: Ints


class WorkingSolution(NamedTuple):
    """A schedule in the making. The arrays are by part."""

    order: Order
    worker: Ints
    start: Floats
    end: Floats
    setup: Floats  # the changeover before it
    lender: Ints  # the part that had its unit before it
    floor: Floor


def new_floor(work: CrewData) -> Floor:
    units = int(work.end_unit.max())
    return Floor(
        np.zeros(work.workers),
        np.zeros(work.workers, np.uint32),
        np.zeros(units),
        np.zeros(units, np.uint32),
    )


def new_working_solution(work: CrewData, modes: Modes) -> WorkingSolution:
    size = len(work.time)
    return WorkingSolution(
        order=new_order(modes),
        worker=np.zeros(size, np.uint32),
        start=np.zeros(size),
        end=np.zeros(size),
        setup=np.zeros(size),
        lender=np.full(size, size - 1, np.uint32),
        floor=new_floor(work),
    )


@kernel
def makespan(work: CrewData, modes: Modes, draft: WorkingSolution) -> float:
    """Time the whole order."""
    clear(modes, draft.floor)
    return retime(work, modes, draft, 0, draft.order.size[0])


@routine
def clear(modes: Modes, floor: Floor) -> None:
    for worker in range(len(floor.free)):
        floor.free[worker], floor.last[worker] = 0.0, len(modes.part) - 1
    for unit in range(len(floor.unit_free)):
        floor.unit_free[unit], floor.unit_user[unit] = 0.0, len(modes.required)


@routine
def retime(work: CrewData, modes: Modes, draft: WorkingSolution, start: int, end: int) -> float:
    """Time some positions, given the floor before them. Returns their latest end."""
    latest = 0.0
    for at in range(start, end):
        mode = draft.order.mode[at]
        part = modes.part[mode]
        worker = draft.worker[part]
        setup = changeover(work, modes, draft.floor.last[worker], mode)
        ready = ready_time(modes, draft, mode, at)
        begin = max(
            worker_time(work, ready, draft.floor.free[worker], setup),
            resource_time(work, draft, part, at),
        )
        draft.start[part], draft.end[part], draft.setup[part] = (
            begin,
            begin + work.time[part],
            setup,
        )
        occupy(work, modes, draft, mode)
        latest = max(latest, draft.end[part])
    return latest


@inlined
def changeover(work: CrewData, modes: Modes, a: int, b: int) -> float:
    turn = work.turn[modes.direction[a], modes.direction[b]]
    return float(work.change[modes.part[a], modes.part[b]] + turn)


@inlined
def worker_time(work: CrewData, ready: float, free: float, setup: float) -> float:
    """The second rule is Eq. 8 of Zhong et al. (2024)."""
    return max(ready + setup if work.wait_then_change else ready, free + setup)


@inlined
def ready_time(modes: Modes, draft: WorkingSolution, mode: int, at: int) -> float:
    """When the parts before a position free a way, which they must."""
    ready = 0.0
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + np.uint32(1)]):
        ready = max(ready, draft.end[modes.predecessor[k]])
    for clause in range(
        signed(modes.clause_offset[mode]), modes.clause_offset[mode + np.uint32(1)]
    ):
        soonest = np.inf
        for option in range(signed(modes.option_offset[clause]), modes.option_offset[clause + 1]):
            out = 0.0
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                member = modes.member[k]
                out = max(out, draft.end[member] if draft.order.position[member] < at else np.inf)
            soonest = min(soonest, out)
        ready = max(ready, soonest)
    return ready


@inlined
def resource_time(work: CrewData, draft: WorkingSolution, part: int, at: int) -> float:
    """When the parts before a position leave room and a tool for a part."""
    free = 0.0
    for k in range(work.clash_at[part], work.clash_at[part + np.uint32(1)]):
        if draft.order.position[work.clash[k]] < at:
            free = max(free, draft.end[work.clash[k]])
    if work.end_unit[part]:
        free = max(free, draft.floor.unit_free[_first_free(work, draft.floor, part)])
    return free


@inlined
def occupy(work: CrewData, modes: Modes, draft: WorkingSolution, mode: int) -> None:
    """Put a part that has its times on the floor."""
    part, floor = modes.part[mode], draft.floor
    floor.free[draft.worker[part]], floor.last[draft.worker[part]] = draft.end[part], mode
    if work.end_unit[part]:
        unit = _first_free(work, floor, part)
        draft.lender[part] = floor.unit_user[unit]
        floor.unit_free[unit], floor.unit_user[unit] = draft.end[part], part


@inlined
def _first_free(work: CrewData, floor: Floor, part: int) -> int:
    first = signed(work.first_unit[part])
    for unit in range(first + 1, work.end_unit[part]):
        if floor.unit_free[unit] < floor.unit_free[first]:
            first = unit
    return int(first)
