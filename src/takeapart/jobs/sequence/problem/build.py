"""Builds the cost matrices that the sequence searches read, and turns their orders into plans."""

from dataclasses import dataclass

import numpy as np

from takeapart.jobs.sequence.settings import objective_of
from takeapart.model.product import Product
from takeapart.model.result import Plan, SequenceStep
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders import changeovers
from takeapart.search.orders.precedence import PrecedenceGraph, build_precedence_graph


@dataclass(frozen=True)
class Problem:
    """A product prepared for the sequence searches. A solution is an order of modes.

    The last row and column of `cost` belong to the end marker, which stands for both the start and
    the end of an order.
    """

    product: Product
    precedence: PrecedenceGraph
    cost: Floats  # `[a, b]`: the cost of removing part b directly after part a, without the turn
    turn: Floats  # by pair of directions: the cost of turning from one to the other

    def value(self, order: Ints) -> float:
        """The cost of an order."""
        modes = self.precedence.modes
        path = np.concatenate([[-1], order, [-1]])
        part, direction = modes.part[path], modes.direction[path]
        turns = self.turn[direction[:-1], direction[1:]]
        return float(self.cost[part[:-1], part[1:]].sum() + turns.sum())

    def trivial_bound(self) -> float:
        """A quick lower bound: the sum of each required part's cheapest incoming arc.

        The part that would save most by coming first is charged its cost from the start instead.
        """
        required = self.precedence.modes.required
        incoming = changeovers.cheapest_incoming(self.cost)[required]
        if not len(incoming):
            return 0.0
        from_start = self.cost[-1, :-1][required]
        best_first = (incoming - from_start).argmax()
        incoming[best_first] = min(incoming[best_first], from_start[best_first])
        return float(incoming.sum())

    def plan(self, order: Ints) -> Plan[SequenceStep]:
        return Plan({"cost": self.value(order)}, self.precedence.steps(self.product, order))


def build_problem(product: Product) -> Problem:
    objective = objective_of(product)
    quarter_turn = {"matrix": 0.0, "time": product.settings.turn_time, "changes": 1.0}[objective]
    precedence = build_precedence_graph(product, turning=quarter_turn > 0)
    parts = precedence.parts
    if objective == "matrix":
        row = {part: index for index, part in enumerate(product.by_id)}
        rows = np.array([row[part.id] for part in parts], int)
        cost = np.pad(np.array(product.matrix)[np.ix_(rows, rows)], (0, 1))
    elif objective == "time":
        cost = changeovers.changeover_seconds(product, parts)
        cost[:, :-1] += changeovers.removal_times(parts)
    else:
        cost = changeovers.change_points(product, parts)
    return Problem(product, precedence, cost, changeovers.turn_costs(product, quarter_turn))
