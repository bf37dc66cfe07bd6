"""Which part can follow which, and at what cost above the assignment bound.

Every order pays each part's price for entering and for leaving it. Taking the prices off the costs
leaves all differences between orders as they are, and makes parts of orders comparable.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.sequence.problem.build import Problem
from takeapart.search.kernels.compiling import Floats, Ints, inlined
from takeapart.search.orders.changeovers import add_min_turn_costs, nearest_neighbours, row_blocks
from takeapart.search.orders.precedence import Modes, PrecedenceGraph
from takeapart.search.portfolio.base import Poll
from takeapart.search.relaxations.assignment import Duals

_NEIGHBOURS = 32


class Arcs(NamedTuple):
    """An order costs `base`, its arcs and turns, and the diagonal of each part it leaves in."""

    cost: Floats
    turn: Floats
    nearest: Ints  # by part: those that can follow it, cheapest first
    near_cost: Floats  # what they cost at the least
    base: float


def possible_costs(problem: Problem, poll: Poll) -> Floats:
    """Costs with the least turn, infinity where no order has the arc, and 0 to leave a part in."""
    precedence, cost = problem.precedence, np.empty_like(problem.cost)
    for rows in row_blocks(cost):
        poll()
        cost[rows] = problem.cost[rows]
    add_min_turn_costs(cost, problem.turn, precedence.modes, poll)
    _forbid(cost, precedence, poll)
    np.fill_diagonal(cost, np.where([*precedence.modes.required, True], np.inf, 0.0))
    return cost


def _forbid(cost: Floats, precedence: PrecedenceGraph, poll: Poll) -> None:
    before, required = precedence.before, precedence.modes.required
    inner, indirectly_before = cost[:-1, :-1], precedence.indirectly_before()
    for rows in row_blocks(inner):
        poll()
        inner[rows][before.T[rows] | indirectly_before[rows]] = np.inf
    cost[-1, :-1][before.any(axis=0)] = np.inf
    cost[:-1, -1][(before & required).any(axis=1)] = np.inf


def reduced_arcs(problem: Problem, cost: Floats, prices: Duals, poll: Poll) -> Arcs:
    """Takes over `cost`, the possible costs."""
    for rows in row_blocks(cost):
        poll()
        np.maximum(cost[rows] - prices.row[rows, None] - prices.column, 0, out=cost[rows])
    nearest = nearest_neighbours(cost, _NEIGHBOURS, poll)
    near_cost = np.take_along_axis(cost, nearest, axis=1)
    add_min_turn_costs(cost, problem.turn, problem.precedence.modes, poll, -1.0)
    return Arcs(cost, problem.turn, nearest, near_cost, prices.total)


@inlined
def arc(arcs: Arcs, modes: Modes, a: int, b: int) -> float:
    """The cost of way b after way a."""
    turn = arcs.turn[modes.direction[a], modes.direction[b]]
    return float(arcs.cost[modes.part[a], modes.part[b]] + turn)
