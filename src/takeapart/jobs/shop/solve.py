"""The entry point of `shop`, and its table of algorithms."""

import logging
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache

import msgspec

from takeapart.jobs.shop import auto
from takeapart.jobs.shop.annealing.search import anneal
from takeapart.jobs.shop.bounds import trivial_bound
from takeapart.jobs.shop.dispatching import dispatch
from takeapart.jobs.shop.problem.build import Problem, build_problem
from takeapart.jobs.shop.problem.evaluation import Solution
from takeapart.jobs.shop.problem.fleet import with_fewer_vehicles
from takeapart.jobs.shop.problem.plan import Timer
from takeapart.jobs.shop.published.decoding import ActiveTimer
from takeapart.jobs.shop.published.iwoa import IWOA
from takeapart.jobs.shop.published.woa import WOA
from takeapart.model.errors import quoted
from takeapart.model.result import Result, ShopPlan
from takeapart.model.settings import SHOP_KEYS, Settings
from takeapart.model.shop import Shop
from takeapart.search.algorithm import Algorithm, choose_algorithm
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import announce_compiling
from takeapart.search.portfolio.single import Portfolio

ALGORITHMS: Mapping[str, Algorithm[Callable[[Problem, Portfolio[Solution]], None]]] = {
    "auto": Algorithm(auto.auto),
    "iwoa": IWOA,
    "woa": WOA,
}
_FIRST_RULE = (0.3, 1.0)

_log = logging.getLogger("takeapart")


def solve(shop: Shop, algorithm: str, budget: Budget) -> Result[ShopPlan]:
    algorithm, budget = choose_algorithm(ALGORITHMS, algorithm, shop.settings.parameters, budget)
    for doubt in _doubts(shop):
        _log.warning("%s", doubt)
    _compile(algorithm)
    portfolio = Portfolio[Solution](budget)
    problem = _enter(shop, portfolio)
    with portfolio.interruptible():
        if not portfolio.stopped:
            ALGORITHMS[algorithm].search(problem, portfolio)
    settings = shop.settings.pick(SHOP_KEYS)
    if shop.roads and shop.roads.source:
        settings["map"] = shop.roads.source
    result = portfolio.result("shop", algorithm, settings, _plan(problem, portfolio))
    if shop.floor and shop.floor.narrowed:
        stopped = None if result.stopped == "proved" else result.stopped
        result = msgspec.structs.replace(result, status="feasible", bound=None, stopped=stopped)
    # A schedule that strands a vehicle is a step of the search, but no plan.
    stranded = problem.seconds(problem.works.stranded)
    return msgspec.structs.replace(
        result, progress=tuple(p for p in result.progress if p[1] < stranded)
    )


def _doubts(shop: Shop) -> Iterator[str]:
    """What a user may have meant otherwise."""
    settings, floor = shop.settings, shop.floor
    if floor is None:
        if settings.vehicles not in (0, Settings.vehicles) or settings.return_trip:
            yield "The shop has neither roads nor travel, so no vehicles are planned."
        spelt: dict[str, str] = {}
        for machine in shop.machines:
            if (usual := spelt.setdefault(machine.casefold(), machine)) != machine:
                yield f"{quoted(usual)} and {quoted(machine)} are taken as two machines."
            elif "|" in machine or ";" in machine:
                yield f"{quoted(machine)} is taken as one machine. For a choice, give each a row."
        return
    if settings.exit and not settings.return_trip:
        yield "Jobs end at their last machine. Set return_trip to carry them to the exit."
    if not floor.routed and (settings.speed or settings.clearance != Settings.clearance):
        yield "The table travel is used as given, without speed and clearance."
    if floor.narrowed:
        yield (
            "A station with several nodes is served from one, so there is no bound. "
            "Name a node in its place to choose."
        )


def _enter(shop: Shop, portfolio: Portfolio[Solution]) -> Problem:
    problem = build_problem(shop)
    portfolio.common_step = problem.unit * problem.whole
    if not portfolio.budget.is_published:
        bound = trivial_bound(problem) * problem.unit
        first = Timer(problem, portfolio).update(dispatch(problem, portfolio, *_FIRST_RULE))
        portfolio.offer(replace(first, bound=bound))
    return problem


def _plan(problem: Problem, portfolio: Portfolio[Solution]) -> ShopPlan:
    if portfolio.budget.is_published:
        return ActiveTimer(problem).plan(portfolio.best[1])
    return Timer(problem).plan(with_fewer_vehicles(problem, portfolio.best[1]))


@cache
def _compile(algorithm: str) -> None:
    with announce_compiling("shop"):
        portfolio = Portfolio[Solution](ALGORITHMS[algorithm].warm_up_budget())
        shop = Shop([(job, 1, "mill", 1) for job in "ab"], roads=[("depot", "mill", 1)])
        problem = _enter(shop, portfolio)
        if portfolio.budget.is_published:
            ALGORITHMS[algorithm].search(problem, portfolio)
        else:
            next(anneal(problem, portfolio, 0))
        _plan(problem, portfolio)
