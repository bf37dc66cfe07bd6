"""Step 3 of reading: a sheet and a schema go in, and a `Table` of text cells comes out.

The reader of a table calls `open_table`, adds any columns that the schema cannot list with
`Table.add_column`, calls `Table.finalise_layout`, and then parses each column with `Table.read`.
"""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from takeapart.formats.sheets.sheet import UNCALCULATED, Row, Sheet
from takeapart.formats.tables.headers import (
    ColumnMatch,
    accepted_names,
    columns_by_position,
    is_header_for,
    split_header,
)
from takeapart.formats.tables.layout import (
    Header,
    NonDataKind,
    find_header,
    find_non_data_rows,
    likeliest_header,
)
from takeapart.formats.tables.numerals import NumberParser
from takeapart.formats.tables.reading import Reading, WarningKind
from takeapart.formats.tables.schemas import LIST_COLUMNS, NUMBER_COLUMNS, OPERATIONS, PARTS, Schema
from takeapart.formats.tables.spelling import is_blank
from takeapart.model.errors import Fault, InputError, listed, printable, quoted, suggestion

T = TypeVar("T")

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|NAME\?|DIV/0!|[A-Z]{3,}!|#{2,})|Err:\d{3}")
_MAX_CELLS = 30_000_000  # enough for a matrix of MAX_PARTS parts, plus a margin
_SPARE_ROWS = 1000  # allowed beyond a schema's limit, for totals and remarks


