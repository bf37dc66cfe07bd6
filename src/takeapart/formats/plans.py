"""Writes and reads the workbook of a plan.

Its sheet "plan" has a row for each step, which a planner may edit. Its hidden sheet "record" holds
the result that the rows came from, as JSON.
"""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias
from zipfile import ZipFile

from takeapart.formats import plan_times
from takeapart.formats.output import UNEDITED_MARKER
from takeapart.formats.results import PlanTypes, parse_results
from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.sheets.workbook import is_workbook, read_workbook
from takeapart.formats.tables import words
from takeapart.formats.tables.quantities import read_flags
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.recovery import read_part_ids
from takeapart.formats.tables.references import PartResolver
from takeapart.formats.tables.schemas import Schema
from takeapart.formats.tables.spelling import NameIndex, canonical
from takeapart.formats.tables.table import Table, open_table
from takeapart.formats.text import read_bytes
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, listed, quoted, suggestion
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product
from takeapart.model.result import Plan, Result
from takeapart.model.shop import Shop

Cell: TypeAlias = str | float | datetime | None
SheetRows: TypeAlias = Sequence[Mapping[str, Cell]]  # each row has its cells by column title

_PLAN, _RECORD = "plan", "record"
_CHUNK = 30_000  # characters of the record in each cell, as Excel allows 32,767
_WORK, _CARRY = "work", "carry"
_WARN_OF_TYPING = {
    "validate": "custom",
    "value": "=FALSE",
    "error_type": "warning",
    "error_title": "This time is not read",
    "error_message": plan_times.ADVICE,
}


class PlanWorkbook(NamedTuple):
    """A workbook that `plan_bytes` wrote, and that a planner may have edited since."""

    result: Result[Any]  # as it was written
    sheet: Sheet  # the sheet "plan", as it is now


def plan_schema(required: str, optional: str, example: str) -> Schema:
    """The editable columns of a job's sheet "plan". Each list of names is split by spaces."""
    return Schema(
        _PLAN, "", dict.fromkeys(required.split(), ""), dict.fromkeys(optional.split(), ""), example
    )


# Its column "worker" may list a team, by names or by numbers.
CREW_SHEET = plan_schema("worker part", "direction", "worker,part / 1,1 / 2,2")


def plan_bytes(result: Result[Any], sheets: Mapping[str, SheetRows], schema: Schema) -> bytes:
    """Build the workbook. "plan" comes first in `sheets`, and its editable columns are yellow."""
    import xlsxwriter

    buffer, editable = io.BytesIO(), schema.columns
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        head = {"bold": True, "bottom": 1}
        plain, marked = book.add_format(head), book.add_format(head | {"bg_color": "#fff2cc"})
        as_text, as_number = (book.add_format({"num_format": f}) for f in ("@", "#,##0.0#"))
        as_date = book.add_format({"num_format": "ddd yyyy-mm-dd hh:mm"})
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            titles = [
                t for t in rows[0] if t in editable or any(r[t] not in (None, "") for r in rows)
            ]
            for column, title in enumerate(titles):
                cells = [row[title] for row in rows]
                texts = [cell for cell in cells if isinstance(cell, str)]
                least = 20 if any(isinstance(cell, datetime) for cell in cells) else 9
                longest = max([least, *map(len, [title, *texts])])
                width = min(90 if name == "summary" else 45, longest + 3)
                if name == _PLAN and title.partition(" ")[0] in plan_times.TIME_COLUMNS:
                    sheet.data_validation(1, column, len(rows), column, dict(_WARN_OF_TYPING))
                sheet.set_column(column, column, width, as_text if texts else None)
                sheet.write_string(
                    0, column, title, marked if name == _PLAN and title in editable else plain
                )
                for number, cell in enumerate(cells, 1):
                    if isinstance(cell, str):
                        sheet.write_string(number, column, cell)
                    elif isinstance(cell, datetime):
                        sheet.write_datetime(number, column, cell, as_date)
                    elif cell is not None:
                        sheet.write_number(
                            number, column, cell, as_number if isinstance(cell, float) else None
                        )
            sheet.freeze_panes(1, 0)
            sheet.repeat_rows(0)
            sheet.fit_to_pages(1, 0)
            sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
            if name != "summary":
                sheet.autofilter(0, 0, len(rows), len(titles) - 1)
        record, text = book.add_worksheet(_RECORD), result.to_json().replace("\n", "")
        for number, at in enumerate(range(0, len(text), _CHUNK)):
            record.write_string(
                number, 0, f"|{text[at : at + _CHUNK]}|"
            )  # The bars keep end spaces.
        record.hide()
    with ZipFile(buffer, "a") as archive:
        archive.comment = UNEDITED_MARKER
    return buffer.getvalue()


def row_cells(subject: Product | Shop, row: PlanRow, schema: Schema) -> dict[str, Cell]:
    """The cells of a row in the editable columns, written so that `read_rows` can read them."""
    cells: dict[str, Cell] = {name: getattr(row, name, None) for name in schema.columns}
    cells |= {name: "yes" if cells[name] else "" for name in ("senior", "target") if name in cells}
    if schema is CREW_SHEET and isinstance(subject, Product) and not subject.site.is_basic:
        cells["worker"] = "; ".join(subject.site.people[n - 1].name for n in row.team) or "-"
    if isinstance(subject, Shop):
        cells["task"] = _CARRY if row.carries else _WORK
        cells["step"] = row.step and subject.numbers[row.job][row.step - 1]
    return cells


