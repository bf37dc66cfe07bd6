"""The errors a caller can expect, and the wording they share."""

import os
import traceback
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from takeapart.version import __version__

MAX_FAULTS = 200  # Each suggestion reads every id, so a hopeless file has to end somewhere.
_LINES_SHOWN = 25
_IDS_SHOWN = 8
_CHARACTERS_SHOWN = 80
_CAUSE_SHOWN = 300


class TakeapartError(Exception):
    """The base of every error that takeapart raises on purpose."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input.

    A model knows only the `table`, `index` and `column`. A reader turns them into a `place`.
    """

    text: str
    place: str = ""
    table: str = ""
    index: int | None = None
    column: str = ""

    def __str__(self) -> str:
        place = self.place or (self.table if self.index is None else f"{self.table}[{self.index}]")
        return f"{place}: {self.text}" if place else self.text


class InputError(TakeapartError, ValueError):
    """A file, model or option cannot be used. The message has a line for each fault."""

    def __init__(self, *faults: Fault | str) -> None:
        super().__init__(*faults)
        self.faults = tuple(Fault(fault) if isinstance(fault, str) else fault for fault in faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:MAX_FAULTS]]
        if len(self.faults) > MAX_FAULTS:
            lines.append(f"and {len(self.faults) - MAX_FAULTS} more")
        return "\n".join(lines)


class NoPlanError(TakeapartError):
    """The input is well formed, but no plan meets it."""


class InternalError(RuntimeError):
    """One of takeapart's checks on its own work has failed. It is never the input's fault."""

    def __str__(self) -> str:
        return f"a bug in takeapart: {self.args[0]}"


class BugReport(str):
    """One line on an unexpected error, and on how to report it. It can cross processes."""

    @staticmethod
    def of(error: BaseException) -> "BugReport":
        """With the variable TAKEAPART_TRACEBACK set, this prints the traceback too."""
        if os.environ.get("TAKEAPART_TRACEBACK"):
            traceback.print_exception(error)
        cause = error.args[0] if isinstance(error, InternalError) else repr(error)
        return BugReport(
            f"A bug in takeapart {__version__}: {printable(cause[:_CAUSE_SHOWN])}. To report it, "
            "run again with TAKEAPART_TRACEBACK=1, and send the output and the input to its "
            "maintainers."
        )


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer a terminal."""
    if text.isprintable():
        return str(text)
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def quoted(value: object) -> str:
    text = str(value)
    if len(text) > _CHARACTERS_SHOWN:
        text = text[:_CHARACTERS_SHOWN] + "..."
    return f'"{printable(text)}"'


def listed(values: Sequence[object]) -> str:
    text = ", ".join(quoted(value) for value in values[:_IDS_SHOWN])
    hidden = len(values) - _IDS_SHOWN
    return f"{text} and {hidden} more" if hidden > 0 else text


def indented(lines: Sequence[str]) -> list[str]:
    hidden = len(lines) - _LINES_SHOWN
    return [f"  {line}" for line in [*lines[:_LINES_SHOWN], *[f"and {hidden} more"] * (hidden > 0)]]


def suggestion(word: str, known: Iterable[str]) -> str:
    """A hint to append to a message about an unknown word, or nothing if none is close."""
    folded = {name.casefold(): name for name in known}
    close = get_close_matches(word.casefold(), folded, n=1, cutoff=0.75)
    close = close or [name for name in folded if sorted(name) == sorted(word.casefold())]
    return f"; did you mean {quoted(folded[close[0]])}?" if close else ""
