"""Parses the rows of a shop's tables. Each parser appends what is wrong to a list of faults."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from takeapart.model import values
from takeapart.model.errors import Fault, InputError, quoted, suggestion
from takeapart.model.floor import Travel
from takeapart.model.frozen import FrozenDict
from takeapart.model.roads import Road, RoadMap
from takeapart.model.times import Moment, parse_moment

MAX_STEPS = 10_000
# A job whose first step has at least this number may skip numbers, because routing sheets often
# count 10, 20, 30 to leave room for more steps.
_MIN_SPARSE_STEP = 10

Operation: TypeAlias = tuple[str, int, str, float]  # job, step, machine, seconds


class MissingStepFault(Fault):
    """A job's step numbers have a gap."""


class OperationRow(NamedTuple):
    """A row of `operations`. Its times are in seconds."""

    job: str
    step: int
    machine: str
    time: float
    setup: float = 0.0
    family: str = ""  # if the step has another than its job


class JobTerms(NamedTuple):
    """A row of `jobs`, without the job's name."""

    release: Moment | None = None
    due: Moment | None = None
    weight: float = 1.0
    quantity: float = 1.0
    family: str = ""


class SetupRow(NamedTuple):
    """A row of `setups`. `before` and `after` are families or jobs. An empty name means any."""

    machine: str
    before: str
    after: str
    time: float


def parse_operations(
    rows: Iterable[Sequence[object]], faults: list[Fault], noun: str = "job"
) -> list[OperationRow]:
    """Return the valid rows. `noun` is what has the steps, and only a job's have setups."""
    found: dict[tuple[str, int, str], OperationRow] = {}
    first_rows: dict[str, dict[int, int]] = defaultdict(dict)  # by job and step
    optional = ("setup", "family") if noun == "job" else ()
    for index, row in enumerate(rows):
        try:
            cells = _row_cells(row, (noun, "step", "machine", "time"), optional)
            job, number, machine, time, setup, family = [*cells, "", ""][:6]
            if not job:
                raise InputError(f"no {noun} is named")
            step = values.whole(number, f"the step of {noun} {quoted(job)}")
            name = f"step {step} of {noun} {quoted(job)}"
            first_rows[job].setdefault(step, index)
            if not machine:
                raise InputError(f"no machine is named for {name}")
            if (job, step, machine) in found:
                raise InputError(f"{name} has two rows for the machine {quoted(machine)}")
            name += f" on {quoted(machine)}"
            seconds = values.number(time, f"the time of {name}", 0)
            setup_seconds = values.number(setup, f"the setup of {name}", 0) if setup else 0.0
            found[job, step, machine] = OperationRow(
                job, step, machine, seconds, setup_seconds, family
            )
        except InputError as error:
            faults.append(Fault(str(error), table="operations", index=index))
    if not faults:
        faults += _step_faults(first_rows, noun)
    return list(found.values())


def parse_jobs(
    rows: Mapping[Any, Mapping[str, object]], known: Iterable[str], faults: list[Fault]
) -> dict[str, JobTerms]:
    """Return the terms of each job that has any. `known` are the jobs that have steps."""
    if not isinstance(rows, Mapping) or not all(isinstance(r, Mapping) for r in rows.values()):
        raise InputError(Fault('must be such as {"pump": {"due": 3600}}', table="jobs"))
    found, known = {}, set(known)
    for index, (key, cells) in enumerate(rows.items()):
        try:
            if (job := values.text(key).strip()) not in known:
                raise InputError(f"the job {quoted(job)} has no steps{suggestion(job, known)}")
            if (terms := _job_terms(job, cells)) != JobTerms():
                found[job] = terms
        except InputError as error:
            faults.append(Fault(str(error), table="jobs", index=index))
    return found


def _job_terms(job: str, cells: Mapping[str, object]) -> JobTerms:
    owner = f"of job {quoted(job)}"
    for key in cells:
        values.choice(key, f"a key {owner}", JobTerms._fields)
    given = {key.strip().lower(): cell for key, cell in cells.items() if values.text(cell)}
    return JobTerms(
        parse_moment(given.get("release"), f"the release {owner}"),
        parse_moment(given.get("due"), f"the due date {owner}"),
        values.number(given.get("weight", 1), f"the weight {owner}", 0, 1e9),
        values.number(given.get("quantity", 1), f"the quantity {owner}", 1e-9, 1e9),
        values.text(given.get("family")).strip(),
    )


