"""Step 5 of reading, for a crew: its four tables, and the columns of `parts` that only it uses."""

import re
from collections.abc import Mapping
from typing import Any

from takeapart.formats.tables import words
from takeapart.formats.tables.headers import name_key, split_header
from takeapart.formats.tables.quantities import parse_rate, read_measures
from takeapart.formats.tables.schemas import TRADE_HEADERS
from takeapart.formats.tables.spelling import NameIndex, canonical, normalise
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.times import parse_clock, parse_moment
from takeapart.formats.tables.units import DAYS, KILOGRAMS, SECONDS, WEEKS
from takeapart.model import values
from takeapart.model.calendars import Absence, Shift
from takeapart.model.crew import MAX_WORKERS, Worker, Zone
from takeapart.model.errors import InputError, quoted
from takeapart.model.part import Part
from takeapart.model.times import Moment

_SEPARATOR = re.compile(r"[;,\n]")
_COUNT_FIRST = re.compile(r"(\d+) ?(?:[*\u00d7]|x )\s*(.+)", re.IGNORECASE)
_COUNT_LAST = re.compile(r"(.+?) ?(?:[*\u00d7]| x) ?(\d+)", re.IGNORECASE)
_PEOPLE_FIRST = re.compile(r"(\d+)(?: |x)(\D.*)", re.IGNORECASE)  # "50 t crane" is one tool.


