"""Step 3 of reading: a sheet and a schema go in, and a `Table` of text cells comes out.

The reader of a table calls `open_table`, adds any columns that the schema cannot list with
`Table.add_column`, calls `Table.finalise_layout`, and then parses each column with `Table.read`.
"""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeVar

from takeapart.formats.sheets.sheet import UNCALCULATED, Sheet
from takeapart.formats.tables.captions import find_captions
from takeapart.formats.tables.headers import (
    columns_by_position,
    match_columns,
    name_key,
    split_header,
)
from takeapart.formats.tables.layout import Header, find_header, likeliest_header
from takeapart.formats.tables.numerals import NumberParser
from takeapart.formats.tables.reading import Reading
from takeapart.formats.tables.rows import NonDataKind, find_non_data_rows
from takeapart.formats.tables.samples import sample_rows
from takeapart.formats.tables.schemas import LIST_COLUMNS, NUMBER_COLUMNS, OPERATIONS, PARTS, Schema
from takeapart.formats.tables.spelling import is_blank
from takeapart.formats.tables.table_cells import TableCells
from takeapart.formats.tables.unread import report_unread_columns
from takeapart.model.errors import Fault, InputError, listed, quoted

T = TypeVar("T")

_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV|NAME\?|DIV/0!|[A-Z]{3,}!|#{2,})|Err:\d{3}")
_MAX_FAULTS_OF_COLUMN = 5  # that are listed one by one if no cell of the column fits


