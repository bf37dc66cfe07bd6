"""Writes the trips of a shop's plan as vehicle orders in VDA 5050, version 2.1.0."""

import math
from collections import Counter
from collections.abc import Mapping
from datetime import UTC, datetime
from itertools import pairwise
from pathlib import Path
from typing import Any

import msgspec

from takeapart.formats.lif import records as lif
from takeapart.formats.lif.doubts import is_radians
from takeapart.formats.lif.roads import edge_roads, named_stations
from takeapart.formats.maps import first_significant_byte
from takeapart.formats.text import decode, read_bytes
from takeapart.model.errors import InputError
from takeapart.model.plan_rows import steps_with_trips
from takeapart.model.result import ShopPlan, Trip, Visit
from takeapart.model.roads import DROP, PICK, Road
from takeapart.model.shop import Shop

_VERSION = "2.1.0"


class OrderWriter:
    """A writer of orders for a shop on a LIF map. It uses that map's ids, positions and actions."""

    def __init__(self, shop: Shop) -> None:
        source = shop.roads.source if shop.roads else None
        data = read_bytes(Path(source)) if source else b""
        if source is None or shop.floor is None or first_significant_byte(data) != b"{":
            raise InputError("VDA 5050 orders need a LIF layout as the map")
        layouts = lif.read_layouts(decode(data, source), source).layouts
        self._shop, self._stations = shop, dict(named_stations(layouts))
        self._vehicle_type = shop.floor.vehicle_type
        self._nodes = {
            str(n.node_id): (n, layout) for layout in layouts for n in layout.nodes or ()
        }
        self._speed = shop.settings.speed or 1.0
        # By (start, end) node: the road, LIF property and id of each edge between them.
        self._edges: dict[tuple[str, str], list[tuple[Road, lif.VehicleTypeProperty, str]]] = {}
        for edge in (edge for layout in layouts for edge in layout.edges or ()):
            start, end = str(edge.start_node_id), str(edge.end_node_id)
            for road, prop, _ in edge_roads(edge, self._nodes[start][0], self._nodes[end][0]):
                if road.vehicle_type in ("", self._vehicle_type):
                    name = str(edge.edge_id) or f"{start}-{end}"
                    self._edges.setdefault((start, end), []).append((road, prop, name))

    def json(self, plan: ShopPlan) -> bytes:
        """Return a JSON list with an order for each trip.

        An order has no field for times, so the planned times go into the descriptions of its nodes.
        """
        now = datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%f")[:-4] + "Z"
        sent: Counter[int] = Counter()
        orders, settings = [], self._shop.settings
        # By loaded trip: the names under which the input knows its origin and its goal.
        ends = {
            id(trip): (
                before.machine if before else settings.depot,
                step.machine if step else settings.exit or settings.depot,
            )
            for trip, before, step in steps_with_trips(self._shop, plan)
        }
        for number, trip in enumerate(plan.trips, 1):
            name, stops = f"trip-{number}", range(len(trip.route))
            places = (
                dict(zip((stops[0], stops[-1]), ends.get(id(trip), ()), strict=False))
                if trip.job
                else {}
            )
            orders.append(
                {
                    "headerId": sent[trip.vehicle],
                    "timestamp": now,
                    "version": _VERSION,
                    "manufacturer": self._vehicle_type.partition(".")[0] or "unknown",
                    "serialNumber": str(trip.vehicle),
                    "orderId": name,
                    "orderUpdateId": 0,
                    "nodes": [self._node(trip, index, name, places) for index in stops],
                    "edges": [
                        self._edge(a, b, trip.job is not None, 2 * index + 1, name)
                        for index, (a, b) in enumerate(pairwise(trip.route))
                    ],
                }
            )
            sent[trip.vehicle] += 1
        return msgspec.json.format(msgspec.json.encode(orders), indent=1) + b"\n"

    def _node(
        self, trip: Trip, index: int, order: str, places: Mapping[int, str | None]
    ) -> dict[str, Any]:
        """Return the order's node for one stop. `places` names those where a job is handled."""
        stop = trip.route[index]
        node, layout = self._nodes[stop.node]
        prop, point = (
            lif.node_property(node, self._vehicle_type) or lif.VehicleTypeProperty(),
            node.node_position,
        )
        handling, details = None, {}
        if index in places:
            handling = DROP if index else PICK
            details = self._station_details(places[index], stop.node) | {"loadId": trip.job}
        position = {"x": point.x, "y": point.y, "mapId": str(node.map_id or layout.layout_id)}
        return {
            "nodeId": stop.node,
            "sequenceId": 2 * index,
            "nodeDescription": f"arrive {stop.arrive:.3f} s, depart {stop.depart:.3f} s",
            "released": True,
            "nodePosition": position | _without_none(theta=_angle(prop.theta)),
            "actions": _actions(prop, f"{order}.{2 * index}", handling, details),
        }

    def _station_details(self, place: str | None, node: str) -> dict[str, object]:
        """Return the name and the height of a place's station, or else of its node's only one."""
        served = {
            " ".join(name.split()): station
            for name, station in self._stations.items()
            if node in map(str, station.interaction_node_ids or ())
        }
        ids = {station.station_id for station in served.values()}
        station = served.get(place or "") or (
            next(iter(served.values())) if len(ids) == 1 else None
        )
        if station is None:
            return {}
        name = str(station.station_name or station.station_id)
        return _without_none(stationName=name, height=station.station_height)

    def _edge(self, a: Visit, b: Visit, loaded: bool, sequence: int, order: str) -> dict[str, Any]:
        """Return the order's edge from `a` to `b`: the fastest of those that allow the load."""

        def speed(road: Road) -> float:
            return min(self._speed, road.limit or self._speed)

        road, prop, name = min(
            (e for e in self._edges[a.node, b.node] if (e[0].loaded if loaded else e[0].empty)),
            key=lambda edge: edge[0].length / speed(edge[0]),
        )
        return {
            "edgeId": name,
            "sequenceId": sequence,
            "released": True,
            "startNodeId": a.node,
            "endNodeId": b.node,
            "maxSpeed": speed(road),
            "length": road.length,
            **_without_none(
                orientation=_angle(prop.vehicle_orientation),
                orientationType=prop.orientation_type or None,
                rotationAllowed=prop.rotation_allowed,
                minHeight=prop.min_height,
                # Editors write 0 for an upper limit that was left blank.
                maxRotationSpeed=prop.max_rotation_speed or None,
                maxHeight=prop.max_height or None,
                trajectory=_trajectory(prop.trajectory),
            ),
            "actions": _actions(prop, f"{order}.{sequence}"),
        }


