"""The default search, and the paper's procedure on its own."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from takeapart.jobs.recover.annealing.search import Annealer, anneal
from takeapart.jobs.recover.bounds import cuts
from takeapart.jobs.recover.depths.table import Depths
from takeapart.jobs.recover.dynamic_programming import search
from takeapart.jobs.recover.problem.build import Problem, Solution
from takeapart.search.kernels.compiling import Flags, Ints
from takeapart.search.kernels.rng import new_rng
from takeapart.search.portfolio.base import SearchStoppedError, round_robin
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

_DEPTHS_SHARE = 0.2
_WIDTHS = (256, search.WIDEST // 4, search.WIDEST)
_PROOF_TURNS = 30  # for each of annealing, whose slices are ten times as long


def auto(problem: Problem, depths: Depths, portfolio: Portfolio[Solution]) -> None:
    """Annealing on every thread, with proofs in turns on the first."""
    _tabulate(depths, portfolio, _DEPTHS_SHARE, free=True)
    with suppress(SearchStoppedError):
        _search(problem, depths, portfolio)
    depths.learn(portfolio.best[1].order)
    _offer_depths(depths, portfolio, free=True)


def _search(problem: Problem, depths: Depths, portfolio: Portfolio[Solution]) -> None:
    portfolio.poll()
    annealer = Annealer(problem, new_rng(portfolio.budget.seed, 0))
    for bound, taken in _cuts(problem, portfolio):
        annealer.begin(problem.fixed(taken), depths.policies()["everything"].order, pruned=True)
        portfolio.offer(_finding(problem, annealer.order, bound))
    if not portfolio.stopped:
        lanes = [anneal(problem, portfolio, lane) for lane in range(portfolio.budget.threads)]
        if depths.solver:
            proofs = _proofs(problem, depths.solver, portfolio)
            lanes[0] = (
                chain(proofs, lanes[0])
                if lanes[1:]
                else round_robin(*[proofs] * _PROOF_TURNS, lanes[0])
            )
        portfolio.run(lanes)


def by_rank(problem: Problem, depths: Depths, portfolio: Portfolio[Solution]) -> None:
    """Each depth's targets are fixed, so the best plan of all may be none of theirs."""
    with suppress(SearchStoppedError):
        for bound, _ in _cuts(problem, portfolio):
            portfolio.offer(SearchUpdate(bound=bound))
    _tabulate(depths, portfolio, 1.0, free=False)


def _tabulate(depths: Depths, portfolio: Portfolio[Solution], share: float, free: bool) -> None:
    """Search the depths for a share of the budget. A proof of the best plan does not end this."""
    iterations = portfolio.budget.iterations
    # Where nobody gave a limit, the table beside the plan is not worth its proofs.
    sweeps = depths.sweeps(once=free and not portfolio.budget.limit_given)
    for _ in islice(sweeps, None if iterations is None else 1 + int(share * iterations)):
        _offer_depths(depths, portfolio, free)
        if not portfolio.offer_initial(SearchUpdate(), share):
            spent = portfolio.out_of_time or (iterations is None and portfolio.fraction >= share)
            if portfolio.stopped != "proved" or spent:
                break
    _offer_depths(depths, portfolio, free)


def _offer_depths(depths: Depths, portfolio: Portfolio[Solution], free: bool) -> None:
    """If `free`, their orders with the best targets."""
    best = depths.best()
    for choice in (Solution(best.order), *depths.policies().values()) if free else (best,):
        portfolio.offer(SearchUpdate(choice, depths.problem.loss(choice)))


def _cuts(problem: Problem, portfolio: Portfolio[Solution]) -> Iterator[tuple[float, Flags]]:
    return cuts(problem, portfolio.best[0], portfolio.poll) if portfolio.best[0] > 0 else iter(())


def _finding(
    problem: Problem, order: Ints, bound: float, cutoff: float = math.inf
) -> SearchUpdate[Solution]:
    return SearchUpdate(Solution(order), problem.loss(Solution(order)), bound, cutoff)


def _proofs(
    problem: Problem, solver: search.Solver, portfolio: Portfolio[Solution]
) -> Search[Solution]:
    for width in _WIDTHS:
        known = portfolio.best[0]
        for outcome in solver.search(problem.free, portfolio.cutoff, width):
            if outcome is None:
                yield SearchUpdate()
            elif outcome.order is None:
                yield SearchUpdate(bound=outcome.dropped, cutoff=known)
            else:
                yield _finding(problem, outcome.order, outcome.dropped, outcome.loss)
