"""Step 5 of reading, for the table `absences` and for any column of moments."""

import re
from collections.abc import Callable
from datetime import datetime, time

from takeapart.formats.tables.dates import date_in_number
from takeapart.formats.tables.lists import split_list
from takeapart.formats.tables.spelling import NameIndex, canonical
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.times import moment_unit, parse_moment
from takeapart.formats.tables.units import SECONDS
from takeapart.model.calendars import Absence
from takeapart.model.errors import InputError, quoted
from takeapart.model.times import Moment


def read_absences(
    table: Table, known: NameIndex, time_unit: str, start: datetime | None
) -> list[Absence]:
    """Return the rows. `known` is what may be absent; the others are those of `moment_parser`."""
    # Without its column `who`, each person's leave would be a holiday for all.
    for position in table.unmatched_headers:
        if "who" not in table.columns and any(known.find(row[position]) for row in table.rows):
            table.add_column("who", position)
    table.finalise_layout().require("from")

    def parse_who(cell: str, _: str) -> list[str]:
        if not known.find(cell) and canonical(cell) in ("all", "everyone", "everybody"):
            return [""]
        return [known.find(name) or plain_number(name) for name in split_list(cell, known)]

    who, end_cells = table.read("who", parse_who), table.cells("to")
    starts, ends = (
        table.read(column, moment_parser(table, column, time_unit, start))
        for column in ("from", "to")
    )
    # Programs save a day as its midnight. Without an end, that can only mean the day.
    starts = [first if end else as_day(first) for first, end in zip(starts, end_cells, strict=True)]
    rows = [
        (index, table.try_parse(index, "to", Absence, name, first, ends[index]))
        for index, first in enumerate(starts)
        if first is not None and (ends[index] is not None or not end_cells[index])
        for name in who[index] or [""]
    ]
    table.keep_rows(index for index, _ in rows)
    return table.drop_failed_rows(absence for _, absence in rows)


def moment_parser(
    table: Table, column: str, time_unit: str, start: datetime | None
) -> Callable[[str, str], Moment]:
    """Return the parser for a column of dates, or of times from the `start` of the plan.

    A bare number is in `time_unit`, which is that of the main table, unless the header names one.
    """
    unit = moment_unit(table.unit(column), time_unit)

    def parse(cell: str, what: str) -> Moment:
        if re.fullmatch(r"\d{5,8}(\.\d+)?", cell) and (day := date_in_number(float(cell))):
            # In seconds, such a number is a usual offset too.
            is_near = start and abs((day - start.date()).days) < 400
            if SECONDS.get(unit or "s") != 1 or (is_near and float(cell) % 60):
                raise InputError(
                    f"{what} is {quoted(cell)}, which may be the date {day}; format the cell "
                    "as a date, or add a unit for a time from the start"
                )
        return parse_moment(cell, what, unit, table.number_parser)

    return parse


def as_day(moment: Moment | None) -> Moment | None:
    """The day that begins at a moment, if that is a midnight, and else the moment."""
    return moment.date() if isinstance(moment, datetime) and moment.time() == time() else moment


def plain_number(name: str) -> str:
    """`7` for a number such as `7.0`, and any other name as it is."""
    return canonical(name) if canonical(name).isdecimal() else name
