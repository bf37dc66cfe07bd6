"""Draws the tasks that a move hands from one worker to another, and screens them cheaply.

The probabilities are empirical.
"""

from typing import NamedTuple

from takeapart.jobs.line.annealing.totals import is_senior
from takeapart.jobs.line.annealing.working_solution import WorkingSolution
from takeapart.jobs.line.problem.encoding import LineData, are_opposite, task_time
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
    """How much a move may worsen the workers' totals, and still have a chance to be accepted."""

    load: float  # the most ticks of one worker
    squares: float  # the largest rise in the sum of the squared loads
    fatigue: float  # the largest rise in that objective
    senior_load: float  # the longest task that may make its taker a further senior


@inlined
def draw_pair(
    data: LineData, working: WorkingSolution, is_swap: bool, is_visit: bool
) -> tuple[int, int]:
    """Draw `part` and `other`. They are mostly close in the removal order, except in a visit.

    A visit goes to a senior, so a swap of visits is between two.
    """
    rng, size, order = working.rng, working.current.size[0], working.removal_order
    first = random_int(rng, size)
    if is_visit:
        tasks, count = working.seniors_tasks, working.seniors_task_count[0]
        part = tasks[random_int(rng, count)] if is_swap else order[first]
        return signed(part), signed(tasks[random_int(rng, count)])
    # The radius is the order's length halved a random number of times, to mix near and far pairs.
    radius = 1 + (size >> random_int(rng, min(3 + size // 100, 10)))
    second = first + (1 + random_int(rng, radius)) * (1 - 2 * random_int(rng, 2))
    if not 0 <= second < size or (data.is_u_line and uniform(rng) < 0.3):
        second = random_int(rng, size)
    return signed(order[first]), signed(order[second])


@inlined
def draw_second_task(working: WorkingSolution, part: int) -> int:
    """A task of the same worker near a part in the removal order, or -1 if there is none."""
    current, order = working.current, working.removal_order
    position = working.removal_position[part]
    worker, found = current.worker[part], -1
    step, to_skip = 1 - 2 * random_int(working.rng, 2), random_int(working.rng, 2)
    for _ in range(_MAX_REACH):
        position += step
        if to_skip < 0 or not 0 <= position < current.size[0]:
            break
        if current.worker[order[position]] == worker:
            found, to_skip = signed(order[position]), to_skip - 1
    return found


@inlined
def may_exchange(
    data: LineData, modes: Modes, working: WorkingSolution, exchange: Exchange
) -> bool:
    """Whether sides and precedence leave an exchange of `part` and `other` worth a closer look."""
    part, other, _, is_swap, is_visit = exchange
    current = working.current
    if current.worker[part] == current.worker[other]:
        return uniform(working.rng) < 0.2
    if are_opposite(data.side[part], current.side[other]) | (
        is_swap & are_opposite(data.side[other], current.side[part])
    ):
        return False
    # A visit changes no stop, and a relocation can take other parts along, but a swap cannot.
    if is_visit or (not is_swap and uniform(working.rng) < 0.3):
        return True
    return can_move_alone(modes, working, part, current.stop[other]) and (
        not is_swap or can_move_alone(modes, working, other, current.stop[part])
    )


@inlined
def keeps_to(
    data: LineData, working: WorkingSolution, exchange: Exchange, allowance: Allowance
) -> bool:
    """Whether an exchange stays within the allowance."""
    current, totals = working.current, working.totals
    giver, taker = current.worker[exchange.part], current.worker[exchange.other]
    if giver == taker:
        return True
    taken, given, tiring = 0, 0, 0  # what the taker gains and the giver loses
    for task, sign in (exchange.part, 1), (exchange.second, 1), (exchange.other, -1):
        if task >= 0 and (sign > 0 or exchange.is_swap):
            taken += sign * task_time(data, taker, task)
            given += sign * task_time(data, giver, task)
            tiring += sign * data.fatigue[task]
            if data.senior[task] and data.time[task] > allowance.senior_load:
                if not is_senior(totals, taker if sign > 0 else giver):
                    return False
    gains, loses = totals.evaluation.workers[taker], totals.evaluation.workers[giver]
    squares = taken * (2.0 * gains.load + taken) - given * (2.0 * loses.load - given)
    return not (
        ((taken > 0) & (gains.load + taken > allowance.load))
        | ((given < 0) & (loses.load - given > allowance.load))
        | (squares > allowance.squares)
        | (2 * tiring * (gains.tiring_tasks - loses.tiring_tasks + tiring) > allowance.fatigue)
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
