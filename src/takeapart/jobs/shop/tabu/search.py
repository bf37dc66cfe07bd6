"""Runs the tabu search from one starting schedule after another, and recombines its results."""

import os

import numpy as np

from takeapart.jobs.shop.elite import ElitePool, Schedule
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import (
    Solution,
    apply_choices,
    new_tasks,
)
from takeapart.jobs.shop.problem.full_plan import evaluator_for
from takeapart.jobs.shop.tabu.graph import new_graph
from takeapart.jobs.shop.tabu.neighbourhood import new_tabu, tabu_slice
from takeapart.search.kernels.rng import new_rng
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

E = lambda k, d: float(os.environ.get(k, d))
# A slice has this many iterations, divided by the number of steps.
_SLICE_STEPS = 400_000
_PATIENCE = E("PAT", 10000)
_TENURE = int(E("TEN", 4))


def suits_tabu(problem: Problem) -> bool:
    return (
        not problem.vehicles
        and not problem.working_times
        and problem.shop.objectives == ("makespan",)
        and problem.shop.settings.early_setups
    )


def tabu_search(problem: Problem, portfolio: Portfolio[Solution], stream: int) -> Search[Solution]:
    """Minimise the makespan, and yield an update after each slice."""
    graph, evaluator = new_graph(problem), evaluator_for(problem, portfolio)
    tabu = new_tabu(graph, new_rng(portfolio.budget.seed, stream))
    random = np.random.default_rng([portfolio.budget.seed, stream])
    status, pool = tabu.status[0], ElitePool(problem, random)
    iterations = max(20, _SLICE_STEPS // problem.steps)
    known = np.inf
    while True:
        value, incumbent = portfolio.best
        if value < known and (known == np.inf or (pool.is_full and E("SHARE", 1))):
            order = incumbent.order[incumbent.order % 2 == 1] // 2
            options = incumbent.tasks["choice"][1::2]
            known = value
        else:
            order, options = pool.child(portfolio.fraction)
        tabu.best_order[:], tabu.best_options[:] = order, options
        status["idle"], status["tenure"] = -1, _TENURE
        while status["idle"] < _PATIENCE:
            tabu_slice(graph, tabu, iterations)
            if problem.seconds(status["best"]) <= portfolio.cutoff:
                update = evaluator.search_update(
                    _solution(problem, tabu.best_order, tabu.best_options)
                )
                known = min(known, update.value)
                yield update
            else:
                yield SearchUpdate()
        pool.add(
            Schedule(status["best"], tabu.best_options.copy(), tabu.best_ends.copy()),
            portfolio.fraction,
        )


from takeapart.search.kernels.compiling import kernel


def _solution(problem, order, options):
    tasks = new_tasks(problem.job_offset)
    tasks["choice"][1::2] = options
    _fill(problem.data, tasks)
    return Solution((2 * order + 1).astype(np.uint32), tasks)


@kernel
def _fill(data, tasks):
    for step in range(len(tasks) // 2):
        apply_choices(data, tasks, step)
