"""Rewrites the other ways in which `parts` may give precedence into its usual columns."""

import re
from collections import defaultdict
from collections.abc import Iterable
from itertools import chain, product

from takeapart.formats.tables.contents import (
    KeyColumn,
    References,
    holds_durations,
    is_key_column,
)
from takeapart.formats.tables.headers import is_header_for, name_key
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.links import has_link_kind
from takeapart.formats.tables.overrides import AFTER_ALL
from takeapart.formats.tables.rows import rough_number
from takeapart.formats.tables.schemas import PARTS, PRECEDENCE_COLUMNS
from takeapart.formats.tables.spelling import NameIndex, canonical, is_blank, is_date
from takeapart.formats.tables.table import Table
from takeapart.model.errors import quoted

_MIN_ARROWS = 4  # with fewer rows, two columns of events cannot be told from other numbers
_GAMS_ARC = re.compile(r"(\w+)\.(\w+)\s+1")
_GAMS_MARKS = ("and", "or", "/", "/;", ";")


def add_precedence_matrix(table: Table) -> bool:
    """Add the columns of a precedence matrix, if headers repeat the ids. Return whether they do."""
    ids = NameIndex(table.cells("id"))
    found = {
        position: header for position, header in table.unmatched_headers.items() if ids.find(header)
    }
    if len(found) < max(2, len(ids.names) - 1):  # One of the ids may be the label of a total.
        return False
    for position in found:
        table.add_column(f"#{position}", position)
    return True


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


def decide_bars(table: Table) -> None:
    """Read `3|4` as "and" if a table that is not takeapart's has no other separator.

    In takeapart's own form it means "or", and that holds wherever the headers are known.
    """
    is_given = AFTER_ALL in table.given
    cells = table.cells("after")
    example = next((cell for cell in cells if "|" in cell), "")
    if not example:
        return
    position = table.columns["after"][0].position
    is_known = table.header[position] == "after" or table.unit("after") == "or"
    if not is_given and (is_known or any(re.search("[;,]", cell) for cell in cells)):
        return
    if is_given or table.inferred:
        for row, match in product(table.rows, table.columns["after"]):
            row[match.position] = row[match.position].replace("|", ";")
    if not is_given:
        meaning, other, field = (
            ("all", "any one", "after_any") if table.inferred else ("any one", "all", AFTER_ALL)
        )
        table.warn(
            f"{quoted(example)} is read as waiting for {meaning} of these parts; for {other}, give "
            f"{table.flag(field, position)}",
            cells.index(example),
            "after",
        )


def prefer_link_details(table: Table) -> None:
    """Read a column such as Primavera's `Predecessor Details` in place of the bare list of ids."""
    for name, hint in (("after", Hint.PREDECESSORS), ("before", Hint.SUCCESSORS)):
        others = table.unread_positions if name in table.columns.keys() - table.given else ()
        for position in (p for p in others if hints_at(table.header[p], hint)):
            details, keys = [row[position] for row in table.rows], KeyColumn(table.cells("id"))
            if any(map(has_link_kind, details)) and all(
                {*(keys.rows_named(a) or ())} == {*(keys.rows_named(b) or ())}
                for a, b in zip(details, table.cells(name), strict=True)
            ):
                table.ignored.update(match.position for match in table.columns[name])
                table.add_column(name, position)
                break


def merge_repeated_rows(table: Table) -> None:
    """Join the rows of a task that is listed once for each of its predecessors or successors."""
    names = table.columns.keys() & {"after", "before"}
    if not names or len({*table.cells("id")}) == len(table.rows) or table.header_of("id") == "id":
        return
    lists = [match.position for name in names for match in table.columns[name]]
    others = [found[0].position for name, found in table.columns.items() if name not in names]
    first: dict[tuple[str, ...], int] = {}
    merged = set()
    for index, (part, row) in enumerate(zip(table.cells("id"), table.rows, strict=True)):
        kept = table.rows[first.setdefault(tuple(row[position] for position in others), index)]
        if part and any(row[position] != kept[position] for position in lists):
            for position in (position for position in lists if not is_blank(row[position])):
                kept[position] = (
                    f"{'' if is_blank(kept[position]) else kept[position]};{row[position]}"
                )
            merged.add(index)
    if merged:
        table.keep_rows(index for index in range(len(table.rows)) if index not in merged)
        table.reading.add_inference("the rows that repeat a task as one")


def split_dash_lists(table: Table) -> None:
    """Read `B-D` as a list of two parts where its column shows that a dash means "and".

    Otherwise it is a range. If the column has no other kind of list, that draws a warning.
    """
    ids = NameIndex(table.cells("id"))
    for name in table.columns.keys() & PRECEDENCE_COLUMNS:
        position = table.columns[name][0].position
        dashed = {
            index: pieces
            for index, row in enumerate(table.rows)
            if "-" in row[position] and not ids.find(row[position])
            if all(map(ids.find, pieces := re.split(r"\s*-\s*", row[position])))
        }
        if not dashed or any(re.search("[;,]", row[position]) for row in table.rows):
            continue
        # Nobody writes a range for two neighbouring letters, though people do for two numbers.
        if any(len(p) > 2 or _are_neighbouring_letters(*p) for p in dashed.values()):
            for index, pieces in dashed.items():
                table.rows[index][position] = ";".join(pieces)
            table.reading.add_inference(f'a dash in {table.describe(position)} as "and"')
            continue
        keys = KeyColumn(table.cells("id"))
        for index, pieces in dashed.items():
            if len(keys.rows_named(cell := table.rows[index][position]) or ()) > 2:
                ends = quoted(";".join(pieces))
                text = f"{quoted(cell)} is read as a range; for only its ends, write {ends}"
                table.warn(text, index, name)
                break


def _are_neighbouring_letters(first: str, last: str) -> bool:
    return len(first) == len(last) == 1 and first.isalpha() and ord(last) - ord(first) < 2


def read_arrows(table: Table) -> None:
    """Read a network with the activities on its arrows, whose rows name two events each.

    An activity follows those that end at the event at which it starts.
    """
    if table.given & {"id", *PRECEDENCE_COLUMNS} or table.columns.keys() & PRECEDENCE_COLUMNS:
        return
    free = table.unread_positions
    for position in (position for position in free[:10] if position + 1 in free):
        starts, ends = ([canonical(row[p]) for row in table.rows] for p in (position, position + 1))
        if not _are_events(table, starts, ends):
            continue
        table.ignored.update((position, position + 1))
        labels = [p for p in free if p < position and is_key_column([r[p] for r in table.rows])]
        if "id" not in table.columns:
            pairs = [f"{start}_{end}" for start, end in zip(starts, ends, strict=True)]
            table.add_column("id", labels[0] if labels else table.append_column("id", pairs))
        ending = defaultdict(list)
        for part, end in zip(table.cells("id"), ends, strict=True):
            ending[end].append(part)
        after = [";".join(ending[start]) for start in starts]
        table.add_column("after", table.append_column("after", after))
        events = f"{table.describe(position)} and {table.describe(position + 1)}"
        table.inferred["after"] = True
        table.reading.add_inference(f"{events} as the events of an arrow diagram", is_guess=True)
        return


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
