"""A first schedule: again and again, the step that can be done soonest, by the nearest vehicle."""

import math

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import DEPOT, ShopData, Solution, blank_tasks, settle
from takeapart.search.kernels.compiling import Flags, Floats, Ints, inlined, kernel, signed
from takeapart.search.portfolio.base import SearchStoppedError
from takeapart.search.portfolio.single import Portfolio


def dispatch(
    problem: Problem, portfolio: Portfolio[Solution], urgency: float, thrift: float
) -> Solution:
    """`urgency` favours jobs with much left to do, and `thrift` shuns long work and long drives."""
    works, size = problem.works, 2 * problem.steps
    agenda = Solution(np.zeros(size, np.uint32), blank_tasks(problem.job_at))
    places = works.travel.shape[1]
    portfolio.call(
        _dispatch,
        works,
        agenda,
        (problem.job_at[:-1].copy(), problem.job_at[1:].copy()),
        (np.zeros(works.slots), np.full(works.slots, DEPOT)),
        (np.zeros(places), np.zeros(places, np.int64)),
        problem.tails,
        urgency,
        thrift,
        portfolio.stop_flag,
    )
    if portfolio.stop_flag[0]:
        raise SearchStoppedError
    return agenda if problem.vehicles else agenda._replace(queue=agenda.queue[1::2].copy())


@kernel
def _dispatch(
    works: ShopData,
    agenda: Solution,
    steps: tuple[Ints, Ints],
    slots: tuple[Floats, Ints],
    pickups: tuple[Floats, Ints],
    tails: Floats,
    urgency: float,
    thrift: float,
    stop_flag: Flags,
) -> None:
    (upcoming, end), (free, at), (soonest, nearest) = steps, slots, pickups
    for position in range(0, len(agenda.queue), 2):
        if stop_flag[0]:
            return
        if works.slots > works.first_vehicle:
            _find_pickups(works, free, at, soonest, nearest, thrift)
        minimum, job, choice, arrival = math.inf, 0, 0, 0.0
        for other in range(len(upcoming)):
            step, origin = upcoming[other], at[other]
            if step == end[other]:
                continue
            first, last, rest = works.option_at[step], works.option_at[step + 1], math.inf
            for number in range(first, last):
                rest = min(rest, works.options[number].time + tails[number])
            for number in range(first, last):
                option = works.options[number]
                there, cost = free[other], option.time
                if option.place != origin:
                    carry = works.travel[1, origin, option.place]
                    there = max(there, soonest[origin]) + carry
                    cost += carry + works.travel[0, at[nearest[origin]], origin]
                # Among a job's machines the quickest way on is best; among jobs, the longest.
                rank = max(there, free[option.slot]) + thrift * cost
                rank += option.time + tails[number] - (1 + urgency) * rest
                if rank < minimum:
                    minimum, job, choice, arrival = rank, other, signed(number), there
        step, option, vehicle = upcoming[job], works.options[choice], nearest[at[job]]
        if option.place != at[job]:
            free[vehicle], at[vehicle] = arrival, option.place
        free[job] = free[option.slot] = max(arrival, free[option.slot]) + option.time
        at[job] = option.place
        upcoming[job] += 1
        agenda.queue[position], agenda.queue[position + 1] = 2 * step, 2 * step + 1
        agenda.tasks[2 * step].choice, agenda.tasks[2 * step + 1].choice = vehicle, choice
        settle(works, agenda.tasks, step)


@inlined
def _find_pickups(
    works: ShopData, free: Floats, at: Ints, soonest: Floats, nearest: Ints, thrift: float
) -> None:
    """Choose the vehicle for a job at each place, and note when it can be there."""
    for place in range(len(soonest)):
        soonest[place] = math.inf
    worst = math.inf
    for slot in range(works.first_vehicle, works.slots):
        if free[slot] >= worst:
            continue
        worst = 0.0
        for place in range(len(soonest)):
            cost = free[slot] + (1 + thrift) * works.travel[0, at[slot], place]
            if cost < soonest[place]:
                soonest[place], nearest[place] = cost, slot
            worst = max(worst, soonest[place])
    for place in range(len(soonest)):
        soonest[place] = free[nearest[place]] + works.travel[0, at[nearest[place]], place]
