"""Step 5 of reading, for the tables and columns of recovery: cells become model records."""

import re
from collections.abc import Sequence
from typing import Any

from takeapart.formats.tables import words
from takeapart.formats.tables.contents import filled_sample
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.operations import read_operations
from takeapart.formats.tables.quantities import read_amounts, read_flags_with_default, read_measures
from takeapart.formats.tables.references import PartResolver
from takeapart.formats.tables.spelling import NameIndex, is_blank
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.units import KILOGRAMS, SECONDS, SHARES
from takeapart.model import values
from takeapart.model.contacts import Contact
from takeapart.model.damage import Damage
from takeapart.model.errors import quoted
from takeapart.model.shop_rows import Operation

# A mass, which may say of what: `kg`, `kg CO2e` or `tCO2`.
_CO2_UNITS = KILOGRAMS | {
    f"{unit}{space}{gas}": KILOGRAMS[unit]
    for unit in ("kg", "g", "t")
    for space in ("", " ")
    for gas in ("co2", "co2e", "co2eq", "co2-eq", "co2 eq")
}
# A header for money in thousands or more: `k€`, `TEUR`, `in 1000` or `万元`.
_THOUSANDS = re.compile(
    r"(?i)(?<![a-z])[kmt] ?([€$£¥]|eur|usd|gbp|chf)|[€$£¥] ?[km](?![a-z])|thousand|tausend|tsd|"
    r"million|\bmio|000|[千万]"
)


def read_recovery_columns(parts: Table, resolver: PartResolver) -> dict[str, list[Any]]:
    """Read the money, repairs, members and carbon in `parts`, by the arguments of `Part`."""
    _doubt_membership(parts, resolver)
    return {
        **_read_money(parts, ("price", "scrap", "disposal", "repair_cost")),
        "yield_": _read_yields(parts),
        "contains": _read_members(parts, resolver),
        "co2": read_measures(parts, "co2", _CO2_UNITS),
    }


def _read_money(table: Table, columns: Sequence[str]) -> dict[str, list[float | None]]:
    for name in (name for name in columns if name in table.columns):
        header = table.header_of(name)
        if "%" in header:
            table.add_column_fault(f"{quoted(header)} is in per cent, but must be money", name)
        elif _THOUSANDS.search(header):
            text = (
                "is read as it stands, and not multiplied, so all other money must be in its unit"
            )
            table.warn(text, column=name)
    return read_amounts(table, columns)


def _doubt_membership(parts: Table, resolver: PartResolver) -> None:
    """Warn of a column that seems to say what lies inside what, but is not read as `contains`."""
    if "contains" in parts.columns or "price" not in parts.columns:
        return
    links = (
        match.position for name in ("after", "before") for match in parts.columns.get(name, ())
    )
    for position in [*links, *parts.unread_positions]:
        header, cells = parts.header[position], filled_sample(parts.cells_at(position))
        if hints_at(header, Hint.MEMBERS, Hint.ASSEMBLY) and _names_a_part(cells, resolver):
            advice = f"give {parts.flag('contains', position)}"
            if hints_at(header, Hint.ASSEMBLY):
                advice = 'list the members of each assembly in a column "contains"'
            text = f"if the column {quoted(header)} says what lies inside what, {advice}"
            text += "; as it is, recover sells an assembly and also the parts inside it"
            parts.reading.warn(parts.sheet.place, text, "parts.contains")


def _names_a_part(cells: Sequence[str], resolver: PartResolver) -> bool:
    names = (name for cell in cells for name in (cell, *re.split(r"\s*[;,]\s*|\s+|-|\.\.", cell)))
    return any(map(resolver.find, names))


def _read_yields(table: Table) -> list[float | None]:
    unit = "%" if "yield" in table.columns and "%" in table.header_of("yield") else ""

    def parse(cell: str, what: str) -> float:
        return values.share(table.number_parser.parse_measure(cell, what, SHARES, unit), what)

    return table.read("yield", parse)


def _read_members(parts: Table, resolver: PartResolver) -> list[list[str] | None]:
    """Read `contains`, unless it names no part at all, as a list of fluids would."""
    cells = [cell for cell in parts.cells("contains") if not is_blank(cell)]
    if cells and not _names_a_part(cells, resolver):
        parts.warn("names no part, and is not read", column="contains")
        return [None] * len(parts.rows)
    return parts.read("contains", lambda cell, _: resolver.resolve_list(cell, "this contains"))


def read_routings(table: Table | None, resolver: PartResolver) -> list[Operation]:
    """Return (part, step, machine, seconds) for each row. An unknown part stays as it is typed."""
    if table is None:
        return []
    machines = NameIndex()
    rows = read_operations(table, lambda name: machines.find_or_add(name) or name)
    return [
        (resolver.find(part) or part, step, machine, time) for part, step, machine, time in rows
    ]


def read_contacts(table: Table | None, resolver: PartResolver) -> list[Contact]:
    """Return a contact for each row whose two parts are known."""
    if table is None:
        return []
    table.finalise_layout().require("part", "other")
    parts, others = (read_part_ids(table, column, resolver) for column in ("part", "other"))
    faces, areas = table.read("face", lambda cell, _: cell), read_amounts(table, ["area"])["area"]
    rows = zip(
        parts, others, faces, areas, read_flags_with_default(table, "surface", False), strict=True
    )
    return table.drop_failed_rows(
        Contact(part, other, face=face or "", area=area or 0.0, surface=surface)
        if part and other
        else None
        for part, other, face, area, surface in rows
    )


def read_damage(table: Table | None, resolver: PartResolver) -> list[Damage]:
    """Return a finding for each row whose part and form are known."""
    if table is None:
        return []

    def parse_list(cell: str, what: str) -> list[str]:
        return resolver.resolve_list(cell, f"{what} parts include", "all")

    table.finalise_layout(["part"]).require("part", "form")
    parts, forms = read_part_ids(table, "part", resolver), table.read("form", words.parse_form)
    columns: dict[str, list] = {  # type: ignore[type-arg]
        "tool": table.read("tool", words.parse_effect),
        "direction": table.read("direction", words.parse_directions),
        "jammed": table.read("jammed", words.parse_directions),
        "lost": table.read("lost", parse_list, parse_blanks=True),
        "freed": table.read("freed", parse_list, parse_blanks=True),
        "time": read_measures(table, "time", SECONDS),
        "note": table.cells("note"),
        **_read_money(table, ["repair_cost"]),
        "yield_": _read_yields(table),
    }
    return table.drop_failed_rows(
        Damage(part, form, **{name: c[i] for name, c in columns.items() if c[i] is not None})
        if part and form
        else None
        for i, (part, form) in enumerate(zip(parts, forms, strict=True))
    )


def read_part_ids(table: Table, column: str, resolver: PartResolver) -> list[str | None]:
    """Read a column with one part or group in each cell. An empty or faulty cell gives None."""
    return table.read(
        column, lambda cell, _: resolver.resolve_one(cell, "this names"), parse_blanks=True
    )
