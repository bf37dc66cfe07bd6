"""Step 5 of reading, for the tables `variants` and `times` of a line.

`times` has a *long* form, with a row for each time, and a *wide* form, with a column of times for
each variant or worker.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from takeapart.formats.tables.headers import split_header
from takeapart.formats.tables.parts import PartsTable
from takeapart.formats.tables.quantities import borrow_time_unit, read_borrowed_durations
from takeapart.formats.tables.spelling import NameIndex, canonical, is_blank
from takeapart.formats.tables.table import Table, example_layout
from takeapart.formats.tables.units import SHARES
from takeapart.model import values
from takeapart.model.crew import Worker
from takeapart.model.errors import quoted
from takeapart.model.settings import Settings
from takeapart.model.task_times import TaskTime, Variant

_INFINITE = ("inf", "infinity", "\u221e")  # like a dash


def read_line_tables(
    tables: Mapping[str, Table | None],
    parts: PartsTable,
    crew: Sequence[Worker],
    settings: Settings,
) -> dict[str, list[Any]]:
    """The rows of both tables, as arguments of `Product`."""
    variants = _read_variants(table) if (table := tables["variants"]) else []
    names = {
        "variant": NameIndex(row.name for row in variants),
        "worker": NameIndex(name for row in crew for name in (row.name, *row.names)),
    }
    times = _read_times(table, parts, names, settings) if (table := tables["times"]) else []
    return {"variants": variants, "times": times}


def _read_variants(table: Table) -> list[Variant]:
    table.finalise_layout(["variant"]).require("variant", "share")
    table.strip_point_zero("variant")
    cells = [cell for cell in table.cells("share") if not is_blank(cell)]
    # Among per cent, a number without the sign is one too.
    unit = "%" if any(cell.endswith("%") for cell in cells) else ""

    def parse(cell: str, what: str) -> float:
        share = table.number_parser.parse_measure(cell, what, SHARES)
        return values.number(
            share / 100 if unit and share > 1 and "%" not in cell else share, what, 0
        )

    rows = zip(table.cells("variant"), table.read("share", parse), strict=True)
    return [Variant(name, share or 0) for name, share in rows]


def _read_times(
    table: Table, parts: PartsTable, names: Mapping[str, NameIndex], settings: Settings
) -> list[TaskTime]:
    """Read the table, and leave it with one row for each time. A bare number is as in `parts`."""
    columns = {"time": dict[str, str]()} if "time" in table.columns else _wide_columns(table, names)
    if not columns or ("time" in columns and not table.columns.keys() & names.keys()):
        text = 'the header needs "time" with "variant" or "worker", or a column for each of those'
        table.add_fault(f"{text}; {example_layout(table.schema)}")
        return []
    for column in columns:
        borrow_time_unit(table, column, parts.table)
        position = table.columns[column][0].position
        for row in table.rows:
            row[position] = "-" if canonical(row[position]) in _INFINITE else row[position]
    table.finalise_layout(["part"], list_columns="time" in columns).require(
        "part", *columns.keys() & {"time"}
    )
    table.strip_point_zero("part", *table.columns.keys() & names.keys())
    ids = table.read("part", lambda cell, _: parts.resolver.find(cell) or str(cell), True)
    owners = {kind: table.read(kind, _spelling(index)) for kind, index in names.items()}

    def rows_of(column: str) -> Iterator[tuple[int, TaskTime | None]]:
        times = read_borrowed_durations(table, column, parts.table)
        for index, (cell, time) in enumerate(zip(table.cells(column), times, strict=True)):
            if cell and (time is not None or is_blank(cell)):
                whose = {kind: cells[index] for kind, cells in owners.items()} | columns[column]
                seconds = time and time.in_seconds(settings.hours_per_day, settings.days_per_week)
                seconds = seconds and seconds * parts.quantities.get(ids[index] or "", 1.0)
                yield index, table.try_parse(index, "", TaskTime, ids[index], seconds, **whose)

    rows = sorted((row for column in columns for row in rows_of(column)), key=lambda row: row[0])
    table.keep_rows(index for index, _ in rows)
    return table.drop_failed_rows(time for _, time in rows)


def _spelling(known: NameIndex) -> Callable[[str, str], str]:
    return lambda cell, _: known.find(cell) or str(cell)


def _wide_columns(table: Table, names: Mapping[str, NameIndex]) -> dict[str, dict[str, str]]:
    """Add the columns that are named after a variant or a worker. Return whose times each holds."""
    for kind, known in names.items():
        # A header such as "robot" or "Worker 1" may be a name, and not a column of names.
        if kind in table.columns and known.find(table.header_of(kind)):
            del table.columns[kind]
    columns = {}
    for position, header in table.unmatched_headers.items():
        for text, unit in (header, ""), split_header(header):
            found = {
                kind: name
                for kind, known in names.items()
                if kind not in table.columns and (name := known.find(text))
            }
            if len(found) > 1:
                table.add_fault(f"{quoted(text)} is both a variant and a worker; rename one")
            if found:
                columns[f"#{position}"] = found
                table.add_column(f"#{position}", position, unit)
                break
    return columns