def open_plan(path: Path, plan_types: PlanTypes) -> PlanWorkbook | None:
    """Open the workbook of a plan. Return None if the file is not a workbook at all."""
    if not is_workbook(data := read_bytes(path)):
        return None
    sheets = {name.lower(): sheet for name, sheet in read_workbook(data, str(path)).items()}
    if missing := [name for name in (_PLAN, _RECORD) if name not in sheets]:
        text = f"is not a plan that --xlsx wrote: it lacks the sheet {listed(missing)}"
        raise InputError(Fault(text, str(path)))
    record = "".join(cells[0][1:-1] for _, cells in sheets[_RECORD].rows())
    return PlanWorkbook(parse_results(record, sheets[_RECORD].place, plan_types)[0], sheets[_PLAN])


def read_rows(
    sheet: Sheet, subject: Product | Shop, schema: Schema, original: Plan[Any]
) -> tuple[list[PlanRow], str]:
    """Read the editable columns of the sheet "plan", which was written for the plan `original`.

    Also return a warning if someone has changed times there, or else "".
    """
    reading, rows = Reading(), list[PlanRow]()
    with reading.logged(Path(sheet.place)):
        if (table := open_table(sheet, schema, reading)) is not None:
            for position in table.unmatched_headers:  # They are not read, and need no warning.
                table.add_column(f"#{position}", position)
            table.finalise_layout(["job" if isinstance(subject, Shop) else "part"])
            rows = (
                _shop_rows(table, subject)
                if isinstance(subject, Shop)
                else _product_rows(table, subject)
            )
        reading.raise_if_faulty()
    if table is None:
        return rows, ""
    return rows, plan_times.changed_times_warning(table, rows, subject, original)


def _count(cell: str, what: str) -> int:
    return values.whole(canonical(cell), what, minimum=0, maximum=10**6)


def _direction(cell: str, what: str) -> str:
    if len(found := words.parse_directions(cell, what)) != 1:
        raise InputError(f"{what} is {quoted(cell)}, but must be one direction, or empty")
    return found[0]


def _product_rows(table: Table, product: Product) -> list[PlanRow]:
    table.require(*table.schema.required)
    resolver = PartResolver(product.by_id, {})
    columns: dict[str, Sequence[Any]] = {
        "part": read_part_ids(table, "part", resolver),
        "direction": table.read("direction", _direction),
        "station": table.read("station", _count),
        "side": table.read(
            "side",
            lambda c, w: words.parse_side(c, w) or None if words.is_side(c) else canonical(c),
        ),
        **{name: [*map(bool, read_flags(table, name))] for name in ("senior", "target")},
    }
    if table.schema is CREW_SHEET:
        teams = [team or [0] for team in _read_teams(table, product)]
        columns["worker"] = [team[0] for team in teams]
        columns["others"] = [tuple(sorted(team[1:])) for team in teams]
    else:
        columns["worker"] = table.read("worker", _count)
    return [
        PlanRow(**dict(zip(columns, row, strict=True)))
        for row in zip(*columns.values(), strict=True)
    ]


def _read_teams(table: Table, product: Product) -> list[list[int] | None]:
    """The numbers of the people in each row. A dash stands for nobody."""
    site = product.site
    names = NameIndex(site.names)

    def number(word: str, what: str) -> int:
        if found := names.find(word):
            return site.number_of(found) or 0
        if not site.is_basic and not canonical(word).isdecimal():
            raise InputError(
                f"{what} is {quoted(word)}, who is not in the crew{suggestion(word, names.names)}"
            )
        return _count(word, what)

    def parse(cell: str, what: str) -> list[int]:
        pieces = filter(None, map(str.strip, re.split(";| > ", cell)))
        people = [
            w for piece in pieces for w in ([piece] if names.find(piece) else piece.split(","))
        ]
        if len(people) > 1 and not site.rules:
            raise InputError(f"{what} is {quoted(cell)}, but must be one worker")
        return list(dict.fromkeys(number(word.strip(), what) for word in people))

    return table.read("worker", parse)


def _shop_rows(table: Table, shop: Shop) -> list[PlanRow]:
    jobs, machines = NameIndex(shop.jobs), NameIndex(shop.machines)

    def parse_row(kind: str, name: str, number: str, machine: str, vehicle: str) -> PlanRow:
        carries = values.choice(kind, "the task", (_WORK, _CARRY)) == _CARRY
        if (job := jobs.find(name)) is None:
            raise InputError(f"there is no job {quoted(name)}")
        step, numbers = None, list(shop.numbers[job])
        if number or not carries:
            if (given := _count(number, "the step")) not in numbers:
                raise InputError(f"job {quoted(job)} has no step {given}")
            step = numbers.index(given) + 1
        if carries:
            driver = values.whole(canonical(vehicle), "the vehicle") if vehicle else None
            return PlanRow(job=job, step=step, carries=True, vehicle=driver)
        return PlanRow(job=job, step=step, machine=machines.find(machine) or machine)

    rows = zip(*map(table.cells, ("task", "job", "step", "machine", "vehicle")), strict=True)
    return table.drop_failed_rows(
        [table.try_parse(index, "", parse_row, *row) for index, row in enumerate(rows)]
    )
