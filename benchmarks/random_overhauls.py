"""Small random problems for a crew, which mix all of its rules.

An `Overhaul` is plain data. `Overhaul.product` writes it as takeapart's input, and
`benchmarks.exact_overhaul` solves it without reading that input. All times are whole hours, and a
moment is a number of hours from the start of the plan.
"""

import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from itertools import combinations, cycle, permutations

import takeapart

HOUR = 3600
DIRECTIONS = ("+x", "-x", "+y", "-y", "+z", "-z")
EVERY_DAY = (0, 1, 2, 3, 4, 5, 6)
WEEKDAYS = (0, 1, 2, 3, 4)

_A_MONDAY = datetime(2027, 3, 1)
_DAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_SKILLS = ("fitter", "rigger", "welder")
_TOOLS = ("key", "wrench", "puller")
# The start and the end of each working period, by shift.
_SHIFT_PATTERNS = (
    {"day": [(7, 12), (13, 17)]},
    {"day": [(8, 10), (11, 14), (15, 18)]},
    {"early": [(6, 14)], "late": [(12, 20)]},
    {"early": [(6, 14)], "late": [(14, 22)]},
    {"early": [(6, 10), (11, 15)], "late": [(9, 13), (14, 19)]},
    {"day": [(7, 12), (13, 19)], "night": [(17, 2)]},
    {"day": [(6, 18)], "night": [(18, 6)]},
    {"night": [(20, 0), (1, 6)], "late": [(15, 23), (21, 3)]},
)


@dataclass(frozen=True)
class Link:
    """A link from the part or group `name`. Its `kind` is "FS", "SS", "FF" or "SF"."""

    name: str
    kind: str = "FS"
    lag: int = 0
    is_elapsed: bool = False

    def __str__(self):
        if self.lag:
            return f"{self.name}{self.kind}{self.lag:+}{'eh' if self.is_elapsed else 'h'}"
        return self.name if self.kind == "FS" else self.name + self.kind


@dataclass
class Task:
    """The removal of one part.

    `after` is a list of clauses, each a list of alternative links. `roles` has an entry for each
    place in the team that needs skills. `x` is in hours of walking. `blockers` lists the parts that
    are in the way, by direction.
    """

    id: str
    hours: int
    workers: int = 1
    after: list[list[Link]] = field(default_factory=list)
    group: str | None = None
    roles: list[tuple[str, ...]] = field(default_factory=list)
    assigned: list[str] = field(default_factory=list)
    tool: str | None = None
    equipment: dict[str, int] = field(default_factory=dict)
    directions: list[str] = field(default_factory=list)
    blockers: dict[str, list[str]] = field(default_factory=dict)
    x: int | None = None
    zone: str | None = None
    mass: int = 0
    earliest: int | None = None
    deadline: int | None = None
    shift: str | None = None
    split: str | None = None


@dataclass
class Person:
    """One member of the crew, whose `rate` is for an hour."""

    name: str
    skills: tuple[str, ...] = ()
    shift: str | None = None
    rate: int | None = None


@dataclass(frozen=True)
class Period:
    """A working period that begins on each of `days` (Monday is 0), between two hours of the day.

    If `end` is not later than `start`, it is on the next day.
    """

    shift: str
    days: tuple[int, ...]
    start: int
    end: int


@dataclass(frozen=True)
class Leave:
    """An absence of a person, a tool or a shift. If `who` is None, it is a holiday."""

    who: str | None
    start: int
    end: int


@dataclass(frozen=True)
class Finding:
    """Damage that gives a part a new time, or lifts its precedence with the part `freed`."""

    part: str
    hours: int | None = None
    freed: str | None = None


