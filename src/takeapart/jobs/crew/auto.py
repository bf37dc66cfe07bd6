"""The default search: annealing on every thread, with bounds and then proofs on the first."""

import math
from itertools import chain, islice

import numpy as np

from takeapart.jobs.crew.annealing.search import anneal
from takeapart.jobs.crew.bounds.part_classes import ring_bounds
from takeapart.jobs.crew.bounds.relaxations import rising_bounds
from takeapart.jobs.crew.dispatching import dispatched
from takeapart.jobs.crew.problem.build import Problem, Roster
from takeapart.search.orders.order import first_order
from takeapart.search.portfolio.base import in_turn
from takeapart.search.portfolio.single import Finding, Race, Search

# Pairs of urgency and thrift.
_DISPATCH_RULES = ((0.03, 1.0), (0.1, 1.0), (0.01, 1.0), (0.3, 1.0), (0.03, 3.0), (0.0, 0.0))
_DISPATCH_SHARE = 0.2
_MOST_EXACT_PARTS, _MOST_EXACT_WAYS = 30, 100
_HEAD_START = 12  # slices


def first_findings(problem: Problem) -> list[Finding[Roster]]:
    """One worker alone, which can be best for a few parts, and a first plan for the whole crew."""
    alone = _alone(problem)
    rosters = alone, dispatched(problem, alone, *_DISPATCH_RULES[0])
    return [Finding(roster, problem.value(roster), problem.trivial_bound) for roster in rosters]


def auto(problem: Problem, race: Race[Roster]) -> None:
    alone, finding = _alone(problem), Finding[Roster]()
    for urgency, thrift in _DISPATCH_RULES[1:]:
        if not race.prepares(finding, _DISPATCH_SHARE):
            break
        roster = dispatched(problem, alone, urgency, thrift)
        finding = Finding(roster, problem.value(roster))
    race.offer(finding)
    if race.stopped:
        return
    lanes = [anneal(problem, race, lane) for lane in range(race.budget.threads)]
    bounds = _bounds(problem, race)
    if _is_small(problem, race):
        lanes[0] = chain(bounds, _proofs(problem, race, lanes[0]))
    else:
        lanes[0] = in_turn(bounds, lanes[0])
    race.run(lanes)


def warm_up(problem: Problem, race: Race[Roster]) -> None:
    """Run a slice of each search, so that every kernel is compiled."""
    list(_bounds(problem, race))
    next(anneal(problem, race, 0))


def _bounds(problem: Problem, race: Race[Roster]) -> Search[Roster]:
    for bound in rising_bounds(problem, lambda: race.best[0], race.poll):
        yield Finding(bound=bound)
    for bound, cutoff in ring_bounds(problem, lambda: race.best[0]):
        yield Finding(bound=bound, cutoff=cutoff)


def _alone(problem: Problem) -> Roster:
    return Roster(first_order(problem.teardown), np.zeros(len(problem.work.time), np.uint32))


def _is_small(problem: Problem, race: Race[Roster]) -> bool:
    return (
        problem.teardown.size <= _MOST_EXACT_PARTS
        and len(problem.teardown.ways.part) <= _MOST_EXACT_WAYS
        and race.budget.affords_cp_sat
    )


def _proofs(problem: Problem, race: Race[Roster], annealing: Search[Roster]) -> Search[Roster]:
    """CP-SAT keeps a thread that nothing waits for. Else it takes ever longer turns."""
    yield from islice(annealing, _HEAD_START)
    with race.paused():
        from takeapart.jobs.crew.cp_sat import attempt

    unhurried = race.budget.iterations is None and race.budget.threads > 1
    effort, slices = math.inf if unhurried else 0.1, 4 * _HEAD_START
    while True:
        yield attempt(problem, race, effort)
        yield from islice(annealing, slices)
        effort, slices = 4 * effort, 4 * slices
