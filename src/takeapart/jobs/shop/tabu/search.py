"""Runs the tabu search from one schedule after another, and turns its results into solutions."""

import math
from itertools import count

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import (
    DEPOT,
    EMPTY,
    RESOURCE_STATE,
    ShopData,
    Solution,
    apply_choices,
    in_job_order,
    new_tasks,
    reset_states,
    schedule_forward,
)
from takeapart.jobs.shop.problem.full_plan import evaluator_for
from takeapart.jobs.shop.tabu.elite import ElitePool, Schedule
from takeapart.jobs.shop.tabu.graph import new_graph
from takeapart.jobs.shop.tabu.neighbourhood import Tabu, new_tabu, tabu_slice
from takeapart.search.kernels.compiling import kernel
from takeapart.search.kernels.rng import new_rng
from takeapart.search.portfolio.single import Portfolio, Search, SearchUpdate

# A slice has this many iterations divided by the number of steps, within `_SLICE_ITERATIONS`.
_SLICE_STEPS, _SLICE_ITERATIONS = 400_000, (20, 2500)
# A run ends after this many iterations without a new best schedule, times the number of steps,
# but after `_MAX_PATIENCE` at most.
_PATIENCE_PER_STEP, _MAX_PATIENCE = 100, 10_000
_MIN_STEPS = 60  # With vehicles or further objectives, the annealing does as well on fewer steps.
# With vehicles, the search ends after so many runs if its best is above this times the incumbent.
_MIN_RUNS, _MAX_LAG = 2, 1.03


def suits_tabu(problem: Problem) -> bool:
    """Whether the graph models a problem's machines and objective, and is worth searching."""
    shop = problem.shop
    has_late_setups = shop.rules.has_setups and not shop.settings.early_setups
    counts = shop.objectives[:1] if shop.settings.ranked else shop.objectives
    if problem.working_times or has_late_setups or "makespan" not in counts:
        return False
    return _is_job_shop(problem) or problem.steps >= _MIN_STEPS


def needs_only_tabu(problem: Problem) -> bool:
    """Whether the default search leaves out the annealing."""
    return _is_job_shop(problem) and suits_tabu(problem)


def _is_job_shop(problem: Problem) -> bool:
    """Whether a problem has no vehicles, and no objective but the makespan."""
    return not problem.vehicles and problem.shop.objectives == ("makespan",)


def warm_up_tabu(problem: Problem) -> None:
    """Run the kernels once on a tiny problem, so that they compile."""
    graph = new_graph(problem)
    tabu = new_tabu(graph, new_rng(0, 0))
    tabu.best_order[:], tabu.best_options[:] = range(problem.steps), problem.data.option_offset[:-1]
    tabu.status["idle"] = -1
    tabu_slice(graph, tabu, 1)
    _solution(problem, tabu)


def tabu_search(problem: Problem, portfolio: Portfolio[Solution], stream: int) -> Search[Solution]:
    """Minimise the makespan, and yield an update after each slice.

    With vehicles, it ends once its best schedule has fallen well behind the incumbent.
    """
    graph, evaluator = new_graph(problem), evaluator_for(problem, portfolio)
    tabu = new_tabu(graph, new_rng(portfolio.budget.seed, stream))
    pool = ElitePool(problem, np.random.default_rng([portfolio.budget.seed, stream]))
    iterations = int(np.clip(_SLICE_STEPS // problem.steps, *_SLICE_ITERATIONS))
    patience = min(_MAX_PATIENCE, _PATIENCE_PER_STEP * problem.steps)
    status, known = tabu.status[0], math.inf  # the best makespan that this search has had
    own_best = math.inf  # the least makespan with vehicles, of the schedules that it has found
    for run in count(1):
        value, incumbent = portfolio.best
        if known == math.inf or (value < known and pool.is_full):
            tabu.best_order[:] = incumbent.order[incumbent.order % 2 == 1] // 2
            tabu.best_options[:], known = incumbent.tasks["choice"][1::2], value
        else:
            tabu.best_order[:], tabu.best_options[:] = pool.child(portfolio.fraction)
        status["idle"], reported = -1, math.inf
        while status["idle"] < patience:
            tabu_slice(graph, tabu, iterations)
            update = SearchUpdate[Solution]()
            if status["best"] < reported and problem.seconds(status["best"]) <= portfolio.cutoff:
                update, reported = evaluator.search_update(_solution(problem, tabu)), status["best"]
                known, own_best = min(known, update.value), min(own_best, update.value)
            yield update
        found = Schedule(status["best"], tabu.best_options.copy(), tabu.best_ends.copy())
        pool.add(found, portfolio.fraction)
        if problem.vehicles and run >= _MIN_RUNS and own_best > _MAX_LAG * portfolio.best[0]:
            return


def _solution(problem: Problem, tabu: Tabu) -> Solution:
    """Return the best schedule of a search as a solution. Its trips go in the order of need."""
    data, tasks = problem.data, new_tasks(problem.job_offset)
    tasks["choice"][1::2], tasks["choice"][::2] = tabu.best_options, data.first_vehicle
    solution = Solution(2 * tabu.best_order + np.uint32(1), tasks)
    states = np.zeros(data.resources, RESOURCE_STATE)
    # This order has no trips, so the call only fills in `tasks`.
    _assign_vehicles(data, solution, states)
    if problem.vehicles:
        starts = np.repeat(tabu.best_ends - tasks["time"][1::2], 2)
        starts[::2] -= tasks["time"][::2]
        solution = Solution(in_job_order(tasks["job"], np.argsort(starts, kind="stable")), tasks)
        _assign_vehicles(data, solution, states)
    return solution


@kernel
def _assign_vehicles(data: ShopData, solution: Solution, states: np.ndarray) -> None:
    """Give each trip in the order to the vehicle that is there soonest, or else that is nearest."""
    order, tasks = solution
    for step in range(len(tasks) // 2):
        apply_choices(data, tasks, step)
    reset_states(data, states, DEPOT)
    for task_id in order:
        task, best = tasks[task_id], math.inf
        for vehicle in range(data.first_vehicle, data.resources):
            if task.resource >= data.first_vehicle:
                drive = data.travel[EMPTY, states[vehicle].place, task.origin]
                score = max(states[task.job].time, states[vehicle].time + drive) + drive / 2
                if score < best:
                    best, task.resource, task.choice = score, vehicle, vehicle
        schedule_forward(data.travel[EMPTY], states, task)
