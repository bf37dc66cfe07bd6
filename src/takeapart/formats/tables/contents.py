"""Tells what a column holds from its cells alone: keys, references to keys, or durations."""

import re
from collections.abc import Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from takeapart.formats.tables.links import LinkParser
from takeapart.formats.tables.numerals import NumberParser
from takeapart.formats.tables.references import PartResolver
from takeapart.formats.tables.spelling import canonical, is_blank_name, is_date, normalise
from takeapart.formats.tables.times import parse_duration
from takeapart.formats.tables.units import KNOWN_UNITS
from takeapart.model.errors import InputError

MOST = 0.8  # the share of a column's cells that must fit, so that a few typos do not hide it
_NEARLY_ALL = 0.9
_SAMPLE_SIZE = 200  # rows from the top of a column, and as many from its end
_MAX_MISSES = 10  # after which a column that has more misses than hits is given up
_MAX_CELL_LENGTH = 2000
_PLAIN_NUMBER = re.compile(r"-?\d+([.,]\d+)?")
_WORD = re.compile(r"[^\W\d][^\W\dA-Z]{2,}( [^\W\d]+)?")
_NUMBER_AND_WORD = re.compile(r"(\d[\d.,]*) ?([^\W\d]{1,12})\.?\??")
_NUMBER_LIST = re.compile(r"\d+( \d+)+")
# A parser that never asks whether a comma marks decimals, because only the form matters here.
_NUMBERS = NumberParser(lambda: ["0.5"], "", lambda *_: None)


class References(NamedTuple):
    """What the cells of one column name, if they are taken for references to another."""

    rows: Mapping[int, Sequence[int]]  # by the row of each cell that names any: the rows named
    misses: int  # the cells that hold something else
    blanks: int  # the cells that name nothing, as that of a first task does
    is_plain: bool  # whether every cell is a single number, as in a column of any other kind

    @property
    def share(self) -> float:
        """The share of the filled cells that are references."""
        return len(self.rows) / max(1, len(self.rows) + self.misses)

    @property
    def arcs(self) -> list[tuple[int, int]]:
        """Each row with a row that it names."""
        return [(row, other) for row, others in self.rows.items() for other in others]

    @property
    def points_up(self) -> bool:
        """Whether nearly all references are to earlier rows."""
        return sum(other < row for row, other in self.arcs) >= _NEARLY_ALL * len(self.arcs)

    @property
    def points_down(self) -> bool:
        return sum(other > row for row, other in self.arcs) >= _NEARLY_ALL * len(self.arcs)

    @property
    def is_acyclic(self) -> bool:
        try:
            TopologicalSorter(self.rows).prepare()
        except CycleError:
            return False
        return True


class KeyColumn:
    """A column whose cells may be the ids. `names` are the cells of a column of names, if any."""

    def __init__(self, cells: Sequence[str], names: Sequence[str] = ()) -> None:
        self._row_of = {cell: row for row, cell in reversed(list(enumerate(cells))) if cell}
        named = dict(zip(cells, names, strict=False))
        self._links = LinkParser(PartResolver(self._row_of, named).without_hints(), _NUMBERS, "")

    def references_in(self, cells: Sequence[str]) -> References:
        """Resolve a sample of the cells of a column of the same rows."""
        rows, misses, blanks, is_plain = dict[int, list[int]](), 0, 0, True
        placeholder = placeholder_in(cells)
        for row in _sample(len(cells)):
            if misses > _MAX_MISSES and misses > len(rows):
                break
            if (named := self.rows_named(cells[row])) is None and cells[row] != placeholder:
                misses += 1
            elif named:
                rows[row] = named
                is_plain = is_plain and len(named) == 1 and is_number(cells[row])
            else:
                blanks += 1
        return References(rows, misses, blanks, is_plain)

    def rows_named(self, cell: str) -> list[int] | None:
        """The rows that a cell names, or None if it holds anything else."""
        try:
            clauses = self._links.references(cell[:_MAX_CELL_LENGTH], "")
        except InputError:
            return None
        return [self._row_of.get(name, 0) for clause in clauses for name, _ in clause]


def placeholder_in(cells: Sequence[str]) -> str:
    """The one word at the top or the end of a column of codes, such as `brak` for none, or ""."""
    sample = filled_sample(cells)
    found = {cell for cell in sample if _WORD.fullmatch(cell)}
    is_at_end = found <= {*cells[:1], *cells[-1:]} and len(sample) > 2
    return found.pop() if len(found) == 1 and is_at_end and len({*sample}) > 1 else ""


def is_key_column(cells: Sequence[str]) -> bool:
    """Whether most cells are filled, and nearly all of those differ. A list is no key."""
    filled = filled_sample(cells)
    if any(_NUMBER_LIST.fullmatch(cell) for cell in filled[:20]):
        return False
    return len(filled) > len(_sample(len(cells))) / 2 and len(set(filled)) >= _NEARLY_ALL * len(
        filled
    )


def is_number(cell: str) -> bool:
    return _PLAIN_NUMBER.fullmatch(cell) is not None


def is_duration(cell: str) -> bool:
    """Whether a cell is a number of 0 or more, with or without a unit of time."""
    if not normalise(cell)[:1].isdigit() and not cell.startswith((".", "PT")):
        return False
    try:
        return not is_date(cell) and min(parse_duration(cell, "", "h", _NUMBERS)) >= 0
    except InputError:
        return False


def rough_seconds(cell: str, unit: str) -> float:
    """The length of a duration under the default settings, or 0 if the cell is none."""
    try:
        return parse_duration(cell, "", unit, _NUMBERS).in_seconds(8, 5)
    except InputError:
        return 0.0


def filled_sample(cells: Sequence[str]) -> list[str]:
    """The cells that are not blank, from the top and the end of a column."""
    return [cells[row] for row in _sample(len(cells)) if not is_blank_name(cells[row])]


def holds_durations(cells: Sequence[str]) -> bool:
    filled = filled_sample(cells)
    return bool(filled) and sum(map(is_duration, filled)) >= MOST * len(filled)


def unknown_unit_in(cells: Sequence[str]) -> str:
    """The word after the numbers of a column, such as `dni`, if it is no known unit. Else ""."""
    found = [_NUMBER_AND_WORD.fullmatch(cell) for cell in filled_sample(cells)]
    units = [match[2].lower() for match in found if match]
    # A plural may differ from its singular in all but the first letter.
    is_one_unit = len(units) == len(found) and len({unit[0] for unit in units}) == 1
    is_known = not KNOWN_UNITS.isdisjoint(units)
    return units[0] if is_one_unit and not is_known else ""


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether the filled cells run 1, 2, 3 or 0, 1, 2."""
    numbers = [canonical(cell) for cell in cells[:_SAMPLE_SIZE] if cell]
    return len(numbers) > 2 and any(
        numbers == [str(n) for n in range(first, first + len(numbers))] for first in (0, 1)
    )


def _sample(count: int) -> Sequence[int]:
    if count <= 2 * _SAMPLE_SIZE:
        return range(count)
    return [*range(_SAMPLE_SIZE), *range(count - _SAMPLE_SIZE, count)]
