"""The entry point of `shop`, and its table of algorithms."""

import logging
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import cast

import msgspec
import numpy as np

from takeapart.jobs.shop import auto
from takeapart.jobs.shop.annealing.search import anneal
from takeapart.jobs.shop.bounds import trivial_bound
from takeapart.jobs.shop.dispatching import dispatch
from takeapart.jobs.shop.front import first_points, search_front
from takeapart.jobs.shop.problem.build import Problem, build_problem
from takeapart.jobs.shop.problem.evaluation import Solution
from takeapart.jobs.shop.problem.full_plan import evaluator_for
from takeapart.jobs.shop.problem.tidying import tidied
from takeapart.jobs.shop.published.decoding import ActiveEvaluator
from takeapart.jobs.shop.published.iwoa import IWOA
from takeapart.jobs.shop.published.woa import WOA
from takeapart.jobs.shop.replanning import WarmStart
from takeapart.jobs.shop.routing.network import compile_shortest_times
from takeapart.jobs.shop.settings import further_rules, recorded_settings
from takeapart.jobs.shop.tabu.search import needs_only_tabu, suits_tabu, warm_up_tabu
from takeapart.model.errors import InputError, joined
from takeapart.model.result import Result, ShopPlan
from takeapart.model.settings import Settings
from takeapart.model.shop import Shop
from takeapart.search.algorithm import Algorithm, choose_algorithm
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import announce_compiling
from takeapart.search.portfolio.pareto import ParetoPortfolio, ParetoUpdate, Point
from takeapart.search.portfolio.single import Portfolio
from takeapart.search.replanning import leaving_time_to_restore, replanner_for

ALGORITHMS: Mapping[str, Algorithm[Callable[[Problem, Portfolio[Solution]], None]]] = {
    "auto": Algorithm(auto.auto),
    "iwoa": IWOA,
    "woa": WOA,
}
_log = logging.getLogger("takeapart")


def solve(shop: Shop, algorithm: str, budget: Budget) -> Result[ShopPlan]:
    """Plan a shop with the named algorithm, within the budget."""
    algorithm, budget = choose_algorithm(ALGORITHMS, algorithm, shop.settings.parameters, budget)
    wants_trips = shop.settings.vehicles not in (0, Settings.vehicles) or shop.settings.return_trip
    if wants_trips and shop.floor is None:
        _log.warning("The shop has neither roads nor travel, so no vehicles are planned.")
    if budget.is_published and (rules := further_rules(shop)):
        raise InputError(
            f"the algorithm {algorithm} is that of a paper, which lacks {joined(rules)}; "
            'use the algorithm "auto"'
        )
    problem, preparing = _prepare(shop, algorithm, budget.is_published)
    if shop.objectives == ("makespan",):
        result = _solve_for_makespan(problem, algorithm, budget, preparing)
    else:
        result = _solve_for_objectives(problem, algorithm, budget, preparing)
    if shop.floor and shop.floor.ignores_station_nodes:
        # Another node of a station might allow a better plan, so the bound does not hold.
        stopped = None if result.stopped == "proved" else result.stopped
        result = msgspec.structs.replace(result, status="feasible", bound=None, stopped=stopped)
    # A solution in which a vehicle has no route is not a plan, so it does not count as progress.
    *earlier, last = result.progress
    limit = problem.seconds(problem.data.unreachable_time) * max(1, _total_weight(problem))
    progress = (*(entry for entry in earlier if entry[1] < limit), last)
    return msgspec.structs.replace(result, progress=progress)


def _prepare(shop: Shop, algorithm: str, is_published: bool) -> tuple[Problem, float]:
    """Compile the kernels that a shop needs. Return its problem, and the seconds to build that."""
    with announce_compiling("shop"):
        compile_shortest_times()
        began = time.perf_counter()
        problem = build_problem(shop)
        problem = replace(problem, rules=None) if is_published else problem
        seconds, has_rules = time.perf_counter() - began, problem.rules is not None
        _warm_up(algorithm, has_rules, suits_tabu(problem), not needs_only_tabu(problem))
    return problem, seconds


def _total_weight(problem: Problem) -> float:
    """How many times its makespan the first objective of a plan may be."""
    shop = problem.shop
    if shop.objectives[0] == "tardiness":
        return sum(map(shop.rules.weight, shop.jobs))
    return 1 if shop.objectives[0] == "makespan" else problem.vehicles


