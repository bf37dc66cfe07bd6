"""Step 5 of reading, for `progress`: the `Table` goes in, and a list of `Work` comes out."""

from takeapart.formats.tables.crew import CrewTables
from takeapart.formats.tables.quantities import borrow_time_unit, read_borrowed_durations
from takeapart.formats.tables.references import PartResolver
from takeapart.formats.tables.table import Table
from takeapart.model.progress import Work
from takeapart.model.settings import Settings


def read_progress(
    table: Table | None, parts: Table, resolver: PartResolver, crew: CrewTables, settings: Settings
) -> list[Work]:
    """Read the table. A number without a unit is in the unit of the times in `parts`."""
    if table is None:
        return []
    borrow_time_unit(table, "remaining", parts)
    table.finalise_layout(["part"]).require("part")
    table.strip_point_zero("part")
    lengths = settings.hours_per_day, settings.days_per_week
    rows = zip(
        table.read("part", lambda cell, _: resolver.find(cell) or str(cell)),
        crew.read_moments(table, "start"),
        crew.read_moments(table, "end"),
        read_borrowed_durations(table, "remaining", parts),
        table.read("workers", crew.parse_people),
        strict=True,
    )
    return table.drop_failed_rows(
        table.try_parse(
            index,
            "",
            Work,
            part,
            start=start,
            end=end,
            remaining=left and left.in_seconds(*lengths),
            workers=workers or (),
        )
        for index, (part, start, end, left, workers) in enumerate(rows)
    )
