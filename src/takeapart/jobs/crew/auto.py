"""The default search: annealing on every thread, with bounds and then proofs on the first."""

import math
from itertools import chain, islice

import numpy as np

from takeapart.jobs.crew.annealing.search import anneal
from takeapart.jobs.crew.bounds.part_classes import ring_bounds
from takeapart.jobs.crew.bounds.relaxations import rising_bounds
from takeapart.jobs.crew.dispatching import dispatch
from takeapart.jobs.crew.problem.build import Problem, Solution
from takeapart.search.orders.order import first_order
from takeapart.search.portfolio.base import round_robin
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

# Pairs of urgency and thrift.
_DISPATCH_RULES = ((0.03, 1.0), (0.1, 1.0), (0.01, 1.0), (0.3, 1.0), (0.03, 3.0), (0.0, 0.0))
_DISPATCH_SHARE = 0.2
_MAX_EXACT_PARTS, _MAX_EXACT_WAYS = 30, 100
_HEAD_START = 12  # slices


def initial_updates(problem: Problem) -> list[SearchUpdate[Solution]]:
    """One worker alone, which can be best for a few parts, and a first plan for the whole crew."""
    alone = _alone(problem)
    rosters = alone, dispatch(problem, alone, *_DISPATCH_RULES[0])
    return [
        SearchUpdate(roster, problem.value(roster), problem.trivial_bound) for roster in rosters
    ]


def auto(problem: Problem, portfolio: Portfolio[Solution]) -> None:
    alone, update = _alone(problem), SearchUpdate[Solution]()
    for urgency, thrift in _DISPATCH_RULES[1:]:
        if not portfolio.offer_initial(update, _DISPATCH_SHARE):
            break
        roster = dispatch(problem, alone, urgency, thrift)
        update = SearchUpdate(roster, problem.value(roster))
    portfolio.offer(update)
    if portfolio.stopped:
        return
    lanes = [anneal(problem, portfolio, lane) for lane in range(portfolio.budget.threads)]
    bounds = _bounds(problem, portfolio)
    if _is_small(problem, portfolio):
        lanes[0] = chain(bounds, _proofs(problem, portfolio, lanes[0]))
    else:
        lanes[0] = round_robin(bounds, lanes[0])
    portfolio.run(lanes)


def warm_up(problem: Problem, portfolio: Portfolio[Solution]) -> None:
    """Run a slice of each search, so that every kernel is compiled."""
    list(_bounds(problem, portfolio))
    next(anneal(problem, portfolio, 0))


def _bounds(problem: Problem, portfolio: Portfolio[Solution]) -> Search[Solution]:
    for bound in rising_bounds(problem, lambda: portfolio.best[0], portfolio.poll):
        yield SearchUpdate(bound=bound)
    for bound, cutoff in ring_bounds(problem, lambda: portfolio.best[0]):
        yield SearchUpdate(bound=bound, cutoff=cutoff)


def _alone(problem: Problem) -> Solution:
    return Solution(first_order(problem.precedence), np.zeros(len(problem.work.time), np.uint32))


def _is_small(problem: Problem, portfolio: Portfolio[Solution]) -> bool:
    return (
        problem.precedence.size <= _MAX_EXACT_PARTS
        and len(problem.precedence.modes.part) <= _MAX_EXACT_WAYS
        and portfolio.budget.affords_cp_sat
    )


def _proofs(
    problem: Problem, portfolio: Portfolio[Solution], annealing: Search[Solution]
) -> Search[Solution]:
    """CP-SAT keeps a thread that nothing waits for. Else it takes ever longer turns."""
    yield from islice(annealing, _HEAD_START)
    with portfolio.paused():
        from takeapart.jobs.crew.cp_sat import attempt

    unhurried = portfolio.budget.iterations is None and portfolio.budget.threads > 1
    effort, slices = math.inf if unhurried else 0.1, 4 * _HEAD_START
    while True:
        yield attempt(problem, portfolio, effort)
        yield from islice(annealing, slices)
        effort, slices = 4 * effort, 4 * slices
