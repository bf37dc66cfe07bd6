"""Step 3 of reading: pick out the rows below a header that are not data.

These are totals, remarks, rules and repeated headers. `captions` finds further ones in `parts`.
"""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import Enum

from takeapart.formats.sheets.sheet import Row
from takeapart.formats.tables.contents import MOST
from takeapart.formats.tables.headers import columns_by_position
from takeapart.formats.tables.layout import Header
from takeapart.formats.tables.schemas import NUMBER_COLUMNS, PARTS, Schema
from takeapart.formats.tables.spelling import is_blank, normalise

_TOTAL = r"(grand |sub.?|sous.?)?total(s|e|es)?|sum|suma|soma|somme|jumlah|toplam|итого"
# A label that can only mean a total, and one that may be the name of a part too.
_TOTAL_LABEL = re.compile(
    rf"(({_TOTAL})( (time|duration|work content|geral|general|général))?|(tiempo|tempo|temps) total"
    r"|\w*summe|gesamt(zeit|dauer)?|average|mean|Σ|[合总小]\s*计|总和|总.{0,4}时间|平均.?|합계)\W*",
    re.IGNORECASE,
)
_POSSIBLE_TOTAL_LABEL = re.compile(rf"({_TOTAL})\b.{{0,40}}|gesamt\w*\W*|.{{0,30}}total\W*", re.I)
_REMARK = re.compile(r"(#|//|\*)\s.*|(notes?|source|remarks?|注|备注|说明)\s*:.*", re.I | re.DOTALL)
_LABEL_COLUMNS = 20  # columns, from the left, that are searched for the label of a total
_RULE = re.compile(r"[-=_`:]{3}[-=_`: ]*")
_NUMBER_LIKE = re.compile(r"\W{0,3}\d[\d.,:' ]*\s?\D{0,7}")
CODE = re.compile(r".{1,2}|\S*\d\S*|\S+ \d+")  # an id such as `A`, `7`, `OP-20` or `Task 3`


class NonDataKind(Enum):
    """Why a row below the header is not data. The value is what messages call such a row."""

    FILLER = ""  # a rule such as `---`, or a row that is empty in every column that is read
    REPEATED_HEADER = "the header again"
    REMARK = "a remark"
    TOTAL = "a total"
    PROBABLE_TOTAL = "a row of totals"  # It could be a part, or its numbers do not add up.
    HEADING = "a heading"
    PROBABLE_HEADING = "a section heading"  # It stands in the column of ids.
    FIGURE = "a figure about the whole"  # such as a cycle time
    LEGEND = "a legend below the table"
    OTHER_TABLE = "another table"

    @property
    def is_uncertain(self) -> bool:
        """Whether the row could matter after all, so that dropping it deserves a warning."""
        return self.name not in ("FILLER", "REPEATED_HEADER", "TOTAL", "HEADING")


def find_non_data_rows(
    rows: Sequence[Row], header: Header, schema: Schema, keys: Collection[int]
) -> dict[int, NonDataKind]:
    """Return the kind of each row that is not data, by its index in `rows`.

    `keys` are the positions of the columns that identify a row, such as `id`.
    """
    column_at = columns_by_position(header.columns)
    non_data = dict(_find_fillers_and_remarks(rows, header, keys))
    number_positions = [
        position
        for position, name in column_at.items()
        if name in NUMBER_COLUMNS or name not in schema.columns
    ]
    data = {index: cells for index, (_, cells) in enumerate(rows) if index not in non_data}
    if len(data) > 1 and (number_positions or schema is PARTS) and schema.name != "plan":
        non_data |= _find_totals(data, keys, number_positions)
    return dict(sorted(non_data.items()))


def is_total_label(cell: str) -> bool:
    """Whether a cell is a label such as `Total`, `Summe` or `合计`."""
    return _TOTAL_LABEL.fullmatch(cell) is not None


def may_be_total_label(cell: str) -> bool:
    """Whether a cell is such a label, or one such as `Total flow meter`."""
    return is_total_label(cell) or _POSSIBLE_TOTAL_LABEL.fullmatch(cell) is not None


