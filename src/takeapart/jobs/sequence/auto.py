"""The default search: a widening beam and a bound on one thread, local search beside it."""

from itertools import chain

import numpy as np

from takeapart.jobs.sequence.beam import beam_pass, widest
from takeapart.jobs.sequence.local_search.search import walk
from takeapart.jobs.sequence.problem.build import Problem
from takeapart.jobs.sequence.problem.reduced_costs import Arcs, possible_costs, reduced_arcs
from takeapart.search.kernels.compiling import Ints
from takeapart.search.orders.changeovers import add_min_turn_costs
from takeapart.search.portfolio.base import round_robin
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate
from takeapart.search.relaxations.assignment import improving_duals
from takeapart.search.relaxations.held_karp import MAX_NODES, held_karp_bounds

_PRICING_SHARE = 0.25


def auto(problem: Problem, portfolio: Portfolio[Ints]) -> None:
    cost = possible_costs(problem, portfolio.poll)
    for prices in improving_duals(cost):
        if not portfolio.offer_initial(SearchUpdate(bound=prices.total), _PRICING_SHARE):
            break
    if portfolio.stopped:
        return
    arcs = reduced_arcs(problem, cost, prices, portfolio.poll)
    # The narrowest beam is a greedy order: a far better start for the walks than any order.
    for update in _beams(problem, arcs, portfolio, 1):
        if not portfolio.offer_initial(update, 1.0):
            return
    walks = [walk(problem, arcs, portfolio, lane) for lane in range(portfolio.budget.threads)]
    proof = round_robin(
        _beams(problem, arcs, portfolio, widest(problem.precedence)),
        _bounds(problem, arcs, portfolio),
    )
    first = round_robin(proof, walks[0]) if len(walks) == 1 else chain(proof, walks[0])
    portfolio.run([first, *walks[1:]])


def warm_up(problem: Problem, portfolio: Portfolio[Ints]) -> None:
    """Run a slice of each search, so that every kernel is compiled."""
    cost = possible_costs(problem, portfolio.poll)
    arcs = reduced_arcs(problem, cost, next(improving_duals(cost)), portfolio.poll)
    for search in _beams(problem, arcs, portfolio, 1), _bounds(problem, arcs, portfolio):
        next(search)
    next(walk(problem, arcs, portfolio, 0))


def _beams(problem: Problem, arcs: Arcs, portfolio: Portfolio[Ints], maximum: int) -> Search[Ints]:
    """A better order than a pass ends with must run through a state that it dropped."""
    for width in (1 << power for power in range(maximum.bit_length())):
        cutoff = portfolio.cutoff - arcs.base
        known = portfolio.best[0]
        for outcome in beam_pass(
            arcs, problem.precedence.modes, width, cutoff, portfolio.budget.seed
        ):
            if outcome is None:
                yield SearchUpdate()
            else:
                value = known if outcome.order is None else problem.value(outcome.order)
                yield SearchUpdate(outcome.order, value, arcs.base + outcome.dropped, cutoff=value)


def _bounds(problem: Problem, arcs: Arcs, portfolio: Portfolio[Ints]) -> Search[Ints]:
    if problem.precedence.size < MAX_NODES:
        entry = np.array(arcs.cost.T, order="C")
        add_min_turn_costs(entry.T, problem.turn, problem.precedence.modes, portfolio.poll)
        for bound in held_karp_bounds(entry, lambda: portfolio.best[0] - arcs.base):
            yield SearchUpdate(bound=arcs.base + bound)
