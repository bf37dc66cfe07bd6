"""The entry point of `crew`, and its table of algorithms."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, cast

import msgspec
import numpy as np

from takeapart.jobs.crew import auto, published
from takeapart.jobs.crew.problem.build import Problem, Solution, build_problem
from takeapart.jobs.crew.replanning import WarmStart
from takeapart.model.errors import InputError
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import CrewPlan, Plan, Result, SequenceStep
from takeapart.model.site import BALANCES
from takeapart.search.algorithm import Algorithm, choose_algorithm
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import Ints, announce_compiling
from takeapart.search.orders.changeovers import common_step, require_times
from takeapart.search.orders.order import without_unneeded_parts
from takeapart.search.portfolio.bound_check import require_true_bound
from takeapart.search.portfolio.single import Portfolio
from takeapart.search.replanning import leaving_time_to_restore, replanner_for

ALGORITHMS: Mapping[str, Algorithm[Callable[[Problem, Portfolio[Solution]], None]]] = {
    "auto": Algorithm(auto.auto),
    **published.ALGORITHMS,
}
_SETTINGS = ("workers", "targets", "done", "walk_speed", "turn_time", "wait_then_change")
_RULE_SETTINGS = (
    "start",
    "split",
    "levelling",
    "deadlines",
    *BALANCES,
    "hours_per_day",
    "days_per_week",
)


def solve(product: Product, algorithm: str, budget: Budget) -> Result[CrewPlan]:
    """Run an algorithm on a product, and return its best schedule, not yet checked."""
    algorithm, budget = choose_algorithm(ALGORITHMS, algorithm, product.settings.parameters, budget)
    require_times(product, "crew")
    if rules := product.site.rules:
        if budget.is_published:
            raise InputError(
                f"the algorithm {algorithm} is that of a paper, which has no {', '.join(rules)}; "
                'use the algorithm "auto"'
            )
        from takeapart.jobs.crew.overhaul import solve as overhaul

        return overhaul.solve(product, budget, _recorded_settings(product))
    _compile(algorithm)
    portfolio = Portfolio[Solution](leaving_time_to_restore(budget))
    problem, replanner = _start_search(product, portfolio), None
    if budget.earlier and problem.precedence.size:
        with announce_compiling("crew"), portfolio.paused():
            warm_start = WarmStart(problem, budget.earlier[0], np.random.default_rng(budget.seed))
            replanner = replanner_for(warm_start, warm_start.first, portfolio, 1.0)
    with portfolio.interruptible():
        if replanner:
            replanner.walk()
        if not portfolio.stopped:
            ALGORITHMS[algorithm].search(problem, portfolio)
    order, worker = portfolio.best[1]
    if replanner:
        order, worker = replanner.settle(portfolio.best[1])

    def value(order: Ints) -> float:
        return problem.value(Solution(order, worker))

    plan = problem.plan(
        Solution(without_unneeded_parts(problem.precedence.modes, order, value), worker),
        warm_start.numbers if replanner else (),
    )
    result = portfolio.result("crew", algorithm, _recorded_settings(product), plan)
    return msgspec.structs.replace(result, warnings=replanner.warnings()) if replanner else result


def solve_alone(
    product: Product, sequence: Callable[[Product], Result[Plan[SequenceStep]]]
) -> Result[CrewPlan]:
    """Schedule a crew of one by calling `sequence`.

    A single worker never waits, so the quickest sequence is also the best schedule.
    """
    require_times(product, "crew")
    result = sequence(product.with_settings(objective="time"))
    problem = build_problem(product)
    order = problem.precedence.order_of(result.plan.steps)
    with announce_compiling("crew"):
        plan = problem.plan(Solution(order, np.zeros(len(problem.data.time), np.uint32)))
    makespan = plan.objectives["makespan"]
    require_true_bound(result.bound or 0.0, makespan)
    return msgspec.structs.replace(
        cast(Result[CrewPlan], result),
        job="crew",
        settings=_recorded_settings(product),
        bound=makespan if result.status == "optimal" else result.bound,
        progress=(*result.progress[:-1], (result.progress[-1][0], makespan)),
        plans=(plan,),
    )


def _recorded_settings(product: Product) -> dict[str, Any]:
    """The settings that a plan depends on. `workers` is left out if it did not decide the crew."""
    settings, rules = product.settings, product.site.rules
    keys = [*_SETTINGS, *(_RULE_SETTINGS if rules else ["start"] if settings.start else [])]
    if product.crew or (rules and not settings.workers_given):
        keys.remove("workers")
    keys += [] if settings.now is None else ["now"]
    return settings.pick(keys)


def _start_search(product: Product, portfolio: Portfolio[Solution]) -> Problem:
    """Build the problem and, for the default algorithm, offer the first solutions and bound."""
    problem = build_problem(product)
    if not portfolio.budget.is_published:
        portfolio.common_step = common_step(
            problem.data.time, problem.data.changeover, problem.data.turn
        )
        for update in auto.initial_updates(problem):
            portfolio.offer(update)
    return problem


@cache
def _compile(algorithm: str) -> None:
    """Compile or load an algorithm's kernels on a tiny product, before the clock starts."""
    with announce_compiling("crew"):
        portfolio = Portfolio[Solution](ALGORITHMS[algorithm].warm_up_budget())
        parts = [Part(name, time=1, x=x) for name, x in zip("abc", (0, 3, 1), strict=True)]
        warm_up = ALGORITHMS[algorithm].search if portfolio.budget.is_published else auto.warm_up
        warm_up(problem := _start_search(Product(parts), portfolio), portfolio)
        problem.plan(portfolio.best[1])
