"""A stretch of a long order, timed without the rest.

What comes before the window is a fixed floor. What comes after is summed up as tails: how long the
schedule goes on after each part and each worker. Tails keep the waits of the schedule they were
taken from, so the window's makespan is an estimate, unless the window is the whole order.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.crew.problem import evaluation
from takeapart.jobs.crew.problem.evaluation import CrewData, Floor, WorkingSolution, new_floor
from takeapart.search.kernels.compiling import Floats, Ints, inlined, routine
from takeapart.search.orders.precedence import Modes


class Window(NamedTuple):
    floor: Floor
    tail: Floats  # by part: from its end
    following: Ints  # by worker: its first way after the window


def new_window(work: CrewData) -> Window:
    return Window(new_floor(work), np.zeros(len(work.time)), np.zeros(work.workers, np.uint32))


@routine
def open_window(
    work: CrewData, modes: Modes, draft: WorkingSolution, window: Window, first: int, end: int
) -> None:
    """The draft must have its times."""
    evaluation.clear(modes, draft.floor)
    for at in range(first):
        evaluation.occupy(work, modes, draft, draft.order.mode[at])
    _copy(draft.floor, window.floor)
    for part in range(len(window.tail)):
        window.tail[part] = 0.0
    for worker in range(work.workers):
        window.following[worker] = len(modes.part) - 1
    for at in range(draft.order.size[0] - 1, end - 1, -1):
        mode = draft.order.mode[at]
        part = modes.part[mode]
        worker = draft.worker[part]
        window.tail[part] = max(window.tail[part], _onward(work, modes, window, mode, worker))
        window.following[worker] = mode
        _pass_back(work, modes, draft, window.tail, mode)
    window.tail[-1] = 0.0


@routine
def time_window(
    work: CrewData,
    modes: Modes,
    draft: WorkingSolution,
    window: Window,
    first: int,
    changed: int,
    end: int,
) -> tuple[float, float, float]:
    """Retime from the position that `changed`.

    Returns the makespan, and the workers' mean finish and mean time at work.
    """
    _copy(window.floor, draft.floor)
    for at in range(first, changed):
        evaluation.occupy(work, modes, draft, draft.order.mode[at])
    evaluation.retime(work, modes, draft, changed, end)
    span, finishes, busy = 0.0, 0.0, 0.0
    for at in range(first, end):
        part = modes.part[draft.order.mode[at]]
        span = max(span, draft.end[part] + window.tail[part])
        busy += draft.setup[part] + work.time[part]
    for worker in range(work.workers):
        last = draft.floor.last[worker]
        finish = draft.floor.free[worker] + _onward(work, modes, window, last, worker)
        span, finishes = max(span, finish), finishes + finish
        busy += evaluation.changeover(work, modes, last, window.following[worker])
    return span, finishes / work.workers, busy / work.workers


@inlined
def _onward(work: CrewData, modes: Modes, window: Window, mode: int, worker: int) -> float:
    """How long the schedule goes on through a worker, after a way."""
    following = window.following[worker]
    part = modes.part[following]
    rest = work.time[part] + window.tail[part] if part < len(modes.required) else 0.0
    return float(evaluation.changeover(work, modes, mode, following) + rest)


@inlined
def _pass_back(
    work: CrewData, modes: Modes, draft: WorkingSolution, tail: Floats, mode: int
) -> None:
    """Lengthen the tails of the parts that a way waits for."""
    part = modes.part[mode]
    rest = work.time[part] + tail[part]
    tail[draft.lender[part]] = max(tail[draft.lender[part]], rest)
    for k in range(work.clash_at[part], work.clash_at[part + 1]):
        if draft.order.position[work.clash[k]] < draft.order.position[part]:
            tail[work.clash[k]] = max(tail[work.clash[k]], rest)
    if work.wait_then_change:
        rest += draft.setup[part]
    for k in range(modes.predecessor_offset[mode], modes.predecessor_offset[mode + 1]):
        tail[modes.predecessor[k]] = max(tail[modes.predecessor[k]], rest)
    options = (
        modes.option_offset[modes.clause_offset[mode]],
        modes.option_offset[modes.clause_offset[mode + 1]],
    )
    ready = evaluation.ready_time(modes, draft, mode, draft.order.position[part])
    for k in range(modes.member_offset[options[0]], modes.member_offset[options[1]]):
        member = modes.member[k]
        if draft.order.position[member] < draft.order.position[part] and draft.end[member] <= ready:
            tail[member] = max(tail[member], rest)


@inlined
def _copy(source: Floor, target: Floor) -> None:
    for worker in range(len(source.free)):
        target.free[worker], target.last[worker] = source.free[worker], source.last[worker]
    for unit in range(len(source.unit_free)):
        target.unit_free[unit] = source.unit_free[unit]
        target.unit_user[unit] = source.unit_user[unit]
