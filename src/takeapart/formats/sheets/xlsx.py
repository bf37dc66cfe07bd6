"""Reads the cells of an Excel workbook (.xlsx) as text, for `workbook`.

Calamine reads the values, after a scan of the sheet's XML for what calamine would miss.
"""

import io
import posixpath
import re
from collections.abc import Callable, Mapping
from functools import partial
from inspect import signature
from typing import IO, NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

from takeapart.formats.sheets.sheet import (
    HIDDEN,
    STRUCK,
    UNCALCULATED,
    WHOLE_ROW,
    CellGrid,
    cell_text,
)

_CELL_ADDRESS = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")
_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%", "18": "h:mm AM/PM", "20": "h:mm"}  # by numFmtId


_TRUE = ("1", "true")


class _Style(NamedTuple):
    number_format: str  # empty unless it is custom, or among `_BUILT_IN_FORMATS`
    indent: int
    is_struck: bool


def open_xlsx(archive: ZipFile, data: bytes) -> Mapping[str, Callable[[CellGrid], None]]:
    """Return, by sheet name, a function that fills in the cells of that sheet."""
    from python_calamine import CalamineWorkbook

    files, styles = _sheet_files(archive), _styles(archive)
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    # Older versions of calamine always load merged cells, and newer ones must be asked.
    is_asked = "load_merged_cells" in signature(book.get_sheet_by_name).parameters
    merging = {"load_merged_cells": True} if is_asked else {}

    def fill(name: str, cells: CellGrid) -> None:
        scanner = _SheetScanner(cells, styles)
        if name in files:  # An .xlsb file has no XML.
            with archive.open(files[name]) as file:
                scanner.run(file)
        sheet = book.get_sheet_by_name(name, **merging)
        for row, values in enumerate(sheet.to_python(skip_empty_area=False)):
            for column, value in enumerate(values):
                if value != "":
                    number_format = scanner.number_formats.get((row, column), "")
                    cells.put(row, column, cell_text(value, number_format))
                    if isinstance(value, str) and value[0].isspace():
                        cells.indent(row, column, value)
        merged = sheet.merged_cell_ranges or ()
        cells.fill_merged((top, bottom, first, last) for (top, first), (bottom, last) in merged)

    return {name: partial(fill, name) for name in book.sheet_names}


def _sheet_files(archive: ZipFile) -> dict[str, str]:
    """Return the path of each sheet's XML file in the archive, by sheet name."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    files = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        files[sheet.get("name", "")] = posixpath.normpath(posixpath.join("/xl", targets[link]))[1:]
    return files


def _styles(archive: ZipFile) -> dict[str, _Style]:
    """Return each style that is not plain, by its index."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    custom = styles.findall("{*}numFmts/{*}numFmt")
    known = _BUILT_IN_FORMATS | {f.get("numFmtId", ""): f.get("formatCode", "") for f in custom}
    struck = {
        str(number)
        for number, font in enumerate(styles.findall("{*}fonts/{*}font"))
        if any(strike.get("val", "1") in _TRUE for strike in font.findall("{*}strike"))
    }
    found = (
        _Style(
            known.get(style.get("numFmtId", ""), ""),
            sum(int(align.get("indent", 0)) for align in style.findall("{*}alignment")),
            style.get("fontId") in struck,
        )
        for style in styles.findall("{*}cellXfs/{*}xf")
    )
    return {str(number): style for number, style in enumerate(found) if any(style)}


class _SheetScanner:
    """A streaming pass over a worksheet's XML, which runs before calamine reads the sheet.

    It enforces the size limit, because calamine allocates the whole extent of the sheet. It
    records number formats in `number_formats`, by (row, column). It also stores indents, marked
    rows, and the error cells and formulas without a saved value that calamine returns as empty.
    """

    def __init__(self, cells: CellGrid, styles: Mapping[str, _Style]) -> None:
        self.number_formats: dict[tuple[int, int], str] = {}
        self._cells, self._styles = cells, styles
        self._row = self._column = -1
        self._tag = self._type = self._style = self._value = ""
        self._has_formula = False

    def run(self, file: IO[bytes]) -> None:
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text
        parser.ParseFile(file)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = self._tag = name.rpartition(":")[2]
        if tag == "c":
            self._column += 1
            if address := _CELL_ADDRESS.fullmatch(attributes.get("r", "")):
                self._row, self._column = int(address[2]) - 1, _column_index(address[1])
            elif "r" in attributes:
                raise ValueError(f"there is no cell {attributes['r']}")
            self._type, self._value, self._has_formula = attributes.get("t", ""), "", False
            self._style = attributes.get("s", "")
        elif tag in ("v", "is"):
            self._cells.extend_to(self._row, self._column)
            if style := self._styles.get(self._style):
                self.number_formats[self._row, self._column] = style.number_format
                self._cells.indent(self._row, self._column, "", style.indent)
                if style.is_struck:
                    self._cells.mark(self._row, STRUCK)
        elif tag == "f":
            self._has_formula = True
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
            self._cells.indent(self._row, WHOLE_ROW, "", int(attributes.get("outlineLevel", 0)))
            if attributes.get("hidden") in _TRUE:
                self._cells.mark(self._row, HIDDEN)

    def _text(self, text: str) -> None:
        if self._tag == "v":
            self._value += text.strip()

    def _end(self, name: str) -> None:
        if name.rpartition(":")[2] == "c":
            uncalculated = self._has_formula and not self._value and self._type != "str"
            if uncalculated or self._type == "e":
                self._cells.put(self._row, self._column, self._value or UNCALCULATED)


def _column_index(letters: str) -> int:
    index = 0
    for letter in letters.upper():
        index = 26 * index + ord(letter) - ord("@")
    return index - 1