@dataclass
class Overhaul:
    """A problem for a crew. The plan starts on `weekday` (Monday is 0) at `hour` o'clock.

    `zones` holds the capacity and the side of each zone. `balances` holds the limit for a pair of
    sides, such as ("left", "right"). `changeovers` holds the hours by (old tool, new tool).
    `uses_dates` only decides whether `product` writes moments as dates or as offsets.
    """

    tasks: list[Task]
    people: list[Person]
    weekday: int = 0
    hour: int = 0
    periods: list[Period] = field(default_factory=list)
    leaves: list[Leave] = field(default_factory=list)
    split: str = "pause"
    counts: dict[str, int] = field(default_factory=dict)
    zones: dict[str, tuple[int | None, str | None]] = field(default_factory=dict)
    balances: dict[tuple[str, str], int] = field(default_factory=dict)
    changeovers: dict[tuple[str, str], int] = field(default_factory=dict)
    turn_hours: int = 0
    wait_then_change: bool = False
    clashes: list[tuple[str, str]] = field(default_factory=list)
    targets: list[str] = field(default_factory=list)
    done: list[str] = field(default_factory=list)
    finding: Finding | None = None
    uses_dates: bool = False

    @property
    def has_rates(self):
        """Whether a plan has a cost."""
        return any(person.rate for person in self.people)

    @property
    def has_changeovers(self):
        """Whether a tool change, a walk or a turn may take time."""
        places = {task.x for task in self.tasks} - {None}
        return any(self.changeovers.values()) or len(places) > 1 or self.turn_hours > 0

    @property
    def is_on_grid(self):
        """Whether whole hours are sure to give the least makespan of continuous time.

        Rounding all starts down keeps a plan valid, with two exceptions. A task that must end late,
        because of an FF or SF link, may leave just an instant of work for after a break. And an
        instant of a task that is handed over may shorten a person's next changeover.
        """
        for task in self._interruptible_tasks():
            if any(link.kind in ("FF", "SF") for clause in task.after for link in clause):
                return False
        return not (self._has_handovers() and self.has_changeovers)

    @property
    def is_cost_on_grid(self):
        """Whether whole hours are sure to give the least cost too.

        With handovers, an expensive team may start a task just an instant before it goes home.
        """
        return self.is_on_grid and not (self._has_handovers() and self.has_rates)

    def members(self, name):
        """Return the ids that the name of a part or of a group stands for."""
        return [task.id for task in self.tasks if name in (task.id, task.group)]

    def product(self):
        """Return the same problem as a `takeapart.Product`."""
        tools = sorted({tool for pair in self.changeovers for tool in pair})
        return takeapart.Product(
            [self._part(task) for task in self.tasks],
            tools=[takeapart.Tool(name, count=count) for name, count in self.counts.items()],
            changeovers={
                old: {new: self.changeovers.get((old, new), 0) * HOUR for new in tools}
                for old in tools
            },
            blocking=[
                (task.id, direction, blocker)
                for task in self.tasks
                for direction, blockers in task.blockers.items()
                for blocker in blockers
            ],
            clashes=self.clashes,
            damage=self._damage(),
            crew=[
                takeapart.Worker(p.name, skills=p.skills, shift=p.shift, rate=_per_hour(p.rate))
                for p in self.people
            ],
            shifts=[
                takeapart.Shift(
                    period.shift,
                    ";".join(_DAY_NAMES[day] for day in period.days),
                    f"{period.start:02}:00",
                    f"{period.end:02}:00",
                )
                for period in self.periods
            ],
            absences=[
                takeapart.Absence(leave.who, self._moment(leave.start), self._moment(leave.end))
                for leave in self.leaves
            ],
            zones=[takeapart.Zone(name, *zone) for name, zone in self.zones.items()],
            settings={
                "start": self._date(0),
                "split": self.split,
                "walk_speed": 1,
                "turn_time": self.turn_hours * HOUR,
                "wait_then_change": self.wait_then_change,
                "targets": self.targets,
                "done": self.done,
                **{f"balance_{a}_{b}": limit for (a, b), limit in self.balances.items()},
            },
        )

    def _interruptible_tasks(self):
        if not (self.periods or self.leaves):
            return []
        damaged = self.finding.part if self.finding else None  # It may take time after all.
        lasting = [task for task in self.tasks if task.hours or task.id == damaged]
        return [task for task in lasting if (task.split or self.split) != "no"]

    def _has_handovers(self):
        return any((task.split or self.split) == "handover" for task in self._interruptible_tasks())

    def _part(self, task):
        roles = ["+".join(role) for role in task.roles]
        return takeapart.Part(
            task.id,
            time=task.hours * HOUR,
            workers=task.workers,
            after=";".join("|".join(map(str, clause)) for clause in task.after),
            group=task.group or (),
            skills={role: roles.count(role) for role in roles},
            assigned=task.assigned,
            tool=task.tool,
            equipment=task.equipment,
            direction=task.directions,
            x=_seconds(task.x),  # People walk at 1 m/s.
            zone=task.zone,
            mass=task.mass or None,
            earliest=self._moment(task.earliest),
            deadline=self._moment(task.deadline),
            shift=task.shift,
            split=task.split,
        )

    def _damage(self):
        if not (finding := self.finding):
            return []
        time, freed = _seconds(finding.hours), finding.freed or ()
        return [takeapart.Damage(finding.part, "wear", time=time, freed=freed)]

    def _date(self, hours):
        return _A_MONDAY + timedelta(days=self.weekday, hours=self.hour + hours)

    def _moment(self, hours):
        return self._date(hours) if self.uses_dates and hours is not None else _seconds(hours)


