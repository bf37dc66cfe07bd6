"""Lower bounds from work content: what people, a tool or a zone must do, and when they can."""

from collections.abc import Iterable, Iterator
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np

from takeapart.jobs.crew.overhaul.chains import Chains
from takeapart.jobs.crew.overhaul.problem.build import Problem
from takeapart.model.errors import listed, quoted
from takeapart.model.staffing import ANYONE, match_roles
from takeapart.search.kernels.compiling import Floats, Ints

_MAX_POOLS = 60  # that are unions of two roles or more
_MAX_TAILS = 12  # that are tried for each pool


class Pool(NamedTuple):
    """Something of which tasks need an amount while they are worked on."""

    name: str  # for a message, such as 'the role "rigger"'
    needs: Ints  # by task
    supply: Ints  # by period
    is_plain: bool = True  # False if both are divided by some size, and rounded down


def makespan_bound(problem: Problem, chains: Chains) -> int:
    """A lower bound on the makespan, in ticks, from the chains and from every pool."""
    required = np.array(problem.graph.required)
    bound = int((np.array(chains.end) + chains.tail)[required].max())
    for pool in pools(problem, chains):
        bound = max(bound, _pool_bound(problem, chains, pool))
    return bound


def cost_bound(problem: Problem, among: Iterable[int]) -> float:
    """The cost of the required tasks `among` some, if each had its cheapest team."""
    people, rates, team_rates = problem.kinds.people, problem.data.people.rate, []
    for task in problem.kinds.examples if problem.data.has_rates else ():
        order = list(dict.fromkeys([*(n - 1 for n in task.assigned), *problem.data.people.by_rate]))
        team = match_roles(task.roles, [people[person] for person in order])
        team_rates.append(sum(rates[order[index]] for index in team))
    tasks = problem.data.tasks[[task for task in among if problem.graph.required[task]]]
    return float(np.array(team_rates)[tasks["kind"]] @ tasks["time"]) if team_rates else 0.0


def workload_cost_bound(problem: Problem, makespan: int) -> float:
    """The cost if the cheapest people did all required work in their hours before `makespan`."""
    data, periods = problem.data, problem.data.forward.periods
    tasks, order = data.tasks[data.tasks["required"] > 0], data.people.by_rate
    lengths = np.diff(np.minimum(periods.edge, makespan)).astype(float)
    hours = np.cumsum((lengths @ periods.is_open)[data.people.calendar[order]])
    taken = np.diff(np.minimum(hours, tasks["workers"] @ tasks["time"].astype(float)), prepend=0)
    return float(taken @ data.people.rate[order])


def people_pools(problem: Problem) -> Iterator[tuple[str, frozenset[int], Ints]]:
    """Sets of people, each with its name and with the number of them that each task must have."""
    kinds = problem.kinds
    found = {frozenset(range(problem.crew_size)): "the crew"}
    for task in kinds.examples:
        for person in (number - 1 for number in task.assigned):
            found.setdefault(frozenset([person]), quoted(kinds.people[person].name))
    roles = [role for role in kinds.able if role != ANYONE]
    for role in roles:
        found.setdefault(kinds.able[role], f"the role {quoted(role)}")
    unions = (some for size in (2, 3) for some in combinations(roles, size))
    for some in islice(unions, _MAX_POOLS):
        found.setdefault(
            frozenset(p for role in some for p in kinds.able[role]), f"the roles {listed(some)}"
        )
    for people, name in found.items():
        # A role takes from the set what it cannot get elsewhere.
        outside = {role: len(able - people) for role, able in kinds.able.items()}
        needs = [
            max(
                sum(max(0, places - outside[role]) for role, places in task.roles),
                sum(number - 1 in people for number in task.assigned),
            )
            for task in kinds.examples
        ]
        yield name, people, np.array(needs, np.int64)[kinds.of_task]


def pools(problem: Problem, chains: Chains) -> Iterator[Pool]:
    """The pools of people, tools and zones. Each is empty while none of its tasks can run."""
    data, is_open = problem.data, problem.data.forward.periods.is_open
    plain = [
        Pool(
            name,
            needs,
            is_open @ np.bincount(data.people.calendar[list(people)], minlength=is_open.shape[1]),
        )
        for name, people, needs in people_pools(problem)
    ]
    for resource in problem.resources:
        needs = np.zeros(len(data.tasks), np.int64)
        needs[list(resource.needs)] = list(resource.needs.values())
        name = f"the zone {quoted(resource.name)}" if resource.is_zone else quoted(resource.name)
        supply = np.full(len(is_open), resource.capacity)
        plain.append(
            Pool(name, needs, np.minimum(supply, plain[0].supply) if resource.is_zone else supply)
        )
    counted = (data.tasks["required"] > 0) & (data.tasks["time"] > 0)
    for name, all_needs, supply, _ in plain:
        needs = np.where(counted, all_needs, 0)
        if not needs.any():
            continue
        users = set(data.tasks[["kind", "calendar"]][needs > 0].tolist())
        supply = np.where(
            np.any([chains.availability(*user).is_open for user in users], 0), supply, 0
        )
        yield Pool(name, needs, supply)
        # Of tasks that need at least `size` each, only so many fit side by side.
        for size in np.unique(needs[needs > 1])[-4:]:
            yield Pool(name, needs // size, supply // size, False)


def supplied(problem: Problem, pool: Pool, moments: Ints) -> Floats:
    """The work that a pool can have done by some moments."""
    edge = problem.data.forward.periods.edge
    period = np.searchsorted(edge, moments, "right") - 1
    before = np.concatenate([[0.0], np.cumsum(pool.supply * np.diff(edge).astype(float))])
    return np.asarray(before[period] + pool.supply[period] * (moments - edge[period]).astype(float))


def _pool_bound(problem: Problem, chains: Chains, pool: Pool) -> int:
    """The work-content bound of a pool, with heads (earliest starts) and tails."""
    edge, users = problem.data.forward.periods.edge[:-1], np.flatnonzero(pool.needs)
    users = users[np.argsort(-np.array(chains.start)[users], kind="stable")]
    heads, tails = np.array(chains.start)[users], np.array(chains.tail)[users]
    work = pool.needs[users] * problem.data.tasks["time"][users].astype(float)
    by_edge, by_head, bound = supplied(problem, pool, edge), supplied(problem, pool, heads), 0
    levels = np.unique(tails)
    for tail in levels[:: -(-len(levels) // _MAX_TAILS)]:
        needed = np.cumsum(np.where(tails >= tail, work, 0))
        total = (by_head + needed)[needed > 0].max() * (1 - 1e-12)
        period = int(np.searchsorted(by_edge, total)) - 1
        rest = np.ceil((total - by_edge[period]) / pool.supply[period])
        bound = max(bound, int(edge[period]) + int(rest) + int(tail))
    return bound
