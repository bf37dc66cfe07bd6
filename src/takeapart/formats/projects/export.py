"""Reads what a table that MS Project has exported says beyond tasks, outline and links.

That is resources, assignments, constraints and progress. They stand in further columns, and in the
sheets `Resource_Table` and `Assignment_Table`. An export has no calendars.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, MutableMapping
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time

from takeapart.formats.projects.building import build_product
from takeapart.formats.projects.elements import CONSTRAINTS
from takeapart.formats.projects.project import STANDARD, Project, Resource, Task
from takeapart.formats.sheets.sheet import NumberCell, Sheet
from takeapart.formats.tables import words
from takeapart.formats.tables.contents import is_number
from takeapart.formats.tables.dates import parse_date
from takeapart.formats.tables.headers import name_key
from takeapart.formats.tables.rows import rough_number
from takeapart.formats.tables.schemas import PROJECT_FIELDS
from takeapart.formats.tables.spelling import canonical, is_blank
from takeapart.formats.tables.table import Table
from takeapart.model.errors import InputError, faults_at, quoted
from takeapart.model.product import Product

_RESOURCE_SHEETS = (
    "resourcetable ressourcetabelle tableressources tablarecursos tabelarecursos 资源表"
)
_ASSIGNMENT_SHEETS = (
    "assignmenttable zuordnungtabelle tableaffectations tablaasignación tabelaatribuição 工作分配表"
)
_CONSTRAINT_NAMES = (
    "assoonaspossible aslateaspossible muststarton mustfinishon startnoearlierthan "
    "startnolaterthan finishnoearlierthan finishnolaterthan"
)
_CONSTRAINTS = dict(zip(_CONSTRAINT_NAMES.split(), CONSTRAINTS, strict=True))
_ASSIGNMENT = re.compile(r"\s*([^,;\[]+)(?:\[([^\]]*)\])?")  # such as `fitter[50%]`
_OWN_CREW_COLUMNS = {"workers", "skills", "assigned", "shift"}
_ELAPSED = re.compile(r"\d ?e[a-z]")


@dataclass
class ResourceSheets:
    resources: Sheet | None = None
    assignments: Sheet | None = None


def take_resource_sheets(sheets: MutableMapping[str, Sheet]) -> ResourceSheets:
    """Remove the sheets of resources and assignments from a workbook, and return them."""

    def take(titles: str) -> Sheet | None:
        names = [name for name in sheets if name_key(name) in titles.split()]
        return sheets.pop(names[0]) if names and len(sheets) > 1 else None

    return ResourceSheets(take(_RESOURCE_SHEETS), take(_ASSIGNMENT_SHEETS))


def claim_columns(table: Table, sheets: ResourceSheets, is_alone: bool) -> "Export | None":
    """Take the columns of an export from a table of parts. Return None if it is no export.

    `is_alone` says that the input has no other table, which could say otherwise.
    """
    found = {
        field: position
        for position, header in reversed(table.unmatched_headers.items())
        for field, headers in PROJECT_FIELDS.items()
        if name_key(header) in headers.split() and field not in table.given
    } | {field: table.columns[field][0].position for field in table.columns.keys() & PROJECT_FIELDS}
    has_sheets = sheets.resources or sheets.assignments
    filled = {
        field for field, position in found.items() if any(row[position] for row in table.rows)
    }
    if not (has_sheets or filled & {"resources", "constraint", *table.given}):
        return None
    if not is_alone or table.columns.keys() & _OWN_CREW_COLUMNS:
        table.warn_of_table(
            "MS Project's resources and progress are not read beside other tables or teams"
        )
        return None
    for field, position in found.items():
        table.add_column(field, position)
    return Export(table, sheets)


class Export:
    """The further columns of an exported table. It keeps the summary rows for them."""

    def __init__(self, table: Table, sheets: ResourceSheets) -> None:
        self._table, self._sheets = table, sheets
        self._rows = list(zip(table.row_numbers, table.rows, strict=True))

    def apply(self, product: Product) -> Product:
        """Return the product that the table describes with its further columns."""
        table, key = self._table, self._table.columns["id"][0].position
        rows = [(number, row) for number, row in self._rows if row[key] in product.members]
        table.row_numbers, table.rows = [number for number, _ in rows], [row for _, row in rows]
        tasks = dict(zip(table.cells("id"), self._tasks(), strict=True))
        table.reading.raise_if_faulty()
        start = min((task.start for task in tasks.values() if task.start), default=None)
        has_units = table.unit("time") or not all(map(is_number, filter(None, table.cells("time"))))
        calendar = STANDARD if start and has_units else None
        if calendar:
            table.warn_of_table(
                "an export has no calendars, so Mon-Fri 08:00-12:00 and 13:00-17:00 is assumed"
            )
        project = Project(product.parts, product.origin.outline, tasks, start, calendar)
        is_staffed = any(task.assignments for task in tasks.values())
        with faults_at(table.sheet.place):
            built = build_product(project, table.warn_of_table, keeps_teams=not is_staffed)
        # The settings may still change how long a day is.
        whole = {part.id for part in built.parts if not tasks[part.id].share_done}
        day_times = {part: days for part, days in product.day_times.items() if part in whole}
        return built.with_day_times(day_times).with_unreadable(product.unreadable)

    def _tasks(self) -> Iterator[Task]:
        table = self._table
        starts, finishes = self._dates("start", 8), self._dates("finish", 17)
        constraints = table.read("constraint", _parse_constraint)
        limits = table.read("constraint_date", _parse_limit)
        active, assignments = table.read("active", words.parse_flag), self._assignments()
        complete, times = table.cells("complete"), table.cells("time")
        # A workbook holds 50% as 0.5.
        is_share = all(isinstance(c, NumberCell) and float(c) <= 1 for c in complete if c)
        for index, constraint in enumerate(constraints):
            share = min(1.0, max(0.0, rough_number(complete[index]) / (1 if is_share else 100)))
            yield Task(
                starts[index],
                finishes[index] if rough_number(times[index]) else starts[index],
                constraint or "ASAP",
                _at_hour(limits[index], 17 if constraint in ("MFO", "FNET", "FNLT") else 8),
                is_elapsed=_ELAPSED.search(times[index]) is not None,
                is_active=active[index] is not False,
                share_done=share,
                has_started=share > 0,
                assignments=assignments[index],
            )

    def _dates(self, column: str, hour: int) -> list[datetime | None]:
        """A column of dates, or none at all if any of them is unclear."""
        cells = self._table.cells(column)
        with suppress(InputError):
            days = [None if is_blank(cell) else parse_date(cell, "") for cell in cells]
            if all(day or is_blank(cell) for day, cell in zip(days, cells, strict=True)):
                return [_at_hour(day, hour) for day in days]
        self._table.warn("holds a date that is unclear, and is not read", column=column)
        return [None] * len(cells)

    def _assignments(self) -> list[list[tuple[Resource, float]]]:
        """The resources of each row: from its own cell, or else from the sheet of assignments."""
        table = self._table
        listed = [
            [
                (name.strip(), units)
                for name, units in _ASSIGNMENT.findall(cell)
                if not is_blank(name)
            ]
            for cell in table.cells("resources")
        ]
        if "resources" not in table.columns and "resources" not in table.given:
            listed = self._assignments_by_name()
        resources: dict[str, Resource | None] = {}
        for row in _records(self._sheets.resources):
            name = row.get("name") or row.get("resourcename", "")
            works = canonical(row.get("type", "")) not in ("material", "cost")
            resources[name] = Resource(name, _units(row.get("maxunits", ""))) if works else None
        unlisted: defaultdict[str, float] = defaultdict(lambda: 1.0)
        for name, units in (pair for row in listed for pair in row if pair[0] not in resources):
            unlisted[name] = max(unlisted[name], _units(units))
        if unlisted:
            table.warn_of_table(
                "the units of some resources are not given, so each has as many people as the task "
                "that needs the most of it; to plan with --workers, give --column resources="
            )
        resources |= {name: Resource(name, units) for name, units in unlisted.items()}
        return [
            [
                (found, _units(units))
                for name, units in row
                if (found := resources[name]) and _units(units)
            ]
            for row in listed
        ]

    def _assignments_by_name(self) -> list[list[tuple[str, str]]]:
        """The sheet names each task, so it cannot tell two of the same name apart."""
        names = (
            self._table.cells("name") if "name" in self._table.columns else self._table.cells("id")
        )
        counts, found = Counter(names), defaultdict(list)
        records = list(_records(self._sheets.assignments))
        for row in records:
            if (resource := row.get("resourcename", "")) not in ("", "Unassigned"):
                found[row.get("taskname", "")].append((resource, row.get("units", "")))
        unclear = [name for name in found if counts[name] != 1]
        if unclear or (records and "resourcename" not in records[0]):
            which = (
                f"of {quoted(unclear[0])}, which names no task or several," if unclear else "sheet"
            )
            self._table.warn_of_table(
                f"the assignments {which} cannot be read; export the column Resource Names too"
            )
        return [found[name] if counts[name] == 1 else [] for name in names]


def _records(sheet: Sheet | None) -> Iterator[dict[str, str]]:
    """The rows below the first, each by the keys of its headers."""
    rows = (cells for _, cells in sheet.rows()) if sheet else iter(())
    keys = [name_key(header) for header in next(rows, ())]
    return (dict(zip(keys, cells, strict=False)) for cells in rows)


def _units(cell: str) -> float:
    """The people in `200%` or `2`. A quantity of material, such as `5 tons`, gives none."""
    if cell.endswith("%"):
        return rough_number(cell) / 100
    return rough_number(cell) if is_number(cell) else 0.0 if cell else 1.0


def _parse_constraint(cell: str, what: str) -> str:
    if (found := _CONSTRAINTS.get(name_key(cell), cell.upper())) not in CONSTRAINTS:
        raise InputError(f'{what} is {quoted(cell)}, but must be such as "Start No Earlier Than"')
    return found


def _parse_limit(cell: str, what: str) -> date:
    if (found := parse_date(cell, what)) is None:
        raise InputError(f"{what} is {quoted(cell)}, which is not a date")
    return found


def _at_hour(day: date | None, hour: int) -> datetime | None:
    """A date with its own time of day, or else with MS Project's default for it."""
    return day if day is None or isinstance(day, datetime) else datetime.combine(day, time(hour))
