"""A shop: jobs, the machines that can do their steps, and the ways between the machines."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from takeapart.model import values
from takeapart.model.errors import Fault, InputError, quoted
from takeapart.model.floor import Floor, Travel, matrix_floor, road_floor
from takeapart.model.frozen import FrozenDict
from takeapart.model.roads import Road, RoadMap
from takeapart.model.settings import Settings

MAX_STEPS = 10_000
MAX_MACHINES = 500
# A routing sheet often counts 10, 20, 30, to leave room for more steps.
_ROUTING_STRIDE = 10

Step: TypeAlias = Mapping[str, float]


@dataclass(frozen=True, init=False)
class Shop:
    """The tables of a shop. `operations` has rows (job, step, machine, time).

    `roads` has rows (from, to, length) or (from, to, length, one_way). `travel` maps a place to
    the seconds to each other place, or to None where there is no way. With neither, nothing is
    carried. `jobs` holds, for each step of each job, the time on every machine that can do it, and
    `numbers` what the table calls those steps.
    """

    jobs: Mapping[str, tuple[Step, ...]] = field(hash=False)
    numbers: Mapping[str, Sequence[int]] = field(compare=False)
    travel: Travel | None = field(hash=False)
    roads: RoadMap | None
    settings: Settings

    def __init__(
        self,
        operations: Iterable[Sequence[object]],
        *,
        roads: Iterable[Sequence[object]] | RoadMap | None = None,
        travel: Mapping[Any, Mapping[Any, float | None]] | None = None,
        settings: Settings | Mapping[str, object] | None = None,
    ) -> None:
        faults: list[Fault] = []
        if roads is not None and travel is not None:
            faults.append(Fault("there are roads too; give one of the two", table="travel"))
        if not isinstance(settings, Settings):
            settings = Settings().updated(settings or {})
        jobs = _jobs(operations, faults)
        vars(self).update(
            jobs=FrozenDict(
                {
                    job: tuple(FrozenDict(steps[n]) for n in sorted(steps))
                    for job, steps in jobs.items()
                }
            ),
            numbers=FrozenDict({job: tuple(sorted(steps)) for job, steps in jobs.items()}),
            travel=None if travel is None else _travel(travel, faults),
            roads=roads if isinstance(roads, RoadMap | None) else _road_map(roads, faults),
            settings=settings,
        )
        if len(self.machines) > MAX_MACHINES:
            text = f"there are {len(self.machines)} machines, but may be {MAX_MACHINES}"
            faults.append(Fault(text, table="operations"))
        if faults:
            raise InputError(*faults)

    def __repr__(self) -> str:
        return f"<Shop of {len(self.jobs)} jobs on {len(self.machines)} machines>"

    def with_settings(self, /, **changes: object) -> "Shop":
        """The same shop with some settings changed."""
        return self._changed(settings=self.settings.updated(changes))

    def on_map(self, roads: RoadMap) -> "Shop":
        return self._changed(roads=roads, travel=None)

    @cached_property
    def machines(self) -> tuple[str, ...]:
        named = (machine for steps in self.jobs.values() for step in steps for machine in step)
        return tuple(dict.fromkeys(named))

    @cached_property
    def floor(self) -> Floor | None:
        """Where everything stands, or None if nothing is carried.

        A map or the depot may be given late, so only this asks whether they fit the machines.
        """
        if self.roads is not None:
            return road_floor(self.roads, self.machines, self.settings)
        if self.travel is not None:
            return matrix_floor(self.travel, self.machines, self.settings)
        return None

    def _changed(self, **fields: object) -> "Shop":
        shop = copy(self)
        vars(shop).update(fields)
        vars(shop).pop("floor", None)
        return shop


def _jobs(
    rows: Iterable[Sequence[object]], faults: list[Fault]
) -> Mapping[str, Mapping[int, Step]]:
    jobs: dict[str, dict[int, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
    first_row: dict[tuple[str, int], int] = {}
    for index, row in enumerate(rows):
        try:
            job, number, machine, time = _cells(row, ("job", "step", "machine", "time"))
            if not job:
                raise InputError("no job is named")
            step = values.whole(number, f"the step of job {quoted(job)}")
            times, name = jobs[job][step], f"step {step} of job {quoted(job)}"
            first_row.setdefault((job, step), index)
            if not machine:
                raise InputError(f"no machine is named for {name}")
            if machine in times:
                raise InputError(f"{name} has two rows for the machine {quoted(machine)}")
            times[machine] = values.number(time, f"the time of {name} on {quoted(machine)}", 0)
        except InputError as error:
            faults.append(Fault(str(error), table="operations", index=index))
    if not faults:
        faults += _step_faults(jobs, first_row)
    return jobs


def _step_faults(
    jobs: Mapping[str, Mapping[int, object]], first_row: Mapping[tuple[str, int], int]
) -> Iterator[Fault]:
    if not jobs:
        yield Fault("there are no operations", table="operations")
    if len(first_row) > MAX_STEPS:
        yield Fault(f"there are {len(first_row)} steps, but may be {MAX_STEPS}", table="operations")
    for job, steps in jobs.items():
        if min(steps) < _ROUTING_STRIDE:
            for wanted, step in enumerate(sorted(steps), 1):
                if step != wanted:
                    text = f"job {quoted(job)} has a step {step}, but no machine for step {wanted}"
                    yield Fault(text, table="operations", index=first_row[job, step])
                    break


def _road_map(rows: Iterable[Sequence[object]], faults: list[Fault]) -> RoadMap:
    roads, lengths = [], dict[tuple[str, str], float]()
    for index, row in enumerate(rows):
        try:
            road = Road.of(*_cells(row, ("from", "to", "length", "one_way"), optional=1))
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


def _travel(rows: Mapping[Any, Mapping[Any, float | None]], faults: list[Fault]) -> Travel:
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


def _cells(row: object, columns: Sequence[str], optional: int = 0) -> list[str]:
    sized = isinstance(row, Iterable) and not isinstance(row, str | Mapping)
    cells = list(row) if sized else []  # type: ignore[call-overload]
    if not len(columns) - optional <= len(cells) <= len(columns):
        raise InputError(f"{quoted(row)} is not a row of {', '.join(columns)}")
    return [values.text(cell).strip() for cell in cells]
