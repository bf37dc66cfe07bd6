"""Rewrites the other ways in which a row of `parts` may list its neighbours in the network."""

import re
from itertools import product

from takeapart.formats.tables.contents import KeyColumn, placeholder_in
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.links import has_link_kind
from takeapart.formats.tables.overrides import AFTER_ALL
from takeapart.formats.tables.schemas import PRECEDENCE_COLUMNS
from takeapart.formats.tables.spelling import NameIndex, is_blank
from takeapart.formats.tables.table import Table
from takeapart.model.errors import quoted


def add_precedence_matrix(table: Table) -> bool:
    """Add the columns of a precedence matrix, if headers repeat the ids. Return whether they do."""
    ids = NameIndex(table.cells("id"))
    found = {
        position: header for position, header in table.unmatched_headers.items() if ids.find(header)
    }
    if len(found) < max(2, len(ids.names) - 1):  # One of the ids may be the label of a total.
        return False
    # Beside a list of predecessors, numbered columns that outnumber the ids are a Gantt chart.
    has_more = any(h.isdecimal() and not ids.find(h) for h in table.unmatched_headers.values())
    if table.columns.keys() & PRECEDENCE_COLUMNS and (has_more or "after" in table.given):
        return False
    for position in found:
        table.add_column(f"#{position}", position)
    return True


def interpret_vertical_bars(table: Table) -> None:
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


def clear_placeholders(table: Table) -> None:
    """Empty the cells that say "none" in a language that is not known."""
    for name in table.columns.keys() & {"after", "before"}:
        position, cells = table.columns[name][0].position, table.cells(name)
        if (
            table.header[position] != name
            and "group" not in table.columns
            and (word := placeholder_in(cells))
        ):
            if KeyColumn(table.cells("id"), table.cells("name")).rows_named(word) is None:
                for row in (row for row in table.rows if row[position] == word):
                    row[position] = ""
                table.warn(f"{quoted(word)} is read as none", cells.index(word), name)


def prefer_link_details(table: Table) -> None:
    """Read a column such as Primavera's `Predecessor Details` in place of the bare list of ids."""
    for name, hint in (("after", Hint.PREDECESSORS), ("before", Hint.SUCCESSORS)):
        others = table.unread_positions if name in table.columns.keys() - table.given else ()
        for position in (p for p in others if hints_at(table.header[p], hint)):
            details, keys = table.cells_at(position), KeyColumn(table.cells("id"))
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
