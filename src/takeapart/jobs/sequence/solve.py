"""The entry point of `sequence`, and its table of algorithms."""

from collections.abc import Callable, Mapping
from functools import cache

from takeapart.jobs.sequence import auto, published
from takeapart.jobs.sequence.problem.build import Problem, build_problem
from takeapart.jobs.sequence.settings import objective_of
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import Plan, Result, SequenceStep
from takeapart.search.algorithm import Algorithm, choose_algorithm
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import Ints, announce_compiling
from takeapart.search.orders.changeovers import common_step, require_times
from takeapart.search.orders.earlier import order_near
from takeapart.search.orders.order import first_order, without_unneeded_parts
from takeapart.search.portfolio.single import Portfolio, SearchUpdate

ALGORITHMS: Mapping[str, Algorithm[Callable[[Problem, Portfolio[Ints]], None]]] = {
    "auto": Algorithm(auto.auto),
    **published.ALGORITHMS,
}
_SETTINGS = ("targets", "done", "objective", "walk_speed", "turn_time")


def solve(product: Product, algorithm: str, budget: Budget) -> Result[Plan[SequenceStep]]:
    """Run an algorithm on a product, and return its best sequence, not yet checked."""
    algorithm, budget = choose_algorithm(ALGORITHMS, algorithm, product.settings.parameters, budget)
    product = product.with_settings(objective=objective_of(product))
    if product.settings.objective == "time":
        require_times(product, 'the objective "time"')
    _compile(algorithm)
    portfolio = Portfolio[Ints](budget)
    problem = _start_search(product, portfolio)
    with portfolio.interruptible():
        if not portfolio.stopped:
            ALGORITHMS[algorithm].search(problem, portfolio)
    order = without_unneeded_parts(problem.precedence.modes, portfolio.best[1], problem.value)
    return portfolio.result(
        "sequence", algorithm, product.settings.pick(_SETTINGS), problem.plan(order)
    )


def _start_search(product: Product, portfolio: Portfolio[Ints]) -> Problem:
    """Build the problem and, for the default algorithm, offer a first order and bound."""
    problem = build_problem(product)
    if not portfolio.budget.is_published:
        portfolio.common_step = common_step(problem.cost, problem.turn)
        for plan in portfolio.budget.earlier:
            with announce_compiling("sequence"), portfolio.paused():
                order = order_near(problem.precedence, plan.steps)
            portfolio.offer(SearchUpdate(order, problem.value(order)))
        order = first_order(problem.precedence)
        portfolio.offer(SearchUpdate(order, problem.value(order), problem.trivial_bound()))
    return problem


@cache
def _compile(algorithm: str) -> None:
    """Compile or load an algorithm's kernels on a tiny product, before the clock starts."""
    with announce_compiling("sequence"):
        portfolio = Portfolio[Ints](ALGORITHMS[algorithm].warm_up_budget())
        parts = [Part(name, time=1, x=x) for name, x in zip("abc", (0, 3, 1), strict=True)]
        warm_up = ALGORITHMS[algorithm].search if portfolio.budget.is_published else auto.warm_up
        warm_up(_start_search(Product(parts), portfolio), portfolio)
