"""Derives a shop's floor from a road map: the nodes that serve its stations, and the lanes."""

import logging
from collections.abc import Collection, Iterator, Mapping, Sequence

from takeapart.model.errors import InputError, listed, quoted
from takeapart.model.floor import (
    Drive,
    Floor,
    FloorBlock,
    Link,
    depot_and_exit,
    reachable,
    require_known,
)
from takeapart.model.roads import DROP, PICK, Road, RoadMap
from takeapart.model.settings import Settings

_log = logging.getLogger("takeapart")


def road_floor(
    roads: RoadMap, machines: Sequence[str], sending: Collection[str], settings: Settings
) -> Floor:
    """Return the floor of a road map. Raise InputError if the map does not fit the shop.

    `sending` are the machines from which a job may be carried on.
    """
    listed_stations = _with_plain_names(roads.stations)
    stations = {name: nodes for name, nodes in listed_stations.items() if nodes}
    nodes = _with_plain_names({node: (node,) for node in roads.nodes})
    roles = [(name, key) for key in ("depot", "exit") if (name := getattr(settings, key))]
    roles = [role for role in roles if role[0] not in nodes] + [(m, "machine") for m in machines]
    if closed := [(name, role) for name, role in roles if listed_stations.get(name) == ()]:
        raise InputError(
            *(f"the {r} {quoted(name)} is locked, or on no node" for name, r in closed)
        )
    complaint = "is not on the map" if roads.source else "is at no node of the table roads"
    # A station and a node may share a name, as machine 1 and cell 1 of a grid do. A machine then
    # means the station, and the depot or exit means the node.
    places, of_machine = stations | nodes, nodes | stations
    require_known(machines, places, complaint, stations)
    depot_name, exit_name = depot_and_exit(places, machines, settings)
    depots = _halts(roads, places[depot_name], f"the depot {quoted(depot_name)}")
    exits = _halts(roads, places[exit_name], f"the exit {quoted(exit_name)}")
    options = {m: _halts(roads, of_machine[m], f"the machine {quoted(m)}") for m in machines}
    vehicle_type = _choose_vehicle_type(roads.roads, depots, settings.vehicle_type)
    usable = [r for r in roads.roads if r.vehicle_type in ("", vehicle_type) and not r.is_barred]
    pairs = dict.fromkeys(frozenset((road.start, road.end)) for road in usable)
    lanes = {pair: number for number, pair in enumerate(pairs)}
    drives = _build_drives(usable, lanes, settings.speed or roads.speed)
    service = _Service(roads, vehicle_type, drives, depots)
    depot, place, outfeed = service.depot, {}, {}
    for machine, some in options.items():
        place[machine] = node = service.best(some, DROP)
        outfeed[machine] = (
            node if node in service.offering(some, PICK) else service.best(some, PICK)
        )
    takes_jobs_back = not settings.return_trip or depot in service.offering(exits, DROP)
    exit_ = depot if exits == depots and takes_jobs_back else service.best(exits, DROP)
    ends = {*place.values(), *outfeed.values(), depot, exit_}
    has_bays = roads.has_bays if settings.bays is None else settings.bays
    bays = {*place.values(), *outfeed.values(), *(service.best(n) for n in stations.values())}
    picked, dropped = [*map(options.__getitem__, sending), depots], [*options.values()]
    dropped += [exits] if settings.return_trip else []
    return Floor(
        depot,
        exit_ if settings.return_trip else None,
        place,
        outfeed,
        drives,
        routed=True,
        bays=frozenset(bays - roads.no_halt if has_bays else ()),
        parking=frozenset([depot, exit_]),
        parking_places=roads.parking_places - ends,
        no_halt=roads.no_halt,
        no_pick=frozenset(node for node in ends if not service.offering([node], PICK)),
        no_drop=frozenset(node for node in ends if not service.offering([node], DROP)),
        blocks=tuple(_blocks(roads, lanes, {depot, exit_})),
        has_bays=has_bays,
        vehicle_type=vehicle_type,
        ignores_station_nodes=any(service.has_choice(some, PICK) for some in picked)
        or any(service.has_choice(some, DROP) for some in dropped),
    )


