"""The cells of an .xlsx file that look empty to calamine, but are not."""

import io
import posixpath
import re
from collections.abc import Iterator
from xml.etree import ElementTree
from zipfile import ZipFile

from takeapart.formats.table import NO_VALUE

_SUSPECT = re.compile(rb"t=[\"']e[\"']|<(\w+:)?f[ >/]")
_REFERENCE = re.compile(r"([A-Z]{1,3})(\d+)")


def unreadable_cells(data: bytes) -> Iterator[tuple[str, int, int, str]]:
    """The sheet, row, column and text of each error, and of each formula with no stored value."""
    with ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            return
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet"):
            link = next(value for key, value in sheet.items() if key.endswith("}id"))
            text = archive.read(posixpath.normpath(posixpath.join("/xl", targets[link]))[1:])
            if _SUSPECT.search(text):
                for row, column, found in _cells(ElementTree.fromstring(text)):
                    yield sheet.get("name", ""), row, column, found


def _cells(sheet: ElementTree.Element) -> Iterator[tuple[int, int, str]]:
    for cell in sheet.findall(".//{*}c"):
        value, place = cell.findtext("{*}v"), _REFERENCE.fullmatch(cell.get("r", ""))
        unworked = cell.find("{*}f") is not None and not value and cell.get("t") != "str"
        if place and (unworked or cell.get("t") == "e"):
            column = sum(26**i * (ord(c) - ord("@")) for i, c in enumerate(reversed(place[1])))
            yield int(place[2]) - 1, column - 1, value or NO_VALUE