class Table:
    """The rows below a header, as text, with the place of each cell for messages.

    Faults, warnings and notes go to `reading`. In the methods, `index` is an index into `rows`, or
    None for the header, and `column` is a key of `columns`. A model reports a fault by the index of
    an item, so readers keep `rows` in step with the items that they build.
    """

    def __init__(self, sheet: Sheet, schema: Schema, header: Header, reading: Reading) -> None:
        self.sheet, self.schema, self.reading = sheet, schema, reading
        self.header, self._header_number = list(header.cells), header.number
        self.columns = {name: list(found) for name, found in header.columns.items()}
        rows = _rows_below(sheet, header, schema.max_rows)
        width = max(len(cells) for cells in (self.header, *(cells for _, cells in rows)))
        # The header's width before padding, and the numbers of the rows that are wider.
        self._typed_width = len(self.header)
        self._overlong = {number for number, cells in rows if len(cells) > len(self.header)}
        self.header += [""] * (width - len(self.header))
        self.row_numbers = [number for number, _ in rows]
        self.rows = [cells + [""] * (width - len(cells)) for _, cells in rows]
        self._error_cells: set[tuple[int, str]] = set()  # (row number, column) of each error cell
        self._warned: set[WarningKind] = set()
        reading.notes.setdefault(sheet.place, [])

    def finalise_layout(self, keys: Collection[str] = (), list_columns: bool = True) -> "Table":
        """Drop the rows that are not data, note how the table was read, and check its cells.

        Call it once all columns are known. `keys` are the columns that identify a row, by default
        the required ones. `list_columns` says whether a note lists the columns. Return the table.
        """
        column_at = columns_by_position(self.columns)
        positions = [self.columns[key][0].position for key in keys or self.schema.required]
        header = Header(self._header_number, self.header, self.columns)
        rows = list(zip(self.row_numbers, self.rows, strict=True))
        non_data = find_non_data_rows(rows, header, self.schema, positions)
        left_out = [
            f"row {self.row_numbers[index]} is {kind.value}"
            for index, kind in non_data.items()
            if kind is not NonDataKind.FILLER
        ]
        for index, kind in non_data.items():
            if kind.is_uncertain:
                self.warn(f"is taken for {kind.value}, and left out", index)
        self.keep_rows(index for index in range(len(self.rows)) if index not in non_data)
        start = f"under the header in row {self._header_number}" if self._header_number else ""
        facts = (f"{self.schema.name}, {len(self.rows)} rows {start}".strip(), self.sheet.saved_as)
        self.add_note("; ".join(filter(None, facts)))
        if list_columns:
            known = (name for _, name in sorted(column_at.items()) if name in self.schema.columns)
            self.add_note(f"columns: {', '.join(map(self._describe_column, dict.fromkeys(known)))}")
        if left_out:
            self.add_note(f"left out: {', '.join(left_out[:10])}")
        self._check_columns(column_at)
        self._check_error_cells(column_at)
        return self

    def keep_rows(self, indices: Iterable[int]) -> None:
        """Keep only the rows at `indices`, in that order. An index may be repeated."""
        kept = list(indices)
        self.row_numbers = [self.row_numbers[i] for i in kept]
        self.rows = [self.rows[i] for i in kept]

    def drop_failed_rows(self, items: Iterable[T | None]) -> list[T]:
        """Drop the rows whose item is None, and return the other items.

        `items` has one item for each row, so the result and `rows` have the same indices.
        """
        found = {index: item for index, item in enumerate(items) if item is not None}
        self.keep_rows(found)
        return list(found.values())

    def add_column(self, name: str, position: int, unit: str = "") -> None:
        """Read the cells at `position` as the column `name`.

        Columns that no schema lists, such as those of a matrix, get made-up names like `#3`.
        """
        self.columns[name] = [ColumnMatch(position, unit)]

    @property
    def unmatched_headers(self) -> dict[int, str]:
        """The header cells that belong to no column so far, by position."""
        matched = columns_by_position(self.columns)
        return {
            position: text
            for position, text in enumerate(self.header)
            if text and position not in matched
        }

    def place_of(self, index: int | None, column: str = "") -> str:
        """Return the place of a row or a cell, such as `parts.csv row 4, column time`."""
        number = self._header_number if index is None else self.row_numbers[index]
        place = f"{self.sheet.place} row {number}" if number else self.sheet.place
        if column not in self.columns:
            return place
        return f"{place}, column {printable(self.header_of(column)[:80])}"

    @property
    def rows_above_header(self) -> list[list[str]]:
        return [cells for number, cells in self.sheet.top_rows if number < self._header_number]

    def header_of(self, column: str) -> str:
        """Return a column's header as the user typed it, or its name if that is empty."""
        return self.header[self.columns[column][0].position] or column

    def unit(self, column: str) -> str:
        """Return the unit that a column's header gives, or else ""."""
        return self.columns[column][0].unit if column in self.columns else ""

    def add_fault(self, text: str, index: int | None = None, column: str = "") -> None:
        row = 0 if index is None else self.row_numbers[index]
        fault = Fault(text, self.place_of(index, column), self.schema.name, column=column)
        self.reading.add_fault(fault, self.sheet.place, row)

    def add_column_fault(self, text: str, column: str) -> None:
        """Record a fault of a whole column. Its place is the header, so `text` names the column."""
        fault = Fault(text, self.place_of(None), self.schema.name, column=column)
        self.reading.add_fault(fault, self.sheet.place)

    def add_model_fault(self, fault: Fault) -> None:
        """Record a fault that a model found, turning its index and column into a place."""
        if fault.index is None:
            self.reading.add_fault(
                Fault(fault.text, self.sheet.place, self.schema.name), self.sheet.place
            )
        else:
            self.add_fault(fault.text, fault.index, fault.column)

    def warn(self, text: str, index: int | None = None, column: str = "") -> None:
        self.reading.warn(self.place_of(index, column), text)

    def warn_once(self, kind: WarningKind, text: str, index: int | None = None) -> None:
        """Log a warning, unless this table has already logged one of the same kind."""
        if kind not in self._warned:
            self._warned.add(kind)
            self.reading.warn(self.sheet.place if index is None else self.place_of(index), text)

    def add_note(self, text: str) -> None:
        self.reading.add_note(self.sheet.place, text)

    def cells(self, column: str) -> list[str]:
        """Return a column's cell in each row. A missing column gives empty cells.

        A list that is spread over several columns is joined with `;`.
        """
        positions = [found.position for found in self.columns.get(column, ())]
        if not positions:
            return [""] * len(self.rows)
        if len(positions) == 1:
            return [row[positions[0]] for row in self.rows]
        return [
            ";".join(row[position] for position in positions if not is_blank(row[position]))
            for row in self.rows
        ]

    @cached_property
    def number_parser(self) -> NumberParser:
        """The parser for this table, which infers the decimal mark from all its number columns."""
        names = [
            name
            for name in self.columns
            if name in (*NUMBER_COLUMNS, "rate") or name not in self.schema.columns
        ]
        return NumberParser(
            lambda: (cell for name in names for cell in self.cells(name)),
            self.sheet.delimiter,
            self.warn_once,
        )

    def read(
        self, column: str, parse: Callable[[str, str], T], parse_blanks: bool = False
    ) -> list[T | None]:
        """Parse a column. Return each cell's value, or None where it is blank or has a fault.

        `parse` takes the cell and what to call it in a message, and may raise InputError. With
        `parse_blanks` it is also given placeholders such as `-`, though never an empty cell.
        """
        what = f"the {column}" if column in self.schema.columns else "the cell"
        part_ids = self.cells("id" if "id" in self.columns else "part")
        found: list[T | None] = [None] * len(self.rows)
        for index, cell in enumerate(self.cells(column) if column in self.columns else ()):
            if cell and (parse_blanks or not is_blank(cell)):
                of_part = f" of {quoted(part_ids[index])}" if part_ids and part_ids[index] else ""
                found[index] = self.try_parse(index, column, parse, cell, what + of_part)
                if found[index] is None and self.reading.has_given_up(self.schema.name, column):
                    break
        return found

    def try_parse(
        self, index: int, column: str, build: Callable[..., T], /, *args: object, **kwargs: object
    ) -> T | None:
        """Return what `build` returns. If it raises InputError, record a fault and return None."""
        try:
            return build(*args, **kwargs)
        except InputError as error:
            self.add_fault(str(error), index, column)
            return None

    def strip_point_zero(self, *columns: str) -> None:
        """Turn ids such as `7.0`, which is how some programs save 7, back into `7`.

        A column is left alone if it also has an id such as `7.1`, or both `7.0` and `7`.
        """
        for column in columns:
            cells = set(self.cells(column))
            decimals = {cell for cell in cells if re.fullmatch(r"\d+\.\d+", cell)}
            if all(cell.endswith(".0") and cell[:-2] not in cells for cell in decimals):
                position = self.columns[column][0].position
                for row in (row for row in self.rows if row[position] in decimals):
                    row[position] = row[position][:-2]

    def require(self, *columns: str) -> None:
        """Drop each row in which one of these columns is empty, and record a fault for it."""
        empty = {i: name for name in columns for i, cell in enumerate(self.cells(name)) if not cell}
        for index, name in empty.items():
            if (self.row_numbers[index], name) not in self._error_cells:
                self.add_fault(f"the {name} is empty, but the row is not", index, name)
        self.keep_rows(index for index in range(len(self.rows)) if index not in empty)

    def _describe_column(self, column: str) -> str:
        """Describe how a column was read, such as `"Duration (min)" as time in min`."""
        titles = [self.header[found.position] for found in self.columns[column]]
        unit = self.unit(column) or NUMBER_COLUMNS.get(column) if column in NUMBER_COLUMNS else ""
        text = f"{column} in {unit}" if unit else column
        return text if titles in ([column], [""]) else f"{listed(titles)} as {text}"

    def _check_columns(self, column_at: Mapping[int, str]) -> None:
        """Report columns that are repeated, misspelt or not read, and cells with no header.

        `column_at` gives the column at each position that is read.
        """
        for name, (first, *others) in self.columns.items():
            if others and name not in LIST_COLUMNS:
                self.add_column_fault(f"the column {quoted(name)} is there twice", name)
                del self.columns[name][1:]
            if first.misspelt:
                self.warn(f"the column {quoted(self.header_of(name))} is read as {quoted(name)}")
        known = self.schema.columns
        present = [name for name in known if name in self.columns]
        unused = list(accepted_names({n: known[n] for n in known if n not in present}))
        for position, header in enumerate(self.header):
            if position in column_at:
                continue
            if header:
                taken = next((n for n in present if is_header_for(header, self.schema, n)), "")
                hint = f", as {quoted(self.header_of(taken))} is" if taken else ""
                hint = hint or suggestion(split_header(header)[0], unused)
                self.warn(f"the column {quoted(header)} is not read{hint}")
            elif filled := [index for index, row in enumerate(self.rows) if row[position]]:
                follows_list = column_at.get(position - 1) in LIST_COLUMNS
                self._check_headless_column(position, filled, follows_list)

    def _check_headless_column(
        self, position: int, filled: Sequence[int], follows_list: bool
    ) -> None:
        """Report the cells in a column with no header. `filled` lists the rows that have one.

        It is a fault if an unquoted delimiter has shifted the row, or if a list of ids runs on from
        the column to the left. Otherwise it is a warning.
        """
        names = set(self.cells("id")) if follows_list else set()
        for index in filled:
            cell = self.rows[index][position]
            text = f"{quoted(cell)} stands in a column with no header"
            shifted = self.sheet.delimiter and self.row_numbers[index] in self._overlong
            if shifted and not any(self.rows[index][self._typed_width : position]):
                delimiter = quoted(self.sheet.delimiter.replace("\t", "tab"))
                self.add_fault(
                    f"{text}; a cell that holds {delimiter} needs quotation marks", index
                )
            elif cell in names:
                self.add_fault(f'{text}; put a list in one cell, such as "1;2"', index)
            elif not shifted:
                self.warn_once(WarningKind.CELL_WITHOUT_HEADER, f"{text}, and is not read", index)

    def _check_error_cells(self, column_at: Mapping[int, str]) -> None:
        """Record a fault for each spreadsheet error, such as `#REF!`, and empty its cell."""
        for index, row in enumerate(self.rows):
            for position, column in column_at.items():
                cell = row[position]
                if not cell.startswith(("#", "Err:")):
                    continue
                if cell == UNCALCULATED:
                    text = "the formula has no stored value; open the workbook and save it"
                elif _SPREADSHEET_ERROR.fullmatch(cell):
                    advice = "type '+x for +x" if column == "direction" else "mend its formula"
                    text = f"the cell holds the error {quoted(cell)}; {advice}"
                else:
                    continue
                self.add_fault(text, index, column)
                self._error_cells.add((self.row_numbers[index], column))
                row[position] = ""


