"""Sheets of text cells, from CSV files and workbooks, and workbooks from them."""

import csv
import io
import re
from collections.abc import Mapping
from xml.etree.ElementTree import ParseError
from zipfile import BadZipFile

from takeapart.formats.table import Grid, Sheet
from takeapart.formats.xlsx import unreadable_cells
from takeapart.model.errors import Fault, InputError, printable, quoted

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9]\d{0,8})(\.\d{1,6})?")


def is_workbook(data: bytes) -> bool:
    return data.startswith(_WORKBOOK_MARKS)


def read_csv(text: str, place: str) -> Sheet:
    # Only the header can tell the delimiter: the rows hold lists with semicolons.
    header = text.lstrip().partition("\n")[0].partition("\r")[0]
    delimiter = max(",;\t", key=header.count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True)
    grid: list[list[str]] = []
    try:
        for row in reader:
            grid.append([cell.strip() for cell in row])
    except csv.Error as error:
        text = f"is not valid CSV ({error}); look for a stray quotation mark"
        raise InputError(Fault(text, f"{place} row {len(grid) + 1}")) from None
    return Sheet(place, grid)


def read_workbook(data: bytes, place: str) -> dict[str, Sheet]:
    from python_calamine import CalamineError, CalamineWorkbook

    grids: dict[str, list[list[str]]] = {}
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {name: book.get_sheet_by_name(name) for name in book.sheet_names}
        for name, sheet in sheets.items():
            rows = sheet.to_python(skip_empty_area=False)
            grids[name] = [[_text(cell) for cell in row] for row in rows]
        for name, row, column, text in unreadable_cells(data) if data.startswith(b"PK") else ():
            grid = grids[name]
            grid += ([] for _ in range(row + 1 - len(grid)))
            grid[row] += [""] * (column + 1 - len(grid[row]))
            grid[row][column] = text
        for name, sheet in sheets.items():
            for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
                _fill_down(grids[name][top : bottom + 1], column)
    except (CalamineError, BadZipFile, ParseError, KeyError) as error:
        text = f"cannot be opened as a workbook ({printable(str(error))})"
        raise InputError(Fault(text, place)) from None
    return {
        name: Sheet(f"{place} sheet {quoted(name)}", grid) for name, grid in grids.items() if grid
    }


def _fill_down(rows: list[list[str]], column: int) -> None:
    """A merged cell holds for every row that it spans and that has anything else in it."""
    for row in rows[1:]:
        if any(row) and column < min(len(row), len(rows[0])):
            row[column] = rows[0][column]


def _text(cell: object) -> str:
    # A workbook stores the id 7 as 7.0.
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()


def workbook_bytes(grids: Mapping[str, Grid], text_columns: frozenset[str]) -> bytes:
    """A workbook with a sheet for each grid. Cells under `text_columns` never become numbers."""
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        # Else Excel turns a typed `+x` into a formula, and `3-4` into a date.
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
