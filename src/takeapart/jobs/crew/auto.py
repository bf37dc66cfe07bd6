"""The default algorithm of `crew`: dispatching, then simulated annealing on every thread.

The first thread also computes the lower bounds and, for a small product, runs CP-SAT for a proof.
"""

import math
from itertools import chain, islice

import numpy as np

from takeapart.jobs.crew.annealing.search import anneal
from takeapart.jobs.crew.bounds.part_classes import part_class_bounds
from takeapart.jobs.crew.bounds.relaxations import improving_bounds
from takeapart.jobs.crew.dispatching import dispatch
from takeapart.jobs.crew.problem.build import Problem, Solution
from takeapart.search.orders.order import first_order
from takeapart.search.portfolio.base import round_robin
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

# Each rule is a pair (`chain_weight`, `changeover_weight`) for `dispatch`.
_DISPATCH_RULES = ((0.03, 1.0), (0.1, 1.0), (0.01, 1.0), (0.3, 1.0), (0.03, 3.0), (0.0, 0.0))
_DISPATCH_TIME_SHARE = 0.2  # No further rule is tried after this share of the time limit.
_MAX_EXACT_PARTS, _MAX_EXACT_MODES = 30, 100  # the largest product that is given to CP-SAT
_SLICES_BEFORE_CP_SAT = 12  # of annealing


def initial_updates(problem: Problem) -> list[SearchUpdate[Solution]]:
    """Two first solutions: one worker doing everything, and one dispatched to the whole crew.

    A single worker can be the best choice when there are few parts.
    """
    one_worker = _one_worker_solution(problem)
    solutions = one_worker, dispatch(problem, one_worker, *_DISPATCH_RULES[0])
    return [
        SearchUpdate(solution, problem.value(solution), problem.trivial_bound)
        for solution in solutions
    ]


def auto(problem: Problem, portfolio: Portfolio[Solution]) -> None:
    """Try the remaining dispatching rules, then run the searches until the portfolio stops."""
    one_worker, update = _one_worker_solution(problem), SearchUpdate[Solution]()
    for chain_weight, changeover_weight in _DISPATCH_RULES[1:]:
        if not portfolio.offer_initial(update, _DISPATCH_TIME_SHARE):
            break
        solution = dispatch(problem, one_worker, chain_weight, changeover_weight)
        update = SearchUpdate(solution, problem.value(solution))
    portfolio.offer(update)
    if portfolio.stopped:
        return
    searches = [anneal(problem, portfolio, stream) for stream in range(portfolio.budget.threads)]
    bounds = _lower_bounds(problem, portfolio)
    if _should_use_cp_sat(problem, portfolio):
        searches[0] = chain(bounds, _alternate_with_cp_sat(problem, portfolio, searches[0]))
    else:
        searches[0] = round_robin(bounds, searches[0])
    portfolio.run(searches)


def warm_up(problem: Problem, portfolio: Portfolio[Solution]) -> None:
    """Run a slice of each search, so that every kernel is compiled."""
    list(_lower_bounds(problem, portfolio))
    next(anneal(problem, portfolio, 0))


def _lower_bounds(problem: Problem, portfolio: Portfolio[Solution]) -> Search[Solution]:
    """Yield the general bounds, and then the bound from classes of equal parts."""
    for bound in improving_bounds(problem, lambda: portfolio.best[0], portfolio.poll):
        yield SearchUpdate(bound=bound)
    for bound, cutoff in part_class_bounds(problem, lambda: portfolio.best[0]):
        yield SearchUpdate(bound=bound, cutoff=cutoff)


def _one_worker_solution(problem: Problem) -> Solution:
    return Solution(first_order(problem.precedence), np.zeros(len(problem.data.time), np.uint32))


def _should_use_cp_sat(problem: Problem, portfolio: Portfolio[Solution]) -> bool:
    return (
        problem.precedence.size <= _MAX_EXACT_PARTS
        and len(problem.precedence.modes.part) <= _MAX_EXACT_MODES
        and portfolio.budget.affords_cp_sat
    )


def _alternate_with_cp_sat(
    problem: Problem, portfolio: Portfolio[Solution], annealing: Search[Solution]
) -> Search[Solution]:
    """Anneal briefly, then alternate between CP-SAT and annealing in ever longer turns.

    With several threads and no iteration limit, no other search waits for this thread, so CP-SAT
    runs without a limit on its effort.
    """
    yield from islice(annealing, _SLICES_BEFORE_CP_SAT)
    with portfolio.paused():
        from takeapart.jobs.crew.cp_sat import improve_or_prove

    has_spare_thread = portfolio.budget.iterations is None and portfolio.budget.threads > 1
    effort, slices = math.inf if has_spare_thread else 0.1, 4 * _SLICES_BEFORE_CP_SAT
    while True:
        yield improve_or_prove(problem, portfolio, effort)
        yield from islice(annealing, slices)
        effort, slices = 4 * effort, 4 * slices
