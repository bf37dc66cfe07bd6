"""Proofs for small lines: CP-SAT looks for a plan that no plan of the front is as good as."""

from itertools import permutations
from typing import Any

from ortools.sat.python import cp_model

from takeapart.jobs.line.cp_sat.model import LineModel
from takeapart.jobs.line.problem import evaluation
from takeapart.jobs.line.problem.build import Problem, Solution
from takeapart.jobs.line.problem.conflicts import contradiction
from takeapart.search.cp_sat import StoppableModel, run_cp_sat
from takeapart.search.orders.changeovers import common_step
from takeapart.search.portfolio.pareto import ParetoPortfolio, ParetoUpdate

_EXPLAINING_EFFORT = 1.0


def attempt(
    problem: Problem, portfolio: ParetoPortfolio[Solution], effort: float
) -> ParetoUpdate[Solution]:
    """Search for `effort` of CP-SAT's deterministic time. Raises if no plan exists."""
    line, points = problem.line, portfolio.points
    stations, longest = line.stations, problem.longest
    if points and portfolio.ranked and problem.asked[0] == evaluation.STATIONS:
        stations = int(points[0].values[0])
    if points and portfolio.ranked and problem.asked[0] == evaluation.CYCLE:
        longest = round(points[0].values[0] / line.tick)
    model = LineModel(StoppableModel(portfolio), problem, stations, longest)
    measures = [_measure(model, index) for index in problem.asked.tolist()]
    for point in points:
        known = [round(v / unit) for v, (_, unit) in zip(point.values, measures, strict=True)]
        wins = [model.cp.new_bool_var("") for _ in measures]
        model.cp.add_bool_or(wins)
        for rank, ((value, _), limit) in enumerate(zip(measures, known, strict=True)):
            model.cp.add(value < limit).only_enforce_if(wins[rank])
            for later in wins[rank + 1 :] if portfolio.ranked else ():
                model.cp.add(value <= limit).only_enforce_if(later)
    rules = list(model.rules)
    solver, status = _solve(model, rules, portfolio, effort)
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return ParetoUpdate(problem.points(model.balance(solver)))
    if status == cp_model.INFEASIBLE and not points:
        for rule in list(rules):
            rest = [other for other in rules if other != rule]
            if _solve(model, rest, portfolio, _EXPLAINING_EFFORT)[1] == cp_model.INFEASIBLE:
                rules = rest
        raise contradiction(problem, rules)
    return ParetoUpdate(complete=status == cp_model.INFEASIBLE)


def _solve(
    model: LineModel,
    rules: list[tuple[int, ...]],
    portfolio: ParetoPortfolio[Solution],
    effort: float,
) -> tuple[cp_model.CpSolver, Any]:
    cp = model.cp.clone()
    cp.add_bool_and(cp.get_bool_var_from_proto_index(model.rules[rule].index) for rule in rules)
    return run_cp_sat(cp, portfolio, effort)


def _measure(model: LineModel, index: int) -> tuple[Any, float]:
    """An objective in whole units, and what a unit is worth."""
    line, by_worker = model.line, list(zip(*model.by, strict=True))
    if index == evaluation.STATIONS:
        last = model.cp.new_int_var(0, model.stations, "")
        model.cp.add_max_equality(last, [(k + 1) * used for k, used in enumerate(model.open)])
        return last, 1.0
    if index == evaluation.WORKERS:
        return sum(model.used), 1.0
    if index == evaluation.SENIORS:
        reasons = (
            [*visits, *(x for x, senior in zip(by, line.senior, strict=True) if senior)]
            for by, visits in zip(by_worker, model.visits, strict=True)
        )
        return sum(map(model.any_of, reasons)), 1.0
    if index == evaluation.IDLE:
        spare = (model.cycle - load for load in model.load)
        return _squares(model, list(spare), model.longest), line.tick**2
    if index == evaluation.FATIGUE:
        counts = [
            sum(int(f) * x for f, x in zip(line.fatigue, by, strict=True)) for by in by_worker
        ]
        return _squares(model, counts, int(line.fatigue.sum())), 1.0
    if index == evaluation.CYCLE:
        return model.cycle, line.tick
    unit = 1.0 if index == evaluation.HAZARD else common_step(line.demand) or 1.0
    weights = (line.hazard if index == evaluation.HAZARD else line.demand) / unit
    total: Any = sum(round(weight) * out for weight, out in zip(weights, model.out, strict=True))
    for a, b in permutations(model.parts, 2):
        if weights[b]:
            total += round(weights[b]) * _precedes(model, a, b)
    return total, unit


def _squares(model: LineModel, amounts: list[Any], maximum: int) -> Any:
    """Summed over the workers who have a task."""
    squares = []
    for amount, used in zip(amounts, model.used, strict=True):
        root, square = model.cp.new_int_var(0, maximum, ""), model.cp.new_int_var(0, maximum**2, "")
        model.cp.add(root == amount).only_enforce_if(used)
        model.cp.add(root == 0).only_enforce_if(~used)
        model.cp.add_multiplication_equality(square, root, root)
        squares.append(square)
    return sum(squares)


def _precedes(model: LineModel, a: int, b: int) -> cp_model.IntVar:
    """True at least where both parts come out, and `a` first."""
    precedes, both = model.cp.new_bool_var(""), (model.out[a], model.out[b])
    later = model.stop[a] >= model.stop[b] + model.first[a, b]
    model.cp.add(later).only_enforce_if(~precedes, *both)
    return precedes
