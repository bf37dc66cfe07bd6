"""Finds the summary rows of `parts`: those that only sum up the tasks under them.

The outline comes from a column of levels, from numbers such as 1.2.3, from a column of parents,
from indented names, or from dates. Unless a header or the user says that it is an outline, the
times must agree with it, because a part with sub-parts may well be work of its own.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import IntEnum
from itertools import groupby
from typing import NamedTuple, TypeAlias

from takeapart.formats.sheets.sheet import WHOLE_ROW
from takeapart.formats.tables import words
from takeapart.formats.tables.contents import KeyColumn, filled_sample, rough_seconds
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.overrides import OUTLINE
from takeapart.formats.tables.schemas import PRECEDENCE_COLUMNS
from takeapart.formats.tables.spelling import NameIndex, canonical, has_day, is_blank
from takeapart.formats.tables.table import Table
from takeapart.model.errors import listed, quoted

Parents: TypeAlias = dict[int, int]  # by the index of a row: that of the row directly above it

_NUMBER_WITH_DOT = re.compile(r"\w+\.0*[1-9]")
_SUMMARY_TYPES = ("summary", "summary task", "wbs", "wbs summary", "phase")  # in a column of types
_MAX_DEPTH = 50


class _Evidence(IntEnum):
    """How well the rows agree with an outline. Each value includes those before it."""

    NONE = 0
    UNLINKED = 1  # No member is linked to its own summary.
    LONG_ENOUGH = 2  # Each summary has no time, or lasts at least as long as each member.
    SUMS = 3  # Each summary has no time, or that of its members. Links then do not matter.


class _Candidate(NamedTuple):
    """An outline that the table may have."""

    parents: Parents
    source: str  # what it comes from, for messages
    position: int | None  # of the column that it comes from, if that is one
    needs: _Evidence


def find_outline(table: Table) -> Parents:
    """Return the parent of each row that has one. Every parent is a summary row."""
    if OUTLINE in table.given and OUTLINE not in table.columns:
        return {}
    for found in (found for found in _candidates(table) if found.parents):
        ids = table.cells("id")
        evidence = _evidence(table, found.parents) if found.needs else _Evidence.NONE
        rows = listed([ids[index] for index in sorted(set(found.parents.values()))])
        if evidence >= found.needs:
            table.ignored.update(() if found.position is None else [found.position])
            if found.needs <= _Evidence.UNLINKED:
                table.reading.add_inference(f"{rows} as summary rows, by {found.source}")
            else:
                table.warn_of_table(
                    f"by {found.source}, the rows of {rows} only sum up the tasks under them, and "
                    f"are read as groups; if they are work of their own, give --column {OUTLINE}="
                )
            return found.parents
        is_near = found.needs < _Evidence.SUMS or evidence == _Evidence.LONG_ENOUGH
        if is_near and "time" in table.columns:
            flag = "" if found.position is None else table.flag(OUTLINE, found.position)
            table.warn_of_table(
                f"the rows of {rows} are read as work, but by {found.source} they may only sum up "
                f"the tasks under them{flag and f'; if so, give {flag}'}"
            )
            return {}
    return {}


def ancestors(parents: Parents, index: int) -> Iterator[int]:
    """The summary rows above a row, the nearest first."""
    for _ in range(_MAX_DEPTH):
        if index not in parents:
            return
        yield (index := parents[index])


def _candidates(table: Table) -> Iterator[_Candidate]:
    if OUTLINE in table.columns:
        position = table.columns.pop(OUTLINE)[0].position
        table.ignored.add(position)
        parents = _parents_in(table, position, is_certain=True) or _by_indentation(table, position)
        if not parents:
            table.warn_of_table(f"the column {table.describe(position)} marks no row as a summary")
        yield _Candidate(parents, table.describe(position), position, _Evidence.NONE)
        return
    key = table.columns["id"][0].position
    others = table.unread_positions
    for hint, needs in (
        (Hint.OUTLINE, _Evidence.NONE),
        # Primavera's WBS code names the branch that an activity is in, and not the activity.
        (Hint.WBS, _Evidence.UNLINKED),
        (Hint.PARENT, _Evidence.LONG_ENOUGH),
        (Hint.SUMMARY, _Evidence.LONG_ENOUGH),
        (Hint.LEVEL, _Evidence.SUMS),
    ):
        for position in (p for p in (*others, key) if hints_at(table.header[p], hint)):
            yield _Candidate(
                _parents_in(table, position, not needs), table.describe(position), position, needs
            )
    for position in others[:20]:
        is_summary = [row[position].lower() in _SUMMARY_TYPES for row in table.rows]
        if any(is_summary):
            source = table.describe(position)
            yield _Candidate(_by_flags(is_summary), source, None, _Evidence.LONG_ENOUGH)
    for position in (key, *others[:20]):
        if parents := _by_numbers(table.cells_at(position)):
            needs = _Evidence.LONG_ENOUGH if position == key else _Evidence.SUMS
            yield _Candidate(parents, f"the numbers in {table.describe(position)}", position, needs)
    for name in (name for name in ("name", "id") if name in table.columns):
        position = table.columns[name][0].position
        parents = _by_indentation(table, position)
        yield _Candidate(parents, "their indentation", position, _Evidence.LONG_ENOUGH)
    levels = [table.sheet.indents.get((number, WHOLE_ROW), 0) for number in table.row_numbers]
    yield _Candidate(_by_levels(levels), "their grouping", None, _Evidence.LONG_ENOUGH)
    # One task may span some others by chance. Several without links, among linked ones, hardly do.
    parents = _by_dates(table)
    needs = (
        _Evidence.LONG_ENOUGH
        if len({*parents.values()}) > 1 and any(table.cells("after"))
        else _Evidence.SUMS
    )
    yield _Candidate(parents, "their dates", None, needs)


def _parents_in(table: Table, position: int, is_certain: bool) -> Parents:
    """Read a column of levels, of outline numbers, of parents, or of yes for each summary."""
    cells = table.cells_at(position)
    if all(words.is_flag(cell) or not cell for cell in cells) and not any(map(str.isdigit, cells)):
        return _by_flags([bool(cell) and words.parse_flag(cell, "") for cell in cells])
    if hints_at(table.header[position], Hint.PARENT):
        index_of = {part: index for index, part in enumerate(table.cells("id"))}
        ids = NameIndex(index_of)
        found = {row: index_of[name] for row, c in enumerate(cells) if (name := ids.find(c))}
        if found:
            is_tree = all(len([*ancestors(found, row)]) < _MAX_DEPTH for row in found)
            return found if is_tree else {}
    levels = {
        row: int(c) for row, c in enumerate(map(canonical, cells)) if c.isdecimal() and len(c) < 3
    }
    header = table.header[position]
    # Numbers that never repeat count the rows, as a flat list of outline numbers does.
    is_count = len({*levels.values()}) == len(levels) and not hints_at(header, Hint.LEVEL)
    if is_count or 2 * len(levels) < len(cells) or any(map(_NUMBER_WITH_DOT.match, cells)):
        return _by_numbers(cells)
    if (odd := [row for row in range(len(cells)) if row not in levels]) and is_certain:
        text = f"the level in {table.describe(position)} is {quoted(cells[odd[0]])}"
        table.add_fault(f"{text}, but must be a whole number; or give --column {OUTLINE}=", odd[0])
    return {} if odd else _by_levels([*levels.values()])


def _by_levels(levels: Sequence[int]) -> Parents:
    parents, above = {}, list[int]()
    for index, level in enumerate(levels):
        while above and levels[above[-1]] >= level:
            above.pop()
        if above:
            parents[index] = above[-1]
        above.append(index)
        if len(above) > _MAX_DEPTH:
            return {}
    return parents


def _by_flags(is_summary: Sequence[bool]) -> Parents:
    """Summaries in a row lie in each other, and take the place of as many open ones."""
    levels, depth = list[int](), 0
    for flag, run in groupby(is_summary):
        count = len([*run])
        if flag:
            depth = max(depth, count)
            levels += range(depth - count, depth)
        else:
            levels += [depth] * count
    return _by_levels(levels)


def _by_numbers(cells: Sequence[str]) -> Parents:
    """The parent of 1.2.3 is the row above it that has 1.2."""
    if not any(map(_NUMBER_WITH_DOT.match, cells)):
        return {}
    if len(set(cells)) < len(cells) - cells.count(""):
        return {}
    parents, above = {}, dict[str, int]()
    for index, cell in enumerate(cells):
        number = re.sub(r"(\.0)*\.?$", "", cell)
        # Only rows that follow each other without a break form a branch.
        above = {text: row for text, row in above.items() if number.startswith(f"{text}.")}
        if above:
            parents[index] = max(above.values())
        above[number] = index
    # Unlike the digits of a decimal number, the members of a branch count from 1.
    firsts = (cells[index] for index, parent in parents.items() if parent == index - 1)
    return parents if any(re.search(r"\.0*1\.?$", cell) for cell in firsts) else {}


def _by_indentation(table: Table, position: int) -> Parents:
    indents = table.sheet.indents
    levels = [indents.get((number, position), 0) for number in table.row_numbers]
    # Text that is aligned on its right has no outline.
    widths = {level + len(row[position]) for level, row in zip(levels, table.rows, strict=True)}
    return _by_levels(levels) if indents and len(widths) > 1 else {}


def _by_dates(table: Table) -> Parents:
    """A summary has no links, starts with the next row, and ends with a later one."""
    exported = (
        table.columns[name][0].position for name in ("start", "finish") if name in table.columns
    )
    columns = (table.cells_at(p) for p in (*exported, *table.unread_positions[:20]))
    dated = [c for c in columns if all(c) and all(map(has_day, filled_sample(c)[:5]))]
    if len(dated) < 2:
        return {}
    keys, lists = KeyColumn(table.cells("id")), map(table.cells, PRECEDENCE_COLUMNS)
    named = [
        (row, keys.rows_named(cell) or []) for cells in lists for row, cell in enumerate(cells)
    ]
    linked = {index for row, others in named if others for index in (row, *others)}
    (starts, ends, *_), parents = dated, Parents()
    last_ending = {end: index for index, end in enumerate(ends)}
    for index in range(len(starts) - 1):
        last = last_ending[ends[index]]
        if starts[index] == starts[index + 1] and last > index + 1 and index not in linked:
            parents |= dict.fromkeys(range(index + 1, last + 1), index)
    return parents if all(len([*ancestors(parents, row)]) < _MAX_DEPTH for row in parents) else {}


def _evidence(table: Table, parents: Parents) -> _Evidence:
    members = defaultdict(list)
    for index, parent in parents.items():
        members[parent].append(index)
    unit, is_timed = table.unit("time"), "time" in table.columns
    times = [None if is_blank(cell) else rough_seconds(cell, unit) for cell in table.cells("time")]
    work = [time or 0.0 for time in times]
    # A time of 0 may be that of a milestone, which its successors wait for.
    if (
        is_timed
        and any(len(some) > 1 for some in members.values())
        and all(
            times[parent] is None
            or math.isclose(work[parent], sum(work[i] for i in some), rel_tol=1e-3)
            for parent, some in members.items()
        )
    ):
        return _Evidence.SUMS
    keys = KeyColumn(table.cells("id"))
    for cells in map(table.cells, PRECEDENCE_COLUMNS):
        for row, cell in enumerate(cells):
            named = keys.rows_named(cell) or ()
            if any(parents.get(row) == other or parents.get(other) == row for other in named):
                return _Evidence.NONE
    is_long = all(not work[parent] or work[parent] >= work[i] for i, parent in parents.items())
    return _Evidence.LONG_ENOUGH if is_timed and is_long else _Evidence.UNLINKED
