"""Step 5 of reading, for `contacts` and `damage`: a `Table` goes in, model records come out."""

from takeapart.formats.tables import words
from takeapart.formats.tables.quantities import read_amounts, read_flags_with_default, read_measures
from takeapart.formats.tables.references import PartResolver
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.units import SECONDS
from takeapart.model.contacts import Contact
from takeapart.model.damage import Damage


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
