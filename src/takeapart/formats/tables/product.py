"""Step 6 of reading, for a product: sheets keyed by table name go in, and a `Product` comes out.

It opens and reads every table, builds the model, and traces the model's faults back to their rows.
The readers of the small tables (tools, changeovers and pairs of parts) are here too.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, combinations
from itertools import product as cartesian_product
from typing import Any

from takeapart.formats.sheets.sheet import Sheet
from takeapart.formats.tables import blocking, schemas, words
from takeapart.formats.tables.crew import CrewTables
from takeapart.formats.tables.layout import find_header
from takeapart.formats.tables.line import read_line_tables
from takeapart.formats.tables.matrix import find_pairs_or_matrix, read_pair_values
from takeapart.formats.tables.parts import PartsTable
from takeapart.formats.tables.progress import read_progress
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.recovery import read_contacts, read_damage, read_routings
from takeapart.formats.tables.references import PartResolver
from takeapart.formats.tables.samples import sample_rows
from takeapart.formats.tables.schemas import CREW, SHIFTS
from takeapart.formats.tables.settings import find_settings, read_settings
from takeapart.formats.tables.spelling import NameIndex, canonical, is_blank
from takeapart.formats.tables.table import Table, open_table
from takeapart.formats.tables.units import SECONDS
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, listed, quoted, suggestion
from takeapart.model.optional import name_of
from takeapart.model.origin import Origin
from takeapart.model.part import Part, Tool
from takeapart.model.product import Product
from takeapart.model.settings import SHOP_KEYS

_PAIR_TABLES = ("clashes", "together", "apart")
# The columns of `parts` whose faults are found only once the product is built.
_NAMING_COLUMNS = ("tool", "equipment", "zone", "shift", "assigned", "contains")
# Pairs of a table and another that names its rows.
_NAMED_BY = (("shifts", "crew"), ("crew", "absences"), ("crew", "times"), ("variants", "times"))


def read_product(main: Table, sheets: Mapping[str, Sheet], reading: Reading) -> Product:
    """Return the product, or raise InputError with all the faults that were found.

    `main` is the table of parts, as `recognise_parts` returns it.
    """
    parts_table = PartsTable(main)
    resolver = parts_table.resolver
    matrices = blocking.matrix_sheets(sheets)
    sheets = {name: sheet for name, sheet in sheets.items() if name not in matrices}
    if "distances" in sheets and not _names_a_part(sheets["distances"], resolver):
        reading.warn(sheets.pop("distances").place, "names no part, and is not read")
    if "routings" in sheets and _has_rows_but_no_part(sheets["routings"], resolver):
        reading.warn(sheets.pop("routings").place, "names no part, and is not read", "routings")
    if "progress" in sheets and not _says_when(sheets["progress"]):
        text = 'has no column "part" with "start", "end" or "remaining", and is not read'
        reading.warn(sheets.pop("progress").place, text, "progress")
    locate = {
        "precedence": parts_table.precedence.locate,
        "changeovers": find_pairs_or_matrix,
        "distances": find_pairs_or_matrix,
        "settings": find_settings,
    }
    tables = {
        s.name: open_table(sheets.get(s.name), s, reading, locate.get(s.name, find_header))
        for s in schemas.PRODUCT[1:]
    }
    if tables["precedence"] is not None:
        parts_table.precedence.add_table(tables["precedence"], parts_table.members)
    tool_names = NameIndex()
    changeovers = _read_changeovers(tables["changeovers"], tool_names)
    tools = _read_tools(tables["tools"], tool_names, bool(changeovers))
    settings, setting_rows = read_settings(
        tables["settings"], SHOP_KEYS, resolver, main.unit("mass"), main.unit("time")
    )
    crew = CrewTables(tables, main, tool_names, settings.start)
    crew_rows = crew.read_tables()
    parts = parts_table.parts(tool_names, crew, settings)
    parts = _with_own_tools(parts, changeovers, reading)
    interference = blocking.read_all(matrices, main.cells("id"), resolver, reading)
    parts = blocking.with_known_directions(parts, interference)
    pairs = {name: _read_pairs(tables[name], "other", resolver) for name in _PAIR_TABLES}
    arguments: dict[str, Any] = {
        **pairs,
        **crew_rows,
        "absences": crew.read_absences(),
        "progress": read_progress(tables["progress"], main, resolver, crew, settings),
        **read_line_tables(tables, parts_table, crew_rows["crew"], settings),
        "parts": parts,
        "tools": tools,
        "changeovers": changeovers,
        "distances": _read_distances(tables["distances"], resolver, main.cells("id")),
        "blocking": [
            *_read_pairs(tables["blocking"], "by", resolver),
            *chain(*interference.values()),
        ],
        "contacts": read_contacts(tables["contacts"], resolver),
        "damage": read_damage(tables["damage"], resolver),
        "routings": read_routings(tables["routings"], resolver),
        "settings": settings,
    }

    def report(fault: Fault) -> None:
        table = tables.get(fault.table) or main
        if fault.index is not None and (
            fault.table != table.schema.name or fault.index >= len(table.rows)
        ):
            fault = replace(fault, index=None)  # It lies in an interference matrix.
        if fault.table == "settings" and fault.column in setting_rows:
            table.add_fault(fault.text, setting_rows[fault.column])
        else:
            table.add_model_fault(fault)

    product = _build_readable(Product, arguments, reading, report)
    _warn_of_times_in_seconds(tables["damage"], main)
    _warn_of_times_in_seconds(tables["routings"], main)
    used = {name for part in parts for name in part.held_tools}
    for index, tool in enumerate(product.tools):
        if tool.name not in used and (table := tables["tools"]):
            text = f"no part uses {quoted(tool.name)}"
            if hint := suggestion(tool.name, used - {other.name for other in product.tools}):
                table.warn(text + hint, index)
            else:
                reading.note_unread(table.place_of(index), text)
    _warn_of_missing_precedence(product, main)
    product = product.with_origin(Origin(outline=parts_table.outline))
    return product.with_day_times(parts_table.day_times) if parts_table.day_times else product


def _warn_of_missing_precedence(product: Product, parts: Table) -> None:
    """Warn if no precedence is read from a table that is not wholly understood."""
    is_settled = (parts.given | parts.columns.keys()) & {*schemas.PRECEDENCE_COLUMNS}
    if is_settled or product.blocking or any(part.after for part in product.parts):
        return
    # A cell of references is short, and some task has none.
    columns = (parts.cells_at(p) for p in parts.unread_positions[:50])
    may_hold_it = any(any(map(is_blank, cells)) and max(map(len, cells)) < 30 for cells in columns)
    if (any(parts.inferred.values()) or may_hold_it) and not parts.has_unread_ids:
        parts.warn_of_table(
            "no precedence is read; if a column holds it, give --column after=HEADER"
        )


def _with_own_tools(
    parts: list[Part], changeovers: Mapping[str, object], reading: Reading
) -> list[Part]:
    """Give each part a tool of its own name, if the changeovers are between parts."""
    if any(part.tool for part in parts) or changeovers.keys() != {part.id for part in parts}:
        return parts
    reading.add_inference("the changeovers as times from part to part")
    return [replace(part, tool=part.id) for part in parts]


def _has_rows_but_no_part(sheet: Sheet, resolver: PartResolver) -> bool:
    """Whether a sheet named `routings` has rows but names no part, as that of a shop would."""
    try:
        rows = [cells for _, cells in sheet.top_rows]
    except InputError:
        return False  # Opening it reports the fault.
    has_own_rows = len(rows) - len(sample_rows("routings", rows)) > 1
    return has_own_rows and not any(map(resolver.find, filter(None, chain.from_iterable(rows))))


def _names_a_part(sheet: Sheet, resolver: PartResolver) -> bool:
    """Whether some row begins with a part. A table of distances may be about a shop instead."""
    try:
        return any(resolver.find(next(filter(None, cells))) for _, cells in sheet.top_rows)
    except InputError:
        return False


def _says_when(sheet: Sheet) -> bool:
    """Whether a sheet is empty or has the header of `progress`, a name with many other uses."""
    try:
        header = find_header(sheet, schemas.PROGRESS)
        times = header and header.columns.keys() & {"start", "end", "remaining"}
        return bool(times or not sheet.top_rows)
    except InputError:
        return True  # Opening it reports the fault.


def _read_distances(
    table: Table | None, resolver: PartResolver, ids: Sequence[str]
) -> dict[str, dict[str, float]]:
    """Read the table `distances`. A pair may be given one way round, as in half a matrix."""
    if table is None:
        return {}
    rows = read_pair_values(table, "part", lambda name: resolver.find(name) or name)
    given = {
        start: {end: cell.value for end, cell in row.items() if cell.value is not None}
        for start, row in rows.items()
    }
    pairs = combinations(ids, 2)
    if pair := next(
        (p for p in pairs if not any(b in given.get(a, ()) for a, b in (p, p[::-1]))), None
    ):
        table.warn_of_table(f"a pair without a distance, such as {listed(pair)}, counts as 0 m")
    return given


def _warn_of_times_in_seconds(table: Table | None, parts: Table) -> None:
    """Warn if a table's times have no unit, while those of the parts are not in seconds."""
    if table and not table.unit("time") and SECONDS.get(parts.unit("time") or "s") != 1:
        if bare := [
            cell for cell in table.cells("time") if cell[-1:].isdigit() and ":" not in cell
        ]:
            text = f"{quoted(bare[0])} is read in seconds, and not in {parts.unit('time')}"
            table.warn(f"{text} as in parts; a unit in the header changes that", column="time")


