"""Step 1 of reading: decide which sheet holds which table.

Sheets go in, keyed by the names that the user gave them, and come out keyed by table name. A sheet
is recognised by its name or, if no sheet is named as a main table, by its content.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from enum import StrEnum
from itertools import islice

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables.blocking import direction_in
from takeapart.formats.tables.fitting import (
    detect_main_table,
    fits_table,
    has_rows,
    lacks_precedence,
    lists_parts,
    names_workers,
    rate,
)
from takeapart.formats.tables.headers import name_key
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.schemas import (
    DAMAGE,
    PRODUCT,
    SHOP,
    SHOP_ONLY,
    TABLE_SETS,
    Schema,
)
from takeapart.formats.tables.table import example_layout
from takeapart.model.directions import DIRECTIONS
from takeapart.model.errors import Fault, InputError, listed, quoted, suggestion
from takeapart.model.origin import ReadOptions

_DOWNTIME = re.compile("downtime|maintenance|breakdown|shutdown|outage|stillstand|wartung")


class SheetKind(StrEnum):
    """What the sheets of an input are. The value is what messages call one of them."""

    FILE = "file"  # the CSV files of a folder
    WORKSHEET = "sheet"  # the sheets of a workbook
    FRAME = "frame"  # the frames of a mapping


def choose_tables(
    sheets: Mapping[str, Sheet], wanted: str, place: str, kind: SheetKind, reading: Reading
) -> dict[str, Sheet]:
    """Return the sheet of each table of a product or a shop, with the main table first.

    `wanted` is the preferred main table. An interference matrix with a sheet of its own is keyed by
    its direction. A sheet that is not recognised is reported.
    """
    options, names = reading.options, _match_by_name(sheets, place)
    chosen = _named_sheet(sheets, options.sheet, place, kind) if options.sheet else ""
    if kind is not SheetKind.FILE and (sheet := _only_filled_sheet(sheets)):
        return {detect_main_table(sheet, wanted, options): sheet}
    has_both = TABLE_SETS.keys() <= names.keys() and not chosen
    reading.holds_both = has_both and not _is_rework(sheets, names)
    main = next((table for table in (wanted, *TABLE_SETS) if table in names), None)
    is_named = main is not None
    if chosen:
        main = detect_main_table(sheets[chosen], wanted, options)
        names = {table: name for table, name in names.items() if name != chosen} | {main: chosen}
    unmatched = {
        name: s for name, s in sheets.items() if name not in names.values() and has_rows(s)
    }
    if main is None:
        main, name = _find_main_sheet(unmatched, wanted, place, kind, options, names)
        names[main] = name
        reading.add_inference(f"the {kind} {quoted(names[main])} as {main}")
    if "operations" in names and (main == "operations" or reading.holds_both):
        names |= (found := _match_shop_tables(sheets, names))
        for table, name in found.items() if main == "operations" else ():
            if name_key(name) != table:
                reading.add_inference(f"the {kind} {quoted(name)} as {table}")
    if not TABLE_SETS.keys() <= names.keys() and not chosen:
        _warn_of_foreign_tables(sheets, names, main, place, kind, reading)
    for name, sheet in unmatched.items():
        if name in names.values():
            continue
        fitting, is_rival = _possible_tables(sheet, main, sheets[names[main]], options)
        # Beside a sheet that is named as the main table, only missing precedence is looked for.
        is_wanted = not is_named or (
            fitting == ["precedence"] and lacks_precedence(sheets[names[main]], options)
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


def _match_shop_tables(sheets: Mapping[str, Sheet], names: Mapping[str, str]) -> dict[str, str]:
    """Return the sheets of the tables that only a shop has. `names` are those found so far."""
    # A product keeps its changeovers. In a shop alone, they are the setups.
    taken = {name for table, name in names.items() if table != "changeovers" or "parts" in names}
    found: dict[str, str] = {}
    for schema in SHOP_ONLY:
        for title in schema.name, *schema.titles.split():
            for name in (name for name in sheets if name_key(name) == title and name not in taken):
                if fits_table(sheets[name], schema, name_fits=True):
                    found.setdefault(schema.name, name)
    return found


def _warn_of_foreign_tables(
    sheets: Mapping[str, Sheet],
    names: Mapping[str, str],
    main: str,
    place: str,
    kind: SheetKind,
    reading: Reading,
) -> None:
    """Warn of a product's tables beside a shop, and of a shop's beside a product."""
    own = {*(schema.name for schema in TABLE_SETS[main]), *(DIRECTIONS if main == "parts" else ())}
    read = {name for table, name in names.items() if table in own}
    subject = "product" if main == "parts" else "shop"
    for name in dict.fromkeys(names.values()):
        if name not in read and has_rows(sheets[name]) and len(sheets[name].top_rows) > 1:
            text = f"the {kind} {quoted(name)} is left out, because a {subject} has none"
            reading.warn(place, text)


def _is_rework(sheets: Mapping[str, Sheet], names: Mapping[str, str]) -> bool:
    """Whether the sheet that could be `operations` is rather the product's `routings`."""
    if names.get("routings") != names["operations"] or not has_rows(sheets[names["routings"]]):
        return False
    try:
        return any("part" in map(name_key, row) for _, row in sheets[names["routings"]].top_rows)
    except InputError:
        return True  # Opening it reports the fault.


