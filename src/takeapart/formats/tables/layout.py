"""Steps 2 and 3 of reading: find a table's header, and the rows below it that are not data.

`find_header` takes a sheet and a schema, and returns a `Header`. `find_non_data_rows` takes the
rows below it, and picks out totals, remarks, rules and repeated headers.
"""

import math
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from enum import Enum
from functools import cache
from itertools import accumulate, zip_longest
from typing import NamedTuple

from takeapart.formats.sheets.sheet import Row, Sheet
from takeapart.formats.tables.headers import (
    ColumnMatch,
    columns_by_position,
    is_header,
    match_columns,
    split_header,
)
from takeapart.formats.tables.schemas import NUMBER_COLUMNS, OPERATIONS, PARTS, Schema
from takeapart.formats.tables.spelling import is_blank, normalise
from takeapart.formats.tables.units import AMOUNT_SYMBOLS, METRES, SECONDS

_TOTAL_LABEL = re.compile(
    r"((grand|sub).?totals?|totals?\b.{0,30}|sum|\w*summe|gesamt\w*|average|mean|Σ"
    r"|[合总小]\s*计|总和|总.{0,4}时间|平均.?)\W*",
    re.IGNORECASE,
)
_REMARK = re.compile(r"(#|//|\*)\s.*|(notes?|source|remarks?|注|备注|说明)\s*:.*", re.I | re.DOTALL)
_LABEL_COLUMNS = 20  # columns, from the left, that are searched for the label of a total
_RULE = re.compile(r"[-=_`]{3}[-=_` ]*")
_NUMBER_LIKE = re.compile(r"\W{0,3}\d[\d.,:' ]*\s?\D{0,7}")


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
    """The header of a table, which may have been joined from several rows."""

    number: int  # of its last row, or 0 if the data begin in the first row of the sheet
    cells: Sequence[str]
    columns: Mapping[str, Sequence[ColumnMatch]]  # by the column's name in the schema


def find_header(sheet: Sheet, schema: Schema) -> Header | None:
    """Return the likeliest header if it has every required column, and else None."""
    header = likeliest_header(sheet, schema)
    return header if header and _has_required_columns(header, schema) else None


def likeliest_header(sheet: Sheet, schema: Schema) -> Header | None:
    """Return the row that matches the most columns, preferring one with all the required ones.

    It is joined with neighbouring rows that belong to the header. An empty sheet gives None.
    """
    header, best_score = None, (False, -1)
    for number, cells in sheet.top_rows:
        if header is None or not best_score[0] or 2 * sum(map(is_header, cells)) > best_score[1]:
            candidate = Header(number, cells, match_columns(cells, schema))
            score = _has_required_columns(candidate, schema), len(candidate.columns)
            if score > best_score:
                header, best_score = candidate, score
    if header is None or not header.columns:
        return header
    above = next((cells for number, cells in sheet.top_rows if number == header.number - 1), None)
    if above and any(a and a == b for a, b in zip(above, header.cells, strict=False)):
        cells = _join_rows(above, header.cells)  # A cell is merged over both rows.
        header = Header(header.number, cells, match_columns(cells, schema))
    for _ in range(2):
        below = next((row for row in sheet.top_rows if row[0] > header.number), None)
        if below and _continues_header(header, below[1], schema):
            cells = _join_rows(header.cells, below[1])
            header = Header(below[0], cells, match_columns(cells, schema))
    return header


def _has_required_columns(header: Header, schema: Schema) -> bool:
    return schema.required.keys() <= header.columns.keys()


def _continues_header(header: Header, cells: Sequence[str], schema: Schema) -> bool:
    """Whether the row `cells` is a row of units, or the lower half of a two-row header."""
    pairs = list(zip_longest(header.cells, cells, fillvalue=""))
    new = [below for above, below in pairs if below != above and not is_blank(below)]
    keys = [
        pairs[header.columns[key][0].position] for key in schema.required.keys() & header.columns
    ]
    if not new or any(below != above and not is_blank(below) for above, below in keys):
        return False
    if schema is OPERATIONS and not {"machine", "time"} <= header.columns.keys():
        return True
    has_blank_key = any(below not in ("", above) for above, below in keys)
    return all(_unit(cell) or (is_header(cell) and not has_blank_key) for cell in new)


