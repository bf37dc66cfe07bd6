"""Where a table begins in a sheet, and which rows below are not part of it."""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import Enum
from functools import cache
from itertools import accumulate, zip_longest
from typing import NamedTuple

from takeapart.formats.sheets.sheet import Row, Sheet
from takeapart.formats.tables.headers import Match, is_header, match, split_header
from takeapart.formats.tables.schemas import NUMBERS, OPERATIONS, PARTS, Schema
from takeapart.formats.tables.spelling import is_nothing, plain
from takeapart.formats.tables.units import METRES, SECONDS, SIGNS

_TOTALS = re.compile(
    r"((grand|sub).?totals?|totals?\b.{0,30}|sum|\w*summe|gesamt\w*|average|mean|Σ"
    r"|[合总小]\s*计|总和|总.{0,4}时间|平均.?)\W*",
    re.IGNORECASE,
)
_REMARK = re.compile(r"(#|//|\*)\s.*|(notes?|source|remarks?|注|备注|说明)\s*:.*", re.I | re.DOTALL)
_LABEL_COLUMNS = 20
_RULE = re.compile(r"[-=_`]{3}[-=_` ]*")
_FIGURE = re.compile(r"\W{0,3}\d[\d.,:' ]*\s?\D{0,7}")


class NonDataKind(Enum):
    """Why a row below the header is not data. The value is what messages call such a row."""

    FILLER = ""  # a rule such as `---`, or a row that is empty in every column that is read
    REPEATED_HEADER = "the header again"
    REMARK = "a remark"
    TOTAL = "a total"
    PROBABLE_TOTAL = "a row of totals"  # labelled like a total, but no number adds up

    @property
    def is_uncertain(self) -> bool:
        """Whether the row could be data after all, so that dropping it deserves a warning."""
        return self in (NonDataKind.REMARK, NonDataKind.PROBABLE_TOTAL)


class Header(NamedTuple):
    number: int  # of its last row
    cells: Sequence[str]
    columns: Mapping[str, Sequence[Match]]


def find_header(sheet: Sheet, schema: Schema) -> Header | None:
    header = likeliest_header(sheet, schema)
    return header if header and _fits(header, schema) else None


def likeliest_header(sheet: Sheet, schema: Schema) -> Header | None:
    """The row that names the most columns, the required ones first."""
    header, maximum = None, (False, -1)
    for number, cells in sheet.top:
        if header is None or not maximum[0] or 2 * sum(map(is_header, cells)) > maximum[1]:
            rival = Header(number, cells, match(cells, schema))
            if (merit := (_fits(rival, schema), len(rival.columns))) > maximum:
                header, maximum = rival, merit
    if header is None or not header.columns:
        return header
    above = next((cells for number, cells in sheet.top if number == header.number - 1), None)
    if above and any(a and a == b for a, b in zip(above, header.cells, strict=False)):
        cells = _joined(above, header.cells)  # A cell is merged over both rows.
        header = Header(header.number, cells, match(cells, schema))
    for _ in range(2):
        below = next((row for row in sheet.top if row[0] > header.number), None)
        if below and _continues(header, below[1], schema):
            cells = _joined(header.cells, below[1])
            header = Header(below[0], cells, match(cells, schema))
    return header


def _fits(header: Header, schema: Schema) -> bool:
    return schema.required.keys() <= header.columns.keys()


def _continues(header: Header, cells: Sequence[str], schema: Schema) -> bool:
    """Whether a row is one of units, or the lower half of a header."""
    pairs = list(zip_longest(header.cells, cells, fillvalue=""))
    new = [below for above, below in pairs if below != above and not is_nothing(below)]
    keys = [
        pairs[header.columns[key][0].position] for key in schema.required.keys() & header.columns
    ]
    if not new or any(below != above and not is_nothing(below) for above, below in keys):
        return False
    if schema is OPERATIONS and not {"machine", "time"} <= header.columns.keys():
        return True
    dashed = any(below not in ("", above) for above, below in keys)
    return all(_unit(cell) or (is_header(cell) and not dashed) for cell in new)