def _actions(
    prop: lif.VehicleTypeProperty,
    prefix: str,
    handling: str | None = None,
    details: Mapping[str, object] | None = None,
) -> list[dict[str, Any]]:
    """Return the actions that the map requires here, and any `handling` (pick or drop).

    The `details` are parameters of the handling. Of several such actions, it takes the one whose
    own parameters agree with them most. Those override them, except for the id of the load.
    """
    offered, details = prop.actions or (), details or {}
    chosen = [action for action in offered if action.is_required and action.action_type != handling]
    if handling:
        fitting = [action for action in offered if action.action_type == handling]

        def agreement(action: lif.Action) -> int:
            own = _parameters(action)
            return sum(_is_same(own.get(key), value) for key, value in details.items())

        chosen.append(max(fitting, key=agreement, default=lif.Action(handling)))
    actions = []
    for number, action in enumerate(chosen, 1):
        parameters = _parameters(action)
        if action.action_type == handling:
            parameters = {**details, **parameters, "loadId": details["loadId"]}
        blocking = action.blocking_type.upper()
        actions.append(
            {
                "actionId": f"{prefix}.{number}",
                "actionType": action.action_type,
                "blockingType": blocking if blocking in ("NONE", "SOFT") else "HARD",
                "actionParameters": [
                    {"key": k, "value": v} for k, v in _without_none(**parameters).items()
                ],
            }
        )
    return actions


def _parameters(action: lif.Action) -> dict[str, Any]:
    return {str(entry.get("key")): entry.get("value") for entry in action.action_parameters or ()}


def _is_same(written: object, value: object) -> bool:
    """Whether a parameter has a value. LIF writes numbers as text, with or without decimals."""
    return str(written).removesuffix(".0") == str(value).removesuffix(".0")


def _trajectory(curve: lif.Trajectory | None) -> dict[str, Any] | None:
    """Convert a LIF curve to VDA 5050, with its knots scaled to run from 0 to 1."""
    if curve is None or not curve.control_points:
        return None
    low, high = curve.knot_vector[0], curve.knot_vector[-1]
    return {
        "degree": curve.degree or 1,
        "knotVector": [(knot - low) / (high - low or 1) for knot in curve.knot_vector],
        "controlPoints": [
            _without_none(x=p.x, y=p.y, weight=p.weight) for p in curve.control_points
        ],
    }


def _angle(angle: float | None) -> float | None:
    """Normalise an angle to [-pi, pi]. Return None if it is absent, or cannot be in radians."""
    return math.remainder(angle, math.tau) if angle is not None and is_radians(angle) else None


def _without_none(**fields: object) -> dict[str, object]:
    return {key: value for key, value in fields.items() if value is not None}