def _solve_for_makespan(
    problem: Problem, algorithm: str, budget: Budget, preparing: float
) -> Result[ShopPlan]:
    portfolio, replanner = Portfolio[Solution](leaving_time_to_restore(budget)), None
    portfolio.count_earlier_work(preparing)
    _offer_first(problem, portfolio)
    if warm_start := _warm_start(problem, budget):
        replanner = replanner_for(warm_start, warm_start.first, portfolio, problem.unit)
    with portfolio.interruptible():
        if replanner:
            replanner.walk()
        if not portfolio.stopped:
            ALGORITHMS[algorithm].search(problem, portfolio)
    warnings: tuple[str, ...] = ()
    if replanner and budget.keeps_close:
        plan = evaluator_for(problem).plan(replanner.settle(portfolio.best[1]))
        warnings = replanner.warnings()
    else:
        plan = _final_plan(problem, portfolio)
    settings, makespan = recorded_settings(problem.shop), plan.objectives["makespan"]
    result = portfolio.result("shop", algorithm, settings, plan, makespan)
    return msgspec.structs.replace(result, warnings=warnings)


def _solve_for_objectives(
    problem: Problem, algorithm: str, budget: Budget, preparing: float
) -> Result[ShopPlan]:
    shop, warm_start = problem.shop, _warm_start(problem, budget)
    portfolio = ParetoPortfolio[Solution](budget, len(shop.objectives), shop.settings.ranked)
    portfolio.count_earlier_work(preparing)
    first_points(problem, portfolio, [warm_start.first.solution] if warm_start else [])
    with portfolio.interruptible():
        search_front(problem, portfolio)
    evaluator, solutions = evaluator_for(problem), [point.solution for point in portfolio.points]
    if len(solutions) == 1:  # In a set, a tidied plan might come to dominate another.
        solutions = [tidied(problem, solutions[0])]
    plans = [evaluator.plan(solution) for solution in solutions]
    return portfolio.result("shop", algorithm, recorded_settings(shop), plans)


def _warm_start(problem: Problem, budget: Budget) -> WarmStart | None:
    if not budget.earlier:
        return None
    return WarmStart(problem, cast(ShopPlan, budget.earlier[0]), np.random.default_rng(budget.seed))


def _offer_first(problem: Problem, portfolio: Portfolio[Solution]) -> None:
    """Prepare a portfolio. For the default search, also offer a first solution and bound."""
    portfolio.common_step = problem.unit if problem.integral else 0.0
    if not portfolio.budget.is_published:
        bound = trivial_bound(problem) * problem.unit
        evaluator = evaluator_for(problem, portfolio)
        update = evaluator.search_update(dispatch(problem, portfolio, *auto.FIRST_RULE))
        portfolio.offer(replace(update, bound=bound))


def _final_plan(problem: Problem, portfolio: Portfolio[Solution]) -> ShopPlan:
    """Turn the incumbent into a plan, evaluating it as the search that found it did."""
    if portfolio.budget.is_published:
        return ActiveEvaluator(problem).plan(portfolio.best[1])
    return evaluator_for(problem).plan(tidied(problem, portfolio.best[1]))


@cache
def _warm_up(algorithm: str, has_rules: bool, with_tabu: bool, with_annealing: bool) -> None:
    """Run an algorithm on a tiny shop, so that its kernels compile before the clock starts."""
    portfolio = Portfolio[Solution](ALGORITHMS[algorithm].warm_up_budget())
    rows, roads = [(job, 1, "mill", 1) for job in "ab"], [("depot", "mill", 1)]
    problem = build_problem(Shop(rows, roads=roads, settings={"bays": not has_rules}))
    _offer_first(problem, portfolio)
    if portfolio.budget.is_published:
        ALGORITHMS[algorithm].search(problem, portfolio)
    else:
        if with_annealing:
            next(anneal(problem, portfolio, 0, slice_effort=1))
        if with_tabu:
            warm_up_tabu(problem)
        if has_rules:
            ParetoPortfolio[Solution](portfolio.budget, 1, True).offer(
                ParetoUpdate([Point(np.zeros(1), portfolio.best[1])])
            )
    _final_plan(problem, portfolio)
