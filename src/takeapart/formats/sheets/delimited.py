"""Reads a CSV file: bytes go in, and a `Sheet` comes out. Encoding and delimiter are detected."""

import csv
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from itertools import islice

from takeapart.formats.sheets.sheet import MAX_COLUMNS, Row, Sheet
from takeapart.formats.text import decode_with_encoding
from takeapart.model.errors import Fault, InputError

_DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars"}
_SEP_LINE = re.compile(r'\s*"?sep=([^\r\n"])"?[,;\t ]*(?:\r\n?|\n)', re.IGNORECASE)
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_SPACES_AFTER_QUOTE = re.compile(r'" +(?=[,;\t\r\n]|$)')
_INDENT = re.compile(r'(?m)(^|[,;\t|"])(  |[\u00a0\u3000])')
_MAX_LINE_LENGTH = 1_000_000  # characters
_SAMPLE_SIZE = 50  # lines, and cells of each, on which delimiters are scored


class CsvSheet(Sheet):
    """A CSV file. `read` returns its bytes, and is called on first use.

    `is_header` recognises column names, which are the best evidence for the delimiter.
    """

    def __init__(
        self, place: str, read: Callable[[], bytes], is_header: Callable[[str], bool]
    ) -> None:
        super().__init__(place)
        self._read, self._is_header = read, is_header

    def rows(self) -> Iterator[Row]:
        number, lines = self._data_lines()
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
    def indents(self) -> Mapping[tuple[int, int], int]:
        if self.delimiter == " " or not _INDENT.search(self._decoded[0]):
            return {}
        first, lines = self._data_lines()
        try:
            return {
                (number, position): len(cell) - len(cell.lstrip())
                for number, row in enumerate(csv.reader(lines, delimiter=self.delimiter), first + 1)
                for position, cell in enumerate(row)
                if cell[:1].isspace()
            }
        except csv.Error:
            return {}

    def _data_lines(self) -> tuple[int, Iterator[str]]:
        """The lines below any `sep=` line, and the number of the row before them."""
        declared = _SEP_LINE.match(self._decoded[0])
        return (1, self._lines(declared.end())) if declared else (0, self._lines(0))

    @cached_property
    def delimiter(self) -> str:
        """The delimiter that a `sep=` line declares, or else the one with the best score."""
        if declared := _SEP_LINE.match(self._decoded[0]):
            return declared[1]
        sample = list(islice(filter(str.strip, self._lines(0)), _SAMPLE_SIZE))
        # Spaces separate cells only if all lines have as many, and the first has nothing else.
        widths = {len(line.split()) for line in sample}
        is_plain = not re.search(r'[,;\t|"]', "".join(sample[:1])) and "\t" not in "".join(sample)
        if is_plain and len(sample) > 2 and len(widths) == 1 and widths != {1}:
            if not self._is_header(sample[0].strip()):
                return " "
        return max(_DELIMITERS, key=lambda delimiter: self._score(sample, delimiter))

    @property
    def saved_as(self) -> str:
        name = "spaces" if self.delimiter == " " else _DELIMITERS.get(self.delimiter)
        return f"{self._decoded[1]}, split by {name or self.delimiter}"

    @cached_property
    def _decoded(self) -> tuple[str, str]:
        """The text of the file, and the name of its encoding."""
        return decode_with_encoding(self._read(), self.place)

    def _lines(self, start: int) -> Iterator[str]:
        """Iterate over the lines from offset `start`, without spaces after closing quotes."""
        for number, line in enumerate(_LINE.finditer(self._decoded[0], start), 1):
            if line.end() - line.start() > _MAX_LINE_LENGTH:
                text = f"is longer than {_MAX_LINE_LENGTH:,} characters"
                raise InputError(Fault(text, f"{self.place} line {number}"))
            yield _SPACES_AFTER_QUOTE.sub('"', line[0])

    def _score(self, sample: list[str], delimiter: str) -> tuple[int, int, int]:
        """Score a delimiter on sample lines. Scores compare as tuples, and higher is better.

        The score is the most column names in any row, the number of rows that have the commonest
        width, and that width.
        """
        rows = [re.sub(r'"[^"]*"', _mask_delimiters, line).split(delimiter) for line in sample]
        header_counts = [sum(map(self._is_header, row[:_SAMPLE_SIZE])) for row in rows] or [0]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if max(header_counts) == 1 == header_counts[0] and len(rows[0]) == 1 and delimiter == ",":
            # The header has one column, so any other delimiter below it is part of a cell.
            return 1, len(rows), 1
        return max(header_counts), *max(((n, width) for width, n in widths.items()), default=(0, 0))


def _mask_delimiters(quoted: re.Match[str]) -> str:
    """Blank out the quotation marks and the delimiters in a quoted cell."""
    return re.sub(r'[",;\t|]', " ", quoted[0])
