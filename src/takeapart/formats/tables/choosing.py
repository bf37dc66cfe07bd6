"""Step 1 of reading: decide which sheet holds which table.

Sheets go in, keyed by the names that the user gave them, and come out keyed by table name. A sheet
is recognised by its name or, if no sheet is named as a main table, by its content.
"""

from collections.abc import Collection, Mapping, Sequence
from enum import StrEnum
from itertools import islice
from typing import NamedTuple

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables.blocking import direction_in, holds_matrices
from takeapart.formats.tables.contents import MOST, KeyColumn
from takeapart.formats.tables.headers import is_header_for, name_key
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.inference import UndecidedError
from takeapart.formats.tables.layout import Header, find_header
from takeapart.formats.tables.matrix import find_matrix
from takeapart.formats.tables.precedence import find_arcs
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.recognition import recognise_operations, recognise_parts
from takeapart.formats.tables.schemas import (
    BLOCKING,
    CHANGEOVERS,
    CREW_TABLES,
    DAMAGE,
    DISTANCES,
    LOOSE_OPERATIONS,
    OPERATIONS,
    PARTS,
    PRECEDENCE,
    PRECEDENCE_COLUMNS,
    PRODUCT,
    SETTINGS,
    SHOP,
    TRAVEL,
    Schema,
)
from takeapart.formats.tables.settings import find_settings
from takeapart.formats.tables.table import example_layout
from takeapart.model.errors import Fault, InputError, listed, quoted, suggestion
from takeapart.model.origin import ReadOptions
from takeapart.model.part import DIRECTIONS

# The tables that belong together, by the name of their main table.
TABLE_SETS = {"parts": PRODUCT, "operations": SHOP}


class SheetKind(StrEnum):
    """What the sheets of an input are. The value is what messages call one of them."""

    FILE = "file"  # the CSV files of a folder
    WORKSHEET = "sheet"  # the sheets of a workbook


class _Rating(NamedTuple):
    """How much a sheet looks like a main table. Ratings compare as tuples."""

    has_times: bool
    fits_no_other_table: bool
    has_precedence: bool
    has_known_header: bool


def detect_main_table(sheet: Sheet, wanted: str, options: ReadOptions) -> str:
    """Return the main table that a sheet holds, "parts" or "operations"; `wanted` if neither."""
    if fields := options.columns.keys() - {"time", "ignore"}:
        return "operations" if fields & OPERATIONS.columns.keys() else "parts"
    parts, operations = (find_header(sheet, schema) for schema in (PARTS, OPERATIONS))
    if not operations and (loose := find_header(sheet, LOOSE_OPERATIONS)):
        if wanted != "parts" or (len(loose.columns) == 4 and _has_repeated_steps(sheet, loose)):
            return "operations"
    if operations and (wanted != "parts" or not parts or "machine" in operations.columns):
        has_id = parts and name_key(parts.cells[parts.columns["id"][0].position]) == "id"
        has_precedence = any(is_header_for(cell, PARTS, "after") for cell in operations.cells)
        is_network = has_precedence and not _has_repeated_steps(sheet, operations)
        return "parts" if (has_id or is_network) and wanted == "parts" else "operations"
    return "parts" if parts else wanted


def _has_repeated_steps(sheet: Sheet, header: Header) -> bool:
    """Whether the steps repeat from job to job, so that they cannot be the ids of parts."""
    position = header.columns["step"][0].position
    steps = [tuple(row[position:][:1]) for number, row in sheet.top_rows if number > header.number]
    return len(set(steps)) < len(steps)


