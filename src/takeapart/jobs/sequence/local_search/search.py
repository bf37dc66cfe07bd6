"""Iterated local search for `sequence`, with the acceptance rule of simulated annealing.

A solution is an order of modes. Each iteration perturbs it, descends to a local optimum by swapping
adjacent segments (see `descent`), and then accepts or undoes the result. A perturbation relocates
segments (see `perturbation`) or reselects: it changes directions, or which parts are removed.

The temperature adapts so that worse results are accepted at a target rate, which makes the search
independent of the scale of the costs. The kernels work with reduced costs throughout.
"""

import math
from typing import NamedTuple

import numpy as np

from takeapart.jobs.sequence.local_search.descent import (
    Descent,
    descend,
    mark_pending,
    new_descent,
    record_change,
)
from takeapart.jobs.sequence.local_search.perturbation import relocate_segments
from takeapart.jobs.sequence.problem.build import Problem
from takeapart.jobs.sequence.problem.reduced_costs import ReducedCosts, arc_cost
from takeapart.search.cooling import cooling_cycles
from takeapart.search.kernels.compiling import Bits, Ints, inlined, kernel, record_dtype, routine
from takeapart.search.kernels.rng import log_uniform_int, new_rng, random_int, uniform
from takeapart.search.orders.order import ABSENT, Order, load_order, new_order
from takeapart.search.orders.precedence import Modes
from takeapart.search.orders.reselect import align_directions, change_random_choice, has_directions
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

_WORK_PER_SLICE = 500_000  # One unit of work is about one candidate exchange.
_FIRST_CYCLE_SLICES = 6  # the length of the first cooling cycle
# The target rates at which cycles start and end: the share of worse results that are accepted.
_EXPLORE_RATE, _REFINE_RATE, _FINAL_RATE = 0.3, 0.03, 0.002
_TEMPERATURE_STEP = 0.02  # the largest relative change of temperature after one worse result
_RESELECT_SHARE = 0.3  # of perturbations, if there are optional parts or several directions

_SCALARS = record_dtype(
    [
        ("value", np.float64),  # the reduced cost of the current order
        ("accepted_value", np.float64),  # the reduced cost of the accepted order
        ("best_value", np.float64),  # an order must beat this to be copied to `best`
        ("accepted_size", np.int64),  # the length of the accepted order
        ("best_size", np.int64),  # the length of the order in `best`, or 0 if there is none
        ("temperature", np.float64),  # in units of cost; 0 until the first worse result
        ("target_rate", np.float64),  # the share of worse results that should be accepted
        ("reselect_share", np.float64),  # `_RESELECT_SHARE`, or 0 if there is nothing to choose
        ("is_restart", np.bool_),  # whether the order is newly loaded and not yet evaluated
    ]
)


class _LocalSearch(NamedTuple):
    """The state of one iterated local search."""

    scalars: np.ndarray  # one record of `_SCALARS`
    order: Order  # the current order, which moves change
    descent: Descent
    accepted: Ints  # by position: the mode in the last accepted order
    accepted_next: Ints  # by part: the mode after it in that order
    best: Ints  # by position: the best order of this slice, if it beats the incumbent
    rng: Bits


def iterated_local_search(
    problem: Problem, reduced: ReducedCosts, portfolio: Portfolio[Ints], stream: int
) -> Search[Ints]:
    """Search in ever longer cooling cycles, and yield an update after each slice.

    Even cycles refine: they restart from the incumbent with a low target rate. Odd cycles explore:
    they go on from this search's current order with a high one.
    """
    modes = problem.precedence.modes
    order = new_order(modes)
    state = _LocalSearch(
        scalars=np.zeros(1, _SCALARS),
        order=order,
        descent=new_descent(order),
        accepted=order.mode.copy(),
        accepted_next=np.zeros(len(order.position), np.uint32),
        best=order.mode.copy(),
        rng=new_rng(portfolio.budget.seed, stream),
    )
    scalars = state.scalars[0]
    scalars["reselect_share"] = _RESELECT_SHARE if problem.precedence.has_choices else 0.0
    for cycle, phases in enumerate(cooling_cycles(portfolio, _FIRST_CYCLE_SLICES)):
        initial_rate = _EXPLORE_RATE if cycle % 2 else _REFINE_RATE
        if initial_rate == _REFINE_RATE:
            load_order(order, modes, portfolio.best[1])
            scalars["is_restart"] = True
        for phase in phases:
            scalars["target_rate"] = initial_rate * (_FINAL_RATE / initial_rate) ** phase
            # Subtracting the assignment bound turns the cutoff into a reduced cost.
            scalars["best_value"] = portfolio.cutoff - reduced.assignment_bound
            scalars["best_size"] = 0
            state.descent.scalars[0]["min_gain"] = 1e-11 * portfolio.best[0]
            _search_slice(reduced, modes, state, _WORK_PER_SLICE)
            found = state.best[: scalars["best_size"]].copy()
            yield SearchUpdate(found, problem.value(found)) if len(found) else SearchUpdate()


@kernel
def _search_slice(reduced: ReducedCosts, modes: Modes, state: _LocalSearch, work: int) -> None:
    """Iterate until `work` is spent. An unfinished descent continues in the next slice."""
    scalars, descent_scalars = state.scalars[0], state.descent.scalars[0]
    descent_scalars.work = 0
    while descent_scalars.work < work:
        if scalars.is_restart:
            _restart(reduced, modes, state)
        elif not descent_scalars.pending_count:
            _perturb(reduced, modes, state)
        scalars.value -= descend(reduced, modes, state.order, state.descent, work)
        descent_scalars.work += 20
        if scalars.value < scalars.best_value:
            scalars.best_value = scalars.value - descent_scalars.min_gain
            scalars.best_size = state.order.size[0]
            for position in range(scalars.best_size):
                state.best[position] = state.order.mode[position]
        # With no part pending, the descent has reached a local optimum.
        if not descent_scalars.pending_count:
            if _run_acceptance_test(state):
                _accept(modes, state)
            else:
                _undo(modes, state)