def _joined(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    cells, title = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        title = above or title  # It may span several columns.
        if below == above or is_nothing(below):
            cells.append(above)
        elif above and _unit(below):
            cells.append(f"{split_header(above)[0]} ({_unit(below)})")
        else:
            unit = not split_header(below)[1] and _unit(split_header(title)[1])
            cells.append(f"{below} ({unit})" if unit else below)
    return cells


def _unit(cell: str) -> str:
    word = plain(cell).lower().strip("()[] ")
    return word if word in SECONDS or word in METRES or word in SIGNS else ""


def foreign_rows(
    rows: Sequence[Row], header: Header, schema: Schema, keys: Collection[int]
) -> dict[int, NonDataKind]:
    """The index of each row that is not data, and what it is. `keys` are the columns of names."""
    read = {found.position: name for name, all_ in header.columns.items() for found in all_}
    filled = [[cell for cell in cells if cell] for _, cells in rows]
    last = max((index for index, cells in enumerate(filled) if len(cells) > 1), default=len(rows))
    terse = not any(" " in cells[key] for _, cells in rows[: last + 1] for key in keys)
    foreign = {}
    for index, ((_, cells), texts) in enumerate(zip(rows, filled, strict=True)):
        if not any(cells[at] for at in read) or _RULE.fullmatch(" ".join(texts)):
            foreign[index] = NonDataKind.FILLER
        elif len(read) > 1 and all(cells[at] == header.cells[at] for at in read):
            foreign[index] = NonDataKind.REPEATED_HEADER
        elif len(texts) == 1 < len(read):
            wordy = len(texts[0].split()) > 3 or re.search(r"\D: |\uff1a", texts[0])
            sentence = index > last and terse and wordy
            if sentence or _REMARK.fullmatch(plain(texts[0])):
                foreign[index] = NonDataKind.REMARK
    figures = [at for at, name in read.items() if name in NUMBERS or name not in schema.columns]
    data = {index: cells for index, (_, cells) in enumerate(rows) if index not in foreign}
    if len(data) > 1 and (figures or schema is PARTS) and schema.name != "plan":
        foreign |= _totals(data, keys, figures)
    return dict(sorted(foreign.items()))


def _totals(
    rows: Mapping[int, Sequence[str]], keys: Collection[int], figures: Collection[int]
) -> Iterator[tuple[int, NonDataKind]]:
    """A total says so and holds only figures. Where that may be chance, a figure has to add up."""

    @cache
    def sums(at: int) -> list[float]:
        return list(accumulate((_figure(cells[at]) for cells in rows.values()), initial=0.0))

    for before, (index, cells) in enumerate(rows.items()):
        named, at_end = [cells[key] for key in keys if cells[key]], before == len(rows) - 1
        if named and not any(map(says_total, cells[:_LABEL_COLUMNS])):
            continue
        words = [c for c in cells if not is_nothing(c) and not _FIGURE.fullmatch(c[:40])]
        labelled = len(words) == 1 and says_total(words[0])
        adds_up = len(rows) > 2 and any(
            figure and math.isclose(figure, others, rel_tol=1e-3)
            for at, figure in ((at, _figure(cells[at])) for at in figures)
            for others in (sums(at)[before], sums(at)[-1] - figure)
        )
        if labelled and (adds_up or not named or (at_end and words[0] in named)):
            sure = adds_up or len(words[0].split()) == 1
            yield index, NonDataKind.TOTAL if sure else NonDataKind.PROBABLE_TOTAL
        elif adds_up and at_end and not words and not named:
            yield index, NonDataKind.TOTAL


def says_total(cell: str) -> bool:
    return _TOTALS.fullmatch(cell) is not None


def _figure(cell: str) -> float:
    """Good enough to tell a sum by."""
    if clock := re.fullmatch(r"(\d{1,6}):(\d\d)", cell):
        return 60 * int(clock[1]) + int(clock[2])
    digits = re.sub(r"[.,' ](?=\d{3}[.,])|[^\d.,-]", "", cell[:40]).replace(",", ".")
    try:
        return float(digits)
    except ValueError:
        return 0.0
