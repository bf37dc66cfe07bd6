"""Reads a map in VDMA's Layout Interchange Format (LIF) as a `RoadMap`.

Real files, and the specification's own examples, break its schema: they leave out stations and
vehicle types, and write numbers as text. So only what routing needs is required.
"""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any

import msgspec
from msgspec.structs import replace

from takeapart.model.errors import Fault, InputError, printable, quoted, suggestion
from takeapart.model.roads import Road, RoadMap

_SAMPLES = 64  # chords between two knots, when a curve is measured
_MAX_DEGREE = 20

_log = logging.getLogger("takeapart")


class _Record(msgspec.Struct, rename="camel", frozen=True):
    """The base of the JSON objects below, whose fields are LIF's keys in snake case."""


class Point(_Record, frozen=True):
    """A position in metres. Only a control point of a trajectory has a weight."""

    x: float
    y: float
    weight: float | None = None


class Trajectory(_Record, frozen=True):
    """The path of an edge, as a NURBS curve."""

    knot_vector: Sequence[float] = ()
    control_points: Sequence[Point] = ()
    degree: int | None = None


class Action(_Record, frozen=True):
    """Something that a vehicle can or must do on a node or an edge, such as `pick`."""

    action_type: str
    blocking_type: str = "HARD"
    requirement_type: str | None = None
    required: bool | None = None
    action_parameters: Sequence[dict[str, Any]] | None = None


class _LoadRestriction(_Record, frozen=True):
    """Whether unloaded and loaded vehicles may use an edge."""

    unloaded: bool = True
    loaded: bool = True


class VehicleTypeProperty(_Record, frozen=True):
    """The limits and actions that apply to one vehicle type on a node or an edge."""

    vehicle_type_id: str | int = ""
    actions: Sequence[Action] | None = None
    theta: float | None = None
    max_speed: float | None = None
    max_rotation_speed: float | None = None
    min_height: float | None = None
    max_height: float | None = None
    vehicle_orientation: float | None = None
    orientation_type: str | None = None
    rotation_allowed: bool | None = None
    load_restriction: _LoadRestriction | None = None
    trajectory: Trajectory | None = None


class Node(_Record, frozen=True):
    """A point of the road network."""

    node_id: str | int
    node_position: Point
    map_id: str | None = None
    vehicle_type_node_properties: Sequence[VehicleTypeProperty] | None = None


class Edge(_Record, frozen=True):
    """A one-way connection between two nodes."""

    start_node_id: str | int
    end_node_id: str | int
    edge_id: str | int = ""
    vehicle_type_edge_properties: Sequence[VehicleTypeProperty] | None = None


class _Station(_Record, frozen=True):
    """A machine or other place of work, with the nodes from which it is served."""

    station_id: str | int
    interaction_node_ids: Sequence[str | int] | None = None
    station_name: str | None = None


class Layout(_Record, frozen=True):
    """One road network. The layouts of a file are merged into a single map."""

    layout_id: str | int = ""
    nodes: Sequence[Node] | None = None
    edges: Sequence[Edge] | None = None
    stations: Sequence[_Station] | None = None


class _File(_Record, frozen=True):
    """The top-level object of a LIF file."""

    layouts: Sequence[Layout]


def read_layouts(text: str, place: str) -> Sequence[Layout]:
    """Parse a LIF file. An edge without a vehicle type gets every type that other edges name."""
    try:
        layouts = msgspec.json.decode(text, type=_File, strict=False).layouts
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(Fault(f"is not a LIF layout: {printable(str(error))}", place)) from None
    edges = (edge for layout in layouts for edge in layout.edges or ())
    vehicle_types = _vehicle_types(
        prop for edge in edges for prop in edge.vehicle_type_edge_properties or ()
    )
    nodes = (node for layout in layouts for node in layout.nodes or ())
    if not vehicle_types:
        if (
            len(
                _vehicle_types(prop for n in nodes for prop in n.vehicle_type_node_properties or ())
            )
            > 1
        ):
            _log.warning("%s: no edge names a vehicle type, so every node is open to all", place)
        return layouts
    return [
        replace(layout, edges=[_with_vehicle_types(e, vehicle_types) for e in layout.edges or ()])
        for layout in layouts
    ]


def _vehicle_types(properties: Iterable[VehicleTypeProperty]) -> list[str]:
    """Return the distinct vehicle types that the properties name, in order of appearance."""
    return list(filter(None, dict.fromkeys(str(prop.vehicle_type_id) for prop in properties)))


def _with_vehicle_types(edge: Edge, vehicle_types: Sequence[str]) -> Edge:
    """Return the edge with each property that names no vehicle type copied for every type.

    The restrictions of the edge's nodes can then be applied type by type.
    """
    properties = [
        replace(prop, vehicle_type_id=vehicle_type)
        for prop in edge.vehicle_type_edge_properties or [VehicleTypeProperty()]
        for vehicle_type in _vehicle_types([prop]) or vehicle_types
    ]
    return replace(edge, vehicle_type_edge_properties=properties)


