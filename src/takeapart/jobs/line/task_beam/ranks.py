"""Estimates of `hazard` and `demand`, which weigh each task by its rank in the removal order.

An estimate assumes that the tasks to come keep a fixed order. With the heaviest first it is a lower
bound. With an order that respects precedence it is a guess, which guides the beam better.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.beam.graph import EXIT_LEG
from takeapart.jobs.line.problem.encoding import LineData
from takeapart.jobs.line.task_beam import labels
from takeapart.jobs.line.task_beam.labels import Label
from takeapart.search.kernels.compiling import Bits, Floats, Ints, inlined, routine

_ROWS = 3  # of each array by row: the bound on hazard, that on demand, and the guess for both
_TOTAL, _WEIGHT = 0, 1  # the columns of `Ranks.sums`


class Ranks(NamedTuple):
    """The orders of a pass, and the sums over the tasks to come after one label."""

    hazard_weight: float  # in the guess
    demand_weight: float
    weight: Floats  # by row and task
    order: Ints  # by row
    is_left: Floats  # by task: 1 if it is required and still to come, else 0
    to_front: Floats  # by row and task: the change in the total if it came next
    sums: Floats  # by row: the weighted ranks and the weights of the tasks to come


def new_ranks(data: LineData, hazard_weight: float, demand_weight: float, guide: Ints) -> Ranks:
    """With no weights there are no tasks in the arrays, and nothing is estimated."""
    size = len(data.time) if hazard_weight or demand_weight else 0
    both = hazard_weight * data.hazard + demand_weight * data.demand
    weight = np.array([data.hazard[:size], data.demand[:size], both[:size]], float)
    order = np.vstack([np.argsort(-weight[:2], kind="stable"), guide[:size]]).astype(np.uint32)
    scratch = np.zeros(size), np.zeros((_ROWS, size)), np.zeros((_ROWS, 2))
    return Ranks(float(hazard_weight), float(demand_weight), weight, order, *scratch)


@routine
def sum_ranks(ranks: Ranks, required: Bits, label: Label) -> None:
    """Fill in the sums for a label. The loops have no branches, which would be hard to predict."""
    for task in range(len(ranks.is_left)):
        word = required[task >> 6] & ~label.bits[task >> 6]
        ranks.is_left[task] = np.int64(word >> np.uint64(task & 63) & np.uint64(1))
    for row in range(_ROWS):
        total, heavy, count = 0.0, 0.0, 0.0
        for position in range(len(ranks.is_left)):
            task = ranks.order[row, position]
            weight, is_left = ranks.weight[row, task], ranks.is_left[task]
            # Moving a task to the front delays those that it passes.
            ranks.to_front[row, task] = heavy - weight * count
            heavy, count = heavy + weight * is_left, count + is_left
            total += weight * is_left * count
        ranks.sums[row, _TOTAL] = total + heavy * label.values[labels.ENTERED]
        ranks.sums[row, _WEIGHT] = heavy


@inlined
def estimate_child(ranks: Ranks, parent: Floats, child: Floats, task: int, leg: int) -> None:
    """Set the estimates of a child, given the sums of its parent."""
    hazard, demand = parent[labels.HAZARD_SUM], parent[labels.DEMAND_SUM]
    child[labels.HAZARD_BOUND] = hazard + _to_come(ranks, parent, 0, task, leg)
    child[labels.DEMAND_BOUND] = demand + _to_come(ranks, parent, 1, task, leg)
    so_far = ranks.hazard_weight * hazard + ranks.demand_weight * demand
    child[labels.ORDER_GUESS] = so_far + _to_come(ranks, parent, 2, task, leg)


@inlined
def _to_come(ranks: Ranks, parent: Floats, row: int, task: int, leg: int) -> float:
    """The weighted ranks of the tasks after a label, if `task` is the next on its leg."""
    total, heavy, weight = (
        ranks.sums[row, _TOTAL],
        ranks.sums[row, _WEIGHT],
        ranks.weight[row, task],
    )
    if not ranks.is_left[task]:  # An optional task delays all the others.
        return float(total + heavy + weight * (parent[labels.ENTERED] + 1))
    to_back = weight * parent[labels.REQUIRED] - heavy if leg == EXIT_LEG else 0.0
    return float(total + ranks.to_front[row, task] + to_back)
