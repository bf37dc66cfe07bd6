"""Prunes one complete order to every depth of `table.py`, from the deepest to the shallowest.

Each step gives up one target, and drops the parts that only that target needed. So each depth's
order is a subsequence of the next deeper one.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.recover.annealing.reselect import drop_unneeded
from takeapart.jobs.recover.annealing.working_solution import WorkingSolution
from takeapart.jobs.recover.problem.build import LossTerms, Problem, RecoverData, arc_cost
from takeapart.search.kernels.compiling import Floats, Ints, kernel, signed
from takeapart.search.orders.order import ABSENT
from takeapart.search.orders.precedence import Modes, end_marker


class PrunedOrders(NamedTuple):
    """The orders of all depths. That of depth d holds the parts with `first_depth` at most d."""

    first_depth: Ints  # by part: the shallowest depth that removes it
    loss: Floats  # by depth
    cost: Floats  # by depth: the cost of labour, changeovers and storage


class _PartData(NamedTuple):
    """The kernel's arrays by part. The last two cache the arc into each part between depths."""

    target_depth: Ints  # the depth from which it is a target
    ideal_earnings: Floats  # as in `Problem`
    gain: Floats  # as in `Problem`
    labour: Floats  # as in `Problem`
    previous_mode: Ints  # the mode before it when it was last evaluated, or -1
    entry_cost: Floats  # the cost of the arc from `previous_mode`


def prune_to_depths(
    problem: Problem, working: WorkingSolution, target_depth: Ints, added: Ints
) -> PrunedOrders:
    """Prune the complete order in `working`, in place, and return the orders of all depths.

    A part is a target from depth `target_depth[part]` on. `added[d]` is the target that depth
    d + 1 adds.
    """
    size, depth_count = problem.precedence.size, len(added) + 1
    terms = problem.terms_for_targets(np.asarray(target_depth < depth_count))
    parts = _PartData(
        target_depth=target_depth,
        ideal_earnings=problem.ideal_earnings,
        gain=problem.gain,
        labour=problem.labour,
        previous_mode=np.full(size, -1),
        entry_cost=np.zeros(size),
    )
    orders = PrunedOrders(np.full(size, depth_count), np.zeros(depth_count), np.zeros(depth_count))
    working.may_drop[:] = True
    _prune_to_depths(problem.modes, problem.data, terms, working, parts, added, orders)
    return orders


@kernel
def _prune_to_depths(
    modes: Modes,
    data: RecoverData,
    terms: LossTerms,
    working: WorkingSolution,
    parts: _PartData,
    added: Ints,
    orders: PrunedOrders,
) -> None:
    """Fill `orders`. This changes `working`, `terms.required` and the cache in `parts`."""
    order = working.order
    for depth in range(len(added), -1, -1):
        if depth < len(added):
            given_up = added[depth]
            terms.required[given_up], working.may_drop[given_up] = modes.required[given_up], True
        drop_unneeded(modes, terms, working)
        size, non_targets, previous = order.size[0], 0, end_marker(modes)
        # Each depth is summed from scratch, since subtracting large amounts would lose small ones.
        changeovers = labour = lost = 0.0
        for position in range(size):
            mode = signed(order.mode[position])
            part = modes.part[mode]
            if parts.previous_mode[part] != previous:
                parts.previous_mode[part] = previous
                parts.entry_cost[part] = arc_cost(data, previous, mode)
            orders.first_depth[part], previous = depth, mode
            is_target = parts.target_depth[part] <= depth
            non_targets += 0 if is_target else 1
            changeovers, labour = changeovers + parts.entry_cost[part], labour + parts.labour[part]
            earnings = (parts.gain[part] if is_target else 0.0) - parts.labour[part]
            lost += parts.ideal_earnings[part] - earnings
        for part in range(len(parts.ideal_earnings)):
            lost += parts.ideal_earnings[part] if order.position[part] == ABSENT else 0.0
        storage = terms.storage_penalty * non_targets / max(1, size)
        orders.loss[depth] = lost + changeovers + storage
        orders.cost[depth] = labour + changeovers + storage
