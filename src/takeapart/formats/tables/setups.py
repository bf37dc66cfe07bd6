"""Step 5 of reading, for `setups`: a list of pairs, or a matrix that holds for all machines."""

from collections.abc import Callable

from takeapart.formats.tables.headers import is_header_for
from takeapart.formats.tables.matrix import read_pair_values
from takeapart.formats.tables.quantities import read_measures
from takeapart.formats.tables.schemas import SETUPS
from takeapart.formats.tables.spelling import NameIndex, canonical, is_blank
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.units import SECONDS
from takeapart.model.shop_rows import SetupRow

_ANY = ("*", "any", "all")


def read_setups(
    table: Table, machines: NameIndex, names: NameIndex, time_unit: str
) -> list[SetupRow]:
    """Return the rows. `names` are the jobs and families, and `time_unit` is that of the steps."""
    is_list = "to" in table.columns
    column = "time" if is_list else "from"
    match = table.columns[column][0]
    if not match.unit and time_unit in SECONDS:
        table.add_column(column, match.position, time_unit)
    if is_list:
        table.finalise_layout(["time"]).require("time")
        table.strip_point_zero(
            *(name for name in ("machine", "from", "to") if name in table.columns)
        )
        cells = (
            map(_resolver(index), table.cells(name))
            for name, index in (("machine", machines), ("from", names), ("to", names))
        )
        rows = zip(*cells, read_measures(table, "time", SECONDS), strict=True)
        return table.drop_failed_rows(
            None if time is None else SetupRow(machine, before, after, time)
            for machine, before, after, time in rows
        )
    if any(is_header_for(header, SETUPS, "machine") for header in table.header):
        table.add_fault(
            "a matrix holds for all machines; for each its own, list machine,from,to,time"
        )
        return []
    matrix = read_pair_values(table, "family", _resolver(names))
    given = [(a, b, cell) for a, row in matrix.items() for b, cell in row.items() if cell.value]
    table.keep_rows(cell.row for *_, cell in given)
    return [SetupRow("", before, after, cell.value or 0.0) for before, after, cell in given]


def _resolver(known: NameIndex) -> Callable[[str], str]:
    """Return a function that gives a name's usual spelling, or "" for a cell that means any."""

    def resolve(cell: str) -> str:
        return known.find(cell) or ("" if is_blank(cell) or canonical(cell) in _ANY else str(cell))

    return resolve
