"""Random changes to a schedule, within the positions from `first` up to `stop`.

Each returns the range of positions that it changed, which is empty if it found nothing to do. A
run is some parts that one worker removes one after another.
"""

from takeapart.jobs.crew.problem.evaluation import Draft, Work
from takeapart.search.kernels.compiling import Bits, inlined, routine, signed
from takeapart.search.kernels.rng import below, length, uniform
from takeapart.search.orders.order import is_free
from takeapart.search.orders.precedence import Ways
from takeapart.search.orders.relocate import hasten, mark, postpone

_RUN, _HANDED_RUN = 6, 10
# The share of each kind of move, summed up. Blocks are shifted the rest of the time.
_RELOCATE, _SWAP, _REVERSE, _TRADE, _HAND_OVER = 0.35, 0.55, 0.63, 0.75, 0.85


@routine
def move(work: Work, ways: Ways, draft: Draft, first: int, stop: int, rng: Bits) -> tuple[int, int]:
    at = first + below(rng, stop - first)
    other = _partner(work, ways, draft, at, first, stop, rng)
    low, high = min(at, other), max(at, other) + 1
    draw = uniform(rng)
    if draw < _RELOCATE:
        return _relocate(ways, draft, at, other, stop, rng)
    if draw < _SWAP:
        return _swap(ways, draft, low, high - 1, rng)
    if draw < _REVERSE:
        return _reverse(ways, draft, low, high)
    if draw < _TRADE:
        return _trade(work, ways, draft, low, stop if uniform(rng) < 0.3 else high, rng)
    if draw < _HAND_OVER:
        return _hand_over(work, ways, draft, at, stop, rng)
    return _shift_block(ways, draft, at, other, first, stop, rng)


@inlined
def _partner(
    work: Work, ways: Ways, draft: Draft, at: int, first: int, stop: int, rng: Bits
) -> int:
    """The position of a part that is near in the product, or else near in time."""
    if uniform(rng) < 0.5:
        near = work.nearest[ways.part[draft.order.way[at]]]
        other = draft.order.place[near[below(rng, len(near))]]
        if first <= other < stop and other != at:
            return int(other)
    step = length(rng, stop - first) * (1 - 2 * below(rng, 2))
    return max(first, min(stop - 1, at + step))


@inlined
def _worker_at(ways: Ways, draft: Draft, at: int) -> int:
    return int(draft.worker[ways.part[draft.order.way[at]]])


@inlined
def _relocate(
    ways: Ways, draft: Draft, at: int, other: int, stop: int, rng: Bits
) -> tuple[int, int]:
    """Put a run before or after another part, for that part's worker."""
    order = draft.order
    giver, taker = _worker_at(ways, draft, at), _worker_at(ways, draft, other)
    left, end = length(rng, _RUN), at
    cut = other + below(rng, 2)
    while left and end < (other if other > at else stop):
        part = ways.part[order.way[end]]
        if draft.worker[part] == giver:
            order.marked[part], draft.worker[part] = True, taker
            left -= 1
        end += 1
    if other > at:
        postpone(ways, order, at, cut)
        return at, cut
    hasten(ways, order, min(at, cut), end)
    return min(at, cut), end


@inlined
def _swap(ways: Ways, draft: Draft, a: int, b: int, rng: Bits) -> tuple[int, int]:
    """Let two parts change workers, and mostly places too."""
    order = draft.order
    one, two = ways.part[order.way[a]], ways.part[order.way[b]]
    if draft.worker[one] == draft.worker[two] or uniform(rng) < 0.7:
        _change_places(ways, draft, a, b)
        if not _works(ways, draft, a, b + 1):
            _change_places(ways, draft, a, b)
            return a, a
    draft.worker[one], draft.worker[two] = draft.worker[two], draft.worker[one]
    return a, b + 1


@inlined
def _reverse(ways: Ways, draft: Draft, low: int, high: int) -> tuple[int, int]:
    """Let a worker do a run backwards."""
    worker = _worker_at(ways, draft, low)
    for attempt in range(2):
        a, b = low, high - 1
        while a < b:
            if _worker_at(ways, draft, a) != worker:
                a += 1
            elif _worker_at(ways, draft, b) != worker:
                b -= 1
            else:
                _change_places(ways, draft, a, b)
                a, b = a + 1, b - 1
        # The second attempt only undoes the first.
        if not attempt and _works(ways, draft, low, high):
            return low, high
    return low, low


@inlined
def _another(work: Work, worker: int, rng: Bits) -> int:
    return (worker + 1 + below(rng, work.workers - 1)) % work.workers


@inlined
def _trade(work: Work, ways: Ways, draft: Draft, low: int, high: int, rng: Bits) -> tuple[int, int]:
    """Let two workers do each other's parts for a while."""
    one = _worker_at(ways, draft, low)
    two = _another(work, one, rng)
    for at in range(low, high):
        part = ways.part[draft.order.way[at]]
        if draft.worker[part] == one or draft.worker[part] == two:
            draft.worker[part] = one + two - signed(draft.worker[part])
    return low, high


@inlined
def _hand_over(
    work: Work, ways: Ways, draft: Draft, at: int, stop: int, rng: Bits
) -> tuple[int, int]:
    """Give a run to another worker, where it stands."""
    giver = _worker_at(ways, draft, at)
    taker, left, end = _another(work, giver, rng), length(rng, _HANDED_RUN), at
    while left and end < stop:
        if _worker_at(ways, draft, end) == giver:
            draft.worker[ways.part[draft.order.way[end]]] = taker
            left -= 1
        end += 1
    return at, end


@inlined
def _shift_block(
    ways: Ways, draft: Draft, at: int, other: int, first: int, stop: int, rng: Bits
) -> tuple[int, int]:
    """Move all that the crew does in some stretch of time."""
    count = length(rng, (stop - first) // 2)
    if other > at:
        low = max(first, at + 1 - count)
        mark(ways, draft.order, low, at + 1)
        postpone(ways, draft.order, low, other + 1)
        return low, other + 1
    high = min(stop, at + count)
    mark(ways, draft.order, at, high)
    hasten(ways, draft.order, other, high)
    return other, high


@inlined
def _change_places(ways: Ways, draft: Draft, a: int, b: int) -> None:
    order = draft.order
    order.way[a], order.way[b] = order.way[b], order.way[a]
    order.place[ways.part[order.way[a]]], order.place[ways.part[order.way[b]]] = a, b


@routine
def _works(ways: Ways, draft: Draft, low: int, high: int) -> bool:
    for at in range(low, high):
        if not is_free(ways, draft.order.way[at], draft.order.place, at, 0, 0):
            return False
    return True
