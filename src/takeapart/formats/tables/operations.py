"""Step 5 of reading, for `operations`: the `Table` goes in, and a list of operations comes out.

The table has a *long* form, with a row for each machine that can do a step, and a *wide* form, with
a row for each step and a column of times for each machine.
"""

import re
from collections.abc import Callable, Iterator

from takeapart.formats.tables.headers import name_key, split_header
from takeapart.formats.tables.quantities import read_measures
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.spelling import NameIndex, canonical, is_blank
from takeapart.formats.tables.table import Table, example_layout
from takeapart.formats.tables.units import SECONDS
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, listed, quoted
from takeapart.model.shop_rows import MAX_STEPS, Operation

# Headers that never name a machine in the wide form.
_NOT_A_MACHINE = re.compile(
    r"no|nr|id|#|.*(name|description|notes?|comments?|remarks?|date)|quantity|qty|priority|due"
    r"|deadline|batch|total|sum|min|max|average|.*(time|size|cost|price|weight)|menge"
    r"|.*set ?up.*|.*changeover.*|lots?|batch.*|release.*|arrival|ready|start|finish|due.*|wait.*"
    r"|transport|travel|family|type|demand|units|pieces|pcs|count|profit|penalty|cap(acity)?"
    r"|.*rüst.*|los(größe)?|termin|anzahl|stück.*|lote|cantidad|quantidade|quantité|priori.*"
    r"|customer.*|kunde.*|(order|part|item|drawing)(no|nr|number|code|id)"
    r"|序号|名称|备注|合计|.*(量|期|时间|成本)"
)
_MACHINE_SEPARATOR = re.compile(r"\s*(?:[;|,/\uff0c\u3001]|\sor\s|(?<=\d)\s(?!or\s))\s*")
# A step with a prefix, such as `Op 20` or `O1_2`. The groups are any job number, and the step.
_STEP_LABEL = re.compile(r"[^\d,.-]+\.? ?(?:(\d+)[,._ -]+)?(\d{1,9})[)}]?")


def read_operations(table: Table, resolve_name: Callable[[str], str]) -> list[Operation]:
    """Return the operations, and leave `table` with one row for each of them.

    `resolve_name` maps a machine's name to the spelling that the model uses. The table may also be
    `routings`, in which parts take the place of jobs.
    """
    key = next(iter(table.schema.required))
    count = len(set(zip(table.cells(key), table.cells("step"), strict=True)))
    if count > 2 * MAX_STEPS:
        raise InputError(
            Fault(f"has {count:,} steps, but may have {MAX_STEPS:,}", table.sheet.place)
        )
    wide = "machine" not in table.columns
    machines = _add_machine_columns(table) if wide else {}
    if not machines and not {"machine", "time"} <= table.columns.keys():
        missing = listed([name for name in ("machine", "time") if name not in table.columns])
        text = f"the header needs {missing}, or a column for each machine"
        text += "; --column FIELD=HEADER names one" if table.is_main else ""
        table.add_fault(f"{text}; {example_layout(table.schema)}")
        return []
    table.finalise_layout(["step"] if wide else ["machine"])
    _fill_down(table, key, wide)
    names = [key] if wide else [key, "machine"]
    table.require(*names, "step")
    table.strip_point_zero(*names)
    job_names = NameIndex()
    jobs = [job_names.find_or_add(job) or job for job in table.cells(key)]
    cells = enumerate(zip(table.cells("step"), jobs, strict=True))
    steps = [table.try_parse(i, "step", _parse_step, cell, job, key) for i, (cell, job) in cells]
    options = list(_read_wide(table, machines) if wide else _read_long(table))
    found = [
        (index, (jobs[index], step, resolve_name(machine), time))
        for index, machine, time in sorted(options, key=lambda option: option[0])
        if (step := steps[index])
    ]
    possible = {operation[:2] for _, operation in found}
    for index, (job, step) in enumerate(zip(jobs, steps, strict=True)):
        if step and (job, step) not in possible:
            possible.add((job, step))
            table.add_fault(f"no machine can do step {step} of {key} {quoted(job)}", index)
    table.keep_rows(index for index, _ in found)
    return [operation for _, operation in found]


def _add_machine_columns(table: Table) -> dict[str, str]:
    """Add each unmatched column of times as a machine. Return the machines by column name.

    A table with a column `time` is not in the wide form, so it gives no machines.
    """
    machines = {}
    for position, header in table.unmatched_headers.items() if "time" not in table.columns else ():
        cells = [row[position] for row in table.rows if not is_blank(row[position])]
        name, unit = split_header(header)
        holds_times = not cells or any(cell[0].isdigit() for cell in cells)
        if holds_times and not _NOT_A_MACHINE.fullmatch(name_key(name)):
            has_unit = unit in SECONDS and unit != "m" and (len(unit) > 1 or header[-1] in ")]")
            machines[f"machine {position}"] = name if has_unit else header
            table.add_column(f"machine {position}", position, unit if has_unit else "")
    return machines


