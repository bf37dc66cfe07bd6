"""A product from its tables."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product as combinations
from typing import Any

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables import schemas, words
from takeapart.formats.tables.layout import find_header
from takeapart.formats.tables.matrix import find_pairs_or_matrix, read_times
from takeapart.formats.tables.parts import PartsTable
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.recovery import read_contacts, read_damage
from takeapart.formats.tables.references import References
from takeapart.formats.tables.settings import find_settings, read_settings
from takeapart.formats.tables.spelling import Spellings, folded
from takeapart.formats.tables.table import Table, open_table
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, quoted, suggestion
from takeapart.model.optional import name_of
from takeapart.model.part import Tool
from takeapart.model.product import Product
from takeapart.model.settings import SHOP_KEYS

_PAIRS = ("clashes", "together", "apart")


def read_product(sheets: Mapping[str, Sheet], reading: Reading) -> Product:
    main = open_table(sheets["parts"], schemas.PARTS, reading)
    if main is None:
        raise InputError(*reading.faults)
    listing = PartsTable(main)
    references = listing.references
    locate = {
        "precedence": listing.precedence.locate,
        "changeovers": find_pairs_or_matrix,
        "settings": find_settings,
    }
    tables = {
        s.name: open_table(sheets.get(s.name), s, reading, locate.get(s.name, find_header))
        for s in schemas.PRODUCT[1:]
    }
    if tables["precedence"] is not None:
        listing.precedence.add_table(tables["precedence"], listing.members)
    spellings = Spellings()
    changeovers = _changeovers(tables["changeovers"], spellings)
    tools = _tools(tables["tools"], spellings, bool(changeovers))
    parts = listing.parts(spellings)
    contents = {name: _pairs(tables[name], "other", references) for name in _PAIRS}
    settings, setting_rows = read_settings(tables["settings"], SHOP_KEYS, references)
    arguments: dict[str, Any] = {
        **contents,
        "parts": parts,
        "tools": tools,
        "changeovers": changeovers,
        "blocking": _pairs(tables["blocking"], "by", references),
        "contacts": read_contacts(tables["contacts"], references),
        "damage": read_damage(tables["damage"], references),
        "settings": settings,
    }

    def report(fault: Fault) -> None:
        table = tables.get(fault.table) or main
        if fault.table == "settings" and fault.column in setting_rows:
            table.fault(fault.text, setting_rows[fault.column])
        else:
            table.adopt(fault)

    product = _build_readable(Product, arguments, reading, report)
    used = {part.tool for part in parts if part.tool}
    for index, tool in enumerate(product.tools):
        if tool.name not in used and (table := tables["tools"] or main):
            table.warn(f"no part uses {quoted(tool.name)}{suggestion(tool.name, used)}", index)
    return product


def _build_readable(
    build: Callable[..., Product],
    arguments: Mapping[str, Any],
    reading: Reading,
    report: Callable[[Fault], None],
) -> Product:
    """Build a product without the optional columns and tables that have faults.

    `report` passes each fault that `build` finds to the reading. A fault in anything required
    raises InputError. Any other leaves more out of the next attempt, so the attempts end.
    """
    product = None
    while product is None:
        try:
            product = build(**_without_unreadable(arguments, reading.deferred))
        except InputError as error:
            for fault in error.faults:
                report(fault)
        reading.finish()
    return product.with_unreadable([*product.unreadable, *reading.deferred])


def _without_unreadable(arguments: Mapping[str, Any], faults: Sequence[Fault]) -> dict[str, Any]:
    """Drop the tables and columns that have faults. An unreadable cell is empty already."""
    names = set(map(name_of, faults))
    kept = {name: value for name, value in arguments.items() if name not in names}
    if "parts.tool" in names:
        kept["parts"] = [replace(part, tool=None) for part in kept["parts"]]
    if "damage.lost" in names:
        kept["damage"] = [replace(finding, lost=()) for finding in kept["damage"]]
    return kept


def read_unit(sheet: Sheet, product: Product, reading: Reading) -> Product:
    """The product with the findings in a sheet in place of its own."""
    table = open_table(sheet, schemas.DAMAGE, reading)
    if table is None:
        reading.finish()
        raise InputError(f"{sheet.place}: holds nothing; a unit with no findings needs the header")
    references = References(product.members, {part.id: part.name for part in product.parts})
    arguments = {"damage": read_damage(table, references)}
    return _build_readable(product.with_damage, arguments, reading, table.adopt)


def _tools(table: Table | None, spellings: Spellings, priced: bool) -> list[Tool]:
    if table is None:
        return []
    table.settle().require("tool")
    names = [spellings.find(name) or name if priced else name for name in table.cells("tool")]
    for name in names:
        spellings.add(name)
    counts = table.read("count", lambda cell, what: values.whole(folded(cell), what))
    rows = zip(names, table.read("size", words.size), counts, strict=True)
    return [Tool(name, size or "small", count) for name, size, count in rows]


def _changeovers(table: Table | None, spellings: Spellings) -> dict[str, dict[str, float]]:
    """Two rows are two tools, even if they differ only in case."""
    if table is None:
        return {}
    for name in table.cells("from") if "to" not in table.columns else ():
        spellings.add(name)

    def tool(name: str) -> str:
        """What this table lists is a tool, even if it is called `none`."""
        spellings.add(found := spellings.find(name) or name)
        return found

    rows = read_times(table, "tool", tool)
    return {old: {new: time or 0.0 for new, (time, _) in row.items()} for old, row in rows.items()}


def _pairs(table: Table | None, last: str, references: References) -> list[tuple[str, ...]]:
    """A row with lists stands for every pair of them, and `table` has that row for each."""
    if table is None:
        return []

    def several(cell: str, _: str) -> list[str]:
        return references.several(cell, "this names")

    table.settle(["part"]).require(*table.schema.required)
    columns = [table.read("part", several, dashes=True), table.read(last, several, dashes=True)]
    if "direction" in table.columns:
        columns.insert(1, table.read("direction", words.directions, dashes=True))
    rows = [
        (index, row)
        for index, cells in enumerate(zip(*columns, strict=True))
        for row in combinations(*(cell or () for cell in cells))
    ]
    table.keep(index for index, _ in rows)
    return [row for _, row in rows]
