"""A shop from its tables."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables import words
from takeapart.formats.tables.matrix import find_pairs_or_matrix, read_times
from takeapart.formats.tables.operations import read_operations
from takeapart.formats.tables.quantities import measures
from takeapart.formats.tables.reading import Reading, WarningKind
from takeapart.formats.tables.schemas import OPERATIONS, ROADS, SETTINGS, TRAVEL
from takeapart.formats.tables.settings import find_settings, read_settings
from takeapart.formats.tables.spelling import Spellings
from takeapart.formats.tables.table import Table, open_table
from takeapart.formats.tables.units import METRES
from takeapart.model.errors import InputError, quoted
from takeapart.model.settings import KEYS, SHOP_KEYS
from takeapart.model.shop import Shop


def read_shop(sheets: Mapping[str, Sheet], reading: Reading) -> Shop:
    main = open_table(sheets["operations"], OPERATIONS, reading)
    if main is None:
        raise InputError(*reading.faults)
    tables = {
        "roads": open_table(sheets.get("roads"), ROADS, reading),
        "travel": open_table(sheets.get("travel"), TRAVEL, reading, find_pairs_or_matrix),
    }
    for name, table in tables.items():
        if table and not table.rows:
            reading.warn(sheets[name].place, "has no rows, and is not used")
            tables[name] = None
    places = Spellings()

    def usual(name: str) -> str:
        if (found := places.usual(name) or name).casefold() == name.casefold() and found != name:
            main.warn_once(
                WarningKind.PLACE_RESPELT, f"{quoted(name)} is taken for {quoted(found)}"
            )
        return found

    operations = read_operations(main, usual)
    roads, travel = _roads(tables["roads"], usual), _travel(tables["travel"], usual)
    table = open_table(sheets.get("settings"), SETTINGS, reading, find_settings)
    settings, _ = read_settings(table, set(KEYS) - set(SHOP_KEYS))
    depot, exit_ = (
        name and (places.find(name) or name) for name in (settings.depot, settings.exit)
    )
    settings = replace(settings, depot=depot, exit=exit_)
    incomplete = bool(reading.faults)
    try:
        shop = Shop(operations, roads=roads, travel=travel, settings=settings)
    except InputError as error:
        for fault in error.faults:
            # A row at fault leaves a gap in its job, which is no second fault.
            if not (incomplete and ("no machine for" in fault.text or fault.index is None)):
                (tables.get(fault.table or "roads") or main).adopt(fault)
    reading.finish()
    return shop


def _roads(table: Table | None, usual: Callable[[str], str]) -> list[tuple[object, ...]] | None:
    if table is None:
        return None
    table.settle(["from", "to"]).require("from", "to", "length")
    table.drop_points("from", "to")
    ends = ([usual(name) for name in table.cells(column)] for column in ("from", "to"))
    lengths, one_ways = measures(table, "length", METRES), table.read("one_way", words.flag)
    return table.survivors(
        None if length is None else (start, end, length, bool(one_way))
        for start, end, length, one_way in zip(*ends, lengths, one_ways, strict=True)
    )


def _travel(
    table: Table | None, usual: Callable[[str], str]
) -> dict[str, dict[str, float | None]] | None:
    if table is None:
        return None
    rows = read_times(table, "place", usual)
    for index, (start, row) in enumerate(rows.items()):
        for end in (end for end, (_, cell) in row.items() if not cell and end != start):
            what = f"the travel from {quoted(start)} to {quoted(end)}"
            table.fault(f'{what} is empty; give a time, or "-" where there is no way', index)
    return {start: {end: time for end, (time, _) in row.items()} for start, row in rows.items()}
