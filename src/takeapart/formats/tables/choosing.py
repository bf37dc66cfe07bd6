"""Which sheet or file holds which table."""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from itertools import islice

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables.headers import squashed
from takeapart.formats.tables.layout import find_header
from takeapart.formats.tables.matrix import find_matrix
from takeapart.formats.tables.precedence import find_arcs
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.schemas import (
    DAMAGE,
    OPERATIONS,
    PARTS,
    PRECEDENCE,
    PRODUCT,
    SETTINGS,
    SHOP,
    Schema,
)
from takeapart.formats.tables.settings import find_settings
from takeapart.formats.tables.table import layout_of
from takeapart.model.errors import Fault, InputError, listed, quoted, suggestion

KINDS = {"parts": PRODUCT, "operations": SHOP}


class SheetKind(StrEnum):
    """What the sheets of an input are. The value is what messages call one of them."""

    FILE = "file"  # the CSV files of a folder
    WORKSHEET = "sheet"  # the sheets of a workbook


def lone_table(sheet: Sheet, wanted: str) -> str:
    """Whether a single sheet holds parts or operations."""
    parts, operations = (find_header(sheet, schema) for schema in (PARTS, OPERATIONS))
    if operations and (wanted != "parts" or not parts or "machine" in operations.columns):
        named = parts and squashed(parts.cells[parts.columns["id"][0].position]) == "id"
        return "parts" if named and wanted == "parts" else "operations"
    return "parts" if parts else wanted


def choose_tables(
    sheets: Mapping[str, Sheet], wanted: str, place: str, kind: SheetKind, reading: Reading
) -> dict[str, Sheet]:
    """The tables of a product or of a shop, the main one first. `kind` is sheet or file."""
    names = _by_name(sheets, place)
    if kind is SheetKind.WORKSHEET and (sheet := _only(sheets)):
        return {lone_table(sheet, wanted): sheet}
    reading.holds_both = KINDS.keys() <= names.keys()
    main = next((table for table in (wanted, *KINDS) if table in names), None)
    rest = {name: s for name, s in sheets.items() if name not in names.values() and _has_rows(s)}
    if main is None:
        main = _by_content(rest, wanted, names, place, kind)
    tables = {s.name: sheets[names[s.name]] for s in KINDS[main] if s.name in names}
    for name in (name for name in rest if name not in names.values()):
        hint = suggestion(name, {schema.name for schema in KINDS[main]} - names.keys())
        fitting = [s.name for s in KINDS[main][1:] if _holds(sheets[name], s)]
        if not hint and len(fitting) == 1 and fitting[0] not in names:
            hint = f"; to have it read, name it {quoted(fitting[0])}"
        reading.warn(place, f"the {kind} {quoted(name)} is not read{hint}")
    return tables


def damage_sheet(sheets: Mapping[str, Sheet], place: str, kind: SheetKind) -> Sheet:
    if name := _by_name(sheets, place).get("damage"):
        return sheets[name]
    if kind is SheetKind.WORKSHEET and (sheet := _only(sheets)):
        return sheet
    raise _no_main(DAMAGE, f"there is only {listed(list(sheets)) or 'nothing'}", place, kind)


def _only(sheets: Mapping[str, Sheet]) -> Sheet | None:
    filled = list(islice(filter(_has_rows, sheets.values()), 2))
    return filled[0] if len(filled) == 1 else None


def _by_name(sheets: Mapping[str, Sheet], place: str) -> dict[str, str]:
    """Under any name but its own, a sheet is a table only if it looks like one."""
    names: dict[str, str] = {}
    schemas = {schema.name: schema for schema in (*PRODUCT, *SHOP)}
    for name in sheets:
        if (table := squashed(name)) in schemas:
            if names.setdefault(table, name) != name:
                raise InputError(Fault(f"{listed([names[table], name])} are the same table", place))
    for name, sheet in sheets.items():
        for schema in schemas.values():
            if squashed(name) in schema.titles.split() and _holds(sheet, schema, named=True):
                names.setdefault(schema.name, name)
    return names


def _by_content(
    rest: Mapping[str, Sheet], wanted: str, names: dict[str, str], place: str, kind: SheetKind
) -> str:
    """With no main table by name, each sheet is what its header fits, if that is clear."""
    for main in dict.fromkeys((wanted, *KINDS)):
        schemas = KINDS[main]
        fitting = {
            name: [s.name for s in schemas[1:] if _holds(sheet, s)] for name, sheet in rest.items()
        }
        mains = [
            name
            for name, sheet in rest.items()
            if _holds(sheet, schemas[0]) and lone_table(sheet, wanted) == main
        ]
        mains = [name for name in mains if not fitting[name]] or mains
        if len(mains) > 1:
            raise _no_main(schemas[0], f"{listed(mains)} each may be it", place, kind)
        if mains:
            names[main] = mains[0]
            for name, tables in fitting.items():
                if name != mains[0] and len(tables) == 1:
                    names.setdefault(tables[0], name)
            return main
    others: Sequence[str] = [*names.values(), *rest]
    found = f"there is only {listed(others)}" if others else "there is none"
    raise _no_main(KINDS[wanted][0], found, place, kind)


def _no_main(schema: Schema, found: str, place: str, kind: SheetKind) -> InputError:
    needed = quoted(f"{schema.name}.csv" if kind is SheetKind.FILE else schema.name)
    return InputError(Fault(f"needs a {kind} named {needed}: {found}; {layout_of(schema)}", place))


def _holds(sheet: Sheet, schema: Schema, named: bool = False) -> bool:
    try:
        if schema is PRECEDENCE:
            bits = {cell for _, row in sheet.top[1:] for cell in row[1:]} <= {"", "0", "1"}
            matrix = (named or bits) and find_matrix(sheet)
            return bool(matrix or find_arcs(sheet, schema))
        if schema is SETTINGS:
            return find_settings(sheet, schema) is not None
        if "to" in schema.required and "time" in schema.required and named:
            return bool(find_header(sheet, schema) or find_matrix(sheet))
        return find_header(sheet, schema) is not None
    except InputError:
        return named


def _has_rows(sheet: Sheet) -> bool:
    try:
        return bool(sheet.top)
    except InputError:
        return True
