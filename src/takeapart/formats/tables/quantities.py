"""Step 4 of reading, for whole columns of numbers and of flags (yes or no).

A `Table` and a column go in. A value for each row comes out, with None where the cell is blank or
has a fault. Faults are recorded in the table's `Reading`.
"""

import re
from collections.abc import Mapping, Sequence
from itertools import chain

from takeapart.formats.tables import words
from takeapart.formats.tables.contents import is_number
from takeapart.formats.tables.headers import is_spread, unit_of
from takeapart.formats.tables.numerals import NumberParser
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.spelling import canonical, has_day, is_blank, normalise
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.times import has_long_unit, parse_duration, require_not_negative
from takeapart.formats.tables.units import AMOUNT_SYMBOLS, DAYS, SECONDS, TIME_UNITS, WEEKS
from takeapart.model import values
from takeapart.model.errors import InputError, listed, quoted
from takeapart.model.times import DAY, Duration
from takeapart.model.uncertainty import SPREAD_COLUMNS

_UNIT_IN_TITLE = re.compile(r"(?:[(\[/:]\s*|\bin\s+)(\w{2,})")
_PER = r"/|\bper\b|每"
# The units to offer in a message, by base unit.
_UNIT_LISTS = {"s": "ms, s, min, h", "m": "mm, cm, m, in, ft", "kg": "g, kg, t, lb"}


def read_measures(
    table: Table, column: str, units: Mapping[str, float], minimum: float = 0
) -> list[float | None]:
    """Read a column of times, lengths or masses, in the base unit of `units`, such as seconds."""
    if (unit := table.unit(column)) and unit not in units:
        allowed = _UNIT_LISTS[next(iter(units))]
        advice = "; give it with --time-unit" if units is SECONDS and table.is_main else ""
        table.add_column_fault(
            f"the unit in {quoted(table.header_of(column))} is none of {allowed}{advice}", column
        )
        return [None] * len(table.rows)

    def parse_measure(cell: str, what: str) -> float:
        return values.number(
            table.number_parser.parse_measure(cell, what, units, unit), what, minimum
        )

    if units is SECONDS and table.is_main and unit and column not in SPREAD_COLUMNS:
        table.reading.typed_unit = units[unit]
    found = table.read(column, parse_measure)
    if not unit:
        given = (cell for cell, value in zip(table.cells(column), found, strict=True) if value)
        _warn_of_missing_unit(table, column, list(given), units)
    return found


def read_durations(table: Table, column: str) -> list[Duration | None]:
    """Read a column of times that may be in days or weeks."""
    unit = table.unit(column)
    if WEEKS.get(unit, 1) > 1 and not table.reading.options.time_unit:
        text = f"the unit in {quoted(table.header_of(column))} has no fixed length"
        table.add_column_fault(f"{text}; for months of 4 weeks, give --time-unit mo", column)
        return [None] * len(table.rows)
    if unit not in DAYS | WEEKS and not any(map(has_long_unit, table.cells(column))):
        times = read_measures(table, column, SECONDS)
        return [None if time is None else Duration(time) for time in times]

    def parse(cell: str, what: str) -> Duration:
        if unit not in TIME_UNITS and cell[-1].isdigit() and cell != "0":
            raise InputError(
                f"{what} is {quoted(cell)}, but needs a unit, as other times are in days"
            )
        require_not_negative(
            duration := parse_duration(cell, what, unit, table.number_parser), what
        )
        return duration

    return table.read(column, parse)


def borrow_time_unit(table: Table, column: str, parts: Table) -> None:
    """Give a column of durations the unit of the parts' times, unless its header has its own."""
    is_overridden = table.is_main and table.reading.options.time_unit
    if column in table.columns and (is_overridden or table.unit(column) not in TIME_UNITS):
        table.add_column(column, table.columns[column][0].position, parts.unit("time"))


def read_borrowed_durations(table: Table, column: str, parts: Table) -> list[Duration | None]:
    """Read such a column. A bare number is a fault if the parts' times name their units."""
    if column in table.columns and not table.unit(column):
        times = filter(None, parts.cells("time"))
        named = next((cell for cell in times if cell[-1].isalpha()), "")
        bare = next((cell for cell in table.cells(column) if is_number(cell) and cell != "0"), "")
        if bare and named and SECONDS.get(canonical(named.lstrip("0123456789., "))) != 1:
            text = (
                f"{quoted(bare)} needs a unit, because the times have theirs, as in {quoted(named)}"
            )
            table.add_column_fault(text, column)
    return read_durations(table, column)


def rate_names_period(cell: str, unit: str) -> bool:
    """Whether a rate says what it is per, in its cell or in `unit`."""
    return unit in SECONDS or any(re.search(_PER, text) for text in (cell, unit))


