"""The public classes `Part` and `Tool`: a part, and a tool that removes parts."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from operator import is_

from takeapart.model import values
from takeapart.model.crew import MAX_WORKERS
from takeapart.model.directions import parse_directions
from takeapart.model.errors import InputError, quoted
from takeapart.model.times import Moment, parse_moment

SIDES = ("left", "right")
SPLITS = ("no", "pause", "handover")
MAX_STATIONS = 5000
# The default arguments of `Part` from `side` to `carrier`, and the attributes that they give.
_RARE_ARGUMENTS = None, False, False, None, False, 0, None, None, None, True, False, False, None
_RARE_DEFAULTS = {
    **dict.fromkeys(("side", "station", "price", "carrier")),
    **dict.fromkeys(("senior", "fatigue", "hazardous", "premium", "estimated"), False),
    **dict.fromkeys(("demand", "scrap", "disposal"), 0.0),
    "resale": True,
}


@dataclass(frozen=True, init=False)
class Part:
    """One part of a product: a row of the `parts` table.

    Only `id` is needed. None and NaN stand for an empty cell, which gives the default. The
    exception is a `time` of NaN, which is refused, because an empty time counts as 0. A flag is
    True or False, or text such as "yes" or "no". Money is in any one currency.

    A part is frozen, and has each argument as an attribute. Ids are kept as text, `group` and
    `direction` as tuples, and `after` as a tuple of clauses, each a tuple of alternatives.
    `skills` and `equipment` are kept as tuples of (name, number) pairs. A moment is a `datetime`, a
    `date`, text such as "2027-03-01 14:00", or the time from the start of the plan, in seconds or
    as text such as "8h". Dates need the setting `start`.

    Args:
        id: Text or an integer that identifies the part. It must not hold ";" or "|".
        name: A name to show beside the id. It is empty by default.
        time: The seconds that it takes to remove the part. The default, None, counts as 0 with a
            warning, but `crew` and `line` need a time for at least one part.
        after: The parts or groups that must be out first; none by default. `"1;3|4"` and
            `["1", ["3", "4"]]` both mean part 1, and one of 3 and 4. For `crew`, a name may be a
            link with a lag or a lead, such as "7FS+2h", "7SS" or "7FF-30min".
        group: The groups that it belongs to, as "a;b" or a list; none by default. A group stands
            for all its members in `after`, `targets` and `done`.
        tool: The name of the tool that removes it. With the default, None, it adds no tool change.
        direction: The direction in which it leaves: "+x", "-x", "+y", "-y", "+z" or "-z"; a vector,
            as "+0.6x-0.8z"; two moves, as "+x 12mm then +z"; or alternatives, as "+x|-x" or a list.
            By default it has none and adds no turn, unless it has rows in `blocking`: it may then
            take any of the six, and any other that those rows name.
        x: Its x coordinate in metres. With the default, None, it adds no walk along that axis.
        y: Its y coordinate in metres, likewise.
        z: Its z coordinate in metres, likewise.
        side: The side of a two-sided line at which it is removed: "left" ("L") or "right" ("R").
            The default, None, allows either, and so do "E" and "either".
        senior: Whether only a senior worker of a line may remove it. The default is False.
        fatigue: Whether removing it tires a worker of a line. The default is False.
        station: The station of a line to which it is fixed, from 1. The default, None, allows any.
        hazardous: Whether it is a hazard. `recover` then removes it and disposes of it, and `line`
            can minimise how late it comes out. The default is False.
        demand: How much the part is wanted: a number of 0 (the default) or more; "yes" is 1.
            `recover` always removes a part with a demand, and `line` can favour removing it early.
        price: Its price when new, for `recover`. The default, None, counts as 0.
        scrap: The money that its material brings. The default is 0.
        disposal: The cost of disposing of it, which counts only if it is hazardous. The default
            is 0.
        resale: Whether it can be sold as a part (the default), and not only as material.
        premium: Whether it is sought after. In a product with contacts, that raises its value by
            the setting `premium_rate`; the default, False, lowers it by as much.
        estimated: Whether its time and tool are guesses of the CAD import. The default is False.
        carrier: The id of the part with which it is lifted out, as the CAD import finds it. The
            default is None.
        rests_on: The id of the part that supports it. It then comes off first, unless that is
            impossible or a plan would have to remove more for its targets. The default is None.
        fastener: Whether it is a screw, nut, washer, pin or retaining ring. The default is False.
        forced: Whether the CAD import found no motion that frees it. The default is False.
        note: Text to show in work instructions. It is empty by default.
        workers: How many people of a crew it needs at once; 0 is a wait. The default, None, is the
            number of roles in `skills` or of people in `assigned`, and at least 1.
        skills: The roles in its team, as "rigger;2*fitter", a list or a mapping; none by default.
            "B1+B2" is one person with both skills. Further people may be anyone.
        equipment: The tools that it holds from its start to its end, as "crane;2*jack", a list or a
            mapping; none by default.
        zone: The name of the zone in which the work is done. The default is None.
        mass: Its kilograms, for a crew's balance and for `recover`. The default, None, is 0.
        earliest: The moment before which it must not start. The default is None.
        deadline: The moment by which it must end. A date without a time includes that day. The
            default is None.
        shift: The name of the shift to which it is limited. The default is None.
        split: What happens when its team's working time ends: "no" (it must fit in one piece),
            "pause" or "handover". The default, None, follows the setting `split`.
        assigned: The names or numbers of the people who must be in its team, as "Ann;Bob" or a
            list; none by default.
        optimistic: The least seconds that it can take, for the risk of a crew's plan or a line's.
            With `pessimistic`, it gives a PERT distribution in which `time` is the most likely
            value. The default, None, is `time`.
        pessimistic: The most seconds that it can take, likewise.
        sd: The standard deviation of its time, in seconds. It gives a normal distribution, unless
            `optimistic` or `pessimistic` is given. The default, None, is a certain time.
        current_station: The station of a line at which it is removed today, from 1. `line` shows
            that balance beside the new one, and moves few tasks. The default is None.
        contains: The parts or groups inside it, as "a;b" or a list; none by default. It is then an
            assembly, whose price, scrap, mass and `co2` are those of the whole. Its members can be
            removed only after it.
        repair_cost: The cost of remanufacturing it, for findings that give none. The default, None,
            counts as 0.
        yield_: The column `yield`: the share of repairs that succeed, from 0 to 1, for findings
            that give none. The default, None, counts as 1.
        co2: The kilograms of CO2 that are saved if it is reused or remanufactured. The default,
            None, counts as 0.

    Raises:
        InputError: If the id is empty or holds ";" or "|", or a value is not valid, such as a
            negative time or an unknown direction. `Product` checks the names of other parts.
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
    workers: int | None = None
    skills: tuple[tuple[str, int], ...] = ()
    equipment: tuple[tuple[str, int], ...] = ()
    zone: str | None = None
    mass: float | None = None
    earliest: Moment | None = None
    deadline: Moment | None = None
    shift: str | None = None
    split: str | None = None
    assigned: tuple[str, ...] = ()
    optimistic: float | None = None
    pessimistic: float | None = None
    sd: float | None = None
    rests_on: str | None = None
    fastener: bool = False
    forced: bool = False
    current_station: int | None = None
    contains: tuple[str, ...] = ()
    repair_cost: float | None = None
    yield_: float | None = None
    co2: float | None = None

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
        rests_on: str | int | None = None,
        fastener: bool | str = False,
        forced: bool | str = False,
        note: str = "",
        workers: int | None = None,
        skills: str | Mapping[str, int] | Iterable[str | tuple[str, int]] = (),
        equipment: str | Mapping[str, int] | Iterable[str | tuple[str, int]] = (),
        zone: str | None = None,
        mass: float | None = None,
        earliest: Moment | str | None = None,
        deadline: Moment | str | None = None,
        shift: str | None = None,
        split: str | None = None,
        assigned: str | int | Iterable[str | int] = (),
        optimistic: float | None = None,
        pessimistic: float | None = None,
        sd: float | None = None,
        current_station: int | str | None = None,
        contains: str | int | Iterable[str | int] = (),
        repair_cost: float | None = None,
        yield_: float | str | None = None,
        co2: float | None = None,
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
            after=_parse_after(after),
            group=values.names(group),
            tool=values.text(tool).strip() or None,
            direction=parse_directions(direction, f"the direction {owner}"),
            note=values.text(note),
        )
        for axis, value in (("x", x), ("y", y), ("z", z)):
            vars(self)[axis] = parse_optional_number(value, f"{axis} {owner}")
        # Most parts leave these at their defaults, and are built much faster without parsing them.
        rare = side, senior, fatigue, station, hazardous, demand, price, scrap, disposal, resale
        if all(map(is_, (*rare, premium, estimated, carrier), _RARE_ARGUMENTS)):
            vars(self).update(_RARE_DEFAULTS)
        else:
            vars(self).update(
                side=_parse_side(side, f"the side {owner}"),
                senior=values.flag(values.text(senior), f"senior {owner}"),
                fatigue=values.flag(values.text(fatigue), f"fatigue {owner}"),
                station=None
                if not values.text(station)
                else values.whole(station, f"the station {owner}", maximum=MAX_STATIONS),
                hazardous=values.flag(values.text(hazardous), f"hazardous {owner}"),
                demand=values.amount(values.given(demand, 0), f"the demand {owner}"),
                price=parse_optional_number(price, f"the price {owner}", minimum=0),
                scrap=values.number(
                    values.given(scrap, 0) or 0, f"the scrap value {owner}", minimum=0
                ),
                disposal=values.number(
                    values.given(disposal, 0) or 0, f"the disposal cost {owner}", minimum=0
                ),
                resale=values.flag(values.given(resale, True), f"resale {owner}"),
                premium=values.flag(values.text(premium), f"premium {owner}"),
                estimated=values.flag(values.text(estimated), f"estimated {owner}"),
                carrier=values.text(carrier).strip() or None,
            )
        if rests_on is not None or fastener is not False or forced is not False:
            vars(self).update(
                rests_on=values.text(rests_on).strip() or None,
                fastener=values.flag(values.text(fastener), f"fastener {owner}"),
                forced=values.flag(values.text(forced), f"forced {owner}"),
            )
        if current_station is not None and values.text(current_station):
            vars(self)["current_station"] = values.whole(
                current_station, f"the current station {owner}", maximum=MAX_STATIONS
            )
        if members := values.names(contains):
            vars(self)["contains"] = members
        if repair_cost is not None or yield_ is not None or co2 is not None:
            vars(self).update(
                parse_repair(repair_cost, yield_, owner),
                co2=parse_optional_number(co2, f"co2 {owner}", minimum=0),
            )
        # Likewise, most parts need nothing of a crew.
        singles = workers, zone, mass, earliest, deadline, shift, split, optimistic, pessimistic, sd
        lists = skills, equipment, assigned
        if all(value is None for value in singles) and all(
            type(value) is tuple and not value for value in lists
        ):
            return
        vars(self).update(
            workers=None
            if values.is_missing(workers)
            else values.whole(workers, f"the number of workers {owner}", 0, MAX_WORKERS),
            skills=_parse_roles(skills, f"the skills {owner}"),
            equipment=values.counted_names(equipment, f"the equipment {owner}"),
            zone=values.text(zone).strip() or None,
            mass=parse_optional_number(mass, f"the mass {owner}", minimum=0),
            earliest=parse_moment(earliest, f"the earliest start {owner}"),
            deadline=parse_moment(deadline, f"the deadline {owner}"),
            shift=values.text(shift).strip() or None,
            split=values.choice(split, f"split {owner}", SPLITS) if values.text(split) else None,
            assigned=values.names(assigned),
            optimistic=parse_optional_number(optimistic, f"the optimistic time {owner}", 0),
            pessimistic=parse_optional_number(pessimistic, f"the pessimistic time {owner}", 0),
            sd=parse_optional_number(sd, f"the standard deviation {owner}", 0),
        )
        for column, needed in self._named_places.items():
            if needed > (allowed := MAX_WORKERS if self.workers is None else self.workers):
                raise InputError(
                    f"part {quoted(id)} names {needed} in {column}, but workers "
                    + (f"is {allowed}" if self.workers is not None else f"is at most {allowed}")
                )

    @property
    def team_size(self) -> int:
        """The number of people that it needs: `workers`, or the default of that."""
        return max(1, *self._named_places.values()) if self.workers is None else self.workers

    @property
    def held_tools(self) -> dict[str, int]:
        """How many it holds of each tool: its `equipment`, and one of its `tool`."""
        return ({self.tool: 1} if self.tool else {}) | dict(self.equipment)

    @property
    def _named_places(self) -> dict[str, int]:
        return {"skills": sum(n for _, n in self.skills), "assigned": len(self.assigned)}


