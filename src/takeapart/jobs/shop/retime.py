"""Times and routes an edited plan: each machine does its rows in order, and each vehicle too."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise

import numpy as np

from takeapart.jobs.shop.problem.build import Problem, build_problem
from takeapart.jobs.shop.problem.evaluation import agenda_of
from takeapart.jobs.shop.problem.plan import Timer
from takeapart.model.errors import NoPlanError, quoted
from takeapart.model.plan_rows import PlanRow
from takeapart.model.result import ShopPlan
from takeapart.model.shop import Shop
from takeapart.search.kernels.compiling import announce_compiling


def retime(shop: Shop, tasks: list[PlanRow], _before: ShopPlan) -> ShopPlan:
    """A trip that has no row is added before its step. One that is not needed is dropped."""
    problem = build_problem(shop)
    if faults := list(_listing_faults(problem, tasks)):
        raise NoPlanError("\n".join(faults))
    works, first = problem.works, dict(zip(shop.jobs, problem.jobs, strict=True))
    rows: dict[int, tuple[float, PlanRow]] = {}
    for number, task in enumerate(tasks):
        steps = first[task.job]
        if task.step is not None or len(steps) > len(shop.jobs[task.job]):
            rows[2 * steps[(task.step or 0) - 1] + (not task.carries)] = number, task
    choices, fleet = [], np.zeros(problem.steps, int)
    for step in range(problem.steps):
        row, work = rows.setdefault(2 * step + 1, (rows.get(2 * step, (len(tasks),))[0], PlanRow()))
        slots = problem.options(step)["slot"].tolist()
        slot = works.first_machine + shop.machines.index(work.machine) if work.machine else slots[0]
        if slot not in slots:
            raise NoPlanError(
                f"job {quoted(work.job)} cannot get to or from {quoted(work.machine)}"
            )
        choices.append(int(works.option_at[step]) + slots.index(slot))
        _, trip = rows.setdefault(2 * step, (row - 0.5, PlanRow()))
        fleet[step] = works.first_vehicle + ((trip.vehicle or step + 1) - 1) % (
            problem.vehicles or 1
        )
    agenda = agenda_of(works, problem.job_at, choices, fleet, range(2 * problem.steps))
    agenda.queue[:] = _queue(problem, agenda.tasks["slot"].tolist(), rows)
    with announce_compiling("shop"):
        return Timer(problem).plan(agenda)


def _named(task: PlanRow) -> str:
    return f"step {task.step} of job {quoted(task.job)}"


def _listing_faults(problem: Problem, tasks: list[PlanRow]) -> Iterator[str]:
    shop, vehicles = problem.shop, problem.shop.settings.vehicles
    counts = Counter((task.job, task.step) for task in tasks if not task.carries)
    for job, steps in shop.jobs.items():
        for number in (n for n in range(1, len(steps) + 1) if counts[job, n] != 1):
            state = f"there {counts[job, number]} times" if counts[job, number] else "missing"
            yield f"{_named(PlanRow(job=job, step=number))} is {state}"
    for task in tasks:
        if task.carries and not 1 <= (task.vehicle or 1) <= vehicles:
            yield f"job {quoted(task.job)} has vehicle {task.vehicle}, but there are {vehicles}"
        elif not task.carries and task.machine not in shop.jobs[task.job][(task.step or 1) - 1]:
            yield f"{_named(task)} is on {quoted(task.machine)}, which cannot do it"


def _queue(
    problem: Problem, slots: list[int], rows: Mapping[int, tuple[float, PlanRow]]
) -> list[int]:
    """Always the highest row that its job and machine allow. A trip that cannot go is passed."""
    works, lanes = problem.works, defaultdict(list)
    for task in sorted(rows, key=lambda task: rows[task][0]):
        if works.first_machine <= slots[task] < works.first_vehicle:
            lanes[slots[task]].append(task)
    chains = [range(2 * job.start, 2 * job.stop) for job in problem.jobs]
    frees, waits = defaultdict(list), Counter[int]()
    for a, b in (pair for chain in (*chains, *lanes.values()) for pair in pairwise(chain)):
        frees[a].append(b)
        waits[b] += 1
    ready, queue = sorted((rows[task][0], task) for task in rows if not waits[task]), []
    while ready:
        queue.append(heapq.heappop(ready)[1])
        for task in frees[queue[-1]]:
            waits[task] -= 1
            if not waits[task]:
                heapq.heappush(ready, (rows[task][0], task))
    if len(queue) < len(rows):
        done = set(queue)
        heads = (next((task for task in lane if task not in done), None) for lane in lanes.values())
        stuck = (rows[task][1] for task in heads if task is not None)
        text = "{} is next on {}, but an earlier step of the job can never be done first"
        raise NoPlanError("\n".join(text.format(_named(t), quoted(t.machine)) for t in stuck))
    return queue
