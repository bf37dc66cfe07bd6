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
from takeapart.jobs.crew.problem.build import Problem, Roster
from takeapart.jobs.crew.problem.evaluation import Draft, Work
from takeapart.search.cooling import cooling_cycles
from takeapart.search.kernels.compiling import Bits, Floats, Ints, inlined, kernel
from takeapart.search.kernels.rng import below, length, stream, uniform
from takeapart.search.orders.order import ABSENT, load
from takeapart.search.orders.precedence import Ways
from takeapart.search.orders.reselect import align, has_directions, rechoose
from takeapart.search.portfolio.single import Finding, Race, Search

_SLICE = 400_000
_FIRST_CYCLE, _PARTS_A_SLICE = 4, 8
# Temperatures, as shares of the makespan for each part.
_HOT, _WARM, _COLD = 0.3, 0.05, 0.003
_TIE_WEIGHT = 0.2
_WINDOW = 60
_MOVES = 60

_COUNTS = np.dtype(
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

    way: Ints
    worker: Ints
    end: Floats
    setup: Floats


class _Annealer(NamedTuple):
    counts: np.ndarray
    draft: Draft
    window: Window
    kept: _Kept
    best: Roster
    rng: Bits


def anneal(problem: Problem, race: Race[Roster], lane: int) -> Search[Roster]:
    """Cycles take turns: one polishes the race's best schedule, the next starts hot and roams."""
    work, ways = problem.work, problem.teardown.ways
    draft = problem.draft(race.best[1])
    state = _Annealer(
        counts=np.zeros(1, _COUNTS),
        draft=draft,
        window=new_window(work),
        kept=_Kept(draft.order.way.copy(), draft.worker.copy(), draft.end.copy(), draft.end.copy()),
        best=Roster(draft.order.way.copy(), draft.worker.copy()),
        rng=stream(race.budget.seed, lane),
    )
    counts = state.counts[0]
    counts["choices"] = 0.15 * (not ways.required.all())
    first_cycle = max(_FIRST_CYCLE, problem.teardown.size / _PARTS_A_SLICE)
    for cycle, phases in enumerate(cooling_cycles(race, first_cycle)):
        value, best = race.best
        start = _WARM if cycle % 2 else _HOT
        if cycle % 2:
            load(draft.order, ways, best.order)
            draft.worker[:] = best.worker
        pace = value / len(best.order)
        for phase in phases:
            counts["heat"] = pace * start * (_COLD / start) ** phase
            counts["best"], counts["best_size"] = race.cutoff, 0
            _anneal(work, ways, state, _SLICE)
            found = Roster(state.best.order[: counts["best_size"]].copy(), state.best.worker.copy())
            yield Finding(found, problem.value(found)) if len(found.order) else Finding()


@kernel
def _anneal(work: Work, ways: Ways, state: _Annealer, effort: int) -> None:
    counts, draft, rng = state.counts[0], state.draft, state.rng
    width = _WINDOW + 2 * work.workers
    while effort > 0:
        size = draft.order.size[0]
        for sorted_ in range(2):
            evaluation.clear(ways, draft.floor)
            span = evaluation.retime(work, ways, draft, 0, size)
            if not sorted_:
                _sort(ways, draft)
        _note(state, span)
        first, stop, end, moves = 0, size, size, _MOVES
        if size > 2 * width and uniform(rng) >= counts.choices:
            first = below(rng, size + width // 2) - width * 3 // 4
            first, stop = max(0, first), min(size, first + width)
            end, moves = min(size, stop + 2 * work.workers), size
        effort -= 4 * size + _visit(work, ways, state, first, stop, end, moves)


@inlined
def _visit(
    work: Work, ways: Ways, state: _Annealer, first: int, stop: int, end: int, moves: int
) -> int:
    """Try moves from `first` up to `stop`, timing them up to `end`. Returns the work done."""
    counts, draft, rng = state.counts[0], state.draft, state.rng
    whole = stop - first == draft.order.size[0]
    open_window(work, ways, draft, state.window, first, end)
    _keep(ways, state, 0, len(ways.required))
    energy, effort = np.inf, 0
    for attempt in range(moves + 1):
        if not attempt:
            low, high = first, first + 1
        elif whole and uniform(rng) < counts.choices:
            _rechoose(work, ways, state)
            stop = end = draft.order.size[0]
            low, high = 0, max(counts.kept_size, end)
        elif has_directions(ways) and uniform(rng) < 0.15:
            low = first + below(rng, stop - first)
            high = low + length(rng, stop - low)
            align(ways, draft.order, low, high, rng)
        else:
            low, high = move(work, ways, draft, first, stop, rng)
        effort += 10
        if low == high:
            continue
        span, finish, busy = time_window(work, ways, draft, state.window, first, low, end)
        effort += end - low
        trial = span + _TIE_WEIGHT * (finish + busy)
        if whole:
            _note(state, span)
        if trial <= energy or trial < energy - counts.heat * math.log(uniform(rng)):
            energy = trial
            _keep(ways, state, low, max(high, end))
        else:
            _undo(ways, state, low, high, end)
            if whole:
                stop = end = counts.kept_size
    return effort


@inlined
def _rechoose(work: Work, ways: Ways, state: _Annealer) -> None:
    draft = state.draft
    for part in range(len(ways.required)):
        if draft.order.place[part] == ABSENT:
            draft.worker[part] = below(state.rng, work.workers)
    rechoose(ways, draft.order, state.rng)


@inlined
def _sort(ways: Ways, draft: Draft) -> None:
    """Sort the order by start, so that near positions are near in time. No part starts later."""
    order = draft.order
    for at in range(order.size[0]):
        way, slot = order.way[at], at
        while slot and draft.start[ways.part[order.way[slot - 1]]] > draft.start[ways.part[way]]:
            order.way[slot] = order.way[slot - 1]
            slot -= 1
        order.way[slot] = way
    for at in range(order.size[0]):
        order.place[ways.part[order.way[at]]] = at


@inlined
def _note(state: _Annealer, span: float) -> None:
    counts, draft = state.counts[0], state.draft
    if span < counts.best:
        counts.best, counts.best_size = span, draft.order.size[0]
        for at in range(len(draft.worker)):
            state.best.order[at], state.best.worker[at] = draft.order.way[at], draft.worker[at]


@inlined
def _keep(ways: Ways, state: _Annealer, low: int, end: int) -> None:
    draft, kept = state.draft, state.kept
    state.counts[0].kept_size = draft.order.size[0]
    for at in range(low, end):
        part = ways.part[draft.order.way[at]]
        kept.way[at], kept.worker[part] = draft.order.way[at], draft.worker[part]
        kept.end[part], kept.setup[part] = draft.end[part], draft.setup[part]


@inlined
def _undo(ways: Ways, state: _Annealer, low: int, high: int, end: int) -> None:
    counts, draft, kept = state.counts[0], state.draft, state.kept
    order = draft.order
    if counts.choices:
        for at in range(low, high):
            order.place[ways.part[order.way[at]]] = ABSENT
    order.size[0] = counts.kept_size
    for at in range(low, high):
        order.way[at] = kept.way[at]
        part = ways.part[kept.way[at]]
        if at < counts.kept_size:
            order.place[part], draft.worker[part] = at, kept.worker[part]
    for at in range(low, max(high, end)):
        part = ways.part[order.way[at]]
        draft.end[part], draft.setup[part] = kept.end[part], kept.setup[part]
