"""A part, and the tool that removes it."""

from collections.abc import Iterable
from dataclasses import dataclass

from takeapart.model import values
from takeapart.model.errors import InputError, quoted

DIRECTIONS = ("+x", "-x", "+y", "-y", "+z", "-z")
SIDES = ("left", "right")
MAX_STATIONS = 5000


@dataclass(frozen=True, init=False)
class Part:
    """A row of the `parts` table. Lists may be given as in the table, or as Python lists.

    `after="1;3|4"` and `after=["1", ["3", "4"]]` both mean part 1, and one of 3 and 4. None and NaN
    stand for an empty cell, but a time of NaN is refused, because an empty time counts as 0.
    """

    id: str
    name: str
    time: float | None
    after: tuple[tuple[str, ...], ...]
    group: tuple[str, ...]
    tool: str | None
    direction: tuple[str, ...]
    x: float | None
    y: float | None
    z: float | None
    side: str | None
    senior: bool
    fatigue: bool
    station: int | None
    hazardous: bool
    demand: float
    price: float | None
    scrap: float
    disposal: float
    resale: bool
    premium: bool
    estimated: bool
    carrier: str | None
    note: str

    def __init__(
        self,
        id: str | int,
        *,
        name: str = "",
        time: float | None = None,
        after: str | int | Iterable[str | int | Iterable[str | int]] = (),
        group: str | Iterable[str] = (),
        tool: str | None = None,
        direction: str | Iterable[str] = (),
        x: float | None = None,
        y: float | None = None,
        z: float | None = None,
        side: str | None = None,
        senior: bool | str = False,
        fatigue: bool | str = False,
        station: int | str | None = None,
        hazardous: bool | str = False,
        demand: float | str = 0,
        price: float | None = None,
        scrap: float | None = None,
        disposal: float | None = None,
        resale: bool | str = True,
        premium: bool | str = False,
        estimated: bool | str = False,
        carrier: str | int | None = None,
        note: str = "",
    ) -> None:
        id = values.text(id).strip()
        if not id:
            raise InputError("a part has no id")
        if ";" in id or "|" in id:
            raise InputError(f'the id {quoted(id)} holds ";" or "|", which separate ids in a list')
        owner = f"of part {quoted(id)}"
        vars(self).update(
            id=id,
            name=values.text(name),
            time=None if time is None else values.number(time, f"the time {owner}", minimum=0),
            after=_clauses(after),
            group=values.names(group),
            tool=values.text(tool).strip() or None,
            direction=directions(direction, f"the direction {owner}"),
            side=_side(side, f"the side {owner}"),
            senior=values.flag(values.text(senior), f"senior {owner}"),
            fatigue=values.flag(values.text(fatigue), f"fatigue {owner}"),
            station=None
            if not values.text(station)
            else values.whole(station, f"the station {owner}", maximum=MAX_STATIONS),
            hazardous=values.flag(values.text(hazardous), f"hazardous {owner}"),
            demand=values.amount(values.given(demand, 0), f"the demand {owner}"),
            price=optional_number(price, f"the price {owner}", minimum=0),
            scrap=values.number(values.given(scrap, 0) or 0, f"the scrap value {owner}", minimum=0),
            disposal=values.number(
                values.given(disposal, 0) or 0, f"the disposal cost {owner}", minimum=0
            ),
            resale=values.flag(values.given(resale, True), f"resale {owner}"),
            premium=values.flag(values.text(premium), f"premium {owner}"),
            estimated=values.flag(values.text(estimated), f"estimated {owner}"),
            carrier=values.text(carrier).strip() or None,
            note=values.text(note),
        )
        for axis, value in (("x", x), ("y", y), ("z", z)):
            vars(self)[axis] = optional_number(value, f"{axis} {owner}")


@dataclass(frozen=True)
class Tool:
    """A row of the `tools` table. With no `count` there are enough for everyone."""

    name: str
    size: str = "small"
    count: int | None = None

    def __post_init__(self) -> None:
        name = values.text(self.name).strip()
        if not name:
            raise InputError("a tool has no name")
        owner = f"of tool {quoted(name)}"
        vars(self).update(
            name=name,
            size=values.choice(
                values.given(self.size, "small"), f"the size {owner}", ("small", "large")
            ),
            count=None
            if values.is_missing(self.count)
            else values.whole(self.count, f"the count {owner}"),
        )


def optional_number(value: object, what: str, minimum: float = -values.LARGEST) -> float | None:
    return None if values.is_missing(value) else values.number(value, what, minimum)


def directions(value: object, what: str) -> tuple[str, ...]:
    return tuple(values.choice(word, what, DIRECTIONS) for word in values.names(value, "|"))


def _side(side: str | None, what: str) -> str | None:
    word = str(values.given(side, "") or "").strip().lower()
    if word in ("", "e", "either"):
        return None
    return {"l": "left", "r": "right"}.get(word) or values.choice(side, what, SIDES)


def _clauses(after: object) -> tuple[tuple[str, ...], ...]:
    items = after if isinstance(after, Iterable) and not isinstance(after, str) else [after]
    clauses: list[tuple[str, ...]] = []
    for item in items:
        if isinstance(item, str):
            clauses += (
                values.names(text, "|") if "|" in text else (text.strip(),)
                for text in item.split(";")
            )
        else:
            clauses.append(values.names(item, "|"))
    return tuple(dict.fromkeys(clause for clause in clauses if any(clause)))
