"""The default search, and the paper's procedure on its own."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice

from takeapart.jobs.recover.annealing.search import Annealer, anneal
from takeapart.jobs.recover.bounds import cuts
from takeapart.jobs.recover.depths.table import Depths
from takeapart.jobs.recover.dynamic_programming import search
from takeapart.jobs.recover.problem.build import Choice, Problem
from takeapart.search.kernels.compiling import Flags, Ints
from takeapart.search.kernels.rng import stream
from takeapart.search.portfolio.base import SearchStoppedError, in_turn
from takeapart.search.portfolio.single import Finding, Race, Search

_DEPTHS_SHARE = 0.2
_WIDTHS = (256, search.WIDEST // 4, search.WIDEST)
_PROOF_TURNS = 30  # for each of annealing, whose slices are ten times as long


def auto(problem: Problem, depths: Depths, race: Race[Choice]) -> None:
    """Annealing on every thread, with proofs in turns on the first."""
    _tabulate(depths, race, _DEPTHS_SHARE, free=True)
    with suppress(SearchStoppedError):
        _search(problem, depths, race)
    depths.learn(race.best[1].order)
    _offer_depths(depths, race, free=True)


def _search(problem: Problem, depths: Depths, race: Race[Choice]) -> None:
    race.poll()
    annealer = Annealer(problem, stream(race.budget.seed, 0))
    for bound, taken in _cuts(problem, race):
        annealer.begin(problem.fixed(taken), depths.policies()["everything"].order, pruned=True)
        race.offer(_finding(problem, annealer.order, bound))
    if not race.stopped:
        lanes = [anneal(problem, race, lane) for lane in range(race.budget.threads)]
        if depths.solver:
            proofs = _proofs(problem, depths.solver, race)
            lanes[0] = (
                chain(proofs, lanes[0])
                if lanes[1:]
                else in_turn(*[proofs] * _PROOF_TURNS, lanes[0])
            )
        race.run(lanes)


def by_rank(problem: Problem, depths: Depths, race: Race[Choice]) -> None:
    """Each depth's targets are fixed, so the best plan of all may be none of theirs."""
    with suppress(SearchStoppedError):
        for bound, _ in _cuts(problem, race):
            race.offer(Finding(bound=bound))
    _tabulate(depths, race, 1.0, free=False)


def _tabulate(depths: Depths, race: Race[Choice], share: float, free: bool) -> None:
    """Search the depths for a share of the budget. A proof of the best plan does not end this."""
    iterations = race.budget.iterations
    # Where nobody gave a limit, the table beside the plan is not worth its proofs.
    sweeps = depths.sweeps(once=free and not race.budget.patient)
    for _ in islice(sweeps, None if iterations is None else 1 + int(share * iterations)):
        _offer_depths(depths, race, free)
        if not race.prepares(Finding(), share):
            spent = race.out_of_time or (iterations is None and race.fraction >= share)
            if race.stopped != "proved" or spent:
                break
    _offer_depths(depths, race, free)


def _offer_depths(depths: Depths, race: Race[Choice], free: bool) -> None:
    """If `free`, their orders with the best targets."""
    best = depths.best()
    for choice in (Choice(best.order), *depths.policies().values()) if free else (best,):
        race.offer(Finding(choice, depths.problem.loss(choice)))


def _cuts(problem: Problem, race: Race[Choice]) -> Iterator[tuple[float, Flags]]:
    return cuts(problem, race.best[0], race.poll) if race.best[0] > 0 else iter(())


def _finding(
    problem: Problem, order: Ints, bound: float, cutoff: float = math.inf
) -> Finding[Choice]:
    return Finding(Choice(order), problem.loss(Choice(order)), bound, cutoff)


def _proofs(problem: Problem, solver: search.Solver, race: Race[Choice]) -> Search[Choice]:
    for width in _WIDTHS:
        known = race.best[0]
        for outcome in solver.search(problem.free, race.cutoff, width):
            if outcome is None:
                yield Finding()
            elif outcome.order is None:
                yield Finding(bound=outcome.dropped, cutoff=known)
            else:
                yield _finding(problem, outcome.order, outcome.dropped, outcome.loss)
