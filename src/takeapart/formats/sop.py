"""Reads a sequential ordering problem as a `Product`: TSPLIB's `.sop`, or SOPLIB's bare matrix."""

import re
from collections.abc import Iterator
from itertools import islice

from takeapart.formats.text import require_line_limit
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, quoted
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.validation import MAX_PARTS

_SECTION = "EDGE_WEIGHT_SECTION"
_PRECEDENCE_ENTRY = -1  # in row i and column j, this entry means that j must precede i
_SOPLIB_START = re.compile(r"\s*\d+\s+-?\d+[ \t]+-?\d+\s")


def is_sop(text: str) -> bool:
    is_matrix = _SOPLIB_START.match(text) is not None and "-1" in text
    return _SECTION in text[:4000] or is_matrix


def read_sop(text: str, place: str) -> Product:
    """Return a product with a part for each node, numbered from "1", and the cost matrix.

    The first node precedes all others, and the last node follows them.
    """
    require_line_limit(text, place)
    lines = text.splitlines()
    start = next((i + 1 for i, line in enumerate(lines) if line.strip().startswith(_SECTION)), 0)
    header = {
        key.strip(): value.strip() for key, _, value in (h.partition(":") for h in lines[:start])
    }
    for key, wanted in (("TYPE", "SOP"), ("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")):
        if header.get(key, wanted) != wanted:
            raise InputError(Fault(f"{key} is {quoted(header[key])}, but must be {wanted}", place))
    unread = _numbers(lines, start, place)
    numbers = list(islice(unread, 1))
    if not numbers:
        raise InputError(Fault("holds no matrix", place))
    # Without a size above it, the first row of the matrix tells the size.
    first_row = next(filter(None, map(str.split, lines[start:])))
    is_bare = len(first_row) > 1 and numbers[0] == 0
    try:
        size = values.whole(
            header.get("DIMENSION", len(first_row) if is_bare else numbers[0]),
            "the size",
            maximum=MAX_PARTS,
        )
    except InputError as error:
        raise InputError(Fault(str(error), place)) from None
    numbers += islice(unread, 2 * size * size)
    # TSPLIB repeats the size before the matrix; copies elsewhere may not.
    if numbers[0] == size:
        del numbers[0]
    if len(numbers) != size * size:
        text = f"{size} nodes need {size * size} numbers, but there are {len(numbers)}"
        raise InputError(Fault(text, place))

    rows = [numbers[i * size : (i + 1) * size] for i in range(size)]
    ids = [str(i + 1) for i in range(size)]
    parts = []
    for i, row in enumerate(rows):
        implied = range(i) if i == size - 1 else range(min(i, 1))
        predecessors = {
            j for j, cost in enumerate(row) if cost == _PRECEDENCE_ENTRY and j != i
        }.union(implied)
        parts.append(Part(ids[i], after=[ids[j] for j in sorted(predecessors)]))
    try:
        return Product(
            parts, matrix=[[0 if c == _PRECEDENCE_ENTRY else c for c in row] for row in rows]
        )
    except InputError as error:
        faults = (Fault(f.text, f"{place} matrix row {(f.index or 0) + 1}") for f in error.faults)
        raise InputError(*faults) from None


def _numbers(lines: list[str], start: int, place: str) -> Iterator[float]:
    """Yield the numbers from line index `start` up to `EOF` or the end of the file."""
    for number, line in enumerate(lines[start:], start + 1):
        for word in (found[0] for found in re.finditer(r"\S+", line)):
            if word == "EOF":
                return
            try:
                yield float(word)
            except ValueError:
                text = f"{quoted(word)} is not a number"
                raise InputError(Fault(text, f"{place} line {number}")) from None