def _seconds(hours):
    return None if hours is None else hours * HOUR


def _per_hour(rate):
    return None if rate is None else f"{rate}/h"


def random_overhaul(seed):
    """Return a problem with 2 to 8 tasks and 1 to 4 people. Some problems have no plan."""
    rng = random.Random(seed)
    overhaul = Overhaul(
        tasks=[
            Task(str(number), rng.choice((0, 1, 1, 2, 2, 3, 3, 4)))
            for number in range(1, rng.randint(2, 8) + 1)
        ],
        people=[Person(name) for name in ("Ann", "Bob", "Cy", "Di")[: rng.choice((1, 2, 3, 3, 4))]],
        weekday=rng.randrange(7),
        hour=rng.randrange(24),
        uses_dates=rng.random() < 0.5,
    )
    # Later rules build on earlier ones.
    for add_rule, share in (
        (_add_shifts, 0.55),
        (_add_teams, 0.5),
        (_add_roles, 0.4),
        (_add_assignments, 0.25),
        (_add_task_shifts, 0.5),
        (_add_splits, 0.65),
        (_add_rates, 0.35),
        (_add_precedence, 0.8),
        (_add_group, 0.3),
        (_add_alternatives, 0.35),
        (_add_link_kinds, 0.45),
        (_add_blocking, 0.3),
        (_add_equipment, 0.35),
        (_add_tool_count, 0.25),
        (_add_tool_changes, 0.25),
        (_add_walks, 0.2),
        (_add_turns, 0.2),
        (_add_wait_then_change, 0.45),
        (_add_leaves, 0.4),
        (_add_capacities, 0.3),
        (_add_masses, 0.3),
        (_add_clashes, 0.3),
        (_add_earliest, 0.3),
        (_add_deadline, 0.25),
        (_add_done, 0.2),
        (_add_targets, 0.25),
        (_add_finding, 0.25),
    ):
        if rng.random() < share:
            add_rule(overhaul, rng)
    rng.shuffle(overhaul.tasks)  # Until now, the order of the list was a valid order of removal.
    return overhaul


def _some(items, share, rng):
    return [item for item in items if rng.random() < share]


def _shift_names(overhaul):
    return sorted({period.shift for period in overhaul.periods})


def _colleagues(overhaul, rng):
    """Return people in random order who mostly share working time, so that teams are possible."""
    shift = rng.choice(overhaul.people).shift
    people = [p for p in overhaul.people if p.shift in (shift, None) or rng.random() < 0.25]
    return rng.sample(people, len(people))


def _add_shifts(overhaul, rng):
    for shift, hours in rng.choice(_SHIFT_PATTERNS).items():
        days = rng.choice((EVERY_DAY, EVERY_DAY, EVERY_DAY, WEEKDAYS, WEEKDAYS, (0, 2, 3, 5)))
        overhaul.periods += [Period(shift, days, start, end) for start, end in hours]
    for person, shift in zip(_some(overhaul.people, 0.9, rng), cycle(_shift_names(overhaul))):
        person.shift = shift
    # A start shortly before a break makes pauses and handovers worthwhile.
    if rng.random() < 0.6:
        overhaul.hour = (rng.choice(overhaul.periods).end - rng.randint(1, 3)) % 24


def _add_teams(overhaul, rng):
    for task in overhaul.tasks:
        task.workers = min(rng.choice((0, 1, 1, 2, 2, 3)), len(_colleagues(overhaul, rng)))


