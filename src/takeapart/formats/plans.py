"""A plan as a workbook: a sheet to edit, and the result it came from, hidden."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from takeapart.formats.output import UNTOUCHED
from takeapart.formats.results import parse_results
from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.sheets.workbook import is_workbook, read_workbook
from takeapart.formats.tables import words
from takeapart.formats.tables.quantities import marks
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.recovery import named_parts
from takeapart.formats.tables.references import References
from takeapart.formats.tables.schemas import PLANS
from takeapart.formats.tables.spelling import Spellings, folded
from takeapart.formats.tables.table import Table, open_table
from takeapart.formats.text import read_bytes
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, listed, quoted
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.shop import Shop

Cell = str | float | None

_PLAN, _RECORD = "plan", "record"
_CHUNK = 30_000  # characters, which a cell still holds
_WORK, _CARRY = "work", "carry"


def plan_bytes(result: Result[Any], sheets: Mapping[str, Sequence[Mapping[str, Cell]]]) -> bytes:
    """`sheets` has the `plan` first. Its columns that `check` reads stand out from the rest."""
    import xlsxwriter

    buffer, editable = io.BytesIO(), PLANS[result.job].columns
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        head = {"bold": True, "bottom": 1}
        plain, marked = book.add_format(head), book.add_format(head | {"bg_color": "#fff2cc"})
        as_text, as_number = (book.add_format({"num_format": f}) for f in ("@", "#,##0.0#"))
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            titles = [
                t for t in rows[0] if t in editable or any(r[t] not in (None, "") for r in rows)
            ]
            for column, title in enumerate(titles):
                cells = [row[title] for row in rows]
                texts = [cell for cell in cells if isinstance(cell, str)]
                width = min(
                    90 if name == "summary" else 45, max([9, *map(len, [title, *texts])]) + 3
                )
                sheet.set_column(column, column, width, as_text if texts else None)
                sheet.write_string(
                    0, column, title, marked if name == _PLAN and title in editable else plain
                )
                for number, cell in enumerate(cells, 1):
                    if isinstance(cell, str):
                        sheet.write_string(number, column, cell)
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
            record.write_string(number, 0, f"|{text[at : at + _CHUNK]}|")  # Readers trim spaces.
        record.hide()
    with ZipFile(buffer, "a") as archive:
        archive.comment = UNTOUCHED
    return buffer.getvalue()


def row_cells(subject: Product | Shop, task: PlanRow, job: str) -> dict[str, Cell]:
    """The cells that `read_rows` reads again."""
    cells: dict[str, Cell] = {name: getattr(task, name, None) for name in PLANS[job].columns}
    cells |= {name: "yes" if cells[name] else "" for name in ("senior", "target") if name in cells}
    if isinstance(subject, Shop):
        cells["task"] = _CARRY if task.carries else _WORK
        cells["step"] = task.step and subject.numbers[task.job][task.step - 1]
    return cells


def open_plan(path: Path) -> tuple[Result[Any], Sheet] | None:
    """The result that a workbook came from, and its plan as it is now. None for other files."""
    if not is_workbook(data := read_bytes(path)):
        return None
    sheets = {name.lower(): sheet for name, sheet in read_workbook(data, str(path)).items()}
    if missing := [name for name in (_PLAN, _RECORD) if name not in sheets]:
        text = f"is not a plan that --xlsx wrote: it lacks the sheet {listed(missing)}"
        raise InputError(Fault(text, str(path)))
    record = "".join(cells[0][1:-1] for _, cells in sheets[_RECORD].rows())
    return parse_results(record, sheets[_RECORD].place)[0], sheets[_PLAN]


def read_rows(sheet: Sheet, subject: Product | Shop, job: str) -> list[PlanRow]:
    reading = Reading()
    table = open_table(sheet, PLANS[job], reading)
    tasks = []
    if table is not None:
        for position in table.unread:
            table.claim(f"#{position}", position)  # They only inform.
        table.settle(["job" if isinstance(subject, Shop) else "part"])
        tasks = _shop_tasks(table, subject) if isinstance(subject, Shop) else _tasks(table, subject)
    reading.finish()
    return tasks


def _count(cell: str, what: str) -> int:
    return values.whole(folded(cell), what, minimum=0, maximum=10**6)


def _direction(cell: str, what: str) -> str:
    if len(found := words.directions(cell, what)) != 1:
        raise InputError(f"{what} is {quoted(cell)}, but must be one direction, or empty")
    return found[0]


def _tasks(table: Table, product: Product) -> list[PlanRow]:
    table.require(*table.schema.required)
    references = References(product.by_id, {})
    columns: dict[str, Sequence[Any]] = {
        "part": named_parts(table, "part", references),
        "direction": table.read("direction", _direction),
        **{name: table.read(name, _count) for name in ("worker", "station")},
        "side": table.read(
            "side", lambda c, w: words.side(c, w) or None if words.is_side(c) else folded(c)
        ),
        **{name: [*map(bool, marks(table, name))] for name in ("senior", "target")},
    }
    return [
        PlanRow(**dict(zip(columns, row, strict=True)))
        for row in zip(*columns.values(), strict=True)
    ]


def _shop_tasks(table: Table, shop: Shop) -> list[PlanRow]:
    jobs, machines = Spellings(shop.jobs), Spellings(shop.machines)

    def task(kind: str, name: str, number: str, machine: str, vehicle: str) -> PlanRow:
        carries = values.choice(kind, "the task", (_WORK, _CARRY)) == _CARRY
        if (job := jobs.find(name)) is None:
            raise InputError(f"there is no job {quoted(name)}")
        step, numbers = None, list(shop.numbers[job])
        if number or not carries:
            if (given := _count(number, "the step")) not in numbers:
                raise InputError(f"job {quoted(job)} has no step {given}")
            step = numbers.index(given) + 1
        if carries:
            driver = values.whole(folded(vehicle), "the vehicle") if vehicle else None
            return PlanRow(job=job, step=step, carries=True, vehicle=driver)
        return PlanRow(job=job, step=step, machine=machines.find(machine) or machine)

    rows = zip(*map(table.cells, ("task", "job", "step", "machine", "vehicle")), strict=True)
    return table.survivors([table.attempt(index, "", task, *row) for index, row in enumerate(rows)])
