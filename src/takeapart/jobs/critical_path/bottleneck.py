"""Names what limits a plan most, among the things that its critical chain waits for."""

from collections import defaultdict

from takeapart.jobs.critical_path.graph import ActivityGraph, Cause
from takeapart.jobs.critical_path.waits import Wait
from takeapart.model.insight import Bottleneck

_LINKS = Cause("task", "")


def find_bottleneck(graph: ActivityGraph, waits: list[Wait], chain: list[int]) -> Bottleneck | None:
    """The pool that is busy for the largest share of its time, or links or a calendar.

    Links have the share that their longest chain takes alone. Shifts are named only if the chain
    waits for no resource, because nights would otherwise outweigh everything.
    """
    if not chain or (span := graph.makespan - graph.origin) <= graph.tolerance:
        return None
    held, idle = defaultdict[Cause, float](float), defaultdict[Cause, float](float)
    for number in chain:
        activity, wait = graph.activities[number], waits[number]
        if wait.cause and wait.cause.kind == "earliest":
            idle[_pool_of(wait.cause)] += (wait.ready - graph.origin) / span
        elif wait.cause and wait.source is not None and wait.cause.kind != "task":
            held[_pool_of(wait.cause)] += graph.activities[wait.source].work
        if wait.time_off:
            idle[_pool_of(wait.time_off)] += (activity.start - wait.ready) / span
        if (paused := activity.end - activity.start - activity.work) > graph.tolerance:
            calendar = activity.calendar
            back = next((t for t in calendar.starts if t > activity.start), activity.end)
            idle[_pool_of(graph.time_off(number, back))] += paused / span
    shares = {_LINKS: 1 - sum(idle.values()), **idle}
    if held:
        working = graph.working_span() or span
        shares = {pool: graph.use_of(pool) or time / working for pool, time in held.items()}
        shares |= {pool: share for pool, share in idle.items() if pool.kind != "shift"}
        shares[_LINKS] = _longest_chain_of_links(graph) / working
    pool = max(shares, key=shares.__getitem__)
    return Bottleneck(pool.kind, pool.pool, round(min(1.0, shares[pool]), 4))


def _pool_of(cause: Cause) -> Cause:
    return cause._replace(name="")


def _longest_chain_of_links(graph: ActivityGraph) -> float:
    """The makespan if only links counted, and nobody ever rested."""
    starts, longest = [0.0] * len(graph.activities), 0.0
    for number in graph.order:
        work = graph.activities[number].work
        for arc in graph.incoming[number]:
            if arc.cause is None or arc.cause.kind == "task":
                moment = starts[arc.source] + arc.lag
                moment += graph.activities[arc.source].work if arc.from_end else 0
                starts[number] = max(starts[number], moment - work if arc.to_end else moment)
        longest = max(longest, starts[number] + work)
    return longest
