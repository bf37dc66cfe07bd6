"""Step 5 of reading, for `parts`: the `Table` goes in, and a list of `Part` comes out."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from takeapart.formats.tables import words
from takeapart.formats.tables.crew import CrewTables
from takeapart.formats.tables.headers import is_header_for
from takeapart.formats.tables.layout import is_total_label
from takeapart.formats.tables.precedence import PrecedenceCollector
from takeapart.formats.tables.quantities import (
    read_amounts,
    read_counts,
    read_durations,
    read_flags,
    read_flags_with_default,
    read_measures,
)
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.references import PartResolver
from takeapart.formats.tables.schemas import LIST_COLUMNS, PARTS
from takeapart.formats.tables.spelling import NameIndex, canonical, is_blank, is_date
from takeapart.formats.tables.table import Table, example_layout
from takeapart.formats.tables.units import METRES
from takeapart.model import values
from takeapart.model.errors import Fault, quoted
from takeapart.model.part import MAX_STATIONS, Part
from takeapart.model.times import Duration
from takeapart.model.validation import MAX_PARTS

_FLAG_COLUMNS = ("senior", "fatigue", "premium")
_CODED_SIDES = {"0": "", "1": "left", "2": "right"}  # as in the paper behind the line job


class PartsTable:
    """The reader of the `parts` table, which works in two phases.

    The constructor reads ids, groups and precedence, because the other tables refer to them.
    `parts` reads the remaining columns, once the tools and all precedence are known.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        matrix = _add_precedence_matrix(table)
        _read_direction_as_side(table)
        _prefer_task_numbers(table)
        table.finalise_layout()
        _require_ids(table)
        _require_no_stray_header(table)
        ids, self._groups = table.cells("id"), _read_groups(table)
        # The ids of the parts in each group.
        self.members: defaultdict[str, list[str]] = defaultdict(list)
        for part, names in zip(ids, self._groups, strict=True):
            for name in names:
                self.members[name].append(part)
        part_names = dict(zip(ids, table.cells("name"), strict=True))
        self.resolver = PartResolver([*ids, *self.members], part_names)
        self.precedence = PrecedenceCollector(ids, self.resolver, table.unit("time"))
        self.precedence.add_columns(table, matrix)
        # The times that `parts` has found to be in days or weeks, by id.
        self.day_times: dict[str, Duration] = {}

    def parts(self, tools: NameIndex, crew: CrewTables) -> list[Part]:
        """Return a part for each row. `tools` holds the known tool names, and gains new ones."""
        table, after = self.table, self.precedence.after
        times = read_durations(table, "time")
        for part, time in zip(table.cells("id"), times, strict=True):
            if time and (time.days or time.weeks):
                self.day_times[part] = time
        columns: dict[str, list[Any]] = {
            "name": list(table.cells("name")),
            "time": [time and time.seconds for time in times],
            "group": self._groups,
            "tool": table.read("tool", lambda cell, _: tools.find_or_add(cell), parse_blanks=True),
            "direction": table.read("direction", words.parse_directions),
            **{axis: read_measures(table, axis, METRES, -values.LARGEST) for axis in "xyz"},
            "side": table.read("side", words.parse_side),
            "station": table.read("station", _parse_station),
            "demand": read_counts(table, "demand"),
            "resale": read_flags_with_default(table, "resale", True),
            # Users' tables may use these two headers for anything, so unknown values are ignored.
            "estimated": table.read(
                "estimated", lambda c, w: words.is_flag(c) and words.parse_flag(c, w)
            ),
            "carrier": table.read("carrier", lambda cell, _: self.resolver.find(cell)),
            "note": list(table.cells("note")),
            **{name: read_flags(table, name) for name in _FLAG_COLUMNS},
            "hazardous": _read_hazards(table),
            **read_amounts(table, ("price", "scrap", "disposal")),
            **crew.part_columns(),
        }
        for group, members in self.members.items():
            for part in members if group in after else ():
                after[part] += after[group]
        return [
            Part(
                part, after=after[part], **{k: c[i] for k, c in columns.items() if c[i] is not None}
            )
            for i, part in enumerate(table.cells("id"))
        ]


