"""Step 1 of reading: decide which sheet holds which table.

Sheets go in, keyed by the names that the user gave them, and come out keyed by table name. A sheet
is recognised by its name or, if no sheet is named as a main table, by its header.
"""

from collections.abc import Mapping, Sequence
from enum import StrEnum
from itertools import islice

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables.headers import name_key
from takeapart.formats.tables.layout import find_header
from takeapart.formats.tables.matrix import find_matrix
from takeapart.formats.tables.precedence import find_arcs
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.schemas import (
    CREW_TABLES,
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
from takeapart.formats.tables.table import example_layout
from takeapart.model.errors import Fault, InputError, listed, quoted, suggestion

# The tables that belong together, by the name of their main table.
TABLE_SETS = {"parts": PRODUCT, "operations": SHOP}


class SheetKind(StrEnum):
    """What the sheets of an input are. The value is what messages call one of them."""

    FILE = "file"  # the CSV files of a folder
    WORKSHEET = "sheet"  # the sheets of a workbook


def detect_main_table(sheet: Sheet, wanted: str) -> str:
    """Return the main table that a sheet holds, "parts" or "operations"; `wanted` if neither."""
    parts, operations = (find_header(sheet, schema) for schema in (PARTS, OPERATIONS))
    if operations and (wanted != "parts" or not parts or "machine" in operations.columns):
        has_id = parts and name_key(parts.cells[parts.columns["id"][0].position]) == "id"
        return "parts" if has_id and wanted == "parts" else "operations"
    return "parts" if parts else wanted


def choose_tables(
    sheets: Mapping[str, Sheet], wanted: str, place: str, kind: SheetKind, reading: Reading
) -> dict[str, Sheet]:
    """Return the sheet of each table of a product or a shop, with the main table first.

    `wanted` is the preferred main table. A sheet that is not recognised draws a warning.
    """
    names = _match_by_name(sheets, place)
    if kind is SheetKind.WORKSHEET and (sheet := _only_filled_sheet(sheets)):
        return {detect_main_table(sheet, wanted): sheet}
    reading.holds_both = TABLE_SETS.keys() <= names.keys()
    main = next((table for table in (wanted, *TABLE_SETS) if table in names), None)
    unmatched = {
        name: s for name, s in sheets.items() if name not in names.values() and _has_rows(s)
    }
    if main is None:
        main = _match_by_content(unmatched, wanted, names, place, kind)
    tables = {s.name: sheets[names[s.name]] for s in TABLE_SETS[main] if s.name in names}
    for name in (name for name in unmatched if name not in names.values()):
        hint = suggestion(name, {schema.name for schema in TABLE_SETS[main]} - names.keys())
        fitting = [s.name for s in TABLE_SETS[main][1:] if _fits_table(sheets[name], s)]
        if not hint and len(fitting) == 1 and fitting[0] not in names:
            hint = f"; to have it read, name it {quoted(fitting[0])}"
        reading.warn(place, f"the {kind} {quoted(name)} is not read{hint}")
    return tables


def find_damage_sheet(sheets: Mapping[str, Sheet], place: str, kind: SheetKind) -> Sheet:
    """Return the sheet that is named as the `damage` table, or else a workbook's only sheet."""
    if name := _match_by_name(sheets, place).get("damage"):
        return sheets[name]
    if kind is SheetKind.WORKSHEET and (sheet := _only_filled_sheet(sheets)):
        return sheet
    raise _missing_table_error(
        DAMAGE, f"there is only {listed(list(sheets)) or 'nothing'}", place, kind
    )


def _only_filled_sheet(sheets: Mapping[str, Sheet]) -> Sheet | None:
    """Return the one sheet that has rows, or None if there are more or fewer."""
    filled = list(islice(filter(_has_rows, sheets.values()), 2))
    return filled[0] if len(filled) == 1 else None


def _match_by_name(sheets: Mapping[str, Sheet], place: str) -> dict[str, str]:
    """Return the name of the sheet for each table that is recognised by name.

    A sheet that is named by an alias counts only if its content also fits the table.
    """
    names: dict[str, str] = {}
    schemas = {schema.name: schema for schema in (*PRODUCT, *SHOP)}
    for name in sheets:
        if (table := name_key(name)) in schemas:
            if names.setdefault(table, name) != name:
                raise InputError(Fault(f"{listed([names[table], name])} are the same table", place))
    for name, sheet in sheets.items():
        for schema in schemas.values():
            if name_key(name) in schema.titles.split() and _fits_table(
                sheet, schema, name_fits=True
            ):
                names.setdefault(schema.name, name)
    return names


def _match_by_content(
    unmatched: Mapping[str, Sheet], wanted: str, names: dict[str, str], place: str, kind: SheetKind
) -> str:
    """Recognise the sheets in `unmatched` by their headers, and return the main table's name.

    The main sheet, and each sheet that fits exactly one other table, is added to `names`. Raise
    InputError unless exactly one sheet fits the main table.
    """
    for main in dict.fromkeys((wanted, *TABLE_SETS)):
        schemas = TABLE_SETS[main]
        fitting = {
            name: [s.name for s in schemas[1:] if _fits_table(sheet, s)]
            for name, sheet in unmatched.items()
        }
        candidates = [
            name
            for name, sheet in unmatched.items()
            if _fits_table(sheet, schemas[0]) and detect_main_table(sheet, wanted) == main
        ]
        candidates = [name for name in candidates if not fitting[name]] or candidates
        if len(candidates) > 1:
            raise _missing_table_error(
                schemas[0], f"{listed(candidates)} each may be it", place, kind
            )
        if candidates:
            names[main] = candidates[0]
            for name, tables in fitting.items():
                if name != candidates[0] and len(tables) == 1:
                    names.setdefault(tables[0], name)
            return main
    others: Sequence[str] = [*names.values(), *unmatched]
    found = f"there is only {listed(others)}" if others else "there is none"
    raise _missing_table_error(TABLE_SETS[wanted][0], found, place, kind)


def _missing_table_error(schema: Schema, found: str, place: str, kind: SheetKind) -> InputError:
    needed = quoted(f"{schema.name}.csv" if kind is SheetKind.FILE else schema.name)
    return InputError(
        Fault(f"needs a {kind} named {needed}: {found}; {example_layout(schema)}", place)
    )


def _fits_table(sheet: Sheet, schema: Schema, name_fits: bool = False) -> bool:
    """Whether the content of a sheet fits a table. `name_fits` says that its name does.

    A sheet with a fitting name needs less evidence, and counts even if it cannot be read.
    """
    if schema in CREW_TABLES and not name_fits:
        return False
    try:
        if schema is PRECEDENCE:
            entries = {cell for _, row in sheet.top_rows[1:] for cell in row[1:]}
            matrix = (name_fits or entries <= {"", "0", "1"}) and find_matrix(sheet)
            return bool(matrix or find_arcs(sheet, schema))
        if schema is SETTINGS:
            return find_settings(sheet, schema) is not None
        if "to" in schema.required and "time" in schema.required and name_fits:
            return bool(find_header(sheet, schema) or find_matrix(sheet))
        return find_header(sheet, schema) is not None
    except InputError:
        return name_fits


def _has_rows(sheet: Sheet) -> bool:
    """Whether a sheet is not empty. An unreadable one counts, so that it is not overlooked."""
    try:
        return bool(sheet.top_rows)
    except InputError:
        return True
