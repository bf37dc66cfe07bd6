"""Simulated annealing on the order, and on which parts come out."""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.recover.annealing.reorder import Draft, regroup
from takeapart.jobs.recover.annealing.reselect import NEEDED, bring, reselect, shed
from takeapart.jobs.recover.problem.build import (
    Costs,
    Problem,
    Solution,
    Terms,
    order_loss,
    stretch_cost,
)
from takeapart.search.cooling import cooling_cycles
from takeapart.search.kernels.compiling import (
    Bits,
    Ints,
    inlined,
    kernel,
    record_dtype,
    routine,
    signed,
)
from takeapart.search.kernels.rng import new_rng, uniform
from takeapart.search.orders.order import ABSENT, Order, load_order, new_order
from takeapart.search.orders.precedence import Modes
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

# Effort counts positions visited.
SLICE, _MOVE_EFFORT = 300_000, 15
_RESELECTING_SHARE = 0.3
_PARTS_SQUARED_PER_SLICE = 3000
# Heats are shares of a usual change.
_HOT, _COLD = 0.35, 0.11

_COUNTS = record_dtype([("best", np.float64), ("length", np.int64)])


class _State(NamedTuple):
    draft: Draft
    counts: np.ndarray
    best: Ints


class Annealer:
    def __init__(self, problem: Problem, rng: Bits) -> None:
        self.problem, modes, size = problem, problem.modes, problem.precedence.size
        draft = Draft(
            order=new_order(modes),
            kept=new_order(modes),
            rng=rng,
            first=np.full(len(modes.part), -1, np.int64),
            following=np.zeros(len(modes.part), np.int64),
            calls=np.zeros(2 * size + 1, np.int64),
            wanted=np.zeros(size, np.uint8),
            loose=np.zeros(size, bool),
        )
        self._state = _State(draft, np.zeros(1, _COUNTS), np.zeros(size, np.uint32))
        self._unit = _usual_cost(problem)

    @property
    def loss(self) -> float:
        """Of the best order since `begin`."""
        return float(self._state.counts["best"][0])

    @property
    def order(self) -> Ints:
        return self._state.best[: self._state.counts["length"][0]].copy()

    @property
    def draft(self) -> Draft:
        """The working order. After `begin` it is the best one."""
        return self._state.draft

    def begin(self, terms: Terms, order: Ints, pruned: bool = False) -> None:
        """Start from an order, with what it lacks; if `pruned`, less what it can do without."""
        self._terms, draft = terms, self._state.draft
        load_order(draft.order, self.problem.modes, order)
        draft.loose[:] = pruned
        draft.wanted[:] = NEEDED * (terms.must & (draft.order.position[:-1] == ABSENT))
        _begin(self.problem.modes, self.problem.costs, terms, self._state)

    def run(self, phase: float, effort: int = SLICE) -> None:
        heat = self._unit * _HOT * (_COLD / _HOT) ** phase
        _anneal(self.problem.modes, self.problem.costs, self._terms, self._state, heat, effort)


def anneal(problem: Problem, portfolio: Portfolio[Solution], lane: int) -> Search[Solution]:
    annealer = Annealer(problem, new_rng(portfolio.budget.seed, lane))
    for phases in cooling_cycles(
        portfolio, 2 + problem.precedence.size**2 / _PARTS_SQUARED_PER_SLICE
    ):
        annealer.begin(problem.free, portfolio.best[1].order)
        for phase in phases:
            annealer.run(phase)
            if annealer.loss <= portfolio.cutoff:
                choice = Solution(annealer.order)
                yield SearchUpdate(choice, problem.loss(choice))
            else:
                yield SearchUpdate()


def _usual_cost(problem: Problem) -> float:
    """The cheapest change that a part can have, on average; or else what a part brings."""
    some = np.arange(0, len(problem.modes.part) - 1, 1 + len(problem.modes.part) // 200)
    arcs = problem.arcs(some[:, None], np.arange(len(problem.modes.part) - 1))
    nearest = np.where(arcs > 0, arcs, np.inf).min(axis=1, initial=np.inf)
    for amounts in nearest[nearest < np.inf], problem.labour, np.abs(problem.gain):
        if amounts.any():
            return float(amounts[amounts > 0].mean())
    return problem.penalty / max(1, problem.precedence.size)


@kernel
def _begin(modes: Modes, costs: Costs, terms: Terms, state: _State) -> None:
    draft = state.draft
    bring(modes, costs, terms, draft, signed(ABSENT))
    shed(modes, terms, draft)
    _copy_all(draft.order, draft.kept)
    _keep_best(state, order_loss(costs, terms, draft.order))


@kernel
def _anneal(
    modes: Modes, costs: Costs, terms: Terms, state: _State, heat: float, effort: int
) -> None:
    draft, parts = state.draft, len(terms.net)
    order, kept = draft.order, draft.kept
    loss, reselecting = order_loss(costs, terms, order), _RESELECTING_SHARE * effort
    while effort > 0 and parts:
        limit = loss - heat * math.log(uniform(draft.rng))
        if reselecting > _RESELECTING_SHARE * effort or not order.size[0]:
            effort, reselecting = effort - _MOVE_EFFORT - parts, reselecting - _MOVE_EFFORT - parts
            moved = reselect(modes, costs, terms, draft)
            tried = order_loss(costs, terms, order) if moved else np.inf
            _copy_all(order if tried <= limit else kept, kept if tried <= limit else order)
        else:
            start, end = regroup(modes, costs, draft)
            effort -= _MOVE_EFFORT + end - start
            change = stretch_cost(costs, order, start, end) - stretch_cost(costs, kept, start, end)
            tried = loss + change
            source, target = (order, kept) if tried <= limit else (kept, order)
            for at in range(start, end):
                target.mode[at], target.position[modes.part[source.mode[at]]] = source.mode[at], at
        if tried <= limit:
            loss = tried
            if loss < state.counts[0].best * (1 - 1e-12):
                _keep_best(state, loss)


@routine
def _copy_all(source: Order, target: Order) -> None:
    target.size[0] = source.size[0]
    for at in range(len(source.position)):
        target.mode[at], target.position[at] = source.mode[at], source.position[at]


@inlined
def _keep_best(state: _State, loss: float) -> None:
    counts, order = state.counts[0], state.draft.order
    counts.best, counts.length = loss, order.size[0]
    for at in range(counts.length):
        state.best[at] = order.mode[at]
