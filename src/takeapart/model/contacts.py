"""Where parts touch, and the measures that Wang et al. (2022), sections 2.1 and 2.2, take of it."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property, reduce
from operator import or_
from typing import NamedTuple

from takeapart.model import values
from takeapart.model.errors import InputError, quoted

# Steps to a part out of reach, for each part of the product. It gives Table 6 its 0.003.
_OUT_OF_REACH = 10


@dataclass(frozen=True)
class Contact:
    """A row of the `contacts` table. `face` is of `part`. A line or a point is no `surface`."""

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


class Measures(NamedTuple):
    degree: int  # D, Eq. 5
    closeness: float  # C, Eq. 6
    faces: int  # Pn
    area: float  # Pr
    contacts: int  # Pp, Eq. 7


class _Patch(NamedTuple):
    face: object
    area: float
    surface: bool


class ContactGraph:
    """A pair that is listed one way round only holds for the other part too."""

    def __init__(self, parts: Iterable[str], contacts: Iterable[Contact]) -> None:
        self._patches: dict[str, dict[str, list[_Patch]]] = {part: {} for part in parts}
        rows = list(contacts)
        listed = {(row.part, row.other) for row in rows}
        for index, row in enumerate(rows):
            face = row.face or index
            sides: list[tuple[str, str, object]] = [(row.part, row.other, face)]
            if (row.other, row.part) not in listed:
                sides.append((row.other, row.part, (row.part, face)))
            for part, other, name in sides:
                patch = _Patch(name, row.area, row.surface)
                self._patches[part].setdefault(other, []).append(patch)
        self.touching = {part: frozenset(others) for part, others in self._patches.items()}

    @cached_property
    def intact(self) -> Mapping[str, Measures]:
        return {part: self._measures(part, self.touching[part], *r) for part, r in self._reaches()}

    def measures(self, part: str, lost: Collection[str]) -> Measures:
        """Of a part that has `lost` its contacts with some others, while the rest are whole."""
        ring = kept = self.touching[part].difference(lost)
        seen, steps, total = {part}, 1, 0
        while ring:
            total += steps * len(ring)
            seen |= ring
            ring = frozenset().union(*map(self.touching.__getitem__, ring)) - seen
            steps += 1
        return self._measures(part, kept, len(seen), total)

    def _measures(self, part: str, kept: frozenset[str], reached: int, steps: int) -> Measures:
        surfaces = [(other, p) for other in kept for p in self._patches[part][other] if p.surface]
        count = len(self.touching)
        steps += (count - reached) * _OUT_OF_REACH * count
        return Measures(
            degree=len({other for other, _ in surfaces}),
            closeness=(count - 1) / steps if steps else 0.0,
            faces=len({patch.face for _, patch in surfaces}),
            area=math.fsum(patch.area for _, patch in surfaces),
            contacts=len(kept),
        )

    def _reaches(self) -> Iterator[tuple[str, tuple[int, int]]]:
        """How many parts each reaches, and in how many steps in all.

        The searches from all parts advance together, as the bits of integers.
        """
        seen = {part: 1 << bit for bit, part in enumerate(self.touching)}
        totals, growing, steps = dict.fromkeys(seen, 0), list(seen), 0
        while growing:
            steps += 1
            wider = [reduce(or_, map(seen.__getitem__, self.touching[p]), seen[p]) for p in growing]
            grown = [(p, bits) for p, bits in zip(growing, wider, strict=True) if bits != seen[p]]
            for part, bits in grown:
                totals[part] += steps * (bits ^ seen[part]).bit_count()
                seen[part] = bits
            growing = [part for part, _ in grown]
        return ((part, (seen[part].bit_count(), totals[part])) for part in seen)
