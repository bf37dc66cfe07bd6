"""The default search: annealing on every thread, with bounds and proofs in turns on the first."""

from itertools import islice

import numpy as np

from takeapart.jobs.shop.annealing.search import anneal
from takeapart.jobs.shop.bounds import bound
from takeapart.jobs.shop.dispatching import dispatch
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import Solution
from takeapart.jobs.shop.problem.plan import Timer
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

# Pairs of urgency and thrift.
_DISPATCH_RULES = ((0.1, 1.0), (1.0, 1.0), (0.3, 3.0), (0.03, 3.0), (0.3, 0.3))
_DISPATCH_SHARE = 0.2
_MAX_LEGS = 10_000
_MAX_EXACT_TRIPS, _MAX_EXACT_STEPS = 45, 300
_HEAD_START = 12  # slices
_FIRST_EFFORT = 0.03
_SLICES_PER_EFFORT = 600


def auto(problem: Problem, portfolio: Portfolio[Solution]) -> None:
    update = SearchUpdate[Solution](bound=bound(problem, portfolio.poll) * problem.unit)
    timer = Timer(problem, portfolio)
    for rule in _DISPATCH_RULES:
        if not portfolio.offer_initial(update, _DISPATCH_SHARE):
            break
        update = timer.update(dispatch(problem, portfolio, *rule))
    portfolio.offer(update)
    if portfolio.stopped:
        return
    lanes = [anneal(problem, portfolio, lane) for lane in range(portfolio.budget.threads)]
    if portfolio.budget.affords_cp_sat and _legs(problem) <= _MAX_LEGS:
        lanes[0] = _with_proofs(problem, portfolio, lanes[0])
    portfolio.run(lanes)


def _legs(problem: Problem) -> int:
    """About how many variables a model needs to choose the machines."""
    counts = np.diff(problem.works.option_at).astype(np.int64)
    return int(counts.sum() + (counts[1:] @ counts[:-1] if problem.vehicles else 0))


def _with_proofs(
    problem: Problem, portfolio: Portfolio[Solution], annealing: Search[Solution]
) -> Search[Solution]:
    yield from islice(annealing, _HEAD_START)
    with portfolio.paused():
        from takeapart.jobs.shop.cp_sat.search import Prover, load_bound

    effort = _FIRST_EFFORT
    yield load_bound(problem, portfolio, 3 * effort)
    if problem.steps <= (_MAX_EXACT_TRIPS if problem.vehicles else _MAX_EXACT_STEPS):
        prover = Prover(problem, portfolio)
        while not prover.done:
            update = prover.attempt(effort)
            yield update
            if not prover.gained:
                yield from islice(annealing, round(_SLICES_PER_EFFORT * effort))
                effort *= 4
    yield from annealing
