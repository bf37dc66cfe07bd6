"""Random changes that get an order out of a local optimum."""

from takeapart.jobs.sequence.local_search.descent import Descent, touch
from takeapart.jobs.sequence.problem.reduced_costs import Arcs
from takeapart.search.kernels.compiling import Bits, inlined, routine
from takeapart.search.kernels.rng import below, length, uniform
from takeapart.search.orders.order import ABSENT, Order, cut_before
from takeapart.search.orders.precedence import Ways
from takeapart.search.orders.relocate import hasten, mark, postpone

_REACH = 50
_RUN = 8
_NEAR = 5


@routine
def shift_runs(arcs: Arcs, ways: Ways, order: Order, descent: Descent, rng: Bits) -> None:
    """Move one or two runs: a short way, or so that a part meets one that is cheap after it."""
    size = order.size[0]
    at = below(rng, size + 1)
    local = uniform(rng) < 0.5
    for _ in range(1 + below(rng, 2)):
        if local:
            other = max(0, min(size, at + length(rng, min(size, _REACH)) * (1 - 2 * below(rng, 2))))
        else:
            near = arcs.nearest[ways.part[order.way[at - 1]]]
            other = cut_before(order, near[below(rng, min(_NEAR, len(near)))])
        if other != ABSENT and other != at:
            start, end, at = _join(ways, order, at, other, length(rng, _RUN), uniform(rng) < 0.5)
            touch(descent, start, end)
            if local:
                at = start + below(rng, end - start + 1)


@inlined
def _join(
    ways: Ways, order: Order, at: int, other: int, run: int, fetch: bool
) -> tuple[int, int, int]:
    """Let position `other` follow the one before `at`, by fetching a run or by sending one.

    Returns the range that changed, and the cut at the far end of the run.
    """
    if other > at:
        start, end = (at, min(order.size[0], other + run)) if fetch else (max(0, at - run), other)
        middle = other if fetch else at
    else:
        start, end = other, at
        middle = min(at, other + run) if fetch else max(other, at - run)
    if fetch == (other > at):
        mark(ways, order, middle, end)
        return start, end, hasten(ways, order, start, end)
    mark(ways, order, start, middle)
    return start, end, postpone(ways, order, start, end)
