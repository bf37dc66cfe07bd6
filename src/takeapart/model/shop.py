"""The model of a shop: jobs, the machines that can do their steps, and the routes between them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

from takeapart.model import values
from takeapart.model.display import as_html
from takeapart.model.errors import Fault, InputError, quoted
from takeapart.model.floor import Floor, Travel, matrix_floor, road_floor
from takeapart.model.frozen import FrozenDict
from takeapart.model.origin import Origin
from takeapart.model.roads import Road, RoadMap
from takeapart.model.settings import Settings
from takeapart.model.time_unit import TimeUnit, fitting_unit

MAX_STEPS = 10_000
MAX_MACHINES = 500
# A job whose first step has at least this number may skip numbers, because routing sheets often
# count 10, 20, 30 to leave room for more steps.
_MIN_SPARSE_STEP = 10

Step: TypeAlias = Mapping[str, float]  # the seconds on each machine that can do the step
Operation: TypeAlias = tuple[str, int, str, float]  # job, step, machine, seconds


class MissingStepFault(Fault):
    """A job's step numbers have a gap."""


@dataclass(frozen=True, init=False)
class Shop:
    """A flexible job shop: jobs, machines, and optionally the routes on which vehicles carry jobs.

    A shop is immutable. Pass it to `takeapart.shop` to plan it, or read one from a file with
    `takeapart.load_shop`. With neither `roads` nor `travel`, nothing is carried and no vehicles
    are planned. Names of jobs, machines and nodes are converted to text.

    Args:
        operations: Rows of (job, step, machine, time), one for each machine that can do a step.
            `time` is in seconds. A job's steps count from 1 without gaps, or else from 10 or
            more with any gaps, such as 10, 20, 30. The limits are 10,000 steps and 500 machines.
        roads: Rows of (from, to, length) or (from, to, length, one_way), with lengths in metres.
            A machine stands at the node of its name. Vehicles are routed so that they never
            collide. The limit is 20,000 nodes.
        travel: A travel table in place of `roads`. `travel[a][b]` is the seconds from place `a`
            to place `b`, and is None or missing where there is no way. Vehicles never meet.
        settings: A mapping from the names of settings to their values, or the `settings` of
            another shop. A shop uses `vehicles` (default 2), `depot` (where jobs and vehicles
            start), `return_trip` (whether finished jobs are carried to the exit; default False),
            `exit` (default: the depot), `speed` (metres per second; default 1, or a map's),
            `clearance` (the least seconds between two vehicles at a node; default 1) and
            `vehicle_type` (whose roads of a map are used). It may also hold the parameters of
            an algorithm.

    Attributes:
        jobs: For each job, a tuple of its steps in order. Each step maps the machines that can
            do it to their times in seconds.
        machines: The names of all machines, as a tuple.
        settings: The settings, each as an attribute, such as `shop.settings.vehicles`. The method
            `with_settings(**changes)` returns a copy of the shop with some of them changed.

    Raises:
        InputError: If a row, a travel time or a setting is invalid, if there are no operations,
            if a limit is exceeded, or if both `roads` and `travel` are given. Whether the
            machines and the depot fit the roads or the travel table is checked only when the
            shop is planned or a plan is checked.
    """

    jobs: Mapping[str, tuple[Step, ...]] = field(hash=False)
    # For each job, the numbers that `operations` gives its steps, such as 10, 20, 30.
    numbers: Mapping[str, Sequence[int]] = field(compare=False)
    travel: Travel | None = field(hash=False)
    roads: RoadMap | None
    settings: Settings
    origin: Origin = field(compare=False, repr=False)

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
        jobs: dict[str, dict[int, dict[str, float]]] = defaultdict(lambda: defaultdict(dict))
        for job, number, machine, seconds in parse_operations(operations, faults):
            jobs[job][number][machine] = seconds
        vars(self).update(
            jobs=FrozenDict(
                {
                    job: tuple(FrozenDict(steps[n]) for n in sorted(steps))
                    for job, steps in jobs.items()
                }
            ),
            numbers=FrozenDict({job: tuple(sorted(steps)) for job, steps in jobs.items()}),
            travel=None if travel is None else _parse_travel(travel, faults),
            roads=roads if isinstance(roads, RoadMap | None) else _parse_roads(roads, faults),
            settings=settings,
            origin=Origin(),
        )
        if len(self.machines) > MAX_MACHINES:
            text = f"there are {len(self.machines)} machines, but may be {MAX_MACHINES}"
            faults.append(Fault(text, table="operations"))
        if faults:
            raise InputError(*faults)

    def _repr_html_(self) -> str | None:
        return as_html(self)

    def __repr__(self) -> str:
        return f"<Shop of {len(self.jobs)} jobs on {len(self.machines)} machines>"

    @cached_property
    def time_unit(self) -> TimeUnit:
        """The unit in which its times are shown."""
        times = [min(step.values()) for steps in self.jobs.values() for step in steps]
        return fitting_unit(times, sum(times) / len(self.machines), self.origin.typed_unit)

    def with_settings(self, /, **changes: object) -> "Shop":
        """Return a copy of the shop with some settings changed.

        Args:
            **changes: New values by the name of the setting, such as `vehicles=3`. None leaves
                a setting as it is.

        Returns:
            The new shop. This one is not changed.

        Raises:
            InputError: If a setting is unknown or its value is invalid.
        """
        return self._with_fields(settings=self.settings.updated(changes))

    def with_origin(self, origin: Origin) -> "Shop":
        """Return a copy of the shop that records how it was read."""
        return self._with_fields(origin=origin)

    def on_map(self, roads: RoadMap) -> "Shop":
        """Return a copy of the shop that uses the map `roads` in place of its roads or travel."""
        return self._with_fields(roads=roads, travel=None)

    @cached_property
    def machines(self) -> tuple[str, ...]:
        """The names of all machines, in the order in which `jobs` first names them."""
        named = (machine for steps in self.jobs.values() for step in steps for machine in step)
        return tuple(dict.fromkeys(named))

    @cached_property
    def floor(self) -> Floor | None:
        """The layout under the current settings, or None if nothing is carried.

        A map or the depot may be given after construction, so only reading this raises InputError
        if they do not fit the machines.
        """
        if self.roads is not None:
            return road_floor(self.roads, self.machines, self.settings)
        if self.travel is not None:
            return matrix_floor(self.travel, self.machines, self.settings)
        return None

    def _with_fields(self, **fields: object) -> "Shop":
        """Return a copy with some fields replaced, and without what is cached for them."""
        shop = copy(self)
        vars(shop).update(fields)
        for stale in ("floor", "time_unit"):
            vars(shop).pop(stale, None)
        return shop


