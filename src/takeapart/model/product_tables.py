"""The tables of a product, and the lookups derived from them.

`validation.py` and `condition.py` work on this class, and `Product` builds on all three.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from takeapart.model.assemblies import Assemblies
from takeapart.model.calendars import Absence, Shift
from takeapart.model.contacts import Contact, ContactGraph
from takeapart.model.crew import Worker, Zone
from takeapart.model.damage import Damage
from takeapart.model.directions import DIRECTIONS
from takeapart.model.frozen import FrozenDict
from takeapart.model.links import Link, parse_link
from takeapart.model.origin import Origin
from takeapart.model.part import Part, Tool
from takeapart.model.precedence import Clause, Option
from takeapart.model.progress import Work
from takeapart.model.settings import Settings
from takeapart.model.shop_rows import Operation
from takeapart.model.task_times import TaskTime, Variant
from takeapart.model.time_unit import TimeUnit, fitting_unit
from takeapart.model.times import HOUR, Duration


@dataclass(frozen=True, init=False, repr=False)
class ProductTables:
    """The base class of `Product`, which documents the fields, fills them and validates them."""

    parts: tuple[Part, ...]
    tools: tuple[Tool, ...]
    changeovers: Mapping[str, Mapping[str, float]] = field(hash=False)
    blocking: tuple[tuple[str, str, str], ...]
    clashes: tuple[tuple[str, str], ...]
    together: tuple[tuple[str, str], ...]
    apart: tuple[tuple[str, str], ...]
    matrix: tuple[tuple[float, ...], ...] | None
    contacts: tuple[Contact, ...]
    damage: tuple[Damage, ...]
    settings: Settings
    crew: tuple[Worker, ...]
    shifts: tuple[Shift, ...]
    absences: tuple[Absence, ...]
    zones: tuple[Zone, ...]
    distances: Mapping[str, Mapping[str, float]] = field(hash=False)
    progress: tuple[Work, ...] = field(default=(), kw_only=True)
    variants: tuple[Variant, ...] = field(default=(), kw_only=True)
    times: tuple[TaskTime, ...] = field(default=(), kw_only=True)
    routings: tuple[Operation, ...] = field(default=(), kw_only=True)
    # Whether a part that waits for a member of another assembly is free once that assembly is out.
    members_leave: bool = field(default=False, compare=False, kw_only=True)
    # Like `changeovers`, from a worker's last task on a line back to their first, if those differ.
    return_changeovers: Mapping[str, Mapping[str, float]] | None = field(
        default=None, hash=False, kw_only=True
    )
    origin: Origin = field(compare=False)
    # By part id: its time as it was typed, if that was in days or weeks, which settings convert.
    day_times: Mapping[str, Duration] = field(compare=False)

    @property
    def has_past(self) -> bool:
        """Whether the input says what has happened, by `progress` or `now`."""
        return bool(self.progress) or self.settings.now is not None

    @cached_property
    def time_unit(self) -> TimeUnit:
        """The unit in which its times are shown. Beside dates, a working day would be misread."""
        times = [part.time for part in self.parts if part.time]
        if 2 * len(self.day_times) > len(times) and self.settings.start is None:
            return TimeUnit("d", self.settings.hours_per_day * HOUR)
        return fitting_unit(times, sum(times), self.origin.typed_unit)

    @cached_property
    def cycle_unit(self) -> TimeUnit:
        """The unit in which its times are shown on a line, where they end with the cycle."""
        times = [part.time or 0.0 for part in self.parts] + [row.time or 0.0 for row in self.times]
        unit = fitting_unit(times, max(times), self.origin.typed_unit)
        return unit.exact_unit_for(self.settings.cycle or 0.0)

    @cached_property
    def by_id(self) -> Mapping[str, Part]:
        """A read-only mapping from each id to its part, in the order of `parts`."""
        return FrozenDict({part.id: part for part in self.parts})

    @cached_property
    def members(self) -> Mapping[str, Option]:
        """The ids that each name stands for: a group for its members, and an id for itself."""
        groups = defaultdict(list)
        for part in self.parts:
            for group in part.group:
                groups[group].append(part.id)
        return {name: tuple(ids) for name, ids in groups.items()} | {p: (p,) for p in self.by_id}

    @cached_property
    def assemblies(self) -> Assemblies:
        """The tree of the column `contains`."""
        return Assemblies(self.parts, self.members)

    @cached_property
    def links(self) -> Mapping[str, Link]:
        """The link that each text in `after` stands for. Unknown names are left out."""
        texts = set(chain.from_iterable(chain.from_iterable(part.after for part in self.parts)))
        return {text: link for text in texts if (link := parse_link(text, self.members))}

    @cached_property
    def timed_links(self) -> list[tuple[str, str]]:
        """Each part id and text in its `after` whose link says more than plain precedence."""
        timed = {text for text, link in self.links.items() if not link.is_plain}
        parts = self.parts if timed else ()
        return [(p.id, text) for p in parts for text in chain(*p.after) if text in timed]

    @cached_property
    def clashes_of(self) -> Mapping[str, set[str]]:
        """By part id: the parts that it clashes with. A part that has none is left out."""
        others = defaultdict(set)
        for part, other in self.clashes:
            others[part].add(other)
            others[other].add(part)
        return dict(others)

    @cached_property
    def tool_names(self) -> set[str]:
        """The names in the table `tools`, and in the parts' `tool` and `equipment`."""
        names = {name for part in self.parts for name in part.held_tools}
        return names | {tool.name for tool in self.tools}

    @cached_property
    def needs(self) -> Mapping[str, tuple[Clause, ...]]:
        """By part id: the clauses of its `after`, with each link replaced by its `members`."""
        written = {clause for part in self.parts for clause in part.after}
        expanded = {
            clause: tuple(self.members[self.links[text].name] for text in clause)
            for clause in written
        }
        needs = {part.id: tuple(expanded[clause] for clause in part.after) for part in self.parts}
        if not self.members_leave:
            return needs
        done = self.expand(self.settings.done)
        return {
            part: tuple(tuple(self.assemblies.clearing(o, part, done) for o in c) for c in clauses)
            for part, clauses in needs.items()
        }

    @cached_property
    def exits(self) -> Mapping[str, Mapping[str, Option]]:
        """By part id: each direction in which it may leave, with the parts that block it there.

        A part without a `direction` has none, unless it has rows in `blocking`. It then gets the
        six axes, and any other direction that those rows name.
        """
        blockers: defaultdict[tuple[str, str], dict[str, None]] = defaultdict(dict)
        done = self.expand(self.settings.done) if self.members_leave else set()
        for part, direction, by in self.blocking:
            [first] = self.assemblies.clearing([by], part, done) if self.members_leave else [by]
            blockers[part, direction][first] = None
        implied: defaultdict[str, dict[str, None]] = defaultdict(lambda: dict.fromkeys(DIRECTIONS))
        for part, direction in blockers:
            implied[part][direction] = None
        return {
            part.id: {
                direction: tuple(blockers[part.id, direction])
                for direction in part.direction or implied.get(part.id, ())
            }
            for part in self.parts
        }

    @cached_property
    def directions(self) -> tuple[str | None, ...]:
        """The directions as searches number them: the six axes, None, and any others in use."""
        used = dict.fromkeys(chain.from_iterable(self.exits.values()))
        return *DIRECTIONS, None, *(direction for direction in used if direction not in DIRECTIONS)

    @cached_property
    def ties(self) -> Mapping[str, set[str]]:
        """By part id: its possible direct predecessors and successors, by `after` or `blocking`."""
        neighbours: dict[str, set[str]] = {part: set() for part in self.by_id}
        for part in self.by_id:
            for other in set().union(*chain(*self.needs[part]), *self.exits[part].values()):
                neighbours[part].add(other)
                neighbours[other].add(part)
        return neighbours

    @cached_property
    def contact_graph(self) -> ContactGraph:
        """The graph of the table `contacts`."""
        return ContactGraph(self.by_id, self.contacts)

    def clauses(self, part: str) -> tuple[Clause, ...]:
        """All that a part waits for: its `needs`, and one clause for the choice of a direction."""
        exits = tuple(self.exits[part].values())
        return (*self.needs[part], exits) if exits else self.needs[part]

    def id_of(self, name: str) -> str:
        """Return `7` for the name `7.0` if only the first is known, and otherwise the name itself.

        A table's `7.0` is read as the id `7`, but programs and stored results may say `7.0`.
        """
        stripped = name.removesuffix(".0")
        return stripped if name not in self.members and stripped in self.by_id else name

    def ids_named(self, name: str) -> list[str]:
        """The ids of the parts with a name, in any case."""
        return [part.id for part in self.parts if part.name.casefold() == name.casefold()]

    def id_or_group(self, name: str) -> str:
        """Like `id_of`, but the name of a single part stands for its id too."""
        if (found := self.id_of(name)) in self.members:
            return found
        return ids[0] if len(ids := self.ids_named(name)) == 1 else found

    def expand(self, names: Iterable[str]) -> set[str]:
        """The ids of the parts that some ids and group names stand for."""
        return {part for name in names for part in self.members[name]}
