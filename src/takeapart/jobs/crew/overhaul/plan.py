"""Converts a schedule in ticks to a plan."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from takeapart.jobs.crew.cost import labour_cost
from takeapart.jobs.crew.overhaul.portfolio import Solution
from takeapart.jobs.crew.overhaul.problem.build import Problem
from takeapart.jobs.crew.overhaul.problem.data import PAUSE
from takeapart.model.remaining import past_segments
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
    directions = problem.product.directions
    steps = [
        _step(part, _with_past(site, part, some), directions[solution.direction[task]])
        for task, some in segments.items()
        if (part := problem.name(task))
    ]
    return whole_plan(site, steps)


def whole_plan(site: Site, steps: Sequence[CrewStep]) -> CrewPlan:
    """The plan with these steps, and with those that are finished."""
    past = (_step(p, past_segments(site, p, work, work.until)) for p, work in site.finished.items())
    ordered = sorted([*past, *steps], key=lambda step: (step.start, step.end))
    return CrewPlan(objectives_of(site, ordered), tuple(ordered), site.names)


def _step(part: str, segments: Sequence[Segment], direction: str | None = None) -> CrewStep:
    worker, start, end = min(segments[0].workers, default=0), segments[0].start, segments[-1].end
    return CrewStep(part, worker, start, end, direction, tuple(segments))


def _with_past(site: Site, part: str, planned: list[Segment]) -> list[Segment]:
    """The segments of a task. If it is running, they begin with those that its people began."""
    if (begun := site.running.get(part)) is None:
        return planned
    *past, last = past_segments(site, part, begun, begun.until if begun.handed_over else site.now)
    if last.workers == planned[0].workers and math.isclose(last.end, planned[0].start):
        return [*past, Segment(last.start, planned[0].end, last.workers), *planned[1:]]
    return [*past, last, *planned]


def objectives_of(site: Site, steps: Sequence[CrewStep]) -> dict[str, float]:
    objectives = {"makespan": max((step.end for step in steps), default=0.0)}
    if site.has_rates:
        objectives["cost"] = labour_cost(site, steps)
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
