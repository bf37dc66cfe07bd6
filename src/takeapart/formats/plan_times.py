"""Finds the times that someone has changed in a plan's workbook, where they are not read."""

import math
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any, TypeAlias

from takeapart.formats.tables.table import Table
from takeapart.model.errors import quoted
from takeapart.model.plan_rows import PlanRow, plan_rows
from takeapart.model.product import Product
from takeapart.model.result import Plan
from takeapart.model.shop import Shop
from takeapart.model.time_unit import UNITS

TIME_COLUMNS = ("time", "start", "end", "from", "to")
ADVICE = "Times in a plan's workbook are not read. Change them in the input, and check again."
# By title: the column, and the seconds in its unit.
_TITLES = {name: (name, 1.0) for name in TIME_COLUMNS} | {
    f"{name} ({unit.name})": (name, unit.seconds) for name in TIME_COLUMNS for unit in UNITS
}
_MAX_NAMED = 5  # cells in the warning

_Key: TypeAlias = tuple[str, str, int | None, bool]


def changed_times_warning(
    table: Table, rows: Sequence[PlanRow], subject: Product | Shop, plan: Plan[Any]
) -> str:
    """A warning on the cells of `table` that differ from `plan`, or "" if there are none.

    `rows` are the rows of the table, as they were read.
    """
    expected = dict(_expected(subject, plan))
    start = subject.settings.start
    changed = [
        f"{quoted(title)} in row {number}"
        for number, cells, row in zip(table.row_numbers, table.rows, rows, strict=True)
        for title, cell in zip(table.header, cells, strict=False)
        if cell and title in _TITLES and _key(row) in expected
        if _differs(cell, *_TITLES[title], expected[_key(row)], start)
    ]
    if not changed:
        return ""
    more = f" and {len(changed) - _MAX_NAMED} more" if changed[_MAX_NAMED:] else ""
    cells = ", ".join(changed[:_MAX_NAMED]) + more
    return f"These times differ from the plan and its input: {cells}. {ADVICE}"


def _key(row: PlanRow) -> _Key:
    return row.part, row.job, row.step, row.carries


def _expected(
    subject: Product | Shop, plan: Plan[Any]
) -> Iterator[tuple[_Key, dict[str, list[float | None]]]]:
    """For each row, the seconds that each of its cells may hold without having been changed."""
    # The input may have changed since the workbook was written, and then the plan has the old time.
    worked = {
        step.part: sum(some.end - some.start for some in getattr(step, "segments", [step]))
        for step in plan.steps
        if hasattr(step, "part") and hasattr(step, "end")
    }
    for row in plan_rows(subject, plan):
        part = subject.by_id.get(row.part) if isinstance(subject, Product) else None
        times = {"start": [row.start], "from": [row.start], "end": [row.end], "to": [row.end]}
        yield _key(row), times | {"time": [part.time if part else None, worked.get(row.part)]}


def _differs(
    cell: str,
    column: str,
    unit: float,
    expected: Mapping[str, Sequence[float | None]],
    start: datetime | None,
) -> bool:
    is_date = column in ("from", "to")
    try:
        if is_date and start:  # An older workbook has text that begins with the day of the week.
            moment = datetime.fromisoformat(cell[4:] if cell[:3].isalpha() else cell)
            seconds = (moment - start) / timedelta(seconds=1)
        else:
            seconds = float(cell) * unit
    except (ValueError, TypeError):
        return True
    tolerance = 1 if is_date else 1e-9
    times = (time for time in expected[column] if time is not None)
    return not any(math.isclose(seconds, time, rel_tol=1e-9, abs_tol=tolerance) for time in times)
