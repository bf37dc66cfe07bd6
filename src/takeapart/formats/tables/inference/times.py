"""Recognises the column of `parts` that holds the times."""

from takeapart.formats.tables.contents import (
    counts_rows,
    filled_sample,
    holds_durations,
    is_number,
    unknown_unit_in,
)
from takeapart.formats.tables.headers import UNCLEAR_UNIT, is_spread, unit_of
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.inference.columns import Columns
from takeapart.formats.tables.rows import rough_number
from takeapart.formats.tables.schemas import PRECEDENCE_COLUMNS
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
    if _are_three_estimates(columns, hinted or unknown, is_hinted=bool(hinted)):
        low, middle, high = hinted or unknown
        columns.adopt("time", middle, Hint.TYPICAL)
        for name, position in ("optimistic", low), ("pessimistic", high):
            if name not in table.given | table.columns.keys():
                columns.adopt(name, position, Hint.SPREAD)
        if table.unit("time") == "m":  # It stands for "most likely", and not for minutes.
            table.add_column("time", middle)
        return
    if not hinted and unknown and not _has_units(columns, unknown[0]) and not _needs_times(columns):
        flags = " or ".join(table.flag("time", position) for position in unknown[:5])
        table.warn(f"no time is read; if a column holds it, give {flags}")
        table.ignored.update(unknown)
        return
    found = _likeliest(columns, hinted or unknown)
    if len(found) == 1:
        _adopt(columns, found[0])
    elif found:
        flags = " or ".join(table.flag("time", position) for position in found[:5])
        columns.ask(
            f"{len(found)} columns may hold the times; give {flags}, or --column time= for none"
        )


def _needs_times(columns: Columns) -> bool:
    """Whether a table is likely to have times, so that an unknown column may be taken for them.

    A schedule with dates needs none. Nor does a list of parts whose other headers are known, unless
    it is a bare network with one more column.
    """
    table, free = columns.table, columns.free
    if sum(has_day(columns.cells(position)[0]) for position in free) > 1:
        return False
    if not columns.was_named or table.inferred.keys() & PRECEDENCE_COLUMNS:
        return True
    others = table.columns.keys() - {"id", "name"}
    is_network = bool(others) and others <= {*PRECEDENCE_COLUMNS}
    return is_network and len(free) == 1 and all(columns.cells(free[0]))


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


def _are_three_estimates(columns: Columns, found: list[int], is_hinted: bool) -> bool:
    """Whether three columns rise in every row as PERT's do, under headers such as a, m and b."""
    if len(found) != 3:
        return False
    endings = "".join(columns.table.header[position][-1:] for position in found).lower()
    rows = [[*map(rough_number, row)] for row in zip(*map(columns.cells, found), strict=True)]
    is_rising = all(a <= b <= c for a, b, c in rows) and any(a + b != c for a, b, c in rows)
    return is_rising and (endings in ("amb", "omp") or (not is_hinted and _needs_times(columns)))


def _has_units(columns: Columns, position: int) -> bool:
    return not all(map(is_number, filled_sample(columns.cells(position))))


def _likeliest(columns: Columns, found: list[int]) -> list[int]:
    """Prefer a typical value to the estimates around it. Equal columns count once."""
    header = columns.table.header
    spreads = {p for p in found if hints_at(header[p], Hint.SPREAD) or is_spread(header[p], header)}
    found = [p for p in found if p not in spreads] or found
    found = [p for p in found if hints_at(header[p], Hint.TYPICAL)] or found
    return sorted({tuple(columns.cells(p)): p for p in reversed(found)}.values())


def _adopt(columns: Columns, position: int) -> None:
    table = columns.table
    columns.adopt("time", position, Hint.TIME)
    unit = table.unit("time")
    if unit == "m" and table.unit("optimistic") in ("a", "o"):  # It stands for "most likely".
        table.add_column("time", position)
    elif unit and unit not in TIME_UNITS and unit != UNCLEAR_UNIT:
        table.add_column("time", position)
        text = f"{quoted(unit)} is no known unit, so the times are read in seconds"
        table.warn(f"{text}; --time-unit changes that", column="time")