@routine
def _reduced_cost(reduced: ReducedCosts, modes: Modes, order: Order) -> float:
    """The reduced cost of a whole order, computed from scratch."""
    value = 0.0
    for position in range(-1, order.size[0]):  # Position -1 holds the end marker.
        value += arc_cost(reduced, modes, order.mode[position], order.mode[position + 1])
    for part in range(len(modes.required)):
        if order.position[part] == ABSENT:
            # The diagonal holds the reduced cost of leaving an optional part in.
            value += reduced.cost[part, part]
    return value


@inlined
def _restart(reduced: ReducedCosts, modes: Modes, state: _LocalSearch) -> None:
    """Begin a descent from a newly loaded order, with every part pending."""
    scalars, descent = state.scalars[0], state.descent
    scalars.value = _reduced_cost(reduced, modes, state.order)
    scalars.accepted_value = np.inf  # The first descent is then always accepted.
    scalars.is_restart = False
    descent.scalars[0].pending_count = 0
    for part in range(len(descent.is_pending)):
        descent.is_pending[part] = False
    for position in range(-1, state.order.size[0]):
        mark_pending(descent, modes.part[state.order.mode[position]])
    # Count every position as changed, so that `_accept` copies the whole order.
    record_change(descent, 0, len(modes.required))


@inlined
def _perturb(reduced: ReducedCosts, modes: Modes, state: _LocalSearch) -> None:
    """Change the order at random, update its cost, and mark the parts with a new outgoing arc."""
    scalars, descent_scalars, order = state.scalars[0], state.descent.scalars[0], state.order
    # The changed range starts empty, and `record_change` widens it.
    descent_scalars.low, descent_scalars.high = order.size[0], 0
    is_reselection = uniform(state.rng) < scalars.reselect_share
    if is_reselection:
        if has_directions(modes) and uniform(state.rng) < 0.5:
            start = random_int(state.rng, order.size[0])
            end = start + log_uniform_int(state.rng, order.size[0] - start)
            align_directions(modes, order, start, end, state.rng)
        else:
            for _ in range(log_uniform_int(state.rng, 3)):
                change_random_choice(modes, order, state.rng)
        record_change(state.descent, 0, max(scalars.accepted_size, order.size[0]))
    else:
        relocate_segments(reduced, modes, order, state.descent, state.rng)
    # A reselection is evaluated from scratch. After a relocation, the loop below adds the
    # difference for each arc that has changed.
    scalars.value = (
        _reduced_cost(reduced, modes, order) if is_reselection else scalars.accepted_value
    )
    for position in range(descent_scalars.low - 1, min(descent_scalars.high, order.size[0])):
        mode, new_next = order.mode[position], order.mode[position + 1]
        old_next = state.accepted_next[modes.part[mode]]
        if old_next != new_next:
            mark_pending(state.descent, modes.part[mode])
            if not is_reselection:
                new_cost = arc_cost(reduced, modes, mode, new_next)
                scalars.value += new_cost - arc_cost(reduced, modes, mode, old_next)


@inlined
def _run_acceptance_test(state: _LocalSearch) -> bool:
    """Return whether the Metropolis rule accepts the current order, and adapt the temperature."""
    scalars = state.scalars[0]
    increase = scalars.value - scalars.accepted_value
    if increase <= state.descent.scalars[0].min_gain:
        return True
    if scalars.temperature == 0:  # The first worse result sets the scale.
        scalars.temperature = 0.1 * increase
    is_accepted = bool(increase < -scalars.temperature * math.log(uniform(state.rng)))
    # An acceptance cools and a rejection heats. The two balance at the target rate.
    scalars.temperature *= 1 + _TEMPERATURE_STEP * (scalars.target_rate - is_accepted)
    return is_accepted


@inlined
def _accept(modes: Modes, state: _LocalSearch) -> None:
    """Copy the changed range of the current order to the accepted order."""
    scalars, descent_scalars, order = state.scalars[0], state.descent.scalars[0], state.order
    scalars.accepted_value, scalars.accepted_size = scalars.value, order.size[0]
    for position in range(descent_scalars.low, descent_scalars.high):
        state.accepted[position] = order.mode[position]
    for position in range(descent_scalars.low - 1, min(descent_scalars.high, order.size[0])):
        state.accepted_next[modes.part[order.mode[position]]] = order.mode[position + 1]


@inlined
def _undo(modes: Modes, state: _LocalSearch) -> None:
    """Restore the changed range of the current order from the accepted order."""
    scalars, descent_scalars, order = state.scalars[0], state.descent.scalars[0], state.order
    # Parts that a reselection added must become absent again. The next loop restores the others.
    if scalars.reselect_share:
        for position in range(descent_scalars.low, descent_scalars.high):
            order.position[modes.part[order.mode[position]]] = ABSENT
    order.size[0] = scalars.accepted_size
    for position in range(descent_scalars.low, descent_scalars.high):
        order.mode[position] = state.accepted[position]
        if position < scalars.accepted_size:
            order.position[modes.part[state.accepted[position]]] = position
