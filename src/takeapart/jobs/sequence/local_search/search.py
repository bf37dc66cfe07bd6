"""Iterated local search: shake the order, descend, and keep or undo the outcome as annealing would.

The temperature steers itself towards a rate at which worse outcomes are kept, so the scale of the
costs does not matter.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.sequence.local_search.descent import (
    Descent,
    descend,
    new_descent,
    revisit,
    touch,
)
from takeapart.jobs.sequence.local_search.perturbation import shift_runs
from takeapart.jobs.sequence.problem.build import Problem
from takeapart.jobs.sequence.problem.reduced_costs import Arcs, arc
from takeapart.search.cooling import cooling_cycles
from takeapart.search.kernels.compiling import Bits, Ints, inlined, kernel, record_dtype, routine
from takeapart.search.kernels.rng import log_uniform_int, new_rng, random_int, uniform
from takeapart.search.orders.order import ABSENT, Order, load_order, new_order
from takeapart.search.orders.precedence import Modes
from takeapart.search.orders.reselect import align_directions, change_random_choice, has_directions
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

_SLICE = 500_000
_FIRST_CYCLE = 6
_HOT, _WARM, _COLD = 0.3, 0.03, 0.002
_STEER = 0.02

_COUNTS = record_dtype(
    [
        ("value", np.float64),
        ("kept", np.float64),
        ("best", np.float64),
        ("kept_size", np.int64),
        ("best_size", np.int64),
        ("heat", np.float64),
        ("rate", np.float64),
        ("choices", np.float64),  # the share of shakes that change a choice
        ("loaded", np.bool_),
    ]
)


class _Walk(NamedTuple):
    counts: np.ndarray
    order: Order
    descent: Descent
    kept: Ints
    follower: Ints  # by part: the way after it in the kept order
    best: Ints
    rng: Bits


def walk(problem: Problem, arcs: Arcs, portfolio: Portfolio[Ints], lane: int) -> Search[Ints]:
    """Cycles take turns: one polishes the race's best order, the next starts hot and roams."""
    modes = problem.precedence.modes
    order = new_order(modes)
    state = _Walk(
        counts=np.zeros(1, _COUNTS),
        order=order,
        descent=new_descent(order),
        kept=order.mode.copy(),
        follower=np.zeros(len(order.position), np.uint32),
        best=order.mode.copy(),
        rng=new_rng(portfolio.budget.seed, lane),
    )
    counts = state.counts[0]
    counts["choices"] = 0.3 * problem.precedence.has_choices
    for cycle, phases in enumerate(cooling_cycles(portfolio, _FIRST_CYCLE)):
        start = _HOT if cycle % 2 else _WARM
        if start == _WARM:
            load_order(order, modes, portfolio.best[1])
            counts["loaded"] = True
        for phase in phases:
            counts["rate"] = start * (_COLD / start) ** phase
            counts["best"], counts["best_size"] = portfolio.cutoff - arcs.base, 0
            state.descent.counts[0]["noise"] = 1e-11 * portfolio.best[0]
            _wander(arcs, modes, state, _SLICE)
            found = state.best[: counts["best_size"]].copy()
            yield SearchUpdate(found, problem.value(found)) if len(found) else SearchUpdate()


@kernel
def _wander(arcs: Arcs, modes: Modes, walk: _Walk, work: int) -> None:
    counts, changed = walk.counts[0], walk.descent.counts[0]
    changed.work = 0
    while changed.work < work:
        if counts.loaded:
            _start(arcs, modes, walk)
        elif not changed.waiting:
            _shake(arcs, modes, walk)
        counts.value -= descend(arcs, modes, walk.order, walk.descent, work)
        changed.work += 20
        if counts.value < counts.best:
            counts.best, counts.best_size = counts.value - changed.noise, walk.order.size[0]
            for at in range(counts.best_size):
                walk.best[at] = walk.order.mode[at]
        if not changed.waiting:
            if _accepts(walk):
                _keep(modes, walk)
            else:
                _undo(modes, walk)


@routine
def _value(arcs: Arcs, modes: Modes, order: Order) -> float:
    value = 0.0
    for at in range(-1, order.size[0]):
        value += arc(arcs, modes, order.mode[at], order.mode[at + 1])
    for part in range(len(modes.required)):
        if order.position[part] == ABSENT:
            value += arcs.cost[part, part]
    return value


@inlined
def _start(arcs: Arcs, modes: Modes, walk: _Walk) -> None:
    counts, descent = walk.counts[0], walk.descent
    counts.value, counts.kept, counts.loaded = _value(arcs, modes, walk.order), np.inf, False
    descent.counts[0].waiting = 0
    for part in range(len(descent.is_waiting)):
        descent.is_waiting[part] = False
    for at in range(-1, walk.order.size[0]):
        revisit(descent, modes.part[walk.order.mode[at]])
    touch(descent, 0, len(modes.required))


@inlined
def _shake(arcs: Arcs, modes: Modes, walk: _Walk) -> None:
    counts, changed, order = walk.counts[0], walk.descent.counts[0], walk.order
    changed.low, changed.high = order.size[0], 0
    chose = uniform(walk.rng) < counts.choices
    if chose:
        if has_directions(modes) and uniform(walk.rng) < 0.5:
            start = random_int(walk.rng, order.size[0])
            align_directions(
                modes,
                order,
                start,
                start + log_uniform_int(walk.rng, order.size[0] - start),
                walk.rng,
            )
        else:
            for _ in range(log_uniform_int(walk.rng, 3)):
                change_random_choice(modes, order, walk.rng)
        touch(walk.descent, 0, max(counts.kept_size, order.size[0]))
    else:
        shift_runs(arcs, modes, order, walk.descent, walk.rng)
    counts.value = _value(arcs, modes, order) if chose else counts.kept
    for at in range(changed.low - 1, min(changed.high, order.size[0])):
        mode, new = order.mode[at], order.mode[at + 1]
        old = walk.follower[modes.part[mode]]
        if old != new:
            revisit(walk.descent, modes.part[mode])
            if not chose:
                counts.value += arc(arcs, modes, mode, new) - arc(arcs, modes, mode, old)


@inlined
def _accepts(walk: _Walk) -> bool:
    counts = walk.counts[0]
    rise = counts.value - counts.kept
    if rise <= walk.descent.counts[0].noise:
        return True
    if counts.heat == 0:
        counts.heat = 0.1 * rise
    accepted = bool(rise < -counts.heat * math.log(uniform(walk.rng)))
    counts.heat *= 1 + _STEER * (counts.rate - accepted)
    return accepted


@inlined
def _keep(modes: Modes, walk: _Walk) -> None:
    counts, changed, order = walk.counts[0], walk.descent.counts[0], walk.order
    counts.kept, counts.kept_size = counts.value, order.size[0]
    for at in range(changed.low, changed.high):
        walk.kept[at] = order.mode[at]
    for at in range(changed.low - 1, min(changed.high, order.size[0])):
        walk.follower[modes.part[order.mode[at]]] = order.mode[at + 1]


@inlined
def _undo(modes: Modes, walk: _Walk) -> None:
    counts, changed, order = walk.counts[0], walk.descent.counts[0], walk.order
    if counts.choices:
        for at in range(changed.low, changed.high):
            order.position[modes.part[order.mode[at]]] = ABSENT
    order.size[0] = counts.kept_size
    for at in range(changed.low, changed.high):
        order.mode[at] = walk.kept[at]
        if at < counts.kept_size:
            order.position[modes.part[walk.kept[at]]] = at