def _join_rows(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """Join two rows of a header into one, with each unit in brackets after its name."""
    cells, title = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        title = above or title  # An upper cell may span several columns.
        if below == above or is_blank(below):
            cells.append(above)
        elif above and _unit(below):
            cells.append(f"{split_header(above)[0]} ({_unit(below)})")
        else:
            unit = not split_header(below)[1] and _unit(split_header(title)[1])
            cells.append(f"{below} ({unit})" if unit else below)
    return cells


def _unit(cell: str) -> str:
    """Return the unit that a cell holds on its own, such as `(min)`, or else ""."""
    word = normalise(cell).lower().strip("()[] ")
    return word if word in SECONDS or word in METRES or word in AMOUNT_SYMBOLS else ""


def find_non_data_rows(
    rows: Sequence[Row], header: Header, schema: Schema, keys: Collection[int]
) -> dict[int, NonDataKind]:
    """Return the kind of each row that is not data, by its index in `rows`.

    `keys` are the positions of the columns that identify a row, such as `id`.
    """
    column_at = columns_by_position(header.columns)
    filled = [[cell for cell in cells if cell] for _, cells in rows]
    last_full = max(
        (index for index, cells in enumerate(filled) if len(cells) > 1), default=len(rows)
    )
    keys_lack_spaces = not any(
        " " in cells[key] for _, cells in rows[: last_full + 1] for key in keys
    )
    non_data = {}
    for index, ((_, cells), texts) in enumerate(zip(rows, filled, strict=True)):
        if not any(cells[position] for position in column_at) or _RULE.fullmatch(" ".join(texts)):
            non_data[index] = NonDataKind.FILLER
        elif len(column_at) > 1 and all(
            cells[position] == header.cells[position] for position in column_at
        ):
            non_data[index] = NonDataKind.REPEATED_HEADER
        elif len(texts) == 1 < len(column_at):
            wordy = len(texts[0].split()) > 3 or re.search(r"\D: |\uff1a", texts[0])
            # Below the last full row, free text is a remark, unless ids have spaces too.
            sentence = index > last_full and keys_lack_spaces and wordy
            if sentence or _REMARK.fullmatch(normalise(texts[0])):
                non_data[index] = NonDataKind.REMARK
    number_positions = [
        position
        for position, name in column_at.items()
        if name in NUMBER_COLUMNS or name not in schema.columns
    ]
    data = {index: cells for index, (_, cells) in enumerate(rows) if index not in non_data}
    if len(data) > 1 and (number_positions or schema is PARTS) and schema.name != "plan":
        non_data |= _find_totals(data, keys, number_positions)
    return dict(sorted(non_data.items()))


def _find_totals(
    rows: Mapping[int, Sequence[str]], keys: Collection[int], number_positions: Collection[int]
) -> Iterator[tuple[int, NonDataKind]]:
    """Yield the index and kind of each row of totals.

    A total has a label such as `Sum`, and otherwise only numbers. If the label stands in a row that
    has a key, the row must also add up, or be the last and have the label as its key. A last row
    with neither label nor key counts if it adds up. A row adds up if a cell at one of
    `number_positions` equals the sum of the rows above it, or of all other rows.
    """

    @cache
    def prefix_sums(position: int) -> list[float]:
        return list(
            accumulate((_rough_number(cells[position]) for cells in rows.values()), initial=0.0)
        )

    def is_sum(cell: str, position: int, rows_before: int) -> bool:
        number = _rough_number(cell)
        sums = prefix_sums(position)[rows_before], prefix_sums(position)[-1] - number
        return bool(number) and any(math.isclose(number, total, rel_tol=1e-3) for total in sums)

    for rows_before, (index, cells) in enumerate(rows.items()):
        key_cells, at_end = [cells[key] for key in keys if cells[key]], rows_before == len(rows) - 1
        if key_cells and not any(map(is_total_label, cells[:_LABEL_COLUMNS])):
            continue
        words = [c for c in cells if not is_blank(c) and not _NUMBER_LIKE.fullmatch(c[:40])]
        labelled = len(words) == 1 and is_total_label(words[0])
        adds_up = len(rows) > 2 and any(
            is_sum(cells[position], position, rows_before) for position in number_positions
        )
        if labelled and (adds_up or not key_cells or (at_end and words[0] in key_cells)):
            certain = adds_up or len(words[0].split()) == 1
            yield index, NonDataKind.TOTAL if certain else NonDataKind.PROBABLE_TOTAL
        elif adds_up and at_end and not words and not key_cells:
            yield index, NonDataKind.TOTAL


def is_total_label(cell: str) -> bool:
    """Whether a cell is a label such as `Total`, `Summe` or `合计`."""
    return _TOTAL_LABEL.fullmatch(cell) is not None


def _rough_number(cell: str) -> float:
    """Parse a number roughly, which is enough to recognise a sum. Other text gives 0."""
    if clock := re.fullmatch(r"(\d{1,6}):(\d\d)", cell):
        return 60 * int(clock[1]) + int(clock[2])
    digits = re.sub(r"[.,' ](?=\d{3}[.,])|[^\d.,-]", "", cell[:40]).replace(",", ".")
    try:
        return float(digits)
    except ValueError:
        return 0.0
