"""Turns an order and each part's worker into times: every part starts as early as it can.

Parts take their turn at a worker, a clash or a tool in the sequence of the order. Every schedule
that cannot be started earlier comes out of some order, namely its own by start.
"""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Floats, Ints, inlined, kernel, routine, signed
from takeapart.search.orders.order import Order, new_order
from takeapart.search.orders.precedence import Ways


class Work(NamedTuple):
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


class Draft(NamedTuple):
    """A schedule in the making. The arrays are by part."""

    order: Order
    worker: Ints
    start: Floats
    end: Floats
    setup: Floats  # the changeover before it
    lender: Ints  # the part that had its unit before it
    floor: Floor


def new_floor(work: Work) -> Floor:
    units = int(work.end_unit.max())
    return Floor(
        np.zeros(work.workers),
        np.zeros(work.workers, np.uint32),
        np.zeros(units),
        np.zeros(units, np.uint32),
    )


def new_draft(work: Work, ways: Ways) -> Draft:
    size = len(work.time)
    return Draft(
        order=new_order(ways),
        worker=np.zeros(size, np.uint32),
        start=np.zeros(size),
        end=np.zeros(size),
        setup=np.zeros(size),
        lender=np.full(size, size - 1, np.uint32),
        floor=new_floor(work),
    )


@kernel
def makespan(work: Work, ways: Ways, draft: Draft) -> float:
    """Time the whole order."""
    clear(ways, draft.floor)
    return retime(work, ways, draft, 0, draft.order.size[0])


@routine
def clear(ways: Ways, floor: Floor) -> None:
    for worker in range(len(floor.free)):
        floor.free[worker], floor.last[worker] = 0.0, len(ways.part) - 1
    for unit in range(len(floor.unit_free)):
        floor.unit_free[unit], floor.unit_user[unit] = 0.0, len(ways.required)


@routine
def retime(work: Work, ways: Ways, draft: Draft, start: int, end: int) -> float:
    """Time some positions, given the floor before them. Returns their latest end."""
    latest = 0.0
    for at in range(start, end):
        way = draft.order.way[at]
        part = ways.part[way]
        worker = draft.worker[part]
        setup = changeover(work, ways, draft.floor.last[worker], way)
        ready = ready_time(ways, draft, way, at)
        begin = max(
            worker_time(work, ready, draft.floor.free[worker], setup),
            resource_time(work, draft, part, at),
        )
        draft.start[part], draft.end[part], draft.setup[part] = (
            begin,
            begin + work.time[part],
            setup,
        )
        occupy(work, ways, draft, way)
        latest = max(latest, draft.end[part])
    return latest


@inlined
def changeover(work: Work, ways: Ways, a: int, b: int) -> float:
    turn = work.turn[ways.direction[a], ways.direction[b]]
    return float(work.change[ways.part[a], ways.part[b]] + turn)


@inlined
def worker_time(work: Work, ready: float, free: float, setup: float) -> float:
    """The second rule is Eq. 8 of Zhong et al. (2024)."""
    return max(ready + setup if work.wait_then_change else ready, free + setup)


@inlined
def ready_time(ways: Ways, draft: Draft, way: int, at: int) -> float:
    """When the parts before a position free a way, which they must."""
    ready = 0.0
    for k in range(ways.need_at[way], ways.need_at[way + np.uint32(1)]):
        ready = max(ready, draft.end[ways.need[k]])
    for clause in range(signed(ways.clause_at[way]), ways.clause_at[way + np.uint32(1)]):
        soonest = np.inf
        for option in range(signed(ways.option_at[clause]), ways.option_at[clause + 1]):
            out = 0.0
            for k in range(ways.member_at[option], ways.member_at[option + 1]):
                member = ways.member[k]
                out = max(out, draft.end[member] if draft.order.place[member] < at else np.inf)
            soonest = min(soonest, out)
        ready = max(ready, soonest)
    return ready


@inlined
def resource_time(work: Work, draft: Draft, part: int, at: int) -> float:
    """When the parts before a position leave room and a tool for a part."""
    free = 0.0
    for k in range(work.clash_at[part], work.clash_at[part + np.uint32(1)]):
        if draft.order.place[work.clash[k]] < at:
            free = max(free, draft.end[work.clash[k]])
    if work.end_unit[part]:
        free = max(free, draft.floor.unit_free[_first_free(work, draft.floor, part)])
    return free


@inlined
def occupy(work: Work, ways: Ways, draft: Draft, way: int) -> None:
    """Put a part that has its times on the floor."""
    part, floor = ways.part[way], draft.floor
    floor.free[draft.worker[part]], floor.last[draft.worker[part]] = draft.end[part], way
    if work.end_unit[part]:
        unit = _first_free(work, floor, part)
        draft.lender[part] = floor.unit_user[unit]
        floor.unit_free[unit], floor.unit_user[unit] = draft.end[part], part


@inlined
def _first_free(work: Work, floor: Floor, part: int) -> int:
    first = signed(work.first_unit[part])
    for unit in range(first + 1, work.end_unit[part]):
        if floor.unit_free[unit] < floor.unit_free[first]:
            first = unit
    return int(first)