def parse_operations(
    rows: Iterable[Sequence[object]], faults: list[Fault], noun: str = "job"
) -> list[Operation]:
    """Return the valid rows, and append what is wrong to `faults`. `noun` is what has the steps."""
    times: dict[tuple[str, int, str], float] = {}
    first_rows: dict[str, dict[int, int]] = defaultdict(dict)  # by job and step
    for index, row in enumerate(rows):
        try:
            job, number, machine, time = _row_cells(row, (noun, "step", "machine", "time"))
            if not job:
                raise InputError(f"no {noun} is named")
            step = values.whole(number, f"the step of {noun} {quoted(job)}")
            name = f"step {step} of {noun} {quoted(job)}"
            first_rows[job].setdefault(step, index)
            if not machine:
                raise InputError(f"no machine is named for {name}")
            if (job, step, machine) in times:
                raise InputError(f"{name} has two rows for the machine {quoted(machine)}")
            what = f"the time of {name} on {quoted(machine)}"
            times[job, step, machine] = values.number(time, what, 0)
        except InputError as error:
            faults.append(Fault(str(error), table="operations", index=index))
    if not faults:
        faults += _step_faults(first_rows, noun)
    return [(*key, seconds) for key, seconds in times.items()]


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


def _parse_roads(rows: Iterable[Sequence[object]], faults: list[Fault]) -> RoadMap:
    """Return the map of the valid rows, and append what is wrong to `faults`."""
    roads, lengths = [], dict[tuple[str, str], float]()
    for index, row in enumerate(rows):
        try:
            road = Road.from_row(*_row_cells(row, ("from", "to", "length", "one_way"), optional=1))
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


def _parse_travel(rows: Mapping[Any, Mapping[Any, float | None]], faults: list[Fault]) -> Travel:
    """Return a frozen copy without the None entries, and append what is wrong to `faults`."""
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


def _row_cells(row: object, columns: Sequence[str], optional: int = 0) -> list[str]:
    """Return a row's cells as text. The last `optional` of the `columns` may be missing."""
    is_row = isinstance(row, Iterable) and not isinstance(row, str | Mapping)
    cells = list(row) if is_row else []  # type: ignore[call-overload]
    if not len(columns) - optional <= len(cells) <= len(columns):
        raise InputError(f"{quoted(row)} is not a row of {', '.join(columns)}")
    return [values.text(cell).strip() for cell in cells]