def parse_setups(rows: Iterable[Sequence[object]], faults: list[Fault]) -> tuple[SetupRow, ...]:
    """Return the valid rows."""
    times: dict[tuple[str, str, str], float] = {}
    for index, row in enumerate(rows):
        try:
            machine, before, after, time = _row_cells(row, ("machine", "from", "to", "time"))
            ends = (quoted(name) if name else "any" for name in (before, after))
            what = "the setup from {} to {}".format(*ends)
            seconds = values.number(time, what, 0)
            if times.setdefault((machine, before, after), seconds) != seconds:
                raise InputError(f"{what} has two times")
        except InputError as error:
            faults.append(Fault(str(error), table="setups", index=index))
    return tuple(SetupRow(*key, seconds) for key, seconds in times.items())


def _step_faults(first_rows: Mapping[str, Mapping[int, int]], noun: str) -> Iterator[Fault]:
    """Check the count and the numbering of the steps, given the first row of each."""
    if not first_rows:
        yield Fault("there are no operations", table="operations")
    if (count := sum(map(len, first_rows.values()))) > MAX_STEPS:
        yield Fault(f"there are {count} steps, but may be {MAX_STEPS}", table="operations")
    for job, steps in first_rows.items():
        if min(steps) < _MIN_SPARSE_STEP:
            for wanted, step in enumerate(sorted(steps), 1):
                if step != wanted:
                    text = (
                        f"{noun} {quoted(job)} has a step {step}, but no machine for step {wanted}"
                    )
                    yield MissingStepFault(text, table="operations", index=steps[step])
                    break


def parse_roads(rows: Iterable[Sequence[object]], faults: list[Fault]) -> RoadMap:
    """Return the map of the valid rows."""
    roads, lengths = [], dict[tuple[str, str], float]()
    for index, row in enumerate(rows):
        try:
            road = Road.from_row(*_row_cells(row, ("from", "to", "length"), ("one_way",)))
            for start, end in road.directions:
                if lengths.setdefault((start, end), road.length) != road.length:
                    both = f"{lengths[start, end]:g} and {road.length:g}"
                    raise InputError(
                        f"the road from {quoted(start)} to {quoted(end)} has two lengths, {both}"
                    )
            roads.append(road)
        except InputError as error:
            faults.append(Fault(str(error), table="roads", index=index))
    return RoadMap(tuple(roads))


def parse_travel(rows: Mapping[Any, Mapping[Any, float | None]], faults: list[Fault]) -> Travel:
    """Return a frozen copy without the None entries."""
    travel: dict[str, Mapping[str, float]] = {}
    if not isinstance(rows, Mapping) or not all(isinstance(r, Mapping) for r in rows.values()):
        raise InputError(Fault("must be {from: {to: seconds}}", table="travel"))
    for index, (key, row) in enumerate(rows.items()):
        start, times = values.text(key).strip(), {}
        if not start or not all(map(values.text, row)):
            faults.append(Fault("a place has no name", table="travel", index=index))
        for end, time in ((str(end).strip(), t) for end, t in row.items() if t is not None):
            what = f"the travel from {quoted(start)} to {quoted(end)}"
            try:
                times[end] = values.number(time, what, minimum=0)
                if end == start and times[end]:
                    raise InputError(f"{what} is {times[end]:g}, but must be 0")
            except InputError as error:
                faults.append(Fault(str(error), table="travel", index=index))
        travel[start] = FrozenDict(times)
    return FrozenDict(travel)


def _row_cells(row: object, columns: Sequence[str], optional: Sequence[str] = ()) -> list[str]:
    """Return a row's cells as text. The `optional` columns follow the others."""
    is_row = isinstance(row, Iterable) and not isinstance(row, str | Mapping)
    cells = list(row) if is_row else []  # type: ignore[call-overload]
    if not len(columns) <= len(cells) <= len(columns) + len(optional):
        raise InputError(f"{quoted(row)} is not a row of {', '.join([*columns, *optional])}")
    return [values.text(cell).strip() for cell in cells]
