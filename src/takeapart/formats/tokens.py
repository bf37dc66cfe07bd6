"""Hands out the numbers of a benchmark file one by one, and places each fault at its line."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import islice

from takeapart.formats.text import MAX_ROWS
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, quoted

_MAX_TOKENS = 3 * MAX_ROWS  # two numbers for each row of a table, plus a margin


class Tokens:
    """The tokens of some numbered lines, split at white space.

    `remaining` is a stack of (line number, token). `line` is the line of the last token taken.
    """

    def __init__(self, lines: Iterable[tuple[int, str]], scope: str) -> None:
        tokens = ((n, word[0]) for n, line in lines for word in re.finditer(r"\S+", line))
        self.remaining = list(islice(tokens, _MAX_TOKENS + 1))[::-1]
        self.line = 0
        self._scope = scope

    @property
    def has_more_on_line(self) -> bool:
        return bool(self.remaining) and self.remaining[-1][0] == self.line

    def take(self, what: str) -> str:
        if not self.remaining:
            raise InputError(f"{self._scope} ends before {what}")
        self.line, token = self.remaining.pop()
        return token

    def take_whole(self, what: str, maximum: float = values.LARGEST, minimum: int = 1) -> int:
        return values.whole(self.take(what), what, minimum, maximum)

    def take_time(self, what: str) -> float:
        return values.number(self.take(what), what, minimum=0)

    def require_end(self) -> None:
        if self.remaining:
            raise InputError(f"{quoted(self.take(''))} follows the last number that was expected")


@contextmanager
def reading_tokens(
    lines: Iterable[tuple[int, str]], place: str, scope: str = "the file"
) -> Iterator[Tokens]:
    """Yield the tokens of `lines`, and place any InputError at the line of the last token taken.

    `scope` is what a message calls the lines if they end too soon.
    """
    tokens = Tokens(lines, scope)
    if len(tokens.remaining) > _MAX_TOKENS:
        raise InputError(Fault(f"has more numbers than the limit of {_MAX_TOKENS:,}", place))
    try:
        yield tokens
    except InputError as error:
        where = f"{place} line {tokens.line}" if tokens.line else place
        raise InputError(Fault(str(error), where)) from None
