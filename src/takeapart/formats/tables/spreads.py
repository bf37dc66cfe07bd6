"""Step 5 of reading, for the columns `optimistic`, `pessimistic` and `sd` of `parts`."""

from collections.abc import Sequence

from takeapart.formats.tables.quantities import read_borrowed_durations
from takeapart.formats.tables.table import Table
from takeapart.model.part import Part
from takeapart.model.settings import Settings
from takeapart.model.uncertainty import SPREAD_COLUMNS, spread_fault


def read_spreads(
    table: Table, counts: Sequence[float], settings: Settings
) -> dict[str, list[float | None]]:
    """The seconds in each of these columns, for `counts` pieces."""
    columns = {}
    for name in (name for name in SPREAD_COLUMNS if name in table.columns):
        columns[name] = [
            time and count * time.in_seconds(settings.hours_per_day, settings.days_per_week)
            for time, count in zip(read_borrowed_durations(table, name, table), counts, strict=True)
        ]
    return columns


def report_spread_faults(table: Table, parts: Sequence[Part]) -> None:
    """Record a fault for each row whose three times are out of order."""
    for index, part in enumerate(parts if table.columns.keys() & SPREAD_COLUMNS else ()):
        if fault := spread_fault(part):
            table.add_fault(fault[1], index, fault[0])
