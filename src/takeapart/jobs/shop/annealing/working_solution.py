"""The solution that the annealing moves change in place, with their bookkeeping.

Moves stay within the window, a contiguous range of positions in the order. Each records which
positions it changed, so that the search can commit or undo it without copying the whole solution.
"""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.problem.evaluation import ShopData, Solution
from takeapart.search.kernels.compiling import Bits, Flags, Ints, inlined, record_dtype, signed
from takeapart.search.kernels.rng import uniform

NO_VEHICLE = 0  # Resource 0 is a job, so it is never a vehicle.

_WINDOW = record_dtype(
    [
        ("start", np.int64),  # the window's first position
        ("end", np.int64),  # one past its last position
        ("first_changed", np.int64),  # the first position that the current move changed
        ("last_changed", np.int64),  # the last such position, or -1 if there is none
        # Two vehicles whose trips after the window the current move exchanges, or NO_VEHICLE.
        ("vehicle_a", np.int64),
        ("vehicle_b", np.int64),
        ("stamp", np.int64),  # the current mark in `WorkingSolution.stamps`
        ("allowance", np.float64),  # the mean for the moves in `splice`; 0 turns them off
        ("chooses_rests", np.int64),  # 1 if a move may change where a vehicle rests after a trip
    ]
)


class WorkingSolution(NamedTuple):
    """A solution under change, with the indexes and scratch arrays of the moves."""

    window: np.ndarray  # one _WINDOW record
    solution: Solution
    position: Ints  # by task id: its position in the order
    critical: Flags  # by task id: whether it was on a critical path when the window was opened
    stamps: Ints  # by resource: equals the window's `stamp` if a shift must move its tasks too
    moving: Ints  # the ids of the tasks that a shift is moving
    rng: Bits


def new_working_solution(data: ShopData, solution: Solution, rng: Bits) -> WorkingSolution:
    """Wrap `solution` without copying it. Opening a window fills in the other arrays."""
    size = len(solution.tasks)
    return WorkingSolution(
        window=np.zeros(1, _WINDOW),
        solution=solution,
        position=np.zeros(size, np.uint32),
        critical=np.zeros(size, np.bool_),
        stamps=np.zeros(data.resources, np.int64),
        moving=np.zeros(size, np.uint32),
        rng=rng,
    )


@inlined
def mark_changed(window: np.record, position: int) -> None:
    """Widen the range that the current move has changed to include `position`."""
    window.first_changed = min(window.first_changed, signed(position))
    window.last_changed = max(window.last_changed, signed(position))


@inlined
def geometric(rng: Bits, probability: float) -> int:
    """Draw the number of successes before the first failure, each success having `probability`."""
    count = 0
    while uniform(rng) < probability:
        count += 1
    return count


@inlined
def put_task(working: WorkingSolution, position: int, task_id: int) -> None:
    """Write a task into the order, and update its entry in `working.position`."""
    working.solution.order[position], working.position[task_id] = task_id, position
