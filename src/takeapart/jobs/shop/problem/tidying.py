"""Post-processing of the final solution: it saves vehicles and detours that no objective needs."""

from itertools import combinations

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import Solution, in_job_order
from takeapart.jobs.shop.problem.full_plan import evaluator_for
from takeapart.jobs.shop.problem.plan import Evaluator

# Limits the solutions tried times steps. Each costs a full evaluation, after the time limit.
_MAX_STEPS_EVALUATED = 5000


def tidied(problem: Problem, solution: Solution) -> Solution:
    """Return a solution that is no worse in any objective."""
    if not problem.vehicles or problem.steps > _MAX_STEPS_EVALUATED // 2:
        return solution
    evaluator = evaluator_for(problem)
    if problem.rules and problem.vehicles_can_collide:
        solution = _in_order_of_time(evaluator, solution)
    return _with_fewer_vehicles(evaluator, solution)


def _in_order_of_time(evaluator: Evaluator, solution: Solution) -> Solution:
    """Route the trips in the order in which they are ready, if that harms no objective.

    A trip that is routed after later ones must keep out of their way, often by a long detour.
    """
    values = evaluator.values(solution)
    evaluator.makespan(solution, routing=False)
    starts = evaluator.timings["start"][: len(solution.order)]
    order = in_job_order(solution.tasks["job"], solution.order[np.argsort(starts, kind="stable")])
    candidate = Solution(order, solution.tasks)
    return candidate if (evaluator.values(candidate) <= values).all() else solution


def _with_fewer_vehicles(evaluator: Evaluator, solution: Solution) -> Solution:
    """Leave a vehicle in the depot wherever another can take over all its trips."""
    problem, resources = evaluator.problem, solution.tasks["resource"]
    used = np.unique(resources[resources >= problem.data.first_vehicle]).tolist()
    if len(used) * (len(used) - 1) / 2 * problem.steps > _MAX_STEPS_EVALUATED:
        return solution
    best = evaluator.values(solution)
    for receiver, spare in combinations(used, 2):
        tasks = solution.tasks.copy()
        moved = tasks["resource"] == spare
        tasks["resource"][moved] = tasks["choice"][moved] = receiver
        merged = Solution(solution.order, tasks)
        if ((values := evaluator.values(merged)) <= best).all():
            solution, best = merged, values
    return solution
