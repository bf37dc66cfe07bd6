"""The public classes `Worker` and `Zone`: the rows of the tables `crew` and `zones`."""

from collections.abc import Iterable
from dataclasses import dataclass

from takeapart.model import values
from takeapart.model.errors import InputError, quoted

MAX_WORKERS = 10_000
ZONE_SIDES = ("front", "rear", "left", "right")


@dataclass(frozen=True, init=False)
class Worker:
    """One person, or several who are alike: a row of the `crew` table.

    People are numbered from 1 in the order of the rows. A worker is frozen, and has each argument
    as an attribute, with `skills` as a tuple. None and NaN stand for the default.

    Args:
        name: The name of the person. Several people are called "NAME 1", "NAME 2" and so on.
        count: How many people the row stands for, from 0. The default is 1.
        skills: Their trades or licences, as "rigger;fitter" or a list. By default they have none,
            and can take only the places in a team that are open to anyone.
        shift: The name of their shift. With the default, None, they can work at any time.
        rate: What each is paid for a second of work, or text with a unit such as "60/h". The
            default, None, counts as 0.

    Raises:
        InputError: If the name is empty or holds ";", or a value is not valid.
    """

    name: str
    count: int
    skills: tuple[str, ...]
    shift: str | None
    rate: float | None

    def __init__(
        self,
        name: str | int,
        *,
        count: int | None = 1,
        skills: str | Iterable[str] = (),
        shift: str | None = None,
        rate: float | str | None = None,
    ) -> None:
        if not (name := values.text(name).strip()):
            raise InputError("a worker has no name")
        if ";" in name:
            raise InputError(f'the name {quoted(name)} holds ";", which separates names in a list')
        owner = f"of worker {quoted(name)}"
        vars(self).update(
            name=name,
            count=values.whole(values.given(count, 1), f"the count {owner}", 0, MAX_WORKERS),
            skills=values.names(values.names(skills), "+"),
            shift=values.text(shift).strip() or None,
            rate=values.rate(rate, f"the rate {owner}") if values.text(rate) else None,
        )

    @property
    def names(self) -> list[str]:
        """The name of each person that the row stands for."""
        return (
            [self.name] if self.count == 1 else [f"{self.name} {n + 1}" for n in range(self.count)]
        )


@dataclass(frozen=True)
class Zone:
    """A place of work: a row of the `zones` table.

    A zone is frozen, and has each argument as an attribute. None and NaN stand for the default.

    Args:
        name: The name by which the parts' `zone` refers to it.
        capacity: The most people at work there at once. The default, None, is any number.
        side: "front", "rear", "left" or "right", for the balance of masses. The default is None.

    Raises:
        InputError: If the name is empty, or a value is not valid.
    """

    name: str
    capacity: int | None = None
    side: str | None = None

    def __post_init__(self) -> None:
        if not (name := values.text(self.name).strip()):
            raise InputError("a zone has no name")
        owner = f"of zone {quoted(name)}"
        vars(self).update(
            name=name,
            capacity=None
            if values.is_missing(self.capacity)
            else values.whole(self.capacity, f"the capacity {owner}", minimum=0),
            side=values.choice(self.side, f"the side {owner}", ZONE_SIDES)
            if values.text(self.side)
            else None,
        )


def is_worker_number(name: str, size: int) -> bool:
    """Whether a name is the number of a person in a crew of that size."""
    return name.isdecimal() and len(name) < 6 and 1 <= int(name) <= size
