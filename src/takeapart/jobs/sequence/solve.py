"""The entry point of `sequence`, and its table of algorithms."""

from collections.abc import Callable, Mapping
from functools import cache

from takeapart.jobs.sequence import auto, published
from takeapart.jobs.sequence.problem.build import Problem, build_problem
from takeapart.jobs.sequence.settings import objective_of
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import Plan, Result, SequenceStep
from takeapart.search.algorithm import Algorithm, choose
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import Ints, announcing
from takeapart.search.orders.changeovers import grain, require_times
from takeapart.search.orders.order import first_order, without_idle_parts
from takeapart.search.portfolio.single import Finding, Race

ALGORITHMS: Mapping[str, Algorithm[Callable[[Problem, Race[Ints]], None]]] = {
    "auto": Algorithm(auto.auto),
    **published.ALGORITHMS,
}
_SETTINGS = ("targets", "done", "objective", "walk_speed", "turn_time")


def solve(product: Product, algorithm: str, budget: Budget) -> Result[Plan[SequenceStep]]:
    algorithm, budget = choose(ALGORITHMS, algorithm, product.settings.parameters, budget)
    product = product.with_settings(objective=objective_of(product))
    if product.settings.objective == "time":
        require_times(product, 'the objective "time"')
    _compile(algorithm)
    race = Race[Ints](budget)
    problem = _enter(product, race)
    with race.interruptible():
        if not race.stopped:
            ALGORITHMS[algorithm].search(problem, race)
    order = without_idle_parts(problem.teardown.ways, race.best[1], problem.value)
    return race.result("sequence", algorithm, product.settings.pick(_SETTINGS), problem.plan(order))


def _enter(product: Product, race: Race[Ints]) -> Problem:
    problem = build_problem(product)
    if not race.budget.published:
        order = first_order(problem.teardown)
        race.grain = grain(problem.cost, problem.turn)
        race.offer(Finding(order, problem.value(order), problem.trivial_bound()))
    return problem


@cache
def _compile(algorithm: str) -> None:
    with announcing("sequence"):
        race = Race[Ints](ALGORITHMS[algorithm].trial())
        parts = [Part(name, time=1, x=x) for name, x in zip("abc", (0, 3, 1), strict=True)]
        warm_up = ALGORITHMS[algorithm].search if race.budget.published else auto.warm_up
        warm_up(_enter(Product(parts), race), race)
