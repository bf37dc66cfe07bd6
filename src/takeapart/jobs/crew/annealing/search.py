"""Simulated annealing over the order and the workers.

The energy is the makespan, with a little of the workers' mean finish and time at work: most moves
leave the makespan as it is, and these two say which of them make room for a gain.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.crew.annealing.moves import move
from takeapart.jobs.crew.annealing.window import Window, new_window, open_window, time_window
from takeapart.jobs.crew.problem import evaluation
from takeapart.jobs.crew.problem.build import Problem, Solution
from takeapart.jobs.crew.problem.evaluation import CrewData, WorkingSolution
from takeapart.search.cooling import cooling_cycles
from takeapart.search.kernels.compiling import Bits, Floats, Ints, inlined, kernel, record_dtype
from takeapart.search.kernels.rng import log_uniform_int, new_rng, random_int, uniform
from takeapart.search.orders.order import ABSENT, load_order
from takeapart.search.orders.precedence import Modes
from takeapart.search.orders.reselect import align_directions, change_random_choice, has_directions
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

_SLICE = 400_000
_FIRST_CYCLE, _PARTS_A_SLICE = 4, 8
# Temperatures, as shares of the makespan for each part.
_HOT, _WARM, _COLD = 0.3, 0.05, 0.003
_TIE_WEIGHT = 0.2
_WINDOW = 60
_MOVES = 60

_COUNTS = record_dtype(
    [
        ("heat", np.float64),
        ("best", np.float64),
        ("best_size", np.int64),
        ("kept_size", np.int64),
        ("choices", np.float64),  # the share of moves that change which parts come out
    ]
)


class _Kept(NamedTuple):
    """The schedule to go back to when a move is refused."""

    mode: Ints
    worker: Ints
    end: Floats
    setup: Floats


class _Annealer(NamedTuple):
    counts: np.ndarray
    draft: WorkingSolution
    window: Window
    kept: _Kept
    best: Solution
    rng: Bits


def anneal(problem: Problem, portfolio: Portfolio[Solution], lane: int) -> Search[Solution]:
    """Cycles take turns: one polishes the race's best schedule, the next starts hot and roams."""
    work, modes = problem.work, problem.precedence.modes
    draft = problem.draft(portfolio.best[1])
    state = _Annealer(
        counts=np.zeros(1, _COUNTS),
        draft=draft,
        window=new_window(work),
        kept=_Kept(
            draft.order.mode.copy(), draft.worker.copy(), draft.end.copy(), draft.end.copy()
        ),
        best=Solution(draft.order.mode.copy(), draft.worker.copy()),
        rng=new_rng(portfolio.budget.seed, lane),
    )
    counts = state.counts[0]
    counts["choices"] = 0.15 * (not modes.required.all())
    first_cycle = max(_FIRST_CYCLE, problem.precedence.size / _PARTS_A_SLICE)
    for cycle, phases in enumerate(cooling_cycles(portfolio, first_cycle)):
        value, best = portfolio.best
        start = _WARM if cycle % 2 else _HOT
        if cycle % 2:
            load_order(draft.order, modes, best.order)
            draft.worker[:] = best.worker
        pace = value / len(best.order)
        for phase in phases:
            counts["heat"] = pace * start * (_COLD / start) ** phase
            counts["best"], counts["best_size"] = portfolio.cutoff, 0
            _anneal(work, modes, state, _SLICE)
            found = Solution(
                state.best.order[: counts["best_size"]].copy(), state.best.worker.copy()
            )
            yield SearchUpdate(found, problem.value(found)) if len(found.order) else SearchUpdate()


