"""Reads the cells of an old Excel workbook (.xls) as text, for `workbook`.

It uses xlrd, because calamine would return error cells as empty.
"""

import io
from collections.abc import Callable, Mapping
from datetime import timedelta
from functools import partial
from typing import Any

from takeapart.formats.sheets.sheet import HIDDEN, STRUCK, WHOLE_ROW, CellGrid, cell_text

_MAX_DURATION = 366  # days; a larger value is a date


def open_xls(data: bytes) -> Mapping[str, Callable[[CellGrid], None]]:
    """Return, by sheet name, a function that fills in the cells of that sheet."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), formatting_info=True, ragged_rows=True
    )

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return str(xlrd.error_text_from_code[cell.value])
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return cell_text(bool(cell.value))
        format_record = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        number_format = (format_record and format_record.format_str) or ""
        if cell.ctype != xlrd.XL_CELL_DATE:
            return cell_text(cell.value, number_format)
        if cell.value > _MAX_DURATION:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return str(moment).removesuffix(" 00:00:00")
        return cell_text(timedelta(cell.value), number_format)

    def fill(sheet: Any, cells: CellGrid) -> None:
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                cells.put(row, column, text(cell))
                if cell.value != "":
                    style = book.xf_list[cell.xf_index]
                    cells.indent(row, column, cell.value, style.alignment.indent_level)
                    if book.font_list[style.font_index].struck_out:
                        cells.mark(row, STRUCK)
            if facts := sheet.rowinfo_map.get(row):
                cells.indent(row, WHOLE_ROW, "", facts.outline_level)
                if facts.hidden:
                    cells.mark(row, HIDDEN)
        cells.fill_merged(
            (top, end - 1, first, stop - 1) for top, end, first, stop in sheet.merged_cells
        )

    return {sheet.name: partial(fill, sheet) for sheet in book.sheets()}
