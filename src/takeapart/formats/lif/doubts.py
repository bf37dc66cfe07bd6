"""What a LIF file says that plans leave out, or that cannot be meant as it is written."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping

from takeapart.formats.lif.records import Parsed, VehicleTypeProperty
from takeapart.formats.overlaps import Spot
from takeapart.model.errors import listed
from takeapart.model.roads import DROP, PICK

_HALF_TURN = math.pi + 0.01  # with room for a rounded pi
_LIFTS = "The edges {} lead to another level. A lift's time and its capacity are left out."
_ROTATION = (
    "The edges {} limit how a vehicle may turn. That is left out, so check the routes there."
)
_LOAD_SETS = "The edges {} admit only some load sets. Every job is taken to be of those."
_HEIGHTS = "The edges {} limit a height. Every vehicle and load is taken to keep that limit."
_ACTIONS = "The map requires actions at {}. Their time is left out."
_TRANSFERS = (
    "The map requires a pick or a drop at {}, even of a vehicle that only passes. "
    "The plan leaves that out, but orders hold it."
)
_DEGREES = (
    "The angles at {} exceed a full turn in radians, so they may be degrees. Orders leave them out."
)
_RANGE = "The angles at {} are not between -pi and pi. They are taken as radians."


def is_radians(angle: float) -> bool:
    """Whether an angle can be meant in radians. Some editors count from 0 to a full turn."""
    return abs(angle) <= 2 * _HALF_TURN


def doubts(parsed: Parsed, spots: Mapping[str, Spot]) -> Iterator[str]:
    """Yield a sentence for each kind of doubt."""
    places = defaultdict[str, dict[str, None]](dict)  # by sentence
    for layout in parsed.layouts:
        for node in layout.nodes or ():
            for prop in node.vehicle_type_node_properties or ():
                for text in _of_property(prop):
                    places[text][str(node.node_id)] = None
        for edge in layout.edges or ():
            start, end = str(edge.start_node_id), str(edge.end_node_id)
            texts = [t for p in edge.vehicle_type_edge_properties or () for t in _of_property(p)]
            texts += [_LIFTS] if spots[start].level != spots[end].level else []
            for text in texts:
                places[text][str(edge.edge_id) or f"{start}-{end}"] = None
    yield from (text.format(listed(list(names))) for text, names in places.items())
    if parsed.unreadable:
        keys = listed(parsed.unreadable)
        yield f"Some values of {keys} in the map cannot be read, and are left out."
    if parsed.has_untyped_edges:
        yield "No edge of the map names a vehicle type, so every node is open to all."


def _of_property(prop: VehicleTypeProperty) -> Iterator[str]:
    turns = {prop.rotation_at_start_node_allowed.upper(), prop.rotation_at_end_node_allowed.upper()}
    if turns != {"BOTH"} or prop.max_rotation_speed:
        yield _ROTATION
    if (loads := prop.load_restriction) and loads.loaded and loads.load_set_names:
        yield _LOAD_SETS
    if prop.min_height or prop.max_height:
        yield _HEIGHTS
    for action in (action for action in prop.actions or () if action.is_required):
        yield _TRANSFERS if action.action_type in (PICK, DROP) else _ACTIONS
    for angle in prop.theta, prop.vehicle_orientation:
        if angle is not None and not abs(angle) <= _HALF_TURN:
            yield _RANGE if is_radians(angle) else _DEGREES
