"""Completes a Pareto front, or proves a ranked plan optimal, with CP-SAT.

Each attempt looks for a schedule that no known one dominates. The model ignores collisions, which
can only make an objective worse. The exception is the vehicles' waiting, which a detour shortens,
so on roads the model counts that as 0.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from takeapart.jobs.critical_path.working_time import ANY_TIME
from takeapart.jobs.shop.cp_sat.full_model import FullModel
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import Solution
from takeapart.jobs.shop.problem.full_plan import FullEvaluator
from takeapart.search.cp_sat import StoppableModel, run_cp_sat
from takeapart.search.kernels.compiling import Floats
from takeapart.search.orders.changeovers import common_step
from takeapart.search.portfolio.pareto import (
    ParetoPortfolio,
    ParetoUpdate,
    Point,
    weakly_dominates,
)

_MAX_VALUE = 1e9  # of an objective, in whole units; CP-SAT's presolve is not reliable far beyond it


class FrontSearch:
    """Solves `FullModel` in repeated attempts. It needs times and weights with a common step.

    `done` is set once no further attempt can help. `improved` says whether the last found a point.
    """

    def __init__(self, problem: Problem, portfolio: ParetoPortfolio[Solution]) -> None:
        assert problem.rules
        self._problem, self._portfolio = problem, portfolio
        self._evaluator, self._names = FullEvaluator(problem, portfolio), problem.shop.objectives
        weights = problem.rules.jobs["weight"]
        weight_step = (
            (common_step(weights) if weights.any() else 1) if self._uses("tardiness") else 1
        )
        self._weights = np.rint(weights / (weight_step or 1)).astype(np.int64).tolist()
        # By objective: the seconds in one of the model's units.
        self._units = problem.unit * np.array(
            [weight_step if name == "tardiness" else 1 for name in self._names]
        )
        self._horizon = _horizon(problem)
        overdue = -min(0.0, problem.rules.jobs["due"].min())
        largest = (self._horizon + overdue) * max(problem.vehicles, sum(self._weights), 1)
        self.done = not (problem.integral and weight_step and largest < _MAX_VALUE)
        self.improved, self._is_exhausted, self._level = False, False, 0
        self._found: list[Floats] = []  # the model's values of each schedule that it has found

    @property
    def is_complete(self) -> bool:
        """Whether the portfolio has a point as good as each that the model allows."""
        points, ranked = self._portfolio.points, self._portfolio.ranked
        return self._is_exhausted and all(
            any(weakly_dominates(point.values, values, ranked) for point in points)
            for values in self._found
        )

    def attempt(self, effort: float) -> ParetoUpdate[Solution]:
        """Look for a new point, for `effort` of CP-SAT's deterministic time."""
        portfolio, horizon, self.improved = self._portfolio, self._horizon, False
        known = np.array([*(point.values for point in portfolio.points), *self._found])
        limits = np.ceil(np.minimum(known / self._units, 2 * _MAX_VALUE) - 1e-6).astype(np.int64)
        if portfolio.ranked and self._names[0] == "makespan":
            horizon = min(horizon, int(limits[:, 0].min()))
        model = FullModel(StoppableModel(portfolio), self._problem, 1.0, 0, horizon)
        objectives = self._objectives(model)
        for point in {tuple(row) for row in limits.tolist()}:
            _require_better(model.cp, objectives, point, portfolio.ranked)
        level = self._level if portfolio.ranked else 0
        model.cp.minimize(
            objectives[level] if portfolio.ranked or not self._level else sum(objectives)
        )
        solver, status = run_cp_sat(model.cp, portfolio, effort)
        if status is None:
            return ParetoUpdate()
        bounds = np.zeros(len(objectives))
        if status == cp_model.INFEASIBLE:
            self.done = self._is_exhausted = True
            bounds[0] = known[:, 0].min()
            return ParetoUpdate(bounds=bounds, complete=self.is_complete)
        if not self._level:
            least = math.ceil(solver.best_objective_bound - 1e-6) * self._units[0]
            bounds[0] = min(max(0.0, least), known[:, 0].min())
        if status == cp_model.UNKNOWN:
            return ParetoUpdate(bounds=bounds)
        if status == cp_model.OPTIMAL:
            self._level = min(self._level + 1, len(objectives) - 1)
        self._found.append(np.array([solver.value(x) for x in objectives]) * self._units)
        solution, self.improved = model.read_solution(solver), True
        return ParetoUpdate([Point(self._evaluator.values(solution), solution)], bounds)

    def _uses(self, *names: str) -> bool:
        return any(name in self._names for name in names)

    def _objectives(self, model: FullModel) -> list[Any]:
        """Return a variable for each objective."""
        terms: dict[str, Any] = {"makespan": model.makespan}
        model.cp.add_max_equality(model.makespan, [model.end[j[-1]] for j in self._problem.jobs])
        if self._uses("tardiness"):
            terms["tardiness"] = model.tardiness(self._weights)
        if self._uses("travel", "waiting"):
            terms["travel"], waiting = model.travel_and_waiting()
            terms["waiting"] = 0 if self._evaluator.has_roads else waiting
        variables = [model.cp.new_int_var(0, int(_MAX_VALUE), "") for _ in self._names]
        for variable, name in zip(variables, self._names, strict=True):
            model.cp.add(variable == terms[name])
        return variables


def _require_better(
    cp: cp_model.CpModel, objectives: Sequence[Any], point: Sequence[int], ranked: bool
) -> None:
    """Require that some objective is below a point's, and if `ranked` that none before is above."""
    literals = [cp.new_bool_var("") for _ in objectives]
    cp.add_bool_or(literals)
    for index, literal in enumerate(literals):
        cp.add(objectives[index] < point[index]).only_enforce_if(literal)
        for earlier in range(index if ranked else 0):
            cp.add(objectives[earlier] <= point[earlier]).only_enforce_if(literal)


def _horizon(problem: Problem) -> int:
    """Return a time by which any schedule ends in which no task is delayed without need.

    Each task starts by the time at which all the tasks before it in the order have ended.
    """
    data, setups, pauses = problem.data, problem.setups, problem.shop.rules.pauses
    drive = 2 * data.travel[data.travel < data.unreachable_time].max()
    operations = {
        (problem.working_times.get(machine, ANY_TIME), own + setups.times.max(), time)
        for (time, machine, _), own in zip(data.options.tolist(), setups.own, strict=True)
    }
    end = float(problem.release.max())
    for _ in range(problem.steps * (2 if problem.vehicles and problem.working_times else 1)):
        ends = []
        for calendar, setup, time in operations:
            ready = calendar.after(end + drive, setup)
            ready = ready if pauses or not time else calendar.first_fit(ready, time)
            ends.append(calendar.after(ready, time))
        end = max(ends)
    return math.ceil(end)
