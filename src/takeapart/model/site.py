"""The rules under which a crew works on a product, with every name, date and default resolved."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from functools import cached_property, reduce
from operator import and_, or_
from typing import NamedTuple

from takeapart.model.calendars import ALWAYS, Calendar, Period, absence_periods, shift_calendars
from takeapart.model.crew import MAX_WORKERS, Worker, is_worker_number
from takeapart.model.errors import Fault, InputError, listed, printable, quoted
from takeapart.model.frozen import FrozenDict
from takeapart.model.links import Link
from takeapart.model.part import Part
from takeapart.model.product_tables import ProductTables
from takeapart.model.progress import Begun
from takeapart.model.staffing import Person, Roles, roles_of, smallest_crew
from takeapart.model.times import Moment, describe_moment

# The two sides that each setting balances. Masses on the first count as positive.
BALANCES = {"balance_front_rear": ("front", "rear"), "balance_left_right": ("left", "right")}


class CrewRule(StrEnum):
    """A rule that the crew paper lacks. Its value is its name in messages."""

    TEAMS = "teams"
    TASKS_WITHOUT_WORKERS = "tasks without workers"
    SKILLS = "skills"
    ASSIGNED_PEOPLE = "assigned people"
    SHIFTS = "shifts"
    ABSENCES = "absences"
    EQUIPMENT = "equipment"
    ZONE_CAPACITIES = "zone capacities"
    MASS_BALANCE = "mass balance"
    LINKS = "links"
    EARLIEST_STARTS = "earliest starts"
    DEADLINES = "deadlines"
    LABOUR_RATES = "labour rates"
    NO_LEVELLING = "unlimited people and equipment"
    PROGRESS = "work in progress"


class Task(NamedTuple):
    """What the removal of one part needs. Times are seconds from the start of the plan."""

    time: float
    workers: int
    roles: Roles  # They have `workers` places in all.
    assigned: tuple[int, ...]  # the numbers of the people who must be in its team
    equipment: Mapping[str, int]  # how many it holds of each tool, including its `tool`
    zone: str | None
    split: str  # "no", "pause" or "handover"
    shift: Calendar  # of its `shift`, in which its lags count
    calendar: Calendar  # the times in that shift at which its equipment is available
    earliest: float
    deadline: float | None


class Balance(NamedTuple):
    """A limit on the difference between the masses that are removed from two sides."""

    sides: tuple[str, str]
    limit: float
    masses: Mapping[str, float]  # by part id: positive on the first side, negative on the second
    level: float  # the difference that the parts that are done have left; they are not in `masses`


class Site:
    """The people, calendars and tasks of a product whose damage is applied.

    Its members raise InputError for what depends on settings that a caller may still change, such
    as a date without `start`. It knows nothing of `progress`: `model/remaining.py` adds that.
    """

    now = 0.0
    finished: Mapping[str, Begun] = FrozenDict()
    running: Mapping[str, Begun] = FrozenDict()

    def __init__(self, product: ProductTables) -> None:
        self._product, self._settings = product, product.settings
        self.start = product.settings.start
        self._presence: dict[str, Calendar] = {}  # by role: when anyone who can fill it is at work

    @cached_property
    def people(self) -> tuple[Person, ...]:
        """The crew. A person's number is their index plus 1. Without levelling nobody is named."""
        return self._people if self._settings.levelling else ()

    @cached_property
    def _people(self) -> tuple[Person, ...]:
        people = []
        for number, (row, name) in enumerate(self._names, 1):
            names = {"", row.name, name}
            if str(number) not in self.absence_names:
                names.add(str(number))
            calendar = self._shift(row.shift).without(self._absences_of(names))
            skills = frozenset(row.skills) if self._product.crew or self._trades else None
            people.append(Person(name, skills, calendar, row.rate or 0.0))
        return tuple(people)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the people, as a plan lists them."""
        return tuple(person.name for person in self.people)

    @cached_property
    def tasks(self) -> Mapping[str, Task]:
        """The task of each part, by id."""
        tasks = {part.id: self._task(part) for part in self._product.parts}
        if self._settings.levelling:
            return tasks
        return {part: self._without_limits(task) for part, task in tasks.items()}

    @cached_property
    def due(self) -> Mapping[str, float]:
        """The deadline of each part that has one, whether or not the plan must keep it."""
        return {
            part.id: self.seconds(part.deadline, True, quoted(part.id))
            for part in self._product.parts
            if part.deadline is not None
        }

    @cached_property
    def counts(self) -> Mapping[str, int]:
        """The number of each tool that has a count."""
        tools = self._product.tools if self._settings.levelling else ()
        return {tool.name: tool.count for tool in tools if tool.count is not None}

    @cached_property
    def capacities(self) -> Mapping[str, int]:
        """The capacity of each zone that has one."""
        return {z.name: z.capacity for z in self._product.zones if z.capacity is not None}

    @cached_property
    def balances(self) -> tuple[Balance, ...]:
        side_of: dict[str | None, str | None] = {z.name: z.side for z in self._product.zones}
        found, done = [], self._product.expand(self._settings.done)
        for key, sides in BALANCES.items():
            if (limit := getattr(self._settings, key)) is not None:
                masses = {
                    part.id: part.mass if side_of[part.zone] == sides[0] else -part.mass
                    for part in self._product.parts
                    if part.mass and side_of.get(part.zone) in sides
                }
                level = sum(masses.pop(part) for part in list(masses) if part in done)
                found.append(Balance(sides, limit, masses, level))
        return tuple(found)

    @property
    def has_rates(self) -> bool:
        return self._settings.levelling and any(row.rate is not None for row in self._product.crew)

    @cached_property
    def rules(self) -> tuple[CrewRule, ...]:
        """The rules in use. There are none if equal people work alone and never rest."""
        product, parts = self._product, self._product.parts
        limited = self.counts.keys()
        any_shift = any(row.shift for row in product.crew) or any(part.shift for part in parts)
        found = {
            CrewRule.TEAMS: any(part.team_size > 1 for part in parts),
            CrewRule.TASKS_WITHOUT_WORKERS: any(part.workers == 0 for part in parts),
            CrewRule.SKILLS: any(part.skills for part in parts),
            CrewRule.ASSIGNED_PEOPLE: any(part.assigned for part in parts),
            CrewRule.SHIFTS: bool(product.shifts) and any_shift,
            CrewRule.ABSENCES: bool(product.absences),
            CrewRule.EQUIPMENT: any(
                name in limited for part in parts for name, _ in part.equipment
            ),
            CrewRule.ZONE_CAPACITIES: any(part.zone in self.capacities for part in parts),
            CrewRule.MASS_BALANCE: any(b.masses or b.level for b in self.balances),
            CrewRule.LINKS: bool(product.timed_links),
            CrewRule.EARLIEST_STARTS: any(part.earliest is not None for part in parts),
            CrewRule.DEADLINES: any(part.deadline is not None for part in parts),
            CrewRule.LABOUR_RATES: self.has_rates,
            CrewRule.NO_LEVELLING: not self._settings.levelling,
            CrewRule.PROGRESS: product.has_past,
        }
        return tuple(rule for rule, is_used in found.items() if is_used)

    @property
    def is_basic(self) -> bool:
        """Whether the input has neither rules nor a table `crew`, so people are only numbers."""
        return not self.rules and not self._product.crew

    def lag(self, link: Link) -> float:
        """The lag of a link, in seconds."""
        return link.lag.in_seconds(self._settings.hours_per_day, self._settings.days_per_week)

    def number_of(self, name: str) -> int | None:
        """The number of the person with this name or number, or None if there is none."""
        if name in self._numbers:
            return self._numbers[name]
        return int(name) if is_worker_number(name, len(self._names)) else None

    def team_calendar(self, part: str, numbers: Iterable[int]) -> Calendar:
        """The times at which the people with these numbers can work together on a part."""
        calendars = dict.fromkeys(self.people[number - 1].calendar for number in numbers)
        return reduce(and_, calendars, self.tasks[part].calendar)

    def tool_calendar(self, name: str) -> Calendar:
        return ALWAYS.without(self._absences_of([name])) if name in self._absences else ALWAYS

    def describe(self, seconds: float) -> str:
        """A moment for a message, as a date if the plan has a start."""
        if self.start is None:
            return self._product.time_unit.exact(seconds)
        return describe_moment(seconds, self.start)

    @cached_property
    def _trades(self) -> list[Worker]:
        """The assumed people of each trade, if there are trades and no crew is given."""
        product = self._product
        if product.crew or self._settings.workers_given or self._assigned_names:
            return []
        return smallest_crew(product.parts) if any(p.skills for p in product.parts) else []

    @cached_property
    def _assigned_names(self) -> list[str]:
        """The names, but not the numbers, in the column `assigned`."""
        names = (name for part in self._product.parts for name in part.assigned)
        return list(dict.fromkeys(name for name in names if not name.isdecimal()))

    @cached_property
    def rows(self) -> list[Worker]:
        """The table `crew`, or the rows that are assumed in its place."""
        if rows := list(self._product.crew) or self._trades:
            return rows
        size, named = self._settings.workers, self._assigned_names
        if not self._settings.workers_given:
            largest = max(part.team_size for part in self._product.parts)
            numbers = [
                int(name)
                for part in self._product.parts
                for name in part.assigned
                if name.isdecimal() and len(name) < 6
            ]
            size = min(max(size, largest, len(named), *numbers), MAX_WORKERS) if largest else 0
        if len(named) > size:
            raise InputError(
                f'workers is {size}, but "assigned" names {len(named)}: {listed(named)}'
            )
        return [*map(Worker, named), *(Worker(f"worker {n + 1}") for n in range(len(named), size))]

    @property
    def assumption(self) -> str:
        """A sentence that says which crew is assumed, unless that goes without saying."""
        if not self._settings.levelling:
            return "Levelling is off, so the plan ignores how many people and tools there are."
        if self._settings.workers_given and not any(p.team_size for p in self._product.parts):
            return "No task needs workers, so their number changes nothing."
        if self._product.crew:
            return ""
        advice = (
            'To give your own, add a table "crew" with the columns worker, count, skills, shift.'
        )
        if self._trades:
            crew = ", ".join(f"{row.count} {printable(row.name)}" for row in self._trades)
            return f"The smallest crew that can do every task is assumed: {crew}. {advice}"
        size = len(self._names)
        if self._assigned_names or any(part.skills for part in self._product.parts):
            return f"A crew of {size} is assumed, in which everyone has every skill. {advice}"
        if size > self._settings.workers:
            return f"The smallest crew that can do every task is assumed: {size} workers. {advice}"
        return ""

    @cached_property
    def _names(self) -> list[tuple[Worker, str]]:
        """The row and the name of each person."""
        return [(row, name) for row in self.rows for name in row.names]

    @cached_property
    def _numbers(self) -> dict[str, int]:
        return {name: number for number, (_, name) in enumerate(self._names, 1)}

    @cached_property
    def absence_names(self) -> set[str]:
        """What `who` in `absences` may name, apart from the numbers of people."""
        product = self._product
        rows = {name for row in self.rows for name in (row.name, *row.names)}
        return {"", *rows, *product.tool_names, *(shift.name for shift in product.shifts)}

    @cached_property
    def _absences(self) -> Mapping[str, list[Period]]:
        """The periods in the table `absences`, by `who`."""
        for index, row in enumerate(self._product.absences):
            if row.who not in self.absence_names and not self.number_of(row.who):
                text = f"there is no worker, tool or shift {quoted(row.who)}"
                raise InputError(Fault(text, table="absences", index=index))
        return absence_periods(self._product.absences, self.seconds)

    def _absences_of(self, names: Iterable[str]) -> list[Period]:
        return [period for name in names for period in self._absences.get(name, ())]

    @cached_property
    def _shifts(self) -> Mapping[str, Calendar]:
        return shift_calendars(self._product.shifts, self.start, self._absences)

    def _shift(self, name: str | None) -> Calendar:
        return self._shifts[name] if name and self._product.shifts else ALWAYS

    def _task(self, part: Part) -> Task:
        equipment = part.held_tools
        assigned = {name: self.number_of(name) for name in part.assigned}
        if unknown := [name for name, number in assigned.items() if number is None]:
            raise InputError(
                f"{quoted(part.id)} is assigned to {listed(unknown)}, but the workers are 1 to "
                f"{len(self._names)}"
            )
        shift, split = self._shift(part.shift), part.split or self._settings.split
        return Task(
            time=part.time or 0.0,
            workers=part.team_size,
            roles=roles_of(part),
            assigned=tuple(sorted({number for number in assigned.values() if number})),
            equipment=equipment,
            zone=part.zone,
            split="pause" if split == "handover" and not part.team_size else split,
            shift=shift,
            calendar=reduce(and_, map(self.tool_calendar, equipment), shift),
            earliest=max(0.0, self.seconds(part.earliest, False, quoted(part.id)))
            if part.earliest
            else 0.0,
            deadline=self.due.get(part.id) if self._settings.deadlines else None,
        )

    def _without_limits(self, task: Task) -> Task:
        """A task that takes nobody, but works only while someone for each of its roles is there."""
        calendar = task.calendar
        for number in task.assigned:
            calendar &= self._people[number - 1].calendar
        for role, _ in task.roles:
            if role not in self._presence:
                qualified = dict.fromkeys(p.calendar for p in self._people if p.can_fill(role))
                self._presence[role] = reduce(or_, qualified) if qualified else ALWAYS
            calendar &= self._presence[role]
        split = "pause" if task.split == "handover" else task.split
        return task._replace(workers=0, roles=(), assigned=(), split=split, calendar=calendar)

    def seconds(self, moment: Moment, is_end: bool, owner: str) -> float:
        """A moment in seconds from the start of the plan. `owner` names it in an error."""
        return self._settings.seconds_at(moment, is_end, owner)
