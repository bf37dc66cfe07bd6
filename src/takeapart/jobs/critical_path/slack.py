"""The backward pass: how late each activity may start without lengthening the plan."""

import math

from takeapart.jobs.critical_path.graph import ActivityGraph


def latest_starts(graph: ActivityGraph) -> list[float]:
    """By activity: the last start that keeps the makespan, if all others keep their order."""
    latest = [math.inf] * len(graph.activities)
    stale = set(graph.order)
    while stale:  # A second sweep is needed only if there is a cycle.
        for number in reversed(graph.order):
            if number not in stale:
                continue
            stale.remove(number)
            start = _latest_start(graph, latest, number)
            if start < latest[number] - graph.tolerance or latest[number] == math.inf:
                latest[number] = start
                stale.update(arc.source for arc in graph.incoming[number])
    return latest


def _latest_start(graph: ActivityGraph, latest: list[float], number: int) -> float:
    activity, start, end = graph.activities[number], math.inf, graph.makespan
    for arc in graph.outgoing[number]:
        if (limit := latest[arc.target]) == math.inf:
            continue
        if arc.to_end:
            limit = graph.activities[arc.target].end_from(limit)
        if arc.lag:
            limit = arc.calendar.latest_before(limit, arc.lag)
        if arc.from_end:
            end = min(end, limit)
        else:
            start = min(start, limit)
    calendar, work = activity.calendar, activity.work
    if activity.is_one_piece:
        start = calendar.last_fit(min(start, end - work), work)
    else:
        start = calendar.last_fit(min(start, calendar.latest_before(end, work)), 0.0)
    return max(start, activity.start)
