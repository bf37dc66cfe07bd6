"""Times and routes an edited plan. Each machine and each vehicle does its rows in their order."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from takeapart.jobs.shop.problem.build import Problem, build_problem
from takeapart.jobs.shop.problem.evaluation import build_solution
from takeapart.jobs.shop.problem.full_plan import evaluator_for
from takeapart.model.errors import NoPlanError, quoted
from takeapart.model.plan_rows import PlanRow
from takeapart.model.result import ShopPlan
from takeapart.model.shop import Shop
from takeapart.search.kernels.compiling import announce_compiling


def retime(shop: Shop, tasks: list[PlanRow], _before: ShopPlan) -> ShopPlan:
    """Return the plan that the rows in `tasks` describe, or raise NoPlanError with their faults.

    A trip that has no row is added just before its step. A trip that is not needed is dropped.
    """
    problem = build_problem(shop)
    if faults := list(_listing_faults(problem, tasks)):
        raise NoPlanError("\n".join(faults))
    data, steps_of = problem.data, dict(zip(shop.jobs, problem.jobs, strict=True))
    rows: dict[int, tuple[float, PlanRow]] = {}  # by task id: the row's index, and the row
    for number, row in enumerate(tasks):
        steps = steps_of[row.job]
        has_return_trip = len(steps) > len(shop.jobs[row.job])
        if row.step is not None or has_return_trip:
            # A row without a step is the return trip, which leads to the job's extra last step.
            step = steps[(row.step or 0) - 1]
            rows[2 * step if row.carries else 2 * step + 1] = number, row
    options, vehicles = [], np.zeros(problem.steps, int)
    for step in range(problem.steps):
        # The extra last step has no row. It takes the index of its trip, or else comes last.
        trip_index = rows[2 * step][0] if 2 * step in rows else len(tasks)
        index, operation = rows.setdefault(2 * step + 1, (trip_index, PlanRow()))
        options.append(_option_of(problem, step, operation))
        # Trips that name no vehicle are spread over all vehicles.
        _, trip = rows.setdefault(2 * step, (index - 0.5, PlanRow()))
        vehicle = trip.vehicle - 1 if trip.vehicle else step
        vehicles[step] = data.first_vehicle + vehicle % (problem.vehicles or 1)
    solution = build_solution(data, problem.job_offset, options, vehicles, range(2 * problem.steps))
    solution.order[:] = _sort_tasks(problem, solution.tasks["resource"].tolist(), rows)
    with announce_compiling("shop"):
        return evaluator_for(problem).plan(solution)


def _option_of(problem: Problem, step: int, row: PlanRow) -> int:
    """Return the step's option for the row's machine, or its first option if the row names none."""
    first = int(problem.data.option_offset[step])
    if not row.machine:
        return first
    machines: list[int] = problem.options(step)["resource"].tolist()
    machine = problem.data.first_machine + problem.shop.machines.index(row.machine)
    if machine not in machines:
        raise NoPlanError(f"job {quoted(row.job)} cannot get to or from {quoted(row.machine)}")
    return first + machines.index(machine)


def _step_name(row: PlanRow) -> str:
    return f"step {row.step} of job {quoted(row.job)}"


def _listing_faults(problem: Problem, rows: list[PlanRow]) -> Iterator[str]:
    """Report missing and repeated steps, unknown vehicles, and machines that cannot do a step."""
    shop, vehicles = problem.shop, problem.shop.settings.vehicles
    counts = Counter((row.job, row.step) for row in rows if not row.carries)
    for job, steps in shop.jobs.items():
        for number in (n for n in range(1, len(steps) + 1) if counts[job, n] != 1):
            state = f"there {counts[job, number]} times" if counts[job, number] else "missing"
            yield f"{_step_name(PlanRow(job=job, step=number))} is {state}"
    for row in rows:
        if row.carries and not 1 <= (row.vehicle or 1) <= vehicles:
            yield f"job {quoted(row.job)} has vehicle {row.vehicle}, but there are {vehicles}"
        elif not row.carries and row.machine not in shop.jobs[row.job][(row.step or 1) - 1]:
            yield f"{_step_name(row)} is on {quoted(row.machine)}, which cannot do it"


def _sort_tasks(
    problem: Problem, resources: list[int], rows: Mapping[int, tuple[float, PlanRow]]
) -> list[int]:
    """Sort the task ids topologically, always taking the earliest row that is ready.

    The sequences of the jobs and of the machines are binding, and NoPlanError is raised if they
    form a cycle. A vehicle's sequence is not: a later trip may overtake one that is not ready.
    """
    data, by_machine = problem.data, defaultdict(list)
    for task in sorted(rows, key=lambda task: rows[task][0]):
        if data.first_machine <= resources[task] < data.first_vehicle:
            by_machine[resources[task]].append(task)
    by_job = [range(2 * job.start, 2 * job.stop) for job in problem.jobs]
    successors, predecessors_left = defaultdict(list), Counter[int]()
    for a, b in (pair for chain in (*by_job, *by_machine.values()) for pair in pairwise(chain)):
        successors[a].append(b)
        predecessors_left[b] += 1
    ready, order = sorted((rows[task][0], task) for task in rows if not predecessors_left[task]), []
    while ready:
        order.append(heapq.heappop(ready)[1])
        for task in successors[order[-1]]:
            predecessors_left[task] -= 1
            if not predecessors_left[task]:
                heapq.heappush(ready, (rows[task][0], task))
    if len(order) < len(rows):
        done = set(order)
        next_tasks = (next((t for t in seq if t not in done), None) for seq in by_machine.values())
        stuck = (rows[task][1] for task in next_tasks if task is not None)
        text = "{} is next on {}, but an earlier step of the job can never be done first"
        raise NoPlanError("\n".join(text.format(_step_name(r), quoted(r.machine)) for r in stuck))
    return order
