"""The entry point of `recover`, and its table of algorithms."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache

import msgspec

from takeapart.jobs.recover import auto, published
from takeapart.jobs.recover.coupled import CoupledSearch
from takeapart.jobs.recover.depths.table import DepthTable
from takeapart.jobs.recover.problem.build import Problem, Solution, build_problem
from takeapart.jobs.recover.problem.coupled import CoupledProblem, with_couplings
from takeapart.jobs.recover.problem.plan import build_plan
from takeapart.model.errors import InputError, joined
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import Progress, RecoverPlan, Result
from takeapart.model.settings import RECOVER_KEYS
from takeapart.model.valuation import Valuation, appraise
from takeapart.search.algorithm import Algorithm, choose_algorithm
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import Ints, announce_compiling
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
    if algorithm != "auto" and (rules := list(_rules_beyond_paper(product, valuations))):
        raise InputError(
            f'the paper of {algorithm} lacks {joined(rules)}; use only the algorithm "auto"'
        )
    problem = with_couplings(build_problem(product, valuations))
    _compile(algorithm, isinstance(problem, CoupledProblem))
    portfolio = Portfolio[Solution](_with_progress_as_profit(budget, problem.ideal_profit))
    portfolio.scale = problem.scale
    if isinstance(problem, CoupledProblem):
        plan = _plan_coupled(problem, portfolio)
    else:
        plan = _plan_by(algorithm, problem, portfolio)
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


def _rules_beyond_paper(product: Product, valuations: Mapping[str, Valuation]) -> Iterator[str]:
    """Yield the names of the rules in use that the paper lacks."""
    repairs = [valuation.repair for valuation in valuations.values() if valuation.repair]
    if any(repair.cost or repair.yield_ < 1 for repair in repairs):
        yield "repair costs and yields (repair_cost, yield)"
    if product.assemblies:
        yield "assemblies (contains)"
    if product.settings.reuse_quota:
        yield "a quota (reuse_quota)"


def _plan_by(algorithm: str, problem: Problem, portfolio: Portfolio[Solution]) -> RecoverPlan:
    depths = _start_search(problem, portfolio)
    with portfolio.interruptible():
        ALGORITHMS[algorithm].search(problem, depths, portfolio)
    return build_plan(problem, portfolio.best[1], depths.rows(), depths.policies())


def _plan_coupled(problem: CoupledProblem, portfolio: Portfolio[Solution]) -> RecoverPlan:
    search = CoupledSearch(problem, portfolio)
    for order in _earlier_orders(problem, portfolio):
        search.offer(order)
    with portfolio.interruptible():
        search.run()
    return build_plan(problem, portfolio.best[1], (), search.policies())


def _earlier_orders(problem: Problem, portfolio: Portfolio[Solution]) -> Iterator[Ints]:
    """Yield a feasible order near each earlier plan."""
    for plan in portfolio.budget.earlier:
        with announce_compiling("recover"), portfolio.paused():
            order = order_near(problem.precedence, plan.steps)
        yield order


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
    depths = DepthTable(problem, portfolio.budget.seed)
    depths.offer_order(first_order(problem.precedence))
    for order in _earlier_orders(problem, portfolio):
        portfolio.offer(SearchUpdate(Solution(order), problem.loss(Solution(order))))
        depths.offer_order(order)
    if not portfolio.budget.is_published:
        best = depths.best_solution()
        portfolio.offer(SearchUpdate(best, problem.loss(best)))
    return depths


@cache
def _compile(algorithm: str, is_coupled: bool) -> None:
    """Compile or load the algorithm's kernels on a tiny product, before the clock starts."""
    with announce_compiling("recover"):
        parts = [Part(name, price=1, tool=name, mass=1) for name in "ab"]
        product = Product(parts, settings={"change_cost": 1, "reuse_quota": 1 if is_coupled else 0})
        problem = with_couplings(build_problem(product, appraise(product)))
        portfolio = Portfolio[Solution](ALGORITHMS[algorithm].warm_up_budget())
        if isinstance(problem, CoupledProblem):
            CoupledSearch(problem, portfolio).warm_up()
            return
        depths = _start_search(problem, portfolio)
        if portfolio.budget.is_published:
            ALGORITHMS[algorithm].search(problem, depths, portfolio)
        else:
            next(depths.sweep(), None)