class Table(TableCells):
    """A table whose layout can be checked, and whose columns can be parsed."""

    def __init__(self, sheet: Sheet, schema: Schema, header: Header, reading: Reading) -> None:
        super().__init__(sheet, schema, header, reading)
        self._error_cells: set[tuple[int, str]] = set()  # (row number, column) of each error cell
        self._left_out: list[str] = []  # a phrase for each kind of row that is not data
        self._drop_samples()

    def finalise_layout(self, keys: Collection[str] = (), list_columns: bool = True) -> "Table":
        """Drop the rows that are not data, note how the table was read, and check its cells.

        Call it once all columns are known. `keys` are the columns that identify a row, by default
        the required ones. `list_columns` says whether a note lists the columns. Return the table.
        """
        self.drop_non_data_rows(keys)
        self.report_layout(list_columns)
        return self

    def drop_non_data_rows(self, keys: Collection[str] = ()) -> None:
        """The first half of `finalise_layout`."""
        self._fill_merged_cells()
        positions = [self.columns[key][0].position for key in keys or self.schema.required]
        header = Header(self.header_row, self.header, self.columns)
        rows = list(zip(self.row_numbers, self.rows, strict=True))
        non_data = find_non_data_rows(rows, header, self.schema, positions)
        if self.schema is PARTS:
            non_data = dict(sorted((non_data | find_captions(rows, header, non_data)).items()))
        by_kind: dict[NonDataKind, list[int]] = {}
        for index, kind in non_data.items():
            by_kind.setdefault(kind, []).append(index)
        by_kind.pop(NonDataKind.FILLER, None)
        for kind, indices in by_kind.items():
            first = next(filter(None, self.rows[indices[0]]))
            numbers = [self.row_numbers[index] for index in indices]
            others = f"; {_rows_are(numbers[1:])} too"
            if kind.is_uncertain:
                text = f"is taken for {kind.value}, and left out ({quoted(first)})"
                self.warn(text + (others if indices[1:] else ""), indices[0])
            self._left_out.append(f"{_rows_are(numbers)} {kind.value}")
        self.keep_rows(index for index in range(len(self.rows)) if index not in non_data)

    def report_layout(self, list_columns: bool = True) -> None:
        """The second half of `finalise_layout`."""
        column_at = columns_by_position(self.columns)
        start = (
            f"under the header in row {self.header_row}"
            if any(self.header) and self.header_row
            else ""
        )
        facts = (f"{self.schema.name}, {len(self.rows)} rows {start}".strip(), self.sheet.saved_as)
        self.add_note("; ".join(filter(None, facts)))
        if list_columns:
            self.add_note(f"columns: {', '.join(map(self._describe_column, self._fields))}")
        if self._left_out:
            self.add_note(f"left out: {', '.join(self._left_out)}")
        if self.is_main:
            if self.reading.inferences:
                self.add_note(f"inferred: {'; '.join(self.reading.inferences)}")
            self._report_inferred_columns()
        self._check_columns()
        self._warn_of_marked_rows()
        report_unread_columns(self)
        self._check_error_cells(column_at)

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
        if self._refuse_whole_column(column, parse, what):
            return found
        parsed: dict[tuple[type, str], T | None] = {}  # Most columns repeat a few values.
        for index, cell in enumerate(self.cells(column) if column in self.columns else ()):
            if cell and (parse_blanks or not is_blank(cell)):
                if (value := parsed.get(key := (type(cell), cell))) is None:
                    of_part = f" of {quoted(part_ids[index])}" if part_ids[index] else ""
                    value = parsed[key] = self.try_parse(index, column, parse, cell, what + of_part)
                found[index] = value
                if found[index] is None and self.reading.has_given_up(self.schema.name, column):
                    break
        return found

    def _refuse_whole_column(self, column: str, parse: Callable[[str, str], T], what: str) -> bool:
        """Give one fault if no cell fits a column that was recognised under another name."""
        is_field = self.is_main and column in self.columns and column in self.schema.columns
        if not is_field or split_header(self.header_of(column))[0] == column:
            return False
        errors = []
        for cell in (cell for cell in self.cells(column) if not is_blank(cell)):
            try:
                parse(cell, what)
            except InputError as error:
                errors.append(error)
            else:
                return False
        if len(errors) > _MAX_FAULTS_OF_COLUMN:
            advice = f"if the column means something else, give --column {column}="
            text = f"no cell of the column {quoted(self.header_of(column))} fits: {errors[0]}"
            self.add_column_fault(f"{text}; {advice}", column)
        return len(errors) > _MAX_FAULTS_OF_COLUMN

    def try_parse(
        self, index: int, column: str, build: Callable[..., T], /, *args: object, **kwargs: object
    ) -> T | None:
        """Return what `build` returns. If it raises InputError, record a fault and return None."""
        try:
            return build(*args, **kwargs)
        except InputError as error:
            self.add_fault(str(error), index, column)
            return None

    def require(self, *columns: str) -> None:
        """Drop each row in which one of these columns is empty, and record a fault for it."""
        empty = {i: name for name in columns for i, cell in enumerate(self.cells(name)) if not cell}
        for index, name in empty.items():
            if (self.row_numbers[index], name) not in self._error_cells:
                self.add_fault(f"the {name} is empty, but the row is not", index, name)
        self.keep_rows(index for index in range(len(self.rows)) if index not in empty)

    @property
    def _fields(self) -> list[str]:
        """The columns of the schema that the table has, from left to right."""
        known = (name for name in self.columns if name in self.schema.columns)
        return sorted(known, key=lambda name: self.columns[name][0].position)

    def _describe_column(self, column: str) -> str:
        """Describe how a column was read, such as `"Duration (min)" as time in min`."""
        titles = [self.describe(found.position) for found in self.columns[column]]
        unit = self.unit(column) or NUMBER_COLUMNS.get(column)
        if (
            column == "time"
            and not self.unit(column)
            and any(map(str.isalpha, "".join(self.cells(column)[:3])))
        ):
            unit = ""  # Its cells name their own.
        text = f"{column} in {unit}" if unit and column in NUMBER_COLUMNS else column
        is_plain = titles == [quoted(column)] or not (any(self.header) or self.is_main)
        return text if is_plain else f"{', '.join(titles[:4])} as {text}"

    def _report_inferred_columns(self) -> None:
        """Tell the reading of the columns whose meaning neither their name nor the user gave."""
        inferred = [
            self._describe_column(name)
            for name in self._fields
            if name not in self.given
            if name_key(split_header(self.header[self.columns[name][0].position])[0])
            != name_key(name)
        ]
        self.reading.add_inference(", ".join(inferred), any(self.inferred.values()))

    def _check_columns(self) -> None:
        """Report the columns that are repeated or misspelt."""
        for name, (first, *others) in self.columns.items():
            if others and name not in LIST_COLUMNS:
                flag = f"; choose one, as with --column {name}={first.position + 1}"
                text = f"the column {quoted(name)} is there twice{flag if self.is_main else ''}"
                self.add_column_fault(text, name)
                self.ignored.update(other.position for other in others)
                del self.columns[name][1:]
            if first.misspelt:
                self.warn(f"the column {quoted(self.header_of(name))} is read as {quoted(name)}")

    def _warn_of_marked_rows(self) -> None:
        """People hide rows or strike them through to take them out, but also just to tidy up."""
        for mark, numbers in self.sheet.marked_rows.items():
            if marked := sorted(numbers.intersection(self.row_numbers)):
                self.warn_of_table(
                    f"{_rows_are(marked)} {mark}, but read; delete what does not count"
                )

    def _drop_samples(self) -> None:
        """Leave out the sample rows of a blank workbook, unless they are all that it holds."""
        if not (samples := sample_rows(self.schema.name, self.rows)):
            return
        phrase = f"{_rows_are([self.row_numbers[index] for index in samples])} the sample"
        if self.is_main and len(samples) == len(self.rows):
            self.warn_of_table(f"{phrase} of a blank workbook, and there is nothing else")
        else:
            self._left_out.append(phrase)
            self.keep_rows(index for index in range(len(self.rows)) if index not in samples)

    def _fill_merged_cells(self) -> None:
        """Give each column of a matrix, or of a machine, the value that is merged across it."""
        if not (spans := self.sheet.merged_across):
            return
        column_at = columns_by_position(self.columns)
        made_up = {p for p, name in column_at.items() if name not in self.schema.columns}
        rows = dict(zip(self.row_numbers, self.rows, strict=True))
        for number, first, last in spans:
            if number in rows and first in made_up:
                for position in made_up.intersection(range(first, last + 1)):
                    rows[number][position] = rows[number][first]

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


