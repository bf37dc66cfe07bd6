"""The objects of a LIF file.

Real files, and the specification's own examples, break its schema: they leave out stations and
vehicle types, write numbers as text, and write "None" for nothing. So only what routing needs is
required, and any other field that cannot be read is left out.
"""

import re
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import msgspec
from msgspec.structs import replace

from takeapart.model.errors import Fault, InputError, printable

_NOTHING = ("", "none", "null", "nan")
_BARE_NAN = re.compile(r'(?<=":)\s*NaN\b')  # as Python's own JSON writes it
# The type of each field that routing does not need.
_SPARE_FIELDS: dict[str, Any] = {
    **dict.fromkeys(("theta", "vehicleOrientation", "maxRotationSpeed", "stationHeight"), float),
    **dict.fromkeys(("minHeight", "maxHeight"), float),
    **dict.fromkeys(("rotationAllowed", "required"), bool),
    **dict.fromkeys(("orientationType", "blockingType", "requirementType"), str),
    **dict.fromkeys(("rotationAtStartNodeAllowed", "rotationAtEndNodeAllowed"), str),
    **dict.fromkeys(("mapId", "layoutId", "layoutLevelId", "edgeId", "stationName"), str | int),
    "actionType": str,
    "actions": list[dict[str, Any]],
    "actionParameters": list[dict[str, Any]],
    "loadSetNames": list[Any],
}
# The fields that routing uses, but that may be absent.
_OPTIONAL_FIELDS = ("maxSpeed", "trajectory", "loadRestriction", "weight", "degree", "stations")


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

    action_type: str = ""
    blocking_type: str = "HARD"
    requirement_type: str | None = None
    required: bool | None = None
    action_parameters: Sequence[dict[str, Any]] | None = None

    @property
    def is_required(self) -> bool:
        return bool(self.action_type) and bool(self.required or self.requirement_type == "REQUIRED")


class _LoadRestriction(_Record, frozen=True):
    """Whether unloaded and loaded vehicles may use an edge."""

    unloaded: bool = True
    loaded: bool = True
    load_set_names: Sequence[Any] = ()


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
    rotation_at_start_node_allowed: str = "BOTH"
    rotation_at_end_node_allowed: str = "BOTH"
    load_restriction: _LoadRestriction | None = None
    trajectory: Trajectory | None = None


class Node(_Record, frozen=True):
    """A point of the road network."""

    node_id: str | int
    node_position: Point
    map_id: str | int = ""
    vehicle_type_node_properties: Sequence[VehicleTypeProperty] | None = None


class Edge(_Record, frozen=True):
    """A one-way connection between two nodes."""

    start_node_id: str | int
    end_node_id: str | int
    edge_id: str | int = ""
    vehicle_type_edge_properties: Sequence[VehicleTypeProperty] | None = None


class Station(_Record, frozen=True):
    """A machine or other place of work, with the nodes from which it is served."""

    station_id: str | int
    interaction_node_ids: Sequence[str | int] | None = None
    station_name: str | int = ""
    station_height: float | None = None


class Layout(_Record, frozen=True):
    """One road network. The layouts of a file are merged into a single map."""

    layout_id: str | int = ""
    layout_level_id: str | int = ""
    nodes: Sequence[Node] | None = None
    edges: Sequence[Edge] | None = None
    stations: Sequence[Station] | None = None


class _File(_Record, frozen=True):
    """The top-level object of a LIF file."""

    layouts: Sequence[Layout]


class Parsed(NamedTuple):
    """The content of a LIF file."""

    layouts: Sequence[Layout]
    unreadable: Sequence[str]  # the keys of the fields that were left out
    has_untyped_edges: bool  # whether the nodes name several vehicle types, but no edge names one


def read_layouts(text: str, place: str) -> Parsed:
    """Parse a LIF file. An edge without a vehicle type gets every type that other edges name."""
    if re.search(r'"(origins|mobileRobotType\w+Properties)"\s*:', text):
        advice = "export the layout as LIF 1.0"
        raise InputError(Fault(f"is in LIF 2.0, which takeapart does not read; {advice}", place))
    unreadable: dict[str, None] = {}
    try:
        content = msgspec.json.decode(_BARE_NAN.sub("null", text))
        _drop_unreadable(content, unreadable)
        layouts = msgspec.convert(content, _File, strict=False).layouts
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(Fault(f"is not a LIF layout: {printable(str(error))}", place)) from None
    edges = (edge for layout in layouts for edge in layout.edges or ())
    types = _vehicle_types(p for edge in edges for p in edge.vehicle_type_edge_properties or ())
    if not types:
        nodes = (node for layout in layouts for node in layout.nodes or ())
        named = _vehicle_types(p for node in nodes for p in node.vehicle_type_node_properties or ())
        return Parsed(layouts, list(unreadable), len(named) > 1)
    layouts = [
        replace(layout, edges=[_with_vehicle_types(edge, types) for edge in layout.edges or ()])
        for layout in layouts
    ]
    return Parsed(layouts, list(unreadable), False)


def _drop_unreadable(content: object, unreadable: dict[str, None]) -> None:
    """Delete the optional fields that hold nothing, and the spare ones that have the wrong type."""
    for item in content if isinstance(content, list) else ():
        _drop_unreadable(item, unreadable)
    for key, value in list(content.items()) if isinstance(content, dict) else ():
        assert isinstance(content, dict)
        is_nothing = value is None or (isinstance(value, str) and value.lower() in _NOTHING)
        # "NONE" is a true value of some fields of text, such as `blockingType`.
        if is_nothing and value != "NONE" and (key in _SPARE_FIELDS or key in _OPTIONAL_FIELDS):
            del content[key]
            continue
        try:
            if key in _SPARE_FIELDS:
                msgspec.convert(value, _SPARE_FIELDS[key], strict=False)
        except msgspec.ValidationError:
            del content[key]
            unreadable[key] = None
        if key != "actionParameters" and isinstance(value, dict | list):
            _drop_unreadable(value, unreadable)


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


def node_property(node: Node, vehicle_type: str) -> VehicleTypeProperty | None:
    """Return the node's property for a vehicle type, or None if it does not admit that type."""
    listed = node.vehicle_type_node_properties or [VehicleTypeProperty()]
    return next(
        (p for p in listed if not vehicle_type or str(p.vehicle_type_id) in ("", vehicle_type)),
        None,
    )
