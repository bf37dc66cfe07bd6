"""Lower bounds and optimality proofs by constraint programming, with CP-SAT.

Both models in `model` are relaxations in which vehicles never collide. Avoiding collisions can only
delay a plan, so their bounds also hold on a road map. Each run looks only below the best known
makespan, and reports that cutoff with its bound.
"""

import math
from dataclasses import replace

from ortools.sat.python import cp_model

from takeapart.jobs.shop.cp_sat.full_model import FullModel
from takeapart.jobs.shop.cp_sat.model import ScheduleModel, WorkloadModel
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import Solution
from takeapart.jobs.shop.problem.full_plan import evaluator_for
from takeapart.search.cp_sat import FINE_TICKS, TICKS, StoppableModel, run_cp_sat
from takeapart.search.portfolio.base import TOLERANCE
from takeapart.search.portfolio.single import Portfolio, SearchUpdate

# The most ticks in a horizon for which CP-SAT runs without the parameters `FINE_TICKS`.
_MAX_COARSE_TICKS = 1e7


def workload_bound(
    problem: Problem, portfolio: Portfolio[Solution], effort: float
) -> SearchUpdate[Solution]:
    """Return the bound that `WorkloadModel` reaches in `effort` of CP-SAT's deterministic time."""
    cutoff = portfolio.cutoff / problem.unit
    tick = 1.0 if problem.integral and cutoff < _MAX_COARSE_TICKS else cutoff / _MAX_COARSE_TICKS
    horizon = math.floor(cutoff / tick)
    model = WorkloadModel(StoppableModel(portfolio), problem, tick, 0, horizon)
    solver, status = run_cp_sat(model.cp, portfolio, effort, linearization_level=2)
    if status is None:
        return SearchUpdate()
    ticks = math.inf if status == cp_model.INFEASIBLE else solver.best_objective_bound
    tick_seconds = tick * problem.unit
    return SearchUpdate(bound=ticks * tick_seconds, cutoff=(horizon + 1) * tick_seconds)


class ExactSearch:
    """Solves `ScheduleModel` in repeated attempts, each below the best unrouted makespan so far.

    `done` is set once that makespan is proved optimal, so that no further attempt can help.
    `improved` says whether the last attempt lowered it.
    """

    def __init__(self, problem: Problem, portfolio: Portfolio[Solution]) -> None:
        self.problem, self.portfolio = problem, portfolio
        self.evaluator = evaluator_for(problem, portfolio)
        self.done, self.improved, self._best_unrouted = False, False, math.inf

    def attempt(self, effort: float) -> SearchUpdate[Solution]:
        """Look for a better schedule, for `effort` of CP-SAT's deterministic time."""
        problem, portfolio, self.improved = self.problem, self.portfolio, False
        incumbent = self.evaluator.makespan(portfolio.best[1], routing=False)
        self._best_unrouted = min(self._best_unrouted, incumbent)
        cutoff = min(self._best_unrouted, problem.data.unreachable_time)
        cutoff -= max(0.5 if problem.integral else 0.0, 0.5 * TOLERANCE * cutoff)
        tick = 1.0 if problem.integral and cutoff < TICKS else cutoff / TICKS
        horizon, tick_seconds = math.floor(cutoff / tick), tick * problem.unit
        if portfolio.bound > (horizon + 0.5) * tick_seconds:
            self.done = True
            return SearchUpdate()
        known_bound = math.floor(portfolio.bound / tick_seconds)
        model_type = FullModel if problem.setups_or_calendars else ScheduleModel
        model = model_type(StoppableModel(portfolio), problem, tick, known_bound, horizon)
        parameters = FINE_TICKS if horizon > _MAX_COARSE_TICKS else {}
        solver, status = run_cp_sat(model.cp, portfolio, effort, **parameters)
        if status is None:
            return SearchUpdate()
        cutoff_seconds = (horizon + 1) * tick_seconds
        if status == cp_model.INFEASIBLE:
            self.done = True
            return SearchUpdate(bound=math.inf, cutoff=cutoff_seconds)
        bound = solver.best_objective_bound * tick_seconds
        if status == cp_model.UNKNOWN:
            return SearchUpdate(bound=bound, cutoff=cutoff_seconds)
        solution = model.read_solution(solver)
        makespan = self.evaluator.makespan(solution, routing=False)
        self.improved, self._best_unrouted = makespan <= cutoff, min(self._best_unrouted, makespan)
        return replace(self.evaluator.search_update(solution), bound=bound, cutoff=cutoff_seconds)
