"""The entry point of `shop`, and its table of algorithms."""

import logging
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
from takeapart.jobs.shop.problem.build import Problem, build_problem
from takeapart.jobs.shop.problem.evaluation import Solution
from takeapart.jobs.shop.problem.fleet import with_fewer_vehicles
from takeapart.jobs.shop.problem.plan import Evaluator
from takeapart.jobs.shop.published.decoding import ActiveEvaluator
from takeapart.jobs.shop.published.iwoa import IWOA
from takeapart.jobs.shop.published.woa import WOA
from takeapart.jobs.shop.replanning import WarmStart
from takeapart.model.result import Result, ShopPlan
from takeapart.model.settings import SHOP_KEYS, Settings
from takeapart.model.shop import Shop
from takeapart.search.algorithm import Algorithm, choose_algorithm
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import announce_compiling
from takeapart.search.portfolio.single import Portfolio
from takeapart.search.replanning import leaving_time_to_restore, replanner_for

ALGORITHMS: Mapping[str, Algorithm[Callable[[Problem, Portfolio[Solution]], None]]] = {
    "auto": Algorithm(auto.auto),
    "iwoa": IWOA,
    "woa": WOA,
}
# The `remaining_weight` and `busy_weight` with which `dispatch` builds the first solution.
_FIRST_RULE = (0.3, 1.0)
_log = logging.getLogger("takeapart")


def solve(shop: Shop, algorithm: str, budget: Budget) -> Result[ShopPlan]:
    """Plan a shop with the named algorithm, within the budget."""
    algorithm, budget = choose_algorithm(ALGORITHMS, algorithm, shop.settings.parameters, budget)
    wants_trips = shop.settings.vehicles not in (0, Settings.vehicles) or shop.settings.return_trip
    if wants_trips and shop.floor is None:
        _log.warning("The shop has neither roads nor travel, so no vehicles are planned.")
    _warm_up(algorithm)
    portfolio = Portfolio[Solution](leaving_time_to_restore(budget))
    problem, replanner = _start_search(shop, portfolio), None
    if budget.earlier:
        warm_start = WarmStart(
            problem, cast(ShopPlan, budget.earlier[0]), np.random.default_rng(budget.seed)
        )
        replanner = replanner_for(warm_start, warm_start.first, portfolio, problem.unit)
    with portfolio.interruptible():
        if replanner:
            replanner.walk()
        if not portfolio.stopped:
            ALGORITHMS[algorithm].search(problem, portfolio)
    settings = shop.settings.pick(SHOP_KEYS)
    if shop.roads and shop.roads.source:
        settings["map"] = shop.roads.source
    if replanner and budget.keeps_close:
        plan = Evaluator(problem).plan(replanner.settle(portfolio.best[1]))
        result = portfolio.result("shop", algorithm, settings, plan)
        result = msgspec.structs.replace(result, warnings=replanner.warnings())
    else:
        result = portfolio.result("shop", algorithm, settings, _final_plan(problem, portfolio))
    if shop.floor and shop.floor.ignores_station_nodes:
        # Another node of a station might allow a better plan, so the bound does not hold.
        stopped = None if result.stopped == "proved" else result.stopped
        result = msgspec.structs.replace(result, status="feasible", bound=None, stopped=stopped)
    # A solution in which a vehicle has no route is not a plan, so it does not count as progress.
    unreachable_time = problem.seconds(problem.data.unreachable_time)
    return msgspec.structs.replace(
        result, progress=tuple(p for p in result.progress if p[1] < unreachable_time)
    )


def _start_search(shop: Shop, portfolio: Portfolio[Solution]) -> Problem:
    """Build the problem. For the default search, also offer a first solution and bound."""
    problem = build_problem(shop)
    portfolio.common_step = problem.unit if problem.integral else 0.0
    if not portfolio.budget.is_published:
        bound = trivial_bound(problem) * problem.unit
        evaluator = Evaluator(problem, portfolio)
        update = evaluator.search_update(dispatch(problem, portfolio, *_FIRST_RULE))
        portfolio.offer(replace(update, bound=bound))
    return problem


def _final_plan(problem: Problem, portfolio: Portfolio[Solution]) -> ShopPlan:
    """Turn the incumbent into a plan, evaluating it as the search that found it did."""
    if portfolio.budget.is_published:
        return ActiveEvaluator(problem).plan(portfolio.best[1])
    return Evaluator(problem).plan(with_fewer_vehicles(problem, portfolio.best[1]))


@cache
def _warm_up(algorithm: str) -> None:
    """Run an algorithm on a tiny shop, so that its kernels compile before the clock starts."""
    with announce_compiling("shop"):
        portfolio = Portfolio[Solution](ALGORITHMS[algorithm].warm_up_budget())
        shop = Shop([(job, 1, "mill", 1) for job in "ab"], roads=[("depot", "mill", 1)])
        problem = _start_search(shop, portfolio)
        if portfolio.budget.is_published:
            ALGORITHMS[algorithm].search(problem, portfolio)
        else:
            next(anneal(problem, portfolio, 0, slice_effort=1))
        _final_plan(problem, portfolio)