def _possible_tables(
    sheet: Sheet, main: str, main_sheet: Sheet, options: ReadOptions
) -> tuple[list[str], bool]:
    """The tables that a further sheet may hold, and whether it rather has tasks of its own."""
    # A sheet with times is another list of tasks, even if it has their predecessors too.
    rating = rate(sheet, main, options) if main == "parts" else None
    is_rival = rating is not None and rating.has_times
    fitting = [s.name for s in TABLE_SETS[main][1:] if fits_table(sheet, s)]
    if main == "parts" and not is_rival and not fitting:
        fitting = ["precedence"] if lists_parts(sheet, main_sheet, options) else []
    # Any column of ids fits the table of tools, which needs nothing more.
    unlikely = "precedence" if is_rival else "tools" if "precedence" in fitting else ""
    return [table for table in fitting if table != unlikely], is_rival


def _why_unread(
    name: str,
    sheet: Sheet,
    fitting: Sequence[str],
    missing: Collection[str],
    names: Mapping[str, str],
    is_rival: bool,
) -> str | None:
    """The end of the warning on an unread sheet, or None if the sheet seems not to matter."""
    if name_key(name) == "times" and "parts" in names:
        return ', as there is no table "variants" or "crew"'
    if name_key(name) == "variants" and "parts" in names:
        return ', as there is no table "times"'
    for schema in SHOP_ONLY:
        if name_key(name) in (schema.name, *schema.titles.split()) and schema.name in missing:
            return f", as it lacks one of the columns {listed(list(schema.required))}"
    if "operations" in names and "absences" in missing and _DOWNTIME.search(name_key(name)):
        return '; to have it read, name it "absences"'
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
    if kind is not SheetKind.FILE and (sheet := _only_filled_sheet(sheets)):
        return sheet
    raise _missing_table_error(
        DAMAGE, f"there is only {listed(list(sheets)) or 'nothing'}", place, kind
    )


def _only_filled_sheet(sheets: Mapping[str, Sheet]) -> Sheet | None:
    """Return the one sheet that has rows, or None if there are more or fewer."""
    filled = list(islice(filter(has_rows, sheets.values()), 2))
    return filled[0] if len(filled) == 1 else None


def _match_by_name(sheets: Mapping[str, Sheet], place: str) -> dict[str, str]:
    """Return the name of the sheet for each table that is recognised by name.

    A sheet that is named by an alias counts only if its content also fits the table.
    """
    names: dict[str, str] = {}
    schemas = {schema.name: schema for schema in (*PRODUCT, *SHOP) if schema not in SHOP_ONLY}
    for name in sheets:
        if (table := name_key(name)) in schemas:
            if names.setdefault(table, name) != name:
                raise InputError(Fault(f"{listed([names[table], name])} are the same table", place))
    for name, sheet in sheets.items():
        for schema in schemas.values():
            if name_key(name) in schema.titles.split() and fits_table(
                sheet, schema, name_fits=True
            ):
                names.setdefault(schema.name, name)
        if (direction := direction_in(name, needs_sign=True)) and has_rows(sheet):
            names.setdefault(direction, name)
    return _without_other_uses(names, sheets)


def _without_other_uses(names: dict[str, str], sheets: Mapping[str, Sheet]) -> dict[str, str]:
    """Drop `variants` and `times` where those names mean something else, such as the parts."""
    if "variants" in names and not ("times" in names and has_rows(sheets[names["variants"]])):
        del names["variants"]
    if "times" in names and not (
        names.keys() & {"variants", "crew"}
        and ("parts" in names or "variants" in names or names_workers(sheets[names["times"]]))
    ):
        del names["times"]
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
            if (rating := rate(sheet, main, options))
            and detect_main_table(sheet, wanted, options) == main
        }
        best = [name for name, rating in ratings.items() if rating == max(ratings.values())]
        if len(best) > 1:
            flag = f"--sheet {quoted(best[0])}"
            text = f"{listed(best)} each may hold the {main}; choose one, as with {flag}"
            raise InputError(Fault(f"{text}; {example_layout(TABLE_SETS[main][0])}", place))
        if best:
            return main, best[0]
    if options.columns:  # Reading the likeliest sheet then says which header it lacks.
        return _find_main_sheet(unmatched, wanted, place, kind, ReadOptions(), names)
    others: Sequence[str] = [*names.values(), *unmatched]
    found = f"there is only {listed(others)}" if others else "there is none"
    raise _missing_table_error(TABLE_SETS[wanted][0], found, place, kind)


def _missing_table_error(schema: Schema, found: str, place: str, kind: SheetKind) -> InputError:
    needed = quoted(f"{schema.name}.csv" if kind is SheetKind.FILE else schema.name)
    return InputError(
        Fault(f"needs a {kind} named {needed}: {found}; {example_layout(schema)}", place)
    )
