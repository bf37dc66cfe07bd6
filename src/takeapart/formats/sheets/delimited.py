"""CSV files, whatever splits their cells."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import islice

from takeapart.formats.sheets.sheet import MAX_COLUMNS, Row, Sheet
from takeapart.formats.text import decoded
from takeapart.model.errors import Fault, InputError

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_DECLARED = re.compile(r'\s*"?sep=([^\r\n"])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_AFTER_QUOTE = re.compile(r'" +(?=[,;\t\r\n]|$)')
_LONGEST_LINE = 1_000_000
_SAMPLE = 50


class CsvSheet(Sheet):
    """`is_header` knows the words of headers, which tell the delimiter best."""

    def __init__(
        self, place: str, read: Callable[[], bytes], is_header: Callable[[str], bool]
    ) -> None:
        super().__init__(place)
        self._read, self._is_header = read, is_header

    def rows(self) -> Iterator[Row]:
        declared = _DECLARED.match(self._decoded[0])
        number = 1 if declared else 0
        lines = self._lines(declared.end() if declared else 0)
        reader = csv.reader(lines, delimiter=self.delimiter, skipinitialspace=True, strict=True)
        try:
            for row in reader:
                number += 1
                if any(cells := [cell.strip() for cell in row]):
                    if any(cells[MAX_COLUMNS:]):
                        text = f"has {len(cells):,} columns, but may have {MAX_COLUMNS:,}"
                        raise InputError(Fault(text, f"{self.place} row {number}"))
                    yield number, cells
        except csv.Error as error:
            text = f"is not valid CSV ({error}); look for a stray quotation mark"
            raise InputError(Fault(text, f"{self.place} row {number + 1}")) from None

    @cached_property
    def delimiter(self) -> str:
        if declared := _DECLARED.match(self._decoded[0]):
            return declared[1]
        sample = list(islice(filter(str.strip, self._lines(0)), _SAMPLE))
        return max(_DELIMITERS, key=lambda delimiter: self._merit(sample, delimiter))

    @property
    def saved_as(self) -> str:
        return f"{self._decoded[1]}, split by {_DELIMITERS.get(self.delimiter, self.delimiter)}"

    @cached_property
    def _decoded(self) -> tuple[str, str]:
        return decoded(self._read(), self.place)

    def _lines(self, start: int) -> Iterator[str]:
        for number, line in enumerate(_LINE.finditer(self._decoded[0], start), 1):
            if line.end() - line.start() > _LONGEST_LINE:
                text = f"is longer than {_LONGEST_LINE:,} characters"
                raise InputError(Fault(text, f"{self.place} line {number}"))
            yield _AFTER_QUOTE.sub('"', line[0])

    def _merit(self, sample: list[str], delimiter: str) -> tuple[int, int, int]:
        """The most header words in a row; then the rows of one width, and that width."""
        rows = [re.sub(r'"[^"]*"', _masked, line).split(delimiter) for line in sample]
        words = [sum(map(self._is_header, row[:_SAMPLE])) for row in rows] or [0]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if max(words) == 1 == words[0] and len(rows[0]) == 1 and delimiter == ",":
            return 1, len(rows), 1  # One column: what looks like a delimiter is text.
        return max(words), *max(((n, width) for width, n in widths.items()), default=(0, 0))


def _masked(quoted: re.Match[str]) -> str:
    return re.sub(r'[",;\t|]', " ", quoted[0])