def _require_ids(table: Table) -> None:
    """Drop each row whose id is missing, repeated or invalid, and check the number of parts."""
    table.require("id")
    table.strip_point_zero("id")
    rows: dict[str, int] = {}
    for index, part in enumerate(table.cells("id")):
        if part in rows:
            text = (
                f"the id {quoted(part)} is used twice, first in row {table.row_numbers[rows[part]]}"
            )
            table.add_fault(f"{text}; give each part one row and its own id", index, "id")
        elif table.try_parse(index, "id", Part, part) if {";", "|"} & set(part) else True:
            rows[part] = index
            if is_total_label(part):
                text = f"{quoted(part)} is read as a part; delete it if it is a total"
                table.warn_once(WarningKind.ID_LOOKS_LIKE_TOTAL, text, index)
            if is_date(part):
                text = f"the id {quoted(part)} looks like a date that a spreadsheet made"
                table.warn_once(WarningKind.ID_LOOKS_LIKE_DATE, text, index)
    table.keep_rows(rows.values())
    if not 1 <= len(rows) <= MAX_PARTS:
        table.add_model_fault(
            Fault(f"there are {len(rows):,} parts, but a product has 1 to {MAX_PARTS:,}")
        )
        table.reading.raise_if_faulty()


def _require_no_stray_header(table: Table) -> None:
    """Record a fault for a title such as `Predecessors` that is outside the header row.

    Such a separate block of precedence beside the table would otherwise be ignored silently.
    """
    if (
        table.columns.keys() & {*LIST_COLUMNS, "after_any"}
        or canonical(table.header_of("id")) == "id"
    ):
        return
    for number, cells in table.sheet.top_rows:
        for cell in filter(None, cells[table.columns["id"][0].position + 1 :]):
            if is_header_for(cell, PARTS, "after"):
                text = (
                    f"{quoted(cell)} in row {number} is not in the header; {example_layout(PARTS)}"
                )
                table.add_fault(text)
                return


def _add_precedence_matrix(table: Table) -> Mapping[str, str]:
    """Add the columns of a precedence matrix, if headers repeat the ids. Return their labels."""
    ids = NameIndex(table.cells("id"))
    found = {
        position: header for position, header in table.unmatched_headers.items() if ids.find(header)
    }
    if len(found) < max(2, len(ids.names) - 1):  # One of the ids may be the label of a total.
        return {}
    for position in found:
        table.add_column(f"#{position}", position)
    return {f"#{position}": header for position, header in found.items()}


def _prefer_task_numbers(table: Table) -> None:
    """Use a column such as `Task` as the ids if it holds numbers: `No.` then only counts rows."""
    names = [cell for cell in table.cells("name") if cell and not is_total_label(cell)]
    if names and all(map(str.isdigit, names)) and len(set(names)) == len(names):
        if (
            is_header_for(table.header_of("name"), PARTS, "id")
            and canonical(table.header_of("id")) != "id"
        ):
            table.columns["id"] = table.columns.pop("name")


def _read_direction_as_side(table: Table) -> None:
    """Treat the direction column as the side if it holds sides, as in two-sided line papers."""
    cells = [cell for cell in table.cells("direction") if not is_blank(cell)]
    if "side" in table.columns or not cells:
        return
    is_coded = {*map(canonical, cells)} <= _CODED_SIDES.keys()
    if is_coded and table.header_of("direction") == "拆卸方向":
        position = table.columns["direction"][0].position
        for row in table.rows:
            row[position] = _CODED_SIDES.get(canonical(row[position]), "")
    elif not all(map(words.is_side, cells)):
        return
    table.columns["side"] = table.columns.pop("direction")


def _read_groups(table: Table) -> list[list[str]]:
    """Return the groups of each row. Semicolons always separate groups.

    A comma, as in `bolts, flange`, separates them only if one piece is a group elsewhere and no
    `after` cell names the whole text.
    """
    cells = [re.split(r"\s*[;\uff1b]\s*", cell) for cell in table.cells("group")]
    cell_names, known = NameIndex(name for names in cells for name in names), NameIndex()
    used = {name.strip() for cell in table.cells("after") for name in re.split("[;|]", cell)}

    def groups(text: str) -> list[str]:
        pieces = re.split(r"\s*[,\uff0c\u3001]\s*", text)
        split = text not in used and any(map(cell_names.find, pieces))
        found = {name: known.find_or_add(name) for name in (pieces if split else [text])}
        for name in (name for name, resolved in found.items() if resolved not in (name, "")):
            warning = f"the group {quoted(name)} is taken for {quoted(found[name])}"
            table.warn_once(WarningKind.GROUP_RESPELT, warning)
        return [resolved for resolved in found.values() if resolved]

    return [[group for text in names for group in groups(text)] for names in cells]


def _read_hazards(table: Table) -> list[bool | None]:
    """Read the column `hazardous`. Other text, such as `asbestos`, is a fault but counts as yes.

    A job that does not need the column plans despite the fault, and must still show the hazard.
    """
    return [
        not (is_blank(cell) or words.is_flag(cell)) if flag is None else flag
        for flag, cell in zip(read_flags(table, "hazardous"), table.cells("hazardous"), strict=True)
    ]


def _parse_station(cell: str, what: str) -> int:
    return values.whole(canonical(cell), what, maximum=MAX_STATIONS)
