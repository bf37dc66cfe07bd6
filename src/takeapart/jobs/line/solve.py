"""The entry point of `line`, and its table of algorithms."""

from collections.abc import Callable, Mapping
from functools import cache

from takeapart.jobs.line import auto
from takeapart.jobs.line.bounds.relaxations import least_values
from takeapart.jobs.line.problem.build import Balance, Problem, build_problem
from takeapart.jobs.line.problem.conflicts import refuse_contradictions
from takeapart.jobs.line.problem.evaluation import new_staffing
from takeapart.jobs.line.published.ssa_de import SSA_DE
from takeapart.jobs.line.settings import SETTINGS, settled
from takeapart.model.errors import NoPlanError
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import LineStep, Plan, Result
from takeapart.search.algorithm import Algorithm, choose
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import announcing
from takeapart.search.orders.changeovers import require_times
from takeapart.search.portfolio.pareto import Front, Haul

ALGORITHMS: Mapping[str, Algorithm[Callable[[Problem, Front[Balance]], None]]] = {
    "auto": Algorithm(auto.auto),
    "ssa-de": SSA_DE,
}


def solve(product: Product, algorithm: str, budget: Budget) -> Result[Plan[LineStep]]:
    algorithm, budget = choose(ALGORITHMS, algorithm, product.settings.parameters, budget)
    require_times(product, "line")
    product = settled(product)
    problem = build_problem(product)
    refuse_contradictions(problem)
    _compile(algorithm, auto.is_plain(problem))
    front = _enter(problem, budget)
    with front.interruptible():
        if not front.stopped:
            ALGORITHMS[algorithm].search(problem, front)
    if not front.points:
        raise NoPlanError(
            f"No plan was found in {front.seconds:.1f} s. Give it more time, "
            "or loosen the fixed stations and the tables together and apart."
        )
    plans = [problem.plan(point.solution) for point in front.points]
    return front.result("line", algorithm, product.settings.pick(SETTINGS), plans)


def _enter(problem: Problem, budget: Budget) -> Front[Balance]:
    front = Front[Balance](budget, len(problem.asked), problem.product.settings.ranked)
    if not problem.teardown.size:
        front.offer(Haul(problem.points(Balance(new_staffing(0)[1], 0)), complete=True))
    elif not budget.published:
        front.offer(Haul(bounds=least_values(problem)))
    return front


@cache
def _compile(algorithm: str, plain: bool) -> None:
    """A plain line does without the annealer, which takes longest to compile."""
    parts = [Part("a", time=2), Part("b", time=2), Part("c", time=2, after=() if plain else "a|b")]
    problem = build_problem(settled(Product(parts, settings={"cycle": 3})))
    with announcing("line"):
        front = _enter(problem, ALGORITHMS[algorithm].trial())
        if front.budget.published:
            ALGORITHMS[algorithm].search(problem, front)
        else:
            auto.warm_up(problem, front, plain)
