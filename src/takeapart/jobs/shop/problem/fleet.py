"""Post-processing that leaves a vehicle in the depot if another can take over all its trips."""

from itertools import combinations

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import Solution
from takeapart.jobs.shop.problem.full_plan import evaluator_for

# Limits pairs of vehicles times steps. Each pair costs a full evaluation, after the time limit.
_MAX_STEPS_EVALUATED = 5000


def with_fewer_vehicles(problem: Problem, solution: Solution) -> Solution:
    """Merge the trips of two vehicles wherever that does not lengthen the makespan."""
    resources = solution.tasks["resource"]
    used = np.unique(resources[resources >= problem.data.first_vehicle]).tolist()
    if len(used) * (len(used) - 1) / 2 * problem.steps > _MAX_STEPS_EVALUATED:
        return solution
    evaluator = evaluator_for(problem)
    best_makespan = evaluator.makespan(solution)
    for receiver, spare in combinations(used, 2):
        tasks = solution.tasks.copy()
        moved = tasks["resource"] == spare
        tasks["resource"][moved] = tasks["choice"][moved] = receiver
        merged = Solution(solution.order, tasks)
        if (makespan := evaluator.makespan(merged)) <= best_makespan:
            solution, best_makespan = merged, makespan
    return solution
