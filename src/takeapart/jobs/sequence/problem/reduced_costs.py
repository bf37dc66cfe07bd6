"""The reduced costs on which the beam search and the local search of `sequence` work.

An arc (a, b) means that part b is removed directly after part a. The assignment relaxation gives
each part a dual value for entering it and one for leaving it, and every order pays each of them
once. Subtracting the duals from the arc costs therefore keeps all differences between orders, and
it makes partial orders comparable even if they hold different parts.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.sequence.problem.build import Problem
from takeapart.search.kernels.compiling import Floats, Ints, inlined
from takeapart.search.orders.changeovers import add_min_turn_costs, nearest_neighbours, row_blocks
from takeapart.search.orders.precedence import Modes, PrecedenceGraph
from takeapart.search.portfolio.base import Poll
from takeapart.search.relaxations.assignment import Duals

_MAX_NEIGHBOURS = 32  # parts in each row of `ReducedCosts.nearest`


class ReducedCosts(NamedTuple):
    """The read-only arrays of the sequence kernels.

    The cost of an order is `assignment_bound`, plus the `arc_cost` of each of its arcs, plus
    `cost[p, p]` for each part p that it does not remove.
    """

    cost: Floats  # by pair of parts: the reduced cost without the turn, infinite if impossible
    turn: Floats  # by pair of directions: the cost of turning from one to the other
    nearest: Ints  # by part and rank: the parts that are cheapest after it, cheapest first
    nearest_cost: Floats  # by part and rank: the reduced cost of that arc with its cheapest turn
    assignment_bound: float  # the sum of the duals


def feasible_arc_costs(problem: Problem, poll: Poll) -> Floats:
    """The cost matrix of the assignment relaxation.

    An arc includes the cheapest turn between its parts, and is infinite if no feasible order has
    it. The diagonal is the cost of leaving a part in: 0 if it is optional, and else infinite.
    """
    precedence, cost = problem.precedence, np.empty_like(problem.cost)
    for rows in row_blocks(cost):
        poll()
        cost[rows] = problem.cost[rows]
    add_min_turn_costs(cost, problem.turn, precedence.modes, poll)
    _forbid_impossible_arcs(cost, precedence, poll)
    np.fill_diagonal(cost, np.where([*precedence.modes.required, True], np.inf, 0.0))
    return cost


def _forbid_impossible_arcs(cost: Floats, precedence: PrecedenceGraph, poll: Poll) -> None:
    """Make an arc infinite if it goes against precedence or skips a part that must lie between."""
    before, required = precedence.before, precedence.modes.required
    inner, indirectly_before = cost[:-1, :-1], precedence.indirectly_before()
    for rows in row_blocks(inner):
        poll()
        inner[rows][before.T[rows] | indirectly_before[rows]] = np.inf
    cost[-1, :-1][before.any(axis=0)] = np.inf
    cost[:-1, -1][(before & required).any(axis=1)] = np.inf


def reduce_costs(problem: Problem, cost: Floats, duals: Duals, poll: Poll) -> ReducedCosts:
    """Subtract the duals from `cost`, the result of `feasible_arc_costs`, which is overwritten."""
    for rows in row_blocks(cost):
        poll()
        np.maximum(cost[rows] - duals.row[rows, None] - duals.column, 0, out=cost[rows])
    nearest = nearest_neighbours(cost, _MAX_NEIGHBOURS, poll)
    nearest_cost = np.take_along_axis(cost, nearest, axis=1)
    add_min_turn_costs(cost, problem.turn, problem.precedence.modes, poll, -1.0)
    return ReducedCosts(cost, problem.turn, nearest, nearest_cost, duals.total)


@inlined
def arc_cost(reduced: ReducedCosts, modes: Modes, from_mode: int, to_mode: int) -> float:
    """The reduced cost of removing `to_mode` directly after `from_mode`, including the turn."""
    turn = reduced.turn[modes.direction[from_mode], modes.direction[to_mode]]
    return float(reduced.cost[modes.part[from_mode], modes.part[to_mode]] + turn)
