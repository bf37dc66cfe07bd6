"""A road map: nodes, the roads between them, and the stations beside them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from takeapart.model import values
from takeapart.model.errors import InputError, quoted

MAX_NODES = 20_000
PICK, DROP = "pick", "drop"  # what a vehicle can do with a load


class Block(NamedTuple):
    """Nodes and roads that together hold one vehicle at a time."""

    name: str  # for messages, such as: the block "door"
    nodes: frozenset[str] = frozenset()
    roads: frozenset[frozenset[str]] = frozenset()  # each as the pair of its nodes
    is_overlap: bool = False  # whether it follows from the map's geometry, and is not declared


@dataclass(frozen=True)
class Road:
    """A road between two nodes.

    Attributes:
        start: The node at which it begins.
        end: The node at which it ends.
        length: Its length in metres.
        one_way: Whether it may be driven only from `start` to `end`.
        limit: Its speed limit in metres per second, or None.
        vehicle_type: The only type of vehicle that may use it, or "" for all.
        loaded: Whether loaded vehicles may use it.
        empty: Whether empty vehicles may use it.
        is_barred: Whether it must be driven backwards, which the map's vehicles cannot do.
    """

    start: str
    end: str
    length: float
    one_way: bool = False
    limit: float | None = None
    vehicle_type: str = ""
    loaded: bool = True
    empty: bool = True
    is_barred: bool = False

    @staticmethod
    def from_row(start: object, end: object, length: object, one_way: object = False) -> "Road":
        """Parse the cells of a row of the `roads` table. Raise InputError if one is wrong."""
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
        """The pairs (from, to) in which the road may be driven."""
        forward = (self.start, self.end)
        return (forward,) if self.one_way else (forward, (self.end, self.start))


@dataclass(frozen=True)
class RoadMap:
    """A network of roads, from the `roads` table or from a map file.

    Attributes:
        roads: The roads.
        stations: For each station, the nodes from which it can be served.
        lone: Further nodes of the map, which need not be on any road.
        speed: The speed of the map's vehicles in metres per second. The setting overrides it.
        source: The path of the map file, or None if there is none.
        positions: The coordinates of nodes, which are used only for drawing.
        blocks: The blocks. They may overlap.
        transfers: By node and vehicle type, which of PICK and DROP the map offers there. The type
            "" stands for all. A node that is not listed allows both.
        no_halt: The nodes at which a vehicle may not stand.
        parking_places: The nodes that are meant for idle vehicles.
        heights: The height of each station that has one, in metres.
        vehicles: The number of vehicles that the map lists, or 0.
        has_bays: The default of the setting `bays`.
        warnings: A sentence for each kind of thing that the map says, and that plans leave out.
    """

    roads: tuple[Road, ...]
    stations: Mapping[str, tuple[str, ...]] = field(default_factory=dict, hash=False)
    lone: tuple[str, ...] = ()
    speed: float = 1.0
    source: str | None = None
    positions: Mapping[str, tuple[float, float]] = field(default_factory=dict, compare=False)
    blocks: tuple[Block, ...] = ()
    transfers: Mapping[tuple[str, str], frozenset[str]] = field(default_factory=dict, hash=False)
    no_halt: frozenset[str] = frozenset()
    parking_places: frozenset[str] = frozenset()
    heights: Mapping[str, float] = field(default_factory=dict, compare=False)
    vehicles: int = 0
    has_bays: bool = True
    warnings: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        if len(self.nodes) > MAX_NODES:
            raise InputError(f"the map has {len(self.nodes)} nodes, but may have {MAX_NODES}")

    @cached_property
    def nodes(self) -> Mapping[str, int]:
        """The number of each node, counted from 0."""
        ends = (node for road in self.roads for node in (road.start, road.end))
        return {node: number for number, node in enumerate(dict.fromkeys([*ends, *self.lone]))}

    def with_older_rules(self) -> "RoadMap":
        """Return the map without the restrictions that `Shop.with_older_rules` leaves out."""
        blocks = (block for block in self.blocks if not block.is_overlap)
        return replace(
            self,
            roads=tuple(replace(r, is_barred=False) if r.is_barred else r for r in self.roads),
            blocks=tuple(block._replace(nodes=frozenset()) for block in blocks),
            transfers={},
            no_halt=frozenset(),
        )
