"""What the links and the blocking of each step ask of it, in a given plan."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from takeapart.jobs import rules
from takeapart.model.calendars import ALWAYS
from takeapart.model.links import Link
from takeapart.model.precedence import Option
from takeapart.model.product import Product
from takeapart.model.remaining import known_moments
from takeapart.model.result import CrewStep


class Demand(NamedTuple):
    """What one alternative of a clause asks of a step, in a given plan."""

    parts: Option  # the parts that it waits for, without those that are done or past
    last: str  # the one of them that it waits for longest
    moment: float  # the earliest start or end that this allows; infinite if a part is still in
    link: Link
    text: str  # the link as it is written, or "" if it is plain
    verb: str


class Demands:
    """Finds the demands on each step of a plan."""

    def __init__(self, product: Product, steps: Sequence[CrewStep], tolerance: float) -> None:
        self._product, self._tolerance = product, tolerance
        self._done = product.expand(product.settings.done)
        self._starts = {step.part: step.start for step in steps}
        self._ends = {step.part: step.end for step in steps}
        # Many parts may wait for one large group, so its last member is found only once.
        self._last: dict[tuple[str, bool], tuple[Option, str, float]] = {}

    def clauses(self, removal: rules.Removal) -> Iterator[list[Demand]]:
        """The alternatives of each clause in a part's `after`, and then those of its blocking."""
        part = removal.part
        for clause in part.after:
            yield [self._for_link(part.id, text) for text in clause]
        exits = self._product.exits[part.id]
        if blockers := [exits[removal.direction]] if removal.direction else list(exits.values()):
            yield [
                Demand(*self._last_of(by, True), Link(""), "", "is blocked by") for by in blockers
            ]

    def _for_link(self, part: str, text: str) -> Demand:
        site, link = self._product.site, self._product.links[text]
        if (key := (link.name, link.from_end)) not in self._last:
            self._last[key] = self._last_of(self._product.members[link.name], link.from_end)
        parts, last, moment = self._last[key]
        if last and moment < math.inf:
            calendar = ALWAYS if link.elapsed else site.tasks[part].shift
            moment = calendar.after(moment, site.lag(link), self._tolerance)
        return Demand(parts, last, moment, link, "" if link.is_plain else text, "comes after")

    def _last_of(self, members: Option, by_end: bool) -> tuple[Option, str, float]:
        """The members that are not done, the last of them, and when that one starts or ends."""
        known = known_moments(self._product.site, members, by_end)
        parts = tuple(p for p in members if p not in self._done and p not in known)
        moments = self._ends if by_end else self._starts
        found = [
            *((moments.get(p, math.inf), p) for p in parts),
            *((t, p) for p, t in known.items()),
        ]
        moment, last = max(found, default=(0.0, ""))
        return parts, last, moment
