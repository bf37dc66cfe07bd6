"""From-to tables: a row and a column for each name, or a row for each pair."""

from collections.abc import Callable, Iterator

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables.headers import Match, split_header, squashed
from takeapart.formats.tables.layout import Header, find_header, says_total
from takeapart.formats.tables.quantities import measures
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.schemas import Schema
from takeapart.formats.tables.spelling import Spellings, folded
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.units import SECONDS
from takeapart.model.errors import quoted, suggestion

_CORNER = "from"


def find_pairs_or_matrix(sheet: Sheet, schema: Schema) -> Header | None:
    return find_header(sheet, schema) or find_matrix(sheet)


def find_matrix(sheet: Sheet) -> Header | None:
    """The row that says `from`, or else the one that names the most of the rows below it."""
    best, maximum = None, 0
    rows = [(n, cells, next(at for at, c in enumerate(cells) if c)) for n, cells in sheet.top]
    for index, (number, cells, _) in enumerate(rows):
        said = [at for at, cell in enumerate(cells) if split_header(cell)[0].lower() == _CORNER]
        if said and sum(map(bool, cells)) > 1:
            best = number, cells, said[0]
            break
        corner = rows[min(index + 1, len(rows) - 1)][2]
        below = {folded(row[corner]) for _, row, _ in rows[index + 1 :] if corner < len(row)}
        names = {folded(n) for c in cells[corner + 1 :] if c for n in (c, split_header(c)[0])}
        if (count := len(below & names)) > maximum:
            best, maximum = (number, cells, corner), count
        if maximum > len(rows) - index:
            break
    if best is None:
        return None
    number, cells, corner = best
    return Header(number, cells, {_CORNER: [Match(corner, split_header(cells[corner])[1])]})


def matrix_columns(table: Table) -> dict[str, str]:
    """Settles a matrix. Gives each column's name in the table, with what it stands for."""
    corner = table.columns[_CORNER][0]
    rows = Spellings(table.cells(_CORNER))
    unit = "" if squashed(corner.unit) in ("to", "from") else corner.unit
    columns = {}
    for position, header in table.unread.items():
        # A name may itself end in brackets: `socket (13 mm)`.
        name, own = split_header(header)
        has_unit = rows.find(header) is None and own in SECONDS
        cells = (row[position] for row in table.rows)
        is_aside = position < corner.position or not any(
            cell.lstrip("+-.")[:1].isdigit() for cell in cells
        )
        if rows.find(name if has_unit else header) or not (is_aside or says_total(header)):
            columns[f"#{position}"] = name if has_unit else header
            table.claim(f"#{position}", position, own if has_unit else unit)
    if squashed(split_header(table.header[corner.position])[0]) in ("to", "tofrom"):
        table.fault('the rows are "to", but must be "from"; transpose the table')
    table.settle([_CORNER], listed_columns=False).note("a matrix, from its rows to its columns")
    return columns


def read_times(
    table: Table, noun: str, usual: Callable[[str], str]
) -> dict[str, dict[str, tuple[float | None, str]]]:
    """The seconds from each name to each, and the cell. `usual` spells the names."""
    if "to" in table.columns:
        return _listed_times(table, usual)
    columns: dict[str, list[tuple[float | None, str]]] = {}
    found = matrix_columns(table)
    olds = [usual(name) for name in table.cells(_CORNER)]
    for column, new in ((column, usual(name)) for column, name in found.items()):
        if new in columns:
            table.fault(f"the {noun} {quoted(new)} has two columns")
        elif olds and new not in olds:
            table.fault(f"the {noun} {quoted(new)} has a column but no row")
        columns[new] = list(_entries(table, column))
    matrix: dict[str, dict[str, tuple[float | None, str]]] = {}
    for index, old in enumerate(olds):
        if not old:
            table.fault(f"no {noun} is named", index)
        elif old in matrix:
            table.fault(f"the {noun} {quoted(old)} has two rows", index)
        elif old not in columns:
            hint = suggestion(old, columns.keys() - set(olds))
            table.fault(f"the {noun} {quoted(old)} has a row but no column{hint}", index)
        matrix[old] = {new: entries[index] for new, entries in columns.items()}
    return matrix


def _listed_times(
    table: Table, usual: Callable[[str], str]
) -> dict[str, dict[str, tuple[float | None, str]]]:
    table.settle(["from", "to"]).require("from", "to", "time")
    pairs = [
        (usual(a), usual(b)) for a, b in zip(table.cells("from"), table.cells("to"), strict=True)
    ]
    given: dict[tuple[str, str], tuple[float | None, str]] = {}
    for index, ((old, new), entry) in enumerate(zip(pairs, _entries(table, "time"), strict=True)):
        if given.setdefault((old, new), entry)[0] != entry[0]:
            table.fault(f"there are two times from {quoted(old)} to {quoted(new)}", index)
    names = list(dict.fromkeys(name for pair in pairs for name in pair))
    if len(names) ** 2 > table.schema.most_rows:
        table.fault(f"{len(names):,} names have more than {table.schema.most_rows:,} pairs")
        return {}
    if lacking := [(a, b) for a in names for b in names if a != b and (a, b) not in given]:
        text = "there is no row from {} to {}".format(*map(quoted, lacking[0]))
        table.warn_once(WarningKind.PAIR_WITHOUT_ROW, text)
    return {old: {new: given.get((old, new), (None, "-")) for new in names} for old in names}


def _entries(table: Table, column: str) -> Iterator[tuple[float | None, str]]:
    return zip(measures(table, column, SECONDS), table.cells(column), strict=True)
