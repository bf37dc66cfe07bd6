"""The tasks that a plan may have, and the links between them, in seconds.

A join is a dummy task that takes no time and needs nothing. It follows a set of parts, such as a
group or the blockers of a direction, so that one arc can wait for them all.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from takeapart.model.calendars import ALWAYS, Calendar
from takeapart.model.links import Link
from takeapart.model.part import DIRECTIONS
from takeapart.model.product import Product
from takeapart.model.site import Task
from takeapart.search.orders.precedence import NO_DIRECTION, build_precedence_graph, feasible_parts

_JOIN = Task(0.0, 0, (), (), {}, None, "no", ALWAYS, ALWAYS, 0.0, None)


class Arc(NamedTuple):
    """A task's start or end waits for the start or end of the task `other`, plus a lag."""

    other: int
    from_end: bool = True
    to_end: bool = False
    lag: float = 0.0
    calendar: Calendar = ALWAYS  # in which the lag counts
    direction: int = NO_DIRECTION  # the direction that `other` blocks


class TaskGraph:
    """Tasks by number: first those of `parts`, and then the joins.

    - `clauses`: by task, lists of alternative arcs. One arc of each must hold.
    - `order`: a feasible order of the tasks.
    - `required`: by task, whether every plan has it.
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
        self._joins: dict[tuple[tuple[int, ...], bool], int] = {}
        self._by_name: dict[tuple[str, bool], int | None] = {}
        self.tasks = [product.site.tasks[part.id] for part in self.parts]
        self.clauses: list[list[list[Arc]]] = [[] for _ in self.parts]
        for number in range(len(self.parts)):
            self.clauses[number] = list(self._clauses_of(number))
        last_member = [*range(len(self.parts)), *(max(m, default=-1) for m, _ in self._joins)]
        self.order = sorted(range(len(self.tasks)), key=last_member.__getitem__)
        self.required = required + [False] * len(self._joins)
        for number in reversed(self.order):
            for arc in self.fixed_arcs(number) if self.required[number] else ():
                self.required[arc.other] = True

    def fixed_arcs(self, task: int) -> list[Arc]:
        """The arcs of a task that have no alternative."""
        return [clause[0] for clause in self.clauses[task] if len(clause) == 1]

    def _clauses_of(self, number: int) -> Iterator[list[Arc]]:
        product, part = self._product, self.parts[number]
        for texts in part.after:
            arcs = (self._arc(number, product.links[text]) for text in texts)
            yield [arc for arc in arcs if arc]
        if exits := product.exits[part.id]:
            blockers = {direction: self._task_or_join(by, True) for direction, by in exits.items()}
            yield [
                Arc(other, direction=DIRECTIONS.index(direction))
                for direction, other in blockers.items()
                if other is not None
            ]

    def _arc(self, number: int, link: Link) -> Arc | None:
        """The arc of a link, or None if it waits for a part that can never come out."""
        members = self._product.members[link.name]
        if (key := (link.name, link.from_end)) not in self._by_name:
            self._by_name[key] = self._task_or_join(members, link.from_end)
        if (other := self._by_name[key]) is None:
            return None
        if link.is_plain or other == self._joins.get(((), True)):
            return Arc(other)
        calendar = ALWAYS if link.elapsed else self.tasks[number].shift
        return Arc(other, link.from_end, link.to_end, self._product.site.lag(link), calendar)

    def _task_or_join(self, parts: Sequence[str], by_end: bool) -> int | None:
        """The task that starts or ends with the last of some parts, or None if one is stuck."""
        left = [part for part in parts if part not in self._done]
        if any(part not in self.index for part in left):
            return None
        members = tuple(sorted({self.index[part] for part in left}))
        if len(members) == 1:
            return members[0]
        if (key := (members, by_end or not members)) not in self._joins:
            self._joins[key] = len(self.tasks)
            self.tasks.append(_JOIN)
            self.clauses.append([[Arc(member, from_end=by_end)] for member in members])
        return self._joins[key]
