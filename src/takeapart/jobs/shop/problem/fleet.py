"""Leaves a vehicle in the depot if another can do all its trips too."""

from itertools import combinations

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import Solution
from takeapart.jobs.shop.problem.plan import Timer

# Each try times the whole schedule, after the search's time is up.
_MAX_STEPS_TIMED = 5000


def with_fewer_vehicles(problem: Problem, agenda: Solution) -> Solution:
    slots = agenda.tasks["slot"]
    used = np.unique(slots[slots >= problem.works.first_vehicle]).tolist()
    if len(used) * (len(used) - 1) / 2 * problem.steps > _MAX_STEPS_TIMED:
        return agenda
    timer = Timer(problem)
    minimum = timer.makespan(agenda)
    for keeper, spare in combinations(used, 2):
        tasks = agenda.tasks.copy()
        handed = tasks["slot"] == spare
        tasks["slot"][handed] = tasks["choice"][handed] = keeper
        if (makespan := timer.makespan(merged := Solution(agenda.queue, tasks))) <= minimum:
            agenda, minimum = merged, makespan
    return agenda
