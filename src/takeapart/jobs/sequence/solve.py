"""The entry point of `sequence`, and its table of algorithms."""

from collections.abc import Callable, Mapping
from functools import cache

from takeapart.jobs.sequence import auto
from takeapart.jobs.sequence.objective import objective_of
from takeapart.jobs.sequence.problem import Problem, build_problem
from takeapart.model import values
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import Plan, Result, SequenceStep
from takeapart.search.budget import Budget
from takeapart.search.changeovers import grain, require_times
from takeapart.search.compiling import Ints, announcing
from takeapart.search.orders import first_order, without_idle_parts
from takeapart.search.race import Finding, Race

ALGORITHMS: Mapping[str, Callable[[Problem, Race[Ints]], None]] = {"auto": auto.auto}
_SETTINGS = ("targets", "done", "objective", "walk_speed", "turn_time")


def solve(product: Product, algorithm: str, budget: Budget) -> Result[Plan[SequenceStep]]:
    algorithm = values.choice(algorithm, "the algorithm", list(ALGORITHMS))
    product = product.with_settings(objective=objective_of(product))
    if product.settings.objective == "time":
        require_times(product, 'the objective "time"')
    _compile()
    race = Race[Ints](budget)
    problem = _enter(product, race)
    with race.interruptible():
        if not race.stopped:
            race.grain = grain(problem.cost, problem.turn)
            ALGORITHMS[algorithm](problem, race)
    order = without_idle_parts(problem.teardown.ways, race.best[1], problem.value)
    return race.result("sequence", algorithm, product.settings.pick(_SETTINGS), problem.plan(order))


def _enter(product: Product, race: Race[Ints]) -> Problem:
    problem = build_problem(product)
    order = first_order(problem.teardown)
    race.offer(Finding(order, problem.value(order)))
    return problem


@cache
def _compile() -> None:
    with announcing("sequence"):
        race = Race[Ints](Budget.of(iterations=1))
        parts = [Part(name, time=1, x=x) for name, x in zip("abc", (0, 2, 1), strict=True)]
        auto.warm_up(_enter(Product(parts), race), race)
