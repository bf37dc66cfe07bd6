"""Recognises the ids, the precedence and the times of `parts` by what their columns hold.

A column that its header or the user has identified keeps its meaning. For the others:

- The ids are the unique column that the references point into.
- The precedence is a column of such references without a cycle. If its header says nothing, it
  holds predecessors if it points to earlier rows, and successors if it points to later ones.
- The times are the column of durations.

Where two readings remain, the reading ends with one fault, which shows the flag that decides.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple, NoReturn

from takeapart.formats.sheets.sheet import NumberCell
from takeapart.formats.tables.contents import (
    MOST,
    KeyColumn,
    References,
    counts_rows,
    filled_sample,
    holds_durations,
    is_key_column,
    is_number,
    unknown_unit_in,
)
from takeapart.formats.tables.headers import (
    UNCLEAR_UNIT,
    ColumnMatch,
    is_spread,
    match_columns,
    unit_of,
)
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.overrides import OUTLINE
from takeapart.formats.tables.rows import is_total_label, rough_number
from takeapart.formats.tables.schemas import PRECEDENCE_COLUMNS, PRODUCT, SHOP
from takeapart.formats.tables.spelling import NameIndex, has_day, is_date
from takeapart.formats.tables.table import Table, missing_header_fault
from takeapart.formats.tables.units import TIME_UNITS
from takeapart.model.errors import Fault, InputError, quoted

_MAX_COLUMNS = 200  # from the left, that are examined
_MAX_KEYS = 6  # columns that are tried as the ids
_MIN_ROWS_FOR_PATTERN = 5  # with fewer, a column of single references may name just one part


class UndecidedError(InputError):
    """The columns can be read in two ways, and the user must choose."""


class _Pairing(NamedTuple):
    """A column that may hold references, with the column of ids that they point into."""

    position: int
    key: int
    references: References


class ColumnInference:
    """Completes `table.columns`. Call it for the ids, the precedence, the times and the names."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._was_named = "id" in table.columns  # whether a header or the user names the ids
        # Headings and totals would blur what a column holds.
        self._indices = [
            index
            for index, row in enumerate(table.rows)
            if sum(map(bool, row)) > 1 and not any(map(is_total_label, row[:3]))
        ] or list(range(len(table.rows)))
        self._cells, self._key_column = cache(self._read_cells), cache(self._read_key_column)

    def find_ids(self, elsewhere: Sequence[str]) -> None:
        """Choose the ids. `elsewhere` are cells of a `precedence` table, which refer to them."""
        table = self._table
        for name in ("time", *PRECEDENCE_COLUMNS):
            self._drop_unlikely_misspelling(name)
        for name in table.columns.keys() & {"workers", "station"} - table.given:
            self._drop_if_text(name)
        if "id" not in table.columns and self._keys:
            self._set_ids(self._keys[0])
        if "id" not in table.columns or "id" in table.given:
            return
        cells = self._named_references() or elsewhere
        present = self._position("id")
        share = self._key_column(present).references_in(cells).share
        if share >= MOST or not filled_sample(cells):
            return
        shares = {key: self._key_column(key).references_in(cells).share for key in self._keys}
        best = max(shares, key=shares.__getitem__, default=present)
        if shares.get(best, 0) >= max(0.5, share + 0.2):
            self._set_ids(best)
        elif not share and cells is not elsewhere:
            self._try_row_numbers(cells)

    def find_precedence(self, is_elsewhere: bool) -> None:
        """`is_elsewhere` says that a matrix or another table gives the precedence."""
        table = self._table
        if "id" not in table.columns:
            return
        if table.columns.keys() & PRECEDENCE_COLUMNS:
            self._add_continuations()
            self._require_references()
        elif not is_elsewhere and not table.given & {*PRECEDENCE_COLUMNS}:
            self._infer_precedence()

    def find_times(self, is_elsewhere: bool) -> None:
        """Choose the times. Raise InputError if this is no table of parts."""
        table = self._table
        if "time" not in table.columns and "time" not in table.given and "id" in table.columns:
            self._infer_times()
        if "id" not in table.columns or not (self._was_named or is_elsewhere or self._is_evident):
            raise InputError(missing_header_fault(table.sheet, table.schema, table.header_row))
        if not (table.given | table.columns.keys()) & {*PRECEDENCE_COLUMNS} and not is_elsewhere:
            self._number_repeated_names()

    @property
    def _is_evident(self) -> bool:
        """Whether this is a table of parts although no header names its ids."""
        table = self._table
        if table.columns.keys() & PRECEDENCE_COLUMNS:
            return True
        others = (s for s in (*PRODUCT, *SHOP) if len(s.required) > 1)
        if any(s.required.keys() <= match_columns(table.header, s).keys() for s in others):
            return False
        is_hinted = hints_at(table.header_of("id"), Hint.ID) and len(table.columns) > 1
        return is_hinted or "time" in table.columns

    def _read_cells(self, position: int) -> list[str]:
        return [self._table.rows[index][position] for index in self._indices]

    def _read_key_column(self, position: int) -> KeyColumn:
        """As the ids, a column lets references use the names too."""
        table, cells = self._table, self._cells(position)
        has_names = "name" in table.columns and position == self._position("id")
        # Groups and rows without other cells are named too. They stand after the rows.
        others = [*(row[position] for row in table.rows), *table.cells("group")]
        names = self._cells(self._position("name")) if has_names else ()
        return KeyColumn([*cells, *others], names)

    def _position(self, column: str) -> int:
        return self._table.columns[column][0].position if column in self._table.columns else -1

    @property
    def _free(self) -> list[int]:
        """The positions of the columns that hold something and are not read so far."""
        return [position for position in self._table.unread_positions if position < _MAX_COLUMNS]

    @property
    def _keys(self) -> list[int]:
        """The columns that could be the ids, the likeliest first."""
        table, header = self._table, self._table.header
        if "id" in table.given:
            return [self._position("id")] if "id" in table.columns else []

        def rank(position: int) -> tuple[bool, ...]:
            text = header[position]
            is_amount = hints_at(text, Hint.TIME, Hint.OTHER_NUMBER) or unit_of(text) in TIME_UNITS
            is_other = hints_at(text, Hint.PREDECESSORS) or (
                is_amount and holds_durations(self._cells(position))
            )
            is_unlabelled = not text and any(header)
            return position != self._position("id"), is_other, is_unlabelled

        named = [self._position(name) for name in ("id", "name") if name in table.columns]
        unique = [
            position
            for position in sorted({*named, *self._free})
            if position == self._position("id") or is_key_column(self._cells(position))
            if not any(map(has_day, self._cells(position)[:1])) or position in named
        ]
        return sorted(unique, key=rank)[:_MAX_KEYS]

    def _set_ids(self, position: int) -> None:
        """Make a column the ids. Former ids that are text become the names."""
        table, former = self._table, self._position("id")
        if position == former:
            return
        if position == self._position("name"):
            del table.columns["name"]
        if former >= 0 and self._was_named and not holds_durations(self._cells(former)):
            table.columns.setdefault("name", table.columns["id"])
        self._adopt("id", position, Hint.ID)
        self._key_column = cache(self._read_key_column)

    def _adopt(self, column: str, position: int, hint: Hint | None) -> None:
        """Read a column as `column`. Unless its header has the `hint`, that is a guess."""
        table = self._table
        header = table.header[position]
        table.add_column(column, position, unit_of(header) if column == "time" else "")
        table.inferred[column] = hint is None or not hints_at(header, hint)

    def _drop_unlikely_misspelling(self, column: str) -> None:
        """Leave a header such as `Producer` unread if only its spelling is near a known one."""
        table = self._table
        if column not in table.columns or not table.columns[column][0].misspelt:
            return
        cells = self._cells(self._position(column))
        if column == "time":
            fits = holds_durations(cells)
        else:
            fits = any(self._key_column(key).references_in(cells).rows for key in self._keys)
        if filled_sample(cells) and not fits:
            del table.columns[column]

    def _drop_if_text(self, column: str) -> None:
        """Leave a column such as `workers` unread if it holds names, and not numbers."""
        table, position = self._table, self._position(column)
        cells = filled_sample(self._cells(position))
        if len(cells) >= _MIN_ROWS_FOR_PATTERN and not any(cell[0].isdigit() for cell in cells):
            del table.columns[column]

    def _named_references(self) -> list[str]:
        """The cells of the first column of precedence that its header identifies."""
        names = [name for name in PRECEDENCE_COLUMNS if name in self._table.columns]
        return self._cells(self._position(names[0])) if names else []

    def _try_row_numbers(self, cells: Sequence[str]) -> None:
        """Number the rows from 1 if the references count them, as in a copy from MS Project."""
        table = self._table
        if not self._was_named or holds_durations(self._cells(self._position("id"))):
            return
        numbers = [str(index + 1) for index in range(len(table.rows))]
        padded = [""] * len(table.rows)
        for index, cell in zip(self._indices, cells, strict=True):
            padded[index] = cell
        found = KeyColumn(numbers).references_in(padded)
        # If the count began elsewhere, no task would name its neighbour, or one would name itself.
        gaps = [abs(row - other) for row, other in found.arcs]
        if found.share == 1 and found.is_acyclic and 1 in gaps:
            self._set_ids(table.append_column("row number", numbers))

    def _number_repeated_names(self) -> None:
        """Number the rows if the ids are names that repeat. Without precedence, nothing is lost."""
        table, position = self._table, self._position("id")
        cells, header = self._cells(position), table.header[position]
        are_names = all(len(cell) > 3 for cell in cells) and "name" not in table.columns
        may_be_names = "id" in table.inferred or hints_at(header, Hint.NAME)
        if are_names and may_be_names and len(set(cells)) < len(cells) and "id" not in table.given:
            numbers = (
                str(index + 1) if row[position] else "" for index, row in enumerate(table.rows)
            )
            table.columns["name"] = table.columns["id"]
            self._adopt("id", table.append_column("row number", [*numbers]), Hint.ID)

    def _add_continuations(self) -> None:
        """Read on where a list of ids runs into columns without a header, as unquoted commas do."""
        table, keys = self._table, self._key_column(self._position("id"))
        # Under takeapart's own names, whose form demands quotation marks, such a cell is a fault.
        for name in (
            table.columns.keys() & {"after", "before"} if not self._table.has_own_names else ()
        ):
            position = table.columns[name][-1].position + 1
            while position in self._free and not any(table.header[position:]):
                found = keys.references_in(self._cells(position))
                left = self._cells(position - 1)
                if found.share < 1 or not all(left[row] for row in found.rows):
                    break
                table.columns[name].append(ColumnMatch(position, ""))
                table.inferred.setdefault(name, False)
                position += 1

    def _require_references(self) -> None:
        """Give one fault, and not one for each row, if a column of precedence names no part."""
        table, keys = self._table, self._key_column(self._position("id"))
        for name in table.columns.keys() & PRECEDENCE_COLUMNS:
            cells = self._cells(self._position(name))
            found = keys.references_in(cells)
            # A list that a spreadsheet has made into a number or a date has its own message.
            texts = [c for c in cells if keys.rows_named(c) is None] if not found.rows else []
            is_mangled = any(is_date(c) or (isinstance(c, NumberCell) and "." in c) for c in texts)
            if found.misses > 1 and texts and not is_mangled and "group" not in table.columns:
                self._ask(
                    f"the column {table.describe(self._position(name))} holds {quoted(texts[0])} "
                    f"and the like, which are not in {table.describe(self._position('id'))}; name "
                    f"the column of ids with --column id=HEADER, or give --column {name}= to plan "
                    "without this precedence"
                )

    def _infer_precedence(self) -> None:
        table = self._table
        pairings = sorted(self._pairings(), key=self._strength, reverse=True)
        if not pairings:
            return
        best = pairings[0]
        self._set_ids(best.key)
        found: dict[str, list[_Pairing]] = {}
        for pairing in sorted(pairings):
            is_as_strong = self._strength(pairing)[:2] == self._strength(best)[:2]
            if pairing.key == best.key and is_as_strong:
                found.setdefault(self._direction(pairing), []).append(pairing)
        for name, (first, *others) in found.items():
            hint = Hint.PREDECESSORS if name == "after" else Hint.SUCCESSORS
            self._adopt(name, first.position, hint)
            for other in others:
                # Columns such as `P1` and `P2` share one list. Equal columns say the same.
                if not other.references.rows.keys() <= first.references.rows.keys():
                    flags = (table.flag(name, p.position) for p in (first, other))
                    self._ask(f"two columns may hold the precedence; give {' or '.join(flags)}")
                table.columns[name].append(ColumnMatch(other.position, ""))
        self._add_continuations()

    def _pairings(self) -> Iterator[_Pairing]:
        """Each column that holds references, with the ids that explain it best."""
        header, keys = self._table.header, self._keys
        # Numbers point into other numbers by chance, so most keys need more evidence than that.
        likely = {*keys[:1], *(key for key in keys if hints_at(header[key], Hint.ID))}
        for position in self._free:
            is_hinted = hints_at(header[position], Hint.PREDECESSORS, Hint.SUCCESSORS)
            fitting = []
            for key in (key for key in keys if key != position):
                found = self._key_column(key).references_in(self._cells(position))
                if is_hinted or key in likely or not found.is_plain:
                    pairing = _Pairing(position, key, found)
                    fitting += [pairing] if self._is_precedence(pairing, is_hinted) else []
            if fitting:
                yield max(fitting, key=lambda p: (p.references.share, p.references.is_acyclic))

    def _is_precedence(self, pairing: _Pairing, is_hinted: bool) -> bool:
        found, header = pairing.references, self._table.header[pairing.position]
        if is_hinted:
            return found.share >= 0.5 and not (found.is_plain and hints_at(header, Hint.TIME))
        if not found.rows or not found.blanks or not found.is_acyclic:
            return False
        if not found.is_plain:  # The cells that name no part then get their faults.
            return found.share >= (MOST if len(found.rows) < _MIN_ROWS_FOR_PATTERN else 0.5)
        # Single numbers may be ids by chance, so they must also look like a network.
        count, targets = len(self._indices), {other for _, other in found.arcs}
        is_ordered = found.points_up or found.points_down
        return (
            not hints_at(header, Hint.TIME, Hint.OTHER_NUMBER, Hint.LEVEL, Hint.RULE)
            and OUTLINE not in self._table.given | self._table.columns.keys()
            and found.share == 1
            and (
                len(targets) > 1
                or (count < _MIN_ROWS_FOR_PATTERN and not self._table.has_own_names)
            )
            and 4 * len(targets) >= len(found.rows)
            and (is_ordered or 2 * len(found.rows) >= count)
        )

    def _strength(self, pairing: _Pairing) -> tuple[bool, bool, int]:
        """A hint is the best evidence for a column of precedence, and then lists or words."""
        header, found = self._table.header[pairing.position], pairing.references
        is_hinted = hints_at(header, Hint.PREDECESSORS, Hint.SUCCESSORS)
        is_clear = not found.is_plain or found.points_up or found.points_down
        return is_hinted, is_hinted or is_clear, len(found.arcs)

    def _direction(self, pairing: _Pairing) -> str:
        """Return `after` for a column of predecessors, or `before` for one of successors."""
        table, found = self._table, pairing.references
        header = table.header[pairing.position]
        is_after, is_before = hints_at(header, Hint.PREDECESSORS), hints_at(header, Hint.SUCCESSORS)
        if found.points_up and (is_after or not is_before):
            return "after"
        if found.points_down and (is_before or not is_after):
            return "before"
        # A header such as `Must precede` may have the word of one kind and the cells of the other.
        if is_after == is_before or found.points_up or found.points_down:
            self._ask(
                f"the column {table.describe(pairing.position)} holds ids, which may be "
                f"predecessors or successors; give {table.flag('after', pairing.position)} for "
                f"predecessors, {table.flag('before', pairing.position)} for successors, or "
                "--column after= for neither"
            )
        return "after" if is_after else "before"

    def _infer_times(self) -> None:
        table, header = self._table, self._table.header
        numbers = [
            p
            for p in self._free
            if holds_durations(self._cells(p)) or unknown_unit_in(self._cells(p))
        ]
        has_units = [p for p in numbers if not all(map(is_number, filled_sample(self._cells(p))))]
        possible = [
            p
            for p in numbers
            if not hints_at(
                header[p],
                Hint.OTHER_NUMBER,
                Hint.LEVEL,
                Hint.OUTLINE,
                Hint.WBS,
                Hint.PARENT,
                Hint.RULE,
            )
        ]
        hinted = [
            p
            for p in possible
            if hints_at(header[p], Hint.TIME, Hint.TYPICAL) or unit_of(header[p]) in TIME_UNITS
        ]
        unknown = [
            p
            for p in possible
            if not hints_at(header[p], Hint.PREDECESSORS, Hint.SUCCESSORS)
            if p in has_units or not (self._table.has_own_names or self._is_index_or_flag(p))
        ]
        found = hinted or [p for p in unknown if p in has_units]
        # A schedule with dates needs no durations, so an unknown column may well be something else.
        if not found and unknown and sum(has_day(self._cells(p)[0]) for p in self._free) > 1:
            flag = table.flag("time", unknown[0])
            table.warn(f"no time is read; if a column holds it, name it, as with {flag}")
            return
        found = found or unknown
        spreads = {
            p for p in found if hints_at(header[p], Hint.SPREAD) or is_spread(header[p], header)
        }
        found = [p for p in found if p not in spreads] or found
        found = [p for p in found if hints_at(header[p], Hint.TYPICAL)] or found
        found = self._middle_of_three(found)
        distinct = list({tuple(self._cells(p)): p for p in reversed(found)}.values())[::-1]
        if len(distinct) == 1:
            self._adopt("time", distinct[0], Hint.TIME)
            unit = table.unit("time")
            if unit and unit not in TIME_UNITS and unit != UNCLEAR_UNIT:
                table.add_column("time", distinct[0])
                text = f"{quoted(unit)} is no known unit, so the times are read in seconds"
                table.warn(f"{text}; --time-unit changes that", column="time")
        elif distinct:
            flags = " or ".join(table.flag("time", position) for position in distinct[:5])
            text = f"{len(distinct)} columns may hold the times; give {flags}"
            if hinted or not self._was_named:
                self._ask(f"{text}, or --column time= for none")
            # The table is known without times, and not every job needs them.
            table.warn(f"no time is read, because {text}")
            table.ignored.update(distinct)

    def _middle_of_three(self, positions: list[int]) -> list[int]:
        """Of an optimistic, a likely and a pessimistic time, keep the likely one."""
        rows = [[*map(rough_number, row)] for row in zip(*map(self._cells, positions), strict=True)]
        is_estimate = len(positions) == 3 and all(a <= b <= c for a, b, c in rows)
        are_sums = is_estimate and all(a + b == c for a, b, c in rows)
        return positions[1:2] if is_estimate and not are_sums else positions

    def _is_index_or_flag(self, position: int) -> bool:
        cells = self._cells(position)
        return counts_rows(cells) or {*filled_sample(cells)} <= {"0", "1"}

    def find_names(self) -> None:
        """In a table that needed inference, take a column of distinct texts for the names."""
        table = self._table
        if not table.inferred or "name" in table.given | table.columns.keys():
            return
        ids = NameIndex(self._cells(self._position("id")))
        texts = [
            position
            for position in self._free
            if is_key_column(cells := self._cells(position))
            and not any(not c[0].isalpha() or ids.find(c) for c in filled_sample(cells)[:3])
        ]
        for position in sorted(texts, key=lambda p: not hints_at(table.header[p], Hint.NAME))[:1]:
            table.add_column("name", position)

    def _ask(self, text: str) -> NoReturn:
        raise UndecidedError(Fault(text, self._table.place_of(None)))
