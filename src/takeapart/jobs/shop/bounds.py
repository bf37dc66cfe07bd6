"""Lower bounds on the makespan that need no search, in the problem's units.

Each relaxes the shop to one kind of resource: a single job, a group of machines, or the vehicles.
The rest has unlimited capacity, and collisions are ignored. Dropping those constraints can only
shorten a schedule, so the bounds are valid.

The head of a step is the least time before it can start, and its tail the least time after it ends.
"""

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import DEPOT, NOWHERE
from takeapart.search.kernels.compiling import Floats
from takeapart.search.portfolio.base import Poll, never_stop

# How many groups of machines are tried, smallest first, besides the group of all machines.
_MAX_GROUPS = 200


def trivial_bound(problem: Problem) -> float:
    """Return the longest job, or the least work per machine if that is larger."""
    options, starts = problem.data.options, problem.data.option_offset[:-1]
    job_lengths = np.minimum.reduceat(problem.heads + options["time"] + problem.tails, starts)
    work = np.minimum.reduceat(options["time"], starts).sum()
    return float(max(job_lengths.max(), work / len(problem.shop.machines)))


def lower_bound(problem: Problem, poll: Poll = never_stop) -> float:
    """Return the best of all the bounds in this module."""
    return max(trivial_bound(problem), _machine_bound(problem, poll), _vehicle_bound(problem, poll))


def _machine_bound(problem: Problem, poll: Poll) -> float:
    """Bound the makespan by the steps that can run only within one group of machines.

    The groups are the steps' sets of eligible machines.
    """
    data = problem.data
    options, starts = data.options, data.option_offset[:-1]
    head, time, tail = (
        np.minimum.reduceat(values, starts)
        for values in (problem.heads, options["time"], problem.tails)
    )
    eligible = np.zeros((problem.steps, data.first_vehicle), bool)
    step_of_option = np.repeat(np.arange(problem.steps), np.diff(data.option_offset))
    eligible[step_of_option, options["resource"]] = True
    # The step after a return trip has its job as its resource, and is left out.
    on_machine = ~eligible[:, : data.first_machine].any(axis=1)
    eligible = eligible[on_machine, data.first_machine :]
    head, time, tail = head[on_machine], time[on_machine], tail[on_machine]
    packed = np.packbits(eligible, axis=1)
    groups = eligible[np.unique(packed, axis=0, return_index=True)[1]]
    groups = groups[np.argsort(groups.sum(axis=1), kind="stable")[:_MAX_GROUPS]]
    best = 0.0
    for group in (*groups, eligible.any(axis=0)):
        poll()
        within = ~(packed & ~np.packbits(group)).any(axis=1)
        # The bound also holds with time reversed, which swaps heads and tails.
        for before, after in (head[within], tail[within]), (tail[within], head[within]):
            best = max(best, _parallel_machine_bound(before, time[within], after, int(group.sum())))
    return best


def _parallel_machine_bound(head: Floats, time: Floats, tail: Floats, machines: int) -> float:
    """Return the best bound over all heads h, from the steps that cannot start before h.

    Those steps need h, plus their work divided among the machines, plus the least of their tails.
    """
    order = np.argsort(-head)
    bounds = head[order] + time[order].cumsum() / machines + np.minimum.accumulate(tail[order])
    return float(bounds.max())


def _vehicle_bound(problem: Problem, poll: Poll) -> float:
    """Return the least driving time per vehicle.

    Every job is carried along its shortest chain of machines. Every pickup at the depot, except
    each vehicle's first, also needs an empty drive back there.
    """
    if not problem.vehicles:
        return 0.0
    (empty_travel, loaded_travel), total = problem.data.travel, 0.0
    places = np.setdiff1d(problem.data.options["place"], [NOWHERE])
    depot_pickups = 0
    for job in problem.jobs:
        driven, origins = np.zeros(1), np.array([DEPOT])
        for step in job:
            poll()
            goals = problem.options(step)["place"]
            driven = (driven[:, None] + loaded_travel[np.ix_(origins, goals)]).min(axis=0)
            origins = goals
        total += driven.min()
        if DEPOT not in problem.options(job[0])["place"]:
            depot_pickups += 1
    total += max(0, depot_pickups - problem.vehicles) * empty_travel[places, DEPOT].min()
    return float(total / problem.vehicles)
