"""Reports the columns of a table that are not read, once the others are known.

One that could change a plan gets a warning of its own. The others are listed in one note.
"""

import re
from collections.abc import Mapping, Sequence

from takeapart.formats.tables import words
from takeapart.formats.tables.contents import (
    MOST,
    KeyColumn,
    filled_sample,
    holds_durations,
    is_number,
)
from takeapart.formats.tables.headers import (
    accepted_names,
    is_header_for,
    is_spread,
    name_key,
    split_header,
)
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.schemas import (
    LIST_COLUMNS,
    NUMBER_COLUMNS,
    PARTS,
    PRECEDENCE,
    PRECEDENCE_COLUMNS,
)
from takeapart.formats.tables.table_cells import TableCells
from takeapart.formats.tables.units import TIME_UNITS
from takeapart.model.errors import listed, quoted, suggestion

_LINK_DETAIL = re.compile(
    r"(?i)(\b|\d)(FS|SS|FF|SF)\b|^(AND|OR)$|^(finish|start).to.(finish|start)$"
)
_PLAIN_LINKS = ("FS", "AND", "FINISH-TO-START", "FINISH TO START")
_MAX_EXAMINED = 200  # columns; the others are only listed
_COUNT_COLUMNS = (
    *("count", "workers", "capacity", "station", "current_station", "quantity", "rate", "step"),
)


def report_unread_columns(table: TableCells) -> None:
    """Add the warnings and the note to the table's reading."""
    positions = table.unread_positions
    keys = KeyColumn(table.cells("id")) if positions and table.schema is PARTS else None
    by_cause: dict[str | None, list[int]] = {}
    for count, position in enumerate(positions):
        cells = table.cells_at(position)
        if not table.header[position] and _refuse_shifted_cells(table, position):
            continue
        cause = _cause_for_warning(table, position, cells, keys) if count < _MAX_EXAMINED else None
        by_cause.setdefault(cause, []).append(position)
    harmless = by_cause.pop(None, [])
    for cause, some in by_cause.items():
        table.warn(f"{_not_read(table, some)}{cause}")
    if harmless:
        table.reading.note_unread(table.sheet.place, _not_read(table, harmless))


def _not_read(table: TableCells, positions: Sequence[int]) -> str:
    if len(positions) > 1:
        names = [table.header[position] or f"no. {position + 1}" for position in positions]
        return f"the columns {listed(names)} are not read"
    if header := table.header[positions[0]]:
        return f"the column {quoted(header)} is not read"
    cell = next(row[positions[0]] for row in table.rows if row[positions[0]])
    return f"{quoted(cell)} stands in a column with no header, and is not read"


def _cause_for_warning(
    table: TableCells, position: int, cells: Sequence[str], keys: KeyColumn | None
) -> str | None:
    """The end of the warning on a column, which may be empty. None if it cannot change a plan."""
    header, sample = table.header[position], filled_sample(cells)
    if not sample:
        return None
    if keys and _holds_other_precedence(table, position, cells, keys):
        table.has_unread_ids = True
        flags = f"{table.flag('after', position)} or {table.flag('before', position)}"
        return f", but holds ids; if they are predecessors or successors, give {flags}"
    for name in (name for name in table.schema.columns if name in table.columns):
        is_rival = name == "time" and _may_be_times(header, cells)
        is_settled = name in ("id", "name", "note") or name in table.given
        if not is_settled and cells != table.cells(name) and not is_spread(header, table.header):
            if is_rival or (is_header_for(header, table.schema, name) and _fits(name, cells, keys)):
                flag = f"; to read it in its place, give {table.flag(name, position)}"
                return f", as {quoted(table.header_of(name))} is{flag if table.is_main else ''}"
    known = table.schema.columns
    fitting = {n: known[n] for n in known if n not in table.columns and _fits(n, cells, keys)}
    is_known_word = hints_at(header, Hint.OTHER_NUMBER, Hint.RULE, Hint.SPREAD)
    if (
        header
        and not is_known_word
        and (hint := suggestion(split_header(header)[0], _spelt_names(fitting)))
    ):
        return hint
    has_numbers = holds_durations(cells)
    if table.schema is PARTS and is_header_for(header, PARTS, "station"):
        return ""
    if table.schema in (PARTS, PRECEDENCE) and all(map(_LINK_DETAIL.search, sample)):
        return None if all(cell.upper().endswith(_PLAIN_LINKS) for cell in sample) else ""
    if table.schema is PRECEDENCE or {*sample} == {"0"}:
        return "" if hints_at(header, Hint.RULE) and {*sample} != {"0"} else None
    if header and has_numbers and table.schema is not PARTS:
        return ""
    return "" if hints_at(header, Hint.RULE) and not hints_at(header, Hint.NAME) else None


