"""Converts a schedule in ticks to a plan."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from takeapart.jobs.crew.overhaul.portfolio import Solution
from takeapart.jobs.crew.overhaul.problem.build import Problem
from takeapart.jobs.crew.overhaul.problem.data import PAUSE
from takeapart.model.part import DIRECTIONS
from takeapart.model.result import CrewPlan, CrewStep, Segment
from takeapart.model.site import Site


def to_plan(problem: Problem, solution: Solution) -> CrewPlan:
    """Steps are sorted by start. Those that start together stay in the order of placing."""
    site, segments = problem.site, defaultdict[int, list[Segment]](list)
    for (task, start, end, _), mask in zip(solution.pieces.tolist(), solution.team, strict=True):
        people = problem.kinds.members(mask)
        segments[task] += (
            Segment(problem.seconds(a), problem.seconds(b), tuple(p + 1 for p in people))
            for a, b in _stretches(problem, task, people, start, end)
        )
    steps = []
    for task, (first, *rest) in segments.items():
        if part := problem.name(task):
            direction = (*DIRECTIONS, None)[solution.direction[task]]
            end, worker = [first, *rest][-1].end, min(first.workers, default=0)
            steps.append(CrewStep(part, worker, first.start, end, direction, (first, *rest)))
    steps.sort(key=lambda step: (step.start, step.end))
    return CrewPlan(objectives_of(site, steps), tuple(steps), site.names)


def objectives_of(site: Site, steps: Sequence[CrewStep]) -> dict[str, float]:
    objectives = {"makespan": max((step.end for step in steps), default=0.0)}
    if site.has_rates:
        cost = math.fsum(
            (segment.end - segment.start) * site.people[number - 1].rate
            for step in steps
            for segment in step.segments
            for number in segment.workers
        )
        # Thirteen digits drop the rounding errors of rates that were given by the hour.
        objectives["cost"] = float(f"{cost:.13g}")
    return objectives


def _stretches(
    problem: Problem, task: int, people: list[int], start: int, end: int
) -> Iterator[tuple[int, int]]:
    """The times from the start to the end of a piece at which its team works."""
    data, periods = problem.data, problem.data.forward.periods
    if data.tasks["split"][task] != PAUSE or end - start == data.tasks["time"][task]:
        yield start, end
        return
    first, last = (
        np.searchsorted(periods.edge, start, "right") - 1,
        np.searchsorted(periods.edge, end),
    )
    calendars = [data.tasks["calendar"][task], *data.people.calendar[people]]
    is_working = periods.is_open[first:last, calendars].all(axis=1)
    changes = np.flatnonzero(np.diff(is_working, prepend=False, append=False))
    moments = np.clip(periods.edge[first + changes], start, end).tolist()
    yield from zip(moments[::2], moments[1::2], strict=True)
