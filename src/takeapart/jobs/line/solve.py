"""The entry point of `line`, and its table of algorithms."""

from collections.abc import Callable, Mapping
from functools import cache

from takeapart.jobs.line import auto
from takeapart.jobs.line.bounds.relaxations import least_values
from takeapart.jobs.line.problem.build import Problem, Solution, build_problem
from takeapart.jobs.line.problem.conflicts import refuse_contradictions
from takeapart.jobs.line.problem.evaluation import new_staffing
from takeapart.jobs.line.published.ssa_de import SSA_DE
from takeapart.jobs.line.settings import SETTINGS, with_line_defaults
from takeapart.model.errors import NoPlanError
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import LineStep, Plan, Result
from takeapart.search.algorithm import Algorithm, choose_algorithm
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import announce_compiling
from takeapart.search.orders.changeovers import require_times
from takeapart.search.portfolio.pareto import ParetoPortfolio, ParetoUpdate

ALGORITHMS: Mapping[str, Algorithm[Callable[[Problem, ParetoPortfolio[Solution]], None]]] = {
    "auto": Algorithm(auto.auto),
    "ssa-de": SSA_DE,
}


def solve(product: Product, algorithm: str, budget: Budget) -> Result[Plan[LineStep]]:
    algorithm, budget = choose_algorithm(ALGORITHMS, algorithm, product.settings.parameters, budget)
    require_times(product, "line")
    product = with_line_defaults(product)
    problem = build_problem(product)
    refuse_contradictions(problem)
    _compile(algorithm, auto.is_plain(problem))
    portfolio = _enter(problem, budget)
    with portfolio.interruptible():
        if not portfolio.stopped:
            ALGORITHMS[algorithm].search(problem, portfolio)
    if not portfolio.points:
        raise NoPlanError(
            f"No plan was found in {portfolio.seconds:.1f} s. Give it more time, "
            "or loosen the fixed stations and the tables together and apart."
        )
    plans = [problem.plan(point.solution) for point in portfolio.points]
    return portfolio.result("line", algorithm, product.settings.pick(SETTINGS), plans)


def _enter(problem: Problem, budget: Budget) -> ParetoPortfolio[Solution]:
    portfolio = ParetoPortfolio[Solution](
        budget, len(problem.asked), problem.product.settings.ranked
    )
    if not problem.precedence.size:
        portfolio.offer(
            ParetoUpdate(problem.points(Solution(new_staffing(0)[1], 0)), complete=True)
        )
    elif not budget.is_published:
        portfolio.offer(ParetoUpdate(bounds=least_values(problem)))
    return portfolio


@cache
def _compile(algorithm: str, plain: bool) -> None:
    """A plain line does without the annealer, which takes longest to compile."""
    parts = [Part("a", time=2), Part("b", time=2), Part("c", time=2, after=() if plain else "a|b")]
    problem = build_problem(with_line_defaults(Product(parts, settings={"cycle": 3})))
    with announce_compiling("line"):
        portfolio = _enter(problem, ALGORITHMS[algorithm].warm_up_budget())
        if portfolio.budget.is_published:
            ALGORITHMS[algorithm].search(problem, portfolio)
        else:
            auto.warm_up(problem, portfolio, plain)
