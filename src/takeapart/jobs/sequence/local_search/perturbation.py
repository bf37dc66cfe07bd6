"""Random changes that get an order out of a local optimum."""

from takeapart.jobs.sequence.local_search.descent import Descent, touch
from takeapart.jobs.sequence.problem.reduced_costs import Arcs
from takeapart.search.kernels.compiling import Bits, inlined, routine
from takeapart.search.kernels.rng import log_uniform_int, random_int, uniform
from takeapart.search.orders.order import ABSENT, Order, position_of
from takeapart.search.orders.precedence import Modes
from takeapart.search.orders.relocate import mark, move_earlier, move_later

_REACH = 50
_RUN = 8
_NEAR = 5


@routine
def shift_runs(arcs: Arcs, modes: Modes, order: Order, descent: Descent, rng: Bits) -> None:
    """Move one or two runs: a short way, or so that a part meets one that is cheap after it."""
    size = order.size[0]
    at = random_int(rng, size + 1)
    local = uniform(rng) < 0.5
    for _ in range(1 + random_int(rng, 2)):
        if local:
            other = max(
                0,
                min(
                    size,
                    at + log_uniform_int(rng, min(size, _REACH)) * (1 - 2 * random_int(rng, 2)),
                ),
            )
        else:
            near = arcs.nearest[modes.part[order.mode[at - 1]]]
            other = position_of(order, near[random_int(rng, min(_NEAR, len(near)))])
        if other != ABSENT and other != at:
            start, end, at = _join(
                modes, order, at, other, log_uniform_int(rng, _RUN), uniform(rng) < 0.5
            )
            touch(descent, start, end)
            if local:
                at = start + random_int(rng, end - start + 1)


@inlined
def _join(
    modes: Modes, order: Order, at: int, other: int, run: int, fetch: bool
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
        mark(modes, order, middle, end)
        return start, end, move_earlier(modes, order, start, end)
    mark(modes, order, start, middle)
    return start, end, move_later(modes, order, start, end)
