"""Greedy construction of a solution by a dispatching rule.

Each round considers the next step of every job on each of its machines, carried by the nearest
vehicle, and appends the one with the lowest score to the order. The score is the earliest start,
adjusted by the two weights of `dispatch`. Collisions and calendars are ignored.
"""

import math
from typing import Any

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import (
    DEPOT,
    EMPTY,
    LOADED,
    ShopData,
    Solution,
    apply_choices,
    new_tasks,
)
from takeapart.jobs.shop.problem.setups import START, Setups, setup_time
from takeapart.search.kernels.compiling import Flags, Floats, Ints, inlined, kernel, signed
from takeapart.search.portfolio.base import BasePortfolio, SearchStoppedError

_SETUP_WEIGHT = 2.0  # A setup counts more than other busy time, because it can be avoided.


def dispatch(
    problem: Problem,
    portfolio: BasePortfolio[Any],
    remaining_weight: float,
    busy_weight: float,
    urgency: Floats | None = None,
) -> Solution:
    """Build a solution, or raise SearchStoppedError if the portfolio stops first.

    `remaining_weight` favours the jobs with the most work remaining. `busy_weight` penalises long
    operations and long drives. `urgency` is by job, and counts like further remaining work.
    """
    data, size = problem.data, 2 * problem.steps
    solution = Solution(np.zeros(size, np.uint32), new_tasks(problem.job_offset))
    places = data.travel.shape[1]
    free_time, tails = np.zeros(data.resources), problem.tails
    free_time[: data.first_machine] = problem.release
    place_of = np.full(data.resources, DEPOT)
    place_of[data.first_machine : data.first_vehicle] = START
    if urgency is not None:
        tails = tails + np.repeat(urgency, np.diff(data.option_offset[problem.job_offset]))
    portfolio.call(
        _dispatch,
        data,
        (problem.shop.rules.has_setups, problem.setups),
        solution,
        (problem.job_offset[:-1].copy(), problem.job_offset[1:].copy()),
        (free_time, place_of),
        (np.zeros(places), np.zeros(places, np.int64)),
        tails,
        remaining_weight,
        busy_weight,
        portfolio.stop_flag,
    )
    if portfolio.stop_flag[0]:
        raise SearchStoppedError
    return solution if problem.vehicles else solution._replace(order=solution.order[1::2].copy())


@kernel
def _dispatch(
    data: ShopData,
    setups: tuple[bool, Setups],
    solution: Solution,
    by_job: tuple[Ints, Ints],
    by_resource: tuple[Floats, Ints],
    by_place: tuple[Floats, Ints],
    tails: Floats,
    remaining_weight: float,
    busy_weight: float,
    stop_flag: Flags,
) -> None:
    """Fill in `solution`. The pairs are working memory, where a machine's place is its kind."""
    next_step, end_step = by_job
    free_time, place_of = by_resource
    pickup_time, nearest = by_place
    for position in range(0, len(solution.order), 2):
        if stop_flag[0]:
            return
        if data.resources > data.first_vehicle:
            _find_pickups(data, free_time, place_of, pickup_time, nearest, busy_weight)
        best_score, job, choice, best_arrival = math.inf, 0, 0, 0.0
        for candidate in range(len(next_step)):
            step, origin = next_step[candidate], place_of[candidate]
            if step == end_step[candidate]:
                continue
            first, end, remaining = data.option_offset[step], data.option_offset[step + 1], math.inf
            for index in range(first, end):
                remaining = min(remaining, data.options[index].time + tails[index])
            for index in range(first, end):
                option = data.options[index]
                arrival, busy = free_time[candidate], option.time
                if data.is_carried[origin, option.place]:
                    loaded_drive = data.travel[LOADED, origin, option.place]
                    arrival = max(arrival, pickup_time[origin]) + loaded_drive
                    busy += loaded_drive + data.travel[EMPTY, place_of[nearest[origin]], origin]
                setup = _setup(data, setups, place_of, index)
                score = max(arrival, free_time[option.resource] + setup)
                score += busy_weight * (busy + _SETUP_WEIGHT * setup)
                # Within a job, this favours the machine that leaves the least work remaining.
                # Between jobs, it favours the one with the most.
                score += option.time + tails[index] - (1 + remaining_weight) * remaining
                if score < best_score:
                    best_score, job, choice, best_arrival = score, candidate, signed(index), arrival
        step, option, vehicle = next_step[job], data.options[choice], nearest[place_of[job]]
        if data.is_carried[place_of[job], option.place]:
            free_time[vehicle], place_of[vehicle] = best_arrival, option.place
        setup = _setup(data, setups, place_of, choice)
        start = max(best_arrival, free_time[option.resource] + setup)
        place_of[option.resource] = setups[1].kind[choice]
        free_time[job] = free_time[option.resource] = start + option.time
        place_of[job] = option.place
        next_step[job] += 1
        solution.order[position], solution.order[position + 1] = 2 * step, 2 * step + 1
        solution.tasks[2 * step].choice, solution.tasks[2 * step + 1].choice = vehicle, choice
        apply_choices(data, solution.tasks, step)


@inlined
def _setup(data: ShopData, setups: tuple[bool, Setups], kinds: Ints, option: int) -> float:
    """Return an option's setup, if the shop has any. The step after a return trip has none."""
    machine = data.options[option].resource
    if not setups[0] or machine < data.first_machine:
        return 0.0
    return setup_time(setups[1], machine, kinds[machine], option)


@inlined
def _find_pickups(
    data: ShopData,
    free_time: Floats,
    place_of: Ints,
    pickup_time: Floats,
    nearest: Ints,
    busy_weight: float,
) -> None:
    """For each place, set `nearest` to the best vehicle and `pickup_time` to its arrival there."""
    # Until the last loop, `pickup_time` holds the score of the best vehicle so far.
    for place in range(len(pickup_time)):
        pickup_time[place] = math.inf
    worst_score = math.inf
    for vehicle in range(data.first_vehicle, data.resources):
        if free_time[vehicle] >= worst_score:
            continue
        worst_score = 0.0
        for place in range(len(pickup_time)):
            empty_drive = data.travel[EMPTY, place_of[vehicle], place]
            score = free_time[vehicle] + (1 + busy_weight) * empty_drive
            if score < pickup_time[place]:
                pickup_time[place], nearest[place] = score, vehicle
            worst_score = max(worst_score, pickup_time[place])
    for place in range(len(pickup_time)):
        empty_drive = data.travel[EMPTY, place_of[nearest[place]], place]
        pickup_time[place] = free_time[nearest[place]] + empty_drive