def _fill_down(table: Table, key: str, wide: bool) -> None:
    """Fill empty job cells, and in the long form step cells, from the row above.

    People name a job once above its steps, and a step once above its machines. Rows that hold only
    a job are then dropped.
    """
    job, step = (table.columns[name][0].position for name in (key, "step"))
    for above, row in zip(table.rows, table.rows[1:], strict=False):
        if not row[job]:
            row[job], row[step] = above[job], row[step] or ("" if wide else above[step])
    columns = [found[0].position for name, found in table.columns.items() if name != key]
    table.keep_rows(
        index for index, row in enumerate(table.rows) if any(row[position] for position in columns)
    )


def _parse_step(cell: str, job: str, noun: str) -> int:
    """Parse a step number: `2`, `Op 20`, or the papers' `O12` for step 2 of the job `J1`."""
    what = f"the step of {noun} {quoted(job)}"
    label = _STEP_LABEL.fullmatch(canonical(cell)) if len(cell) < 40 else None
    if label is None:
        return values.whole(canonical(cell), what)
    number = re.sub(r"^\D*", "", job)
    joined = label[1] is None and re.fullmatch(r"o_?\{?\d+\}?", canonical(cell))
    if joined and number and label[2].startswith(number) and label[2][len(number) :].strip("0"):
        return int(label[2][len(number) :])
    return values.whole(label[2], what)


def _read_wide(table: Table, machines: dict[str, str]) -> Iterator[tuple[int, str, float]]:
    """Yield (row index, machine, time) for each cell of the wide form that is not blank."""
    numbered = [name for name in machines.values() if name[-1].isdigit()]
    unnumbered = [name for name in machines.values() if name not in numbered]
    if len(numbered) > 1 and unnumbered:
        table.warn(
            f"besides {listed(numbered)}, the columns {listed(unnumbered)} are read as machines"
        )
    table.add_note(f"a column for each machine: {listed(list(machines.values()))}")
    table.reading.add_inference(f"{listed(list(machines.values()))} as machines")
    # Other facts about a step, such as its lot size, fill their column in every row.
    full = [
        name for column, name in machines.items() if not any(map(is_blank, table.cells(column)))
    ]
    if not numbered and 0 < len(full) < len(machines) and len(table.rows) > 1:
        table.warn(
            f"{listed(full)} is read as a machine that can do every step; if it is none, give "
            "--column ignore=HEADER"
        )
    for column, machine in machines.items():
        times = read_measures(table, column, SECONDS)
        for index, (cell, time) in enumerate(zip(table.cells(column), times, strict=True)):
            if canonical(cell) == "0":
                text = 'a 0 is unclear; write "-" if the machine cannot do the step, or else "0 s"'
                table.add_fault(text, index, column)
            if not is_blank(cell):
                yield index, machine, time or 0.0


def _read_long(table: Table) -> Iterator[tuple[int, str, float]]:
    """Yield (row index, machine, time) from the long form.

    A cell may list several machines.
    """
    machine_cells = set(table.cells("machine"))
    rows = zip(table.cells("machine"), table.cells("time"), strict=True)
    for index, ((machine, cell), time) in enumerate(
        zip(rows, read_measures(table, "time", SECONDS), strict=True)
    ):
        if not cell:
            table.add_fault(
                'the time is empty; write "-" if the machine cannot do it', index, "time"
            )
        if not cell or not is_blank(cell):
            names = _MACHINE_SEPARATOR.split(machine)
            if not _are_machines(names, machine_cells):
                if not machine_cells.isdisjoint(names):
                    text = f"{quoted(machine)} is taken as one machine"
                    table.warn_once(WarningKind.MACHINE_LOOKS_LIKE_LIST, text, index)
                names = [machine]
            if len(names) > 1 and re.search(r"\d,\d", cell):
                table.add_fault(
                    "it is unclear which machine takes how long; give each a row", index
                )
            yield from ((index, name, time or 0.0) for name in names)


def _are_machines(names: list[str], machine_cells: set[str]) -> bool:
    """Whether each name has a row to itself, is like `M1`, or is of a series such as `mill 1`."""
    stems = {name.rstrip("0123456789") if name[-1:].isdigit() else "" for name in names}
    return (len(stems) == 1 and "" not in stems) or all(
        name in machine_cells or re.fullmatch(r"[A-Za-z]*\d+", name) for name in names
    )