def _find_fillers_and_remarks(
    rows: Sequence[Row], header: Header, keys: Collection[int]
) -> Iterator[tuple[int, NonDataKind]]:
    positions = list(columns_by_position(header.columns))
    filled = [[cell for cell in cells if cell] for _, cells in rows]
    last_full = max(
        (index for index, cells in enumerate(filled) if len(cells) > 1), default=len(rows)
    )
    keys_lack_spaces = not any(
        " " in cells[key] for _, cells in rows[: last_full + 1] for key in keys
    )
    for index, ((_, cells), texts) in enumerate(zip(rows, filled, strict=True)):
        if not any(cells[p].strip("-") for p in positions) or _RULE.fullmatch(" ".join(texts)):
            yield index, NonDataKind.FILLER
        elif len(positions) > 1 and all(cells[p] == header.cells[p] for p in positions):
            yield index, NonDataKind.REPEATED_HEADER
        elif len(texts) == 1 < len(positions):
            wordy = len(texts[0].split()) > 3 or re.search(r"\D: |\uff1a", texts[0])
            # Below the last full row, free text is a remark, unless ids have spaces too.
            sentence = index > last_full and keys_lack_spaces and wordy
            if sentence or _REMARK.fullmatch(normalise(texts[0])):
                yield index, NonDataKind.REMARK


def _find_totals(
    rows: Mapping[int, Sequence[str]], keys: Collection[int], number_positions: Collection[int]
) -> Iterator[tuple[int, NonDataKind]]:
    """Yield the index and kind of each row of totals.

    A total has a label such as `Sum`, and otherwise only numbers. Where the label could be the id
    or the name of a part, the row must also add up. A last row with neither label nor key counts
    if it adds up.
    """
    keys_are_codes = all(are_codes([cells[key] for cells in rows.values()]) for key in keys)
    texts = {cell for cells in rows.values() for cell in cells[:_LABEL_COLUMNS]}
    labels = {text for text in texts if not text[:1].isdigit() and may_be_total_label(text)}
    sums, last = _Sums(rows, number_positions), max(rows)
    for index, cells in rows.items():
        key_cells = [cells[key] for key in keys if cells[key]]
        if key_cells and labels.isdisjoint(cells[:_LABEL_COLUMNS]):
            continue
        words = [c for c in cells if not is_blank(c) and not _NUMBER_LIKE.fullmatch(c[:40])]
        label = words[0] if len(words) == 1 and may_be_total_label(words[0]) else ""
        adds_up, is_plain = len(rows) > 2 and sums.adds_up(index), is_total_label(label)
        # Among ids such as 1, 2, 3, a word is no id.
        has_no_id = not key_cells or (label in key_cells and keys_are_codes)
        if label and has_no_id:
            kind = NonDataKind.TOTAL if adds_up or is_plain else NonDataKind.PROBABLE_TOTAL
        elif label and adds_up and (is_plain or label in key_cells):
            kind = NonDataKind.TOTAL if is_plain else NonDataKind.PROBABLE_TOTAL
        elif adds_up and index == last and not words and not key_cells:
            kind = NonDataKind.TOTAL
        else:
            continue
        sums.totals.append(index)
        yield index, kind


class _Sums:
    """Tells whether a row sums up others. `totals` lists the rows that were found to do so."""

    def __init__(self, rows: Mapping[int, Sequence[str]], positions: Collection[int]) -> None:
        self.totals: list[int] = []
        self._rows, self._positions = rows, positions
        self._tries = 0

    def adds_up(self, index: int) -> bool:
        """Whether a cell is the sum or the mean of its section, of the rows above, or of all."""
        self._tries += 1
        if self._tries * len(self._rows) * len(self._positions) > 5_000_000:
            return False  # A table with so many totals would take minutes.
        others = sorted(self._rows.keys() - {index, *self.totals})
        above = [other for other in others if other < index]
        section = [other for other in above if other > max(self.totals, default=-1)]
        return any(
            math.isclose(number * count, total, rel_tol=1e-3)
            for position in self._positions
            if (number := rough_number(self._rows[index][position]))
            for some in (section, above, others)
            if (total := sum(rough_number(self._rows[other][position]) for other in some))
            for count in (1, len(some) if self._is_mean(index) else 1)
        )

    def _is_mean(self, index: int) -> bool:
        return any(re.match(r"(?i)average|mean|平均", cell) for cell in self._rows[index])


def are_codes(ids: Sequence[str], share: float = MOST) -> bool:
    """Whether the ids are numbers or codes rather than words, leaving aside labels of totals."""
    sample = [cell for cell in ids[:200] if cell and not may_be_total_label(cell)]
    return len(sample) > 1 and sum(bool(CODE.fullmatch(c)) for c in sample) >= share * len(sample)


def rough_number(cell: str) -> float:
    """Parse a number roughly, which is enough to recognise a sum. Other text gives 0."""
    if clock := re.fullmatch(r"(\d{1,6}):(\d\d)", cell):
        return 60 * int(clock[1]) + int(clock[2])
    digits = re.sub(r"[.,' ](?=\d{3}[.,])|[^\d.,-]", "", cell[:40]).replace(",", ".")
    try:
        return float(digits)
    except ValueError:
        return 0.0
