"""Random changes to a schedule, within the positions from `first` up to `stop`.

Each returns the range of positions that it changed, which is empty if it found nothing to do. A
run is some parts that one worker removes one after another.
"""

from takeapart.jobs.crew.problem.evaluation import CrewData, WorkingSolution
from takeapart.search.kernels.compiling import Bits, inlined, routine, signed
from takeapart.search.kernels.rng import log_uniform_int, random_int, uniform
from takeapart.search.orders.order import is_free
from takeapart.search.orders.precedence import Modes
from takeapart.search.orders.relocate import mark, move_earlier, move_later

_RUN, _HANDED_RUN = 6, 10
# The share of each kind of move, summed up. Blocks are shifted the rest of the time.
_RELOCATE, _SWAP, _REVERSE, _TRADE, _HAND_OVER = 0.35, 0.55, 0.63, 0.75, 0.85


@routine
def move(
    work: CrewData, modes: Modes, draft: WorkingSolution, first: int, stop: int, rng: Bits
) -> tuple[int, int]:
    at = first + random_int(rng, stop - first)
    other = _partner(work, modes, draft, at, first, stop, rng)
    low, high = min(at, other), max(at, other) + 1
    draw = uniform(rng)
    if draw < _RELOCATE:
        return _relocate(modes, draft, at, other, stop, rng)
    if draw < _SWAP:
        return _swap(modes, draft, low, high - 1, rng)
    if draw < _REVERSE:
        return _reverse(modes, draft, low, high)
    if draw < _TRADE:
        return _trade(work, modes, draft, low, stop if uniform(rng) < 0.3 else high, rng)
    if draw < _HAND_OVER:
        return _hand_over(work, modes, draft, at, stop, rng)
    return _shift_block(modes, draft, at, other, first, stop, rng)


@inlined
def _partner(
    work: CrewData, modes: Modes, draft: WorkingSolution, at: int, first: int, stop: int, rng: Bits
) -> int:
    """The position of a part that is near in the product, or else near in time."""
    if uniform(rng) < 0.5:
        near = work.nearest[modes.part[draft.order.mode[at]]]
        other = draft.order.position[near[random_int(rng, len(near))]]
        if first <= other < stop and other != at:
            return int(other)
    step = log_uniform_int(rng, stop - first) * (1 - 2 * random_int(rng, 2))
    return max(first, min(stop - 1, at + step))


@inlined
def _worker_at(modes: Modes, draft: WorkingSolution, at: int) -> int:
    return int(draft.worker[modes.part[draft.order.mode[at]]])


@inlined
def _relocate(
    modes: Modes, draft: WorkingSolution, at: int, other: int, stop: int, rng: Bits
) -> tuple[int, int]:
    """Put a run before or after another part, for that part's worker."""
    order = draft.order
    giver, taker = _worker_at(modes, draft, at), _worker_at(modes, draft, other)
    left, end = log_uniform_int(rng, _RUN), at
    cut = other + random_int(rng, 2)
    while left and end < (other if other > at else stop):
        part = modes.part[order.mode[end]]
        if draft.worker[part] == giver:
            order.marked[part], draft.worker[part] = True, taker
            left -= 1
        end += 1
    if other > at:
        move_later(modes, order, at, cut)
        return at, cut
    move_earlier(modes, order, min(at, cut), end)
    return min(at, cut), end


@inlined
def _swap(modes: Modes, draft: WorkingSolution, a: int, b: int, rng: Bits) -> tuple[int, int]:
    """Let two parts change workers, and mostly places too."""
    order = draft.order
    one, two = modes.part[order.mode[a]], modes.part[order.mode[b]]
    if draft.worker[one] == draft.worker[two] or uniform(rng) < 0.7:
        _change_places(modes, draft, a, b)
        if not _works(modes, draft, a, b + 1):
            _change_places(modes, draft, a, b)
            return a, a
    draft.worker[one], draft.worker[two] = draft.worker[two], draft.worker[one]
    return a, b + 1


@inlined
def _reverse(modes: Modes, draft: WorkingSolution, low: int, high: int) -> tuple[int, int]:
    """Let a worker do a run backwards."""
    worker = _worker_at(modes, draft, low)
    for attempt in range(2):
        a, b = low, high - 1
        while a < b:
            if _worker_at(modes, draft, a) != worker:
                a += 1
            elif _worker_at(modes, draft, b) != worker:
                b -= 1
            else:
                _change_places(modes, draft, a, b)
                a, b = a + 1, b - 1
        # The second attempt only undoes the first.
        if not attempt and _works(modes, draft, low, high):
            return low, high
    return low, low


@inlined
def _another(work: CrewData, worker: int, rng: Bits) -> int:
    return (worker + 1 + random_int(rng, work.workers - 1)) % work.workers


@inlined
def _trade(
    work: CrewData, modes: Modes, draft: WorkingSolution, low: int, high: int, rng: Bits
) -> tuple[int, int]:
    """Let two workers do each other's parts for a while."""
    one = _worker_at(modes, draft, low)
    two = _another(work, one, rng)
    for at in range(low, high):
        part = modes.part[draft.order.mode[at]]
        if draft.worker[part] == one or draft.worker[part] == two:
            draft.worker[part] = one + two - signed(draft.worker[part])
    return low, high


@inlined
def _hand_over(
    work: CrewData, modes: Modes, draft: WorkingSolution, at: int, stop: int, rng: Bits
) -> tuple[int, int]:
    """Give a run to another worker, where it stands."""
    giver = _worker_at(modes, draft, at)
    taker, left, end = _another(work, giver, rng), log_uniform_int(rng, _HANDED_RUN), at
    while left and end < stop:
        if _worker_at(modes, draft, end) == giver:
            draft.worker[modes.part[draft.order.mode[end]]] = taker
            left -= 1
        end += 1
    return at, end


@inlined
def _shift_block(
    modes: Modes, draft: WorkingSolution, at: int, other: int, first: int, stop: int, rng: Bits
) -> tuple[int, int]:
    """Move all that the crew does in some stretch of time."""
    count = log_uniform_int(rng, (stop - first) // 2)
    if other > at:
        low = max(first, at + 1 - count)
        mark(modes, draft.order, low, at + 1)
        move_later(modes, draft.order, low, other + 1)
        return low, other + 1
    high = min(stop, at + count)
    mark(modes, draft.order, at, high)
    move_earlier(modes, draft.order, other, high)
    return other, high


@inlined
def _change_places(modes: Modes, draft: WorkingSolution, a: int, b: int) -> None:
    order = draft.order
    order.mode[a], order.mode[b] = order.mode[b], order.mode[a]
    order.position[modes.part[order.mode[a]]], order.position[modes.part[order.mode[b]]] = a, b


@routine
def _works(modes: Modes, draft: WorkingSolution, low: int, high: int) -> bool:
    for at in range(low, high):
        if not is_free(modes, draft.order.mode[at], draft.order.position, at, 0, 0):
            return False
    return True
