"""Bounds that need no search: the longest job, the work of machines, and the load of vehicles."""

import numpy as np

from takeapart.jobs.shop.problem.build import Problem
from takeapart.jobs.shop.problem.evaluation import DEPOT, NOWHERE
from takeapart.search.kernels.compiling import Floats
from takeapart.search.portfolio.base import Poll, never_stop

_MAX_GROUPS = 200


def trivial_bound(problem: Problem) -> float:
    """The longest job, or the machines' share of the work."""
    options, starts = problem.works.options, problem.works.option_at[:-1]
    through = np.minimum.reduceat(problem.heads + options["time"] + problem.tails, starts)
    work = np.minimum.reduceat(options["time"], starts).sum()
    return float(max(through.max(), work / len(problem.shop.machines)))


def bound(problem: Problem, poll: Poll = never_stop) -> float:
    return max(trivial_bound(problem), _machines(problem, poll), _vehicles(problem, poll))


def _machines(problem: Problem, poll: Poll) -> float:
    """Steps that only a group of machines can do must share that group."""
    options, starts = problem.works.options, problem.works.option_at[:-1]
    head, time, tail = (
        np.minimum.reduceat(values, starts)
        for values in (problem.heads, options["time"], problem.tails)
    )
    able = np.zeros((problem.steps, problem.works.first_vehicle), bool)
    able[np.repeat(np.arange(problem.steps), np.diff(problem.works.option_at)), options["slot"]] = 1
    real = ~able[:, : problem.works.first_machine].any(axis=1)
    able, head, time, tail = (
        able[real, problem.works.first_machine :],
        head[real],
        time[real],
        tail[real],
    )
    packed = np.packbits(able, axis=1)
    groups = able[np.unique(packed, axis=0, return_index=True)[1]]
    groups = groups[np.argsort(groups.sum(axis=1), kind="stable")[:_MAX_GROUPS]]
    best = 0.0
    for group in (*groups, able.any(axis=0)):
        poll()
        within = ~(packed & ~np.packbits(group)).any(axis=1)
        for first, last in (head[within], tail[within]), (tail[within], head[within]):
            best = max(best, _shared(first, time[within], last, int(group.sum())))
    return best


def _shared(head: Floats, time: Floats, tail: Floats, machines: int) -> float:
    """The best bound from all steps that cannot start before some time."""
    order = np.argsort(-head)
    spans = head[order] + time[order].cumsum() / machines + np.minimum.accumulate(tail[order])
    return float(spans.max())


def _vehicles(problem: Problem, poll: Poll) -> float:
    """Every job is carried all its way, and fetched from the depot unless a vehicle is there."""
    if not problem.vehicles:
        return 0.0
    (empty, carry), total = problem.works.travel, 0.0
    places = np.setdiff1d(problem.works.options["place"], [NOWHERE])
    fetched = 0
    for job in problem.jobs:
        driven, origins = np.zeros(1), np.array([DEPOT])
        for step in job:
            poll()
            goals = problem.options(step)["place"]
            driven, origins = (driven[:, None] + carry[np.ix_(origins, goals)]).min(axis=0), goals
        total += driven.min()
        fetched += DEPOT not in problem.options(job[0])["place"]
    total += max(0, fetched - problem.vehicles) * empty[places, DEPOT].min()
    return float(total / problem.vehicles)
