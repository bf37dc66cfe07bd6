"""The moves of the crew's simulated annealing: random changes to the order and the workers.

A move changes only the positions from `first` up to `stop`, and keeps the order feasible. It
returns the range of positions that it changed, which is empty if it found nothing to do.

A run is a series of parts that one worker removes one after another. Other workers' parts may lie
between them in the order. A block is a contiguous range of the order, whoever removes its parts.
"""

from takeapart.jobs.crew.problem.evaluation import CrewData, WorkingSolution
from takeapart.search.kernels.compiling import Bits, inlined, routine, signed
from takeapart.search.kernels.rng import log_uniform_int, random_int, uniform
from takeapart.search.orders.order import is_free
from takeapart.search.orders.precedence import Modes
from takeapart.search.orders.relocate import mark, move_earlier, move_later

_MAX_RELOCATED_RUN, _MAX_REASSIGNED_RUN = 6, 10  # parts
# Cumulative probabilities of the kinds of move. A draw above the last one shifts a block.
_RELOCATE, _SWAP, _REVERSE, _SWAP_WORKERS, _REASSIGN = 0.35, 0.55, 0.63, 0.75, 0.85


@routine
def apply_random_move(
    data: CrewData, modes: Modes, working: WorkingSolution, first: int, stop: int, rng: Bits
) -> tuple[int, int]:
    """Draw two positions and a kind of move, apply it, and return the changed range."""
    position = first + random_int(rng, stop - first)
    other = _pick_second_position(data, modes, working, position, first, stop, rng)
    low, high = min(position, other), max(position, other) + 1
    draw = uniform(rng)
    if draw < _RELOCATE:
        return _relocate_run(modes, working, position, other, stop, rng)
    if draw < _SWAP:
        return _swap_parts(modes, working, low, high - 1, rng)
    if draw < _REVERSE:
        return _reverse_run(modes, working, low, high)
    if draw < _SWAP_WORKERS:
        return _swap_workers(data, modes, working, low, stop if uniform(rng) < 0.3 else high, rng)
    if draw < _REASSIGN:
        return _reassign_run(data, modes, working, position, stop, rng)
    return _shift_block(modes, working, position, other, first, stop, rng)


@inlined
def _pick_second_position(
    data: CrewData,
    modes: Modes,
    working: WorkingSolution,
    position: int,
    first: int,
    stop: int,
    rng: Bits,
) -> int:
    """Draw the position of a part with a short changeover from this one, or a position nearby."""
    if uniform(rng) < 0.5:
        near = data.nearest[modes.part[working.order.mode[position]]]
        other = working.order.position[near[random_int(rng, len(near))]]
        if first <= other < stop and other != position:
            return int(other)
    step = log_uniform_int(rng, stop - first) * (1 - 2 * random_int(rng, 2))
    return max(first, min(stop - 1, position + step))


@inlined
def _worker_at(modes: Modes, working: WorkingSolution, position: int) -> int:
    return int(working.worker[modes.part[working.order.mode[position]]])


@inlined
def _relocate_run(
    modes: Modes, working: WorkingSolution, position: int, other: int, stop: int, rng: Bits
) -> tuple[int, int]:
    """Move the run that starts at `position` to just before or after the part at `other`.

    The run goes to that part's worker. Parts that precedence ties to the run move along with it.
    """
    order = working.order
    old_worker, new_worker = _worker_at(modes, working, position), _worker_at(modes, working, other)
    remaining, end = log_uniform_int(rng, _MAX_RELOCATED_RUN), position
    cut = other + random_int(rng, 2)  # The run is put before the part now at this position.
    # Mark the run. One that moves later must end before `other`.
    while remaining and end < (other if other > position else stop):
        part = modes.part[order.mode[end]]
        if working.worker[part] == old_worker:
            order.marked[part], working.worker[part] = True, new_worker
            remaining -= 1
        end += 1
    if other > position:
        move_later(modes, order, position, cut)
        return position, cut
    move_earlier(modes, order, min(position, cut), end)
    return min(position, cut), end


