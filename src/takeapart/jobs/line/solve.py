"""The entry point of `line`, and its table of algorithms."""

from collections.abc import Callable, Mapping
from functools import cache

from takeapart.jobs.line import auto
from takeapart.jobs.line.earlier import current_plan, earlier_points
from takeapart.jobs.line.levelling import level_loads
from takeapart.jobs.line.problem.build import Problem, Solution, build_problem
from takeapart.jobs.line.problem.conflicts import require_no_conflict
from takeapart.jobs.line.problem.encoding import new_assignment
from takeapart.jobs.line.published.ssa_de import SSA_DE
from takeapart.jobs.line.settings import recorded_settings, with_line_defaults
from takeapart.jobs.line.tie_break import (
    SECOND_SEARCHES,
    TieBreak,
    break_tie,
    choose_tie_break,
    main_budget,
)
from takeapart.model.errors import InputError, NoPlanError, joined
from takeapart.model.line_rules import LineRule
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import LineStep, Plan, Result
from takeapart.search.algorithm import Algorithm, choose_algorithm
from takeapart.search.budget import Budget
from takeapart.search.kernels.compiling import announce_compiling
from takeapart.search.kernels.rng import new_rng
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
    if budget.is_published and (rules := product.line_rules.in_use):
        names = joined([rule for rule in rules if rule is not LineRule.PEAK_MIX])
        raise InputError(f'the paper of {algorithm} lacks {names}; use the algorithm "auto"')
    product = with_line_defaults(product)
    problem = build_problem(product)
    require_no_conflict(problem)
    tie_break = choose_tie_break(problem, budget)
    # A second search has a further objective, so it may need any search that suits the layout.
    searches_twice = tie_break in SECOND_SEARCHES
    _compile(
        algorithm,
        task_beam=auto.needs_task_beam(problem)
        or (searches_twice and problem.data.slots_per_station == 1),
        annealing=auto.needs_annealing(problem) or searches_twice,
        levelling=tie_break is TieBreak.EVEN_PLAIN_LOADS,
    )
    portfolio, chosen = _create_portfolio(problem, main_budget(budget, tie_break)), None
    with portfolio.interruptible():
        if not portfolio.stopped:
            ALGORITHMS[algorithm].search(problem, portfolio)
        if tie_break and portfolio.points:
            chosen = break_tie(problem, portfolio, budget, tie_break)
    if not portfolio.points:
        raise NoPlanError(f"No plan was found in {portfolio.seconds:.1f} s. {_advice(problem)}")
    solutions = [chosen] if chosen else [point.solution for point in portfolio.points]
    plans = [problem.plan(solution) for solution in solutions]
    return portfolio.result("line", algorithm, recorded_settings(product), plans)


def _advice(problem: Problem) -> str:
    ways = ["more time"]
    if not problem.has_plain_loads:
        ways.append("a longer cycle" if problem.data.cycle else "more stations")
    if problem.data.people:
        ways.append("more workers")
    rules = ", or loosen the fixed stations and the tables together and apart"
    return f"Give it {' or '.join(ways)}{rules if problem.has_station_rules else ''}."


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
        today = [current_plan(problem)] if problem.product.line_rules.has_current_stations else []
        for plan in (*budget.earlier, *today):
            with announce_compiling("line"), portfolio.paused():
                points = earlier_points(problem, plan)
            portfolio.offer(ParetoUpdate(points))
    return portfolio


@cache
def _compile(algorithm: str, task_beam: bool, annealing: bool, levelling: bool) -> None:
    """Compile an algorithm's kernels on a tiny line, so that compiling is not timed as search.

    The flags say which of the kernels that only some runs need are compiled.
    """
    parts = [
        Part("a", time=2),
        Part("b", time=2),
        Part("c", time=2, after="a|b" if annealing else ()),
    ]
    problem = build_problem(with_line_defaults(Product(parts, settings={"cycle": 3})))
    with announce_compiling("line"):
        portfolio = _create_portfolio(problem, ALGORITHMS[algorithm].warm_up_budget())
        if portfolio.budget.is_published:
            ALGORITHMS[algorithm].search(problem, portfolio)
        else:
            auto.warm_up(problem, portfolio, task_beam, annealing)
        if levelling:
            level_loads(problem, portfolio.points[0].solution, new_rng(0, 0))
