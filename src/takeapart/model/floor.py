"""A shop's layout under its settings: where each machine stands, and how long each drive takes."""

import logging
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from takeapart.model.errors import InputError, listed, quoted, suggestion
from takeapart.model.roads import Road, RoadMap
from takeapart.model.settings import Settings

Travel: TypeAlias = Mapping[str, Mapping[str, float]]  # seconds, by origin and then by goal
Link: TypeAlias = tuple[str, str]  # a node and the next one

_log = logging.getLogger("takeapart")


class Drive(NamedTuple):
    """The drive from one node to the next."""

    seconds: float
    lane: int = -1  # A lane holds one vehicle at a time. A travel table has none, which is -1.


@dataclass(frozen=True)
class Floor:
    """The layout of a shop, as the searches, the checker and the reports use it.

    Attributes:
        depot: The node where jobs and vehicles start.
        exit: The node to which finished jobs are carried, or None without the return trip.
        place: The node of each machine.
        drives: The drives that are open to an empty vehicle, and those open to a loaded one.
        routed: Whether the floor is a road map. If not, it is a travel table, where each drive is
            a whole trip and vehicles never collide.
        bays: The nodes where a vehicle waits off the road. It occupies such a node only at the
            instants when it arrives and leaves.
        parking: The nodes that hold any number of vehicles, which are the depot and the exit.
        vehicle_type: The type of vehicle whose roads are used, or "" if the map names none.
        ignores_station_nodes: Whether a station could also be served from a node other than the
            one chosen. A bound for this floor then does not hold for the shop.
    """

    depot: str
    exit: str | None
    place: Mapping[str, str]
    drives: tuple[Mapping[Link, Drive], Mapping[Link, Drive]]
    routed: bool = False
    bays: frozenset[str] = frozenset()
    parking: frozenset[str] = frozenset()
    vehicle_type: str = ""
    ignores_station_nodes: bool = False


def matrix_floor(travel: Travel, machines: Sequence[str], settings: Settings) -> Floor:
    """Return the floor of a travel table. Raise InputError if the table does not fit the shop."""
    drives = {(a, b): Drive(time) for a, row in travel.items() for b, time in row.items() if a != b}
    nodes = dict.fromkeys([*travel, *(end for _, end in drives)])
    _require_known(machines, nodes, "is not in the travel table")
    depot, exit_ = _depot_and_exit(nodes, machines, settings)
    place = {machine: machine for machine in machines}
    return Floor(depot, exit_ if settings.return_trip else None, place, (drives, drives))


def road_floor(roads: RoadMap, machines: Sequence[str], settings: Settings) -> Floor:
    """Return the floor of a road map. Raise InputError if the map does not fit the shop."""
    stations = {name: nodes for name, nodes in roads.stations.items() if nodes}
    nodes = {node: (node,) for node in roads.nodes}
    roles = [(name, key) for key in ("depot", "exit") if (name := getattr(settings, key))]
    roles = [role for role in roles if role[0] not in nodes] + [(m, "machine") for m in machines]
    if closed := [(name, role) for name, role in roles if roads.stations.get(name) == ()]:
        raise InputError(
            *(f"the {r} {quoted(name)} is locked, or on no node" for name, r in closed)
        )
    complaint = "is not on the map" if roads.source else "is at no node of the table roads"
    _require_known(machines, stations | nodes, complaint, stations)
    # A station and a node may share a name, as machine 1 and cell 1 of a grid do. A machine then
    # means the station, and the depot or exit means the node.
    places = stations | nodes
    depots, exits = (places[name] for name in _depot_and_exit(places, machines, settings))
    vehicle_type = _choose_vehicle_type(roads.roads, depots, settings.vehicle_type)
    usable = [road for road in roads.roads if road.vehicle_type in ("", vehicle_type)]
    drives = _build_drives(usable, settings.speed or roads.speed)
    starts = {start for start, _ in drives[True]}
    leaving = [node for node in depots if node in starts]
    depot = (leaving or depots)[0]
    reached = _reachable(drives[True], depot)
    returning = _reachable([(b, a) for a, b in (*drives[False], *drives[True])], depot)

    def serving_node(options: Sequence[str]) -> str:
        """Return a station's first node that can be reached from the depot and has a way back.

        If there is none, prefer one that can be reached.
        """
        return max(options, key=lambda node: (node in reached, node in returning))

    served = {name: serving_node(options) for name, options in stations.items()}
    place = {machine: served.get(machine, machine) for machine in machines}
    exit_ = depot if exits == depots else serving_node(exits)
    used = [stations.get(machine, ()) for machine in machines]
    if settings.return_trip:
        used.append(exits)
    has_choice = any(len(reached.intersection(options)) > 1 for options in used)
    return Floor(
        depot,
        exit_ if settings.return_trip else None,
        place,
        drives,
        routed=True,
        bays=frozenset([*served.values(), *place.values()]),
        parking=frozenset([depot, exit_]),
        vehicle_type=vehicle_type,
        ignores_station_nodes=len(set(leaving)) > 1 or has_choice,
    )


