"""The tasks that a plan may have, and the links between them, in seconds.

A join is a dummy task that takes no time and needs nothing. It follows a set of parts, such as a
group or the blockers of a direction, so that one arc can wait for them all.

A trace is a dummy task that stands for work which has begun: the piece of a running task before
its handover, or the end of someone's last finished task, from which their changeover counts.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from takeapart.model.calendars import ALWAYS, Calendar
from takeapart.model.links import Link
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.remaining import known_moments, last_finished
from takeapart.model.site import Task
from takeapart.model.staffing import ANYONE
from takeapart.search.orders.precedence import NO_DIRECTION, build_precedence_graph, feasible_parts

_JOIN = Task(0.0, 0, (), (), {}, None, "no", ALWAYS, ALWAYS, 0.0, None)
_NEVER_BEGUN = -1.0  # in place of a moment in the past


class Arc(NamedTuple):
    """A task's start or end waits for the start or end of the task `other`, plus a lag."""

    other: int
    from_end: bool = True
    to_end: bool = False
    lag: float = 0.0
    calendar: Calendar = ALWAYS  # in which the lag counts
    direction: int = NO_DIRECTION  # the direction that `other` blocks


class TaskGraph:
    """Tasks by number: first those of `parts`, and then the joins and the traces.

    - `clauses`: by task, lists of alternative arcs. One arc of each must hold.
    - `order`: a feasible order of the tasks.
    - `required`: by task, whether every plan has it.
    - `traces`: by task, the part of each trace.
    - `fixed_ends`: by task, the end of each that runs from its `earliest` with its assigned people.
    - `holders`: the other running tasks. They hold their tools from `now`.
    """

    def __init__(self, product: Product, barred: Mapping[str, str]) -> None:
        """`barred` has the parts that nobody can remove, each with the reason."""
        if product.settings.targets:  # The full graph finds what every alternative needs.
            precedence = build_precedence_graph(product, turning=False, barred=barred)
            parts, required = (
                precedence.parts,
                precedence.modes.required[: precedence.size].tolist(),
            )
        else:
            parts = tuple(product.by_id[part] for part in feasible_parts(product, barred, None)[0])
            required = [True] * len(parts)
        self._product, self.parts = product, parts
        self.index = {part.id: number for number, part in enumerate(self.parts)}
        self._done = product.expand(product.settings.done)
        self._joins: dict[tuple[tuple[int, ...], bool, float], int] = {}
        self._by_name: dict[tuple[str, bool, bool], int | None] = {}
        self.tasks = [product.site.tasks[part.id] for part in self.parts]
        self.clauses: list[list[list[Arc]]] = [[] for _ in self.parts]
        for number in range(len(self.parts)):
            self.clauses[number] = list(self._clauses_of(number))
        self.traces: dict[int, Part] = {}
        self.fixed_ends: dict[int, float] = {}
        self.holders: list[int] = []
        self._add_begun_work()
        last_member = {join: max(key[0], default=-1) for key, join in self._joins.items()}
        self.order = sorted(range(len(self.tasks)), key=lambda task: last_member.get(task, task))
        self.required = required + [n in self.traces for n in range(len(parts), len(self.tasks))]
        for number in reversed(self.order):
            for arc in self.fixed_arcs(number) if self.required[number] else ():
                self.required[arc.other] = True

    def fixed_arcs(self, task: int) -> list[Arc]:
        """The arcs of a task that have no alternative."""
        return [clause[0] for clause in self.clauses[task] if len(clause) == 1]

    def _add_begun_work(self) -> None:
        site = self._product.site
        for part, begun in site.running.items():
            number = self.index[part]
            if not begun.handed_over:
                self.fixed_ends[number] = begun.until
                continue
            task = self.tasks[number]
            self.tasks[number] = task._replace(time=begun.handed_over, earliest=begun.until)
            self.holders.append(number)
            if begun.until > site.now:
                opening = task._replace(time=begun.until - site.now, equipment={}, deadline=None)
                self._add_trace(part, opening._replace(split="pause"), begun.team, begun.until)
        teams = defaultdict(list)
        for person, part in (
            last_finished(site).items() if _may_have_changeovers(self._product) else ()
        ):
            teams[part].append(person)
        for part, team in teams.items():
            end = site.finished[part].until
            self._add_trace(part, _JOIN._replace(earliest=end), tuple(sorted(team)), end)

    def _add_trace(self, part: str, task: Task, team: tuple[int, ...], end: float) -> None:
        number, roles = len(self.tasks), ((ANYONE, len(team)),)
        self.traces[number], self.fixed_ends[number] = self._product.by_id[part], end
        self.tasks.append(task._replace(workers=len(team), roles=roles, assigned=team))
        self.clauses.append([])
        self.clauses[number] = list(self._clauses_of(number))

    def _clauses_of(self, number: int) -> Iterator[list[Arc]]:
        product = self._product
        part = self.parts[number] if number < len(self.parts) else self.traces[number]
        for texts in part.after:
            arcs = (self._arc(number, product.links[text]) for text in texts)
            yield [arc for arc in arcs if arc]
        if exits := product.exits[part.id]:
            blockers = {direction: self._awaited(by, True, True) for direction, by in exits.items()}
            yield [
                Arc(other, direction=product.directions.index(direction))
                for direction, other in blockers.items()
                if other is not None
            ]

    def _arc(self, number: int, link: Link) -> Arc | None:
        """The arc of a link, or None if it waits for a part that can never come out."""
        members = self._product.members[link.name]
        if (key := (link.name, link.from_end, link.is_plain)) not in self._by_name:
            self._by_name[key] = self._awaited(members, link.from_end, link.is_plain)
        if (other := self._by_name[key]) is None:
            return None
        if link.is_plain or other == self._joins.get(((), True, _NEVER_BEGUN)):
            return Arc(other)
        calendar = ALWAYS if link.elapsed else self.tasks[number].shift
        return Arc(other, link.from_end, link.to_end, self._product.site.lag(link), calendar)

    def _awaited(self, parts: Sequence[str], by_end: bool, is_plain: bool) -> int | None:
        """The task that starts or ends with the last of some parts, or None if one is stuck.

        A moment in the past matters only to a lag, and to a changeover that waits for the part.
        """
        is_timed = not is_plain or self._product.settings.wait_then_change
        known = known_moments(self._product.site, parts, by_end) if is_timed else {}
        moment = max(known.values(), default=_NEVER_BEGUN)
        left = [part for part in parts if part not in self._done and part not in known]
        if any(part not in self.index for part in left):
            return None
        members = tuple(sorted({self.index[part] for part in left}))
        if len(members) == 1 and moment == _NEVER_BEGUN:
            return members[0]
        if (key := (members, by_end or not members, moment)) not in self._joins:
            self._joins[key] = len(self.tasks)
            self.tasks.append(_JOIN._replace(earliest=moment) if moment > 0 else _JOIN)
            self.clauses.append([[Arc(member, from_end=by_end)] for member in members])
        return self._joins[key]


def _may_have_changeovers(product: Product) -> bool:
    has_positions = any((part.x, part.y, part.z) != (None,) * 3 for part in product.parts)
    return has_positions or bool(
        product.changeovers or product.distances or product.settings.turn_time
    )