def choose_tables(
    sheets: Mapping[str, Sheet], wanted: str, place: str, kind: SheetKind, reading: Reading
) -> dict[str, Sheet]:
    """Return the sheet of each table of a product or a shop, with the main table first.

    `wanted` is the preferred main table. An interference matrix with a sheet of its own is keyed by
    its direction. A sheet that is not recognised is reported.
    """
    options, names = reading.options, _match_by_name(sheets, place)
    chosen = _named_sheet(sheets, options.sheet, place, kind) if options.sheet else ""
    if kind is SheetKind.WORKSHEET and (sheet := _only_filled_sheet(sheets)):
        return {detect_main_table(sheet, wanted, options): sheet}
    reading.holds_both = TABLE_SETS.keys() <= names.keys() and not chosen
    main = next((table for table in (wanted, *TABLE_SETS) if table in names), None)
    is_named = main is not None
    if chosen:
        main = detect_main_table(sheets[chosen], wanted, options)
        names = {table: name for table, name in names.items() if name != chosen} | {main: chosen}
    unmatched = {
        name: s for name, s in sheets.items() if name not in names.values() and _has_rows(s)
    }
    if main is None:
        main, name = _find_main_sheet(unmatched, wanted, place, kind, options, names)
        names[main] = name
        reading.add_inference(f"the {kind} {quoted(names[main])} as {main}")
    for name, sheet in unmatched.items():
        if name in names.values():
            continue
        # A sheet with times is another list of tasks, even if it has their predecessors too.
        rating = _rate(sheet, main, options) if main == "parts" else None
        is_rival = rating is not None and rating.has_times
        fitting = [s.name for s in TABLE_SETS[main][1:] if _fits_table(sheet, s)]
        if main == "parts" and not is_rival and not fitting:
            fitting = ["precedence"] if _lists_parts(sheet, sheets[names[main]], options) else []
        # Any column of ids fits the table of tools, which needs nothing more.
        unlikely = "precedence" if is_rival else "tools" if "precedence" in fitting else ""
        fitting = [table for table in fitting if table != unlikely]
        # Beside a sheet that is named as the main table, only missing precedence is looked for.
        is_wanted = not is_named or (
            fitting == ["precedence"] and _lacks_precedence(sheets[names[main]], options)
        )
        if len(fitting) == 1 and fitting[0] not in names and is_wanted:
            names[fitting[0]] = name
            reading.add_inference(f"the {kind} {quoted(name)} as {fitting[0]}")
        else:
            missing = {schema.name for schema in TABLE_SETS[main]} - names.keys()
            hint = _why_unread(name, sheet, fitting, missing, names, is_rival and not chosen)
            report = reading.note_unread if hint is None else reading.warn
            report(place, f"the {kind} {quoted(name)} is not read{hint or ''}")
    keys = [*(schema.name for schema in TABLE_SETS[main]), *DIRECTIONS]
    return {key: sheets[names[key]] for key in keys if key in names}


def _why_unread(
    name: str,
    sheet: Sheet,
    fitting: Sequence[str],
    missing: Collection[str],
    names: Mapping[str, str],
    is_rival: bool,
) -> str | None:
    """The end of the warning on an unread sheet, or None if the sheet seems not to matter."""
    if hint := suggestion(name, missing):
        return hint
    if len(fitting) == 1 and fitting[0] in missing:
        return f"; to have it read, name it {quoted(fitting[0])}"
    for schema in (schema for schema in (*PRODUCT, *SHOP) if schema.name in names):
        if name_key(name) in schema.titles.split() or schema.name in fitting:
            return f", as {quoted(names[schema.name])} is"
    if is_rival:
        return "; if it holds the tasks, name it with --sheet"
    has_rules = hints_at(name, Hint.RULE, Hint.PREDECESSORS) and len(sheet.top_rows) > 1
    return "" if fitting or has_rules else None


def _named_sheet(sheets: Collection[str], name: str, place: str, kind: SheetKind) -> str:
    """The sheet that the user has named, in any case."""
    wanted = name.removesuffix(".csv") if kind is SheetKind.FILE else name
    found = [other for other in sheets if other.strip().casefold() == wanted.strip().casefold()]
    if wanted in sheets or found:
        return wanted if wanted in sheets else found[0]
    hint = suggestion(name, sheets) or f"; there is {listed(list(sheets)) or 'none'}"
    raise InputError(Fault(f"has no {kind} {quoted(name)}{hint}", place))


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
        if (direction := direction_in(name, needs_sign=True)) and _has_rows(sheet):
            names.setdefault(direction, name)
    return names


