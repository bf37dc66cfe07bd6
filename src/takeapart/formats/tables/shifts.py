"""Step 5 of reading, for the table `shifts`."""

from takeapart.formats.tables import words
from takeapart.formats.tables.dates import parse_clock
from takeapart.formats.tables.headers import name_key, split_header
from takeapart.formats.tables.quantities import read_flags
from takeapart.formats.tables.spelling import NameIndex
from takeapart.formats.tables.table import Table
from takeapart.model.calendars import DAYS, Shift
from takeapart.model.errors import quoted


def read_shifts(table: Table, names: NameIndex) -> list[Shift]:
    """The working periods. The name of each shift is added to `names`."""
    day_columns = _add_day_columns(table)
    _refuse_break_columns(table)
    table.finalise_layout(["shift", "from"]).require("shift", "from", "to")
    days = _read_days(table, day_columns)
    starts, ends = (table.read(name, parse_clock, parse_blanks=True) for name in ("from", "to"))
    rows = zip(table.cells("shift"), days, starts, ends, strict=True)
    return table.drop_failed_rows(
        table.try_parse(index, "days", Shift, names.find_or_add(name), on_days, start, end)
        if start and end
        else None
        for index, (name, on_days, start, end) in enumerate(rows)
    )


def _add_day_columns(table: Table) -> list[str]:
    """Add the columns that are headed by a day of the week, and return their names."""
    found = []
    for position, header in table.unmatched_headers.items():
        key = name_key(split_header(header)[0])
        if len(key) > 1 and any(day.startswith(key) for day in DAYS):
            table.add_column(key, position)
            found.append(key)
    return found


def _refuse_break_columns(table: Table) -> None:
    """Report each filled column of breaks, because leaving it out would turn them into work."""
    for position, header in table.unmatched_headers.items():
        is_break = name_key(split_header(header)[0]).startswith(("break", "lunch", "pause"))
        if is_break and any(row[position] for row in table.rows):
            advice = "write a row for the work before a break, and another for the work after it"
            table.add_fault(f"the column {quoted(header)} cannot be read; {advice}")


def _read_days(table: Table, day_columns: list[str]) -> list[str]:
    """The days of each row: those in the column `days`, and those that are ticked."""
    days = [words.expand_day_words(cell) for cell in table.cells("days")]
    for day in day_columns:
        for index, is_ticked in enumerate(read_flags(table, day)):
            days[index] += f" {day}" if is_ticked else ""
    for index, text in enumerate(days):
        if day_columns and not text:
            table.add_fault("no day is ticked", index)
    return days