class _Service:
    """Chooses among the nodes of a station, by what they offer and how they are connected."""

    def __init__(
        self,
        roads: RoadMap,
        vehicle_type: str,
        drives: tuple[Mapping[Link, Drive], Mapping[Link, Drive]],
        depots: Sequence[str],
    ) -> None:
        self._transfers, self._vehicle_type = roads.transfers, vehicle_type
        self._starts = {start for start, _ in drives[True]}
        depots = self.offering(depots, PICK) or depots
        self.depot = max(depots, key=self._starts.__contains__)
        links = [*drives[False], *drives[True]]
        self._reached = reachable(drives[True], self.depot)
        self._returning = reachable([(b, a) for a, b in links], self.depot)
        self._fetched_from = self._starts & {*reachable(links, self.depot), *depots}

    def offering(self, nodes: Sequence[str], action: str) -> list[str]:
        """The nodes that offer an action, or else those for which the map lists neither."""
        types, none = ("", self._vehicle_type), frozenset[str]()
        offers = {n: none.union(*(self._transfers.get((n, t), none) for t in types)) for n in nodes}
        return [n for n in offers if action in offers[n]] or [n for n in offers if not offers[n]]

    def best(self, nodes: Sequence[str], action: str = DROP) -> str:
        """The first node that offers an action, can be reached for it, and has a way back.

        If there is none, the earlier of those conditions go first.
        """
        usable = self._reached if action == DROP else self._fetched_from
        return max(
            self.offering(nodes, action) or nodes,
            key=lambda node: (node in usable, node in self._returning),
        )

    def has_choice(self, nodes: Sequence[str], action: str) -> bool:
        usable = self._reached if action == DROP else self._fetched_from
        return len(usable.intersection(self.offering(nodes, action))) > 1


def _with_plain_names(places: Mapping[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """Add each name without its spare white space, because a cell cannot hold that."""
    plain = {text: nodes for name, nodes in places.items() if (text := " ".join(name.split()))}
    return {**places, **{name: nodes for name, nodes in plain.items() if name not in places}}


def _halts(roads: RoadMap, nodes: Sequence[str], owner: str) -> list[str]:
    """Return those of the nodes at which a vehicle may stand. Raise InputError if there is none."""
    if not (found := [node for node in nodes if node not in roads.no_halt]):
        raise InputError(f"{owner} is at {listed(nodes)}, where the map lets no vehicle halt")
    return found


def _blocks(
    roads: RoadMap, lanes: Mapping[frozenset[str], int], parking: Collection[str]
) -> Iterator[FloorBlock]:
    """Yield the blocks that restrict the usable roads. The depot and the exit are in none."""
    nodes = {node for pair in lanes for node in pair}.difference(parking)
    for block in roads.blocks:
        used = frozenset(lanes[pair] for pair in block.roads if pair in lanes)
        if len(used) + len(block.nodes & nodes) > 1:
            yield FloorBlock(block.name, block.nodes & nodes, used)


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
    roads: Sequence[Road], lanes: Mapping[frozenset[str], int], speed: float
) -> tuple[dict[Link, Drive], dict[Link, Drive]]:
    """Return the quickest drive of each link, for empty and for loaded vehicles.

    All roads between the same two nodes share a lane.
    """
    drives: tuple[dict[Link, Drive], dict[Link, Drive]] = ({}, {})
    for road in roads:
        seconds = road.length / min(speed, road.limit or speed)
        drive = Drive(seconds, lanes[frozenset((road.start, road.end))])
        for known, allowed in zip(drives, (road.empty, road.loaded), strict=True):
            for link in road.directions if allowed else ():
                known[link] = min(drive, known.get(link, drive))
    return drives