def _require_known(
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


def _depot_and_exit(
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


def _choose_vehicle_type(
    roads: Sequence[Road], depots: Sequence[str], requested: str | None
) -> str:
    """Return the requested type, or else the map's first, preferring one that leaves the depot."""
    types = list(dict.fromkeys(road.vehicle_type for road in roads if road.vehicle_type))
    if requested is not None:
        if requested not in types:
            known = f"must be one of {listed(types)}" if types else "the map's roads name no types"
            raise InputError(f"vehicle_type is {quoted(requested)}, but {known}")
        return requested
    leaving = {road.vehicle_type for road in roads if road.start in depots}
    types = [name for name in types if name in leaving] or types
    if len(types) > 1:
        text = "Planning for vehicles of type %s. Set vehicle_type for one of %s."
        _log.warning(text, quoted(types[0]), listed(types[1:]))
    return types[0] if types else ""


def _build_drives(
    roads: Sequence[Road], speed: float
) -> tuple[dict[Link, Drive], dict[Link, Drive]]:
    """Return the quickest drive of each link, for empty and for loaded vehicles.

    All roads between the same two nodes share a lane, and so do all roads of a block.
    """
    # The lanes are the connected components of a graph that links pairs of nodes to their blocks.
    linked: dict[object, list[object]] = defaultdict(list)
    for road in roads:
        pair = frozenset((road.start, road.end))
        linked.setdefault(pair, [])
        if road.block:
            linked[pair].append(road.block)
            linked[road.block].append(pair)
    lanes: dict[object, int] = {}
    count = 0
    for key in linked:
        if key not in lanes:
            lanes |= dict.fromkeys(_transitive_closure(linked, key), count)
            count += 1
    drives: tuple[dict[Link, Drive], dict[Link, Drive]] = ({}, {})
    for road in roads:
        seconds = road.length / min(speed, road.limit or speed)
        drive = Drive(seconds, lanes[frozenset((road.start, road.end))])
        for known, allowed in zip(drives, (road.empty, road.loaded), strict=True):
            for link in road.directions if allowed else ():
                known[link] = min(drive, known.get(link, drive))
    return drives


def _reachable(links: Iterable[Link], start: str) -> set[object]:
    """Return the nodes that can be reached from `start` along the links."""
    successors: dict[object, list[object]] = defaultdict(list)
    for a, b in links:
        successors[a].append(b)
    return _transitive_closure(successors, start)


def _transitive_closure(
    successors: Mapping[object, Sequence[object]], start: object
) -> set[object]:
    found, unexplored = {start}, [start]
    while unexplored:
        new = set(successors.get(unexplored.pop(), ())) - found
        found |= new
        unexplored += new
    return found
