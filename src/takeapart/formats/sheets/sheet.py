"""A CSV file or a worksheet as it was saved, before anything is known of its columns."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, time, timedelta
from functools import cached_property
from itertools import islice
from typing import TypeAlias

from takeapart.model.errors import Fault, InputError

MAX_CELLS = 10_000_000  # of a worksheet, from A1 to its last row and column
MAX_COLUMNS = 16_384
NO_VALUE = "#UNCALCULATED!"
_TOP_ROWS = 50
_UNIT = re.compile(r'[0#][" ]+(min|h|ms|mm|cm|分钟|小时)\.?"?(;|$)')
_NO_SECONDS = re.compile(r"h\]?\\?:mm?(?!m|\\?:s)", re.IGNORECASE)

Row: TypeAlias = tuple[int, list[str]]  # its number, from 1, and its cells


class Number(str):
    """A cell that a workbook stores as a number, so that its point is a decimal point."""

    __slots__ = ()


class Clock(str):
    """A time cell that shows hours and minutes, as Excel makes of a typed `1:30`."""

    __slots__ = ()


class Sheet(ABC):
    """It is read on first use, so that one which is no table costs nothing and breaks nothing."""

    def __init__(self, place: str) -> None:
        self.place = place

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """The rows that are not empty."""

    @property
    def delimiter(self) -> str:
        return ""

    @property
    def saved_as(self) -> str:
        return ""

    @cached_property
    def top(self) -> list[Row]:
        """The rows among which the header is sought."""
        return list(islice(self.rows(), _TOP_ROWS))


class Cells:
    """What a reader finds in a worksheet. Rows and columns count from 0."""

    def __init__(self, place: str) -> None:
        self.place = place
        self.rows: dict[int, list[str]] = {}
        self._height = self._width = 0

    def reach(self, row: int, column: int) -> None:
        """Refuse a cell that is too far out, before there is room made for it."""
        self._height, self._width = max(self._height, row + 1), max(self._width, column + 1)
        if self._height * self._width > MAX_CELLS or self._width > MAX_COLUMNS:
            text = (
                f"reaches row {self._height:,} and column {self._width:,}, but may span "
                f"{MAX_CELLS:,} cells; look for a stray cell, or save it as CSV"
            )
            raise InputError(Fault(text, self.place))

    def put(self, row: int, column: int, text: str) -> None:
        if text:
            self.reach(row, column)
            cells = self.rows.setdefault(row, [])
            cells += [""] * (column + 1 - len(cells))
            cells[column] = text

    def merge(self, spans: Iterable[tuple[int, int, int]]) -> None:
        """A merged cell holds from its top to its bottom row, in each that is not empty."""
        for top, bottom, column in spans:
            for text in self.rows.get(top, [])[column : column + 1]:
                for row in range(top + 1, min(bottom + 1, self._height)):
                    if row in self.rows:
                        self.put(row, column, text)


class Worksheet(Sheet):
    def __init__(self, place: str, fill: Callable[[Cells], None]) -> None:
        super().__init__(place)
        self._fill = fill

    def rows(self) -> Iterator[Row]:
        return ((index + 1, cells) for index, cells in self._rows)

    @cached_property
    def _rows(self) -> list[tuple[int, list[str]]]:
        self._fill(cells := Cells(self.place))
        return sorted(cells.rows.items())


def cell_text(value: object, shown: str = "") -> str:
    """`shown` is its number format, which may hide the seconds or add a unit."""
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | float):
        # A workbook stores the id 7 as 7.0.
        number = Number(int(value) if float(value).is_integer() else value)
        unit = _UNIT.search(shown.replace("\\", ""))
        if not unit:
            return number
        # With a unit the cell is plain text, in which three decimals could be read as thousands.
        padding = "0" if number[-4:-3] == "." else ""
        return f"{number}{padding} {unit[1]}"
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(abs(round(value.total_seconds(), 3)), 60)
        sign = "-" if value < timedelta() else ""
        text = f"{sign}{minutes // 60:.0f}:{minutes % 60:02.0f}"
        if seconds or not _NO_SECONDS.search(shown):
            return f"{text}:{seconds:06.3f}".removesuffix(".000")
        return Clock(text)
    return str(value).strip()
