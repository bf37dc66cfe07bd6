"""The entry point of the search for crews with rules that the paper lacks."""

from collections.abc import Iterator, Mapping
from functools import cache, partial
from itertools import islice
from typing import Any, cast

import msgspec
import numpy as np

from takeapart.jobs.crew.check import check
from takeapart.jobs.crew.cost import labour_cost
from takeapart.jobs.crew.overhaul import bounds, causes
from takeapart.jobs.crew.overhaul.chains import Chains
from takeapart.jobs.crew.overhaul.evolution.improving import best_of, evaluate, new_evaluator
from takeapart.jobs.crew.overhaul.evolution.search import evolve, genes_for
from takeapart.jobs.crew.overhaul.plan import to_plan, whole_plan
from takeapart.jobs.crew.overhaul.portfolio import CrewPortfolio, Solution, Update
from takeapart.jobs.crew.overhaul.problem.build import Problem
from takeapart.jobs.crew.overhaul.problem.graph import TaskGraph
from takeapart.jobs.crew.overhaul.pruning import without_needless_waits, without_unneeded_steps
from takeapart.jobs.crew.overhaul.replanning import WarmStart
from takeapart.model.errors import NoPlanError
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.remaining import remaining_work
from takeapart.model.result import CrewPlan, Result
from takeapart.model.times import WEEK
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import Ints, announce_compiling
from takeapart.search.portfolio.base import TOLERANCE
from takeapart.search.portfolio.bound_check import require_true_bound
from takeapart.search.repair import Candidate, Repair
from takeapart.search.replanning import Replanner, allowance_for, leaving_time_to_restore

_MAX_EXACT_TASKS = 70  # in the largest problem that is given to CP-SAT
_SLICES_BEFORE_CP_SAT = 20  # of the genetic algorithm


