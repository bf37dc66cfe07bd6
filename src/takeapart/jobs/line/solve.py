"""The entry point of `line`, and its table of algorithms."""

from collections.abc import Callable, Mapping
from functools import cache

from takeapart.jobs.line import auto
from takeapart.jobs.line.earlier import earlier_points
from takeapart.jobs.line.problem.build import Problem, Solution, build_problem
from takeapart.jobs.line.problem.conflicts import require_no_conflict
from takeapart.jobs.line.problem.evaluation import new_assignment
from takeapart.jobs.line.published.ssa_de import SSA_DE
from takeapart.jobs.line.settings import recorded_settings, with_line_defaults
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
    """Balance the line, and return the best plan or the Pareto set. Raise NoPlanError if none."""
    algorithm, budget = choose_algorithm(ALGORITHMS, algorithm, product.settings.parameters, budget)
    if not product.times:
        require_times(product, "line")
    product = with_line_defaults(product)
    problem = build_problem(product)
    require_no_conflict(problem)
    _compile(
        algorithm,
        auto.needs_packing(problem) or auto.needs_ranking(problem),
        auto.needs_annealing(problem),
    )
    portfolio = _create_portfolio(problem, budget)
    with portfolio.interruptible():
        if not portfolio.stopped:
            ALGORITHMS[algorithm].search(problem, portfolio)
    if not portfolio.points:
        raise NoPlanError(
            f"No plan was found in {portfolio.seconds:.1f} s. Give it more time, "
            "or loosen the fixed stations and the tables together and apart."
        )
    plans = [problem.plan(point.solution) for point in portfolio.points]
    return portfolio.result("line", algorithm, recorded_settings(product), plans)


def _create_portfolio(problem: Problem, budget: Budget) -> ParetoPortfolio[Solution]:
    """Return a portfolio with the first lower bounds, or a finished one if nothing is removed."""
    portfolio = ParetoPortfolio[Solution](
        budget, len(problem.objectives), problem.product.settings.ranked
    )
    if not problem.precedence.size:
        empty = Solution(new_assignment(0)[1], 0)
        portfolio.offer(ParetoUpdate(problem.points(empty), complete=True))
    elif not budget.is_published:
        portfolio.offer(ParetoUpdate(bounds=problem.lower_bounds()))
        for plan in budget.earlier:
            with announce_compiling("line"), portfolio.paused():
                points = earlier_points(problem, plan)
            portfolio.offer(ParetoUpdate(points))
    return portfolio


@cache
def _compile(algorithm: str, task_beam: bool, annealing: bool) -> None:
    """Compile an algorithm's kernels on a tiny line, so that compiling is not timed as search.

    The task-oriented beam search and the annealer take longest to compile, so each may be left out.
    """
    parts = [
        Part("a", time=2),
        Part("b", time=2),
        Part("c", time=2, after="a|b" if task_beam or annealing else ()),
    ]
    problem = build_problem(with_line_defaults(Product(parts, settings={"cycle": 3})))
    with announce_compiling("line"):
        portfolio = _create_portfolio(problem, ALGORITHMS[algorithm].warm_up_budget())
        if portfolio.budget.is_published:
            ALGORITHMS[algorithm].search(problem, portfolio)
        else:
            auto.warm_up(problem, portfolio, task_beam, annealing)
