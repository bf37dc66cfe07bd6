"""The contacts between parts, and their measures in Wang et al. (2022), sections 2.1 and 2.2."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple, TypeVar

from takeapart.model import values
from takeapart.model.errors import InputError, quoted

T = TypeVar("T")

# The distance to an unreachable part is this many steps for each part of the product. That gives
# the closeness of 0.003 in the paper's Table 6.
_UNREACHABLE_STEPS_PER_PART = 10


@dataclass(frozen=True)
class Contact:
    """A place where two parts touch: one row of the `contacts` table.

    `recover` derives each part's importance, and so its rank and value, from the contacts. A pair
    may have several rows. A pair that is listed only one way round holds for the other part too.
    None and NaN stand for the default. A contact is frozen, and has each argument as an attribute.

    Args:
        part: The id of one part.
        other: The id of the part that it touches.
        face: The name of the face of `part` that touches. By default the row is a separate face.
        area: The area of the contact, 0 or more, in any unit that all rows share. The default is 0.
        surface: Whether the parts touch on a surface (the default), and not along a line or at a
            point. "yes" and "no" are accepted too.

    Raises:
        InputError: If an id is empty, `area` is not a number of 0 or more, or `surface` is not a
            yes or a no. `Product` checks that the two parts exist and differ.
    """

    part: str
    other: str
    _: KW_ONLY
    face: str = ""
    area: float = 0.0
    surface: bool = True

    def __post_init__(self) -> None:
        if not values.text(self.part).strip() or not values.text(self.other).strip():
            raise InputError("a contact needs two parts")
        owner = f"between {quoted(self.part)} and {quoted(self.other)}"
        vars(self).update(
            part=values.text(self.part).strip(),
            other=values.text(self.other).strip(),
            face=str(values.given(self.face, "") or "").strip(),
            area=values.number(values.given(self.area, 0), f"the area {owner}", minimum=0),
            surface=values.flag(values.given(self.surface, True), f"surface {owner}"),
        )


def pieces(
    links: Mapping[T, Iterable[T]], members: Collection[T], starts: Iterable[T] | None = None
) -> Iterator[set[T]]:
    """Yield the connected pieces of some members, or only those in which `starts` lie."""
    seen: set[T] = set()
    for start in (start for start in (members if starts is None else starts) if start not in seen):
        piece, unexplored = {start}, [start]
        while unexplored:
            added = [m for m in links[unexplored.pop()] if m in members and m not in piece]
            piece.update(added)
            unexplored += added
        seen |= piece
        yield piece


class ContactMeasures(NamedTuple):
    """The five measures of one part in the contact graph, with the paper's symbols."""

    degree: int  # D, Eq. 5: the number of parts that it touches on a surface
    closeness: float  # C, Eq. 6: the number of other parts over the sum of its distances to them
    faces: int  # Pn: the number of its faces in surface contact
    area: float  # Pr: the total area of its surface contacts
    contacts: int  # Pp, Eq. 7: the number of parts that it touches at all


class _Patch(NamedTuple):
    """One row of `contacts`, as seen from one of its two parts."""

    face: object  # a key that is equal for patches on the same face of the part
    area: float
    surface: bool


class ContactGraph:
    """The graph whose nodes are parts and whose edges are contacts.

    `touching` maps each part to its neighbours. A pair that is listed only one way round holds for
    the other part too.
    """

    def __init__(self, parts: Iterable[str], contacts: Iterable[Contact]) -> None:
        self._patches: dict[str, dict[str, list[_Patch]]] = {part: {} for part in parts}
        rows = list(contacts)
        listed_pairs = {(row.part, row.other) for row in rows}
        for index, row in enumerate(rows):
            face = row.face or index
            sides: list[tuple[str, str, object]] = [(row.part, row.other, face)]
            if (row.other, row.part) not in listed_pairs:
                sides.append((row.other, row.part, (row.part, face)))
            for part, other, face_key in sides:
                patch = _Patch(face_key, row.area, row.surface)
                self._patches[part].setdefault(other, []).append(patch)
        self.touching = {part: frozenset(others) for part, others in self._patches.items()}
        # By part: the last result of `measures`, with the neighbours that it kept. One run values
        # its product several times.
        self._last: dict[str, tuple[frozenset[str], ContactMeasures]] = {}

    @cached_property
    def intact(self) -> Mapping[str, ContactMeasures]:
        """The measures of every part of the undamaged product."""
        return {
            part: self._measures(part, self.touching[part], reached, steps)
            for part, (reached, steps) in self._distance_sums()
        }

    def measures(self, part: str, lost: Collection[str]) -> ContactMeasures:
        """The measures of a part that has lost its contacts with the parts in `lost`.

        All other parts count as intact. Distances come from a breadth-first search.
        """
        frontier = kept = self.touching[part].difference(lost)
        if (last := self._last.get(part)) and last[0] == kept:
            return last[1]
        seen, steps, total = {part}, 1, 0
        while frontier:
            total += steps * len(frontier)
            seen |= frontier
            frontier = frozenset().union(*map(self.touching.__getitem__, frontier)) - seen
            steps += 1
        self._last[part] = last = kept, self._measures(part, kept, len(seen), total)
        return last[1]

    def _measures(
        self, part: str, kept: frozenset[str], reached: int, steps: int
    ) -> ContactMeasures:
        """The measures of a part that touches `kept`, and reaches `reached` parts in `steps`."""
        surfaces = [(other, p) for other in kept for p in self._patches[part][other] if p.surface]
        count = len(self.touching)
        steps += (count - reached) * _UNREACHABLE_STEPS_PER_PART * count
        return ContactMeasures(
            degree=len({other for other, _ in surfaces}),
            closeness=(count - 1) / steps if steps else 0.0,
            faces=len({patch.face for _, patch in surfaces}),
            area=math.fsum(patch.area for _, patch in surfaces),
            contacts=len(kept),
        )

    def _distance_sums(self) -> Iterator[tuple[str, tuple[int, int]]]:
        """Yield each part with the number of parts that it reaches and the sum of their distances.

        The breadth-first searches from all parts advance together, with bit sets of the parts seen.
        """
        seen = {part: 1 << bit for bit, part in enumerate(self.touching)}
        totals, growing, steps = dict.fromkeys(seen, 0), list(seen), 0
        while growing:
            steps += 1
            extended = [
                reduce(or_, map(seen.__getitem__, self.touching[p]), seen[p]) for p in growing
            ]
            grown = [
                (p, bits) for p, bits in zip(growing, extended, strict=True) if bits != seen[p]
            ]
            for part, bits in grown:
                totals[part] += steps * (bits ^ seen[part]).bit_count()
                seen[part] = bits
            growing = [part for part, _ in grown]
        return ((part, (seen[part].bit_count(), totals[part])) for part in seen)
