"""What comes before what: as predecessors, as successors, as arcs, or as a matrix of 0 and 1."""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables import words
from takeapart.formats.tables.headers import Match, means
from takeapart.formats.tables.layout import Header, likeliest_header
from takeapart.formats.tables.matrix import find_matrix, matrix_columns
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.references import References
from takeapart.formats.tables.schemas import PARTS, Schema
from takeapart.formats.tables.spelling import folded, is_nothing
from takeapart.formats.tables.table import Table
from takeapart.model.errors import InputError, listed, quoted

MAX_ARCS = 2_000_000
_BARE = "bare"


class Precedence:
    """Gathers each part's `after` from all the places that give some of it."""

    def __init__(self, ids: list[str], references: References) -> None:
        self.after: defaultdict[str, list[list[str]]] = defaultdict(list)
        self._ids, self._references, self._arcs = ids, references, 0

    def locate(self, sheet: Sheet, schema: Schema) -> Header | None:
        if header := find_arcs(sheet, schema):
            return header
        first = {at: cell for at, cell in enumerate(sheet.top[0][1]) if cell}
        cells = {folded(cell) for _, row in sheet.top for cell in row if cell}
        if len(first) == len(self._ids) > 2 and cells <= {"0", "1"}:
            return Header(0, sheet.top[0][1], {_BARE: [Match(min(first), "")]})
        bits = {folded(cell) for _, row in sheet.top[1:] for cell in row if cell} <= {"0", "1"}
        if bits and list(map(self._references.find, first.values())) == self._ids:
            if all(row[min(first) - 1] == "" or not min(first) for _, row in sheet.top):
                return Header(*sheet.top[0], {_BARE: [Match(min(first), "")]})
        matrix = find_matrix(sheet)
        if matrix and len(matrix.cells) - matrix.columns["from"][0].position > 2:
            return matrix
        if len(first) == 2 and all(map(self._references.find, first.values())):
            earlier, later = ([Match(at, "")] for at in first)
            return Header(0, [""] * len(sheet.top[0][1]), {"earlier": earlier, "later": later})
        return None

    def add_columns(self, table: Table, matrix: Mapping[str, str]) -> None:
        """From the parts' own table."""
        owners = table.cells("id")
        self._add_lists(table, [[owner] for owner in owners], "after", "before")
        self._add_lists(table, [[owner] for owner in owners], "after_any", "")
        self._add_matrix(table, owners, matrix)

    def add_table(self, table: Table, members: Mapping[str, list[str]]) -> None:
        if _BARE in table.columns:
            self._add_bare(table)
        elif "from" in table.columns:
            columns = matrix_columns(table)
            rows = table.read("from", lambda cell, _: self._references.one(cell, "a row is for"))
            self._add_matrix(table, [row or "" for row in rows], columns)
        else:
            key = "part" if "part" in table.columns else "later"
            table.settle([key])
            _fill_gaps(table, key)
            named = table.read(key, lambda cell, _: self._references.several(cell, "this names"))
            owners = [[p for n in names or () for p in members.get(n, [n])] for names in named]
            self._add_lists(table, owners, "earlier", "later" if key == "part" else "")

    def _add_lists(self, table: Table, owners: list[list[str]], earlier: str, later: str) -> None:
        references = self._references
        rows = zip(owners, table.cells(earlier), table.cells(later), strict=True)
        for index, (parts, needs, frees) in enumerate(rows):
            what = f"{listed(parts) or 'it'} comes"
            clauses = table.attempt(index, earlier, references.clauses, needs, f"{what} after")
            others = table.attempt(index, later, references.several, frees, f"{what} before")
            if clauses and (earlier == "after_any" or table.unit(earlier) == "or"):
                clauses = [[name for clause in clauses for name in clause]]
            self._count(table, len(parts) * (len(clauses or ()) + len(others or ())))
            for part in parts:
                self.after[part] += clauses or ()
                for other in others or ():
                    self.after[other].append([part])
        if later in table.columns and folded(table.title(later)) == "before":
            table.warn('the column "before" is read as the parts that its row comes before')

    def _count(self, table: Table, arcs: int) -> None:
        self._arcs += arcs
        if self._arcs > MAX_ARCS:
            table.fault(
                f"has more precedences than the limit of {MAX_ARCS:,}; leave out implied ones"
            )
            table.reading.finish()

    def _add_bare(self, table: Table) -> None:
        corner = table.columns.pop(_BARE)[0].position
        columns = {f"#{corner + index}": part for index, part in enumerate(self._ids)}
        for index, (column, part) in enumerate(columns.items()):
            table.claim(column, corner + index)
            table.header[corner + index] = part
        table.note(f"precedence, {len(table.rows)} rows with no header, in the order of the parts")
        if len(table.rows) != len(self._ids):
            table.fault(f"has {len(table.rows)} rows, but there are {len(self._ids)} parts")
        else:
            self._add_matrix(table, self._ids, columns)

    def _add_matrix(self, table: Table, rows: list[str], columns: Mapping[str, str]) -> None:
        transposed = _is_transposed(table)
        if columns:
            order = "after" if transposed else "before"
            table.note(f"a 1 puts the part of its row {order} the part of its column")
        for column, header in columns.items():
            if (part := self._references.find(header)) is None:
                table.fault(f"the column {quoted(header)} is for no part")
                continue
            at = table.columns[column][0].position
            for index, row in enumerate(table.rows):
                if row[at] not in ("", "0") and table.attempt(index, column, _is_arc, row[at]):
                    first, then = (part, rows[index]) if transposed else (rows[index], part)
                    self.after[then] += [[first]] if first else []
                    self._count(table, 1)


