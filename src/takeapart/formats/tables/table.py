"""A table of text cells that knows where each came from."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from takeapart.formats.sheets.sheet import NO_VALUE, Row, Sheet
from takeapart.formats.tables.headers import Match, means, names_of, split_header
from takeapart.formats.tables.layout import (
    Header,
    NonDataKind,
    find_header,
    foreign_rows,
    likeliest_header,
)
from takeapart.formats.tables.numerals import Numerals
from takeapart.formats.tables.reading import Reading, WarningKind
from takeapart.formats.tables.schemas import LISTS, NUMBERS, OPERATIONS, PARTS, Schema
from takeapart.formats.tables.spelling import is_nothing
from takeapart.model.errors import Fault, InputError, listed, printable, quoted, suggestion

T = TypeVar("T")

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|NAME\?|DIV/0!|[A-Z]{3,}!|#{2,})|Err:\d{3}")
_MAX_CELLS = 30_000_000  # a matrix of the most parts, and to spare
_SPARE_ROWS = 1000  # for totals and remarks


class Table:
    """The rows of a sheet under its header. What is wrong with them goes to the `reading`."""

    def __init__(self, sheet: Sheet, schema: Schema, header: Header, reading: Reading) -> None:
        self.sheet, self.schema, self.reading = sheet, schema, reading
        self.header, self._header_number = list(header.cells), header.number
        self.columns = {name: list(found) for name, found in header.columns.items()}
        rows = _rows_below(sheet, header, schema.most_rows)
        width = max(len(cells) for cells in (self.header, *(cells for _, cells in rows)))
        self._typed_width = len(self.header)
        self._overlong = {number for number, cells in rows if len(cells) > len(self.header)}
        self.header += [""] * (width - len(self.header))
        self.numbers = [number for number, _ in rows]
        self.rows = [cells + [""] * (width - len(cells)) for _, cells in rows]
        self._failed: set[tuple[int, str]] = set()  # the row and column of each error cell
        self._warned: set[WarningKind] = set()
        reading.notes.setdefault(sheet.place, [])

    def settle(self, keys: Collection[str] = (), listed_columns: bool = True) -> "Table":
        """Once the columns are known: drop the rows that are no data, and say what is left."""
        read = {found.position: name for name, all_ in self.columns.items() for found in all_}
        places = [self.columns[key][0].position for key in keys or self.schema.required]
        header = Header(self._header_number, self.header, self.columns)
        rows = list(zip(self.numbers, self.rows, strict=True))
        foreign = foreign_rows(rows, header, self.schema, places)
        left_out = [
            f"row {self.numbers[index]} is {kind.value}"
            for index, kind in foreign.items()
            if kind is not NonDataKind.FILLER
        ]
        for index, kind in foreign.items():
            if kind.is_uncertain:
                self.warn(f"is taken for {kind.value}, and left out", index)
        self.keep(index for index in range(len(self.rows)) if index not in foreign)
        start = f"under the header in row {self._header_number}" if self._header_number else ""
        facts = (f"{self.schema.name}, {len(self.rows)} rows {start}".strip(), self.sheet.saved_as)
        self.note("; ".join(filter(None, facts)))
        if listed_columns:
            known = (name for _, name in sorted(read.items()) if name in self.schema.columns)
            self.note(f"columns: {', '.join(map(self._how_read, dict.fromkeys(known)))}")
        if left_out:
            self.note(f"left out: {', '.join(left_out[:10])}")
        self._inspect_columns(read)
        self._inspect_cells(read)
        return self

    def keep(self, indices: Iterable[int]) -> None:
        kept = list(indices)
        self.numbers, self.rows = [self.numbers[i] for i in kept], [self.rows[i] for i in kept]

    def survivors(self, built: Iterable[T | None]) -> list[T]:
        """What was built of each row, less the rows at fault, so that indices still agree."""
        found = {index: item for index, item in enumerate(built) if item is not None}
        self.keep(found)
        return list(found.values())

    def claim(self, name: str, position: int, unit: str = "") -> None:
        self.columns[name] = [Match(position, unit)]

    @property
    def unread(self) -> dict[int, str]:
        """The headers that mean nothing so far."""
        read = {found.position for all_ in self.columns.values() for found in all_}
        return {at: text for at, text in enumerate(self.header) if text and at not in read}

    def where(self, index: int | None, column: str = "") -> str:
        number = self._header_number if index is None else self.numbers[index]
        place = f"{self.sheet.place} row {number}" if number else self.sheet.place
        if column not in self.columns:
            return place
        return f"{place}, column {printable(self.title(column)[:80])}"

    @property
    def above(self) -> list[list[str]]:
        """The rows above the header."""
        return [cells for number, cells in self.sheet.top if number < self._header_number]

    def title(self, column: str) -> str:
        return self.header[self.columns[column][0].position] or column

    def unit(self, column: str) -> str:
        return self.columns[column][0].unit if column in self.columns else ""

    def fault(self, text: str, index: int | None = None, column: str = "") -> None:
        row = 0 if index is None else self.numbers[index]
        fault = Fault(text, self.where(index, column), self.schema.name, column=column)
        self.reading.fault(fault, self.sheet.place, row)

    def column_fault(self, text: str, column: str) -> None:
        """A fault of a whole column, whose text names it."""
        fault = Fault(text, self.where(None), self.schema.name, column=column)
        self.reading.fault(fault, self.sheet.place)

    def adopt(self, fault: Fault) -> None:
        """Place what a model has found."""
        if fault.index is None:
            self.reading.fault(
                Fault(fault.text, self.sheet.place, self.schema.name), self.sheet.place
            )
        else:
            self.fault(fault.text, fault.index, fault.column)

    def warn(self, text: str, index: int | None = None, column: str = "") -> None:
        self.reading.warn(self.where(index, column), text)

    def warn_once(self, kind: WarningKind, text: str, index: int | None = None) -> None:
        """A warning of which the first of its kind is enough."""
        if kind not in self._warned:
            self._warned.add(kind)
            self.reading.warn(self.sheet.place if index is None else self.where(index), text)

    def note(self, text: str) -> None:
        self.reading.note(self.sheet.place, text)

    def cells(self, column: str) -> list[str]:
        places = [found.position for found in self.columns.get(column, ())]
        if not places:
            return [""] * len(self.rows)
        if len(places) == 1:
            return [row[places[0]] for row in self.rows]
        return [";".join(row[at] for at in places if not is_nothing(row[at])) for row in self.rows]

    @cached_property
    def numerals(self) -> Numerals:
        names = [
            name for name in self.columns if name in NUMBERS or name not in self.schema.columns
        ]
        return Numerals(
            lambda: (cell for name in names for cell in self.cells(name)),
            self.sheet.delimiter,
            self.warn_once,
        )

    def read(
        self, column: str, parse: Callable[[str, str], T], dashes: bool = False
    ) -> list[T | None]:
        """Each cell's value, or None where it is empty or at fault.

        `parse` takes the cell and what to call it. It sees a dash only if asked to by `dashes`.
        """
        what = f"the {column}" if column in self.schema.columns else "the cell"
        owners = self.cells("id" if "id" in self.columns else "part")
        found: list[T | None] = [None] * len(self.rows)
        for index, cell in enumerate(self.cells(column) if column in self.columns else ()):
            if cell and (dashes or not is_nothing(cell)):
                owner = f" of {quoted(owners[index])}" if owners and owners[index] else ""
                found[index] = self.attempt(index, column, parse, cell, what + owner)
                if found[index] is None and self.reading.has_given_up(self.schema.name, column):
                    break
        return found

    def attempt(
        self, index: int, column: str, build: Callable[..., T], /, *args: object, **named: object
    ) -> T | None:
        """What `build` makes of its arguments, or None with its complaint noted at this cell."""
        try:
            return build(*args, **named)
        except InputError as error:
            self.fault(str(error), index, column)
            return None

    def drop_points(self, *columns: str) -> None:
        """A program saves the id 7 as `7.0`. Beside a `7.1` or a `7`, that is an id of its own."""
        for column in columns:
            cells = set(self.cells(column))
            pointed = {cell for cell in cells if re.fullmatch(r"\d+\.\d+", cell)}
            if all(cell.endswith(".0") and cell[:-2] not in cells for cell in pointed):
                at = self.columns[column][0].position
                for row in (row for row in self.rows if row[at] in pointed):
                    row[at] = row[at][:-2]

    def require(self, *columns: str) -> None:
        """Drop the rows in which one of these is empty, with a fault for each."""
        empty = {i: name for name in columns for i, cell in enumerate(self.cells(name)) if not cell}
        for index, name in empty.items():
            if (self.numbers[index], name) not in self._failed:
                self.fault(f"the {name} is empty, but the row is not", index, name)
        self.keep(index for index in range(len(self.rows)) if index not in empty)

    def _how_read(self, column: str) -> str:
        titles = [self.header[found.position] for found in self.columns[column]]
        unit = self.unit(column) or NUMBERS.get(column) if column in NUMBERS else ""
        text = f"{column} in {unit}" if unit else column
        return text if titles in ([column], [""]) else f"{listed(titles)} as {text}"

    def _inspect_columns(self, read: Mapping[int, str]) -> None:
        for name, (first, *others) in self.columns.items():
            if others and name not in LISTS:
                self.column_fault(f"the column {quoted(name)} is there twice", name)
                del self.columns[name][1:]
            if first.misspelt:
                self.warn(f"the column {quoted(self.title(name))} is read as {quoted(name)}")
        known = self.schema.columns
        unused = list(names_of({name: known[name] for name in known if name not in self.columns}))
        for position, header in enumerate(self.header):
            filled = position not in read and [i for i, r in enumerate(self.rows) if r[position]]
            if position not in read and header:
                rival = next(
                    (n for n in known if n in self.columns and means(header, self.schema, n)), ""
                )
                hint = f", as {quoted(self.title(rival))} is" if rival else ""
                hint = hint or suggestion(split_header(header)[0], unused)
                self.warn(f"the column {quoted(header)} is not read{hint}")
            elif filled:
                self._inspect_unnamed(position, filled, read.get(position - 1) in LISTS)

    def _inspect_unnamed(self, position: int, filled: Sequence[int], follows_list: bool) -> None:
        """A delimiter in a cell shifts the rest of its row, and a list may run on to the right."""
        names = set(self.cells("id")) if follows_list else set()
        for index in filled:
            cell = self.rows[index][position]
            text = f"{quoted(cell)} stands in a column with no header"
            shifted = self.sheet.delimiter and self.numbers[index] in self._overlong
            if shifted and not any(self.rows[index][self._typed_width : position]):
                mark = quoted(self.sheet.delimiter.replace("\t", "tab"))
                self.fault(f"{text}; a cell that holds {mark} needs quotation marks", index)
            elif cell in names:
                self.fault(f'{text}; put a list in one cell, such as "1;2"', index)
            elif not shifted:
                self.warn_once(WarningKind.CELL_WITHOUT_HEADER, f"{text}, and is not read", index)

    def _inspect_cells(self, read: Mapping[int, str]) -> None:
        for index, row in enumerate(self.rows):
            for at in (at for at in read if row[at].startswith(("#", "Err:"))):
                if row[at] == NO_VALUE:
                    text = "the formula has no stored value; open the workbook and save it"
                elif _SPREADSHEET_ERROR.fullmatch(row[at]):
                    mend = "type '+x for +x" if read[at] == "direction" else "mend its formula"
                    text = f"the cell holds the error {quoted(row[at])}; {mend}"
                else:
                    continue
                self.fault(text, index, read[at])
                self._failed.add((self.numbers[index], read[at]))
                row[at] = ""


def open_table(
    sheet: Sheet | None,
    schema: Schema,
    reading: Reading,
    locate: Callable[[Sheet, Schema], Header | None] = find_header,
) -> Table | None:
    """The table in a sheet, yet to be settled. None if the sheet is empty or at fault."""
    if sheet is None:
        return None
    try:
        if not sheet.top and schema not in (PARTS, OPERATIONS):
            if sheet.delimiter:
                reading.warn(sheet.place, "is empty")
            return None
        if (header := locate(sheet, schema)) is None:
            raise InputError(_no_header(sheet, schema))
        return Table(sheet, schema, header, reading)
    except InputError as error:
        for fault in error.faults:
            reading.fault(replace(fault, table=schema.name), sheet.place)
        return None


def _rows_below(sheet: Sheet, header: Header, maximum: int) -> list[Row]:
    rows, width = [], len(header.cells)
    for row in sheet.rows():
        if row[0] > header.number:
            rows.append(row)
            width = max(width, len(row[1]))
            if len(rows) > maximum + _SPARE_ROWS:
                raise InputError(Fault(f"has more rows than the limit of {maximum:,}", sheet.place))
            if len(rows) * width > _MAX_CELLS:
                text = f"has more cells than the limit of {_MAX_CELLS:,}"
                raise InputError(Fault(text, sheet.place))
    return rows


def _no_header(sheet: Sheet, schema: Schema) -> Fault:
    header = likeliest_header(sheet, schema)
    if header is None:
        return Fault(f"holds nothing; {layout_of(schema)}", sheet.place)
    missing = [name for name in schema.required if name not in header.columns]
    needs = f"needs {listed(missing)}, but holds" if missing else "is not understood:"
    text = f"the header {needs} {listed([*filter(None, header.cells)])}; {layout_of(schema)}"
    return Fault(text, f"{sheet.place} row {header.number}")


def layout_of(schema: Schema) -> str:
    rows = "".join(f"\n    {row}" for row in schema.example.split(" / "))
    return f"a table of {schema.name} looks like this:{rows}"
