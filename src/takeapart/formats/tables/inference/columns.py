"""The columns of `parts` while their meaning is being inferred."""

from functools import cache
from typing import NoReturn

from takeapart.formats.tables.contents import KeyColumn, holds_durations, is_key_column
from takeapart.formats.tables.headers import unit_of
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.rows import is_total_label
from takeapart.formats.tables.spelling import has_day
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.units import TIME_UNITS
from takeapart.model.errors import Fault, InputError

MIN_ROWS_FOR_PATTERN = 5  # With fewer rows, a column's cells say little about it.
_MAX_COLUMNS = 200  # from the left, that are examined
_MAX_KEYS = 6  # columns that are tried as the ids


class UndecidedError(InputError):
    """The columns can be read in two ways, and the user must choose."""


class Columns:
    """A view of a table's columns by position. `cells` and `key_column` are cached."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.was_named = "id" in table.columns  # whether a header or the user names the ids
        # Headings and totals would blur what a column holds.
        self.indices = [
            index
            for index, row in enumerate(table.rows)
            if sum(map(bool, row)) > 1 and not any(map(is_total_label, row[:3]))
        ] or list(range(len(table.rows)))
        self.cells, self.key_column = cache(self._read_cells), cache(self._read_key_column)

    def position(self, column: str) -> int:
        return self.table.columns[column][0].position if column in self.table.columns else -1

    @property
    def free(self) -> list[int]:
        """The positions of the columns that hold something and are not read so far."""
        return [position for position in self.table.unread_positions if position < _MAX_COLUMNS]

    @property
    def keys(self) -> list[int]:
        """The columns that could be the ids, the likeliest first."""
        table, header = self.table, self.table.header
        if "id" in table.given:
            return [self.position("id")] if "id" in table.columns else []

        def rank(position: int) -> tuple[bool, ...]:
            text = header[position]
            is_amount = hints_at(text, Hint.TIME, Hint.OTHER_NUMBER) or unit_of(text) in TIME_UNITS
            is_other = hints_at(text, Hint.PREDECESSORS) or (
                is_amount and holds_durations(self.cells(position))
            )
            is_unlabelled = not text and any(header)
            return position != self.position("id"), is_other, is_unlabelled

        named = [self.position(name) for name in ("id", "name") if name in table.columns]
        unique = [
            position
            for position in sorted({*named, *self.free})
            if position == self.position("id") or is_key_column(self.cells(position))
            if not any(map(has_day, self.cells(position)[:1])) or position in named
        ]
        return sorted(unique, key=rank)[:_MAX_KEYS]

    def set_ids(self, position: int) -> None:
        """Make a column the ids. Former ids that are text become the names."""
        table, former = self.table, self.position("id")
        if position == former:
            return
        if position == self.position("name"):
            del table.columns["name"]
        if former >= 0 and self.was_named and not holds_durations(self.cells(former)):
            table.columns.setdefault("name", table.columns["id"])
        self.adopt("id", position, Hint.ID)
        self.key_column = cache(self._read_key_column)

    def adopt(self, column: str, position: int, hint: Hint) -> None:
        """Read a column as `column`. Unless its header has the `hint`, that is a guess."""
        table = self.table
        header = table.header[position]
        table.add_column(column, position, unit_of(header) if column == "time" else "")
        table.inferred[column] = not hints_at(header, hint)

    def ask(self, text: str) -> NoReturn:
        raise UndecidedError(Fault(text, self.table.place_of(None)))

    def _read_cells(self, position: int) -> list[str]:
        return [self.table.rows[index][position] for index in self.indices]

    def _read_key_column(self, position: int) -> KeyColumn:
        """As the ids, a column lets references use the names too."""
        table, cells = self.table, self.cells(position)
        has_names = "name" in table.columns and position == self.position("id")
        # Groups and rows without other cells are named too. They stand after the rows.
        others = [*(row[position] for row in table.rows), *table.cells("group")]
        names = self.cells(self.position("name")) if has_names else ()
        return KeyColumn([*cells, *others], names)
