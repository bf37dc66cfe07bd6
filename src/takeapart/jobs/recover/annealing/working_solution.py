"""The state that the moves of the simulated annealing change in place."""

from typing import NamedTuple

import numpy as np

from takeapart.search.kernels.compiling import Bits, Flags, Ints
from takeapart.search.orders.order import Order, new_order
from takeapart.search.orders.precedence import Modes

# The marks in `WorkingSolution.to_insert`. A part with no mark has 0.
INSERT_IF_PROFITABLE, MUST_INSERT = 1, 2


class WorkingSolution(NamedTuple):
    """A removal order, a copy from which a rejected move is undone, and scratch space for moves."""

    order: Order  # the order that a move changes
    accepted: Order  # the order before the move
    rng: Bits  # the state of the random stream
    family_head: Ints  # by family: the first of its modes in the window being rebuilt, or -1
    family_next: Ints  # by mode: the next mode of its family in that window, or -1
    priority_list: Ints  # the modes from which that window is rebuilt, most urgent first
    to_insert: np.ndarray  # by part: 0, `INSERT_IF_PROFITABLE` or `MUST_INSERT`
    may_drop: Flags  # by part: whether to check if the order still needs it


def new_working_solution(modes: Modes, part_count: int, rng: Bits) -> WorkingSolution:
    """A working solution that removes no part."""
    return WorkingSolution(
        order=new_order(modes),
        accepted=new_order(modes),
        rng=rng,
        family_head=np.full(len(modes.part), -1, np.int64),
        family_next=np.zeros(len(modes.part), np.int64),
        priority_list=np.zeros(2 * part_count + 1, np.int64),
        to_insert=np.zeros(part_count, np.uint8),
        may_drop=np.zeros(part_count, bool),
    )
