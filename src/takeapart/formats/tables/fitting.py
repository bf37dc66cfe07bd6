"""Step 1 of reading, for one sheet: judge by its content which table it may hold."""

from typing import NamedTuple

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables.blocking import holds_matrices
from takeapart.formats.tables.contents import MOST, KeyColumn
from takeapart.formats.tables.headers import is_header_for, name_key
from takeapart.formats.tables.inference.columns import UndecidedError
from takeapart.formats.tables.layout import Header, find_header
from takeapart.formats.tables.matrix import find_matrix
from takeapart.formats.tables.precedence import find_arcs
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.recognition import recognise_operations, recognise_parts
from takeapart.formats.tables.schemas import (
    BLOCKING,
    CHANGEOVERS,
    DISTANCES,
    LOOSE_OPERATIONS,
    NAMED_ONLY,
    OPERATIONS,
    PARTS,
    PRECEDENCE,
    PRECEDENCE_COLUMNS,
    SETTINGS,
    SETUPS,
    SHOP_ONLY,
    STEP_TERMS,
    TABLE_SETS,
    TIMES,
    TRAVEL,
    Schema,
)
from takeapart.formats.tables.settings import find_settings
from takeapart.model.errors import InputError
from takeapart.model.origin import ReadOptions


class Rating(NamedTuple):
    """How much a sheet looks like a main table. Ratings compare as tuples."""

    has_times: bool
    fits_no_other_table: bool
    has_precedence: bool
    has_known_header: bool


def detect_main_table(sheet: Sheet, wanted: str, options: ReadOptions) -> str:
    """Return the main table that a sheet holds, "parts" or "operations"; `wanted` if neither."""
    fields = options.columns.keys() - {"time", *(() if wanted == "parts" else STEP_TERMS.columns)}
    if fields & {*OPERATIONS.columns, *PARTS.columns}:
        return "operations" if fields & OPERATIONS.columns.keys() else "parts"
    parts, operations = (find_header(sheet, schema) for schema in (PARTS, OPERATIONS))
    if not operations and (loose := find_header(sheet, LOOSE_OPERATIONS)):
        if wanted != "parts" or (len(loose.columns) == 4 and _has_repeated_steps(sheet, loose)):
            return "operations"
    if operations and (wanted != "parts" or not parts or "machine" in operations.columns):
        has_id = parts and name_key(parts.cells[parts.columns["id"][0].position]) == "id"
        has_precedence = any(is_header_for(cell, PARTS, "after") for cell in operations.cells)
        is_network = has_precedence and not _has_repeated_steps(sheet, operations)
        return "parts" if (has_id or is_network) and wanted == "parts" else "operations"
    return "parts" if parts else wanted


def _has_repeated_steps(sheet: Sheet, header: Header) -> bool:
    """Whether the steps repeat from job to job, so that they cannot be the ids of parts."""
    position = header.columns["step"][0].position
    steps = [tuple(row[position:][:1]) for number, row in sheet.top_rows if number > header.number]
    return len(set(steps)) < len(steps)


def rate(sheet: Sheet, main: str, options: ReadOptions) -> Rating | None:
    """Rate a sheet as the table `main`, or return None if it cannot be that."""
    try:
        others = [s for s in TABLE_SETS[main][1:] if fits_table(sheet, s)]
        if main != "parts":
            is_known = find_header(sheet, OPERATIONS) is not None
            if not is_known:
                recognise_operations(sheet, Reading(options=options))
            return Rating(True, not others, False, is_known)
        is_known = find_header(sheet, PARTS) is not None
        arcs = find_arcs(sheet, PRECEDENCE)
        if arcs and "part" not in arcs.columns and not is_known:
            return None
        if others and others != [PRECEDENCE]:
            return Rating(False, False, False, True) if is_known else None
        table = recognise_parts(sheet, Reading(options=options))
    except UndecidedError:
        return Rating(True, True, False, is_known)
    except InputError:
        return None
    has_precedence = bool(table.columns.keys() & PRECEDENCE_COLUMNS)
    # Any column of numbers may be guessed to be the times, so a guess needs precedence beside it.
    has_times = "time" in table.columns and (has_precedence or not table.inferred.get("time"))
    return Rating(has_times, has_times or not others, has_precedence, is_known)


def lacks_precedence(main: Sheet, options: ReadOptions) -> bool:
    rating = rate(main, "parts", options)
    return rating is not None and not rating.has_precedence


def lists_parts(sheet: Sheet, main: Sheet, options: ReadOptions) -> bool:
    """Whether the rows of a sheet hold little else than the ids of the parts, two or more each."""
    try:
        ids = KeyColumn(recognise_parts(main, Reading(options=options)).cells("id"))
        rows = [[ids.rows_named(cell) for cell in cells if cell] for _, cells in sheet.top_rows[1:]]
    except InputError:
        return False
    arcs = [row for row in rows if None not in row and len(row) < 3]
    return len(arcs) >= MOST * len(rows) and any(sum(map(len, filter(None, r))) > 1 for r in arcs)


def fits_table(sheet: Sheet, schema: Schema, name_fits: bool = False) -> bool:
    """Whether the content of a sheet fits a table. `name_fits` says that its name does.

    A sheet with a fitting name needs less evidence, and counts even if it cannot be read.
    """
    if schema in (*NAMED_ONLY, *SHOP_ONLY) and not name_fits:
        return False
    try:
        if schema is PRECEDENCE:
            entries = {cell for _, row in sheet.top_rows[1:] for cell in row[1:]}
            may_be_matrix = name_fits or (
                entries <= {"", "0", "1", "x", "X", "-"} and not holds_matrices(sheet)
            )
            return bool((may_be_matrix and find_matrix(sheet)) or find_arcs(sheet, schema))
        if schema is PARTS and name_fits:
            return bool(find_header(sheet, schema) or rate(sheet, "parts", ReadOptions()))
        if schema is BLOCKING and holds_matrices(sheet):
            return name_fits or bool(find_matrix(sheet))
        if schema is SETTINGS:
            return find_settings(sheet, schema) is not None
        if schema in (CHANGEOVERS, DISTANCES, TRAVEL, SETUPS) and name_fits:
            return bool(find_header(sheet, schema) or find_matrix(sheet))
        return find_header(sheet, schema) is not None
    except InputError:
        return name_fits


def names_workers(sheet: Sheet) -> bool:
    """Whether a sheet is not a plain list of tasks with one time each, as parts would be."""
    try:
        header = find_header(sheet, TIMES)
    except InputError:
        return True  # Opening it reports the fault.
    return bool(header and ("worker" in header.columns or "time" not in header.columns))


def has_rows(sheet: Sheet) -> bool:
    """Whether a sheet is not empty. An unreadable one counts, so that it is not overlooked."""
    try:
        return bool(sheet.top_rows)
    except InputError:
        return True