def solve(product: Product, budget: Budget, settings: Mapping[str, Any]) -> Result[CrewPlan]:
    """Return the best schedule, not yet checked. The result records `settings`."""
    _compile()
    portfolio, replanner = CrewPortfolio(leaving_time_to_restore(budget)), None
    whole, product = product, remaining_work(product)
    graph = causes.possible_tasks(product)
    if not graph.parts:
        return _nothing_to_do(product, budget, settings)
    problem = Problem(product, graph)
    with portfolio.interruptible():
        chains = _start_search(problem, portfolio)
        if budget.earlier:
            warm_start, replanner = _start_replanning(problem, portfolio)
            replanner.walk(partial(warm_start.repacked, most=replanner.allowance // 2))
        if not portfolio.stopped:
            searches = [evolve(problem, chains, portfolio, n) for n in range(budget.threads)]
            if len(graph.parts) <= _MAX_EXACT_TASKS and budget.affords_cp_sat:
                searches[0] = _alternate_with_cp_sat(problem, chains, portfolio, searches[0])
            portfolio.run(searches)
    if not portfolio.has_plan:
        # Schedule generation cannot reproduce every valid plan, such as one with late handovers.
        if valid := next((plan for plan in budget.earlier if not check(whole, plan)), None):
            return portfolio.result_with(settings, cast(CrewPlan, valid))
        raise causes.failure(problem, portfolio.best, portfolio.is_infeasible)
    best = replanner.settle(portfolio.best) if replanner else portfolio.best
    warnings = replanner.warnings() if replanner else ()
    plan = without_unneeded_steps(problem, to_plan(problem, without_needless_waits(problem, best)))
    if (cost := plan.objectives.get("cost")) is not None:
        least = portfolio.least_cost + labour_cost(product.site, plan.steps, product.site.now)
        require_true_bound(least, cost)
        plan = msgspec.structs.replace(
            plan, cost_bound=cost if least >= cost * (1 - TOLERANCE) else least
        )
    return msgspec.structs.replace(portfolio.result(settings, plan), warnings=warnings)


def first_solution(problem: Problem, genes: Ints) -> Solution:
    """Schedule some genes, and follow the calendars for as long as that needs."""
    while True:
        evaluator = new_evaluator(problem.data)
        evaluator.genes.packed[:] = genes
        evaluate(problem.data, evaluator, 0)
        solution, horizon = best_of(evaluator), problem.data.horizon
        if solution.penalty == np.inf:
            raise NoPlanError(
                "No plan was found: the tasks are too long, or change hands too often."
            )
        if solution.makespan <= horizon:
            return solution
        if not problem.extend_horizon(4 * problem.seconds(horizon)):
            raise NoPlanError("No plan was found that ends within 50 years of its start.")


def _start_search(problem: Problem, portfolio: CrewPortfolio) -> Chains:
    """Offer a first schedule and the bounds, or raise InfeasibleError if no plan can exist."""
    portfolio.tick = problem.tick
    chains, periods = Chains(problem), problem.data.forward.periods
    solution = first_solution(problem, genes_for(problem, chains.latest_start))
    portfolio.offer_initial(Update(solution), 1)
    if problem.is_endless:  # Keeping the deadlines may take a longer plan.
        ends = (plan.objectives["makespan"] for plan in portfolio.budget.earlier)
        problem.extend_horizon(2 * max([problem.seconds(solution.makespan), *ends]) + WEEK)
    if problem.data.forward.periods is not periods:
        chains = Chains(problem)
    causes.require_possible_balance(problem)
    causes.require_possible_deadlines(problem, chains)
    least_cost = bounds.cost_bound(problem, range(len(problem.tasks)))
    portfolio.offer(Update(None, bounds.makespan_bound(problem, chains), least_cost))
    return chains


def _start_replanning(problem: Problem, portfolio: CrewPortfolio) -> tuple[WarmStart, Replanner]:
    """Offer the earlier plan, as well as it can still be followed."""
    budget, random = portfolio.budget, np.random.default_rng(portfolio.budget.seed)
    warm_start = WarmStart(problem, budget.earlier[0], random)
    allowance = (
        allowance_for(warm_start.earlier) + 2 * warm_start.forced_changes
        if budget.keeps_close
        else 0
    )
    candidates = [
        *filter(None, warm_start.first_candidates(allowance)),
        warm_start.candidate_of(portfolio.best),
    ]
    repair = Repair(warm_start.evaluate, warm_start.earlier, candidates[0], random)

    def offer(candidate: Candidate) -> None:
        portfolio.offer(Update(candidate.solution))

    for candidate in candidates:
        repair.visit(candidate, allowance)
        offer(candidate)
    return warm_start, Replanner(warm_start, repair, portfolio, offer, problem.tick, allowance)


def _alternate_with_cp_sat(
    problem: Problem, chains: Chains, portfolio: CrewPortfolio, evolution: Iterator[Update]
) -> Iterator[Update]:
    """Evolve briefly, then alternate between CP-SAT and evolution in ever longer turns.

    If other threads go on evolving, the turns of evolution stay short.
    """
    yield from islice(evolution, _SLICES_BEFORE_CP_SAT)
    with portfolio.paused():
        from takeapart.jobs.crew.overhaul.exact.search import ExactSearch

    exact = ExactSearch(problem, chains, portfolio)
    effort, slices = 0.1, 4 * _SLICES_BEFORE_CP_SAT
    is_alone = portfolio.budget.threads == 1 or portfolio.budget.iterations is not None
    while not portfolio.stopped:
        yield from exact.run(effort)
        yield from islice(evolution, slices)
        effort, slices = 4 * effort, 4 * slices if is_alone else _SLICES_BEFORE_CP_SAT


def _nothing_to_do(
    product: Product, budget: Budget, settings: Mapping[str, Any]
) -> Result[CrewPlan]:
    plan = whole_plan(product.site, ())
    makespan = plan.objectives["makespan"]
    return Result(
        job="crew",
        seed=budget.seed,
        settings=settings,
        status="optimal",
        bound=makespan,
        stopped="proved",
        progress=((0.0, makespan),),
        plans=(plan,),
    )


@cache
def _compile() -> None:
    """Compile or load the kernels on a tiny product, before the clock starts."""
    with announce_compiling("crew"):
        product = Product([Part(name, time=2) for name in "abc"])
        problem = Problem(product, TaskGraph(product, {}))
        portfolio = CrewPortfolio(Budget.of(iterations=1))
        chains = Chains(problem)
        portfolio.offer(Update(first_solution(problem, genes_for(problem, chains.latest_start))))
        next(evolve(problem, chains, portfolio, 0))
