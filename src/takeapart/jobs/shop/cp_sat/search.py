"""Bounds and proofs by CP-SAT, on a shop whose vehicles never meet.

Meeting can only delay a plan, so the bounds hold on a map too.
"""

import math
from dataclasses import replace

import numpy as np
from ortools.sat.python import cp_model

from takeapart.jobs.shop.cp_sat.model import Loads, Schedule
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import Solution, agenda_of
from takeapart.jobs.shop.problem.plan import Timer
from takeapart.search.cp_sat import FINE_TICKS, TICKS, StoppableModel, run_cp_sat
from takeapart.search.portfolio.base import TOLERANCE
from takeapart.search.portfolio.single import Portfolio, SearchUpdate

_COARSE_TICKS = 1e7


def load_bound(
    problem: Problem, portfolio: Portfolio[Solution], effort: float
) -> SearchUpdate[Solution]:
    cutoff = portfolio.cutoff / problem.unit
    tick = 1.0 if problem.whole and cutoff < _COARSE_TICKS else cutoff / _COARSE_TICKS
    horizon = math.floor(cutoff / tick)
    model = Loads(StoppableModel(portfolio), problem, tick, 0, horizon)
    solver, status = run_cp_sat(model.cp, portfolio, effort, linearization_level=2)
    if status is None:
        return SearchUpdate()
    ticks = math.inf if status == cp_model.INFEASIBLE else solver.best_objective_bound
    seconds = tick * problem.unit
    return SearchUpdate(bound=ticks * seconds, cutoff=(horizon + 1) * seconds)


class Prover:
    """`done` once it knows the least makespan without meetings, and so has no more to say.

    `gained` says whether the last attempt lowered that makespan.
    """

    def __init__(self, problem: Problem, portfolio: Portfolio[Solution]) -> None:
        self.problem, self.portfolio, self.timer = problem, portfolio, Timer(problem, portfolio)
        self.done, self.gained, self._least = False, False, math.inf

    def attempt(self, effort: float) -> SearchUpdate[Solution]:
        """Look for a better schedule, for `effort` of CP-SAT's deterministic time."""
        problem, portfolio, self.gained = self.problem, self.portfolio, False
        self._least = min(self._least, self.timer.makespan(portfolio.best[1], routing=False))
        cutoff = min(self._least, problem.works.stranded)
        cutoff -= max(0.5 * problem.whole, 0.5 * TOLERANCE * cutoff)
        tick = 1.0 if problem.whole and cutoff < TICKS else cutoff / TICKS
        horizon, seconds = math.floor(cutoff / tick), tick * problem.unit
        if portfolio.bound > (horizon + 0.5) * seconds:
            self.done = True
            return SearchUpdate()
        model = Schedule(
            StoppableModel(portfolio), problem, tick, math.floor(portfolio.bound / seconds), horizon
        )
        parameters = FINE_TICKS if horizon > _COARSE_TICKS else {}
        solver, status = run_cp_sat(model.cp, portfolio, effort, **parameters)
        if status is None:
            return SearchUpdate()
        beyond = (horizon + 1) * seconds
        if status == cp_model.INFEASIBLE:
            self.done = True
            return SearchUpdate(bound=math.inf, cutoff=beyond)
        bound = solver.best_objective_bound * seconds
        if status == cp_model.UNKNOWN:
            return SearchUpdate(bound=bound, cutoff=beyond)
        fleet = problem.works.first_vehicle + np.array(model.fleet(solver))
        agenda = agenda_of(
            problem.works, problem.job_at, model.choices(solver), fleet, model.queue(solver)
        )
        makespan = self.timer.makespan(agenda, routing=False)
        self.gained, self._least = makespan <= cutoff, min(self._least, makespan)
        return replace(self.timer.update(agenda), bound=bound, cutoff=beyond)