def find_arcs(sheet: Sheet, schema: Schema) -> Header | None:
    """Two of `part`, `earlier` and `later`. Beside `part`, `after` names the earlier parts."""
    header = likeliest_header(sheet, schema)
    if header is None:
        return None
    roles = ("later", "earlier") if "part" in header.columns else ("earlier", "later")
    names = dict(zip(("before", "after"), roles, strict=True))
    columns = {names.get(name, name): found for name, found in header.columns.items()}
    if {"earlier", "later"} <= columns.keys() and "part" in columns:
        # Some part has no predecessor. Where none lacks one, the first column numbers the arcs.
        at = columns["earlier"][0].position
        below = (cells[at : at + 1] for number, cells in sheet.top if number > header.number)
        if all(cell and not is_nothing(cell[0]) and cell[0] != "0" for cell in below):
            del columns["part"]
    return header._replace(columns=columns) if len(columns) > 1 else None


def _fill_gaps(table: Table, key: str) -> None:
    """A part may be named once above its arcs. Half an arc says nothing."""
    at = table.columns[key][0].position
    for above, row in pairwise(table.rows) if key == "part" else ():
        row[at] = row[at] or above[at]
    for index, ends in enumerate(zip(table.cells(key), table.cells("earlier"), strict=True)):
        if not ends[0] or (key != "part" and not ends[1]):
            table.warn_once(
                WarningKind.ARC_WITH_EMPTY_END, "has an empty end, and gives no arc", index
            )


def _is_transposed(table: Table) -> bool:
    """Whether a matrix is labelled with successors as rows, or with predecessors as columns."""
    if "from" not in table.columns:
        return False
    corner = table.columns["from"][0].position
    rows, *columns = re.split(r"[\\/]", table.header[corner])
    columns += (cell for cells in table.above[-1:] for cell in cells[corner + 1 :])
    return means(rows, PARTS, "before") or any(means(c, PARTS, "after") for c in columns)


def _is_arc(cell: str) -> bool:
    if not words.is_flag(cell) and folded(cell).strip("-"):
        raise InputError(f"the cell is {quoted(cell)}, but a matrix of precedence holds 0 and 1")
    return words.is_flag(cell) and words.flag(cell, "the cell")