def _spelt_names(columns: Mapping[str, str]) -> list[str]:
    """The accepted names, with each column's own spelt as in the docs, such as `repair_cost`."""
    spelt = {name_key(column): column for column in columns}
    return [spelt.get(name, name) for name in accepted_names(columns)]


def _holds_other_precedence(
    table: TableCells, position: int, cells: Sequence[str], keys: KeyColumn
) -> bool:
    """Whether a column names other parts, and says more than the precedence that is read."""
    header, found = table.header[position], keys.references_in(cells)
    arcs = {(row, other) for row, other in found.arcs if row != other}
    is_hinted = hints_at(header, Hint.PREDECESSORS, Hint.SUCCESSORS)
    if not arcs or found.share < (0.2 if is_hinted or not found.is_plain else 1):
        return False
    if found.is_plain and not is_hinted:
        is_other = hints_at(header, Hint.TIME, Hint.OTHER_NUMBER, Hint.LEVEL, Hint.RULE)
        if is_other or not found.blanks or not found.is_acyclic or {*cells} <= {"", "0", "1"}:
            return False
    for name in table.columns.keys() & PRECEDENCE_COLUMNS:
        read = table.cells(name)
        arcs = {
            (row, other)
            for row, other in arcs
            if other not in (keys.rows_named(read[row]) or ())
            and row not in (keys.rows_named(read[other]) or ())
        }
    return bool(arcs)


def _may_be_times(header: str, cells: Sequence[str]) -> bool:
    is_other = hints_at(header, Hint.OTHER_NUMBER, Hint.SPREAD, Hint.RULE)
    is_timed = hints_at(header, Hint.TIME) or (len(header) > 1 and header.lower() in TIME_UNITS)
    return is_timed and not is_other and holds_durations(cells)


def _fits(column: str, cells: Sequence[str], keys: KeyColumn | None) -> bool:
    """Whether some cells could be those of a column."""
    sample = filled_sample(cells)[:20]
    if column in PRECEDENCE_COLUMNS and keys:
        found = keys.references_in(cells)
        return found.share >= MOST and found.blanks > 0
    if column in NUMBER_COLUMNS or column in _COUNT_COLUMNS:
        return any(is_number(cell) for cell in sample) or holds_durations(sample)
    if column in ("senior", "fatigue", "hazardous", "resale", "premium", "one_way", "surface"):
        return all(map(words.is_flag, sample))
    if column == "direction":
        return all(re.search(r"(?i)\b[xyz]\b", cell) for cell in sample)
    if column == "side":
        return all(words.is_side(cell) or not is_number(cell) for cell in sample)
    if column == "contains" and keys:
        return keys.references_in(cells).share >= MOST
    return column not in ("name", "note", "estimated", "carrier", "fastener", "forced")


def _refuse_shifted_cells(table: TableCells, position: int) -> bool:
    """Record a fault for each cell without a header that belongs to the cell on its left.

    That happens if a delimiter is not quoted, or if a list of ids runs on. Return whether any does.
    """
    follows_list = any(
        match.position == position - 1
        for name in LIST_COLUMNS
        for match in table.columns.get(name, ())
    )
    names, is_shifted = set(table.cells("id")) if follows_list else set(), False
    for index, row in enumerate(table.rows):
        if not (cell := row[position]):
            continue
        text = f"{quoted(cell)} stands in a column with no header"
        if table.sheet.delimiter and position >= table.typed_width:
            is_shifted = True
            if not any(row[table.typed_width : position]):
                delimiter = quoted(table.sheet.delimiter.replace("\t", "tab"))
                advice = f"a cell that holds {delimiter} needs quotation marks"
                table.add_fault(f"{text}; {advice}", index)
        elif cell in names and any(table.header):
            is_shifted = True
            table.add_fault(f'{text}; put a list in one cell, such as "1;2"', index)
    return is_shifted