def _build_readable(
    build: Callable[..., Product],
    arguments: Mapping[str, Any],
    reading: Reading,
    report: Callable[[Fault], None],
) -> Product:
    """Build a product without the optional columns and tables that have faults.

    `report` passes each fault that `build` finds to the reading. A fault in anything required
    raises InputError. Any other fault leaves more out of the next attempt, so the loop ends.
    """
    product = None
    while product is None:
        try:
            product = build(**_without_unreadable(arguments, reading.deferred))
        except InputError as error:
            for fault in error.faults:
                report(fault)
        reading.raise_if_faulty()
    faults = [*product.unreadable, *reading.deferred]
    if arguments.get("times") and not product.times:
        # A line must not plan without them, whichever table they were dropped for.
        causes = [fault for fault in faults if fault.table in (SHIFTS.name, CREW.name)]
        faults += (replace(fault, table="times", column="") for fault in causes)
    return product.with_unreadable(faults)


def _without_unreadable(arguments: Mapping[str, Any], faults: Sequence[Fault]) -> dict[str, Any]:
    """Drop the tables and columns that have faults. An unreadable cell is empty already."""
    names = set(map(name_of, faults))
    # A table that names the rows of a dropped one would only repeat its faults.
    for named, naming in _NAMED_BY:
        names |= {naming} if named in names else set()
    kept = {name: value for name, value in arguments.items() if name not in names}
    if emptied := {column: None for column in _NAMING_COLUMNS if f"parts.{column}" in names}:
        kept["parts"] = [replace(part, **emptied) for part in kept["parts"]]
    if "damage.lost" in names:
        kept["damage"] = [replace(finding, lost=()) for finding in kept["damage"]]
    return kept


