"""A shop's layout under its settings: where each machine stands, and how long each drive takes."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias, TypeVar

from takeapart.model.errors import InputError, listed, quoted, suggestion
from takeapart.model.settings import Settings

Travel: TypeAlias = Mapping[str, Mapping[str, float]]  # seconds, by origin and then by goal
Link: TypeAlias = tuple[str, str]  # a node and the next one

T = TypeVar("T")


class Drive(NamedTuple):
    """The drive from one node to the next."""

    seconds: float
    lane: int = -1  # A lane holds one vehicle at a time. A travel table has none, which is -1.


class FloorBlock(NamedTuple):
    """Nodes and lanes that together hold one vehicle at a time.

    If it has a node, vehicles also keep the clearance between their visits to it.
    """

    name: str  # for messages
    nodes: frozenset[str]
    lanes: frozenset[int]

    @property
    def members(self) -> list[str | int]:
        """The names of its nodes, and the numbers of its lanes."""
        return [*sorted(self.nodes), *sorted(self.lanes)]


@dataclass(frozen=True)
class Floor:
    """The layout of a shop, as the searches, the checker and the reports use it.

    Attributes:
        depot: The node where jobs and vehicles start.
        exit: The node to which finished jobs are carried, or None without the return trip.
        place: For each machine, the node at which jobs are dropped.
        outfeed: For each machine, the node at which jobs are picked up. Usually it is the same.
        drives: The drives that are open to an empty vehicle, and those open to a loaded one.
        routed: Whether the floor is a road map. If not, it is a travel table, where each drive is
            a whole trip and vehicles never collide.
        bays: The nodes where a vehicle waits off the road. It occupies such a node only at the
            instants when it arrives and leaves.
        parking: The nodes that hold any number of vehicles, which are the depot and the exit.
        parking_places: Nodes that are meant for idle vehicles, and hold one each.
        no_halt: The nodes at which a vehicle may not stand.
        no_pick: The nodes of the depot and of machines at which no job can be picked up.
        no_drop: The nodes of the exit and of machines at which no job can be dropped.
        blocks: The blocks. They may overlap.
        has_bays: The setting `bays`, or else the map's default.
        vehicle_type: The type of vehicle whose roads are used, or "" if the map names none.
        ignores_station_nodes: Whether a station could also be served from a node other than the
            one chosen. A bound for this floor then does not hold for the shop.
    """

    depot: str
    exit: str | None
    place: Mapping[str, str]
    outfeed: Mapping[str, str]
    drives: tuple[Mapping[Link, Drive], Mapping[Link, Drive]]
    routed: bool = False
    bays: frozenset[str] = frozenset()
    parking: frozenset[str] = frozenset()
    parking_places: frozenset[str] = frozenset()
    no_halt: frozenset[str] = frozenset()
    no_pick: frozenset[str] = frozenset()
    no_drop: frozenset[str] = frozenset()
    blocks: tuple[FloorBlock, ...] = ()
    has_bays: bool = True
    vehicle_type: str = ""
    ignores_station_nodes: bool = False

    def ends_of(self, machine: str) -> tuple[str, str]:
        """The nodes at which a machine takes jobs in, and gives them out."""
        return self.place[machine], self.outfeed[machine]

    def trip(self, before: str | None, after: str | None) -> Link | None:
        """The nodes between which a job is carried from one machine to the next, if it is.

        None stands for the depot in `before`, and for the job's end in `after`.
        """
        if after is None and self.exit is None:
            return None
        old = (self.depot, self.depot) if before is None else self.ends_of(before)
        new = (str(self.exit), str(self.exit)) if after is None else self.ends_of(after)
        return (old[1], new[0]) if old != new and old[1] != new[0] else None


EMPTY_FLOOR = Floor("", None, {}, {}, ({}, {}))


def matrix_floor(travel: Travel, machines: Sequence[str], settings: Settings) -> Floor:
    """Return the floor of a travel table. Raise InputError if the table does not fit the shop."""
    drives = {(a, b): Drive(time) for a, row in travel.items() for b, time in row.items() if a != b}
    nodes = dict.fromkeys([*travel, *(end for _, end in drives)])
    require_known(machines, nodes, "is not in the travel table")
    depot, exit_ = depot_and_exit(nodes, machines, settings)
    place = {machine: machine for machine in machines}
    return Floor(depot, exit_ if settings.return_trip else None, place, place, (drives, drives))


def require_known(
    machines: Sequence[str], known: Collection[str], complaint: str, stations: Collection[str] = ()
) -> None:
    """Raise InputError, with the text `complaint`, for each machine that is not in `known`."""
    choices = f"; its stations are {listed(list(stations))}" if stations else ""
    if unknown := [machine for machine in machines if machine not in known]:
        others = [name for name in known if name not in machines]
        raise InputError(
            *(
                f"the machine {quoted(m)} {complaint}{suggestion(m, others) or choices}"
                for m in unknown
            )
        )


def depot_and_exit(
    nodes: Collection[str], machines: Sequence[str], settings: Settings
) -> tuple[str, str]:
    """Return the names of the depot and the exit.

    The default depot is the node called "depot", or else the only node that is not a machine.
    """
    if settings.vehicles == 0:
        raise InputError("vehicles is 0, but must be at least 1 where jobs have to be carried")
    others = [name for name in nodes if name not in machines]
    candidates = [name for name in nodes if name.lower() == "depot"] or others
    if settings.depot is None and len(candidates) != 1:
        choices = f", such as one of {listed(others)}" if others else ""
        raise InputError(f"no depot is named; set depot to where jobs and vehicles start{choices}")
    depot = settings.depot or candidates[0]
    exit_ = settings.exit or depot
    for key, name in ("depot", depot), ("exit", exit_):
        if name not in nodes:
            hint = suggestion(name, nodes)
            raise InputError(f"the {key} is {quoted(name)}, but there is no such place{hint}")
    return depot, exit_


def reachable(links: Iterable[tuple[T, T]], start: T) -> set[T]:
    """Return the nodes that can be reached from `start` along the links."""
    successors = defaultdict(list)
    for a, b in links:
        successors[a].append(b)
    found, unexplored = {start}, [start]
    while unexplored:
        new = set(successors.get(unexplored.pop(), ())) - found
        found |= new
        unexplored += new
    return found