@inlined
def _swap_parts(
    modes: Modes, working: WorkingSolution, a: int, b: int, rng: Bits
) -> tuple[int, int]:
    """Swap the workers of the parts at positions `a` and `b`, and usually their positions too."""
    order = working.order
    part_a, part_b = modes.part[order.mode[a]], modes.part[order.mode[b]]
    if working.worker[part_a] == working.worker[part_b] or uniform(rng) < 0.7:
        _swap_positions(modes, working, a, b)
        if not _is_feasible(modes, working, a, b + 1):
            _swap_positions(modes, working, a, b)
            return a, a
    working.worker[part_a], working.worker[part_b] = working.worker[part_b], working.worker[part_a]
    return a, b + 1


@inlined
def _reverse_run(modes: Modes, working: WorkingSolution, low: int, high: int) -> tuple[int, int]:
    """Reverse the parts within a range that belong to the worker at `low`, if precedence allows."""
    worker = _worker_at(modes, working, low)
    for attempt in range(2):
        a, b = low, high - 1
        while a < b:
            if _worker_at(modes, working, a) != worker:
                a += 1
            elif _worker_at(modes, working, b) != worker:
                b -= 1
            else:
                _swap_positions(modes, working, a, b)
                a, b = a + 1, b - 1
        # If the reversal is infeasible, the second round of the loop reverses it back.
        if not attempt and _is_feasible(modes, working, low, high):
            return low, high
    return low, low


@inlined
def _pick_other_worker(data: CrewData, worker: int, rng: Bits) -> int:
    return (worker + 1 + random_int(rng, data.workers - 1)) % data.workers


@inlined
def _swap_workers(
    data: CrewData, modes: Modes, working: WorkingSolution, low: int, high: int, rng: Bits
) -> tuple[int, int]:
    """Within a range, swap all the parts of the worker at `low` with those of a random other."""
    worker_a = _worker_at(modes, working, low)
    worker_b = _pick_other_worker(data, worker_a, rng)
    for position in range(low, high):
        part = modes.part[working.order.mode[position]]
        if working.worker[part] == worker_a or working.worker[part] == worker_b:
            # Subtracting one of the two workers from their sum gives the other.
            working.worker[part] = worker_a + worker_b - signed(working.worker[part])
    return low, high


@inlined
def _reassign_run(
    data: CrewData, modes: Modes, working: WorkingSolution, position: int, stop: int, rng: Bits
) -> tuple[int, int]:
    """Give the run that starts at `position` to another worker, without changing the order."""
    old_worker = _worker_at(modes, working, position)
    new_worker = _pick_other_worker(data, old_worker, rng)
    remaining = log_uniform_int(rng, _MAX_REASSIGNED_RUN)
    end = position
    while remaining and end < stop:
        if _worker_at(modes, working, end) == old_worker:
            working.worker[modes.part[working.order.mode[end]]] = new_worker
            remaining -= 1
        end += 1
    return position, end


@inlined
def _shift_block(
    modes: Modes,
    working: WorkingSolution,
    position: int,
    other: int,
    first: int,
    stop: int,
    rng: Bits,
) -> tuple[int, int]:
    """Move the block at `position` to `other`. Every part keeps its worker."""
    count = log_uniform_int(rng, (stop - first) // 2)
    if other > position:
        low = max(first, position + 1 - count)
        mark(modes, working.order, low, position + 1)
        move_later(modes, working.order, low, other + 1)
        return low, other + 1
    high = min(stop, position + count)
    mark(modes, working.order, position, high)
    move_earlier(modes, working.order, other, high)
    return other, high


@inlined
def _swap_positions(modes: Modes, working: WorkingSolution, a: int, b: int) -> None:
    order = working.order
    order.mode[a], order.mode[b] = order.mode[b], order.mode[a]
    order.position[modes.part[order.mode[a]]], order.position[modes.part[order.mode[b]]] = a, b


@routine
def _is_feasible(modes: Modes, working: WorkingSolution, low: int, high: int) -> bool:
    """Whether each mode from `low` up to `high` is freed by the parts before it."""
    for position in range(low, high):
        if not is_free(modes, working.order.mode[position], working.order.position, position, 0, 0):
            return False
    return True
