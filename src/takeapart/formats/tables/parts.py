"""The `parts` table."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from takeapart.formats.tables import words
from takeapart.formats.tables.headers import means
from takeapart.formats.tables.layout import says_total
from takeapart.formats.tables.precedence import Precedence
from takeapart.formats.tables.quantities import amounts, counts, flags, marks, measures
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.references import References
from takeapart.formats.tables.schemas import LISTS, PARTS
from takeapart.formats.tables.spelling import Spellings, folded, is_date, is_nothing
from takeapart.formats.tables.table import Table, layout_of
from takeapart.formats.tables.units import METRES, SECONDS
from takeapart.model import values
from takeapart.model.errors import Fault, quoted
from takeapart.model.part import MAX_STATIONS, Part
from takeapart.model.validation import MAX_PARTS

_FLAGS = ("senior", "fatigue", "premium")
_CODED_SIDES = {"0": "", "1": "left", "2": "right"}  # as in the line's paper


class PartsTable:
    """Its ids come first, as every other table refers to them. `parts` reads the rest."""

    def __init__(self, table: Table) -> None:
        self.table = table
        matrix = _claim_matrix(table)
        _claim_sides(table)
        _prefer_task_numbers(table)
        table.settle()
        _require_ids(table)
        _require_no_stray_header(table)
        ids, self._groups = table.cells("id"), _groups(table)
        self.members: defaultdict[str, list[str]] = defaultdict(list)
        for part, names in zip(ids, self._groups, strict=True):
            for name in names:
                self.members[name].append(part)
        called = dict(zip(ids, table.cells("name"), strict=True))
        self.references = References([*ids, *self.members], called)
        self.precedence = Precedence(ids, self.references)
        self.precedence.add_columns(table, matrix)

    def parts(self, tools: Spellings) -> list[Part]:
        table, after = self.table, self.precedence.after
        columns: dict[str, list[Any]] = {
            "name": list(table.cells("name")),
            "time": measures(table, "time", SECONDS),
            "group": self._groups,
            "tool": table.read("tool", lambda cell, _: tools.usual(cell), dashes=True),
            "direction": table.read("direction", words.directions),
            **{axis: measures(table, axis, METRES, -values.LARGEST) for axis in "xyz"},
            "side": table.read("side", words.side),
            "station": table.read("station", _station),
            "demand": counts(table, "demand"),
            "resale": flags(table, "resale", True),
            # Columns of these names may hold anything in tables that are older than they are.
            "estimated": table.read(
                "estimated", lambda c, w: words.is_flag(c) and words.flag(c, w)
            ),
            "carrier": table.read("carrier", lambda cell, _: self.references.find(cell)),
            "note": list(table.cells("note")),
            **{name: marks(table, name) for name in _FLAGS},
            "hazardous": _hazards(table),
            **amounts(table, ("price", "scrap", "disposal")),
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
    table.require("id")
    table.drop_points("id")
    rows: dict[str, int] = {}
    for index, part in enumerate(table.cells("id")):
        if part in rows:
            text = f"the id {quoted(part)} is used twice, first in row {table.numbers[rows[part]]}"
            table.fault(f"{text}; give each part one row and its own id", index, "id")
        elif table.attempt(index, "id", Part, part) if {";", "|"} & set(part) else True:
            rows[part] = index
            if says_total(part):
                text = f"{quoted(part)} is read as a part; delete it if it is a total"
                table.warn_once(WarningKind.ID_LOOKS_LIKE_TOTAL, text, index)
            if is_date(part):
                text = f"the id {quoted(part)} looks like a date that a spreadsheet made"
                table.warn_once(WarningKind.ID_LOOKS_LIKE_DATE, text, index)
    table.keep(rows.values())
    if not 1 <= len(rows) <= MAX_PARTS:
        table.adopt(Fault(f"there are {len(rows):,} parts, but a product has 1 to {MAX_PARTS:,}"))
        table.reading.finish()


def _require_no_stray_header(table: Table) -> None:
    """Precedence in a block of its own beside the table would be lost without a word."""
    if table.columns.keys() & {*LISTS, "after_any"} or folded(table.title("id")) == "id":
        return
    for number, cells in table.sheet.top:
        for cell in filter(None, cells[table.columns["id"][0].position + 1 :]):
            if means(cell, PARTS, "after"):
                text = f"{quoted(cell)} in row {number} is not in the header; {layout_of(PARTS)}"
                table.fault(text)
                return


def _claim_matrix(table: Table) -> Mapping[str, str]:
    """A matrix of precedence may stand beside the ids, with a column for each."""
    ids = Spellings(table.cells("id"))
    found = {at: header for at, header in table.unread.items() if ids.find(header)}
    if len(found) < max(2, len(ids.names) - 1):  # One may be a total.
        return {}
    for at in found:
        table.claim(f"#{at}", at)
    return {f"#{at}": header for at, header in found.items()}


def _prefer_task_numbers(table: Table) -> None:
    """Beside tasks that are numbers themselves, a column `No.` only counts the rows."""
    names = [cell for cell in table.cells("name") if cell and not says_total(cell)]
    if names and all(map(str.isdigit, names)) and len(set(names)) == len(names):
        if means(table.title("name"), PARTS, "id") and folded(table.title("id")) != "id":
            table.columns["id"] = table.columns.pop("name")


def _claim_sides(table: Table) -> None:
    """Writers on two-sided lines call the side a direction."""
    cells = [cell for cell in table.cells("direction") if not is_nothing(cell)]
    if "side" in table.columns or not cells:
        return
    if {*map(folded, cells)} <= _CODED_SIDES.keys() and table.title("direction") == "拆卸方向":
        at = table.columns["direction"][0].position
        for row in table.rows:
            row[at] = _CODED_SIDES.get(folded(row[at]), "")
    elif not all(map(words.is_side, cells)):
        return
    table.columns["side"] = table.columns.pop("direction")


def _groups(table: Table) -> list[list[str]]:
    """A comma splits `bolts, flange` only if one of the two is a group, and the whole is unused."""
    cells = [re.split(r"\s*[;\uff1b]\s*", cell) for cell in table.cells("group")]
    whole, known = Spellings(name for names in cells for name in names), Spellings()
    used = {name.strip() for cell in table.cells("after") for name in re.split("[;|]", cell)}

    def groups(text: str) -> list[str]:
        pieces = re.split(r"\s*[,\uff0c\u3001]\s*", text)
        split = text not in used and any(map(whole.find, pieces))
        found = {name: known.usual(name) for name in (pieces if split else [text])}
        for name in (name for name, usual in found.items() if usual not in (name, "")):
            warning = f"the group {quoted(name)} is taken for {quoted(found[name])}"
            table.warn_once(WarningKind.GROUP_RESPELT, warning)
        return [usual for usual in found.values() if usual]

    return [[group for text in names for group in groups(text)] for names in cells]


def _hazards(table: Table) -> list[bool | None]:
    """A cell such as `asbestos` is a fault. A job that plans in spite of it must still warn."""
    return [
        not (is_nothing(cell) or words.is_flag(cell)) if flag is None else flag
        for flag, cell in zip(marks(table, "hazardous"), table.cells("hazardous"), strict=True)
    ]


def _station(cell: str, what: str) -> int:
    return values.whole(folded(cell), what, maximum=MAX_STATIONS)
