"""What is found while an input is read: its faults, its doubts, and how each table was taken."""

import logging
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from enum import Enum, auto
from typing import TypeAlias

from takeapart.model.errors import MAX_FAULTS, Fault, InputError

_Placed: TypeAlias = tuple[int, int, Fault]  # the sheet's number, the row, and the fault

_ENDS_HERE = "the reading ends here; mend these faults, and look for more like them"
_log = logging.getLogger("takeapart")


class WarningKind(Enum):
    """The warnings that could recur in every row. `Table.warn_once` logs one of each kind."""

    POINT_READ_AS_DECIMAL = auto()
    COMMA_READ_AS_THOUSANDS = auto()
    CLOCK_READ_AS_HOURS = auto()
    NUMBER_WITHOUT_UNIT = auto()
    CROSS_READ_AS_NO = auto()
    CELL_WITHOUT_HEADER = auto()
    ID_LOOKS_LIKE_TOTAL = auto()
    ID_LOOKS_LIKE_DATE = auto()
    GROUP_RESPELT = auto()
    PLACE_RESPELT = auto()
    ARC_WITH_EMPTY_END = auto()
    PAIR_WITHOUT_ROW = auto()
    MACHINE_LOOKS_LIKE_LIST = auto()


class Reading:
    """A fault in one of the `optional` columns or tables is deferred to the jobs that use it."""

    def __init__(self, optional: Collection[str] = ()) -> None:
        self.notes: dict[str, list[str]] = {}  # by sheet
        self.holds_both = False  # a product and a shop
        self._optional = optional
        self._faults: list[_Placed] = []
        self._deferred: list[_Placed] = []
        self._counts: Counter[str] = Counter()  # of the deferred faults, by column or table

    def note(self, sheet: str, text: str) -> None:
        self.notes.setdefault(sheet, []).append(text)

    def warn(self, place: str, text: str) -> None:
        _log.warning("%s: %s", place, text)

    def fault(self, fault: Fault, sheet: str, row: int = 0) -> None:
        """Keep a fault for later, unless there are so many that reading on is of no use."""
        self.notes.setdefault(sheet, [])
        number = list(self.notes).index(sheet)
        if name := self._optional_name(fault.table, fault.column):
            self._counts[name] += 1
            if self._counts[name] == MAX_FAULTS:
                fault = replace(fault, text=_ENDS_HERE)
            if self._counts[name] <= MAX_FAULTS:
                fault = replace(fault, column=name.partition(".")[2])
                self._deferred.append((number, row, fault))
        elif len(self._faults) == MAX_FAULTS - 1:
            raise InputError(*_in_order(self._faults), Fault(_ENDS_HERE))
        else:
            self._faults.append((number, row, fault))

    def has_given_up(self, table: str, column: str) -> bool:
        """Whether an optional column has so many faults that the rest of it is skipped."""
        return self._counts[self._optional_name(table, column)] >= MAX_FAULTS

    @property
    def faults(self) -> list[Fault]:
        """All of them, so that one round of mending is enough."""
        return _in_order([*self._faults, *self._deferred])

    @property
    def deferred(self) -> list[Fault]:
        return _in_order(self._deferred)

    def finish(self) -> None:
        if self._faults:
            raise InputError(*self.faults)

    def _optional_name(self, table: str, column: str) -> str:
        """The name under which the column, or else its table, is optional. Empty if neither is."""
        return next((name for name in (f"{table}.{column}", table) if name in self._optional), "")


def _in_order(faults: list[_Placed]) -> list[Fault]:
    return [fault for _, _, fault in sorted(faults, key=lambda placed: placed[:2])]
