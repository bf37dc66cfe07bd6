"""Solves the CP-SAT model for a better schedule, a bound, or a proof that no plan exists."""

import math
from collections.abc import Generator, Iterator, Sequence

import numpy as np
from ortools.sat.python import cp_model

from takeapart.jobs.crew.overhaul.bounds import cost_bound
from takeapart.jobs.crew.overhaul.chains import Chains
from takeapart.jobs.crew.overhaul.evolution.improving import best_of, evaluate, new_evaluator
from takeapart.jobs.crew.overhaul.evolution.search import genes_for
from takeapart.jobs.crew.overhaul.exact.model import CrewModel, time_unit
from takeapart.jobs.crew.overhaul.generation.state import EAGER, EXTRA, STRICT
from takeapart.jobs.crew.overhaul.portfolio import CrewPortfolio, Update
from takeapart.jobs.crew.overhaul.problem.build import Problem
from takeapart.jobs.crew.overhaul.problem.data import NEVER
from takeapart.search.cp_sat import StoppableModel, run_cp_sat

_MAX_UNITS = 10**7  # of time in a model
_MAX_PERIODS = 2000  # of the calendars in a model
_FOUND = (cp_model.OPTIMAL, cp_model.FEASIBLE)

# A stage yields updates, and returns whether more effort could get it any further.
Stage = Generator[Update, None, bool]


class ExactSearch:
    """Works on the first question that is open: any plan, the least makespan, or the least cost."""

    def __init__(self, problem: Problem, chains: Chains, portfolio: CrewPortfolio) -> None:
        self._problem, self._chains, self._portfolio = problem, chains, portfolio
        self._all_tasks = range(len(problem.tasks))
        self._exhausted: set[str] = set()

    def run(self, effort: float) -> Iterator[Update]:
        """Spend `effort`, in CP-SAT's deterministic time, on each open question in turn."""
        portfolio = self._portfolio
        for stage, is_open in (
            (self._refute_deadlines, lambda: not portfolio.has_plan),
            (self._find_plan, lambda: not portfolio.has_plan),
            (self._shorten, lambda: portfolio.has_plan and not portfolio.is_makespan_proved),
            (self._cheapen, lambda: portfolio.is_makespan_proved and not portfolio.is_cost_proved),
        ):
            if stage.__name__ not in self._exhausted and is_open():  # type: ignore[no-untyped-call]
                if not (yield from stage(effort)):
                    self._exhausted.add(stage.__name__)

    def _refute_deadlines(self, effort: float) -> Stage:
        """Try to prove that the tasks which must end by some deadline have no schedule."""
        graph, rows = self._problem.graph, self._problem.data.tasks
        due = set(np.flatnonzero((rows["deadline"] < NEVER) & (rows["required"] > 0)).tolist())
        horizon = max((int(rows["deadline"][task]) for task in due), default=0)
        for task in reversed(graph.order):
            if task in due:
                due.update(a.other for a in graph.fixed_arcs(task) if a.from_end and a.lag >= 0)
        if not due or horizon > self._problem.data.horizon:
            return False
        if not (built := self._build(sorted(due), horizon)):
            return False
        status = run_cp_sat(built[0], self._portfolio, effort)[1]
        yield Update(is_infeasible=status == cp_model.INFEASIBLE)
        return bool(status == cp_model.UNKNOWN)

    def _find_plan(self, effort: float) -> Stage:
        problem = self._problem
        horizon = problem.data.horizon if problem.is_endless else problem.ticks(problem.longest)
        if not (built := self._build(self._all_tasks, horizon)):
            return False
        built[0].minimize(built[1].makespan)
        solver, status = run_cp_sat(built[0], self._portfolio, effort)
        if status in _FOUND:
            yield self._confirm(built[1], solver)
        # With shifts, a plan might still exist beyond the horizon.
        yield Update(is_infeasible=status == cp_model.INFEASIBLE and not problem.is_endless)
        return status in (cp_model.UNKNOWN, cp_model.FEASIBLE)

    def _shorten(self, effort: float) -> Stage:
        best = self._portfolio.best.makespan
        if not (built := self._build(self._all_tasks, best - 1)):
            return False
        model, crew = built
        model.add(crew.makespan >= min(self._portfolio.least_makespan, best - 1) // crew.unit - 1)
        model.minimize(crew.makespan)
        solver, status = run_cp_sat(model, self._portfolio, effort)
        if status in _FOUND:
            yield self._confirm(crew, solver)
        if status == cp_model.INFEASIBLE:
            yield Update(bound=best)
        elif status is not None:
            yield Update(bound=min(best, math.ceil(solver.best_objective_bound - 1e-6) * crew.unit))
        return status in (cp_model.UNKNOWN, cp_model.FEASIBLE)

    def _cheapen(self, effort: float) -> Stage:
        built = self._build(self._all_tasks, self._portfolio.best.makespan)
        if not built or not (cost := built[1].cost()):
            return False
        (model, crew), (objective, unit) = built, cost
        model.minimize(objective)
        solver, status = run_cp_sat(model, self._portfolio, effort)
        if status in _FOUND:
            yield self._confirm(crew, solver)
            rest = cost_bound(self._problem, set(self._all_tasks) - crew.members.keys())
            yield Update(cost_bound=rest + solver.best_objective_bound * unit)
        return status in (cp_model.UNKNOWN, cp_model.FEASIBLE)

    def _build(self, tasks: Sequence[int], horizon: int) -> tuple[StoppableModel, CrewModel] | None:
        """The model, or None if its time is divided too finely for CP-SAT."""
        periods = np.count_nonzero(self._problem.data.forward.periods.edge <= horizon)
        if horizon > _MAX_UNITS * time_unit(self._problem, horizon) or periods > _MAX_PERIODS:
            return None
        model = StoppableModel(self._portfolio)
        return model, CrewModel(model, self._problem, self._chains, tasks, horizon)

    def _confirm(self, crew: CrewModel, solver: cp_model.CpSolver) -> Update:
        """Generate the schedule that CP-SAT proposes, with its starts and its teams."""
        problem, evaluator = self._problem, new_evaluator(self._problem.data)
        starts = np.array([solver.value(crew.start[task]) * crew.unit for task in self._all_tasks])
        is_present = np.array([solver.value(crew.present[task]) for task in self._all_tasks], bool)
        genes = evaluator.genes
        genes.packed[:] = genes_for(
            problem,
            np.where(is_present, starts + 0.5 * (problem.data.tasks["time"] > 0), np.inf),
            is_present,
        )
        genes.flags[:] = EAGER + EXTRA * is_present
        free_from = np.zeros(problem.crew_size, np.int64)
        for task in (task for task in genes.order.tolist() if task in crew.members):
            team = []
            for number, count in crew.members[task].items():
                team += sorted(crew.classes[number], key=free_from.__getitem__)[
                    : solver.value(count)
                ]
            if team:
                free_from[team] = solver.value(crew.end[task])
                genes.preferred[task] = problem.kinds.mask(team)
                genes.flags[task] |= STRICT
        proposal = genes.packed.copy()
        for hold in (starts, 0):
            genes.packed[:], evaluator.working.hold[:] = proposal, hold
            evaluate(problem.data, evaluator, 1)
        return Update(best_of(evaluator))
