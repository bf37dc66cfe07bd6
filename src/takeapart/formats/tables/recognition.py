"""Steps 2 and 3 of reading, for a main table: a sheet goes in, and its columns are recognised.

What the user says comes first, then what the headers say, and then what the cells hold.
"""

from functools import partial

from takeapart.formats.sheets.sheet import Sheet, TurnedSheet
from takeapart.formats.tables import arc_lists, networks, reshaping
from takeapart.formats.tables.inference.columns import Columns
from takeapart.formats.tables.inference.ids import find_ids, find_names, require_ids
from takeapart.formats.tables.inference.precedence import find_precedence
from takeapart.formats.tables.inference.spreads import find_spreads
from takeapart.formats.tables.inference.times import find_times
from takeapart.formats.tables.main_header import find_main_header, has_tasks_in_columns
from takeapart.formats.tables.overrides import MATRIX_ROWS, apply_columns
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.schemas import OPERATIONS, PARTS, Schema
from takeapart.formats.tables.table import Table, missing_header_fault, open_table
from takeapart.model.errors import InputError


def recognise_parts(sheet: Sheet, reading: Reading, precedence: Sheet | None = None) -> Table:
    """Return the table of parts, or raise InputError. `precedence` is that table, if any."""
    if has_tasks_in_columns(sheet):
        sheet = TurnedSheet(sheet)
        reading.add_inference("each column as a task")
    table = _open(sheet, PARTS, reading)
    reshaping.stack_blocks(table)
    reshaping.prefer_task_numbers(table)
    reshaping.join_direction_flags(table)
    if precedence is None:
        arc_lists.read_arcs_beside(table)
        arc_lists.read_gams_arcs(table)
        arc_lists.read_arrows(table)
    columns = Columns(table)
    find_ids(columns, _cells_of(precedence))
    is_elsewhere = networks.add_precedence_matrix(table) or precedence is not None
    reshaping.find_sides(table)
    find_precedence(columns, is_elsewhere)
    find_times(columns)
    find_spreads(columns)
    require_ids(columns, is_elsewhere)
    reshaping.join_time_units(table)
    reshaping.strip_unknown_unit(table)
    networks.clear_placeholders(table)
    networks.prefer_link_details(table)
    networks.interpret_vertical_bars(table)
    networks.split_dash_lists(table)
    networks.merge_repeated_rows(table)
    find_names(Columns(table))  # The rows may have changed.
    return table


def recognise_operations(sheet: Sheet, reading: Reading) -> Table:
    """Return the table of operations, or raise InputError."""
    table = _open(sheet, OPERATIONS, reading)
    if not OPERATIONS.required.keys() <= table.columns.keys():
        raise InputError(missing_header_fault(sheet, OPERATIONS, table.header_row))
    return table


def _open(sheet: Sheet, schema: Schema, reading: Reading) -> Table:
    given = [text for field, text in reading.options.columns.items() if field != MATRIX_ROWS]
    locate = partial(find_main_header, given)
    if (table := open_table(sheet, schema, reading, locate)) is None:
        raise InputError(*reading.faults)
    apply_columns(table)
    return table


def _cells_of(precedence: Sheet | None) -> list[str]:
    """Some cells of a table of precedence. Its faults are reported when it is read."""
    try:
        rows = precedence.top_rows[1:] if precedence else []
    except InputError:
        return []
    is_matrix = any(len(cells) > 4 for _, cells in rows)
    return [cell for _, cells in rows for cell in cells[: 1 if is_matrix else 2]]
