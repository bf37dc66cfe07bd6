"""Makes a `RoadMap` of the layouts in a LIF file."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from takeapart.formats.lif.curves import curve_points
from takeapart.formats.lif.doubts import doubts
from takeapart.formats.lif.records import (
    Edge,
    Layout,
    Node,
    Station,
    VehicleTypeProperty,
    node_property,
    read_layouts,
)
from takeapart.formats.overlaps import TOO_DENSE, Point, Spot, find_overlaps
from takeapart.model.errors import Fault, InputError, quoted, suggestion
from takeapart.model.roads import DROP, PICK, Road, RoadMap

_CHORDS = 16  # that stand for a curve, where it is compared with other roads


class EdgeRoad(NamedTuple):
    """What an edge is to one vehicle type."""

    road: Road
    limits: VehicleTypeProperty
    course: Sequence[Point]


def read_lif(text: str, place: str) -> RoadMap:
    """Return the map. A station is also known by its name, if that is unique and no node's id."""
    parsed = read_layouts(text, place)
    layouts = parsed.layouts
    nodes, spots = dict[str, Node](), dict[str, Spot]()
    for layout, node in ((part, node) for part in layouts for node in part.nodes or ()):
        if nodes.setdefault(str(node.node_id), node).node_position != node.node_position:
            raise InputError(Fault(f"the node {quoted(node.node_id)} has two positions", place))
        point = node.node_position.x, node.node_position.y
        spots.setdefault(str(node.node_id), Spot(_level(layout, node), point))

    def require_node(node: str | int, owner: str) -> str:
        if str(node) not in nodes:
            text = f"{owner} names the node {quoted(node)}, but there is none"
            raise InputError(Fault(text + suggestion(str(node), nodes), place))
        return str(node)

    found: list[EdgeRoad] = []
    for edge in (edge for layout in layouts for edge in layout.edges or ()):
        name = f"the edge {quoted(edge.edge_id)}"
        start, end = (nodes[require_node(n, name)] for n in (edge.start_node_id, edge.end_node_id))
        try:
            found += edge_roads(edge, start, end)
        except InputError as error:
            raise InputError(Fault(f"{name} {error}", place)) from None
    stations, heights = dict[str, tuple[str, ...]](), {}
    for name, station in named_stations(layouts):
        owner = f"the station {quoted(station.station_id)}"
        served = (require_node(node, owner) for node in station.interaction_node_ids or ())
        stations[name] = (*stations.get(name, ()), *served)
        if station.station_height is not None:
            heights[name] = station.station_height
    overlaps = find_overlaps(spots, ((road.start, road.end, course) for road, _, course in found))
    return RoadMap(
        roads=tuple(road for road, _, _ in found),
        stations=stations,
        lone=tuple(nodes),
        source=place,
        positions={name: spot.point for name, spot in spots.items()},
        blocks=tuple(overlaps or ()),
        transfers=_transfers(nodes),
        heights=heights,
        has_bays=False,
        warnings=(*doubts(parsed, spots), *([TOO_DENSE] if overlaps is None else [])),
    )


def named_stations(layouts: Sequence[Layout]) -> Iterator[tuple[str, Station]]:
    """Yield each station under its id, and under its name if nothing else is called so."""
    stations = [station for layout in layouts for station in layout.stations or ()]
    yield from ((str(station.station_id), station) for station in stations)
    taken = {str(node.node_id) for layout in layouts for node in layout.nodes or ()}
    taken |= {"", *(str(station.station_id) for station in stations)}
    names = Counter(str(station.station_name) for station in stations)
    for station in stations:
        if names[name := str(station.station_name)] == 1 and name not in taken:
            yield name, station


def _level(layout: Layout, node: Node) -> tuple[str, str]:
    """The floor of a node. Each has its own map, and a layout that names neither is one too."""
    level = str(layout.layout_level_id), str(node.map_id)
    return level if any(level) else ("", str(layout.layout_id))


def _transfers(nodes: Mapping[str, Node]) -> dict[tuple[str, str], frozenset[str]]:
    """Return the loads' actions of each node and vehicle type. Those of no type hold for all."""
    return {
        (name, str(prop.vehicle_type_id)): frozenset(offered)
        for name, node in nodes.items()
        for prop in node.vehicle_type_node_properties or ()
        if (offered := {action.action_type for action in prop.actions or ()} & {PICK, DROP})
    }


def edge_roads(edge: Edge, start: Node, end: Node) -> Iterator[EdgeRoad]:
    """Yield a road for each vehicle type that an edge and its nodes admit.

    An edge or node that names no type admits all types. An edge from a node to itself gives none.
    """
    properties = edge.vehicle_type_edge_properties or [VehicleTypeProperty()]
    for prop in properties if start is not end else ():
        vehicle_type = str(prop.vehicle_type_id)
        if not vehicle_type or all(node_property(node, vehicle_type) for node in (start, end)):
            line = [(node.node_position.x, node.node_position.y) for node in (start, end)]
            curve = curve_points(prop.trajectory)
            length = sum(math.dist(a, b) for a, b in pairwise(curve)) or math.dist(*line)
            # Editors write 0 for a speed that was left blank.
            limit, loads = prop.max_speed or None, prop.load_restriction
            if not length < 1e15 or not 1e-9 <= (limit or 1) < math.inf:
                raise InputError(f"has a length of {length:g} and a maxSpeed of {limit}")
            ids = str(start.node_id), str(end.node_id)
            allowed = (loads.loaded, loads.unloaded) if loads else (True, True)
            course = [*curve[:: len(curve) // _CHORDS or 1], curve[-1]] if curve else line
            yield EdgeRoad(Road(*ids, length, True, limit, vehicle_type, *allowed), prop, course)
