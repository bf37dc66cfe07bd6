"""Step 2 of reading, for `parts` and `operations`: find a header whose words may all be unknown.

The header is the row that the user's `--column` names, or else the row with the known column names,
or else the first full row of text. A table may also have none.
"""

import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest

from takeapart.formats.sheets.sheet import Row, Sheet
from takeapart.formats.tables.contents import KeyColumn, is_duration
from takeapart.formats.tables.headers import is_header, is_header_for, match_columns, name_key
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.layout import Header, find_header, with_adjoining_rows
from takeapart.formats.tables.schemas import LOOSE_OPERATIONS, OPERATIONS, PARTS, Schema
from takeapart.formats.tables.spelling import is_blank

COLUMN_ADDRESS = re.compile(r"[A-Za-z]|[1-9]\d{0,3}")  # which may stand in for a header
_ROWS_COMPARED = 12  # below a row, to tell whether it is like them
_MAX_COLUMNS = 200
_MAX_TURNED_ROWS = 10
_MAX_ROWS_OF_FIGURES = 3  # full rows with a number, such as a date, that may stand above a header


def find_main_header(given: Iterable[str], sheet: Sheet, schema: Schema) -> Header | None:
    """`given` are the headers that the user has named. The result may lack required columns."""
    named = find_header(sheet, schema)
    if schema is OPERATIONS:
        named = named or find_header(sheet, LOOSE_OPERATIONS)
    headers = [piece for header in given for piece in header.split(";") if piece]
    found = named
    if (schema is PARTS or headers) and not (named and len(named.columns) > 1):
        by_shape = _header_by_shape(sheet, schema)
        found = named if named and (by_shape is None or _is_better(named, by_shape)) else by_shape
    wanted = {name_key(header) for header in headers if not COLUMN_ADDRESS.fullmatch(header)}
    if found and wanted <= {*map(name_key, found.cells)}:
        return found
    for number, cells in sheet.top_rows if wanted else ():
        if wanted <= {*map(name_key, cells)}:
            return with_adjoining_rows(sheet, schema, _header(number, cells, schema))
    return found


def has_tasks_in_columns(sheet: Sheet) -> bool:
    """Whether the headers stand in the first column, with a row of times beside one of them."""
    rows = [[cell for cell in cells if cell] for _, cells in sheet.top_rows]
    if not 1 < len(rows) <= _MAX_TURNED_ROWS or any(hints_at(c, Hint.TIME) for c in rows[0][1:]):
        return False
    return any(
        len(times) > 2 and is_header_for(label, PARTS, "time") and all(map(is_duration, times))
        for label, *times in rows[1:]
    )


def _is_better(named: Header, by_shape: Header) -> bool:
    """Whether a row with known names is the header, and not a title such as `Tasks` above it."""
    has_one_cell = sum(map(bool, named.cells)) == 1 and name_key(max(named.cells)) != "id"
    return not (has_one_cell and by_shape.number > named.number and any(by_shape.cells))


def _header(number: int, cells: Sequence[str], schema: Schema) -> Header:
    return Header(number, cells, match_columns(cells, schema))


def _header_by_shape(sheet: Sheet, schema: Schema) -> Header | None:
    """The last full row of text above the numbers. If the first row is data, an empty header."""
    rows = [(number, cells[:_MAX_COLUMNS]) for number, cells in sheet.top_rows]
    widths = [sum(map(bool, cells)) for _, cells in rows]
    if not rows or (usual := sorted(widths)[len(widths) // 2]) < 2:
        return None
    # A first task has no predecessor, so its row may be one cell short.
    full = [index for index, width in enumerate(widths) if width >= max(2, usual - 1)]
    scores = {}
    for index in full:
        scores[index] = _header_score(rows[index][1], rows[index + 1 :])
        # Below a few rows of data, a row of text is a task without a time.
        above = (rows[other][1] for other in scores if widths[other] >= usual)
        if sum(any(map(is_duration, cells)) for cells in above) >= _MAX_ROWS_OF_FIGURES:
            break
    best = max(scores, key=lambda index: (scores[index], -index))
    if scores[best] > 0:
        return with_adjoining_rows(sheet, schema, _header(*sheet.top_rows[best], schema))
    (number, first), *below = sheet.top_rows[full[0] :]
    if not _repeats_ids(first, below) and (
        any(map(is_duration, first)) or _is_named_below(first, rows[full[0] + 1 :])
    ):
        width = max(len(cells) for _, cells in sheet.top_rows)
        # Two rows are too few to tell what their columns hold.
        return Header(number - 1, [""] * width, {}) if len(below) > 1 else None
    return _header(*sheet.top_rows[full[0]], schema)


def _header_score(cells: Sequence[str], below: Sequence[Row]) -> float:
    """How unlike the rows below it a row is. It is 0 or less for a row of data."""
    texts = [cell for cell in cells if not is_blank(cell)]
    columns = zip_longest(cells, *(row for _, row in below[:_ROWS_COMPARED]), fillvalue="")
    labels = 0.0
    for cell, *others in columns:
        filled = [other for other in others if not is_blank(other)]
        if (
            not is_blank(cell)
            and not is_duration(cell)
            and 2 * sum(map(is_duration, filled)) > len(filled)
        ):
            # A label right above a number counts for more than one above another label.
            labels += 1 if is_duration(filled[0]) else 0.5
    known = sum(
        is_header(cell) or hints_at(cell, Hint.TIME, Hint.PREDECESSORS)
        for cell in set(texts)
        if len(cell) > 1 and not any(map(str.isdigit, cell))
    )
    if (any(map(is_duration, texts)) and known < 2) or not labels + known or not below:
        return 0
    score = labels + known + len(set(texts)) / 2
    return score / 10 if any(map(is_duration, texts)) else score


def _repeats_ids(header: Sequence[str], below: Sequence[Row]) -> bool:
    """Whether a row has the first cell of every row below it, as the header of a matrix does."""
    labels = {next(filter(None, cells), "") for _, cells in below}
    return len(labels) > 2 and labels <= {*header}


def _is_named_below(cells: Sequence[str], below: Sequence[Row]) -> bool:
    """Whether a later row refers to the first cell of a row, which is then a task."""
    position = next(position for position, cell in enumerate(cells) if cell)
    keys = KeyColumn([cells[position], *("".join(row[position:][:1]) for _, row in below)])
    return any(0 in (keys.rows_named(c) or ()) for _, row in below for c in row[position + 1 :])
