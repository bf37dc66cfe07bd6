"""The `operations` table: a row for each machine of a step, or a column for each machine."""

import re
from collections.abc import Callable, Iterator
from typing import TypeAlias

from takeapart.formats.tables.headers import split_header, squashed
from takeapart.formats.tables.quantities import measures
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.spelling import Spellings, folded, is_nothing
from takeapart.formats.tables.table import Table, layout_of
from takeapart.formats.tables.units import SECONDS
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, listed, quoted
from takeapart.model.shop import MAX_STEPS

Operation: TypeAlias = tuple[str, int, str, float]

_NO_MACHINES = re.compile(
    r"no|nr|id|#|.*(name|description|notes?|comments?|remarks?|date)|quantity|qty|priority|due"
    r"|deadline|batch|total|sum|min|max|average|.*(time|size|cost|price|weight)|menge"
    r"|序号|名称|备注|合计|.*(量|期|时间|成本)"
)
_LABEL = re.compile(r"[^\d,.-]+\.? ?(?:(\d+)[,._ -]+)?(\d{1,9})[)}]?")


def read_operations(table: Table, usual: Callable[[str], str]) -> list[Operation]:
    """`table` is left with a row for each operation. `usual` spells the machines."""
    if (
        count := len(set(zip(table.cells("job"), table.cells("step"), strict=True)))
    ) > 2 * MAX_STEPS:
        raise InputError(
            Fault(f"has {count:,} steps, but may have {MAX_STEPS:,}", table.sheet.place)
        )
    wide = "machine" not in table.columns
    machines = _claim_machines(table) if wide else {}
    if not machines and not {"machine", "time"} <= table.columns.keys():
        missing = listed([name for name in ("machine", "time") if name not in table.columns])
        table.fault(
            f"the header needs {missing}, or a column for each machine; {layout_of(table.schema)}"
        )
        return []
    table.settle(["step"] if wide else ["machine"])
    _fill_down(table, wide)
    names = ["job"] if wide else ["job", "machine"]
    table.require(*names, "step")
    table.drop_points(*names)
    spellings = Spellings()
    jobs = [spellings.usual(job) or job for job in table.cells("job")]
    cells = enumerate(zip(table.cells("step"), jobs, strict=True))
    steps = [table.attempt(index, "step", _step, cell, job) for index, (cell, job) in cells]
    offers = list(_wide(table, machines) if wide else _long(table))
    found = [
        (index, (jobs[index], step, usual(machine), time))
        for index, machine, time in sorted(offers, key=lambda offer: offer[0])
        if (step := steps[index])
    ]
    possible = {operation[:2] for _, operation in found}
    for index, (job, step) in enumerate(zip(jobs, steps, strict=True)):
        if step and (job, step) not in possible:
            possible.add((job, step))
            table.fault(f"no machine can do step {step} of job {quoted(job)}", index)
    table.keep(index for index, _ in found)
    return [operation for _, operation in found]


def _claim_machines(table: Table) -> dict[str, str]:
    """Every other column that holds times. A lone `time` has no machine, so it is none of them."""
    machines = {}
    for at, header in table.unread.items() if "time" not in table.columns else ():
        cells = [row[at] for row in table.rows if not is_nothing(row[at])]
        name, unit = split_header(header)
        timed = not cells or any(cell[0].isdigit() for cell in cells)
        if timed and not _NO_MACHINES.fullmatch(squashed(name)):
            has_unit = unit in SECONDS and unit != "m" and (len(unit) > 1 or header[-1] in ")]")
            machines[f"machine {at}"] = name if has_unit else header
            table.claim(f"machine {at}", at, unit if has_unit else "")
    return machines


def _fill_down(table: Table, wide: bool) -> None:
    """People name a job once above its steps, and a step once above its machines."""
    job, step = (table.columns[name][0].position for name in ("job", "step"))
    for above, row in zip(table.rows, table.rows[1:], strict=False):
        if not row[job]:
            row[job], row[step] = above[job], row[step] or ("" if wide else above[step])
    columns = [found[0].position for name, found in table.columns.items() if name != "job"]
    table.keep(index for index, row in enumerate(table.rows) if any(row[at] for at in columns))


def _step(cell: str, job: str) -> int:
    """`2`, `Op 20`, or the papers' `O12` for the second step of the job `J1`."""
    what = f"the step of job {quoted(job)}"
    label = _LABEL.fullmatch(folded(cell)) if len(cell) < 40 else None
    if label is None:
        return values.whole(folded(cell), what)
    number = re.sub(r"^\D*", "", job)
    joined = label[1] is None and re.fullmatch(r"o_?\{?\d+\}?", folded(cell))
    if joined and number and label[2].startswith(number) and label[2][len(number) :].strip("0"):
        return int(label[2][len(number) :])
    return values.whole(label[2], what)


def _wide(table: Table, machines: dict[str, str]) -> Iterator[tuple[int, str, float]]:
    numbered = [name for name in machines.values() if name[-1].isdigit()]
    if len(numbered) > 1 and (odd := [name for name in machines.values() if name not in numbered]):
        table.warn(f"besides {listed(numbered)}, the columns {listed(odd)} are read as machines")
    table.note(f"a column for each machine: {listed(list(machines.values()))}")
    for column, machine in machines.items():
        times = measures(table, column, SECONDS)
        for index, (cell, time) in enumerate(zip(table.cells(column), times, strict=True)):
            if folded(cell) == "0":
                text = 'a 0 is unclear; write "-" if the machine cannot do the step, or else "0 s"'
                table.fault(text, index, column)
            if not is_nothing(cell):
                yield index, machine, time or 0.0


def _long(table: Table) -> Iterator[tuple[int, str, float]]:
    """A cell may list machines that have a row of their own too, or are called as `M1` is."""
    alone = set(table.cells("machine"))
    rows = zip(table.cells("machine"), table.cells("time"), strict=True)
    for index, ((machine, cell), time) in enumerate(
        zip(rows, measures(table, "time", SECONDS), strict=True)
    ):
        if not cell:
            table.fault('the time is empty; write "-" if the machine cannot do it', index, "time")
        if not cell or not is_nothing(cell):
            names = re.split(r"\s*(?:[;|,/\uff0c\u3001]|\sor\s|(?<=\d)\s)\s*", machine)
            if not all(name in alone or re.fullmatch(r"[A-Za-z]*\d+", name) for name in names):
                if not alone.isdisjoint(names):
                    text = f"{quoted(machine)} is taken as one machine"
                    table.warn_once(WarningKind.MACHINE_LOOKS_LIKE_LIST, text, index)
                names = [machine]
            if len(names) > 1 and re.search(r"\d,\d", cell):
                table.fault("it is unclear which machine takes how long; give each a row", index)
            yield from ((index, name, time or 0.0) for name in names)
