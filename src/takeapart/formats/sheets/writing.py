"""Writes tables: rows of text cells go in, and the bytes of an .xlsx workbook come out."""

import io
import re
from collections.abc import Mapping, Sequence

_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,8})(\.\d{1,6})?")


def workbook_bytes(
    grids: Mapping[str, Sequence[Sequence[str]]], text_columns: frozenset[str]
) -> bytes:
    """Return a workbook with a sheet for each grid, whose first row is the header.

    Cells that look like numbers are stored as numbers, except under the headers in `text_columns`.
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
            sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    return buffer.getvalue()
