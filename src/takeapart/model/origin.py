"""What a product or a shop keeps of the file that it was read from."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from takeapart.model.errors import InputError, quoted
from takeapart.model.frozen import FrozenDict

READ_KEYS = ("sheet", "columns", "time_unit")  # under which a result's settings hold ReadOptions

_log = logging.getLogger("takeapart")


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about an input, in place of what the reader would detect."""

    sheet: str = ""  # that holds the main table
    columns: Mapping[str, str] = field(default_factory=FrozenDict, hash=False)  # field to header
    time_unit: str = ""

    @staticmethod
    def of(sheet: object = None, columns: object = None, time_unit: object = None) -> "ReadOptions":
        """Check values from a caller or from a stored result. None leaves a choice open."""
        if columns is not None and not isinstance(columns, Mapping):
            raise InputError(f"columns is {quoted(columns)}, but must map fields to headers")
        headers = {
            str(name).strip().lower(): "" if header is None else str(header).strip()
            for name, header in (columns or {}).items()
        }
        return ReadOptions(str(sheet or ""), FrozenDict(headers), str(time_unit or "").strip())

    def record(self) -> dict[str, Any]:
        """The options that are given, as a result's settings hold them."""
        given = self.sheet, dict(self.columns), self.time_unit
        return {key: value for key, value in zip(READ_KEYS, given, strict=True) if value}

    def with_recorded(self, settings: Mapping[str, Any]) -> "ReadOptions":
        """These options, and for the others those that a result's `settings` record."""
        recorded = ReadOptions.of(*map(settings.get, READ_KEYS))
        return ReadOptions.of(
            self.sheet or recorded.sheet,
            {**recorded.columns, **self.columns},
            self.time_unit or recorded.time_unit,
        )


class InputWarning(NamedTuple):
    """Something that the reader assumed or left out, and that could change a plan."""

    text: str
    topic: str = ""  # its column or table, named as in `optional`; empty if it concerns every job


class OutlineRow(NamedTuple):
    """A task or a summary task, in the order of the input."""

    id: str  # of a part or of a group
    name: str
    level: int  # from 1


@dataclass(frozen=True)
class Origin:
    """How an input was read. It is empty for one that was built in Python."""

    options: ReadOptions = field(default_factory=ReadOptions)
    name: str = ""  # of its file or folder
    typed_unit: float | None = None  # the seconds in the unit of its times, if it names one
    inferred: str = ""  # a line on the columns and rows that were recognised; empty if none
    warnings: tuple[InputWarning, ...] = ()
    outline: tuple[OutlineRow, ...] = ()  # empty unless there are summary tasks
    is_project: bool = False  # whether it is a project file, or a table exported from one
    # Of a project file: the start and the end that it gives each part, and its content as XML.
    schedule: Mapping[str, tuple[datetime, datetime]] = field(default_factory=FrozenDict)
    project_xml: bytes = field(default=b"", repr=False)


def log_result_warning(text: str, message: str = "") -> None:
    """Log a warning that a result will hold as `text`. The commands then print it only once."""
    _log.warning("%s", message or text, extra={"in_result": text})
