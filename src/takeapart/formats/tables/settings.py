"""The `settings` table."""

import re
from collections.abc import Collection

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables import words
from takeapart.formats.tables.headers import Match, split_header, squashed
from takeapart.formats.tables.layout import Header, find_header
from takeapart.formats.tables.numerals import Numerals
from takeapart.formats.tables.references import References
from takeapart.formats.tables.schemas import Schema
from takeapart.formats.tables.spelling import folded, is_nothing, plain
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.units import SECONDS, SHARES, SPEEDS
from takeapart.model.errors import InputError, quoted
from takeapart.model.parameters import PARAMETERS
from takeapart.model.settings import KEYS, Settings

_OTHER_NAMES = {
    "targets": "target 目标 目标零件",
    "workers": "crew crewsize numberofworkers 工人数",
    "walk_speed": "walkingspeed",
    "cycle": "cycletime takt takttime 节拍 节拍时间",
    "stations": "numberofstations 工作站数",
    "labour_rate": "laborrate",
    "vehicles": "agvs numberofvehicles",
}
_KEYS = {
    name: key
    for key in (*KEYS, *PARAMETERS)
    for name in (squashed(key), *_OTHER_NAMES.get(key, "").split())
}
_LISTS = ("targets", "done")
_FLAGS = ("wait_then_change", "walking", "ranked", "return_trip")
_NAMES = ("hand_tool", "destructive_tool", "depot", "exit", "vehicle_type")
_MONEY = ("change_cost", "storage_penalty")
_UNITS = {
    **dict.fromkeys(("cycle", "turn_time", "available_time", "station_walk", "clearance"), SECONDS),
    **dict.fromkeys(("walk_speed", "speed"), SPEEDS),
}


def find_settings(sheet: Sheet, schema: Schema) -> Header | None:
    """The header may be left out."""
    if header := find_header(sheet, schema):
        return header
    for number, cells in sheet.top:
        at = next(position for position, cell in enumerate(cells) if cell)
        if _key(cells[at]) in (*KEYS, *PARAMETERS) and len(cells) > at + 1:
            columns = {"key": [Match(at, "")], "value": [Match(at + 1, "")]}
            # A misspelt key above this one is no title.
            pairs = (n for n, row in sheet.top if all(row[at : at + 2]) and len(row) > at + 1)
            return Header(min([number, *pairs]) - 1, [*[""] * at, *columns], columns)
    return None


def read_settings(
    table: Table | None, foreign: Collection[str], references: References | None = None
) -> tuple[Settings, dict[str, int]]:
    """The settings but for the `foreign` ones, and the row that each stands in."""
    given, rows = dict[str, object](), dict[str, int]()
    if table is None:
        return Settings(), rows
    table.settle(["key"], listed_columns=False).require("key")
    cells = list(zip(*map(table.cells, ("key", "value", "unit")), strict=True))
    numbers = [value for written, value, _ in cells if _key(written) not in (*_LISTS, *_NAMES)]
    numerals = Numerals(lambda: numbers, table.sheet.delimiter, table.warn_once)
    for index, (written, value, unit) in enumerate(cells):
        key, unit = _key(written), split_header(written)[1] or folded(unit)
        if not unit and table.unit("value") in _UNITS.get(key, ()):
            unit = table.unit("value")
        if key in rows:
            table.fault(f"the setting {quoted(key)} is given twice", index)
        rows[key] = index
        if key in _LISTS and key not in foreign and references:
            given[key] = table.attempt(index, "", references.several, value, f"{key} names")
        elif key not in foreign:
            given[key] = table.attempt(index, "", _value, key, value, unit, numerals)
    while True:
        try:
            return Settings().updated(given), rows
        except InputError as error:
            for fault in error.faults:
                table.fault(fault.text, rows[fault.column])
                del given[fault.column]


def _key(written: str) -> str:
    return _KEYS.get(squashed(written)) or _KEYS.get(squashed(split_header(written)[0]), written)


def _value(key: str, cell: str, unit: str, numerals: Numerals) -> object:
    if key in _NAMES:
        return cell or None
    if is_nothing(cell) or key not in (*KEYS, *PARAMETERS):
        return None
    if key in _FLAGS:
        return words.flag(cell, key)
    if key == "objectives":
        return re.sub(r"\s+", ",", plain(cell))
    if key == "layout":
        return re.sub(r"[- ]shaped?$", "", folded(cell)).replace(" ", "-").replace("_", "-")
    if key in ("objective", "up"):
        return cell
    if key == "labour_rate":
        money, *per = re.split(r"\s*(?:/|\bper\b|每)\s*", cell, maxsplit=1)
        per = per or re.split(r"/|\bper\b|每", unit)[1:] or [unit if unit in SECONDS else "s"]
        if (period := folded(per[0])) not in SECONDS:
            raise InputError(f"labour_rate is per {quoted(period)}, but must be per s, min or h")
        return numerals.amount(money, key)[0] / SECONDS[period]
    if key in _MONEY:
        return numerals.amount(cell, key)[0]
    if key in _UNITS and not is_nothing(unit) and unit not in _UNITS[key]:
        raise InputError(f"{key} cannot be given in {quoted(unit)}")
    return numerals.measure(cell, key, _UNITS.get(key, SHARES), unit)