def parse_rate(cell: str, what: str, unit: str, numbers: NumberParser, period: str = "s") -> float:
    """Parse a cost for each second. It is per `period` unless the cell or `unit` says otherwise."""
    money, *per = re.split(rf"\s*(?:{_PER})\s*", cell, maxsplit=1)
    per = per or re.split(_PER, unit)[1:] or [unit if unit in SECONDS else period]
    if (period := canonical(per[0])) not in SECONDS:
        raise InputError(f"{what} is per {quoted(period)}, but must be per s, min or h")
    return values.number(numbers.parse_amount(money, what)[0], what, minimum=0) / SECONDS[period]


def _warn_of_missing_unit(
    table: Table, column: str, cells: Sequence[str], units: Mapping[str, float]
) -> None:
    """Warn if a number has no unit, while other cells, headers or a title suggest another one."""
    unitless = next((cell for cell in cells if cell[-1].isdigit() and ":" not in cell), "")
    if not unitless:
        return
    unit_words = [cell.lstrip("0123456789.,+- ") for cell in cells if not cell[-1].isdigit()]
    unit_words += _UNIT_IN_TITLE.findall(
        normalise(" ".join(chain(*table.rows_above_header))[:2000])
    )
    sizes, advice = dict(units), "a unit in the header changes that"
    if units is SECONDS:
        sizes |= dict.fromkeys(DAYS | WEEKS, DAY)
        advice = f"--time-unit or {advice}"
    if column == "time" and table.is_main:
        dates = (
            table.columns[name][0].position
            for name in table.columns.keys() & {"start", "finish", *SPREAD_COLUMNS}
        )
        others = (*table.unread_positions[:20], *dates)
        unread = [p for p in others if not is_spread(table.header[p], table.header)]
        unit_words += (word for p in unread if len(word := unit_of(table.header[p])) > 1)
        # A schedule with dates rarely counts its tasks in seconds.
        if not unit_words and sum(has_day(table.rows[0][p]) for p in unread) > 1:
            unit_words.append("days")
    named_units = {word: sizes[word] for word in map(canonical, unit_words) if word in sizes}
    if named_units and 1 not in named_units.values():
        other, base = quoted(next(iter(named_units))), quoted(next(iter(units)))
        table.warn_once(
            WarningKind.NUMBER_WITHOUT_UNIT,
            f"{quoted(unitless)} has no unit, and is read in {base} and not in {other}; {advice}",
        )


def read_amounts(table: Table, columns: Sequence[str]) -> dict[str, list[float | None]]:
    """Read columns of non-negative numbers that must share one unit, such as a currency."""
    units = {
        AMOUNT_SYMBOLS.get(u, u): table.header_of(name)
        for name in columns
        if (u := table.unit(name))
    }
    symbols = {symbol: title for symbol, title in units.items() if symbol in AMOUNT_SYMBOLS}

    def parse_amount(cell: str, what: str) -> float:
        value, symbol = table.number_parser.parse_amount(cell, what)
        if symbol:
            symbols.setdefault(symbol, cell)
        return values.number(value, what, minimum=0)

    found = {name: table.read(name, parse_amount) for name in columns}
    if len(units) > 1 or len(symbols) > 1:
        differing = list((units if len(units) > 1 else symbols).values())
        table.add_column_fault(
            f"{listed(differing)} differ in their unit; give them one", columns[0]
        )
    return found


def read_counts(table: Table, column: str) -> list[float | None]:
    """Read a column of non-negative numbers without a unit. Yes counts as 1, and no as 0."""

    def parse(cell: str, what: str) -> float:
        if words.is_flag(cell):
            return float(words.parse_flag(cell, what))
        return values.number(table.number_parser.parse_measure(cell, what, {}), what, minimum=0)

    return table.read(column, parse)


def read_flags(table: Table, column: str) -> list[bool | None]:
    """Read a column of yes and no. An empty cell gives None, and a dash means no.

    An `x` means yes, except in a column that also has ticks.
    """
    ticked = not set("✓✔√").isdisjoint(table.cells(column))

    def parse(cell: str, what: str) -> bool:
        if cell == "\u00d7" and not ticked:
            table.warn_once(WarningKind.CROSS_READ_AS_NO, f'{quoted(cell)} is read as "no"')
        if is_blank(cell) or (ticked and canonical(cell) == "x"):
            return False
        return words.parse_flag(cell, what)

    return table.read(column, parse, parse_blanks=True)


def read_flags_with_default(table: Table, column: str, default: bool) -> list[bool]:
    """Read a column of yes and no, and infer what its empty cells mean.

    People often mark only one kind of row, so an empty cell is the opposite of what the other cells
    say. If they say both, it is `default`. If the column is missing or empty, every row is yes.
    """
    found = read_flags(table, column)
    empty = default if True in found and False in found else True not in found
    if True in found and None in found and (False in found or default):
        word = "yes" if empty else "no"
        table.warn(f'empty cells in this column are read as "{word}"', found.index(None), column)
    return [empty if flag is None else flag for flag in found]
