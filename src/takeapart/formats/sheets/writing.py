"""Writes tables: rows of text cells go in, and the bytes of an .xlsx workbook come out."""

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

_Grids: TypeAlias = Mapping[str, Sequence[Sequence[str]]]

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,8})(\.\d{1,6})?")
_LAST_ROW = 5000  # that has drop-down lists, counted from 0


class ColumnHelp(NamedTuple):
    """A comment and a drop-down list. The list only suggests, as a cell may hold several values."""

    comment: str = ""
    choices: Sequence[str] = ()
    source: tuple[str, str] | None = None  # the sheet and the header whose cells are the choices


def workbook_bytes(
    grids: _Grids,
    text_columns: frozenset[str],
    helps: Mapping[tuple[str, str], ColumnHelp] | None = None,
) -> bytes:
    """Return a workbook with a sheet for each grid, whose first row is the header.

    Cells that look like numbers are stored as numbers, except under the headers in `text_columns`.
    `helps` is by sheet and header, or by sheet and the key in the first cell of a row.
    """
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        # Without the text format, Excel turns a typed `+x` into a formula, and `3-4` into a date.
        as_text = book.add_format({"num_format": "@"})
        for name, (header, *rows) in grids.items():
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, title in enumerate(header):
                cells = [row[column] for row in rows]
                width = min(50, max(8, *(len(cell) + 2 for cell in [title, *cells])))
                sheet.set_column(column, column, width, as_text if title in text_columns else None)
                sheet.write_string(0, column, title, bold)
                for row, cell in enumerate(cells, 1):
                    if title not in text_columns and _PLAIN_NUMBER.fullmatch(cell):
                        sheet.write_number(row, column, float(cell))
                    elif cell:
                        sheet.write_string(row, column, cell)
                if helps and (found := helps.get((name, title))):
                    _add_help(sheet, found, grids, (0, column), (1, column, _LAST_ROW, column))
            for row, (key, *_) in enumerate(rows if helps and header[0] == "key" else (), 1):
                if helps and (found := helps.get((name, key))):
                    _add_help(sheet, found, grids, (row, 0), (row, 1, row, 1))
            sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    return buffer.getvalue()


def _add_help(
    sheet: Any, found: ColumnHelp, grids: _Grids, label: tuple[int, int], cells: tuple[int, ...]
) -> None:
    """Put the comment on the cell `label`, and the list on the range `cells`."""
    from xlsxwriter.utility import xl_range_abs

    if found.comment:
        sheet.write_comment(*label, found.comment, {"width": 260, "height": 100, "font_size": 10})
    choices: list[str] | str = list(found.choices)
    table, title = found.source or ("", "")
    if table in grids and title in grids[table][0]:
        column = grids[table][0].index(title)
        choices = f"={table}!{xl_range_abs(1, column, _LAST_ROW, column)}"
    if choices:
        sheet.data_validation(*cells, {"validate": "list", "source": choices, "show_error": False})
