"""The default search of `shop`: dispatching rules, then simulated annealing on every thread.

If the shop is small enough, the first thread alternates between annealing and CP-SAT, which gives a
stronger bound and may prove a plan optimal.
"""

from itertools import islice

import numpy as np

from takeapart.jobs.shop.annealing.search import anneal
from takeapart.jobs.shop.bounds import lower_bound
from takeapart.jobs.shop.dispatching import dispatch
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import Solution
from takeapart.jobs.shop.problem.plan import Evaluator
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

# Pairs of `remaining_weight` and `busy_weight` for `dispatch`.
_DISPATCH_RULES = ((0.1, 1.0), (1.0, 1.0), (0.3, 3.0), (0.03, 3.0), (0.3, 0.3))
# The share of the time limit after which no further dispatching rule is tried.
_DISPATCH_SHARE = 0.2
# CP-SAT is not used if its smaller model, the relaxation, would have more variables than this.
_MAX_MODEL_VARIABLES = 10_000
# The most steps for which CP-SAT solves the whole schedule.
_MAX_EXACT_STEPS_WITH_VEHICLES, _MAX_EXACT_STEPS_WITHOUT_VEHICLES = 45, 300
# The slices of annealing that precede the first CP-SAT run.
_SLICES_BEFORE_CP_SAT = 12
# The effort of the first exact attempt, in CP-SAT's deterministic time.
_FIRST_EFFORT = 0.03
# The slices of annealing that follow an attempt without improvement, per unit of its effort.
_SLICES_PER_EFFORT = 600


def auto(problem: Problem, portfolio: Portfolio[Solution]) -> None:
    """Run the default search. The portfolio must already hold a solution."""
    update = SearchUpdate[Solution](bound=lower_bound(problem, portfolio.poll) * problem.unit)
    evaluator = Evaluator(problem, portfolio)
    for rule in _DISPATCH_RULES:
        if not portfolio.offer_initial(update, _DISPATCH_SHARE):
            break
        update = evaluator.search_update(dispatch(problem, portfolio, *rule))
    portfolio.offer(update)
    if portfolio.stopped:
        return
    searches = [anneal(problem, portfolio, stream) for stream in range(portfolio.budget.threads)]
    if portfolio.budget.affords_cp_sat and _model_variables(problem) <= _MAX_MODEL_VARIABLES:
        searches[0] = _alternate_with_cp_sat(problem, portfolio, searches[0])
    portfolio.run(searches)


def _model_variables(problem: Problem) -> int:
    """Estimate the relaxation's variables: one per option and per pair of consecutive options."""
    counts = np.diff(problem.data.option_offset).astype(np.int64)
    return int(counts.sum() + (counts[1:] @ counts[:-1] if problem.vehicles else 0))


def _alternate_with_cp_sat(
    problem: Problem, portfolio: Portfolio[Solution], annealing: Search[Solution]
) -> Search[Solution]:
    """Yield the updates of `annealing`, interleaved with CP-SAT runs of growing effort."""
    yield from islice(annealing, _SLICES_BEFORE_CP_SAT)
    with portfolio.paused():  # The time to import OR-Tools does not count.
        from takeapart.jobs.shop.cp_sat.search import ExactSearch, workload_bound

    effort = _FIRST_EFFORT
    yield workload_bound(problem, portfolio, 3 * effort)
    if problem.steps <= (
        _MAX_EXACT_STEPS_WITH_VEHICLES if problem.vehicles else _MAX_EXACT_STEPS_WITHOUT_VEHICLES
    ):
        exact = ExactSearch(problem, portfolio)
        while not exact.done:
            yield exact.attempt(effort)
            if not exact.improved:
                yield from islice(annealing, round(_SLICES_PER_EFFORT * effort))
                effort *= 4
    yield from annealing
