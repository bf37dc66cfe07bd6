"""The default search: a widening beam and a bound on one thread, local search beside it."""

from itertools import chain

import numpy as np

from takeapart.jobs.sequence.beam import beam_pass, widest
from takeapart.jobs.sequence.local_search.search import walk
from takeapart.jobs.sequence.problem.build import Problem
from takeapart.jobs.sequence.problem.reduced_costs import Arcs, possible_costs, reduced_arcs
from takeapart.search.kernels.compiling import Ints
from takeapart.search.orders.changeovers import add_least_turns
from takeapart.search.portfolio.base import in_turn
from takeapart.search.portfolio.single import Finding, Race, Search
from takeapart.search.relaxations.assignment import rising_prices
from takeapart.search.relaxations.held_karp import MOST_NODES, rising_tour_bounds

_PRICING_SHARE = 0.25


def auto(problem: Problem, race: Race[Ints]) -> None:
    cost = possible_costs(problem, race.poll)
    for prices in rising_prices(cost):
        if not race.prepares(Finding(bound=prices.total), _PRICING_SHARE):
            break
    if race.stopped:
        return
    arcs = reduced_arcs(problem, cost, prices, race.poll)
    # The narrowest beam is a greedy order: a far better start for the walks than any order.
    for finding in _beams(problem, arcs, race, 1):
        if not race.prepares(finding, 1.0):
            return
    walks = [walk(problem, arcs, race, lane) for lane in range(race.budget.threads)]
    proof = in_turn(
        _beams(problem, arcs, race, widest(problem.teardown)), _bounds(problem, arcs, race)
    )
    first = in_turn(proof, walks[0]) if len(walks) == 1 else chain(proof, walks[0])
    race.run([first, *walks[1:]])


def warm_up(problem: Problem, race: Race[Ints]) -> None:
    """Run a slice of each search, so that every kernel is compiled."""
    cost = possible_costs(problem, race.poll)
    arcs = reduced_arcs(problem, cost, next(rising_prices(cost)), race.poll)
    for search in _beams(problem, arcs, race, 1), _bounds(problem, arcs, race):
        next(search)
    next(walk(problem, arcs, race, 0))


def _beams(problem: Problem, arcs: Arcs, race: Race[Ints], most: int) -> Search[Ints]:
    """A better order than a pass ends with must run through a state that it dropped."""
    for width in (1 << power for power in range(most.bit_length())):
        cutoff = race.cutoff - arcs.base
        known = race.best[0]
        for outcome in beam_pass(arcs, problem.teardown.ways, width, cutoff, race.budget.seed):
            if outcome is None:
                yield Finding()
            else:
                value = known if outcome.order is None else problem.value(outcome.order)
                yield Finding(outcome.order, value, arcs.base + outcome.dropped, cutoff=value)


def _bounds(problem: Problem, arcs: Arcs, race: Race[Ints]) -> Search[Ints]:
    if problem.teardown.size < MOST_NODES:
        entry = np.array(arcs.cost.T, order="C")
        add_least_turns(entry.T, problem.turn, problem.teardown.ways, race.poll)
        for bound in rising_tour_bounds(entry, lambda: race.best[0] - arcs.base):
            yield Finding(bound=arcs.base + bound)