def read_replacement_damage(sheet: Sheet, product: Product, reading: Reading) -> Product:
    """Return the product with its findings replaced by the `damage` table in `sheet`."""
    table = open_table(sheet, schemas.DAMAGE, reading)
    if table is None:
        reading.raise_if_faulty()
        raise InputError(f"{sheet.place}: holds nothing; a unit with no findings needs the header")
    resolver = PartResolver(product.members, {part.id: part.name for part in product.parts})
    arguments = {"damage": read_damage(table, resolver)}
    return _build_readable(product.with_damage, arguments, reading, table.add_model_fault)


def _read_tools(table: Table | None, tool_names: NameIndex, has_changeovers: bool) -> list[Tool]:
    """Read the `tools` table, and add its names to `tool_names`.

    If there are changeovers, a name takes the spelling that it has there. Otherwise two rows that
    differ only in case are two tools.
    """
    if table is None:
        return []
    table.finalise_layout().require("tool")
    names = [
        tool_names.find(name) or name if has_changeovers else name for name in table.cells("tool")
    ]
    for name in names:
        tool_names.add(name)
    counts = table.read("count", lambda cell, what: values.whole(canonical(cell), what))
    rows = zip(names, table.read("size", words.parse_size), counts, strict=True)
    return [Tool(name, size or "small", count) for name, size, count in rows]


def _read_changeovers(table: Table | None, tool_names: NameIndex) -> dict[str, dict[str, float]]:
    """Read the `changeovers` table, and add its tools to `tool_names`.

    Two rows of a matrix are two tools, even if their names differ only in case.
    """
    if table is None:
        return {}
    for name in table.cells("from") if "to" not in table.columns else ():
        tool_names.add(name)

    def tool(name: str) -> str:
        """Resolve a label. Every label is a tool, even a blank one such as `none`."""
        tool_names.add(found := tool_names.find(name) or name)
        return found

    rows = read_pair_values(table, "tool", tool)
    return {
        origin: {destination: cell.value or 0.0 for destination, cell in row.items()}
        for origin, row in rows.items()
    }


def _read_pairs(
    table: Table | None, other_column: str, resolver: PartResolver
) -> list[tuple[str, ...]]:
    """Read pairs of parts from `part` and `other_column`, with any direction between the two.

    A row with lists gives every combination. The row is repeated in `table` for each of them, so
    that the model's faults can be traced to it.
    """
    if table is None:
        return []

    def parse_list(cell: str, _: str) -> list[str]:
        return resolver.resolve_list(cell, "this names")

    table.finalise_layout(["part"]).require(*table.schema.required)
    columns = [
        table.read("part", parse_list, parse_blanks=True),
        table.read(other_column, parse_list, parse_blanks=True),
    ]
    if "direction" in table.columns:
        columns.insert(1, table.read("direction", words.parse_directions, parse_blanks=True))
    rows = [
        (index, row)
        for index, cells in enumerate(zip(*columns, strict=True))
        for row in cartesian_product(*(cell or () for cell in cells))
    ]
    table.keep_rows(index for index, _ in rows)
    return [row for _, row in rows]
