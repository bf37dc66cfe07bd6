"""An agenda under change, with what its moves need to know."""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.shop.problem.evaluation import ShopData, Solution
from takeapart.search.kernels.compiling import Bits, Flags, Ints, inlined, record_dtype, signed
from takeapart.search.kernels.rng import uniform

_SPAN = record_dtype(
    [
        ("low", np.int64),  # moves stay within low and high
        ("high", np.int64),
        ("first", np.int64),  # the last move changed nothing outside first and last
        ("last", np.int64),
        ("one", np.int64),  # vehicles that also swap all their trips from high on
        ("other", np.int64),
        ("stamp", np.int64),
    ]
)


class Editor(NamedTuple):
    span: np.ndarray
    agenda: Solution
    position: Ints
    critical: Flags
    stamps: Ints
    dragged: Ints
    rng: Bits


def new_editor(works: ShopData, agenda: Solution, rng: Bits) -> Editor:
    size = len(agenda.tasks)
    return Editor(
        span=np.zeros(1, _SPAN),
        agenda=agenda,
        position=np.zeros(size, np.uint32),
        critical=np.zeros(size, np.bool_),
        stamps=np.zeros(works.slots, np.int64),
        dragged=np.zeros(size, np.uint32),
        rng=rng,
    )


@inlined
def touch(span: np.record, position: int) -> None:
    span.first, span.last = min(span.first, signed(position)), max(span.last, signed(position))


@inlined
def few(rng: Bits, more: float) -> int:
    """0, or with the chance `more` one more, and so on."""
    count = 0
    while uniform(rng) < more:
        count += 1
    return count


@inlined
def put(editor: Editor, position: int, number: int) -> None:
    editor.agenda.queue[position], editor.position[number] = number, position
