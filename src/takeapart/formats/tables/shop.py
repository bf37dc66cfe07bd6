"""Step 6 of reading, for a shop: sheets keyed by table name go in, and a `Shop` comes out.

It opens and reads every table, builds the model, and traces the model's faults back to their rows.
The readers of `roads`, `travel` and `machines` are here too.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables import words
from takeapart.formats.tables.absences import read_absences
from takeapart.formats.tables.jobs import JobReader, claim_step_terms
from takeapart.formats.tables.matrix import find_pairs_or_matrix, read_pair_values
from takeapart.formats.tables.operations import read_operations
from takeapart.formats.tables.quantities import read_measures
from takeapart.formats.tables.reading import Reading, WarningKind
from takeapart.formats.tables.recognition import recognise_operations
from takeapart.formats.tables.schemas import (
    ABSENCES,
    JOBS,
    MACHINES,
    ROADS,
    SETTINGS,
    SETUPS,
    SHIFTS,
    TRAVEL,
)
from takeapart.formats.tables.settings import find_settings, read_settings
from takeapart.formats.tables.setups import read_setups
from takeapart.formats.tables.shifts import read_shifts
from takeapart.formats.tables.spelling import NameIndex
from takeapart.formats.tables.table import Table, open_table
from takeapart.formats.tables.units import METRES
from takeapart.model.errors import InputError, quoted
from takeapart.model.settings import KEYS, SHARED_KEYS, SHOP_KEYS
from takeapart.model.shop import Shop
from takeapart.model.shop_rows import MissingStepFault


def read_shop(sheets: Mapping[str, Sheet], reading: Reading) -> Shop:
    """Return the shop, or raise InputError with all the faults that were found."""
    main = recognise_operations(sheets["operations"], reading)
    tables = {
        "roads": open_table(sheets.get("roads"), ROADS, reading),
        "travel": open_table(sheets.get("travel"), TRAVEL, reading, find_pairs_or_matrix),
        "jobs": open_table(sheets.get("jobs"), JOBS, reading),
        "setups": open_table(sheets.get("setups"), SETUPS, reading, find_pairs_or_matrix),
        "machines": open_table(sheets.get("machines"), MACHINES, reading),
        "absences": open_table(sheets.get("absences"), ABSENCES, reading),
    }
    # Beside a product, the shifts are the crew's unless machines have them too.
    has_shifts = tables["machines"] or not reading.holds_both
    tables["shifts"] = open_table(sheets.get("shifts"), SHIFTS, reading) if has_shifts else None
    for name, table in tables.items():
        if table and not table.rows:
            if name in ("roads", "travel"):
                reading.warn(sheets[name].place, "has no rows, and is not used")
            tables[name] = None
    places = NameIndex()

    def resolve_name(name: str) -> str:
        """Return the spelling under which a machine or other place was first seen."""
        found = places.find_or_add(name) or name
        if found != name and found.casefold() == name.casefold():
            main.warn_once(
                WarningKind.PLACE_RESPELT, f"{quoted(name)} is taken for {quoted(found)}"
            )
        return found

    claim_step_terms(main)
    operations = read_operations(main, resolve_name)
    machines = NameIndex(row[2] for row in operations)
    roads = _read_roads(tables["roads"], resolve_name)
    travel = _read_travel(tables["travel"], resolve_name)
    table = open_table(sheets.get("settings"), SETTINGS, reading, find_settings)
    settings, _ = read_settings(table, set(KEYS) - {*SHOP_KEYS, *SHARED_KEYS})
    depot, exit_ = (
        name and (places.find(name) or name) for name in (settings.depot, settings.exit)
    )
    settings = replace(settings, depot=depot, exit=exit_)
    reader, jobs = JobReader(main, settings.start), NameIndex(row[0] for row in operations)
    rows = reader.with_step_terms(operations)
    if table := tables["jobs"]:
        reader.read_jobs(table, jobs)
    given = _read_calendars(tables, machines, reader.time_unit, settings.start)
    if table := tables["setups"]:
        names = NameIndex([*jobs.names, *reader.families.names])
        given["setups"] = read_setups(table, machines, names, reader.time_unit)
    incomplete = bool(reading.faults)
    try:
        shop = Shop(rows, roads=roads, travel=travel, jobs=reader.terms, settings=settings, **given)
    except InputError as error:
        for fault in error.faults:
            # A faulty row was dropped, so a gap in its job or in the table is not reported again.
            if not (incomplete and (isinstance(fault, MissingStepFault) or fault.index is None)):
                (tables.get(fault.table or "roads") or main).add_model_fault(fault)
    if reading.faults:  # A shop needs all its tables, so none of their faults is deferred.
        raise InputError(*reading.faults)
    return shop


def _read_calendars(
    tables: Mapping[str, Table | None], machines: NameIndex, time_unit: str, start: datetime | None
) -> dict[str, Any]:
    """Return `machines`, `shifts` and `absences`, as arguments of `Shop`."""
    names, shift_of = NameIndex(), dict[str, str]()
    shifts = read_shifts(table, names) if (table := tables["shifts"]) else []
    if table := tables["machines"]:
        table.finalise_layout().require("machine")
        table.strip_point_zero("machine")
        given = table.read("shift", lambda cell, _: names.find(cell) or str(cell))
        kept = []
        for index, (cell, shift) in enumerate(zip(table.cells("machine"), given, strict=True)):
            if (machine := machines.find(cell) or str(cell)) in shift_of:
                advice = "for several shifts, give one shift a row for each of their periods"
                table.add_fault(f"the machine {quoted(machine)} has two rows; {advice}", index)
            else:
                shift_of[machine] = shift or ""
                kept.append(index)
        table.keep_rows(kept)
    absences = []
    if table := tables["absences"]:
        known = NameIndex([*machines.names, *shift_of, *names.names])
        absences = read_absences(table, known, time_unit, start)
        if table.reading.holds_both:  # The other rows are the crew's.
            absences = table.drop_failed_rows(
                row if row.who in known.names or (shift_of and not row.who) else None
                for row in absences
            )
    return {"machines": shift_of, "shifts": shifts, "absences": absences}


def _read_roads(
    table: Table | None, resolve_name: Callable[[str], str]
) -> list[tuple[object, ...]] | None:
    """Return (from, to, length, one_way) for each road, or None if there is no table."""
    if table is None:
        return None
    table.finalise_layout(["from", "to"]).require("from", "to", "length")
    table.strip_point_zero("from", "to")
    ends = ([resolve_name(name) for name in table.cells(column)] for column in ("from", "to"))
    lengths = read_measures(table, "length", METRES)
    one_ways = table.read("one_way", words.parse_flag)
    return table.drop_failed_rows(
        None if length is None else (start, end, length, bool(one_way))
        for start, end, length, one_way in zip(*ends, lengths, one_ways, strict=True)
    )


def _read_travel(
    table: Table | None, resolve_name: Callable[[str], str]
) -> dict[str, dict[str, float | None]] | None:
    """Return the seconds between places, with None where there is no route."""
    if table is None:
        return None
    rows = read_pair_values(table, "place", resolve_name)
    for start, row in rows.items():
        for end, cell in row.items():
            if not cell.text and end != start:
                what = f"the travel from {quoted(start)} to {quoted(end)}"
                hint = 'give a time, or "-" where there is no way'
                table.add_fault(f"{what} is empty; {hint}", cell.row)
    # The model numbers its faults by origin, so the table keeps one row for each origin. In a list
    # of pairs that is the row from the origin to itself, whose time the model checks.
    table.keep_rows(
        row[start].row if start in row else min((cell.row for cell in row.values()), default=0)
        for start, row in rows.items()
    )
    return {start: {end: cell.value for end, cell in row.items()} for start, row in rows.items()}