def _rows_are(numbers: Sequence[int]) -> str:
    """The start of a sentence on some rows, such as `rows 4, 7 are`."""
    shown = listed(numbers).replace('"', "")
    return f"rows {shown} are" if len(numbers) > 1 else f"row {shown} is"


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
                reading.note_unread(sheet.place, "is empty")
            return None
        if (header := locate(sheet, schema)) is None:
            raise InputError(missing_header_fault(sheet, schema))
        return Table(sheet, schema, header, reading)
    except InputError as error:
        for fault in error.faults:
            reading.add_fault(replace(fault, table=schema.name), sheet.place)
        return None


def missing_header_fault(sheet: Sheet, schema: Schema, number: int = 0) -> Fault:
    """Return the fault for a sheet with no fitting header, naming the columns that it lacks.

    `number` is the row of the header, if that is known.
    """
    header = likeliest_header(sheet, schema)
    if cells := dict(sheet.top_rows).get(number):
        header = Header(number, cells, match_columns(cells, schema))
    if header is None:
        return Fault(f"holds nothing; {example_layout(schema)}", sheet.place)
    missing = [name for name in schema.required if name not in header.columns]
    needs = f"needs {listed(missing)}, but holds" if missing else "is not understood:"
    text = f"the header {needs} {listed([*filter(None, header.cells)])}"
    if missing and schema in (PARTS, OPERATIONS):
        text += f"; --column {missing[0]}=HEADER names that column"
    return Fault(f"{text}; {example_layout(schema)}", f"{sheet.place} row {header.number}")


def example_layout(schema: Schema) -> str:
    """Return the end of an error message, which shows an example of the table."""
    rows = "".join(f"\n    {row}" for row in schema.example.split(" / "))
    return f"a table of {schema.name} looks like this:{rows}"
