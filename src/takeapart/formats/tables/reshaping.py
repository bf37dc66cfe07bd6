"""Rewrites the unusual forms of `parts` into its usual columns, before their cells are parsed."""

import re

from takeapart.formats.tables import words
from takeapart.formats.tables.contents import (
    filled_sample,
    holds_durations,
    is_number,
    unknown_unit_in,
)
from takeapart.formats.tables.headers import is_header_for
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.rows import may_be_total_label
from takeapart.formats.tables.schemas import PARTS
from takeapart.formats.tables.spelling import canonical, is_blank, normalise
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.units import TIME_UNITS
from takeapart.model.errors import Fault, InputError, listed, quoted

_CODED_SIDES = {"0": "", "1": "left", "2": "right"}  # as in the paper behind the line job
_SIGNED_AXIS = re.compile(r"([+-])\s?([xyz])|([xyz])\s?([+-])")


def stack_blocks(table: Table) -> None:
    """Read a table that goes on in a second block on its right, under the same headers."""
    titled = [position for position, text in enumerate(table.header) if text]
    titles = [table.header[position] for position in titled]
    size = titles.index(titles[0], 1) if titles and titles.count(titles[0]) > 1 else 0
    if size < 2 or titles != titles[:size] * (len(titles) // size):
        return
    blocks = [titled[start : start + size] for start in range(0, len(titled), size)]
    rows, numbers = [], []
    for block in blocks:
        for number, row in zip(table.row_numbers, table.rows, strict=True):
            cells = dict(zip(blocks[0], (row[position] for position in block), strict=True))
            rows.append([cells.get(position, "") for position in range(len(row))])
            numbers.append(number)
    table.rows, table.row_numbers = rows, numbers
    table.ignored.update(titled[size:])
    table.drop_columns_at(titled[size:])
    table.reading.add_inference(f"{len(blocks)} blocks side by side as one table")


def prefer_task_numbers(table: Table) -> None:
    """Use a column such as `Task` as the ids if it holds numbers: `No.` then only counts rows."""
    names = [cell for cell in table.cells("name") if cell and not may_be_total_label(cell)]
    if table.given & {"id", "name"} or "id" not in table.columns:
        return
    if names and all(map(str.isdigit, names)) and len(set(names)) == len(names):
        if (
            is_header_for(table.header_of("name"), PARTS, "id")
            and canonical(table.header_of("id")) != "id"
        ):
            table.columns["id"] = table.columns.pop("name")


def join_direction_flags(table: Table) -> None:
    """Read columns such as `+X` and `-X` that hold yes or no as the directions of each part."""
    signed = {
        position: "".join(sorted(filter(None, found.groups())))
        for position, header in enumerate(table.header)
        if (found := _SIGNED_AXIS.fullmatch(normalise(header).lower().lstrip("'")))
    }
    cells = {row[position] for row in table.rows for position in signed}
    are_flags = all(is_blank(cell) or words.is_flag(cell) for cell in cells)
    if not signed or (not are_flags and all(sign[0] == "+" for sign in signed.values())):
        return
    for axis in {*"xyz"} & table.columns.keys() - table.given:
        if table.columns[axis][0].position in signed:
            del table.columns[axis]
    headers = listed([table.header[position] for position in signed])
    if are_flags and "direction" not in table.given | table.columns.keys():
        allowed = [
            "|".join(
                direction
                for position, direction in signed.items()
                if words.is_flag(row[position]) and words.parse_flag(row[position], "")
            )
            for row in table.rows
        ]
        table.add_column("direction", table.append_column("direction", allowed))
        table.ignored.update(signed)
        table.warn(f"a 1 under {headers} is read as a direction in which the part can leave")


def find_sides(table: Table) -> None:
    """Read a column of L, R and E as the side, even under `direction` as in two-sided papers."""
    if "side" in table.given | table.columns.keys():
        return
    if "direction" in table.columns and "direction" not in table.given:
        position = table.columns["direction"][0].position
        cells = [cell for cell in table.cells("direction") if not is_blank(cell)]
        is_coded = {*map(canonical, cells)} <= _CODED_SIDES.keys()
        if cells and is_coded and table.header_of("direction") == "拆卸方向":
            for row in table.rows:
                row[position] = _CODED_SIDES.get(canonical(row[position]), "")
            cells = ["left"]
        if cells and all(map(words.names_a_side, cells)):
            table.columns["side"] = table.columns.pop("direction")
            return
    for position in table.unread_positions:
        cells = filled_sample(table.cells_at(position))
        if all(map(words.names_a_side, cells)):
            if {"left", "right"} <= {words.parse_side(c, "") for c in cells if words.is_side(c)}:
                table.add_column("side", position)
                return


def strip_unknown_unit(table: Table) -> None:
    """Take an unknown unit off the times if the user has said what it is, and else ask for it."""
    cells = table.cells("time")
    if not (word := unknown_unit_in(cells)) or len(cells) < 2 or holds_durations(cells):
        return
    if not table.reading.options.time_unit:
        text = f"{quoted(word)} is no known unit; say which it is, as with --time-unit h"
        raise InputError(Fault(text, table.place_of(None, "time")))
    position = table.columns["time"][0].position
    for row in table.rows:
        row[position] = re.sub(r"(?<=\d) ?[^\d]+$", "", row[position])


def join_time_units(table: Table) -> None:
    """Give each time the unit that stands in a column of its own, such as `days`."""
    if "time" not in table.columns or table.unit("time"):
        return
    time = table.columns["time"][0].position
    for position in table.unread_positions:
        units = filled_sample(table.cells_at(position))
        is_likely = hints_at(table.header[position], Hint.UNIT) or position == time + 1
        # The letter m may as well be metres.
        if is_likely and units and {*map(canonical, units)} <= TIME_UNITS - {"m"}:
            for row in table.rows:
                if is_number(row[time]) and not is_blank(row[position]):
                    row[time] = f"{row[time]} {row[position]}"
            table.ignored.add(position)
            table.reading.add_inference(f"{table.describe(position)} as the unit of the times")
            return