class CrewTables:
    """The reader of `shifts`, `crew`, `zones` and `absences`, any of which may be None.

    A name takes the spelling that it has in its own table. `parts` gives the unit of numbers that
    have none: moments are in the unit of its times.
    """

    def __init__(self, tables: Mapping[str, Table | None], parts: Table, tools: NameIndex) -> None:
        self._tables, self._parts, self._tools = tables, parts, tools
        self._skills, self._shifts, self._zones, self._people = (NameIndex() for _ in range(4))

    def read_tables(self, has_start: bool) -> dict[str, list[Any]]:
        """The rows of all but `absences`. `has_start` says whether the plan has a date."""
        shifts, crew, zones = (self._tables[name] for name in ("shifts", "crew", "zones"))
        return {
            "shifts": self._read_shifts(shifts) if shifts else [],
            "crew": self._read_crew(crew, has_start or bool(shifts)) if crew else [],
            "zones": self._read_zones(zones) if zones else [],
        }

    def read_absences(self) -> list[Absence]:
        """The rows of `absences`. Call it last, because they may name any tool."""
        if (table := self._tables["absences"]) is None:
            return []
        table.finalise_layout().require("from")
        known = NameIndex([*self._people.names, *self._shifts.names, *self._tools.names])

        def parse_who(cell: str, _: str) -> list[str]:
            if not known.find(cell) and canonical(cell) in ("all", "everyone", "everybody"):
                return [""]
            return [known.find(name) or _plain_number(name) for name in _split(cell, known)]

        who = table.read("who", parse_who)
        starts, ends = self._read_moments(table, "from"), self._read_moments(table, "to")
        rows = [
            (index, table.try_parse(index, "to", Absence, name, start, ends[index]))
            for index, start in enumerate(starts)
            if start is not None and (ends[index] is not None or not table.cells("to")[index])
            for name in who[index] or [""]
        ]
        table.keep_rows(index for index, _ in rows)
        return table.drop_failed_rows(absence for _, absence in rows)

    def part_columns(self) -> dict[str, list[Any]]:
        """The crew's columns of `parts`, as arguments of `Part`. Call `read_tables` first."""
        table = self._parts
        columns: dict[str, list[Any]] = {
            "workers": table.read("workers", _parse_people),
            "skills": table.read("skills", self._parse_roles),
            "equipment": table.read("equipment", self._parse_equipment),
            "zone": table.read("zone", lambda cell, _: self._zones.find(cell) or str(cell)),
            "mass": read_measures(table, "mass", KILOGRAMS),
            **{name: self._read_moments(table, name) for name in ("earliest", "deadline")},
            "shift": table.read("shift", lambda cell, _: self._shifts.find(cell) or str(cell)),
            "split": table.read("split", words.parse_split),
            "assigned": table.read("assigned", self._parse_assigned),
        }
        team = {name: columns[name] for name in ("workers", "skills", "assigned")}
        if "skills" in table.columns and _names_trades(table, "skills"):
            for index, (count, roles) in enumerate(
                zip(team["workers"], team["skills"], strict=True)
            ):
                if count is not None and roles and roles[1:] == [] and roles[0][1] == 1:
                    team["skills"][index] = [(roles[0][0], count)]
        for index, part in enumerate(table.cells("id")):
            given = {
                name: column[index] for name, column in team.items() if column[index] is not None
            }
            column = "workers" if "workers" in given else "skills"
            if given.keys() - {"workers"} and not table.try_parse(
                index, column, Part, part, **given
            ):
                for cells in team.values():
                    cells[index] = None
        return {name: cells for name, cells in columns.items() if name in table.columns}

    def _read_shifts(self, table: Table) -> list[Shift]:
        table.finalise_layout(["shift", "from"]).require("shift", "from", "to")
        days = [words.english_days(cell) for cell in table.cells("days")]
        times = zip(
            table.read("from", parse_clock, True), table.read("to", parse_clock, True), strict=True
        )
        return table.drop_failed_rows(
            [
                table.try_parse(
                    index, "days", Shift, self._shifts.find_or_add(name), days[index], *period
                )
                if all(period)
                else None
                for index, (name, period) in enumerate(
                    zip(table.cells("shift"), times, strict=True)
                )
            ]
        )

    def _read_crew(self, table: Table, is_dated: bool) -> list[Worker]:
        table.finalise_layout().require("worker")
        table.strip_point_zero("worker")
        names = table.cells("worker")
        is_by_trade = "skills" not in table.columns and _names_trades(table, "worker")
        columns: dict[str, list[Any]] = {
            "count": table.read("count", _parse_people),
            "skills": table.read("worker" if is_by_trade else "skills", self._parse_skills),
            "shift": table.read("shift", lambda cell, _: self._shifts.find(cell) or str(cell)),
            "rate": self._read_rates(table, is_dated),
        }
        rows = []
        for index, name in enumerate(names):
            given = {
                key: cells[index] for key, cells in columns.items() if cells[index] is not None
            }
            if names.count(name) > 1 and (is_by_trade or given.get("count", 1) > 1):
                name = (
                    f"{name} {given.get('shift', '')}"  # One trade may have a row for each shift.
                )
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

    def _read_moments(self, table: Table, column: str) -> list[Moment | None]:
        unit = table.unit(column)
        if unit not in SECONDS and unit not in DAYS and unit not in WEEKS:
            unit = self._parts.unit("time")
            unit = unit if ":" not in unit else "h" if unit.startswith("h") else "min"
        return table.read(column, lambda c, what: parse_moment(c, what, unit, table.number_parser))

    def _parse_skills(self, cell: str, _: str) -> list[str]:
        return [self._skills.find_or_add(s.strip()) for s in re.split(r"[;,\n+]", normalise(cell))]

    def _parse_roles(self, cell: str, what: str) -> list[tuple[str, int]]:
        if re.search(r"\||\sor\s", cell):
            raise InputError(
                f"{what} are {quoted(cell)}, but a role has no alternatives; give everyone who may "
                "do it one common skill"
            )
        roles = []
        for text in _split(cell, self._skills):
            found = _PEOPLE_FIRST.fullmatch(text) if not self._skills.find(text) else None
            role, places = _counted(text, self._skills)
            if found and role == text:
                role, places = found[2], int(found[1][:9])
            roles.append(("+".join(self._parse_skills(role, what)), places))
        return list(values.counted_names(roles, what))

    def _parse_equipment(self, cell: str, what: str) -> list[tuple[str, int]]:
        pairs = (_counted(text, self._tools) for text in _split(cell, self._tools))
        return list(values.counted_names([(self._tools.find_or_add(t), n) for t, n in pairs], what))

    def _parse_assigned(self, cell: str, _: str) -> list[str]:
        people = self._people
        return [people.find_or_add(_plain_number(name)) for name in _split(cell, people)]


def _plain_number(name: str) -> str:
    """`7` for a number such as `7.0`, and any other name as it is."""
    return canonical(name) if canonical(name).isdecimal() else name


def _parse_people(cell: str, what: str) -> int:
    return values.whole(canonical(cell), what, minimum=0, maximum=MAX_WORKERS)


def _names_trades(table: Table, column: str) -> bool:
    """Whether a column's header is a word such as `Trade`."""
    key = name_key(split_header(table.header_of(column))[0])
    return any(word in key for word in TRADE_HEADERS.split())


def _split(cell: str, known: NameIndex) -> list[str]:
    """The items of a list. A known name is never split at its commas."""
    pieces = (piece.strip() for piece in re.split(r"[;\uff1b\n]", cell))
    items = ([p] if known.find(p) else _SEPARATOR.split(normalise(p)) for p in pieces)
    return [item.strip() for some in items for item in some if item.strip()]


def _counted(text: str, known: NameIndex) -> tuple[str, int]:
    """Split a text such as `2*jack` or `jack x2` into its name and its number."""
    if known.find(text) is None:
        if found := _COUNT_FIRST.fullmatch(text):
            return found[2], int(found[1][:16])
        if found := _COUNT_LAST.fullmatch(text[:200]):
            return found[1], int(found[2][:16])
    return text, 1