def read_lif(text: str, place: str) -> RoadMap:
    """Return the map. A station is also known by its name, if that is unique and no node's id."""
    layouts = read_layouts(text, place)
    nodes: dict[str, Node] = {}
    for node in (node for layout in layouts for node in layout.nodes or ()):
        if nodes.setdefault(str(node.node_id), node).node_position != node.node_position:
            raise InputError(Fault(f"the node {quoted(node.node_id)} has two positions", place))

    def require_node(node: str | int, owner: str) -> str:
        if str(node) not in nodes:
            text = f"{owner} names the node {quoted(node)}, but there is none"
            raise InputError(Fault(text + suggestion(str(node), nodes), place))
        return str(node)

    roads: list[Road] = []
    for edge in (edge for layout in layouts for edge in layout.edges or ()):
        name = f"the edge {quoted(edge.edge_id)}"
        start, end = (
            nodes[require_node(edge.start_node_id, name)],
            nodes[require_node(edge.end_node_id, name)],
        )
        try:
            roads += (road for road, _ in edge_roads(edge, start, end))
        except InputError as error:
            raise InputError(Fault(f"{name} {error}", place)) from None
    stations: dict[str, tuple[str, ...]] = {}
    all_stations = [station for layout in layouts for station in layout.stations or ()]
    for station in all_stations:
        name, served = str(station.station_id), station.interaction_node_ids or ()
        more = (require_node(node, f"the station {quoted(name)}") for node in served)
        stations[name] = (*stations.get(name, ()), *more)
    names = Counter(station.station_name for station in all_stations)
    for station in all_stations:
        alias = station.station_name
        if alias and names[alias] == 1 and alias not in nodes:
            stations.setdefault(alias, stations[str(station.station_id)])
    positions = {name: (n.node_position.x, n.node_position.y) for name, n in nodes.items()}
    return RoadMap(tuple(roads), stations, tuple(nodes), source=place, positions=positions)


def edge_roads(edge: Edge, start: Node, end: Node) -> Iterator[tuple[Road, VehicleTypeProperty]]:
    """Yield a road, with its property, for each vehicle type that an edge and its nodes admit.

    An edge or node that names no type admits all types. An edge from a node to itself gives none.
    """
    for prop in (
        edge.vehicle_type_edge_properties or [VehicleTypeProperty()] if start is not end else ()
    ):
        vehicle_type = str(prop.vehicle_type_id)
        if not vehicle_type or all(node_property(node, vehicle_type) for node in (start, end)):
            a, b, loads = (
                start.node_position,
                end.node_position,
                prop.load_restriction or _LoadRestriction(),
            )
            length = _curve_length(prop.trajectory) or math.dist((a.x, a.y), (b.x, b.y))
            # Editors write 0 for a speed that was left blank.
            limit = prop.max_speed or None
            if not length < 1e15 or not 1e-9 <= (limit or 1) < math.inf:
                raise InputError(f"has a length of {length:g} and a maxSpeed of {limit}")
            ids = str(start.node_id), str(end.node_id)
            yield (
                Road(*ids, length, True, limit, "", vehicle_type, loads.loaded, loads.unloaded),
                prop,
            )


def node_property(node: Node, vehicle_type: str) -> VehicleTypeProperty | None:
    """Return the node's property for a vehicle type, or None if it does not admit that type."""
    listed = node.vehicle_type_node_properties or [VehicleTypeProperty()]
    return next(
        (p for p in listed if not vehicle_type or str(p.vehicle_type_id) in ("", vehicle_type)),
        None,
    )


def _curve_length(curve: Trajectory | None) -> float:
    """Return the length of a NURBS curve as a sum of short chords, or 0 if there is no curve."""
    if curve is None or not curve.control_points:
        return 0.0
    knots, points, degree = curve.knot_vector, curve.control_points, curve.degree or 1
    if not 1 <= degree <= _MAX_DEGREE or len(knots) != len(points) + degree + 1:
        raise InputError(
            f"has a trajectory of degree {degree} with {len(points)} control points and "
            f"{len(knots)} knots; the knots must be one more than the other two together"
        )
    if any(b < a for a, b in pairwise(knots)) or any((p.weight or 1) < 0 for p in points):
        raise InputError("has a trajectory with falling knots or a negative weight")
    weighted = [(p.x * (p.weight or 1), p.y * (p.weight or 1), p.weight or 1) for p in points]
    samples = []
    for span in range(degree, len(points)):
        low, high = knots[span], knots[span + 1]
        for sample in range((_SAMPLES if degree > 1 else 1) + 1 if high > low else 0):
            parameter = low + (high - low) * sample / (_SAMPLES if degree > 1 else 1)
            blend: list[Sequence[float]] = [*weighted[span - degree : span + 1]]
            for level in range(degree, 0, -1):  # de Boor's algorithm
                ends = ((knots[span - level + 1 + i], knots[span + 1 + i]) for i in range(level))
                shares = ((parameter - first) / (last - first) for first, last in ends)
                blend = [
                    [(1 - share) * p + share * q for p, q in zip(a, b, strict=True)]
                    for share, (a, b) in zip(shares, pairwise(blend), strict=True)
                ]
            x, y, weight = blend[0]
            samples.append((x / weight, y / weight))
    return sum(math.dist(a, b) for a, b in pairwise(samples))
