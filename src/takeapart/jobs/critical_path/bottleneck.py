"""Names what limits a plan most, among the things that its critical chain waits for."""

from collections import defaultdict

from takeapart.jobs.critical_path.graph import ActivityGraph, Cause
from takeapart.jobs.critical_path.waits import Wait
from takeapart.model.insight import Bottleneck

_LINKS = Cause("task", "")


def find_bottleneck(graph: ActivityGraph, waits: list[Wait], chain: list[int]) -> Bottleneck | None:
    """The resource that is busy for the largest share of its working time, or else links.

    A resource is named only if its share exceeds that which links and calendars alone would fill.
    Otherwise it is whatever takes most of the chain: the work, or the waits for one calendar.
    """
    if not chain or (span := graph.makespan - graph.origin) <= graph.tolerance:
        return None
    held, idle = defaultdict[Cause, set[int]](set), defaultdict[Cause, float](float)
    for number in chain:
        activity, wait = graph.activities[number], waits[number]
        if wait.cause and wait.cause.kind == "earliest":
            # The later roads of a trip pass the same cause on, and must not count it again.
            pool = _pool_of(wait.cause)
            idle[pool] = idle[pool] or (wait.ready - graph.origin) / span
        elif wait.cause and wait.source is not None and wait.cause.kind != "task":
            held[_pool_of(wait.cause)] |= {wait.source, number}
        if wait.time_off:
            idle[_pool_of(wait.time_off)] += (activity.start - wait.ready) / span
        if activity.end - activity.start - activity.work > graph.tolerance:
            for stop, back in zip(
                activity.calendar.ends, activity.calendar.starts[1:], strict=False
            ):
                if activity.start <= stop and back <= activity.end:
                    idle[_pool_of(graph.time_off(number, stop, back))] += (back - stop) / span
    shares = {_LINKS: 1 - sum(idle.values()), **idle}
    if held:
        working = graph.working_time(graph.makespan) or span
        uses = {
            pool: graph.use_of(pool) or sum(graph.activities[n].work for n in some) / working
            for pool, some in held.items()
        }
        by_links = graph.working_time(_end_by_links(graph)) / working
        shares[_LINKS] = min(shares[_LINKS], by_links)
        shares = uses if max(uses.values()) >= by_links else shares
    pool = max(shares, key=shares.__getitem__)
    return Bottleneck(pool.kind, pool.pool, round(min(1.0, shares[pool]), 4))


def _pool_of(cause: Cause) -> Cause:
    return cause._replace(name="")


def _end_by_links(graph: ActivityGraph) -> float:
    """The makespan if every activity kept its calendar, but waited only for its links."""
    starts, ends = [0.0] * len(graph.activities), [0.0] * len(graph.activities)
    for number in graph.order:
        activity, ready, end = graph.activities[number], graph.releases.get(number, (0.0,))[0], 0.0
        for arc in graph.incoming[number]:
            if arc.cause is None or arc.cause.kind == "task":
                moment = arc.allows(starts[arc.source], ends[arc.source])
                ready, end = (ready, max(end, moment)) if arc.to_end else (max(ready, moment), end)
        starts[number], ends[number] = (
            activity.start_from(ready),
            max(end, activity.end_from(ready)),
        )
    return min(graph.makespan, max(graph.origin, *ends))
