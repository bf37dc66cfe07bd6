"""Step 5 of reading, for a crew: its tables, and the columns of `parts` that only it uses."""

import re
from collections import Counter
from collections.abc import Mapping
from datetime import datetime
from functools import partial
from typing import Any

from takeapart.formats.tables import words
from takeapart.formats.tables.absences import moment_parser, plain_number, read_absences
from takeapart.formats.tables.headers import name_key, split_header
from takeapart.formats.tables.lists import parse_equipment, parse_roles, parse_skills, split_list
from takeapart.formats.tables.quantities import parse_rate, read_measures
from takeapart.formats.tables.schemas import TRADE_HEADERS
from takeapart.formats.tables.shifts import read_shifts
from takeapart.formats.tables.spelling import NameIndex, canonical
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.units import KILOGRAMS
from takeapart.model import values
from takeapart.model.calendars import Absence
from takeapart.model.crew import MAX_WORKERS, Worker, Zone
from takeapart.model.errors import listed, quoted
from takeapart.model.part import Part
from takeapart.model.times import Moment

_ELAPSED = re.compile(r"\d ?e[dw]", re.IGNORECASE)


class CrewTables:
    """The reader of `shifts`, `crew`, `zones` and `absences`, any of which may be None.

    A name takes the spelling that it has in its own table. `parts` gives the unit of numbers that
    have none: moments are in the unit of its times.
    """

    def __init__(
        self,
        tables: Mapping[str, Table | None],
        parts: Table,
        tools: NameIndex,
        start: datetime | None,
    ) -> None:
        self._tables, self._parts, self._tools = tables, parts, tools
        self._start = start
        self._skills, self._shifts, self._zones, self._people = (NameIndex() for _ in range(4))

    def read_tables(self) -> dict[str, list[Any]]:
        """The rows of all but `absences`."""
        shifts, crew, zones = (self._tables[name] for name in ("shifts", "crew", "zones"))
        return {
            "shifts": read_shifts(shifts, self._shifts) if shifts else [],
            "crew": self._read_crew(crew, bool(self._start or shifts)) if crew else [],
            "zones": self._read_zones(zones) if zones else [],
        }

    def read_absences(self) -> list[Absence]:
        """The rows of `absences`. Call it last, because they may name any tool."""
        if (table := self._tables["absences"]) is None:
            return []
        known = NameIndex([*self._people.names, *self._shifts.names, *self._tools.names])
        rows = read_absences(table, known, self._parts.unit("time"), self._start)
        if not table.reading.holds_both:
            return rows
        others = [
            row.who for row in rows if row.who and not (known.find(row.who) or row.who.isdecimal())
        ]
        if others:
            table.warn_of_table(f"{listed(list(dict.fromkeys(others)))} is taken for a machine")
        return table.drop_failed_rows(None if row.who in others else row for row in rows)

    def part_columns(self) -> dict[str, list[Any]]:
        """The crew's columns of `parts`, as arguments of `Part`. Call `read_tables` first."""
        table = self._parts
        for position in _unread_trades(table):
            if any(row[position] for row in table.rows):
                both = listed([table.header[position], table.header_of("skills")])
                text = f'the columns {both} both hold roles; join them, as in "fitter+welder"'
                table.add_column_fault(text, "skills")
        columns: dict[str, list[Any]] = {
            "workers": table.read("workers", _parse_people),
            "skills": table.read("skills", partial(parse_roles, self._skills)),
            "equipment": table.read("equipment", partial(parse_equipment, self._tools)),
            "zone": table.read("zone", lambda cell, _: self._zones.find(cell) or str(cell)),
            "mass": read_measures(table, "mass", KILOGRAMS),
            **{name: self.read_moments(table, name) for name in ("earliest", "deadline")},
            "shift": table.read("shift", lambda cell, _: self._shifts.find(cell) or str(cell)),
            "split": table.read("split", words.parse_split),
            "assigned": table.read("assigned", self.parse_people),
        }
        team = {name: columns[name] for name in ("workers", "skills", "assigned")}
        if "skills" in table.columns and _names_trades(table, "skills"):
            team["skills"][:] = map(_whole_team_of_trade, team["skills"], team["workers"])
        self._check_teams(team)
        self._warn_of_doubtful_times(columns["workers"])
        return {name: cells for name, cells in columns.items() if name in table.columns}

    def _check_teams(self, team: Mapping[str, list[Any]]) -> None:
        """Report and clear each team whose size, roles and assigned people do not fit together."""
        table = self._parts
        for index, part in enumerate(table.cells("id")):
            given = _given_in_row(team, index)
            if not given.keys() - {"workers"}:
                continue
            column = "workers" if "workers" in given else "skills"
            if not table.try_parse(index, column, Part, part, **given):
                for cells in team.values():
                    cells[index] = None

    def _warn_of_doubtful_times(self, workers: list[int | None]) -> None:
        table, times = self._parts, self._parts.cells("time")
        for index, cell in enumerate(times):
            if workers[index] != 0 and _ELAPSED.search(cell):
                text = f"{quoted(cell)} is read as work of 24 h a day; a wait has 0 workers"
                table.warn(text, index, "time")
        has_shifts = (shifts := self._tables["shifts"]) and shifts.rows
        if (
            has_shifts
            and not table.unit("time")
            and all(len(cell.split(".")[0]) < 3 and cell[-1:] in "0123456789" for cell in times)
        ):
            text = 'the times are read in seconds; for hours, write "time (h)" in the header'
            table.warn(text, column="time")

    def _read_crew(self, table: Table, is_dated: bool) -> list[Worker]:
        for position in _unread_trades(table):
            table.add_column("trade", position)
        table.finalise_layout().require("worker")
        table.strip_point_zero("worker")
        names = table.cells("worker")
        is_by_trade = _names_trades(table, "worker")
        skills, trades = (
            table.read(column, partial(parse_skills, self._skills))
            for column in ("skills", "worker" if is_by_trade else "trade")
        )
        columns: dict[str, list[Any]] = {
            "count": table.read("count", _parse_people),
            "skills": [[*(a or ()), *(b or ())] for a, b in zip(trades, skills, strict=True)],
            "shift": table.read("shift", lambda cell, _: self._shifts.find(cell) or str(cell)),
            "rate": self._read_rates(table, is_dated),
        }
        rows, repeats = [], Counter(names)
        for index, name in enumerate(names):
            given = _given_in_row(columns, index)
            if repeats[name] > 1 and (is_by_trade or given.get("count", 1) > 1):
                # One trade may have a row for each shift.
                name = f"{name} {given.get('shift', '')}"
            rows.append(table.try_parse(index, "worker", Worker, name, **given))
        workers = table.drop_failed_rows(rows)
        for worker in workers:
            for name in (worker.name, *worker.names):
                self._people.add(name)
        return workers

    def _read_rates(self, table: Table, is_dated: bool) -> list[float | None]:
        """A rate without a unit is per hour, unless the plan has no units of time or dates."""
        if "rate" not in table.columns:
            return [None] * len(table.rows)
        times = self._parts.cells("time")
        has_units = self._parts.unit("time") or any(
            not c[-1].isdigit() or ":" in c for c in times if c
        )
        is_hourly = is_dated or has_units or "hour" in table.header_of("rate").lower()
        period, unit = "h" if is_hourly else "s", table.unit("rate")
        if not re.search(r"/|\bper\b", unit):
            table.add_note(f"a rate without a unit is per {period}")
        return table.read(
            "rate", lambda c, what: parse_rate(c, what, unit, table.number_parser, period)
        )

    def _read_zones(self, table: Table) -> list[Zone]:
        table.finalise_layout().require("zone")
        table.strip_point_zero("zone")
        for name in table.cells("zone"):
            self._zones.add(name)
        rows = zip(
            table.cells("zone"),
            table.read("capacity", _parse_people),
            table.read("side", words.parse_zone_side),
            strict=True,
        )
        return [Zone(*row) for row in rows]

    def read_moments(self, table: Table, column: str) -> list[Moment | None]:
        """Read a column of dates, or of times from the start of the plan."""
        parse = moment_parser(table, column, self._parts.unit("time"), self._start)
        return table.read(column, parse)

    def parse_people(self, cell: str, _: str) -> list[str]:
        """Parse a list of the names or numbers of people."""
        people = self._people
        return [people.find_or_add(plain_number(name)) for name in split_list(cell, people)]


def _given_in_row(columns: Mapping[str, list[Any]], index: int) -> dict[str, Any]:
    return {name: cells[index] for name, cells in columns.items() if cells[index] is not None}


def _whole_team_of_trade(
    roles: list[tuple[str, int]] | None, workers: int | None
) -> list[tuple[str, int]] | None:
    """Give a single trade all the places in its team. Other roles stay as they are."""
    if workers is not None and roles and len(roles) == 1 and roles[0][1] == 1:
        return [(roles[0][0], workers)]
    return roles


def _parse_people(cell: str, what: str) -> int:
    return values.whole(canonical(cell), what, minimum=0, maximum=MAX_WORKERS)


def _names_trades(table: Table, column: str) -> bool:
    """Whether a column's header is a word such as `Trade`."""
    key = name_key(split_header(table.header_of(column))[0])
    return any(word in key for word in TRADE_HEADERS.split())


def _unread_trades(table: Table) -> list[int]:
    """The positions of the columns such as `Trade` that are left over beside `skills`."""
    headers = table.unmatched_headers.items()
    return [position for position, text in headers if name_key(text) in TRADE_HEADERS.split()]