@kernel
def _anneal(work: CrewData, modes: Modes, state: _Annealer, effort: int) -> None:
    counts, draft, rng = state.counts[0], state.draft, state.rng
    width = _WINDOW + 2 * work.workers
    while effort > 0:
        size = draft.order.size[0]
        for sorted_ in range(2):
            evaluation.clear(modes, draft.floor)
            span = evaluation.retime(work, modes, draft, 0, size)
            if not sorted_:
                _sort(modes, draft)
        _note(state, span)
        first, stop, end, moves = 0, size, size, _MOVES
        if size > 2 * width and uniform(rng) >= counts.choices:
            first = random_int(rng, size + width // 2) - width * 3 // 4
            first, stop = max(0, first), min(size, first + width)
            end, moves = min(size, stop + 2 * work.workers), size
        effort -= 4 * size + _visit(work, modes, state, first, stop, end, moves)


@inlined
def _visit(
    work: CrewData, modes: Modes, state: _Annealer, first: int, stop: int, end: int, moves: int
) -> int:
    """Try moves from `first` up to `stop`, timing them up to `end`. Returns the work done."""
    counts, draft, rng = state.counts[0], state.draft, state.rng
    whole = stop - first == draft.order.size[0]
    open_window(work, modes, draft, state.window, first, end)
    _keep(modes, state, 0, len(modes.required))
    energy, effort = np.inf, 0
    for attempt in range(moves + 1):
        if not attempt:
            low, high = first, first + 1
        elif whole and uniform(rng) < counts.choices:
            _rechoose(work, modes, state)
            stop = end = draft.order.size[0]
            low, high = 0, max(counts.kept_size, end)
        elif has_directions(modes) and uniform(rng) < 0.15:
            low = first + random_int(rng, stop - first)
            high = low + log_uniform_int(rng, stop - low)
            align_directions(modes, draft.order, low, high, rng)
        else:
            low, high = move(work, modes, draft, first, stop, rng)
        effort += 10
        if low == high:
            continue
        span, finish, busy = time_window(work, modes, draft, state.window, first, low, end)
        effort += end - low
        trial = span + _TIE_WEIGHT * (finish + busy)
        if whole:
            _note(state, span)
        if trial <= energy or trial < energy - counts.heat * math.log(uniform(rng)):
            energy = trial
            _keep(modes, state, low, max(high, end))
        else:
            _undo(modes, state, low, high, end)
            if whole:
                stop = end = counts.kept_size
    return effort


@inlined
def _rechoose(work: CrewData, modes: Modes, state: _Annealer) -> None:
    draft = state.draft
    for part in range(len(modes.required)):
        if draft.order.position[part] == ABSENT:
            draft.worker[part] = random_int(state.rng, work.workers)
    change_random_choice(modes, draft.order, state.rng)


@inlined
def _sort(modes: Modes, draft: WorkingSolution) -> None:
    """Sort the order by start, so that near positions are near in time. No part starts later."""
    order = draft.order
    for at in range(order.size[0]):
        mode, slot = order.mode[at], at
        while (
            slot and draft.start[modes.part[order.mode[slot - 1]]] > draft.start[modes.part[mode]]
        ):
            order.mode[slot] = order.mode[slot - 1]
            slot -= 1
        order.mode[slot] = mode
    for at in range(order.size[0]):
        order.position[modes.part[order.mode[at]]] = at


@inlined
def _note(state: _Annealer, span: float) -> None:
    counts, draft = state.counts[0], state.draft
    if span < counts.best:
        counts.best, counts.best_size = span, draft.order.size[0]
        for at in range(len(draft.worker)):
            state.best.order[at], state.best.worker[at] = draft.order.mode[at], draft.worker[at]


@inlined
def _keep(modes: Modes, state: _Annealer, low: int, end: int) -> None:
    draft, kept = state.draft, state.kept
    state.counts[0].kept_size = draft.order.size[0]
    for at in range(low, end):
        part = modes.part[draft.order.mode[at]]
        kept.mode[at], kept.worker[part] = draft.order.mode[at], draft.worker[part]
        kept.end[part], kept.setup[part] = draft.end[part], draft.setup[part]


@inlined
def _undo(modes: Modes, state: _Annealer, low: int, high: int, end: int) -> None:
    counts, draft, kept = state.counts[0], state.draft, state.kept
    order = draft.order
    if counts.choices:
        for at in range(low, high):
            order.position[modes.part[order.mode[at]]] = ABSENT
    order.size[0] = counts.kept_size
    for at in range(low, high):
        order.mode[at] = kept.mode[at]
        part = modes.part[kept.mode[at]]
        if at < counts.kept_size:
            order.position[part], draft.worker[part] = at, kept.worker[part]
    for at in range(low, max(high, end)):
        part = modes.part[order.mode[at]]
        draft.end[part], draft.setup[part] = kept.end[part], kept.setup[part]
