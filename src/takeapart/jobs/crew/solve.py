"""The entry point of `crew`, and its table of algorithms."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import cast

import msgspec
import numpy as np

from takeapart.jobs.crew import auto, published
from takeapart.jobs.crew.problem.build import Problem, Roster, build_problem
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, Plan, Result, SequenceStep
from takeapart.search.algorithm import Algorithm, choose
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import Ints, announcing
from takeapart.search.orders.changeovers import grain, require_times
from takeapart.search.orders.order import without_idle_parts
from takeapart.search.portfolio.bound_check import require_true_bound
from takeapart.search.portfolio.single import Race

ALGORITHMS: Mapping[str, Algorithm[Callable[[Problem, Race[Roster]], None]]] = {
    "auto": Algorithm(auto.auto),
    **published.ALGORITHMS,
}
_SETTINGS = ("workers", "targets", "done", "walk_speed", "turn_time", "wait_then_change")


def solve(product: Product, algorithm: str, budget: Budget) -> Result[Plan[CrewStep]]:
    algorithm, budget = choose(ALGORITHMS, algorithm, product.settings.parameters, budget)
    require_times(product, "crew")
    _compile(algorithm)
    race = Race[Roster](budget)
    problem = _enter(product, race)
    with race.interruptible():
        if not race.stopped:
            ALGORITHMS[algorithm].search(problem, race)
    order, worker = race.best[1]

    def value(order: Ints) -> float:
        return problem.value(Roster(order, worker))

    plan = problem.plan(Roster(without_idle_parts(problem.teardown.ways, order, value), worker))
    return race.result("crew", algorithm, product.settings.pick(_SETTINGS), plan)


def solve_alone(
    product: Product, sequence: Callable[[Product], Result[Plan[SequenceStep]]]
) -> Result[Plan[CrewStep]]:
    """One worker never waits, so the quickest sequence is the best schedule."""
    require_times(product, "crew")
    found = sequence(product.with_settings(objective="time"))
    problem = build_problem(product)
    order = problem.teardown.order_of(found.plan.steps)
    with announcing("crew"):
        plan = problem.plan(Roster(order, np.zeros(len(problem.work.time), np.uint32)))
    makespan = plan.objectives["makespan"]
    require_true_bound(found.bound or 0.0, makespan)
    return msgspec.structs.replace(
        cast(Result[Plan[CrewStep]], found),
        job="crew",
        settings=product.settings.pick(_SETTINGS),
        bound=makespan if found.status == "optimal" else found.bound,
        progress=(*found.progress[:-1], (found.progress[-1][0], makespan)),
        plans=(plan,),
    )


def _enter(product: Product, race: Race[Roster]) -> Problem:
    problem = build_problem(product)
    if not race.budget.published:
        race.grain = grain(problem.work.time, problem.work.change, problem.work.turn)
        for finding in auto.first_findings(problem):
            race.offer(finding)
    return problem


@cache
def _compile(algorithm: str) -> None:
    with announcing("crew"):
        race = Race[Roster](ALGORITHMS[algorithm].trial())
        parts = [Part(name, time=1, x=x) for name, x in zip("abc", (0, 3, 1), strict=True)]
        warm_up = ALGORITHMS[algorithm].search if race.budget.published else auto.warm_up
        warm_up(problem := _enter(Product(parts), race), race)
        problem.plan(race.best[1])
