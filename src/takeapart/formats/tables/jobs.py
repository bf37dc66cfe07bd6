"""Step 5 of reading, for the terms of a shop's jobs: dates, quantities, families and setups.

They stand in the table `jobs`, or in further columns of `operations`, as on a routing sheet.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from takeapart.formats.tables.absences import as_day, moment_parser
from takeapart.formats.tables.headers import match_columns
from takeapart.formats.tables.schemas import STEP_TERMS
from takeapart.formats.tables.spelling import NameIndex, is_blank
from takeapart.formats.tables.table import Table
from takeapart.formats.tables.units import SECONDS
from takeapart.model import values
from takeapart.model.errors import InputError, listed, quoted, suggestion
from takeapart.model.shop_rows import Operation, OperationRow

_NO_DATE = re.compile(r"^9999-12-31|^(31\D12|12\D31)\D9999")


def claim_step_terms(table: Table) -> None:
    """Match the further columns of `operations`, before any column is taken for a machine."""
    headers = [table.unmatched_headers.get(position, "") for position in range(len(table.header))]
    for name, (match, *_) in match_columns(headers, STEP_TERMS).items():
        # A column for each machine usually holds a whole job's times, so those are not multiplied.
        is_unclear = name == "quantity" and "machine" not in table.columns
        if name not in table.given and not match.misspelt and not is_unclear:
            table.add_column(name, match.position, match.unit)


class JobReader:
    """Gathers the terms of the jobs. `terms` is in the form that `Shop` takes as `jobs`."""

    def __init__(self, main: Table, start: datetime | None) -> None:
        self._main, self._start = main, start
        timed = (name for name in main.columns if name == "time" or name.startswith("machine "))
        self.time_unit = next((main.unit(name) for name in timed), "")
        self.terms = defaultdict[str, dict[str, object]](dict)
        self.families = NameIndex()

    def with_step_terms(self, operations: Sequence[Operation]) -> list[OperationRow]:
        """Read the further columns of the main table, which has one row for each operation."""
        if not operations:  # The table has a fault, and its rows are not those of operations.
            return []
        table = self._main
        columns = {name: self._read_leniently(name) for name in STEP_TERMS.columns}
        columns["due"] = _with_whole_days(table, columns["due"])
        if described := [
            f"{quoted(table.header_of(name))} as {name}"
            for name in columns
            if name in table.columns
        ]:
            table.add_note(f"further columns: {', '.join(described)}")
        by_step = sorted(range(len(operations)), key=lambda index: operations[index][1])
        for name in "release", "due", "quantity", "family":
            given = defaultdict[str, list[object]](list)
            for index in (index for index in by_step if columns[name][index] is not None):
                given[operations[index][0]].append(columns[name][index])
            differing = [job for job, some in given.items() if len(set(some)) > 1]
            if differing and name != "family":
                which = "last" if name == "due" else "first"
                text = f"the steps of {listed(differing)} differ, and the {which} one counts"
                table.warn(text, column=name)
            for job, some in given.items():
                if name != "family" or job not in differing:
                    self.terms[job][name] = some[-1 if name == "due" else 0]
        if any(quantity not in (None, 1) for quantity in columns["quantity"]):
            advice = "if they are for the whole lot, give --column quantity="
            table.warn(f"the times are taken per piece; {advice}", column="quantity")
        rows = zip(operations, columns["setup"], columns["family"], strict=True)
        return [OperationRow(*row, setup or 0.0, family or "") for row, setup, family in rows]

    def read_jobs(self, table: Table, jobs: NameIndex) -> None:
        """Read the table `jobs`. Its cells override those of the main table."""
        if unit := table.unit("weight"):  # It is then the workpiece's mass.
            table.warn(
                f"a weight in {quoted(unit)} is no weight of lateness, and is not read",
                column="weight",
            )
            table.ignored.add(table.columns.pop("weight")[0].position)
        table.finalise_layout().require("job")
        table.strip_point_zero("job")
        names = "release", "due", "weight", "quantity", "family"
        columns = {name: table.read(name, self._parser(table, name)) for name in names}
        columns["due"] = _with_whole_days(table, columns["due"])
        seen, unknown, overridden = set(), [], defaultdict(list)
        for index, cell in enumerate(table.cells("job")):
            if (job := jobs.find(cell)) is None:
                unknown.append((index, cell))
            elif job in seen:
                table.add_fault(f"the job {quoted(job)} has two rows", index)
            else:
                seen.add(job)
                for name in (name for name in names if columns[name][index] is not None):
                    if self.terms[job].get(name) not in (None, columns[name][index]):
                        overridden[name].append(job)
                    self.terms[job][name] = columns[name][index]
        for name, some in overridden.items():
            table.warn(f"operations differs for {listed(some)}, and this table counts", column=name)
        if unknown:
            hint = suggestion(unknown[0][1], jobs.names.keys() - seen)
            text = f"there are no operations for {listed([cell for _, cell in unknown])}{hint}"
            table.warn(text, unknown[0][0])

    def _read_leniently(self, column: str) -> list[Any]:
        """Read a column of the main table. A cell that cannot be read is left out with a warning.

        A routing sheet may use such a header in another sense, and must not be refused for it.
        """
        table, failed = self._main, dict[int, str]()
        if column not in table.columns:
            return [None] * len(table.rows)
        parse, found = self._parser(table, column), list[Any]()
        for index, cell in enumerate(table.cells(column)):
            try:
                found.append(None if is_blank(cell) else parse(cell, f"the {column}"))
            except InputError as error:
                found.append(None)
                failed.setdefault(table.row_numbers[index], f"{error}; it is left out")
        if failed:
            number, text = next(iter(failed.items()))
            more = f", and so are {len(failed) - 1} more cells" if len(failed) > 1 else ""
            table.warn(text + more, table.row_numbers.index(number), column)
        return found

    def _parser(self, table: Table, column: str) -> Callable[[str, str], Any]:
        def parse_setup(cell: str, what: str) -> float:
            unit = table.unit(column) or self.time_unit
            if unit and unit not in SECONDS:
                raise InputError(f"{what} cannot be given in {quoted(unit)}")
            return values.number(
                table.number_parser.parse_measure(cell, what, SECONDS, unit), what, 0
            )

        def parse_count(cell: str, what: str) -> float:
            least = 1e-9 if column == "quantity" else 0
            if (count := table.number_parser.parse_amount(cell, what)[0]) < least:
                raise InputError(
                    f"{what} is {count:g}, but must be {'above' if least else 'at least'} 0"
                )
            return values.number(count, what, maximum=1e9)

        if column in ("release", "due"):
            parse = moment_parser(table, column, self.time_unit, self._start)
            # ERP systems write the last day of the year 9999 for no date.
            return lambda cell, what: None if _NO_DATE.search(cell) else parse(cell, what)
        if column == "family":
            return lambda cell, _: self.families.find_or_add(cell) or str(cell)
        return parse_setup if column == "setup" else parse_count


def _with_whole_days(table: Table, dues: list[Any]) -> list[Any]:
    """Take due dates that are all at midnight for days, which is how programs save those."""
    timed = [due for due in dues if isinstance(due, datetime)]
    if not timed or any(as_day(due) is due for due in timed):
        return dues
    table.warn("all dates are at 00:00, so each is taken for the end of its day", column="due")
    return [as_day(due) for due in dues]
