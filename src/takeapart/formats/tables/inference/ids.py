"""Recognises the ids of `parts`, and the names beside them."""

from collections.abc import Sequence

from takeapart.formats.tables.contents import (
    MOST,
    KeyColumn,
    filled_sample,
    holds_durations,
    is_key_column,
)
from takeapart.formats.tables.headers import match_columns
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.inference.columns import MIN_ROWS_FOR_PATTERN, Columns
from takeapart.formats.tables.schemas import PRECEDENCE_COLUMNS, PRODUCT, SHOP
from takeapart.formats.tables.spelling import NameIndex
from takeapart.formats.tables.table import missing_header_fault
from takeapart.model.errors import InputError


def find_ids(columns: Columns, elsewhere: Sequence[str]) -> None:
    """Choose the ids. `elsewhere` are cells of a `precedence` table, which refer to them."""
    table = columns.table
    for name in ("time", *PRECEDENCE_COLUMNS):
        _drop_unlikely_misspelling(columns, name)
    for name in table.columns.keys() & {"workers", "station"} - table.given:
        _drop_if_text(columns, name)
    if "id" not in table.columns and columns.keys:
        columns.set_ids(columns.keys[0])
    if "id" not in table.columns or "id" in table.given:
        return
    cells = _named_references(columns) or elsewhere
    present = columns.position("id")
    share = columns.key_column(present).references_in(cells).share
    if share >= MOST or not filled_sample(cells):
        return
    shares = {key: columns.key_column(key).references_in(cells).share for key in columns.keys}
    best = max(shares, key=shares.__getitem__, default=present)
    if shares.get(best, 0) >= max(0.5, share + 0.2):
        columns.set_ids(best)
    elif not share and cells is not elsewhere:
        _try_row_numbers(columns, cells)


def require_ids(columns: Columns, is_elsewhere: bool) -> None:
    """Raise InputError if this is no table of parts. Call it once all columns are known."""
    table = columns.table
    if "id" not in table.columns or not (columns.was_named or is_elsewhere or _is_evident(columns)):
        raise InputError(missing_header_fault(table.sheet, table.schema, table.header_row))
    if not (table.given | table.columns.keys()) & {*PRECEDENCE_COLUMNS} and not is_elsewhere:
        _number_repeated_names(columns)


def find_names(columns: Columns) -> None:
    """In a table that needed inference, take a column of distinct texts for the names."""
    table = columns.table
    if not table.inferred or "name" in table.given | table.columns.keys():
        return
    ids = NameIndex(columns.cells(columns.position("id")))
    texts = [
        position
        for position in columns.free
        if is_key_column(cells := columns.cells(position))
        and not any(not c[0].isalpha() or ids.find(c) for c in filled_sample(cells)[:3])
    ]
    for position in sorted(texts, key=lambda p: not hints_at(table.header[p], Hint.NAME))[:1]:
        table.add_column("name", position)


def _is_evident(columns: Columns) -> bool:
    """Whether this is a table of parts although no header names its ids."""
    table = columns.table
    if table.columns.keys() & PRECEDENCE_COLUMNS:
        return True
    others = (s for s in (*PRODUCT, *SHOP) if len(s.required) > 1)
    if any(s.required.keys() <= match_columns(table.header, s).keys() for s in others):
        return False
    is_hinted = hints_at(table.header_of("id"), Hint.ID) and len(table.columns) > 1
    return is_hinted or "time" in table.columns


def _named_references(columns: Columns) -> list[str]:
    """The cells of the first column of precedence that its header identifies."""
    names = [name for name in PRECEDENCE_COLUMNS if name in columns.table.columns]
    return columns.cells(columns.position(names[0])) if names else []


def _try_row_numbers(columns: Columns, cells: Sequence[str]) -> None:
    """Number the rows from 1 if the references count them, as in a copy from MS Project."""
    table = columns.table
    if not columns.was_named or holds_durations(columns.cells(columns.position("id"))):
        return
    numbers = [str(index + 1) for index in range(len(table.rows))]
    padded = [""] * len(table.rows)
    for index, cell in zip(columns.indices, cells, strict=True):
        padded[index] = cell
    found = KeyColumn(numbers).references_in(padded)
    # If the count began elsewhere, no task would name its neighbour, or one would name itself.
    gaps = [abs(row - other) for row, other in found.arcs]
    if found.share == 1 and found.is_acyclic and 1 in gaps:
        columns.set_ids(table.append_column("row number", numbers))


def _number_repeated_names(columns: Columns) -> None:
    """Number the rows if the ids are names that repeat. Without precedence, nothing is lost."""
    table, position = columns.table, columns.position("id")
    cells, header = columns.cells(position), table.header[position]
    are_names = all(len(cell) > 3 for cell in cells) and "name" not in table.columns
    may_be_names = "id" in table.inferred or hints_at(header, Hint.NAME)
    if are_names and may_be_names and len(set(cells)) < len(cells) and "id" not in table.given:
        numbers = (str(index + 1) if row[position] else "" for index, row in enumerate(table.rows))
        table.columns["name"] = table.columns["id"]
        columns.adopt("id", table.append_column("row number", [*numbers]), Hint.ID)


def _drop_unlikely_misspelling(columns: Columns, column: str) -> None:
    """Leave a header such as `Producer` unread if only its spelling is near a known one."""
    table = columns.table
    if column not in table.columns or not table.columns[column][0].misspelt:
        return
    cells = columns.cells(columns.position(column))
    if column == "time":
        fits = holds_durations(cells)
    else:
        fits = any(columns.key_column(key).references_in(cells).rows for key in columns.keys)
    if filled_sample(cells) and not fits:
        del table.columns[column]


def _drop_if_text(columns: Columns, column: str) -> None:
    """Leave a column such as `workers` unread if it holds names, and not numbers."""
    table, position = columns.table, columns.position(column)
    cells = filled_sample(columns.cells(position))
    is_text = len(cells) >= MIN_ROWS_FOR_PATTERN and not any(cell[0].isdigit() for cell in cells)
    if is_text and not table.has_own_names:
        del table.columns[column]
