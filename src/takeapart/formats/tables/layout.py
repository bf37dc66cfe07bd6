"""Step 2 of reading: a sheet and a schema go in, and the `Header` with known names comes out."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables.headers import ColumnMatch, is_header, match_columns, split_header
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.schemas import OPERATIONS, PARTS, Schema
from takeapart.formats.tables.spelling import is_blank, normalise
from takeapart.formats.tables.units import AMOUNT_SYMBOLS, METRES, TIME_UNITS


class Header(NamedTuple):
    """The header of a table, which may have been joined from several rows."""

    number: int  # of its last row, or 0 if the data begin in the first row of the sheet
    cells: Sequence[str]
    columns: Mapping[str, Sequence[ColumnMatch]]  # by the column's name in the schema


def find_header(sheet: Sheet, schema: Schema) -> Header | None:
    """Return the likeliest header if it has every required column, and else None."""
    header = likeliest_header(sheet, schema)
    return header if header and _has_required_columns(header, schema) else None


def likeliest_header(sheet: Sheet, schema: Schema) -> Header | None:
    """Return the row that matches the most columns, preferring one with all the required ones.

    It is joined with neighbouring rows that belong to the header. An empty sheet gives None.
    """
    header, best_score = None, (False, -1)
    for number, cells in sheet.top_rows:
        if header is None or not best_score[0] or 2 * sum(map(is_header, cells)) > best_score[1]:
            candidate = Header(number, cells, match_columns(cells, schema))
            score = _has_required_columns(candidate, schema), len(candidate.columns)
            if score > best_score:
                header, best_score = candidate, score
    return with_adjoining_rows(sheet, schema, header) if header and header.columns else header


def with_adjoining_rows(sheet: Sheet, schema: Schema, header: Header) -> Header:
    """Join a header with the rows above and below it that belong to it."""
    above = next((cells for number, cells in sheet.top_rows if number == header.number - 1), None)
    if above and any(a and a == b for a, b in zip(above, header.cells, strict=False)):
        cells = _join_rows(above, header.cells)  # A cell is merged over both rows.
        header = Header(header.number, cells, match_columns(cells, schema))
    for _ in range(2):
        below = next((row for row in sheet.top_rows if row[0] > header.number), None)
        if below and _continues_header(header, below[1], schema):
            cells = _join_rows(header.cells, below[1])
            header = Header(below[0], cells, match_columns(cells, schema))
    return header


def _has_required_columns(header: Header, schema: Schema) -> bool:
    return schema.required.keys() <= header.columns.keys()


def _continues_header(header: Header, cells: Sequence[str], schema: Schema) -> bool:
    """Whether the row `cells` is a row of units, or the lower half of a two-row header."""
    pairs = list(zip_longest(header.cells, cells, fillvalue=""))
    new = [below for above, below in pairs if below != above and not is_blank(below)]
    keys = [
        pairs[header.columns[key][0].position] for key in schema.required.keys() & header.columns
    ]
    if not new or any(below != above and not is_blank(below) for above, below in keys):
        return False
    if not keys:
        return all(map(_unit, new))
    if schema.name == OPERATIONS.name and not {"machine", "time"} <= header.columns.keys():
        return True
    has_words_only = not any(map(str.isdigit, "".join(new)))
    # Under a title such as `Time`, which spans two columns, stand `Normal` and `Crash`.
    if schema is PARTS and has_words_only and any(not a and b for a, b in pairs) and len(new) > 1:
        return True
    has_blank_key = any(below not in ("", above) for above, below in keys)
    return all(_unit(cell) or (is_header(cell) and not has_blank_key) for cell in new)


def _join_rows(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Join two rows of a header into one, with each unit in brackets after its name."""
    cells, title = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        title = above or title  # An upper cell may span several columns.
        if below == above or is_blank(below):
            cells.append(above)
        elif above and _unit(below):
            cells.append(f"{split_header(above)[0]} ({_unit(below)})")
        else:
            unit = not split_header(below)[1] and _unit(split_header(title)[1])
            if hints_at(below, Hint.TYPICAL, Hint.SPREAD):
                below = f"{below} {split_header(title)[0]}"
            cells.append(f"{below} ({unit})" if unit else below)
    return cells


def _unit(cell: str) -> str:
    """Return the unit that a cell holds on its own, such as `(min)`, or else ""."""
    word = normalise(cell).lower().strip("()[] ")
    if cell in ("D", "W", "J"):  # In capitals these are ids, and not days or weeks.
        return ""
    return word if word in TIME_UNITS or word in METRES or word in AMOUNT_SYMBOLS else ""
