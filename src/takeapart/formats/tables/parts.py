"""Step 5 of reading, for `parts`: the `Table` goes in, and a list of `Part` comes out."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from takeapart.formats.summaries import apply_summary_links
from takeapart.formats.tables import words
from takeapart.formats.tables.contents import filled_sample
from takeapart.formats.tables.crew import CrewTables
from takeapart.formats.tables.headers import is_header_for
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.outline import Parents, ancestors, find_outline
from takeapart.formats.tables.precedence import PrecedenceCollector
from takeapart.formats.tables.quantities import (
    borrow_time_unit,
    read_counts,
    read_durations,
    read_flags,
    read_flags_with_default,
    read_measures,
)
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.recovery import read_recovery_columns
from takeapart.formats.tables.references import PartResolver
from takeapart.formats.tables.rows import is_total_label
from takeapart.formats.tables.schemas import PARTS, PRECEDENCE_COLUMNS
from takeapart.formats.tables.spelling import NameIndex, canonical, is_blank, is_date
from takeapart.formats.tables.spreads import read_spreads, report_spread_faults
from takeapart.formats.tables.table import Table, example_layout
from takeapart.formats.tables.times import has_long_unit
from takeapart.formats.tables.units import DAYS, METRES, WEEKS
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, quoted
from takeapart.model.origin import OutlineRow
from takeapart.model.part import MAX_STATIONS, Part
from takeapart.model.settings import Settings
from takeapart.model.times import Duration
from takeapart.model.uncertainty import SPREAD_COLUMNS
from takeapart.model.validation import MAX_PARTS

_FLAG_COLUMNS = ("senior", "fatigue", "premium")
_MAX_REPEATS_SHOWN = 5
_PER_PIECE = ("price", "mass")  # besides the time, what a quantity multiplies
_MEASURES = re.compile(r"m[23²³]?|ml|kg|t|tons?|l|sq ?(m|ft)|cu ?(m|yd)|[slc]f|cy|lm|ls|ha")


class PartsTable:
    """The reader of the `parts` table, which works in two phases.

    The constructor reads ids, groups and precedence, because the other tables refer to them.
    `parts` reads the remaining columns, once the tools and all precedence are known.
    """

    def __init__(self, table: Table) -> None:
        self.table = table
        table.drop_non_data_rows()
        _require_ids(table)
        parents = find_outline(table)
        _doubt_quantities(table)
        for name in SPREAD_COLUMNS:
            borrow_time_unit(table, name, table)
        table.report_layout()
        _require_no_stray_header(table)
        ids, groups = table.cells("id"), _read_groups(table)
        summaries = set(parents.values())
        self.outline = tuple(_outline_rows(table, parents))
        tasks = [index for index in range(len(ids)) if index not in summaries]
        self._groups = [[*groups[i], *(ids[a] for a in ancestors(parents, i))] for i in tasks]
        # The ids of the parts in each group.
        self.members: defaultdict[str, list[str]] = defaultdict(list)
        for index, names in zip(tasks, self._groups, strict=True):
            for name in names:
                self.members[name].append(ids[index])
        part_names = dict(zip(ids, table.cells("name"), strict=True))
        self.resolver = PartResolver([*ids, *self.members], part_names)
        self.precedence = PrecedenceCollector(ids, self.resolver, table.unit("time"))
        self.precedence.add_columns(table)
        _inherit_dates(table, parents)
        table.keep_rows(tasks)
        # The times that `parts` has found to be in days or weeks, by id.
        self.day_times: dict[str, Duration] = {}
        # The number of pieces that `parts` has found in each row, by id, where it is not 1.
        self.quantities: dict[str, float] = {}

    def parts(self, tools: NameIndex, crew: CrewTables, settings: Settings) -> list[Part]:
        """Return a part for each row. `tools` holds the known tool names, and gains new ones."""
        table, after = self.table, self.precedence.after
        counts = [1.0 if count is None else count for count in read_counts(table, "quantity")]
        rows = zip(table.cells("id"), counts, strict=True)
        self.quantities = {part: count for part, count in rows if count != 1}
        times = [
            time if time is None or count == 1 else Duration(*(count * term for term in time))
            for time, count in zip(read_durations(table, "time"), counts, strict=True)
        ]
        for part, time in zip(table.cells("id"), times, strict=True):
            if time and (time.days or time.weeks):
                self.day_times[part] = time
        lengths = settings.hours_per_day, settings.days_per_week
        columns: dict[str, list[Any]] = {
            "name": list(table.cells("name")),
            "time": [time and time.in_seconds(*lengths) for time in times],
            **read_spreads(table, counts, settings),
            "group": self._groups,
            "tool": table.read("tool", lambda cell, _: tools.find_or_add(cell), parse_blanks=True),
            "direction": table.read("direction", words.parse_directions),
            **{axis: read_measures(table, axis, METRES, -values.LARGEST) for axis in "xyz"},
            "side": table.read("side", words.parse_side),
            **{name: table.read(name, _parse_station) for name in ("station", "current_station")},
            "demand": read_counts(table, "demand"),
            "resale": read_flags_with_default(table, "resale", True),
            "rests_on": table.read("rests_on", self.resolver.resolve_one),
            # Users' tables may use these four headers for anything, so unknown values are ignored.
            **{
                name: table.read(name, lambda c, w: words.is_flag(c) and words.parse_flag(c, w))
                for name in ("estimated", "fastener", "forced")
            },
            "carrier": table.read("carrier", lambda cell, _: self.resolver.find(cell)),
            "note": _read_notes(table),
            **{name: read_flags(table, name) for name in _FLAG_COLUMNS},
            "hazardous": _read_hazards(table),
            **read_recovery_columns(table, self.resolver),
            **crew.part_columns(),
        }
        for name in columns.keys() & _PER_PIECE if "quantity" in table.columns else ():
            columns[name] = [
                v and v * count for v, count in zip(columns[name], counts, strict=True)
            ]
        if self.outline:
            apply_summary_links(after, self.outline)
        summaries = {row.id for row in self.outline}
        for group, members in self.members.items():
            for part in members if group in after and group not in summaries else ():
                after[part] += after[group]
        parts = [
            Part(
                part, after=after[part], **{k: c[i] for k, c in columns.items() if c[i] is not None}
            )
            for i, part in enumerate(table.cells("id"))
        ]
        report_spread_faults(table, parts)
        return parts


def _require_ids(table: Table) -> None:
    """Drop each row whose id is missing, repeated or invalid, and check the number of parts."""
    table.require("id")
    table.strip_point_zero("id")
    rows: dict[str, int] = {}
    repeats = len(table.rows) - len({*table.cells("id")})
    for index, part in enumerate(table.cells("id")):
        if part in rows:
            text = (
                f"the id {quoted(part)} is used twice, first in row {table.row_numbers[rows[part]]}"
            )
            if repeats > _MAX_REPEATS_SHOWN:  # The column is hardly meant as the ids.
                text += f", and {repeats - 1} more rows repeat an id; name the column of ids with "
                raise InputError(Fault(f"{text}--column id=HEADER", table.place_of(index, "id")))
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


def _outline_rows(table: Table, parents: Parents) -> Iterator[OutlineRow]:
    """Each row with its level, or nothing if there are no summaries. Members follow a summary."""
    ids, names = table.cells("id"), table.cells("name")
    paths = ((*reversed([*ancestors(parents, index)]), index) for index in range(len(ids)))
    for path in sorted(paths) if parents else ():
        yield OutlineRow(str(ids[path[-1]]), str(names[path[-1]]), len(path))


def _inherit_dates(table: Table, parents: Parents) -> None:
    """Give a task the earliest start and the deadline of its summary, unless it has its own."""
    for name in table.columns.keys() & {"earliest", "deadline"}:
        position = table.columns[name][0].position
        for index in parents:
            cells = (table.rows[row][position] for row in (index, *ancestors(parents, index)))
            table.rows[index][position] = next((cell for cell in cells if not is_blank(cell)), "")


def _doubt_quantities(table: Table) -> None:
    """Leave a quantity unread if it seems to measure work, such as 120 m3, and not count pieces."""
    if "quantity" not in table.columns or "quantity" in table.given:
        return
    position, cells = table.columns["quantity"][0].position, filled_sample(table.cells("quantity"))
    others = (row[p] for p in table.unread_positions[:20] for row in table.rows[:20])
    is_doubtful = (
        not all(canonical(cell).isdecimal() for cell in cells)
        or any(_MEASURES.fullmatch(cell.lower()) for cell in others if len(cell) > 1 or cell == "m")
        or ("time" in table.columns and hints_at(table.header_of("time"), Hint.TOTAL))
        or table.unit("time") in DAYS | WEEKS
        or any(map(has_long_unit, table.cells("time")))
    )
    column, multiplied = table.describe(position), table.columns.keys() & {"time", *_PER_PIECE}
    if is_doubtful and not table.has_own_names:
        del table.columns["quantity"]
        table.ignored.add(position)
        flag = table.flag("quantity", position)
        table.warn(f"the column {column} is not read; if the times are per piece, give {flag}")
    elif multiplied and {*map(canonical, cells)} - {"1"}:
        if not table.has_own_names:
            table.warn(
                f"the {' and '.join(sorted(multiplied))} of a row counts for each piece in "
                f"{column}; if it is for all pieces, give --column quantity="
            )
        for name in sorted(table.columns.keys() & {"scrap", "disposal", "repair_cost", "co2"}):
            table.warn("is for all pieces of a row, and is not multiplied", column=name)
        rows = zip(table.cells("quantity"), table.cells("contains"), strict=True)
        if any(members and canonical(count) not in ("", "1") for count, members in rows):
            text = "an assembly's quantity does not multiply its members, so give their totals"
            table.warn(text, column="contains")


def _require_no_stray_header(table: Table) -> None:
    """Record a fault for a title such as `Predecessors` that is outside the header row.

    Such a separate block of precedence beside the table would otherwise be ignored silently.
    """
    if (table.given | table.columns.keys()) & {*PRECEDENCE_COLUMNS} or canonical(
        table.header_of("id")
    ) == "id":
        return
    for number, cells in table.sheet.top_rows:
        for cell in filter(None, cells[table.columns["id"][0].position + 1 :]):
            if is_header_for(cell, PARTS, "after"):
                text = (
                    f"{quoted(cell)} in row {number} is not in the header; {example_layout(PARTS)}"
                )
                table.add_fault(text)
                return


def _read_groups(table: Table) -> list[list[str]]:
    """Return the groups of each row. Semicolons always separate groups.

    A comma, as in `bolts, flange`, separates them only if one piece is a group elsewhere and no
    `after` cell names the whole text.
    """
    if "group" not in table.columns:
        return [[] for _ in table.rows]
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


def _is_free_text(cell: str) -> bool:
    """Whether a cell holds something other than yes, no or nothing."""
    return not (is_blank(cell) or words.is_flag(cell))


def _read_notes(table: Table) -> list[str]:
    """Read the column `note`. Text under `hazardous` joins it, so that the crew reads that too."""
    return [
        f"Hazard: {hazard}. {note}".strip() if _is_free_text(hazard) else note
        for note, hazard in zip(table.cells("note"), table.cells("hazardous"), strict=True)
    ]


def _read_hazards(table: Table) -> list[bool | None]:
    """Read the column `hazardous`. Other text, such as `asbestos`, is a fault but counts as yes.

    A job that does not need the column plans despite the fault, and must still show the hazard.
    """
    return [
        _is_free_text(cell) if flag is None else flag
        for flag, cell in zip(read_flags(table, "hazardous"), table.cells("hazardous"), strict=True)
    ]


def _parse_station(cell: str, what: str) -> int:
    return values.whole(canonical(cell), what, maximum=MAX_STATIONS)
