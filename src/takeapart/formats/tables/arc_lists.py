"""Turns precedence that `parts` gives arc by arc into a column of predecessors."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, takewhile

from takeapart.formats.tables.contents import References, holds_durations, is_key_column
from takeapart.formats.tables.headers import (
    ColumnMatch,
    is_header,
    is_header_for,
    match_columns,
    name_key,
)
from takeapart.formats.tables.rows import rough_number
from takeapart.formats.tables.schemas import PARTS, PRECEDENCE, PRECEDENCE_COLUMNS
from takeapart.formats.tables.spelling import NameIndex, canonical, is_date
from takeapart.formats.tables.table import Table
from takeapart.model.errors import quoted

_MIN_ARROWS = 4  # with fewer rows, two columns of events cannot be told from other numbers
_EVENT_PAIR = re.compile(r"\(?(\d+) ?[-,\u2013] ?(\d+)\)?")
_GAMS_ARC = re.compile(r"(\w+)\.(\w+)\s+1")
_GAMS_MARKS = ("and", "or", "/", "/;", ";")


def read_arcs_beside(table: Table) -> None:
    """Read a list of arcs, under headers such as `From` and `To`, beside or below the parts."""
    if "id" not in table.columns or table.given & {*PRECEDENCE_COLUMNS}:
        return
    for first, cells in enumerate((table.header, *table.rows)):
        ends = (
            match_columns(cells, PRECEDENCE)
            if first == 0
            or (len(cells) - cells.count("") == 2 and all(map(is_header, filter(None, cells))))
            else {}
        )
        if not {"earlier", "later"} <= ends.keys():
            continue
        a, b = ends["earlier"][0].position, ends["later"][0].position
        parts = table.rows[: first - 1] if first else table.rows
        key = table.columns["id"][0].position
        ids = NameIndex(row[key] for row in parts)
        arcs = [
            (ids.find(row[a]), ids.find(row[b])) for row in table.rows[first:] if row[a] or row[b]
        ]
        # Beside the parts, an empty column sets the list apart from each task's own neighbours.
        is_apart = first or (min(a, b) > key + 1 and not table.header[min(a, b) - 1])
        if not (arcs and is_apart and all(map(all, arcs))) or (
            first and table.columns.keys() & PRECEDENCE_COLUMNS
        ):
            continue
        earlier = defaultdict(list)
        for start, end in arcs:
            earlier[end].append(start or "")
        table.keep_rows(range(len(parts)))
        if not first:
            table.ignored.update((a, b))
            table.drop_columns_at((a, b))
        after = [";".join(earlier[row[key]]) for row in table.rows]
        table.columns.setdefault("after", []).append(
            ColumnMatch(table.append_column("after", after), "")
        )
        table.reading.add_inference(f"{quoted(cells[a])} and {quoted(cells[b])} as a list of arcs")
        return


def read_gams_arcs(table: Table) -> None:
    """Read a list of arcs beside the table, as a GAMS model has it: `7.8 1` puts 8 before 7.

    The arcs under a title `OR` are alternatives.
    """
    for position in range(len(table.header)) if "id" in table.columns else ():
        texts = _gams_texts(row[position] for row in table.rows)
        arcs = [found.groups() for found in map(_GAMS_ARC.fullmatch, texts) if found]
        if not arcs or position in table.ignored or not {*table.cells("id")} >= {*chain(*arcs)}:
            continue
        earlier, kind = defaultdict(list), "and"
        for text in texts:
            kind = text.lower() if text.isalpha() else kind
            if found := _GAMS_ARC.fullmatch(text):
                earlier[found[1], kind].append(found[2])
        clauses = (
            [*earlier[part, "and"], "|".join(earlier[part, "or"])] for part in table.cells("id")
        )
        table.ignored.add(position)
        table.add_column("after", table.append_column("after", [*map(";".join, clauses)]))
        later, first = arcs[0]
        table.warn(
            f"the column {table.describe(position)} is read as a list of arcs for GAMS, in which "
            f'"{later}.{first} 1" puts {first} before {later}'
        )
        return


def _gams_texts(cells: Iterable[str]) -> list[str]:
    """The arcs and the marks in a column, or nothing if it holds more than those and a title."""
    texts: list[str] = []
    for cell in filter(None, cells):
        if cell.lower() in _GAMS_MARKS or _GAMS_ARC.fullmatch(cell):
            texts.append(cell)
        elif texts or not is_header_for(cell, PARTS, "after"):
            return []
    return texts


def read_arrows(table: Table) -> None:
    """Read a network with the activities on its arrows, whose rows name two events each.

    An activity follows those that end at the event at which it starts.
    """
    if table.given & {"id", *PRECEDENCE_COLUMNS} or table.columns.keys() & PRECEDENCE_COLUMNS:
        return
    free = table.unread_positions
    for positions, (starts, ends) in _event_columns(table):
        if not _are_events(table, starts, ends):
            continue
        table.ignored.update(positions)
        labels = [
            p
            for p in free
            if p < positions[-1] and p != positions[0] and is_key_column(table.cells_at(p))
        ]
        if "id" not in table.columns:
            pairs = [f"{start}_{end}" for start, end in zip(starts, ends, strict=True)]
            table.add_column("id", labels[0] if labels else table.append_column("id", pairs))
        ending = defaultdict(list)
        for part, end in zip(table.cells("id"), ends, strict=True):
            ending[end].append(part)
        after = [";".join(ending[start]) for start in starts]
        table.add_column("after", table.append_column("after", after))
        events = " and ".join(map(table.describe, positions))
        table.inferred["after"] = True
        table.reading.add_inference(f"{events} as the events of an arrow diagram", is_guess=True)
        return


def _event_columns(table: Table) -> Iterator[tuple[list[int], Sequence[list[str]]]]:
    """Yield two neighbouring columns, or one of pairs such as `1-2`, with their events."""
    free = table.unread_positions
    for position in free[:10]:
        if position + 1 in free and _may_be_events(table, position):
            pair = [position, position + 1]
            yield pair, [[canonical(row[p]) for row in table.rows] for p in pair]
    named = [found[0].position for name, found in table.columns.items() if name in ("id", "name")]
    for position in (*named, *free[:10]):
        found = list(takewhile(bool, (_EVENT_PAIR.fullmatch(row[position]) for row in table.rows)))
        if len(found) == len(table.rows):
            yield [position], [[pair[end] for pair in found if pair] for end in (1, 2)]


def _may_be_events(table: Table, position: int) -> bool:
    """Whether some cell of a column is in the next one too. It is a quick first test."""
    return not {row[position] for row in table.rows}.isdisjoint(
        row[position + 1] for row in table.rows
    )


def _are_events(table: Table, starts: list[str], ends: list[str]) -> bool:
    """Whether two columns form a network with one first and one last event, and a branch."""
    pairs = set(zip(starts, ends, strict=True))
    if len(pairs) < max(_MIN_ARROWS, len(starts)) or not all([*starts, *ends]):
        return False
    if (
        len({*starts} - {*ends}) != 1
        or len({*ends} - {*starts}) != 1
        or len({*starts}) == len(pairs)
    ):
        return False
    if is_date(starts[0]) or len(name_key(starts[0])) > 20:
        return False
    # The early start and finish of a schedule form such a network too.
    lengths = [rough_number(b) - rough_number(a) for a, b in zip(starts, ends, strict=True)]
    for column in zip(*table.rows, strict=True):
        if holds_durations(column) and lengths == [*map(rough_number, column)]:
            return False
    number = {event: index for index, event in enumerate({*starts, *ends})}
    earlier = defaultdict(list)
    for start, end in pairs:
        earlier[number[end]].append(number[start])
    return References(earlier, 0, 0, False).is_acyclic
