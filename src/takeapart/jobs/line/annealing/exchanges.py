"""Draws the tasks that a move hands from one worker to another, and screens them cheaply.

The probabilities are empirical.
"""

from typing import NamedTuple

from takeapart.jobs.line.annealing.totals import is_senior
from takeapart.jobs.line.annealing.working_solution import WorkingSolution
from takeapart.jobs.line.problem.evaluation import LineData, are_opposite, task_time
from takeapart.search.kernels.compiling import inlined, signed
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.orders.precedence import Modes

_MAX_REACH = 16  # positions in the removal order within which a second task is sought


class Exchange(NamedTuple):
    """`part` and any `second` task of its worker go to the worker of `other`."""

    part: int
    other: int
    second: int  # or -1
    is_swap: bool  # whether `other` goes the opposite way
    is_visit: bool  # whether the tasks keep their stops


class Allowance(NamedTuple):
    """How much a move may worsen the loads, and still have a chance to be accepted."""

    load: float  # the most ticks of one worker
    squares: float  # the largest rise in the sum of the squared loads


@inlined
def draw_exchange(
    data: LineData, working: WorkingSolution, is_swap: bool, is_two_for_one: bool, is_visit: bool
) -> Exchange:
    """Draw two parts. Unless this is a visit, they are mostly close in the removal order."""
    rng, size = working.rng, working.current.size[0]
    first = random_int(rng, size)
    # The radius is the order's length halved a random number of times, to mix near and far pairs.
    radius = 1 + (size >> random_int(rng, min(3 + size // 100, 10)))
    position = first + (1 + random_int(rng, radius)) * (1 - 2 * random_int(rng, 2))
    if is_visit or not 0 <= position < size or (data.is_u_line and uniform(rng) < 0.3):
        position = random_int(rng, size)
    second = _draw_second_task(working, first) if is_two_for_one else -1
    part, other = signed(working.removal_order[first]), signed(working.removal_order[position])
    return Exchange(part, other, -1 if second == other else second, is_swap, is_visit)


@inlined
def _draw_second_task(working: WorkingSolution, position: int) -> int:
    """A task of the same worker near a position in the removal order, or -1 if there is none."""
    current, order = working.current, working.removal_order
    worker, found = current.worker[order[position]], -1
    step, to_skip = 1 - 2 * random_int(working.rng, 2), random_int(working.rng, 2)
    for _ in range(_MAX_REACH):
        position += step
        if to_skip < 0 or not 0 <= position < current.size[0]:
            break
        if current.worker[order[position]] == worker:
            found, to_skip = signed(order[position]), to_skip - 1
    return found


@inlined
def is_promising(
    data: LineData, modes: Modes, working: WorkingSolution, exchange: Exchange, allowance: Allowance
) -> bool:
    """Whether an exchange is worth evaluating."""
    part, other, second, is_swap, is_visit = exchange
    current, totals, workers = working.current, working.totals, working.totals.evaluation.workers
    giver, taker = current.worker[part], current.worker[other]
    if giver == taker:
        return second < 0 and uniform(working.rng) < 0.1
    taken, given = task_time(data, taker, part), task_time(data, giver, part)
    if second >= 0:
        taken, given = (
            taken + task_time(data, taker, second),
            given + task_time(data, giver, second),
        )
    if is_swap:
        taken, given = taken - task_time(data, taker, other), given - task_time(data, giver, other)
    taker_load, giver_load = float(workers[taker].load), float(workers[giver].load)
    if (
        (taken > 0 and taker_load + taken > allowance.load)
        or (given < 0 and giver_load - given > allowance.load)
        or taken * (2 * taker_load + taken) - given * (2 * giver_load - given) > allowance.squares
        or are_opposite(data.side[part], current.side[other])
        or (second >= 0 and are_opposite(data.side[second], current.side[other]))
        or (is_swap and are_opposite(data.side[other], current.side[part]))
    ):
        return False
    if is_visit:
        return is_senior(totals, taker) and (not is_swap or is_senior(totals, giver))
    # A relocation can take other parts along, but a swap cannot.
    if not is_swap and uniform(working.rng) < 0.3:
        return True
    return can_move_alone(modes, working, part, current.stop[other]) and (
        not is_swap or can_move_alone(modes, working, other, current.stop[part])
    )


@inlined
def can_move_alone(modes: Modes, working: WorkingSolution, part: int, new_stop: int) -> bool:
    """Whether precedence lets a part go to a stop while all other parts stay where they are."""
    stop = working.current.stop
    if new_stop < stop[part]:
        for k in range(modes.predecessor_offset[part], modes.predecessor_offset[part + 1]):
            if stop[modes.predecessor[k]] > new_stop:
                return False
    elif new_stop > stop[part]:
        for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
            if stop[modes.successor[k]] < new_stop:
                return False
    return True
