"""Recognises the column of `parts` that holds the times."""

from takeapart.formats.tables.contents import (
    counts_rows,
    filled_sample,
    holds_durations,
    is_number,
    unknown_unit_in,
)
from takeapart.formats.tables.headers import (
    UNCLEAR_UNIT,
    is_spread,
    unit_of,
)
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.inference.columns import Columns
from takeapart.formats.tables.rows import rough_number
from takeapart.formats.tables.spelling import has_day
from takeapart.formats.tables.units import TIME_UNITS
from takeapart.model.errors import quoted

_NO_TIMES = Hint.OTHER_NUMBER, Hint.LEVEL, Hint.OUTLINE, Hint.WBS, Hint.PARENT, Hint.RULE


def find_times(columns: Columns) -> None:
    """Choose the times, unless a header or the user has settled them."""
    table = columns.table
    if "time" in table.given | table.columns.keys() or "id" not in table.columns:
        return
    hinted, unknown = _candidates(columns)
    # A schedule with dates needs no durations, so an unknown column may well be something else.
    if not hinted and unknown and sum(has_day(columns.cells(p)[0]) for p in columns.free) > 1:
        if not any(_has_units(columns, position) for position in unknown):
            flag = table.flag("time", unknown[0])
            table.warn(f"no time is read; if a column holds it, name it, as with {flag}")
            return
    found = _likeliest(columns, hinted or unknown, is_hinted=bool(hinted))
    if len(found) == 1:
        _adopt(columns, found[0])
    elif found:
        flags = " or ".join(table.flag("time", position) for position in found[:5])
        text = f"{len(found)} columns may hold the times; give {flags}"
        if hinted or not columns.was_named:
            columns.ask(f"{text}, or --column time= for none")
        # The table is known without times, and not every job needs them.
        table.warn(f"no time is read, because {text}")
        table.ignored.update(found)


def _candidates(columns: Columns) -> tuple[list[int], list[int]]:
    """The columns of durations whose header hints at times, and those whose header says nothing."""
    table, hinted, unknown = columns.table, [], []
    for position in columns.free:
        header, cells = table.header[position], columns.cells(position)
        if hints_at(header, *_NO_TIMES) or not (holds_durations(cells) or unknown_unit_in(cells)):
            continue
        if hints_at(header, Hint.TIME, Hint.TYPICAL) or unit_of(header) in TIME_UNITS:
            hinted.append(position)
        elif not hints_at(header, Hint.PREDECESSORS, Hint.SUCCESSORS):
            is_index_or_flag = counts_rows(cells) or {*filled_sample(cells)} <= {"0", "1"}
            if _has_units(columns, position) or not (table.has_own_names or is_index_or_flag):
                unknown.append(position)
    return hinted, [position for position in unknown if _has_units(columns, position)] or unknown


def _has_units(columns: Columns, position: int) -> bool:
    return not all(map(is_number, filled_sample(columns.cells(position))))


def _likeliest(columns: Columns, found: list[int], is_hinted: bool) -> list[int]:
    """Prefer a typical value to the estimates around it. Equal columns count once."""
    header = columns.table.header
    spreads = {p for p in found if hints_at(header[p], Hint.SPREAD) or is_spread(header[p], header)}
    found = [p for p in found if p not in spreads] or found
    found = [p for p in found if hints_at(header[p], Hint.TYPICAL)] or found
    # Three rising columns under headers such as a, m and b are the estimates of PERT.
    if len(found) == 3 and not is_hinted:
        rows = [[*map(rough_number, row)] for row in zip(*map(columns.cells, found), strict=True)]
        if all(a <= b <= c for a, b, c in rows) and any(a + b != c for a, b, c in rows):
            return found[1:2]
    return sorted({tuple(columns.cells(p)): p for p in reversed(found)}.values())


def _adopt(columns: Columns, position: int) -> None:
    table = columns.table
    columns.adopt("time", position, Hint.TIME)
    unit = table.unit("time")
    if unit and unit not in TIME_UNITS and unit != UNCLEAR_UNIT:
        table.add_column("time", position)
        text = f"{quoted(unit)} is no known unit, so the times are read in seconds"
        table.warn(f"{text}; --time-unit changes that", column="time")
