"""Simulated annealing of the removal order and of the choice of parts.

A solution is a feasible order of modes (parts with their directions). It holds every required part,
and any of the others. The objective is the loss of `problem/build.py`. There are two kinds of move:

- `reorder` rebuilds a window of the order, and is evaluated on that window alone;
- `reselect` adds parts, drops parts or switches a part to other predecessors, and is evaluated on
  the whole order.

With assemblies or a quota, the loss terms only guide the moves, and `problem/selection.py` gives
the loss. `split_or_keep_whole` is then a third move. Without them `couplings` is None, and Numba
compiles kernels that lack those branches.

The temperature falls geometrically within a cooling cycle. Each cycle starts from the incumbent.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.recover.annealing.assemblies import split_or_keep_whole
from takeapart.jobs.recover.annealing.reorder import reorder
from takeapart.jobs.recover.annealing.reselect import drop_unneeded, insert_marked, reselect
from takeapart.jobs.recover.annealing.working_solution import (
    MUST_INSERT,
    WorkingSolution,
    new_working_solution,
)
from takeapart.jobs.recover.problem.build import (
    LossTerms,
    Problem,
    RecoverData,
    Solution,
    order_loss,
    window_cost,
)
from takeapart.jobs.recover.problem.coupled import CoupledProblem
from takeapart.jobs.recover.problem.selection import Couplings, selection_loss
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
from takeapart.search.orders.order import ABSENT, Order, load_order
from takeapart.search.orders.precedence import Modes
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

# Effort measures work, in positions visited.
SLICE_EFFORT = 300_000  # the effort of one slice
_MOVE_EFFORT = 15  # the overhead of one move
_RESELECT_SHARE = 0.3  # the share of the effort that goes to `reselect`
_ASSEMBLY_SHARE = 0.2  # the share of those moves that `split_or_keep_whole` makes instead
_DOUBLE_SHARE = 0.3  # the share that make two moves, as a quota needs for an exchange of parts
_KNAPSACK_NODES = 40  # beyond the greedy choice of the targets that make up a quota
_PARTS_SQUARED_PER_SLICE = 3000  # sets how the first cooling cycle grows with the number of parts
_START_TEMPERATURE, _END_TEMPERATURE = 0.35, 0.11  # in multiples of `_typical_cost`

# The loss of the best order, and its number of modes.
_BEST = record_dtype([("loss", np.float64), ("length", np.int64)])


class _State(NamedTuple):
    """All that the annealing kernels change."""

    working: WorkingSolution  # the current solution
    best: np.ndarray  # one `_BEST` record
    best_order: Ints  # by position: the modes of the best order


class Annealer:
    """One annealing search. Call `start`, and then `run` for each slice."""

    def __init__(self, problem: Problem, rng: Bits) -> None:
        self.problem, size = problem, problem.precedence.size
        working = new_working_solution(problem.modes, size, rng)
        self._state = _State(working, np.zeros(1, _BEST), np.zeros(size, np.uint32))
        self._typical_cost = _typical_cost(problem)
        self._couplings = problem.couplings() if isinstance(problem, CoupledProblem) else None

    @property
    def best_loss(self) -> float:
        """The loss of `best_order`."""
        return float(self._state.best["loss"][0])

    @property
    def best_order(self) -> Ints:
        """A copy of the best order since `start`."""
        return self._state.best_order[: self._state.best["length"][0]].copy()

    @property
    def working(self) -> WorkingSolution:
        """The current solution. Straight after `start` it holds `best_order`."""
        return self._state.working

    def start(self, terms: LossTerms, order: Ints, drop: bool = False) -> None:
        """Start to minimise `terms` from `order`, inserting the required parts that it lacks.

        With `drop`, also drop its parts that are neither required, profitable nor needed by others.
        """
        self._terms, working = terms, self._state.working
        load_order(working.order, self.problem.modes, order)
        working.may_drop[:] = drop
        is_missing = terms.required & (working.order.position[:-1] == ABSENT)
        working.to_insert[:] = np.where(is_missing, MUST_INSERT, 0)
        _start(self.problem.modes, self.problem.data, terms, self._couplings, self._state)

    def run(self, phase: float, effort: int = SLICE_EFFORT) -> None:
        """Spend `effort` at the temperature of `phase`, which goes from 0 (hot) to 1 (cold)."""
        cooling = (_END_TEMPERATURE / _START_TEMPERATURE) ** phase
        temperature = self._typical_cost * _START_TEMPERATURE * cooling
        modes, data = self.problem.modes, self.problem.data
        _anneal(modes, data, self._terms, self._couplings, self._state, temperature, effort)


def anneal(
    problem: Problem, terms: LossTerms, portfolio: Portfolio[Solution], stream: int
) -> Search[Solution]:
    """Anneal the whole problem in ever longer cooling cycles, and yield after each slice."""
    annealer = Annealer(problem, new_rng(portfolio.budget.seed, stream))
    first_cycle_slices = 2 + problem.precedence.size**2 / _PARTS_SQUARED_PER_SLICE
    for phases in cooling_cycles(portfolio, first_cycle_slices):
        annealer.start(terms, portfolio.best[1].order)
        for phase in phases:
            annealer.run(phase)
            if annealer.best_loss <= portfolio.cutoff:
                solution = Solution(annealer.best_order)
                yield SearchUpdate(solution, problem.loss(solution))
            else:
                yield SearchUpdate()


def _typical_cost(problem: Problem) -> float:
    """The unit of temperature: the mean, over a sample of modes, of the cheapest positive arc.

    If those arcs all cost nothing, it is the mean of the parts' non-zero labour costs, or else of
    their non-zero absolute gains, or else the storage penalty divided by the number of parts.
    """
    sample = np.arange(0, len(problem.modes.part) - 1, 1 + len(problem.modes.part) // 200)
    costs = problem.arc_costs(sample[:, None], np.arange(len(problem.modes.part) - 1))
    cheapest = np.where(costs > 0, costs, np.inf).min(axis=1, initial=np.inf)
    for amounts in cheapest[cheapest < np.inf], problem.labour, np.abs(problem.gain):
        if (amounts > 0).any():
            return float(amounts[amounts > 0].mean())
    return problem.storage_penalty / max(1, problem.precedence.size)


@kernel
def _start(
    modes: Modes, data: RecoverData, terms: LossTerms, couplings: Couplings | None, state: _State
) -> None:
    """Insert and drop the marked parts, and make the result the accepted and the best order."""
    working = state.working
    insert_marked(modes, data, terms, working, signed(ABSENT))
    drop_unneeded(modes, terms, working)
    _copy_order(working.order, working.accepted)
    _save_as_best(state, _loss(data, terms, couplings, working.order))


@kernel
def _anneal(
    modes: Modes,
    data: RecoverData,
    terms: LossTerms,
    couplings: Couplings | None,
    state: _State,
    temperature: float,
    effort: int,
) -> None:
    """Make moves at one temperature until `effort` is spent."""
    working, part_count = state.working, len(terms.net_gain)
    order, accepted = working.order, working.accepted
    loss, reselect_effort = _loss(data, terms, couplings, order), _RESELECT_SHARE * effort
    while effort > 0 and part_count:
        # The Metropolis rule, as the highest loss that this move may reach.
        max_loss = loss - temperature * math.log(uniform(working.rng))
        # Both efforts count down. `reselect` runs when it has more than its share of what is left,
        # or when the order is empty and there is nothing to reorder.
        if reselect_effort > _RESELECT_SHARE * effort or not order.size[0]:
            effort = effort - _MOVE_EFFORT - part_count
            reselect_effort = reselect_effort - _MOVE_EFFORT - part_count
            moved = _change_selection(modes, data, terms, couplings, working)
            new_loss = _loss(data, terms, couplings, order) if moved else np.inf
            accept = new_loss <= max_loss
            # Copy the new order over the accepted one, or undo the move by the opposite copy.
            _copy_order(order if accept else accepted, accepted if accept else order)
        else:
            start, end = reorder(modes, data, working)
            effort -= _MOVE_EFFORT + end - start
            delta = window_cost(data, order, start, end) - window_cost(data, accepted, start, end)
            new_loss = loss + delta
            source, destination = (order, accepted) if new_loss <= max_loss else (accepted, order)
            for position in range(start, end):
                mode = source.mode[position]
                destination.mode[position], destination.position[modes.part[mode]] = mode, position
        if new_loss <= max_loss:
            loss = new_loss
            # `loss` is a running sum, so ignore an improvement as small as its rounding error.
            if loss < state.best[0].loss * (1 - 1e-12):
                _save_as_best(state, loss)


@inlined
def _change_selection(
    modes: Modes,
    data: RecoverData,
    terms: LossTerms,
    couplings: Couplings | None,
    working: WorkingSolution,
) -> bool:
    """Change which parts are removed. Returns False if the move is abandoned."""
    if couplings is not None:
        for _ in range(2 if uniform(working.rng) < _DOUBLE_SHARE else 1):
            if len(couplings.assemblies) and uniform(working.rng) < _ASSEMBLY_SHARE:
                split_or_keep_whole(modes, data, terms, couplings, working)
            elif not reselect(modes, data, terms, working):
                return False
        return True
    return reselect(modes, data, terms, working)


@inlined
def _loss(data: RecoverData, terms: LossTerms, couplings: Couplings | None, order: Order) -> float:
    if couplings is not None:
        for part in range(len(couplings.parts)):
            couplings.parts[part].is_removed = order.position[part] != ABSENT
        changeovers = window_cost(data, order, 0, order.size[0])
        return selection_loss(couplings, _KNAPSACK_NODES)[0] + changeovers
    return order_loss(data, terms, order)


@routine
def _copy_order(source: Order, destination: Order) -> None:
    destination.size[0] = source.size[0]
    for i in range(len(source.position)):
        destination.mode[i], destination.position[i] = source.mode[i], source.position[i]


@inlined
def _save_as_best(state: _State, loss: float) -> None:
    best, order = state.best[0], state.working.order
    best.loss, best.length = loss, order.size[0]
    for position in range(best.length):
        state.best_order[position] = order.mode[position]
