"""Reads the cells of an OpenDocument spreadsheet (.ods) as text, for `workbook`.

It parses the XML itself, because calamine would miss error cells and merged cells.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from functools import partial
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from takeapart.formats.sheets.sheet import HIDDEN, STRUCK, UNCALCULATED, CellGrid, cell_text

_OFFICE, _TABLE, _TEXT, _STYLE, _FORMAT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "xsl-fo-compatible")
)
_DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")


class _Style(NamedTuple):
    indent: int = 0  # in steps of about 10 points
    is_struck: bool = False


class _Block(NamedTuple):
    """A rectangle of equal cells, which the file stores once with repeat counts."""

    rows: range
    columns: range
    text: str
    rows_spanned: int  # the height of a merged cell, and 1 for any other
    columns_spanned: int
    style: _Style
    is_hidden: bool


def open_ods(archive: ZipFile) -> Mapping[str, Callable[[CellGrid], None]]:
    """Return, by sheet name, a function that fills in the cells of that sheet."""
    sheets: dict[str, list[_Block]] = {}
    blocks: list[_Block] = []
    styles: dict[str, _Style] = {}
    row = 0
    with archive.open("content.xml") as file:
        for _, element in iterparse(file):
            if element.tag == f"{_TABLE}table-row":
                rows = range(row, row + _count(element, "rows-repeated"))
                blocks += _blocks(element, rows, styles)
                row = rows.stop
                element.clear()
            elif element.tag == f"{_STYLE}style":
                styles[element.get(f"{_STYLE}name", "")] = _read_style(element)
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name", "")], blocks, row = blocks, [], 0
    return {name: partial(_fill, blocks) for name, blocks in sheets.items()}


def _fill(blocks: list[_Block], cells: CellGrid) -> None:
    """Expand the blocks into cells, after checking that none exceeds the size limit."""
    for block in blocks:
        cells.extend_to(block.rows[-1], block.columns[-1])
    for block in blocks:
        # Stripping a NumberCell would turn it into plain text.
        text = block.text.strip() if type(block.text) is str else block.text
        for row, column in product(block.rows, block.columns):
            cells.put(row, column, text)
            cells.indent(row, column, block.text, block.style.indent)
            if block.is_hidden or block.style.is_struck:
                cells.mark(row, HIDDEN if block.is_hidden else STRUCK)
    cells.fill_merged(
        (top, top + b.rows_spanned - 1, first, first + b.columns_spanned - 1)
        for b in blocks
        for top, first in [(b.rows[0], b.columns[0])]
        if b.rows_spanned > 1 or b.columns_spanned > 1
    )


def _read_style(style: Element) -> _Style:
    properties = {key: value for child in style for key, value in child.items()}
    margin = re.fullmatch(r"([\d.]{1,9})(in|cm|mm|pt)", properties.get(f"{_FORMAT}margin-left", ""))
    points = float(margin[1]) * {"in": 72, "cm": 28, "mm": 2.8, "pt": 1}[margin[2]] if margin else 0
    line = properties.get(f"{_STYLE}text-line-through-style", "none")
    return _Style(math.ceil(points / 10.5), line != "none")


def _blocks(row: Element, rows: range, styles: Mapping[str, _Style]) -> Iterator[_Block]:
    """Yield a block for each cell of a row element that is not empty."""
    column, is_hidden = 0, row.get(f"{_TABLE}visibility", "visible") != "visible"
    for cell in row:
        columns = range(column, column + _count(cell, "columns-repeated"))
        column = columns.stop
        if cell.tag == f"{_TABLE}table-cell" and (text := _read_cell(cell)).strip():
            spans = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            style = styles.get(cell.get(f"{_TABLE}style-name", ""), _Style())
            yield _Block(rows, columns, text, *spans, style, is_hidden)


def _count(element: Element, what: str) -> int:
    """Return a repeat or span count, such as `number-rows-repeated`. The default is 1."""
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _read_cell(cell: Element) -> str:
    kind, lines = cell.get(f"{_OFFICE}value-type"), cell.findall(f"{_TEXT}p")
    indented = "\n".join(map(_paragraph_text, lines))
    displayed = indented.strip()
    if kind in ("float", "percentage", "currency"):
        shown = "0%" if kind == "percentage" else re.sub(r"\d", "0", displayed.replace("%", ""))
        return cell_text(float(cell.get(f"{_OFFICE}value", "")), shown)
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
    return cell.get(f"{_OFFICE}string-value", "").strip() or indented


def _paragraph_text(element: Element) -> str:
    """Return the text of a paragraph, with its space, tab and line-break elements expanded."""
    spaces = {f"{_TEXT}tab": "\t", f"{_TEXT}line-break": "\n"}
    if element.tag == f"{_TEXT}s":
        return " " * min(100, int(element.get(f"{_TEXT}c", 1)))
    inner = "".join(_paragraph_text(child) + (child.tail or "") for child in element)
    return spaces.get(element.tag) or (element.text or "") + inner