def open_table(
    sheet: Sheet | None,
    schema: Schema,
    reading: Reading,
    locate: Callable[[Sheet, Schema], Header | None] = find_header,
) -> Table | None:
    """Find the header with `locate`, and return the table below it.

    Return None if the sheet is missing or empty, or after recording why it cannot be read. The
    caller must still call `Table.finalise_layout`.
    """
    if sheet is None:
        return None
    try:
        if not sheet.top_rows and schema not in (PARTS, OPERATIONS):
            if sheet.delimiter:  # Only a CSV file has one.
                reading.warn(sheet.place, "is empty")
            return None
        if (header := locate(sheet, schema)) is None:
            raise InputError(_missing_header_fault(sheet, schema))
        return Table(sheet, schema, header, reading)
    except InputError as error:
        for fault in error.faults:
            reading.add_fault(replace(fault, table=schema.name), sheet.place)
        return None


def _rows_below(sheet: Sheet, header: Header, max_rows: int) -> list[Row]:
    """Return the rows below the header. Raise InputError as soon as they exceed a limit."""
    rows, width = [], len(header.cells)
    for row in sheet.rows():
        if row[0] > header.number:
            rows.append(row)
            width = max(width, len(row[1]))
            if len(rows) > max_rows + _SPARE_ROWS:
                raise InputError(
                    Fault(f"has more rows than the limit of {max_rows:,}", sheet.place)
                )
            if len(rows) * width > _MAX_CELLS:
                text = f"has more cells than the limit of {_MAX_CELLS:,}"
                raise InputError(Fault(text, sheet.place))
    return rows


def _missing_header_fault(sheet: Sheet, schema: Schema) -> Fault:
    """Return the fault for a sheet with no fitting header, naming the columns that it lacks."""
    header = likeliest_header(sheet, schema)
    if header is None:
        return Fault(f"holds nothing; {example_layout(schema)}", sheet.place)
    missing = [name for name in schema.required if name not in header.columns]
    needs = f"needs {listed(missing)}, but holds" if missing else "is not understood:"
    text = f"the header {needs} {listed([*filter(None, header.cells)])}; {example_layout(schema)}"
    return Fault(text, f"{sheet.place} row {header.number}")


def example_layout(schema: Schema) -> str:
    """Return the end of an error message, which shows an example of the table."""
    rows = "".join(f"\n    {row}" for row in schema.example.split(" / "))
    return f"a table of {schema.name} looks like this:{rows}"
