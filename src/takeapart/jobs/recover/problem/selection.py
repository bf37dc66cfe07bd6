"""The best targets for a set of removed parts, where assemblies or a quota couple the parts.

An assembly is *split* if one of its members is removed, and cannot then be sold. Every other part
that pays is a target. If those miss the quota, parts that lose money make up the mass. Choosing
them is a minimum knapsack problem, which is solved by branch and bound.
"""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Ints, kernel, record_dtype, routine

NO_PARENT = -1

PART = record_dtype(
    [
        ("parent", np.int64),  # the assembly that its removal splits, or `NO_PARENT`
        ("gain", np.float64),  # as in `Problem`, as are `labour`, `mandatory` and `saleable`
        ("labour", np.float64),
        ("split_gain", np.float64),  # the scrap value of its members, less that of the whole
        ("mass", np.float64),  # what it adds to the quota as a target
        ("mandatory", np.bool_),
        ("saleable", np.bool_),
        ("is_removed", np.bool_),  # the input of `selection_loss`
        ("is_split", np.bool_),  # its results
        ("is_target", np.bool_),
    ],
    align=True,
)
# A part that would lose money as a target, with the state of the search as it reaches that part.
ITEM = record_dtype(
    [
        ("part", np.int64),
        ("cost", np.float64),
        ("mass_left", np.float64),  # of this item and all later ones
        ("least_ratio", np.float64),  # of cost to mass, among those
        ("cost_before", np.float64),
        ("need_before", np.float64),
        ("is_taken", np.bool_),
    ],
    align=True,
)


class Couplings(NamedTuple):
    """The data and the scratch space of `selection_loss`. Each thread needs its own copy."""

    parts: np.ndarray  # by part: a `PART` record
    items: np.ndarray  # by part: room for an `ITEM` record
    by_ratio: Ints  # the saleable parts with a mass and a negative gain, the cheapest per kg first
    assemblies: Ints  # those that may stay whole or be split
    needed_mass: float  # what the targets must weigh; 0 or less without a quota
    storage_penalty: float
    constant: float  # the loss of an empty order

    def copy(self) -> "Couplings":
        return self._replace(parts=self.parts.copy(), items=self.items.copy())


@kernel
def select_targets(couplings: Couplings, max_nodes: int) -> float:
    """`selection_loss`, for Python to call."""
    return selection_loss(couplings, max_nodes)[0]


@routine
def selection_loss(couplings: Couplings, max_nodes: int) -> tuple[float, bool]:
    """Choose the targets among the removed parts, and return the loss apart from changeovers.

    The loss is infinite if the quota cannot be met. The second result says whether it is the
    least, which it may not be if the knapsack search has used up its `max_nodes`.
    """
    parts, removed_count = couplings.parts, 0
    for part in parts:
        part.is_split = part.is_target = False
    for part in parts:
        if part.is_removed:
            removed_count += 1
            if part.parent != NO_PARENT:
                parts[part.parent].is_split = True
    storage_per_part = couplings.storage_penalty / max(1, removed_count)
    loss, need = couplings.constant, couplings.needed_mass
    for part in parts:
        if part.is_removed:
            pays = part.saleable and not part.is_split and part.gain + storage_per_part > 0
            part.is_target = part.mandatory or pays
            loss += part.labour - (part.split_gain if part.is_split else 0.0)
            loss += -part.gain if part.is_target else storage_per_part
            need -= part.mass if part.is_target else 0.0
    if need <= 0:
        return loss, True
    count = 0
    for number in couplings.by_ratio:
        part = parts[number]
        if part.is_removed and not (part.is_split or part.is_target):
            item = couplings.items[count]
            item.part, item.cost = number, -part.gain - storage_per_part
            count += 1
    cost, is_least = _cheapest_cover(parts, couplings.items, count, need, max_nodes)
    return loss + cost, is_least


@routine
def _cheapest_cover(
    parts: np.ndarray, items: np.ndarray, count: int, need: float, max_nodes: int
) -> tuple[float, bool]:
    """Make targets of the cheapest of the first `count` items that together weigh `need`.

    The search is depth first, and takes an item before it tries leaving it. So its first solution
    is the greedy one. Returns the cost, and whether the search was complete.
    """
    mass_left, least_ratio = 0.0, np.inf
    for index in range(count - 1, -1, -1):
        item = items[index]
        mass_left += parts[item.part].mass
        least_ratio = min(least_ratio, item.cost / parts[item.part].mass)
        item.mass_left, item.least_ratio = mass_left, least_ratio
    best, cost, depth = np.inf, 0.0, 0
    for _ in range(count + max_nodes):
        if need <= 0:
            if cost < best:
                best = cost
                for index in range(count):
                    parts[items[index].part].is_target = index < depth and items[index].is_taken
        elif depth < count and items[depth].mass_left >= need:
            item = items[depth]
            if cost + need * item.least_ratio < best:
                item.is_taken, item.cost_before, item.need_before = True, cost, need
                cost, need, depth = cost + item.cost, need - parts[item.part].mass, depth + 1
                continue
        # Go back to the last item that was taken, and leave it.
        while depth and not items[depth - 1].is_taken:
            depth -= 1
        if not depth:
            return best, True
        item = items[depth - 1]
        item.is_taken, cost, need = False, item.cost_before, item.need_before
    return best, False