def _find_main_sheet(
    unmatched: Mapping[str, Sheet],
    wanted: str,
    place: str,
    kind: SheetKind,
    options: ReadOptions,
    names: Mapping[str, str],
) -> tuple[str, str]:
    """Return the main table, and the name of the one sheet that looks most like it."""
    for main in dict.fromkeys((wanted, *TABLE_SETS)):
        ratings = {
            name: rating
            for name, sheet in unmatched.items()
            if (rating := _rate(sheet, main, options))
            and detect_main_table(sheet, wanted, options) == main
        }
        best = [name for name, rating in ratings.items() if rating == max(ratings.values())]
        if len(best) > 1:
            flag = f"--sheet {quoted(best[0])}"
            text = f"{listed(best)} each may hold the {main}; choose one, as with {flag}"
            raise InputError(Fault(f"{text}; {example_layout(TABLE_SETS[main][0])}", place))
        if best:
            return main, best[0]
    others: Sequence[str] = [*names.values(), *unmatched]
    found = f"there is only {listed(others)}" if others else "there is none"
    raise _missing_table_error(TABLE_SETS[wanted][0], found, place, kind)


def _rate(sheet: Sheet, main: str, options: ReadOptions) -> _Rating | None:
    """Rate a sheet as the table `main`, or return None if it cannot be that."""
    try:
        others = [s for s in TABLE_SETS[main][1:] if _fits_table(sheet, s)]
        if main != "parts":
            is_known = find_header(sheet, OPERATIONS) is not None
            if not is_known:
                recognise_operations(sheet, Reading(options=options))
            return _Rating(True, not others, False, is_known)
        is_known = find_header(sheet, PARTS) is not None
        arcs = find_arcs(sheet, PRECEDENCE)
        if arcs and "part" not in arcs.columns and not is_known:
            return None
        if others and others != [PRECEDENCE]:
            return _Rating(False, False, False, True) if is_known else None
        table = recognise_parts(sheet, Reading(options=options))
    except UndecidedError:
        return _Rating(True, True, False, is_known)
    except InputError:
        return None
    has_precedence = bool(table.columns.keys() & PRECEDENCE_COLUMNS)
    # Any column of numbers may be guessed to be the times, so a guess needs precedence beside it.
    has_times = "time" in table.columns and (has_precedence or not table.inferred.get("time"))
    return _Rating(has_times, has_times or not others, has_precedence, is_known)


def _lacks_precedence(main: Sheet, options: ReadOptions) -> bool:
    rating = _rate(main, "parts", options)
    return rating is not None and not rating.has_precedence


def _lists_parts(sheet: Sheet, main: Sheet, options: ReadOptions) -> bool:
    """Whether the rows of a sheet hold little else than the ids of the parts, two or more each."""
    try:
        ids = KeyColumn(recognise_parts(main, Reading(options=options)).cells("id"))
        rows = [[ids.rows_named(cell) for cell in cells if cell] for _, cells in sheet.top_rows[1:]]
    except InputError:
        return False
    arcs = [row for row in rows if None not in row and len(row) < 3]
    return len(arcs) >= MOST * len(rows) and any(sum(map(len, filter(None, r))) > 1 for r in arcs)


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
            may_be_matrix = name_fits or (
                entries <= {"", "0", "1", "x", "X", "-"} and not holds_matrices(sheet)
            )
            return bool((may_be_matrix and find_matrix(sheet)) or find_arcs(sheet, schema))
        if schema is PARTS and name_fits:
            return bool(find_header(sheet, schema) or _rate(sheet, "parts", ReadOptions()))
        if schema is BLOCKING and holds_matrices(sheet):
            return name_fits or bool(find_matrix(sheet))
        if schema is SETTINGS:
            return find_settings(sheet, schema) is not None
        if schema in (CHANGEOVERS, DISTANCES, TRAVEL) and name_fits:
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
