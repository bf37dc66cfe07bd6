"""The arcs that keep a plan within its equipment, zones, clashes and balances if tasks are late."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from takeapart.jobs.critical_path.graph import ActivityGraph, Arc, Cause
from takeapart.jobs.critical_path.working_time import WorkingTime, common_periods
from takeapart.model.product import Product
from takeapart.model.result import CrewStep
from takeapart.model.site import Balance, Site

_STORE = -1  # holds the units that nobody has used yet


class _Hold(NamedTuple):
    """Units of a tool or zone that the activities from `first` to `last` hold."""

    since: float
    first: int
    last: int
    amount: int


def cut_tasks(site: Site, steps: Sequence[CrewStep]) -> set[str]:
    """The tasks whose place in a zone goes to someone else while they pause."""
    by_zone, cut = defaultdict(list), set[str]()
    for step in steps if site.capacities else ():
        if step.worker and site.tasks[step.part].zone in site.capacities:
            by_zone[site.tasks[step.part].zone or ""].append(step)
    for zone, users in by_zone.items():
        there: list[CrewStep] = []
        for step in sorted(users, key=lambda step: step.start):
            there = [other for other in (*there, step) if other.end > step.start]
            if sum(len(other.segments[0].workers) for other in there) > site.capacities[zone]:
                cut |= {other.part for other in there if len(other.segments) > 1}
    return cut


def add_arcs(
    graph: ActivityGraph,
    product: Product,
    pieces: Mapping[str, Sequence[int]],
    teams: Mapping[int, int],
) -> dict[tuple[str, str], float]:
    """Add the arcs, and return the work of one unit of each tool and zone, by kind and name.

    `pieces` has the activities of each part, and `teams` the number of people at each activity.
    """
    site, holds = product.site, defaultdict[Cause, list[_Hold]](list)
    lasting = {part: numbers for part, numbers in pieces.items() if site.tasks[part].time}
    uses = defaultdict[tuple[str, str], float](float)
    for part, numbers in lasting.items() if site.counts or site.capacities else ():
        task, starts = site.tasks[part], [graph.activities[n].start for n in numbers]
        since = site.now if part in site.running else starts[0]
        for tool, amount in task.equipment.items():
            if tool in site.counts:
                holds[Cause("equipment", tool, tool)].append(
                    _Hold(since, numbers[0], numbers[-1], amount)
                )
                uses["equipment", tool] += task.time * amount / site.counts[tool]
        if task.workers and task.zone and task.zone in site.capacities:
            holds[Cause("zone", task.zone, task.zone)] += (
                _Hold(t, n, n, teams[n]) for t, n in zip(starts, numbers, strict=True)
            )
            uses["zone", task.zone] += task.time * task.workers / site.capacities[task.zone]
    for cause, some in holds.items():
        if cause.kind == "equipment":
            _pass_on(graph, some, site.counts[cause.name], cause)
        elif site.capacities[cause.name] < len(site.people):
            for group in _by_shared_time(graph, some):
                _pass_on(graph, group, site.capacities[cause.name], cause)
    for pair in product.clashes:
        if all(part in lasting for part in pair):
            first, second = sorted(pair, key=lambda part: graph.activities[pieces[part][0]].start)
            graph.link(Arc(pieces[first][-1], pieces[second][0], Cause("clash", first)))
    for balance in site.balances:
        _keep_balance(graph, balance, {part: numbers[0] for part, numbers in pieces.items()})
    return uses


def _pass_on(graph: ActivityGraph, holds: Sequence[_Hold], count: int, cause: Cause) -> None:
    """Give each hold its units from earlier ones, and add an arc for each such handover.

    A hold first takes from those that it waits for anyway, and then what has been free for longest.
    """
    activities, left = graph.activities, Counter({_STORE: count})  # by the activity that has them
    if sum(hold.amount for hold in holds) <= count:
        return
    for hold in sorted(holds):
        start, needed = hold.since + graph.tolerance, hold.amount
        arcs = graph.incoming[hold.first]
        awaited = {arc.source for arc in arcs if arc.from_end and not arc.to_end and arc.lag >= 0}
        ends = {n: -1.0 if n == _STORE else activities[n].end for n in left}
        free = sorted((n not in awaited, end, n) for n, end in ends.items() if end <= start)
        spare = sum(left[n] for _, end, n in free if end < start - 2 * graph.tolerance)
        for _, _, source in free:
            if needed:
                taken = min(needed, left[source])
                needed, left[source] = needed - taken, left[source] - taken
                # If enough was free earlier, another arc says better why the hold follows.
                if source != _STORE and (source not in awaited or spare < hold.amount):
                    graph.link(Arc(source, hold.first, cause))
        left = +left
        left[hold.last] += hold.amount - needed


def _by_shared_time(graph: ActivityGraph, holds: Sequence[_Hold]) -> Iterable[list[_Hold]]:
    """Split the holds on a zone into groups that are never at work at the same time."""
    times = list(dict.fromkeys(graph.activities[hold.first].calendar for hold in holds))
    group_of = {time: number for number, time in enumerate(times)}
    for one, other in combinations(times, 2):
        if group_of[one] != group_of[other] and _overlap(one, other, graph.makespan):
            old, new = group_of[other], group_of[one]
            group_of = {time: new if group == old else group for time, group in group_of.items()}
    groups = defaultdict(list)
    for hold in holds:
        groups[group_of[graph.activities[hold.first].calendar]].append(hold)
    return groups.values()


def _overlap(one: WorkingTime, other: WorkingTime, until: float) -> bool:
    return any(start < min(end, until) for start, end in common_periods(one.periods, other.periods))


def _keep_balance(graph: ActivityGraph, balance: Balance, first: Mapping[str, int]) -> None:
    """Let each mass wait for as many counterweights as it and the masses before it need."""
    masses = sorted(
        (graph.activities[first[part]].start, first[part], mass)
        for part, mass in balance.masses.items()
        if part in first
    )
    margin = 1e-9 * max(balance.limit, abs(balance.level) + sum(abs(m) for _, _, m in masses))
    cause = Cause("balance", " and ".join(balance.sides), " and ".join(balance.sides))
    for sign in (1, -1):
        level, join = sign * balance.level, None
        others = iter([(number, sign * mass) for _, number, mass in masses if sign * mass < 0])
        for _, number, mass in (entry for entry in masses if sign * entry[2] > 0):
            level, arcs = level + sign * mass, []
            while level > balance.limit + margin and (other := next(others, None)):
                level += other[1]
                arcs.append(Arc(other[0], 0, cause, from_end=False))
            if arcs:
                join = graph.add_milestone(arcs if join is None else [*arcs, Arc(join, 0, None)])
            if join is not None:
                graph.link(Arc(join, number, cause))
