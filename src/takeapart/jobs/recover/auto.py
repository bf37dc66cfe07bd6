"""The algorithms `auto`, which is the default, and `depth`, the paper's procedure on its own.

`auto` fills the depth table, takes bounds and starting solutions from minimum cuts, and then runs
simulated annealing and dynamic programming side by side.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from takeapart.jobs.recover.annealing.search import Annealer, anneal
from takeapart.jobs.recover.bounds import MinCuts
from takeapart.jobs.recover.depths.table import DepthTable
from takeapart.jobs.recover.dynamic_programming.search import MAX_WIDTH, DynamicProgramme
from takeapart.jobs.recover.problem.build import LossTerms, Problem, Solution
from takeapart.search.kernels.compiling import Flags, Ints
from takeapart.search.kernels.rng import new_rng
from takeapart.search.portfolio.base import SearchStoppedError, round_robin
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

_DEPTHS_SHARE = 0.2  # the share of the budget that `auto` spends on the depth table
_WIDTHS = (256, MAX_WIDTH // 4, MAX_WIDTH)  # states in a layer, in each dynamic programming pass
# On a single thread, the slices of dynamic programming for each slice of annealing. An annealing
# slice takes ten times as long.
_PROOF_SLICES = 30


def auto(problem: Problem, depths: DepthTable, portfolio: Portfolio[Solution]) -> None:
    """Search the order and the targets together. The best order found also updates `depths`."""
    _fill_depth_table(depths, portfolio, _DEPTHS_SHARE, free_targets=True)
    with suppress(SearchStoppedError):
        _offer_min_cuts(problem, depths, portfolio)
        run_searches(problem, problem.free_terms, depths.programme, portfolio)
    depths.offer_order(portfolio.best[1].order)
    _offer_depths(depths, portfolio, free_targets=True)


def _offer_min_cuts(problem: Problem, depths: DepthTable, portfolio: Portfolio[Solution]) -> None:
    portfolio.poll()
    annealer = Annealer(problem, new_rng(portfolio.budget.seed, 0))
    for bound, removed in _bounds(problem, portfolio):
        complete_order = depths.policies()["everything"].order
        annealer.start(problem.terms_for_targets(removed), complete_order, drop=True)
        portfolio.offer(_search_update(problem, annealer.best_order, bound))


def run_searches(
    problem: Problem,
    terms: LossTerms,
    programme: DynamicProgramme | None,
    portfolio: Portfolio[Solution],
) -> None:
    """Anneal on every thread. The first also attempts a proof, if there is a `programme`."""
    if not portfolio.stopped:
        streams = range(portfolio.budget.threads)
        searches = [anneal(problem, terms, portfolio, stream) for stream in streams]
        if programme:
            proof = _prove(problem, terms, programme, portfolio)
            if len(searches) > 1:
                searches[0] = chain(proof, searches[0])
            else:
                searches[0] = round_robin(*[proof] * _PROOF_SLICES, searches[0])
        portfolio.run(searches)


def search_depths(problem: Problem, depths: DepthTable, portfolio: Portfolio[Solution]) -> None:
    """Search only the depths. Their targets follow the ranks, so this may miss the best plan."""
    with suppress(SearchStoppedError):
        for bound, _ in _bounds(problem, portfolio):
            portfolio.offer(SearchUpdate(bound=bound))
    _fill_depth_table(depths, portfolio, 1.0, free_targets=False)


def _fill_depth_table(
    depths: DepthTable, portfolio: Portfolio[Solution], share: float, free_targets: bool
) -> None:
    """Search the depths for a `share` of the budget, even if the incumbent is proved meanwhile."""
    iterations = portfolio.budget.iterations
    # For `auto` the table only accompanies the plan, so without a limit it gets a single sweep.
    slices = depths.sweep(once=free_targets and not portfolio.budget.limit_given)
    for _ in islice(slices, None if iterations is None else 1 + int(share * iterations)):
        _offer_depths(depths, portfolio, free_targets)
        if not portfolio.offer_initial(SearchUpdate(), share):
            spent = portfolio.out_of_time or (iterations is None and portfolio.fraction >= share)
            if portfolio.stopped != "proved" or spent:
                break
    _offer_depths(depths, portfolio, free_targets)


def _offer_depths(depths: DepthTable, portfolio: Portfolio[Solution], free_targets: bool) -> None:
    """Offer the best depth to the portfolio.

    With `free_targets`, offer its order and those of the policies, each with the best targets.
    """
    best = depths.best_solution()
    solutions = [Solution(best.order), *depths.policies().values()] if free_targets else [best]
    for solution in solutions:
        portfolio.offer(SearchUpdate(solution, depths.problem.loss(solution)))


def _bounds(problem: Problem, portfolio: Portfolio[Solution]) -> Iterator[tuple[float, Flags]]:
    """The bounds of the minimum cuts, or nothing if the incumbent already has no loss."""
    loss = portfolio.best[0]
    return MinCuts(problem, portfolio.poll).bounds(problem, loss) if loss > 0 else iter(())


def _search_update(
    problem: Problem, order: Ints, bound: float, cutoff: float = math.inf
) -> SearchUpdate[Solution]:
    return SearchUpdate(Solution(order), problem.loss(Solution(order)), bound, cutoff)


def _prove(
    problem: Problem, terms: LossTerms, programme: DynamicProgramme, portfolio: Portfolio[Solution]
) -> Search[Solution]:
    """Run ever wider passes of the dynamic programme, each below the incumbent's loss."""
    for width in _WIDTHS:
        incumbent_loss = portfolio.best[0]
        for result in programme.search(terms, portfolio.cutoff, width):
            if result is None:
                yield SearchUpdate()
            elif result.order is None:
                yield SearchUpdate(bound=result.dropped_bound, cutoff=incumbent_loss)
            else:
                yield _search_update(problem, result.order, result.dropped_bound, result.loss)