def _add_roles(overhaul, rng):
    for person in overhaul.people:
        person.skills = tuple(rng.sample(_SKILLS, rng.choice((0, 1, 1, 2, 2, 3))))
    for task in _some(overhaul.tasks, 0.7, rng):
        for person in _some(_colleagues(overhaul, rng)[: task.workers], 0.8, rng):
            skills = person.skills if rng.random() < 0.98 else _SKILLS
            if skills:
                size = min(rng.choice((1, 1, 2)), len(skills))
                task.roles.append(tuple(sorted(rng.sample(skills, size))))


def _add_assignments(overhaul, rng):
    for task in _some(overhaul.tasks, 0.4, rng):
        people = _colleagues(overhaul, rng)
        if len(task.roles) == task.workers:
            people = [p for p in people if any({*role} <= {*p.skills} for role in task.roles)]
        task.assigned = [p.name for p in people[: min(task.workers, rng.choice((1, 1, 2)))]]


def _add_task_shifts(overhaul, rng):
    if not overhaul.periods:
        return
    overhaul.periods.append(Period("permit", EVERY_DAY, rng.randint(7, 10), rng.choice((16, 23))))
    for task in _some(overhaul.tasks, 0.4, rng):
        staffed = [p.shift for p in overhaul.people if p.shift and task.workers]
        task.shift = rng.choice([*(staffed or _shift_names(overhaul)), "permit"])


def _add_splits(overhaul, rng):
    overhaul.split = rng.choice(("no", "pause", "handover", "handover"))
    for task in _some(overhaul.tasks, 0.4, rng):
        task.split = rng.choice(("no", "pause", "handover"))


def _add_rates(overhaul, rng):
    for person in _some(overhaul.people, 0.9, rng):
        person.rate = rng.choice((20, 30, 45, 60, 90))


def _add_precedence(overhaul, rng):
    share = rng.choice((0.15, 0.3, 0.5))
    for first, second in _some(combinations(overhaul.tasks, 2), share, rng):
        second.after.append([Link(first.id)])


def _add_group(overhaul, rng):
    cut = rng.randrange(1, len(overhaul.tasks))
    for task in rng.sample(overhaul.tasks[:cut], min(cut, rng.randint(2, 3))):
        task.group = "bolts"
    for task in _some(overhaul.tasks[cut:], 0.5, rng) or overhaul.tasks[-1:]:
        task.after.append([Link("bolts")])


def _add_alternatives(overhaul, rng):
    for index, task in enumerate(overhaul.tasks):
        for clause in _some(task.after, 0.6, rng):
            if others := [t.id for t in overhaul.tasks[:index] if t.id != clause[0].name]:
                clause.append(Link(rng.choice(others)))


def _add_link_kinds(overhaul, rng):
    for task in overhaul.tasks:
        for clause in task.after:
            for index in _some(range(len(clause)), 0.7, rng):
                kind = rng.choice(("FS", "FS", "FS", "SS", "SS", "SS", "FF", "SF"))
                lag = rng.choice((-3, -2, -1, 0, 0, 1, 2, 3, 5))
                clause[index] = Link(clause[index].name, kind, lag, rng.random() < 0.3)


def _add_blocking(overhaul, rng):
    links = [link for task in overhaul.tasks for clause in task.after for link in clause]
    # Parts may block each other if they have another way out, but no cycle may hold a timed link.
    allows_cycles = all(link.kind == "FS" and not link.lag for link in links)
    for index, task in _some(enumerate(overhaul.tasks), 0.6, rng):
        directions = rng.sample(DIRECTIONS, rng.choice((1, 2, 2)))
        if rng.random() < 0.85:
            task.directions = directions
        for direction in directions:
            is_way_out = direction == directions[0]
            others = overhaul.tasks if allows_cycles and not is_way_out else overhaul.tasks[:index]
            if ids := [other.id for other in others if other is not task]:
                task.blockers[direction] = rng.sample(ids, min(len(ids), rng.choice((1, 1, 2))))


def _add_equipment(overhaul, rng):
    for name, count in ("crane", 1), ("jack", rng.randint(2, 3)):
        overhaul.counts[name] = count
        for task in _some(overhaul.tasks, 0.4, rng):
            task.equipment[name] = rng.randint(1, min(count, 2))


def _give_tools(overhaul, rng):
    for task in _some(overhaul.tasks, 0.85, rng):
        task.tool = task.tool or rng.choice([t for t in _TOOLS if t not in task.equipment])