@dataclass(frozen=True)
class Tool:
    """A tool that removes parts: a row of the `tools` table.

    A tool needs a row only if it is large or scarce. It is frozen, and has each argument as an
    attribute. None and NaN stand for the default.

    Args:
        name: The name by which the parts' `tool` and `equipment` refer to it.
        size: "small" (the default) or "large". It matters only to the objective `changes` of
            `sequence`, where changing to a large tool counts double.
        count: How many of it a crew has, from 1. The default, None, means enough for everyone.

    Raises:
        InputError: If the name is empty, the size is neither of the two, or the count is not a
            whole number of 1 or more.
    """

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


def parse_optional_number(
    value: object, what: str, minimum: float = -values.LARGEST
) -> float | None:
    return None if values.is_missing(value) else values.number(value, what, minimum)


def parse_repair(cost: object, yield_: object, owner: str) -> dict[str, float | None]:
    """The attributes `repair_cost` and `yield_` of a part or a finding."""
    return {
        "repair_cost": parse_optional_number(cost, f"the repair cost {owner}", minimum=0),
        "yield_": None if values.is_missing(yield_) else values.share(yield_, f"the yield {owner}"),
    }


def _parse_roles(value: object, what: str) -> tuple[tuple[str, int], ...]:
    """Parse roles with their places. The skills of a role are sorted, so `b+a` is `a+b`."""
    roles = values.counted_names(value, what)
    return roles and values.counted_names(
        [("+".join(sorted(values.names(role, "+"))), places) for role, places in roles], what
    )


def _parse_side(side: str | None, what: str) -> str | None:
    word = str(values.given(side, "") or "").strip().lower()
    if word in ("", "e", "either"):
        return None
    return {"l": "left", "r": "right"}.get(word) or values.choice(side, what, SIDES)


def _parse_after(after: object) -> tuple[tuple[str, ...], ...]:
    """Parse `after` into its distinct clauses, each a tuple of alternative names."""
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
