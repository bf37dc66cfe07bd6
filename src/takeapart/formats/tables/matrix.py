"""Steps 2 and 5 of reading, for from-to tables: `changeovers`, `travel` and precedence matrices.

Such a table is a matrix with a row and a column for each name, or a list with a row for each pair.
`find_matrix` locates the header of a matrix, whose *corner* is the cell above the row labels.
`read_pair_values` takes a `Table` in either form, and returns the value for each pair.
"""

from collections.abc import Callable, Iterator, Mapping
from itertools import count
from typing import NamedTuple

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables.headers import ColumnMatch, name_key, split_header
from takeapart.formats.tables.layout import Header, find_header
from takeapart.formats.tables.quantities import read_measures
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.rows import is_total_label
from takeapart.formats.tables.schemas import Schema
from takeapart.formats.tables.spelling import NameIndex, canonical
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.units import METRES, SECONDS
from takeapart.model.errors import quoted, suggestion

_CORNER = "from"  # the column of row labels, and the usual text of the corner


class PairCell(NamedTuple):
    """The time or the distance that a table gives for one pair."""

    value: float | None  # in seconds or metres; None if the cell is blank or faulty
    text: str
    row: int  # an index into the table's rows


def find_pairs_or_matrix(sheet: Sheet, schema: Schema) -> Header | None:
    return find_header(sheet, schema) or find_matrix(sheet)


def find_matrix(sheet: Sheet) -> Header | None:
    """Return the header of a matrix, with the row labels as its only column, or None.

    It is the row that says `from`, or else the row that repeats the most labels of rows below it.
    """
    best, best_count = None, 0
    rows = [
        (n, cells, next(position for position, c in enumerate(cells) if c))
        for n, cells in sheet.top_rows
    ]
    for index, (number, cells, _) in enumerate(rows):
        corners = [
            position
            for position, cell in enumerate(cells)
            if split_header(cell)[0].lower() == _CORNER
        ]
        if corners and sum(map(bool, cells)) > 1:
            best = number, cells, corners[0]
            break
        corner = rows[min(index + 1, len(rows) - 1)][2]
        below = {canonical(row[corner]) for _, row, _ in rows[index + 1 :] if corner < len(row)}
        names = {canonical(n) for c in cells[corner + 1 :] if c for n in (c, split_header(c)[0])}
        if (count := len(below & names)) > best_count:
            best, best_count = (number, cells, corner), count
        if best_count > len(rows) - index:
            break
    if best is None:
        return None
    number, cells, corner = best
    return Header(number, cells, {_CORNER: [ColumnMatch(corner, split_header(cells[corner])[1])]})


def add_matrix_columns(table: Table) -> dict[str, str]:
    """Add a matrix's columns to the table, and call `Table.finalise_layout`.

    Return the label of each, by its made-up column name. A column whose label is no row's label is
    skipped if it lies left of the corner, holds no numbers or is a total.
    """
    corner = table.columns[_CORNER][0]
    rows = NameIndex(table.cells(_CORNER))
    unit = "" if name_key(corner.unit) in ("to", "from") else corner.unit
    columns = {}
    for position, header in table.unmatched_headers.items():
        # A name may itself end in brackets: `socket (13 mm)`.
        name, label_unit = split_header(header)
        has_unit = rows.find(header) is None and label_unit in _units(table)
        cells = (row[position] for row in table.rows)
        is_aside = position < corner.position or not any(
            cell.lstrip("+-.")[:1].isdigit() for cell in cells
        )
        if rows.find(name if has_unit else header) or not (is_aside or is_total_label(header)):
            columns[f"#{position}"] = name if has_unit else header
            table.add_column(f"#{position}", position, label_unit if has_unit else unit)
    if name_key(split_header(table.header[corner.position])[0]) in ("to", "tofrom"):
        table.add_fault('the rows are "to", but must be "from"; transpose the table')
    table.finalise_layout([_CORNER], list_columns=False).add_note(
        "a matrix, from its rows to its columns"
    )
    return columns


def read_pair_values(
    table: Table, noun: str, resolve_name: Callable[[str], str]
) -> dict[str, dict[str, PairCell]]:
    """Return the cell of each pair, keyed by origin and then by destination.

    `noun` is what messages call a name, such as "tool". `resolve_name` maps a label to the spelling
    that the model uses.
    """
    if "to" in table.columns:
        return _read_pair_list(table, resolve_name)
    columns: dict[str, list[PairCell]] = {}
    found = add_matrix_columns(table)
    origins = [resolve_name(name) for name in table.cells(_CORNER)]
    for column, destination in ((column, resolve_name(name)) for column, name in found.items()):
        if destination in columns:
            table.add_fault(f"the {noun} {quoted(destination)} has two columns")
        elif origins and destination not in origins:
            table.add_fault(f"the {noun} {quoted(destination)} has a column but no row")
        columns[destination] = list(_entries(table, column))
    matrix: dict[str, dict[str, PairCell]] = {}
    for index, origin in enumerate(origins):
        if not origin:
            table.add_fault(f"no {noun} is named", index)
        elif origin in matrix:
            table.add_fault(f"the {noun} {quoted(origin)} has two rows", index)
        elif origin not in columns:
            hint = suggestion(origin, columns.keys() - set(origins))
            table.add_fault(f"the {noun} {quoted(origin)} has a row but no column{hint}", index)
        matrix[origin] = {destination: entries[index] for destination, entries in columns.items()}
    return matrix


def _read_pair_list(
    table: Table, resolve_name: Callable[[str], str]
) -> dict[str, dict[str, PairCell]]:
    """Read the form with the columns `from`, `to` and `time`. A missing pair counts as a dash."""
    table.finalise_layout(["from", "to"]).require(*table.schema.required)
    column = "time" if "time" in table.columns else "length"
    pairs = [
        (resolve_name(a), resolve_name(b))
        for a, b in zip(table.cells("from"), table.cells("to"), strict=True)
    ]
    given: dict[tuple[str, str], PairCell] = {}
    for index, ((origin, destination), entry) in enumerate(
        zip(pairs, _entries(table, column), strict=True)
    ):
        if given.setdefault((origin, destination), entry).value != entry.value:
            text = f"there are two {column}s from {quoted(origin)} to {quoted(destination)}"
            table.add_fault(text, index)
    first_row: dict[str, int] = {}
    for index, pair in enumerate(pairs):
        for name in pair:
            first_row.setdefault(name, index)
    names = list(first_row)
    if len(names) ** 2 > table.schema.max_rows:
        table.add_fault(f"{len(names):,} names have more than {table.schema.max_rows:,} pairs")
        return {}
    if missing := [
        (a, b) for a in names for b in names if a != b and (a, b) not in given and column == "time"
    ]:
        text = "there is no row from {} to {}".format(*map(quoted, missing[0]))
        table.warn_once(WarningKind.PAIR_WITHOUT_ROW, text)
    return {
        origin: {
            destination: given.get((origin, destination)) or PairCell(None, "-", first_row[origin])
            for destination in names
        }
        for origin in names
    }


def _entries(table: Table, column: str) -> Iterator[PairCell]:
    return map(PairCell, read_measures(table, column, _units(table)), table.cells(column), count())


def _units(table: Table) -> Mapping[str, float]:
    return METRES if "length" in table.schema.columns else SECONDS
