"""Steps 2 and 5 of reading, for precedence: tables go in, and each part's clauses come out.

Precedence may be given as columns of predecessors or successors, as a list of arcs, or as a matrix
of 0 and 1, in the `parts` table or in a `precedence` table. All that is given counts. A clause is a
list of ids or groups, any one of which must be removed before the part.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from takeapart.formats.sheets.sheet import Row, Sheet
from takeapart.formats.tables import words
from takeapart.formats.tables.headers import ColumnMatch, is_header_for
from takeapart.formats.tables.layout import Header, likeliest_header
from takeapart.formats.tables.links import LinkParser
from takeapart.formats.tables.matrix import add_matrix_columns, find_matrix
from takeapart.formats.tables.overrides import MATRIX_ROWS
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.references import PartResolver
from takeapart.formats.tables.schemas import PARTS, Schema
from takeapart.formats.tables.spelling import canonical, is_blank
from takeapart.formats.tables.table import Table
from takeapart.model.errors import InputError, listed, quoted

MAX_ARCS = 2_000_000
_UNLABELLED = "unlabelled"  # a made-up column, which marks where a matrix without row labels begins
# Made-up columns: one with both ends of each arc, and the first of two under no known header.
_PAIRS, _UNTITLED = "pairs", "untitled"


class PrecedenceCollector:
    """A collector of precedence from all sources. `after` holds the clauses of each part."""

    def __init__(self, ids: list[str], resolver: PartResolver, time_unit: str) -> None:
        self.after: defaultdict[str, list[list[str]]] = defaultdict(list)
        self._ids, self._resolver, self._arcs = ids, resolver, 0
        self._time_unit = time_unit  # of a lag that has none

    def locate(self, sheet: Sheet, schema: Schema) -> Header | None:
        """Find the header of a `precedence` sheet, or return None.

        The forms are tried in this order: arcs under a header, a matrix without labels, a matrix
        with column labels only, a matrix with both labels, and arcs without a header.
        """
        if header := find_arcs(sheet, schema):
            return header
        first = {position: cell for position, cell in enumerate(sheet.top_rows[0][1]) if cell}
        cells = {canonical(cell) for _, row in sheet.top_rows for cell in row if cell}
        if len(first) == len(self._ids) > 2 and cells <= {"0", "1"}:
            return Header(0, sheet.top_rows[0][1], {_UNLABELLED: [ColumnMatch(min(first), "")]})
        below = {canonical(cell) for _, row in sheet.top_rows[1:] for cell in row if cell}
        if below <= {"0", "1"} and list(map(self._resolver.find, first.values())) == self._ids:
            if all(row[min(first) - 1] == "" or not min(first) for _, row in sheet.top_rows):
                return Header(*sheet.top_rows[0], {_UNLABELLED: [ColumnMatch(min(first), "")]})
        matrix = find_matrix(sheet)
        if matrix and len(matrix.cells) - matrix.columns["from"][0].position > 2:
            return matrix
        return self._find_untitled_arcs(sheet)

    def _find_untitled_arcs(self, sheet: Sheet) -> Header | None:
        """Find two columns of parts, or one of pairs, with no header or under an unknown one."""
        above: Row = 0, []
        for number, cells in sheet.top_rows[:2]:
            filled = [position for position, cell in enumerate(cells) if cell]
            if len(filled) == 1 and self._split_pair(cells[filled[0]]):
                return Header(*above, {_PAIRS: [ColumnMatch(filled[0], "")]})
            is_pair = len(filled) == 2 or (len(filled) == 1 and sum(map(bool, above[1])) == 2)
            if is_pair and all(self._resolver.find(cells[position]) for position in filled[:1]):
                positions = filled if len(filled) == 2 else [p for p, c in enumerate(above[1]) if c]
                if above[0] or all(self._resolver.find(cells[position]) for position in filled):
                    earlier, later = ([ColumnMatch(position, "")] for position in positions)
                    header = above[1] or [""] * len(cells)
                    return Header(above[0], header, {_UNTITLED: earlier, "later": later})
            above = number, cells
        return None

    def _split_pair(self, cell: str) -> list[str]:
        """The two parts in a cell such as `1,2` or `1 -> 2`, or nothing."""
        ends = re.split(r"\s*(?:->|→|[,;<]|\s)\s*", cell.strip("()[] "))
        return ends if len(ends) == 2 and all(map(self._resolver.find, ends)) else []

    def _title_arcs(self, table: Table) -> None:
        """Decide which end of an arc is which, where no header says so.

        The first comes first, unless there is a header and nearly all rows point to earlier parts.
        """
        if _PAIRS in table.columns:
            cells, position = table.cells(_PAIRS), table.columns[_PAIRS][0].position
            ends = [self._split_pair(cell) or ["", cell] for cell in cells]
            table.columns["earlier"] = table.columns.pop(_PAIRS)
            table.add_column("later", table.append_column("", (last for _, last in ends)))
            for row, (first, _) in zip(table.rows, ends, strict=True):
                row[position] = first
            return
        order = {part: index for index, part in enumerate(self._ids)}
        steps = [
            order.get(self._resolver.find(last) or "", -1)
            - order.get(self._resolver.find(first) or "", -1)
            for first, last in zip(table.cells(_UNTITLED), table.cells("later"), strict=True)
        ]
        if any(table.header) and sum(step < 0 for step in steps) >= 0.9 * len(steps):
            table.columns = {"part": table.columns[_UNTITLED], "earlier": table.columns["later"]}
        else:
            table.columns["earlier"] = table.columns.pop(_UNTITLED)
        if any(table.header):
            column = table.describe(table.columns["earlier"][0].position)
            table.warn(f"the column {column} is taken for the predecessors")

    def add_columns(self, table: Table) -> None:
        """Add the precedence in the `parts` table."""
        ids = table.cells("id")
        matrix = {name: table.header_of(name) for name in table.columns if name.startswith("#")}
        row_parts = [[part] for part in ids]
        self._add_lists(table, row_parts, "after", "before")
        self._add_lists(table, row_parts, "after_any", "")
        self._add_matrix(table, ids, matrix)

    def add_table(self, table: Table, members: Mapping[str, list[str]]) -> None:
        """Add a `precedence` table whose header `locate` found. `members` lists each group."""
        if _UNLABELLED in table.columns:
            self._add_unlabelled_matrix(table)
        elif "from" in table.columns:
            columns = add_matrix_columns(table)
            rows = table.read(
                "from", lambda cell, _: self._resolver.resolve_one(cell, "a row is for")
            )
            self._add_matrix(table, [row or "" for row in rows], columns)
        else:
            if table.columns.keys() & {_PAIRS, _UNTITLED}:
                self._title_arcs(table)
            key = "part" if "part" in table.columns else "later"
            _drop_other_kinds(table)
            table.finalise_layout([key])
            _fill_down(table, key)
            _join_links(table, self._time_unit)
            named = table.read(key, lambda cell, _: self._resolver.resolve_list(cell, "this names"))
            row_parts = [[p for n in names or () for p in members.get(n, [n])] for names in named]
            self._add_lists(table, row_parts, "earlier", "later" if key == "part" else "")

    def _add_lists(
        self, table: Table, row_parts: list[list[str]], earlier: str, later: str
    ) -> None:
        """Add a column `earlier` of predecessors and a column `later` of successors.

        `row_parts` lists the parts that each row is about. Either column may be missing.
        """
        links = LinkParser(self._resolver, table.number_parser, self._time_unit)
        rows = zip(row_parts, table.cells(earlier), table.cells(later), strict=True)
        for index, (parts, earlier_cell, later_cell) in enumerate(rows):
            if not earlier_cell and not later_cell:
                continue
            what = f"{listed(parts) or 'it'} comes"
            clauses = table.try_parse(index, earlier, links.clauses, earlier_cell, f"{what} after")
            successors = table.try_parse(index, later, links.all_of, later_cell, f"{what} before")
            if clauses and (earlier == "after_any" or table.unit(earlier) == "or"):
                clauses = [[text for clause in clauses for text in clause]]
            self._count_arcs(table, len(parts) * (len(clauses or ()) + len(successors or ())))
            for part in parts:
                self.after[part] += clauses or ()
                for successor, link in successors or ():
                    self.after[successor].append([part + link])
        if (
            later in table.columns
            and canonical(table.header[table.columns[later][0].position]) == "before"
        ):
            table.warn('the column "before" is read as the parts that its row comes before')

    def _count_arcs(self, table: Table, arcs: int) -> None:
        """Count new arcs, and end the reading with a fault once there are over `MAX_ARCS`."""
        self._arcs += arcs
        if self._arcs > MAX_ARCS:
            table.add_fault(
                f"has more precedences than the limit of {MAX_ARCS:,}; leave out implied ones"
            )
            table.reading.raise_if_faulty()

    def _add_unlabelled_matrix(self, table: Table) -> None:
        """Add a matrix without row labels, whose rows and columns are in the order of the parts."""
        corner = table.columns.pop(_UNLABELLED)[0].position
        columns = {f"#{corner + index}": part for index, part in enumerate(self._ids)}
        for index, (column, part) in enumerate(columns.items()):
            table.add_column(column, corner + index)
            table.header[corner + index] = part
        table.add_note(
            f"precedence, {len(table.rows)} rows with no header, in the order of the parts"
        )
        if len(table.rows) != len(self._ids):
            table.add_fault(f"has {len(table.rows)} rows, but there are {len(self._ids)} parts")
        else:
            self._add_matrix(table, self._ids, columns)

    def _add_matrix(self, table: Table, rows: list[str], columns: Mapping[str, str]) -> None:
        """Add a matrix. `rows` has the part of each row, and `columns` the label of each column."""
        stated = table.reading.options.columns.get(MATRIX_ROWS, "")
        transposed = stated == "predecessors" if stated else _is_transposed(table)
        if columns:
            order = "after" if transposed else "before"
            table.add_note(f"a 1 puts the part of its row {order} the part of its column")
        row_of, points_up = {part: index for index, part in enumerate(rows)}, []
        for column, header in columns.items():
            if (part := self._resolver.find(header)) is None:
                table.add_fault(f"the column {quoted(header)} is for no part")
                continue
            position = table.columns[column][0].position
            for index, row in enumerate(table.rows):
                if row[position] not in ("", "0") and table.try_parse(
                    index, column, is_marked, row[position]
                ):
                    first, then = (part, rows[index]) if transposed else (rows[index], part)
                    self.after[then] += [[first]] if first else []
                    self._count_arcs(table, 1)
                    points_up.append(row_of.get(part, index) < index)
        if points_up and all(points_up) and not transposed and not stated:
            table.warn_of_table(
                "all 1s of the matrix lie below its diagonal, and each puts the part of its row "
                "before the part of its column; if a row lists its predecessors, give "
                f"--column {MATRIX_ROWS}=predecessors"
            )


def find_arcs(sheet: Sheet, schema: Schema) -> Header | None:
    """Find a header with at least two of the columns `part`, `earlier` and `later`.

    Next to `part`, a column `after` holds predecessors. Without it, `before,after` is an arc, so
    `after` holds the successor.
    """
    header = likeliest_header(sheet, schema)
    if header is None:
        return None
    roles = ("later", "earlier") if "part" in header.columns else ("earlier", "later")
    names = dict(zip(("before", "after"), roles, strict=True))
    columns = {names.get(name, name): found for name, found in header.columns.items()}
    if {"earlier", "later"} <= columns.keys() and "part" in columns:
        # In a list of parts, some part has no predecessor. If every row has one, the rows are
        # arcs, and the column that looks like `part` only numbers them.
        position = columns["earlier"][0].position
        below = (
            cells[position : position + 1]
            for number, cells in sheet.top_rows
            if number > header.number
        )
        if all(cell and not is_blank(cell[0]) and cell[0] != "0" for cell in below):
            del columns["part"]
    ends = columns.keys() & {"part", "earlier", "later"}
    return header._replace(columns=columns) if len(ends) > 1 else None


def _link_kind(cell: str) -> str:
    """The kind in a cell such as `SS`, `PR_SS` or `Start to Start`, or else ""."""
    ends = re.findall(r"finish|start", cell.lower())
    kind = "".join(end[0] for end in ends).upper() or cell.upper().removeprefix("PR_") or "FS"
    return kind if kind in ("FS", "SS", "FF", "SF") else ""


def _drop_other_kinds(table: Table) -> None:
    """Leave a column such as `type` unread unless it holds the kinds of links."""
    if not all(map(_link_kind, table.cells("kind"))):
        del table.columns["kind"]


def _join_links(table: Table, time_unit: str) -> None:
    """Write the columns `kind` and `lag` into the cells of predecessors, as in `7SS+2h`."""
    if not table.columns.keys() & {"kind", "lag"}:
        return
    position = table.columns["earlier" if "earlier" in table.columns else "later"][0].position
    for row, kind, lag in zip(table.rows, table.cells("kind"), table.cells("lag"), strict=True):
        amount = "" if is_blank(lag) or canonical(lag) == "0" else lag.replace(",", ".")
        if amount[-1:].isdigit():
            amount += table.unit("lag") or time_unit
        link = _link_kind(kind) + (amount if amount[:1] in ("", "+", "-") else f"+{amount}")
        if link != "FS" and not is_blank(row[position]):
            row[position] = ";".join(item + link for item in re.split(" *[;,] *", row[position]))


def _fill_down(table: Table, key: str) -> None:
    """Copy a part's name down into the empty cells below it, and warn of incomplete arcs."""
    position = table.columns[key][0].position
    for above, row in pairwise(table.rows) if key == "part" else ():
        row[position] = row[position] or above[position]
    for index, ends in enumerate(zip(table.cells(key), table.cells("earlier"), strict=True)):
        if not ends[0] or (key != "part" and not ends[1]):
            table.warn_once(
                WarningKind.ARC_WITH_EMPTY_END, "has an empty end, and gives no arc", index
            )


def _is_transposed(table: Table) -> bool:
    """Whether a matrix is labelled with successors as rows, or with predecessors as columns."""
    if "from" not in table.columns:
        return False
    if re.search(r'(?i)\bdsm(\.csv|")$', table.sheet.place):  # A design structure matrix is so.
        return True
    corner = table.columns["from"][0].position
    rows, *columns = re.split(r"[\\/]", table.header[corner])
    columns += (cell for cells in table.rows_above_header[-1:] for cell in cells[corner + 1 :])
    return is_header_for(rows, PARTS, "before") or any(
        is_header_for(c, PARTS, "after") for c in columns
    )


def is_marked(cell: str) -> bool:
    """Whether a cell of a matrix says yes. Raise InputError unless it is a flag or a dash."""
    if not words.is_flag(cell) and canonical(cell).strip("-"):
        raise InputError(f"the cell is {quoted(cell)}, but this matrix holds 0 and 1")
    return words.is_flag(cell) and words.parse_flag(cell, "the cell")
