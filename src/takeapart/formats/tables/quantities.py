"""Columns of numbers and of flags, with None for a cell that is empty or at fault."""

import re
from collections.abc import Mapping, Sequence
from itertools import chain

from takeapart.formats.tables import words
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.spelling import folded, is_nothing, plain
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.units import SECONDS, SIGNS
from takeapart.model import values
from takeapart.model.errors import listed, quoted

_UNIT_IN_TITLE = re.compile(r"(?:[(\[/:]\s*|\bin\s+)(\w{2,})")


def measures(
    table: Table, column: str, units: Mapping[str, float], minimum: float = 0
) -> list[float | None]:
    """In seconds or metres."""
    if (unit := table.unit(column)) and unit not in units:
        usual = "ms, s, min, h" if units is SECONDS else "mm, cm, m, in, ft"
        table.column_fault(f"the unit in {quoted(table.title(column))} is none of {usual}", column)
        return [None] * len(table.rows)

    def measure(cell: str, what: str) -> float:
        return values.number(table.numerals.measure(cell, what, units, unit), what, minimum)

    found = table.read(column, measure)
    if not unit:
        given = (cell for cell, value in zip(table.cells(column), found, strict=True) if value)
        _doubt_bare_numbers(table, list(given), units)
    return found


def _doubt_bare_numbers(table: Table, cells: Sequence[str], units: Mapping[str, float]) -> None:
    """Where all else speaks of minutes, a bare number is hardly meant as seconds."""
    if bare := next((cell for cell in cells if cell[-1].isdigit() and ":" not in cell), ""):
        said = [cell.lstrip("0123456789.,+- ") for cell in cells if not cell[-1].isdigit()]
        said += _UNIT_IN_TITLE.findall(plain(" ".join(chain(*table.above))[:2000]))
        named = {word: units[word] for word in map(folded, said) if word in units}
        if named and 1 not in named.values():
            other, usual = quoted(next(iter(named))), quoted(next(iter(units)))
            table.warn_once(
                WarningKind.NUMBER_WITHOUT_UNIT,
                f"{quoted(bare)} has no unit, and is read in {usual} and not in {other}; "
                "a unit in the header changes that",
            )


def amounts(table: Table, columns: Sequence[str]) -> dict[str, list[float | None]]:
    """Numbers from 0 up in any one unit, such as a currency."""
    units = {SIGNS.get(u, u): table.title(name) for name in columns if (u := table.unit(name))}
    signs = {sign: title for sign, title in units.items() if sign in SIGNS}

    def amount(cell: str, what: str) -> float:
        value, sign = table.numerals.amount(cell, what)
        if sign:
            signs.setdefault(sign, cell)
        return values.number(value, what, minimum=0)

    found = {name: table.read(name, amount) for name in columns}
    if len(units) > 1 or len(signs) > 1:
        differing = list((units if len(units) > 1 else signs).values())
        table.column_fault(f"{listed(differing)} differ in their unit; give them one", columns[0])
    return found


def counts(table: Table, column: str) -> list[float | None]:
    """Plain numbers, for which a flag may stand."""

    def count(cell: str, what: str) -> float:
        if words.is_flag(cell):
            return float(words.flag(cell, what))
        return values.number(table.numerals.measure(cell, what, {}), what, minimum=0)

    return table.read(column, count)


def marks(table: Table, column: str) -> list[bool | None]:
    """An `x` is yes, but beside ticks it is no."""
    ticked = not set("✓✔√").isdisjoint(table.cells(column))

    def mark(cell: str, what: str) -> bool:
        if cell == "\u00d7" and not ticked:
            table.warn_once(WarningKind.CROSS_READ_AS_NO, f'{quoted(cell)} is read as "no"')
        return not (is_nothing(cell) or (ticked and folded(cell) == "x")) and words.flag(cell, what)

    return table.read(column, mark, dashes=True)


def flags(table: Table, column: str, usual: bool) -> list[bool]:
    """A column that is yes where it is absent, and in which people mark either kind of row.

    An empty cell is what no other cell says, or the `usual` if they say both. A dash is no.
    """
    found = marks(table, column)
    empty = usual if True in found and False in found else True not in found
    if True in found and None in found and (False in found or usual):
        word = "yes" if empty else "no"
        table.warn(f'empty cells in this column are read as "{word}"', found.index(None), column)
    return [empty if flag is None else flag for flag in found]
