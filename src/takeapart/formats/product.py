"""A product from its tables."""

import logging
from collections.abc import Mapping

from takeapart.formats.table import METRES, SECONDS, Sheet, Table, split_header
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, quoted, suggestion
from takeapart.model.part import Part, Tool
from takeapart.model.product import Product
from takeapart.model.settings import Settings

_PAIRS = ("clashes", "together", "apart")
TABLES = ("parts", "tools", "changeovers", "blocking", *_PAIRS, "settings")
TEXT_COLUMNS = ("name", "after", "group", "tool", "direction")
_LINE_COLUMNS = ("side", "senior", "fatigue", "station", "hazardous", "demand")

# One description serves recovery and shops too. These names mean nothing to the jobs so far.
OTHER_TABLES = ("contacts", "operations", "roads", "travel")
_OTHER_COLUMNS = ("price", "scrap", "disposal", "resale", "premium")
_OTHER_SETTINGS = (
    *("change_cost", "storage_penalty", "labour_rate"),
    *("vehicles", "depot", "exit", "speed", "clearance", "return_trip"),
)
_TOTALS = ("total", "totals", "sum", "grand total", "合计", "总计")

_log = logging.getLogger("takeapart")


def read_product(sheets: Mapping[str, Sheet]) -> Product:
    faults: list[Fault] = []
    tables = {name: Table(sheets[name], faults) for name in TABLES if name in sheets}
    tables = {name: table for name, table in tables.items() if table.header or name == "parts"}
    parts = _parts(tables["parts"])
    tools = _tools(tables.get("tools"))
    changeovers = _changeovers(tables.get("changeovers"))
    blocking = _pairs(tables.get("blocking"), ("part", "direction", "by"))
    clashes, together, apart = (_pairs(tables.get(name), ("part", "other")) for name in _PAIRS)
    settings, setting_rows = _settings(tables.get("settings"))
    if faults:
        raise InputError(*faults)

    def located(fault: Fault) -> Fault:
        table = tables[fault.table]
        if fault.table == "settings":
            return Fault(fault.text, table.where(setting_rows[fault.column]))
        place = table.place if fault.index is None else table.where(fault.index, fault.column)
        return Fault(fault.text, place)

    try:
        product = Product(
            parts,
            tools=tools,
            changeovers=changeovers,
            blocking=blocking,
            clashes=clashes,
            together=together,
            apart=apart,
            settings=settings,
        )
    except InputError as error:
        raise InputError(*map(located, error.faults)) from None
    used = {part.tool for part in parts if part.tool}
    for index, tool in enumerate(tools):
        if tool.name not in used:
            place, hint = tables["tools"].where(index), suggestion(tool.name, used)
            _log.warning("%s: no part uses %s%s", place, quoted(tool.name), hint)
    return product


def _parts(table: Table) -> list[Part]:
    words = (*TEXT_COLUMNS, *_LINE_COLUMNS)
    if not table.expect(["id"], [*words, "time", "x", "y", "z", *_OTHER_COLUMNS]):
        return []
    numbers = {axis: table.measures(axis, METRES) for axis in "xyz"}
    numbers["time"] = table.measures("time", SECONDS, least=0)
    parts = []
    if len(table) > 1 and table.cell(len(table) - 1, "id").lower().rstrip(":") in _TOTALS:
        table.fault("this looks like a row of totals; delete or rename it", len(table) - 1)
    for index in range(len(table)):
        cells: dict[str, object] = {name: table.cell(index, name) for name in words}
        cells |= {name: column[index] for name, column in numbers.items()}
        parts.append(table.attempt(index, "", Part, table.cell(index, "id"), **cells))
    return [part for part in parts if part]


def _tools(table: Table | None) -> list[Tool]:
    if table is None or not table.expect(["tool"], ["size", "count"]):
        return []
    tools = [
        table.attempt(index, "", Tool, name, size or "small", count or None)
        for index, (name, size, count) in enumerate(table.records(("tool", "size", "count")))
    ]
    return [tool for tool in tools if tool]


def _changeovers(table: Table | None) -> dict[str, dict[str, float]]:
    if table is None:
        return {}
    corner = next(position for position, header in enumerate(table.header) if header)
    if split_header(table.header[corner])[0] != "from":
        table.fault(f'the top left cell must say "from", but holds {quoted(table.header[0])}')
        return {}
    scale = table.scale(table.header[corner], SECONDS)
    olds = [row[corner] for row in table.rows]
    columns: dict[str, tuple[int, float]] = {}
    for position, header in enumerate(table.header):
        if position <= corner or not header:
            continue
        # A tool's own name may end in brackets: `socket (13 mm)`.
        name, unit = split_header(header)
        has_unit = header not in olds and unit in SECONDS
        new = header[: len(name)] if has_unit else header
        if new in columns:
            table.fault(f"the tool {quoted(new)} has two columns")
        columns[new] = (position, SECONDS[unit] if has_unit else scale)
    table.inspect({name: position for name, (position, _) in columns.items()})
    changeovers: dict[str, dict[str, float]] = {}
    for index, (old, row) in enumerate(zip(olds, table.rows, strict=True)):
        if not old or old in changeovers:
            table.fault(
                f"the tool {quoted(old)} has two rows" if old else "no tool is named", index
            )
        elif old not in columns:
            hint = suggestion(old, columns.keys() - set(olds))
            table.fault(f"the tool {quoted(old)} has a row but no column{hint}", index)
        changeovers[old] = {}
        for new, (position, factor) in columns.items():
            what = f"the changeover from {quoted(old)} to {quoted(new)}"
            time = table.attempt(index, new, values.number, row[position] or "0", what, 0)
            changeovers[old][new] = (time or 0.0) * factor
    for new in columns:
        if olds and new not in changeovers:
            table.fault(f"the tool {quoted(new)} has a column but no row")
    return changeovers


def _pairs(table: Table | None, columns: tuple[str, ...]) -> list[tuple[str, ...]]:
    return table.records(columns) if table is not None and table.expect(columns) else []


def _settings(table: Table | None) -> tuple[Settings, dict[str, int]]:
    """The settings, and the row that each stands in."""
    given, rows = dict[str, object](), dict[str, int]()
    if table is None or not table.expect(["key", "value"]):
        return Settings(), rows
    for index, (written, value) in enumerate(table.records(("key", "value"))):
        key = written.lower()
        if key in rows:
            table.fault(f"the setting {quoted(key)} is given twice", index)
        rows[key] = index
        if key not in _OTHER_SETTINGS:
            given[key] = value or None
    try:
        return Settings().updated(given), rows
    except InputError as error:
        for fault in error.faults:
            table.fault(fault.text, rows[fault.column])
        return Settings(), rows
