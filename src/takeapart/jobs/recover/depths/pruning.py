"""Prunes a complete order to every depth, in one pass from the deepest to the shallowest.

Each step gives up one target, and drops the parts that only it needed.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.recover.annealing.reorder import Draft
from takeapart.jobs.recover.annealing.reselect import shed
from takeapart.jobs.recover.problem.build import Costs, Problem, Terms, arc
from takeapart.search.kernels.compiling import Floats, Ints, kernel, signed
from takeapart.search.orders.order import ABSENT
from takeapart.search.orders.precedence import Modes


class PrunedOrders(NamedTuple):
    """The order of a depth holds the parts whose `first_depth` is at most that depth."""

    first_depth: Ints  # by part
    loss: Floats  # by depth
    cost: Floats  # by depth: of labour, changes and storage


class _Parts(NamedTuple):
    """By part. `entry` is the cost of the arc from `previous`, which is kept until that changes."""

    joins: Ints  # the depth from which it is a target
    best: Floats
    gain: Floats
    labour: Floats
    previous: Ints
    entry: Floats


def prune_to_depths(problem: Problem, draft: Draft, joins: Ints, added: Ints) -> PrunedOrders:
    """This changes the order in `draft`. `added[depth]` is the target that `depth + 1` adds."""
    size, depths = problem.precedence.size, len(added) + 1
    terms = problem.fixed(np.asarray(joins < depths))
    parts = _Parts(
        joins, problem.best, problem.gain, problem.labour, np.full(size, -1), np.zeros(size)
    )
    pruned = PrunedOrders(np.full(size, depths), np.zeros(depths), np.zeros(depths))
    draft.loose[:] = True
    _prune_to_depths(problem.modes, problem.costs, terms, draft, parts, added, pruned)
    return pruned


@kernel
def _prune_to_depths(
    modes: Modes,
    costs: Costs,
    terms: Terms,
    draft: Draft,
    parts: _Parts,
    added: Ints,
    pruned: PrunedOrders,
) -> None:
    order = draft.order
    for depth in range(len(added), -1, -1):
        if depth < len(added):
            terms.must[added[depth]], draft.loose[added[depth]] = modes.required[added[depth]], True
        shed(modes, terms, draft)
        size, unsold, previous = order.size[0], 0, len(modes.part) - 1
        # Sums are taken anew, since subtracting large amounts would lose the small ones.
        changes = labour = lost = 0.0
        for at in range(size):
            mode = signed(order.mode[at])
            part = modes.part[mode]
            if parts.previous[part] != previous:
                parts.previous[part], parts.entry[part] = previous, arc(costs, previous, mode)
            pruned.first_depth[part], previous = depth, mode
            is_target = parts.joins[part] <= depth
            unsold += 0 if is_target else 1
            changes, labour = changes + parts.entry[part], labour + parts.labour[part]
            lost += parts.best[part] - (
                (parts.gain[part] if is_target else 0.0) - parts.labour[part]
            )
        for part in range(len(parts.best)):
            lost += parts.best[part] if order.position[part] == ABSENT else 0.0
        storage = terms.penalty * unsold / max(1, size)
        pruned.loss[depth], pruned.cost[depth] = (
            lost + changes + storage,
            labour + changes + storage,
        )
