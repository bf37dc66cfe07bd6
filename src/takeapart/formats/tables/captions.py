"""Step 3 of reading, for `parts`: pick out headings, figures, legends and a second table.

A row that some precedence names is a part whatever it looks like.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import pairwise

from takeapart.formats.sheets.sheet import Row
from takeapart.formats.tables.contents import is_duration
from takeapart.formats.tables.headers import columns_by_position, is_header
from takeapart.formats.tables.layout import Header
from takeapart.formats.tables.rows import CODE, NonDataKind, are_codes, is_total_label
from takeapart.formats.tables.schemas import PRECEDENCE_COLUMNS
from takeapart.formats.tables.spelling import is_blank

_FIGURE_LABEL = re.compile(
    r"((desired|target|required|project|line|balanc\w+|min\w*\.?|theoretical) )*"
    r"(cycle ?time|takt ?(time|zeit)|ti?empo de ciclo|temps de cycle|节拍(时间)?|work content"
    r"|(number|no\.?) of (work ?)?stations|idle time|efficiency|balance delay|critical path"
    r"|project duration|makespan)\W*(\(.{1,9}\)\W*)?",
    re.IGNORECASE,
)


def find_captions(
    rows: Sequence[Row], header: Header, non_data: Mapping[int, NonDataKind]
) -> dict[int, NonDataKind]:
    """Return the kind of each such row, by its index in `rows`. `non_data` are known already."""
    kept = {index: cells for index, (_, cells) in enumerate(rows) if index not in non_data}
    found = _Captions(kept, header)
    # An empty line, a total or a remark may end the table.
    pairs = pairwise(kept)
    after_gaps = [index for above, index in pairs if rows[index][0] > rows[above][0] + 1]
    between, below = dict(found.between()), dict(found.below(after_gaps))
    figures = {index: kind for index, kind in between.items() if kind is NonDataKind.FIGURE}
    return between | below | figures


class _Captions:
    def __init__(self, rows: Mapping[int, Sequence[str]], header: Header) -> None:
        self._rows = rows
        position_of = {name: matches[0].position for name, matches in header.columns.items()}
        self._key, self._time = position_of["id"], position_of.get("time")
        self._name = position_of.get("name")
        self._lists = [m.position for n in PRECEDENCE_COLUMNS for m in header.columns.get(n, ())]
        self._read = list(columns_by_position(header.columns))
        full = [cells for cells in rows.values() if self._count_filled(cells) > 1]
        ids = [cells[self._key] for cells in full]
        # A legend may follow the last code, but a word among the codes shows that ids may be words.
        last_code = next((n for n in reversed(range(len(ids))) if CODE.fullmatch(ids[n])), 0)
        among = [cell for cell in ids[: last_code + 1] if not _FIGURE_LABEL.fullmatch(cell)]
        self._has_codes = (
            2 * len(full) >= len(rows) and 2 * len(among) > len(ids) and are_codes(among, 1)
        )
        self._has_spaces = 2 * sum(" " in cell for cell in ids) > len(ids)
        self._is_timed = any(map(self._has_time, full[:50]))
        unread = set(range(len(header.cells))).difference(self._read)
        self._always_filled = [p for p in unread if all(cells[p] for cells in full)]

    def between(self) -> Iterator[tuple[int, NonDataKind]]:
        """Yield the figures and the headings, wherever they stand."""
        for index, cells in self._rows.items():
            label = cells[self._key] or (self._name is not None and cells[self._name]) or ""
            if _FIGURE_LABEL.fullmatch(label) and not self._is_named(cells):
                yield index, NonDataKind.FIGURE
            elif label and self._is_foreign(cells) and self._count_filled(cells) == 1:
                if not self._is_named(cells) and not self._is_filled_like_part(cells):
                    is_certain = not cells[self._key]
                    yield index, NonDataKind.HEADING if is_certain else NonDataKind.PROBABLE_HEADING

    def below(self, after_gaps: Sequence[int]) -> Iterator[tuple[int, NonDataKind]]:
        """Yield the rows from the first gap on after which no part of this table follows."""
        for first in after_gaps:
            if self._is_other_header(self._rows[first]):
                kind = NonDataKind.OTHER_TABLE
            elif first > self._last_part:
                kind = NonDataKind.LEGEND
            else:
                continue
            return ((index, kind) for index in self._rows if index >= first)
        return iter(())

    @cached_property
    def _last_part(self) -> int:
        return next((i for i in reversed([*self._rows]) if self._is_part(self._rows[i])), -1)

    def _is_part(self, cells: Sequence[str]) -> bool:
        has_lists = any(not is_blank(cells[position]) for position in self._lists)
        if _FIGURE_LABEL.fullmatch(cells[self._key]) or is_total_label(cells[self._key]):
            return self._is_named(cells)
        if not self._is_foreign(cells):
            may_lack_time = self._has_codes or not self._is_timed
            return may_lack_time or has_lists or self._has_time(cells) or self._is_named(cells)
        has_name = self._name is not None and bool(cells[self._name] and cells[self._key])
        return self._is_named(cells) or (self._has_time(cells) and (has_name or has_lists))

    def _is_filled_like_part(self, cells: Sequence[str]) -> bool:
        """Where parts have no times, the columns that are not read tell them from headings."""
        if self._is_timed or not self._always_filled:
            return False
        return all(cells[position] for position in (self._key, *self._always_filled))

    def _is_other_header(self, cells: Sequence[str]) -> bool:
        texts = [cell for cell in cells if cell]
        is_text = len(texts) > 1 and not any(map(is_duration, texts)) and not self._is_named(cells)
        is_wide = len(texts) > 2 and self._time is not None and bool(cells[self._time])
        return is_text and (all(map(is_header, texts)) or (is_wide and is_header(texts[0])))

    def _is_foreign(self, cells: Sequence[str]) -> bool:
        """Whether a row's id is missing, or is a word among codes."""
        cell = cells[self._key]
        is_code = CODE.fullmatch(cell) and (self._has_spaces or " " not in cell)
        return not cell or (self._has_codes and not is_code)

    def _is_named(self, cells: Sequence[str]) -> bool:
        return bool(cells[self._key]) and cells[self._key].lower() in self._references

    @cached_property
    def _references(self) -> str:
        cells = (cells[position] for cells in self._rows.values() for position in self._lists)
        return " ".join(cells).lower()

    def _has_time(self, cells: Sequence[str]) -> bool:
        return self._time is not None and is_duration(cells[self._time])

    def _count_filled(self, cells: Sequence[str]) -> int:
        return sum(bool(cells[position]) for position in self._read)
