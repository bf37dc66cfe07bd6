"""A road map: nodes, the roads between them, and the stations beside them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from takeapart.model import values
from takeapart.model.errors import InputError, quoted

MAX_NODES = 20_000


@dataclass(frozen=True)
class Road:
    """`limit` is a speed. Roads of one `block` hold one vehicle between them.

    A road may be open to one `vehicle_type` only, or only to `loaded` or to `empty` vehicles.
    """

    start: str
    end: str
    length: float
    one_way: bool = False
    limit: float | None = None
    block: str = ""
    vehicle_type: str = ""
    loaded: bool = True
    empty: bool = True

    @staticmethod
    def of(start: object, end: object, length: object, one_way: object = False) -> "Road":
        """A row of the `roads` table."""
        start, end = values.text(start).strip(), values.text(end).strip()
        if not start or not end:
            raise InputError("a road needs both a from and a to")
        if start == end:
            raise InputError(f"the road from {quoted(start)} leads to itself")
        name = f"the road from {quoted(start)} to {quoted(end)}"
        metres = values.number(length, f"the length of {name}", minimum=0)
        return Road(start, end, metres, values.flag(one_way, f"one_way of {name}"))

    @property
    def directions(self) -> tuple[tuple[str, str], ...]:
        forth = (self.start, self.end)
        return (forth,) if self.one_way else (forth, (self.end, self.start))


@dataclass(frozen=True)
class RoadMap:
    """`stations` lists the nodes from which each is served. `source` is the file of a map.

    `speed` is that of the map's own vehicles. `lone` are nodes that may have no road. `positions`
    are only for drawing it.
    """

    roads: tuple[Road, ...]
    stations: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    lone: tuple[str, ...] = ()
    speed: float = 1.0
    source: str | None = None
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        if len(self.nodes) > MAX_NODES:
            raise InputError(f"the map has {len(self.nodes)} nodes, but may have {MAX_NODES}")

    @cached_property
    def nodes(self) -> Mapping[str, int]:
        """Each node, with a number from 0."""
        ends = (node for road in self.roads for node in (road.start, road.end))
        return {node: number for number, node in enumerate(dict.fromkeys([*ends, *self.lone]))}