def _add_tool_count(overhaul, rng):
    _give_tools(overhaul, rng)
    overhaul.counts |= {tool: rng.choice((1, 1, 2)) for tool in rng.sample(_TOOLS, 2)}
    # One task's tool may be another's equipment.
    for task in _some(overhaul.tasks, 0.1, rng):
        task.equipment[rng.choice([tool for tool in _TOOLS if tool != task.tool])] = 1


def _add_tool_changes(overhaul, rng):
    _give_tools(overhaul, rng)
    overhaul.changeovers = {pair: rng.choice((0, 1, 1, 2)) for pair in permutations(_TOOLS, 2)}


def _add_walks(overhaul, rng):
    for task in _some(overhaul.tasks, 0.85, rng):
        task.x = rng.randint(0, 2)


def _add_turns(overhaul, rng):
    overhaul.turn_hours = 1
    for task in _some(overhaul.tasks, 0.7, rng):
        if not task.blockers:
            task.directions = rng.sample(DIRECTIONS[:4], rng.choice((1, 1, 2)))


def _add_wait_then_change(overhaul, _):
    overhaul.wait_then_change = overhaul.has_changeovers


def _add_leaves(overhaul, rng):
    tools = {name for task in overhaul.tasks for name in (task.tool, *task.equipment) if name}
    kinds = [[None], [p.name for p in overhaul.people], sorted(tools), _shift_names(overhaul)]
    for _ in range(rng.randint(1, 4)):
        who = rng.choice(rng.choice([names for names in kinds if names]))
        start = rng.randint(0, 24 if overhaul.periods else 8)
        overhaul.leaves.append(Leave(who, start, start + rng.choice((1, 1, 2, 3, 6, 24))))


def _add_capacities(overhaul, rng):
    for task in _some(overhaul.tasks, 0.8, rng):
        task.zone = rng.choice(("pit", "pit", "deck"))
    for zone in ("pit", "deck"):
        largest = max((task.workers for task in overhaul.tasks if task.zone == zone), default=0)
        overhaul.zones[zone] = (max(1, largest + rng.choice((0, 0, 1))), None)


def _add_masses(overhaul, rng):
    axes = [("front", "rear"), ("left", "right")]
    free = rng.sample(overhaul.tasks, len(overhaul.tasks))
    for sides in rng.sample(axes, rng.choice((1, 1, 2))):
        pairs = min(len(free) // 2, rng.randint(1, 2))
        # With a limit below the masses, the two tasks of a pair must start together.
        overhaul.balances[sides] = rng.choice((1, 3, 4, 4, 5) if overhaul.people[1:] else (4, 5))
        for side in sides:
            overhaul.zones[f"{side} bay"] = (rng.choice((None, None, 3)), side)
            for task in (free.pop() for _ in range(pairs)):
                task.zone, task.mass = f"{side} bay", rng.choice((3, 3, 4))


def _add_clashes(overhaul, rng):
    overhaul.clashes = _some(combinations([task.id for task in overhaul.tasks], 2), 0.3, rng)


def _add_earliest(overhaul, rng):
    for task in _some(overhaul.tasks, 0.35, rng):
        task.earliest = rng.randint(1, 20 if overhaul.periods else 8)


def _add_deadline(overhaul, rng):
    index, task = rng.choice(list(enumerate(overhaul.tasks)))
    slack = rng.randint(0, 2 * index + 2) + (rng.randint(10, 40) if overhaul.periods else 0)
    task.deadline = (task.earliest or 0) + task.hours + slack


def _add_done(overhaul, rng):
    names = [task.group or task.id for task in overhaul.tasks[:-1]]
    overhaul.done = [rng.choice(names)]


def _add_targets(overhaul, rng):
    others = _some(overhaul.tasks[:-1], 0.2, rng)
    overhaul.targets = sorted({overhaul.tasks[-1].id, *(task.group or task.id for task in others)})


def _add_finding(overhaul, rng):
    ties = [
        (task.id, other)
        for task in overhaul.tasks
        for names in ([link.name for c in task.after for link in c], *task.blockers.values())
        for name in names
        for other in overhaul.members(name)
    ]
    if ties and rng.random() < 0.6:
        part, other = rng.sample(rng.choice(ties), 2)
        overhaul.finding = Finding(part, freed=other)
    else:
        overhaul.finding = Finding(rng.choice(overhaul.tasks).id, hours=rng.randint(0, 4))
