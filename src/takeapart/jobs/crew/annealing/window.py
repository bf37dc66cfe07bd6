"""A stretch of a long order, timed without the rest.

What comes before the window is a fixed floor. What comes after is summed up as tails: how long the
schedule goes on after each part and each worker. Tails keep the waits of the schedule they were
taken from, so the window's makespan is an estimate, unless the window is the whole order.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.crew.problem import evaluation
from takeapart.jobs.crew.problem.evaluation import Draft, Floor, Work, new_floor
from takeapart.search.kernels.compiling import Floats, Ints, inlined, routine
from takeapart.search.orders.precedence import Ways


class Window(NamedTuple):
    floor: Floor
    tail: Floats  # by part: from its end
    following: Ints  # by worker: its first way after the window


def new_window(work: Work) -> Window:
    return Window(new_floor(work), np.zeros(len(work.time)), np.zeros(work.workers, np.uint32))


@routine
def open_window(work: Work, ways: Ways, draft: Draft, window: Window, first: int, end: int) -> None:
    """The draft must have its times."""
    evaluation.clear(ways, draft.floor)
    for at in range(first):
        evaluation.occupy(work, ways, draft, draft.order.way[at])
    _copy(draft.floor, window.floor)
    for part in range(len(window.tail)):
        window.tail[part] = 0.0
    for worker in range(work.workers):
        window.following[worker] = len(ways.part) - 1
    for at in range(draft.order.size[0] - 1, end - 1, -1):
        way = draft.order.way[at]
        part = ways.part[way]
        worker = draft.worker[part]
        window.tail[part] = max(window.tail[part], _onward(work, ways, window, way, worker))
        window.following[worker] = way
        _pass_back(work, ways, draft, window.tail, way)
    window.tail[-1] = 0.0


@routine
def time_window(
    work: Work, ways: Ways, draft: Draft, window: Window, first: int, changed: int, end: int
) -> tuple[float, float, float]:
    """Retime from the position that `changed`.

    Returns the makespan, and the workers' mean finish and mean time at work.
    """
    _copy(window.floor, draft.floor)
    for at in range(first, changed):
        evaluation.occupy(work, ways, draft, draft.order.way[at])
    evaluation.retime(work, ways, draft, changed, end)
    span, finishes, busy = 0.0, 0.0, 0.0
    for at in range(first, end):
        part = ways.part[draft.order.way[at]]
        span = max(span, draft.end[part] + window.tail[part])
        busy += draft.setup[part] + work.time[part]
    for worker in range(work.workers):
        last = draft.floor.last[worker]
        finish = draft.floor.free[worker] + _onward(work, ways, window, last, worker)
        span, finishes = max(span, finish), finishes + finish
        busy += evaluation.changeover(work, ways, last, window.following[worker])
    return span, finishes / work.workers, busy / work.workers


@inlined
def _onward(work: Work, ways: Ways, window: Window, way: int, worker: int) -> float:
    """How long the schedule goes on through a worker, after a way."""
    following = window.following[worker]
    part = ways.part[following]
    rest = work.time[part] + window.tail[part] if part < len(ways.required) else 0.0
    return float(evaluation.changeover(work, ways, way, following) + rest)


@inlined
def _pass_back(work: Work, ways: Ways, draft: Draft, tail: Floats, way: int) -> None:
    """Lengthen the tails of the parts that a way waits for."""
    part = ways.part[way]
    rest = work.time[part] + tail[part]
    tail[draft.lender[part]] = max(tail[draft.lender[part]], rest)
    for k in range(work.clash_at[part], work.clash_at[part + 1]):
        if draft.order.place[work.clash[k]] < draft.order.place[part]:
            tail[work.clash[k]] = max(tail[work.clash[k]], rest)
    if work.wait_then_change:
        rest += draft.setup[part]
    for k in range(ways.need_at[way], ways.need_at[way + 1]):
        tail[ways.need[k]] = max(tail[ways.need[k]], rest)
    options = ways.option_at[ways.clause_at[way]], ways.option_at[ways.clause_at[way + 1]]
    ready = evaluation.ready_time(ways, draft, way, draft.order.place[part])
    for k in range(ways.member_at[options[0]], ways.member_at[options[1]]):
        member = ways.member[k]
        if draft.order.place[member] < draft.order.place[part] and draft.end[member] <= ready:
            tail[member] = max(tail[member], rest)


@inlined
def _copy(source: Floor, target: Floor) -> None:
    for worker in range(len(source.free)):
        target.free[worker], target.last[worker] = source.free[worker], source.last[worker]
    for unit in range(len(source.unit_free)):
        target.unit_free[unit] = source.unit_free[unit]
        target.unit_user[unit] = source.unit_user[unit]
