"""The entry point of `recover`, and its table of algorithms."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache

import msgspec

from takeapart.jobs.recover import auto, published
from takeapart.jobs.recover.depths.table import DepthTable
from takeapart.jobs.recover.problem.build import Problem, Solution, build_problem
from takeapart.jobs.recover.problem.plan import build_plan
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import Progress, RecoverPlan, Result
from takeapart.model.settings import RECOVER_KEYS
from takeapart.model.valuation import appraise
from takeapart.search.algorithm import Algorithm, choose_algorithm
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import announce_compiling
from takeapart.search.orders.changeovers import require_times
from takeapart.search.orders.earlier import order_near
from takeapart.search.orders.order import first_order
from takeapart.search.portfolio.single import Portfolio, SearchUpdate

ALGORITHMS: Mapping[str, Algorithm[Callable[[Problem, DepthTable, Portfolio[Solution]], None]]] = {
    "auto": Algorithm(auto.auto),
    "depth": Algorithm(auto.search_depths),
    "aga": published.AGA,
}
# The settings that a result records.
_SETTINGS = ("targets", "done", "walk_speed", "turn_time", "destructive_tool", *RECOVER_KEYS)


def solve(product: Product, algorithm: str, budget: Budget) -> Result[RecoverPlan]:
    """Find the most profitable plan for a product whose damage has been applied."""
    algorithm, budget = choose_algorithm(ALGORITHMS, algorithm, product.settings.parameters, budget)
    valuations = appraise(product)
    if product.settings.labour_rate:
        require_times(product, "labour_rate")
    problem = build_problem(product, valuations)
    _compile(algorithm)
    portfolio = Portfolio[Solution](_with_progress_as_profit(budget, problem.ideal_profit))
    depths = _start_search(problem, portfolio)
    with portfolio.interruptible():
        ALGORITHMS[algorithm].search(problem, depths, portfolio)
    plan = build_plan(problem, depths, portfolio.best[1])
    loss, profit = portfolio.best[0], plan.objectives["profit"]
    settings = product.settings.pick(_SETTINGS)
    loss_result = portfolio.result("recover", algorithm, settings, plan, loss)
    # The portfolio's figures are losses, and the result's are profits.
    progress = [
        (seconds, float(problem.ideal_profit - value))
        for seconds, value in loss_result.progress[:-1]
    ]
    return msgspec.structs.replace(
        loss_result,
        bound=None if loss_result.bound is None else float(profit + (loss - loss_result.bound)),
        progress=(*progress, (loss_result.progress[-1][0], profit)),
    )


def _with_progress_as_profit(budget: Budget, ideal_profit: float) -> Budget:
    """A copy of the budget whose `on_progress` is given profits in place of losses."""
    if (on_progress := budget.on_progress) is None:
        return budget

    def report_profit(progress: Progress) -> None:
        bound = None if progress.bound is None else ideal_profit - progress.bound
        on_progress(
            Progress(progress.seconds, progress.fraction, ideal_profit - progress.value, bound)
        )

    return replace(budget, on_progress=report_profit)


def _start_search(problem: Problem, portfolio: Portfolio[Solution]) -> DepthTable:
    """Create the depth table from a first feasible order, and return it.

    Its best depth becomes the first incumbent, except for a published algorithm.
    """
    portfolio.scale = problem.scale
    depths = DepthTable(problem, portfolio.budget.seed)
    depths.offer_order(first_order(problem.precedence))
    for plan in portfolio.budget.earlier:
        with announce_compiling("recover"), portfolio.paused():
            earlier = Solution(order_near(problem.precedence, plan.steps))
        portfolio.offer(SearchUpdate(earlier, problem.loss(earlier)))
        depths.offer_order(earlier.order)
    if not portfolio.budget.is_published:
        best = depths.best_solution()
        portfolio.offer(SearchUpdate(best, problem.loss(best)))
    return depths


@cache
def _compile(algorithm: str) -> None:
    """Compile or load the algorithm's kernels on a tiny product, before the clock starts."""
    with announce_compiling("recover"):
        parts = [Part(name, price=1, tool=name) for name in "ab"]
        product = Product(parts, settings={"change_cost": 1})
        problem = build_problem(product, appraise(product))
        portfolio = Portfolio[Solution](ALGORITHMS[algorithm].warm_up_budget())
        depths = _start_search(problem, portfolio)
        if portfolio.budget.is_published:
            ALGORITHMS[algorithm].search(problem, depths, portfolio)
        else:
            next(depths.sweep(), None)
