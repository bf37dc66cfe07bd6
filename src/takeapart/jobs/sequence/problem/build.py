"""A product as the arrays that the sequence searches read."""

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
    """`cost[a, b]` is what part b adds after part a, less the turn. The last index is the ends."""

    product: Product
    precedence: PrecedenceGraph
    cost: Floats
    turn: Floats

    def value(self, order: Ints) -> float:
        modes = self.precedence.modes
        path = np.concatenate([[-1], order, [-1]])
        part, direction = modes.part[path], modes.direction[path]
        turns = self.turn[direction[:-1], direction[1:]]
        return float(self.cost[part[:-1], part[1:]].sum() + turns.sum())

    def trivial_bound(self) -> float:
        """Each part that must come out is entered from another part, but for one from the start."""
        required = self.precedence.modes.required
        entries = changeovers.cheapest_incoming(self.cost)[required]
        if not len(entries):
            return 0.0
        first = self.cost[-1, :-1][required]
        saver = (entries - first).argmax()
        entries[saver] = min(entries[saver], first[saver])
        return float(entries.sum())

    def plan(self, order: Ints) -> Plan[SequenceStep]:
        return Plan({"cost": self.value(order)}, self.precedence.steps(self.product, order))


def build_problem(product: Product) -> Problem:
    objective = objective_of(product)
    quarter = {"matrix": 0.0, "time": product.settings.turn_time, "changes": 1.0}[objective]
    precedence = build_precedence_graph(product, turning=quarter > 0)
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
    return Problem(product, precedence, cost, changeovers.turn_costs(quarter))
