"""Reads the cells of an OpenDocument spreadsheet (.ods) as text, for `workbook`.

It parses the XML itself, because calamine would miss error cells and merged cells.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from functools import partial
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from takeapart.formats.sheets.sheet import UNCALCULATED, CellGrid, cell_text

_OFFICE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "text")
)
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


class _Block(NamedTuple):
    """A rectangle of equal cells, which the file stores once with repeat counts."""

    rows: range
    columns: range
    text: str
    rows_spanned: int  # the height of a merged cell, and 1 for any other


def open_ods(archive: ZipFile) -> Mapping[str, Callable[[CellGrid], None]]:
    """Return, by sheet name, a function that fills in the cells of that sheet."""
    sheets: dict[str, list[_Block]] = {}
    blocks: list[_Block] = []
    row = 0
    with archive.open("content.xml") as file:
        for _, element in iterparse(file):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                blocks += _blocks(element, rows)
                row = rows.stop
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")], blocks, row = blocks, [], 0
    return {name: partial(_fill, blocks) for name, blocks in sheets.items()}


def _fill(blocks: list[_Block], cells: CellGrid) -> None:
    """Expand the blocks into cells, after checking that none exceeds the size limit."""
    for block in blocks:
        cells.extend_to(block.rows[-1], block.columns[-1])
    for block in blocks:
        for row, column in product(block.rows, block.columns):
            cells.put(row, column, block.text)
    cells.fill_merged(
        (b.rows[0], b.rows[0] + b.rows_spanned - 1, b.columns[0])
        for b in blocks
        if b.rows_spanned > 1
    )


def _blocks(row: Element, rows: range) -> Iterator[_Block]:
    """Yield a block for each cell of a row element that is not empty."""
    column = 0
    for cell in row:
        columns = range(column, column + _count(cell, "columns-repeated"))
        column = columns.stop
        if cell.tag == f"{_TABLE}table-cell" and (text := _read_cell(cell)):
            yield _Block(rows, columns, text, _count(cell, "rows-spanned"))


def _count(element: Element, what: str) -> int:
    """Return a repeat or span count, such as `number-rows-repeated`. The default is 1."""
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _read_cell(cell: Element) -> str:
    kind, lines = cell.get(f"{_OFFICE}value-type"), cell.findall(f"{_TEXT}p")
    displayed = "\n".join(map(_paragraph_text, lines)).strip()
    if kind in ("float", "percentage", "currency"):
        return cell_text(float(cell.get(f"{_OFFICE}value", "")), re.sub(r"\d", "0", displayed))
    if kind == "boolean":
        return cell_text(cell.get(f"{_OFFICE}boolean-value") == "true")
    if kind == "date":
        return cell.get(f"{_OFFICE}date-value", displayed)
    if kind == "time" and (found := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        length = timedelta(days, seconds, hours=hours, minutes=minutes)
        in_hours = re.match(rf"0?{24 * days + hours:.0f}:0?{minutes:.0f}(?![:\d])", displayed)
        return cell_text(-length if found[1] else length, "h:mm" if in_hours else "")
    if cell.get(f"{_TABLE}formula") and not kind and not lines:
        return UNCALCULATED
    return cell.get(f"{_OFFICE}string-value", "").strip() or displayed


def _paragraph_text(element: Element) -> str:
    """Return the text of a paragraph, with its space, tab and line-break elements expanded."""
    spaces = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
    if element.tag == f"{_TEXT}s":
        return " " * min(100, int(element.get(f"{_TEXT}c", 1)))
    inner = "".join(_paragraph_text(child) + (child.tail or "") for child in element)
    return spaces.get(element.tag) or (element.text or "") + inner
