"""Turns an earlier plan of a shop into a solution, and evaluates its repairs."""

import numpy as np

from takeapart.jobs.shop.changes import deliveries
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import (
    Solution,
    apply_choices,
    build_solution,
    in_job_order,
)
from takeapart.jobs.shop.problem.full_plan import evaluator_for
from takeapart.model.plan_rows import PlanRow
from takeapart.model.result import ShopPlan
from takeapart.search.kernels.compiling import Flags, Floats, Ints
from takeapart.search.repair import Candidate, EarlierPlan


class WarmStart:
    """An earlier plan in the terms of a problem. Its resources are machines and vehicles."""

    def __init__(self, problem: Problem, plan: ShopPlan, random: np.random.Generator) -> None:
        self._problem, self._random, self._evaluator = problem, random, evaluator_for(problem)
        data, size = problem.data, 2 * problem.steps
        rows, machines = _rows_by_task(problem, plan), problem.shop.machines
        teams = np.zeros((size, data.resources - data.first_machine), bool)
        options, vehicles = (
            [],
            data.first_vehicle + np.arange(problem.steps) % (problem.vehicles or 1),
        )
        for step in range(problem.steps):
            own, row = problem.options(step), rows.get(2 * step + 1)
            column = machines.index(row.machine) if row and row.machine in machines else -1
            same = own["resource"] == (data.first_machine + column if column >= 0 else -1)
            teams[2 * step + 1, column] = same.any()
            options.append(
                int(
                    data.option_offset[step]
                    + (same.argmax() if same.any() else own["time"].argmin())
                )
            )
            if (trip := rows.get(2 * step)) and 0 < (trip.vehicle or 0) <= problem.vehicles:
                vehicles[step] = data.first_vehicle + (trip.vehicle or 0) - 1
                teams[2 * step, vehicles[step] - data.first_machine] = True
        start = _starts(problem, rows)
        ends = [rows[task].end if task in rows else start[task] for task in range(size)]
        self._base = build_solution(data, problem.job_offset, options, vehicles, range(size))
        order: Ints = np.lexsort((np.array(ends, float), start))
        # Without vehicles, a solution has no trips.
        order = self._in_job_order(order if problem.vehicles else order[order % 2 == 1])
        kinds = np.minimum(np.arange(teams.shape[1]), len(machines))
        self.earlier = EarlierPlan(order, teams, start / problem.unit, kinds)
        self.first = self.candidate_of(Solution(order.astype(np.uint32), self._base.tasks))

    def adopt(self, candidate: Candidate) -> None:
        """Keep a candidate's routes, and the vehicles of its idle trips, in further schedules."""
        self._base = candidate.solution

    def candidate_of(self, solution: Solution) -> Candidate:
        data, tasks = self._problem.data, solution.tasks
        value, order = self._evaluator.makespan(solution), solution.order.astype(np.int64)
        end, teams = np.zeros(len(tasks)), np.zeros_like(self.earlier.teams)
        end[order] = self._evaluator.timings["end"][: len(order)]
        used = np.flatnonzero(tasks["resource"] >= data.first_machine)
        teams[used, tasks["resource"][used] - data.first_machine] = True
        return Candidate((value,), order, teams, end - tasks["time"], end, solution)

    def evaluate(self, order: Ints, teams: Flags, loose: Ints) -> Candidate | None:
        """The tasks in `loose` go to random machines or vehicles."""
        problem, data, tasks = self._problem, self._problem.data, self._base.tasks.copy()
        wanted = teams.argmax(axis=1) + data.first_machine
        differing = np.flatnonzero(teams.any(axis=1) & (wanted != tasks["resource"]))
        for task in np.union1d(differing, loose).tolist():
            step, is_loose = task // 2, task in loose
            if task % 2:
                own = problem.options(step)["resource"]
                choice = (
                    self._random.integers(len(own)) if is_loose else (own == wanted[task]).argmax()
                )
                tasks["choice"][task] = data.option_offset[step] + choice
            elif problem.vehicles:
                drawn = data.first_vehicle + self._random.integers(problem.vehicles)
                tasks["choice"][task] = drawn if is_loose else wanted[task]
            for changed in range(step, min(step + 2, problem.steps)):
                apply_choices(data, tasks, changed)
        return self.candidate_of(Solution(self._in_job_order(order).astype(np.uint32), tasks))

    def _in_job_order(self, order: Ints) -> Ints:
        """Let the tasks of each job take the places of its tasks, in their own order."""
        return in_job_order(self._base.tasks["job"], order).astype(np.int64)


def _rows_by_task(problem: Problem, plan: ShopPlan) -> dict[int, PlanRow]:
    """The steps and loaded trips of a plan that the shop still has."""
    steps_of, rows = dict(zip(problem.shop.jobs, problem.jobs, strict=True)), {}
    listed = [
        PlanRow(job=s.job, step=s.step, machine=s.machine, start=s.start, end=s.end)
        for s in plan.steps
    ]
    for trip, step in deliveries(plan):
        start, end, number = (
            trip.route[0].depart,
            trip.route[-1].arrive,
            step.step if step else None,
        )
        listed.append(
            PlanRow(
                job=trip.job or "",
                step=number,
                carries=True,
                vehicle=trip.vehicle,
                start=start,
                end=end,
            )
        )
    for row in listed:
        steps, count = steps_of.get(row.job, range(0)), len(problem.shop.jobs.get(row.job, ()))
        if row.step is None and len(steps) > count:
            rows[2 * steps[-1]] = row
        elif row.step and 0 < row.step <= count:
            rows[2 * steps[row.step - 1] + (0 if row.carries else 1)] = row
    return rows


def _starts(problem: Problem, rows: dict[int, PlanRow]) -> Floats:
    """By task: its earlier start in seconds. A new task follows the one before it in its job."""
    start = np.zeros(2 * problem.steps)
    for steps in problem.jobs:
        clock = 0.0
        for task in range(2 * steps.start, 2 * steps.stop):
            row = rows.get(task)
            start[task] = (row.start or 0.0) if row else clock
            least = problem.seconds(problem.options(task // 2)["time"].min()) if task % 2 else 0.0
            clock = (row.end or 0.0) if row else clock + least
    return start
