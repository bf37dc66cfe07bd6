"""The default search for the makespan: dispatching rules, and then a local search on every thread.

That is a tabu search where the machines are the bottleneck, and else simulated annealing. If the
shop is small enough, the first thread alternates with CP-SAT, which gives a stronger bound and may
prove a plan optimal.
"""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Protocol, TypeVar

import numpy as np

from takeapart.jobs.shop.annealing.search import anneal
from takeapart.jobs.shop.bounds import lower_bound
from takeapart.jobs.shop.dispatching import dispatch
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import Solution
from takeapart.jobs.shop.problem.full_plan import evaluator_for
from takeapart.jobs.shop.tabu.search import needs_only_tabu, suits_tabu, tabu_search
from takeapart.search.portfolio.base import round_robin
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

UpdateT = TypeVar("UpdateT", covariant=True)

# Pairs of `remaining_weight` and `busy_weight` for `dispatch`. The first gives the first solution.
FIRST_RULE = (0.3, 1.0)
_DISPATCH_RULES = ((0.1, 1.0), (1.0, 1.0), (0.3, 3.0), (0.03, 3.0), (0.3, 0.3))
# The share of the time limit after which no further dispatching rule is tried.
DISPATCH_SHARE = 0.2
# CP-SAT is not used if its smaller model, the relaxation, would have more variables than this.
_MAX_MODEL_VARIABLES = 10_000
# The most steps for which CP-SAT solves the whole schedule.
_MAX_EXACT_STEPS_WITH_VEHICLES, _MAX_EXACT_STEPS_WITHOUT_VEHICLES = 45, 300
# The slices of annealing that precede the first CP-SAT run.
SLICES_BEFORE_CP_SAT = 12
# The effort of the first exact attempt, in CP-SAT's deterministic time.
_FIRST_EFFORT = 0.03
# The slices of annealing that follow an attempt without improvement, per unit of its effort.
_SLICES_PER_EFFORT = 600


class _Exact(Protocol[UpdateT]):
    """A search by CP-SAT."""

    done: bool
    improved: bool

    def attempt(self, effort: float) -> UpdateT: ...


def auto(problem: Problem, portfolio: Portfolio[Solution]) -> None:
    """Run the default search. The portfolio must already hold a solution."""
    update = SearchUpdate[Solution](bound=lower_bound(problem, portfolio.poll) * problem.unit)
    evaluator = evaluator_for(problem, portfolio)
    for rule in _DISPATCH_RULES:
        if not portfolio.offer_initial(update, DISPATCH_SHARE):
            break
        update = evaluator.search_update(dispatch(problem, portfolio, *rule))
    portfolio.offer(update)
    if portfolio.stopped:
        return
    searches = [_heuristic(problem, portfolio, n) for n in range(portfolio.budget.threads)]
    if portfolio.budget.affords_cp_sat and _model_variables(problem) <= _MAX_MODEL_VARIABLES:
        searches[0] = _alternate_with_cp_sat(problem, portfolio, searches[0])
    portfolio.run(searches)


def _heuristic(problem: Problem, portfolio: Portfolio[Solution], stream: int) -> Search[Solution]:
    """Return the search of one thread."""
    annealing, tabu = anneal(problem, portfolio, stream), tabu_search(problem, portfolio, stream)
    if not suits_tabu(problem):
        return annealing
    if needs_only_tabu(problem):
        return tabu
    # The tabu search takes vehicles for granted. It ends if they spoil its schedules.
    if portfolio.budget.threads == 1:
        return round_robin(tabu, annealing)
    return chain(tabu, annealing) if stream % 2 else annealing


def suits_exact_model(problem: Problem) -> bool:
    """Whether the shop is small enough for CP-SAT to schedule it."""
    limit = (
        _MAX_EXACT_STEPS_WITH_VEHICLES if problem.vehicles else _MAX_EXACT_STEPS_WITHOUT_VEHICLES
    )
    variables = _model_variables(problem)
    if problem.setups.times.any():  # Each machine then has a variable for each pair of its options.
        variables += int((np.bincount(problem.data.options["resource"]) ** 2).sum())
    return problem.steps <= limit and variables <= _MAX_MODEL_VARIABLES


def _model_variables(problem: Problem) -> int:
    """Estimate the relaxation's variables: one per option and per pair of consecutive options."""
    counts = np.diff(problem.data.option_offset).astype(np.int64)
    return int(counts.sum() + (counts[1:] @ counts[:-1] if problem.vehicles else 0))


def _alternate_with_cp_sat(
    problem: Problem, portfolio: Portfolio[Solution], heuristic: Search[Solution]
) -> Search[Solution]:
    """Yield the updates of `heuristic`, interleaved with CP-SAT runs of growing effort."""
    yield from islice(heuristic, SLICES_BEFORE_CP_SAT)
    with portfolio.paused():  # The time to import OR-Tools does not count.
        from takeapart.jobs.shop.cp_sat.search import ExactSearch, workload_bound

    yield workload_bound(problem, portfolio, 3 * _FIRST_EFFORT)
    if suits_exact_model(problem):
        yield from alternate(ExactSearch(problem, portfolio), heuristic)
    yield from heuristic


def alternate(exact: _Exact[UpdateT], heuristic: Iterator[UpdateT]) -> Iterator[UpdateT]:
    """Yield the attempts of an exact search, and some heuristic slices after each failed one."""
    effort = _FIRST_EFFORT
    while not exact.done:
        yield exact.attempt(effort)
        if not exact.improved and not exact.done:
            yield from islice(heuristic, round(_SLICES_PER_EFFORT * effort))
            effort *= 4
