"""Steps 2 and 5 of reading, for `blocking` as interference matrices, one for each direction.

A 1 says that the part of the row cannot move in the direction until the part of the column is out.
The direction stands in the corner of its matrix, in a title above it, or in the sheet's name.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TypeAlias

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables.layout import find_header
from takeapart.formats.tables.precedence import is_marked
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.references import PartResolver
from takeapart.formats.tables.schemas import BLOCKING
from takeapart.formats.tables.spelling import normalise
from takeapart.model.directions import DIRECTIONS
from takeapart.model.errors import Fault, InputError, quoted
from takeapart.model.part import Part

Blocking: TypeAlias = tuple[str, str, str]  # the part, the direction, and the part in its way

_WORDS = (
    r"(?:interference|blocking|collision|matrix|direction|dir|along|in|干涉|矩阵|方向|[\s_:()'=])*"
)
_DIRECTION = re.compile(rf"{_WORDS}([+-]?)\s?([xyz])([+-]?){_WORDS}")


def direction_in(label: str, needs_sign: bool = False) -> str:
    """The direction that a label such as `+X` or `interference z-` names, or else ""."""
    found = _DIRECTION.fullmatch(normalise(label[:60]).lower())
    if not found or (found[1] and found[3]):
        return ""
    is_bare = not (found[1] or found[3]) and len(label) == 1
    return "" if needs_sign and is_bare else (found[1] or found[3] or "+") + found[2]


def matrix_sheets(sheets: Mapping[str, Sheet]) -> dict[str, Sheet]:
    """The sheets of interference matrices, keyed by "blocking" or by their direction."""
    found = {name: sheet for name, sheet in sheets.items() if name in DIRECTIONS}
    with suppress(InputError):  # Opening the sheet as a list reports that.
        if (sheet := sheets.get("blocking")) and holds_matrices(sheet):
            found["blocking"] = sheet
    return found


def holds_matrices(sheet: Sheet) -> bool:
    """Whether a sheet has no header of a list, and a row near its top begins with a direction."""
    starts = (next(filter(None, cells)) for _, cells in sheet.top_rows[:3])
    return any(map(direction_in, starts)) and not find_header(sheet, BLOCKING)


def read_all(
    sheets: Mapping[str, Sheet], ids: Sequence[str], resolver: PartResolver, reading: Reading
) -> dict[str, list[Blocking]]:
    """Return the rows of blocking for each direction that has a matrix. Record any faults."""
    found: dict[str, list[Blocking]] = {}
    for name, sheet in sheets.items():
        direction = name if name in DIRECTIONS else ""
        for along, rows in _read_sheet(sheet, direction, ids, resolver, reading).items():
            found.setdefault(along, []).extend(rows)
    if found and (missing := [direction for direction in DIRECTIONS if direction not in found]):
        reading.warn(
            next(iter(sheets.values())).place,
            f"there is no matrix for {', '.join(missing)}, so a part leaves that way only if its "
            "direction says so, and then nothing blocks it",
        )
    return found


def with_known_directions(parts: list[Part], directions: Collection[str]) -> list[Part]:
    """Limit the parts without a direction to those that have a matrix. Others only seem free."""
    known = tuple(direction for direction in DIRECTIONS if direction in directions)
    if len(known) in (0, len(DIRECTIONS)):
        return parts
    return [part if part.direction else replace(part, direction=known) for part in parts]


def _read_sheet(
    sheet: Sheet, direction: str, ids: Sequence[str], resolver: PartResolver, reading: Reading
) -> dict[str, list[Blocking]]:
    """`direction` is the one that the sheet's name gives, if any."""
    found: dict[str, list[Blocking]] = {}
    try:
        for along, part, blockers in _matrix_rows(sheet, direction, ids, resolver):
            found.setdefault(along, []).extend((part, along, by) for by in blockers if by != part)
    except InputError as error:
        reading.add_fault(replace(error.faults[0], table="blocking"), sheet.place)
    text = "a 1 says that the part of its column blocks the part of its row"
    reading.add_note(sheet.place, f"blocking in {', '.join(found) or 'no direction'}; {text}")
    return found


def _matrix_rows(
    sheet: Sheet, direction: str, ids: Sequence[str], resolver: PartResolver
) -> Iterator[tuple[str, str, list[str]]]:
    """Yield the direction, the part and the blockers of each row of a matrix."""
    columns: dict[int, str] = {}
    unlabelled = iter(ids)
    for number, cells in sheet.rows():
        corner = next(position for position, cell in enumerate(cells) if cell)
        filled = {position: cell for position, cell in enumerate(cells) if cell}
        try:
            if (named := direction_in(cells[corner])) and not resolver.find(cells[corner]):
                direction, columns, unlabelled = named, {}, iter(ids)
                del filled[corner]
            if not columns and len(filled) == len(ids) and _is_row_of_marks(filled, direction):
                part = next(unlabelled, "")
                if not part:
                    raise InputError(f"the matrix has more rows than the {len(ids)} parts")
                marks = zip(ids, filled.values(), strict=True)
                yield direction, part, [other for other, cell in marks if cell == "1"]
            elif not columns and len(filled) > 1:
                if not direction:
                    raise InputError(f"the matrix needs its direction: {' '.join(DIRECTIONS)}")
                labels = {p: c for p, c in filled.items() if p > corner or resolver.find(c)}
                columns = {p: resolver.resolve_one(c, "a column is for") for p, c in labels.items()}
            elif columns:
                if corner >= min(columns):
                    raise InputError(f"{quoted(cells[corner])} begins a row that names no part")
                part = resolver.resolve_one(cells[corner], "a row is for")
                marked = (p for p, cell in filled.items() if p in columns and is_marked(cell))
                yield direction, part, [columns[position] for position in marked]
        except InputError as error:
            raise InputError(Fault(str(error), f"{sheet.place} row {number}")) from None


def _is_row_of_marks(cells: dict[int, str], direction: str) -> bool:
    """Whether a row belongs to a matrix without labels, which is in the order of the parts."""
    return bool(direction) and len(cells) > 2 and {*cells.values()} <= {"0", "1"}
