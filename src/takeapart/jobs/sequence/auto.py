"""The default algorithm of `sequence`: beam search, iterated local search and lower bounds.

The assignment problem gives a first bound and the reduced costs that the searches use. One thread
then runs ever wider beams and the Held-Karp bound, and the others run local search. If there is
only one thread, all three take turns on it.
"""

from itertools import chain

import numpy as np

from takeapart.jobs.sequence.beam import beam_pass, max_beam_width
from takeapart.jobs.sequence.local_search.search import iterated_local_search
from takeapart.jobs.sequence.problem.build import Problem
from takeapart.jobs.sequence.problem.reduced_costs import (
    ReducedCosts,
    feasible_arc_costs,
    reduce_costs,
)
from takeapart.search.kernels.compiling import Ints
from takeapart.search.orders.changeovers import add_min_turn_costs
from takeapart.search.portfolio.base import round_robin
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate
from takeapart.search.relaxations.assignment import improving_duals
from takeapart.search.relaxations.held_karp import MAX_NODES, held_karp_bounds

_ASSIGNMENT_TIME_SHARE = 0.25  # The duals are not improved after this share of the time limit.


def auto(problem: Problem, portfolio: Portfolio[Ints]) -> None:
    """Reduce the costs, build a greedy order, then run the searches until the portfolio stops."""
    cost = feasible_arc_costs(problem, portfolio.poll)
    for duals in improving_duals(cost):
        if not portfolio.offer_initial(SearchUpdate(bound=duals.total), _ASSIGNMENT_TIME_SHARE):
            break
    if portfolio.stopped:
        return
    reduced = reduce_costs(problem, cost, duals, portfolio.poll)
    # A beam of width 1 gives a greedy order, a far better start than an arbitrary one.
    for update in _widening_beams(problem, reduced, portfolio, 1):
        if not portfolio.offer_initial(update, 1.0):
            return
    local_searches = [
        iterated_local_search(problem, reduced, portfolio, stream)
        for stream in range(portfolio.budget.threads)
    ]
    beams_and_bounds = round_robin(
        _widening_beams(problem, reduced, portfolio, max_beam_width(problem.precedence)),
        _held_karp_updates(problem, reduced, portfolio),
    )
    first = (
        round_robin(beams_and_bounds, local_searches[0])
        if len(local_searches) == 1
        else chain(beams_and_bounds, local_searches[0])
    )
    portfolio.run([first, *local_searches[1:]])


def warm_up(problem: Problem, portfolio: Portfolio[Ints]) -> None:
    """Run a slice of each search, so that every kernel is compiled."""
    cost = feasible_arc_costs(problem, portfolio.poll)
    reduced = reduce_costs(problem, cost, next(improving_duals(cost)), portfolio.poll)
    for search in (
        _widening_beams(problem, reduced, portfolio, 1),
        _held_karp_updates(problem, reduced, portfolio),
    ):
        next(search)
    next(iterated_local_search(problem, reduced, portfolio, 0))


def _widening_beams(
    problem: Problem, reduced: ReducedCosts, portfolio: Portfolio[Ints], max_width: int
) -> Search[Ints]:
    """Run beam passes of width 1, 2, 4 and so on, up to `max_width`.

    Each pass also gives a lower bound: any order better than the best known at its end must run
    through a state that the pass dropped.
    """
    for width in (1 << power for power in range(max_width.bit_length())):
        cutoff = portfolio.cutoff - reduced.assignment_bound
        incumbent_value = portfolio.best[0]
        for result in beam_pass(
            reduced, problem.precedence.modes, width, cutoff, portfolio.budget.seed
        ):
            if result is None:
                yield SearchUpdate()
            else:
                value = incumbent_value if result.order is None else problem.value(result.order)
                yield SearchUpdate(
                    result.order, value, reduced.assignment_bound + result.min_dropped, cutoff=value
                )


def _held_karp_updates(
    problem: Problem, reduced: ReducedCosts, portfolio: Portfolio[Ints]
) -> Search[Ints]:
    """Yield improving Held-Karp bounds, unless the product is too large for them."""
    if problem.precedence.size < MAX_NODES:
        entry = np.array(reduced.cost.T, order="C")
        add_min_turn_costs(entry.T, problem.turn, problem.precedence.modes, portfolio.poll)
        for bound in held_karp_bounds(entry, lambda: portfolio.best[0] - reduced.assignment_bound):
            yield SearchUpdate(bound=reduced.assignment_bound + bound)
