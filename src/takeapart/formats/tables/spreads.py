"""Step 5 of reading, for the columns `optimistic`, `pessimistic` and `sd` of `parts`."""

from collections.abc import Sequence

from takeapart.formats.tables.quantities import read_durations
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.units import TIME_UNITS
from takeapart.model.part import Part
from takeapart.model.settings import Settings
from takeapart.model.uncertainty import SPREAD_COLUMNS, spread_fault


def read_spreads(
    table: Table, counts: Sequence[float], settings: Settings
) -> dict[str, list[float | None]]:
    """The seconds in each of these columns, for `counts` pieces. The default unit is the time's."""
    columns = {}
    for name in (name for name in SPREAD_COLUMNS if name in table.columns):
        if table.unit(name) not in TIME_UNITS or table.reading.options.time_unit:
            table.add_column(name, table.columns[name][0].position, table.unit("time"))
        columns[name] = [
            time and count * time.in_seconds(settings.hours_per_day, settings.days_per_week)
            for time, count in zip(read_durations(table, name), counts, strict=True)
        ]
    return columns


def report_spread_faults(table: Table, parts: Sequence[Part]) -> None:
    """Record a fault for each row whose three times are out of order."""
    for index, part in enumerate(parts if table.columns.keys() & SPREAD_COLUMNS else ()):
        if fault := spread_fault(part):
            table.add_fault(fault[1], index, fault[0])
