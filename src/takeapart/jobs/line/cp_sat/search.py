"""Constraint programming with CP-SAT, to complete the Pareto front of a small line and prove it.

Each call solves a feasibility problem: `LineModel`, plus for each known point the constraint to
beat it in some objective, or lexicographically where the objectives are ranked. A solution is a new
point of the front. Infeasibility proves the front complete or, with no known point, that no plan
exists.
"""

from typing import Any

from ortools.sat.python import cp_model

from takeapart.jobs.line.cp_sat.expressions import Scaled
from takeapart.jobs.line.cp_sat.model import LineModel
from takeapart.jobs.line.objectives import Objective
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.conflicts import Rule, conflict_error
from takeapart.jobs.line.problem.evaluation import CYCLE, STATIONS
from takeapart.model.errors import InternalError, quoted
from takeapart.search.cp_sat import StoppableModel, run_cp_sat
from takeapart.search.portfolio.pareto import ParetoPortfolio, ParetoUpdate

# CP-SAT's deterministic time for testing whether a conflict remains without one of its rules.
_CONFLICT_EFFORT = 1.0


def find_new_point(
    problem: Problem, portfolio: ParetoPortfolio[Solution], effort: float
) -> ParetoUpdate[Solution]:
    """Search for a point that the front lacks, for `effort` of CP-SAT's deterministic time.

    Raise InfeasibleError if no plan exists. Every objective must have a CP-SAT form.
    """
    data, points = problem.data, portfolio.points
    stations, max_cycle = data.stations, problem.max_cycle
    if points and portfolio.ranked and problem.objective_indices[0] == STATIONS:
        stations = int(points[0].values[0])
    if points and portfolio.ranked and problem.objective_indices[0] == CYCLE:
        max_cycle = round(points[0].values[0] / data.tick)
    model = LineModel(StoppableModel(portfolio), problem, stations, max_cycle)
    objectives = [_add_objective(model, objective) for objective in problem.objectives]
    for point in points:
        known = [each.integer(v) for v, each in zip(point.values, objectives, strict=True)]
        is_better = [model.cp.new_bool_var("") for _ in objectives]
        model.cp.add_bool_or(is_better)
        for rank, (objective, limit) in enumerate(zip(objectives, known, strict=True)):
            model.cp.add(objective.expression < limit).only_enforce_if(is_better[rank])
            for later in is_better[rank + 1 :] if portfolio.ranked else ():
                model.cp.add(objective.expression <= limit).only_enforce_if(later)
    solver, status = _solve(model, list(model.rules), portfolio, effort)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return ParetoUpdate(problem.points(model.solution(solver)))
    if status == cp_model.INFEASIBLE and not points:
        raise conflict_error(problem, _conflicting_rules(model, portfolio))
    return ParetoUpdate(complete=status == cp_model.INFEASIBLE)


def require_compatible_rules(problem: Problem, portfolio: ParetoPortfolio[Solution]) -> None:
    """Raise InfeasibleError with the rules that conflict, if CP-SAT soon finds that some do."""
    model = LineModel(StoppableModel(portfolio), problem, problem.data.stations, problem.max_cycle)
    if _solve(model, list(model.rules), portfolio, _CONFLICT_EFFORT)[1] == cp_model.INFEASIBLE:
        raise conflict_error(problem, _conflicting_rules(model, portfolio))


def _conflicting_rules(model: LineModel, portfolio: ParetoPortfolio[Solution]) -> list[Rule]:
    """A deletion filter: drop each rule without which the rest are still in conflict."""
    rules = list(model.rules)
    for rule in list(rules):
        rest = [other for other in rules if other != rule]
        if _solve(model, rest, portfolio, _CONFLICT_EFFORT)[1] == cp_model.INFEASIBLE:
            rules = rest
    return rules


def _add_objective(model: LineModel, objective: Objective) -> Scaled:
    if objective.cp_sat is None:
        raise InternalError(f"the objective {quoted(objective.name)} has no CP-SAT expression")
    return objective.cp_sat.expression(model)


def _solve(
    model: LineModel, rules: list[Rule], portfolio: ParetoPortfolio[Solution], effort: float
) -> tuple[cp_model.CpSolver, Any]:
    """Solve a copy of the model with these rules enforced. Return the solver and its status."""
    cp = model.cp.clone()
    cp.add_bool_and(cp.get_bool_var_from_proto_index(model.rules[rule].index) for rule in rules)
    return run_cp_sat(cp, portfolio, effort)
