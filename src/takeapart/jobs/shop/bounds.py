"""Lower bounds that need no search, in the problem's units.

Each relaxes the shop to one kind of resource: a single job, a group of machines, or the vehicles.
The rest has unlimited capacity, and collisions are ignored. Dropping those constraints can only
shorten a schedule, so the bounds are valid.

The head of a step is the least time before it can start, and its tail the least time after it ends.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from takeapart.jobs.critical_path.working_time import ANY_TIME
from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import DEPOT, LOADED, NOWHERE
from takeapart.jobs.shop.problem.setups import START
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.portfolio.base import Poll, never_stop

# How many groups of machines are tried, smallest first, besides the group of all machines.
_MAX_GROUPS = 200
_BISECTIONS = 50


def trivial_bound(problem: Problem) -> float:
    """Return the longest job, or the least work per machine if that is larger."""
    options, starts = problem.data.options, problem.data.option_offset[:-1]
    job_lengths = np.minimum.reduceat(problem.heads + options["time"] + problem.tails, starts)
    work = np.minimum.reduceat(options["time"], starts).sum()
    return float(max(job_lengths.max(), work / len(problem.shop.machines)))


def lower_bound(problem: Problem, poll: Poll = never_stop) -> float:
    """Return the best of all the bounds in this module."""
    driving = least_vehicle_time(problem, poll) / (problem.vehicles or 1)
    bound = max(trivial_bound(problem), _machine_bound(problem, poll), driving)
    return max(bound, *earliest_job_ends(problem, poll)) if problem.working_times else bound


def objective_bounds(problem: Problem, poll: Poll) -> Floats:
    """Return a bound on each of `SHOP_OBJECTIVES`, for a problem that has `rules`."""
    assert problem.rules
    rules = problem.rules
    lateness = np.maximum(0, np.array(earliest_job_ends(problem, poll)) - rules.jobs["due"])
    travel = least_vehicle_time(problem, poll, rules.load_time + rules.unload_time)
    return np.array([lower_bound(problem, poll), lateness @ rules.jobs["weight"], travel, 0.0])


def earliest_job_ends(problem: Problem, poll: Poll) -> list[float]:
    """Return when each job could end if it were alone, with the machines' calendars."""
    found, pauses, travel = [], problem.shop.rules.pauses, problem.data.travel[LOADED]
    for job, release in zip(problem.jobs, problem.release, strict=True):
        ends, origins = np.array([release]), np.array([DEPOT])
        for step in job:
            poll()
            options = problem.options(step)
            arrivals = (ends[:, None] + travel[np.ix_(origins, options["place"])]).min(axis=0)
            ends, origins = arrivals + options["time"], options["place"]
            for index, (time, machine, _) in enumerate(options.tolist()):
                if time and (calendar := problem.working_times.get(machine)):
                    start = arrivals[index] if pauses else calendar.first_fit(arrivals[index], time)
                    ends[index] = calendar.after(start, time)
        found.append(float(ends.min()))
    return found


def _machine_bound(problem: Problem, poll: Poll) -> float:
    """Bound the makespan by the steps that can run only within one group of machines.

    The groups are the steps' sets of eligible machines.
    """
    data = problem.data
    options, starts = data.options, data.option_offset[:-1]
    head, time, tail, own_setup = (
        np.minimum.reduceat(values, starts)
        for values in (problem.heads, options["time"], problem.tails, problem.setups.own)
    )
    eligible = np.zeros((problem.steps, data.first_vehicle), bool)
    step_of_option = np.repeat(np.arange(problem.steps), np.diff(data.option_offset))
    eligible[step_of_option, options["resource"]] = True
    # The step after a return trip has its job as its resource, and is left out.
    on_machine = ~eligible[:, : data.first_machine].any(axis=1)
    eligible = eligible[on_machine, data.first_machine :]
    head, time, tail = head[on_machine], time[on_machine], tail[on_machine]
    work, packed = time + own_setup[on_machine], np.packbits(eligible, axis=1)
    groups = eligible[np.unique(packed, axis=0, return_index=True)[1]]
    groups = groups[np.argsort(groups.sum(axis=1), kind="stable")[:_MAX_GROUPS]]
    best = 0.0
    for group in (*groups, eligible.any(axis=0)):
        poll()
        within = ~(packed & ~np.packbits(group)).any(axis=1)
        # The bound also holds with time reversed, which swaps heads and tails.
        for before, after in (head[within], tail[within]), (tail[within], head[within]):
            best = max(best, _parallel_machine_bound(before, time[within], after, int(group.sum())))
        if problem.rules:
            machines = (np.flatnonzero(group) + data.first_machine).tolist()
            total = work[within].sum()
            if len(machines) == 1:
                steps = np.flatnonzero(on_machine)[within]
                total += _least_family_changes(problem, machines[0], starts[steps])
            best = max(best, _time_for(problem, machines, total) + tail[within].min())
    return best


def _least_family_changes(problem: Problem, machine: int, options: Ints) -> float:
    """Return the least time for the table `setups`, on a machine that must do these options.

    The machine changes to each of their kinds at least once, unless it starts with that kind.
    """
    setups = problem.setups
    times, kinds = setups.times[setups.table[machine]], np.unique(setups.kind[options])
    possible = np.unique(setups.kind[problem.data.options["resource"] == machine])
    changes = np.where(possible[:, None] == kinds, np.inf, times[np.ix_(possible, kinds)])
    # A kind that is the only one can only be the first.
    least = changes.min(axis=0) if len(possible) > 1 else times[START, kinds]
    return float(least.sum() - max(0.0, (least - times[START, kinds]).max()))


def _time_for(problem: Problem, machines: Sequence[int], work: float) -> float:
    """Return a time before which some machines together cannot have worked for `work`."""
    calendars = Counter(problem.working_times.get(machine, ANY_TIME) for machine in machines)
    if len(calendars) == 1:
        return next(iter(calendars)).after(0.0, work / len(machines))
    low, high = 0.0, min(calendar.after(0.0, work) for calendar in calendars)
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        worked = sum(count * calendar.worked(middle) for calendar, count in calendars.items())
        low, high = (middle, high) if worked < work * (1 - 1e-12) else (low, middle)
    return low


def _parallel_machine_bound(head: Floats, time: Floats, tail: Floats, machines: int) -> float:
    """Return the best bound over all heads h, from the steps that cannot start before h.

    Those steps need h, plus their work divided among the machines, plus the least of their tails.
    """
    order = np.argsort(-head)
    bounds = head[order] + time[order].cumsum() / machines + np.minimum.accumulate(tail[order])
    return float(bounds.max())


def least_vehicle_time(problem: Problem, poll: Poll, handling: float = 0.0) -> float:
    """Return the least time that all vehicles together are busy, less `handling` for each trip.

    Every job is carried along its shortest chain of machines. Every pickup at the depot, except
    each vehicle's first, also needs an empty drive back there.
    """
    if not problem.vehicles:
        return 0.0
    (empty_travel, loaded_travel), total = problem.data.travel, 0.0
    loaded_travel = loaded_travel - handling * problem.data.is_carried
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
        if problem.data.is_carried[DEPOT, problem.options(job[0])["place"]].all():
            depot_pickups += 1
    total += max(0, depot_pickups - problem.vehicles) * empty_travel[places, DEPOT].min()
    return float(total)
