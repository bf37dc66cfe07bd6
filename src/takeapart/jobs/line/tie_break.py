"""Chooses among the plans that are equally good in the objectives that were asked for.

If today's stations are given, it takes one that moves few tasks. Otherwise, if only the stations
count, it takes one with even loads. Neither is part of the result's proof.
"""

from dataclasses import replace
from enum import Enum

import numpy as np

from takeapart.jobs.line import auto
from takeapart.jobs.line.earlier import earlier_points
from takeapart.jobs.line.levelling import level_loads
from takeapart.jobs.line.problem.build import Problem, Solution, build_problem
from takeapart.search.budget import Budget
from takeapart.search.kernels.rng import new_rng
from takeapart.search.portfolio.pareto import ParetoPortfolio, ParetoUpdate, weakly_dominates


class TieBreak(Enum):
    FEW_MOVES = 1
    EVEN_LOADS = 2  # by a second search
    EVEN_PLAIN_LOADS = 3  # by `levelling`


# The most that a second search gets: seconds, a share of the time limit, and iterations.
SECOND_SEARCHES = {TieBreak.FEW_MOVES: (2.0, 0.3, 200), TieBreak.EVEN_LOADS: (0.3, 0.05, 10)}


def choose_tie_break(problem: Problem, budget: Budget) -> TieBreak | None:
    settings = problem.product.settings
    has_one_plan = settings.ranked or len(settings.objectives) == 1
    if budget.is_published or not problem.precedence.size or not has_one_plan:
        return None
    if problem.product.line_rules.has_current_stations:
        return None if "moves" in settings.objectives else TieBreak.FEW_MOVES
    # An earlier plan that is still the best is to stay as it is.
    if settings.objectives != ("stations",) or budget.earlier:
        return None
    is_plain = problem.has_plain_loads and problem.has_one_worker_per_station
    return TieBreak.EVEN_PLAIN_LOADS if is_plain else TieBreak.EVEN_LOADS


def main_budget(budget: Budget, tie_break: TieBreak | None) -> Budget:
    """The budget of the main search. Few moves are worth some of the user's time limit."""
    if tie_break is not TieBreak.FEW_MOVES or not budget.seconds:
        return budget
    seconds, share, _ = SECOND_SEARCHES[tie_break]
    return replace(budget, seconds=budget.seconds - min(seconds, share * budget.seconds))


def break_tie(
    problem: Problem, portfolio: ParetoPortfolio[Solution], budget: Budget, tie_break: TieBreak
) -> Solution:
    """Return a solution that is as good as the portfolio's. `budget` is the whole run's."""
    best = portfolio.points[0]
    seconds_left = (
        np.inf
        if budget.seconds is None or not budget.limit_given
        else budget.seconds - portfolio.seconds
    )
    if seconds_left <= 0:
        return best.solution
    if tie_break is TieBreak.EVEN_PLAIN_LOADS:
        return level_loads(problem, best.solution, new_rng(budget.seed, 0))
    seconds, share, iterations = SECOND_SEARCHES[tie_break]
    if budget.iterations is None:
        seconds = min(seconds, share * (budget.seconds or 0.0), seconds_left)
        second_budget = Budget(seconds, None, budget.seed, budget.threads)
    else:
        limit = None if budget.seconds is None else seconds_left
        second_budget = Budget(
            limit, min(iterations, budget.iterations), budget.seed, budget.threads
        )
    second = _second_problem(problem, best.solution, tie_break)
    searching = ParetoPortfolio[Solution](second_budget, len(second.objectives), True)
    bounds = second.lower_bounds()
    if second.objectives[0] is problem.objectives[0]:
        bounds[0] = max(bounds[0], portfolio.bound)
    searching.offer(ParetoUpdate(earlier_points(second, problem.plan(best.solution)), bounds))
    if not searching.points or searching.stopped:
        return best.solution
    auto.improve_without_cp_sat(second, searching)
    for point in earlier_points(problem, second.plan(searching.points[0].solution)):
        if weakly_dominates(point.values, best.values, True):
            portfolio.offer(ParetoUpdate([point]))  # It may even be better.
            return point.solution
    return best.solution


def _second_problem(problem: Problem, solution: Solution, tie_break: TieBreak) -> Problem:
    """The problem with the tie-break as its last objective."""
    product, plan = problem.product, problem.plan(solution)
    settings, only = product.settings, None
    if tie_break is TieBreak.FEW_MOVES:
        product = product.with_settings(objectives=(*settings.objectives, "moves"), ranked=True)
        return build_problem(product)
    if problem.data.people:
        # Less idle time would favour slow workers, so the largest load is lowered.
        product = product.with_settings(stations=plan.objectives["stations"], objectives="cycle")
    else:
        # Nobody walks just to even out the loads.
        product = product.with_settings(objectives="stations,idle", ranked=True, walking=False)
    if not problem.precedence.modes.required.all():  # It would also favour needless removals.
        only = {step.part for step in plan.steps}
    return build_problem(product, only)
