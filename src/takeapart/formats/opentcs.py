"""Reads an openTCS plant model as a `RoadMap`. Its units are mm and mm/s."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from takeapart.formats.overlaps import TOO_DENSE, Spot, find_overlaps
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, listed, printable, quoted, suggestion
from takeapart.model.roads import DROP, PICK, Block, Road, RoadMap

# A plant names its own operations. These are the usual words for the two that move a load.
_TRANSFER_WORDS = {PICK: re.compile(r"(?i)(load|pick)"), DROP: re.compile(r"(?i)(unload|drop)")}
_STRAIGHT = 1.02  # A path that is at most this many times as long as the line between its points.
_TOO_SHORT = 0.5  # A path that is shorter than this share of that line has no true length.


def read_opentcs(data: bytes, place: str) -> RoadMap:
    try:
        model = ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(Fault(f"is not valid XML: {printable(str(error))}", place)) from None
    try:
        return _read_model(model, place)
    except InputError as error:
        raise InputError(Fault(str(error), place)) from None


def _read_model(model: Element, place: str) -> RoadMap:
    points = {_required_attribute(point, "name"): point for point in model.findall("{*}point")}
    if not points:
        raise InputError("is not an openTCS plant model: it has no points")
    vehicles = model.findall("{*}vehicle")
    paths = [(path, _roads(path, points, vehicles)) for path in model.findall("{*}path")]
    stations = {
        _required_attribute(location, "name"): tuple(
            _point(link, "point", points)
            for link in location.findall("{*}link")
            if not _is_locked(location)
        )
        for location in model.findall("{*}location")
    }
    open_paths = [(path, roads[0]) for path, roads in paths if roads]
    spots = _spots(points)
    stretch = {path: _stretch(road, spots) for path, road in open_paths}
    overlaps = find_overlaps(
        spots,
        (
            (road.start, road.end, (spots[road.start].point, spots[road.end].point))
            for path, road in open_paths
            if stretch[path] <= _STRAIGHT
        ),
    )
    too_short = [path for path, _ in open_paths if stretch[path] < _TOO_SHORT]
    warnings = list(_warnings(model, [path for path, _ in open_paths], too_short))
    by_type = defaultdict(set)
    for name, point in points.items():
        by_type[point.get("type")].add(name)
    return RoadMap(
        roads=tuple(road for _, roads in paths for road in roads),
        stations=stations,
        lone=tuple(points),
        speed=_slowest_speed(vehicles, "maxVelocity") or 1.0,
        source=place,
        positions={name: spot.point for name, spot in spots.items()},
        blocks=(*_blocks(model, points, open_paths, stations), *(overlaps or ())),
        transfers=_transfers(model),
        no_halt=frozenset(by_type["REPORT_POSITION"]),
        parking_places=frozenset(by_type["PARK_POSITION"]),
        vehicles=len(vehicles),
        has_bays=False,
        warnings=(*warnings, *([TOO_DENSE] if overlaps is None else [])),
    )


def _spots(points: Mapping[str, Element]) -> dict[str, Spot]:
    """Return where the points are, under the attribute names of any openTCS version.

    A point with unreadable coordinates is skipped. So are those at the origin if there are several,
    because that is where an editor leaves the points that were never placed.
    """
    spots = {}
    for name, point in points.items():
        x, y, z = (point.get(f"position{a}") or point.get(f"{a.lower()}Position") for a in "XYZ")
        with suppress(InputError):
            east, north = (values.number(text, "a position") / 1000 for text in (x, y))
            spots[name] = Spot(z or "0", (east, north))
    unplaced = {name for name, spot in spots.items() if spot == ("0", (0, 0))}
    return {n: spot for n, spot in spots.items() if len(unplaced) < 2 or n not in unplaced}


def _stretch(road: Road, spots: Mapping[str, Spot]) -> float:
    """Return a road's length as a multiple of the line between its ends; infinite if unknown."""
    if road.start not in spots or road.end not in spots:
        return math.inf
    line = math.dist(spots[road.start].point, spots[road.end].point)
    return road.length / line if line else math.inf


def _slowest_speed(vehicles: Sequence[Element], key: str) -> float | None:
    """Return the lowest non-zero speed `key` of any vehicle, in m/s, or None if none has one."""
    return min(filter(None, (_metres(vehicle, key, "0") for vehicle in vehicles)), default=None)


def _roads(path: Element, points: Mapping[str, Element], vehicles: Sequence[Element]) -> list[Road]:
    """Return a one-way road for each direction of a path whose speed is not 0."""
    start, end = (_point(path, key, points) for key in ("sourcePoint", "destinationPoint"))
    if _is_locked(path) or start == end:
        return []
    length, key, roads = _metres(path, "length"), "maxReverseVelocity", []
    if speed := _metres(path, "maxVelocity"):
        roads.append(Road(start, end, length, True, speed))
    if speed := _metres(path, key, "0"):
        speed = min(speed, _slowest_speed(vehicles, key) or speed)
        is_barred = any(not _metres(vehicle, key, "1") for vehicle in vehicles)
        roads.append(Road(end, start, length, True, speed, is_barred=is_barred))
    return roads


def _blocks(
    model: Element,
    points: Mapping[str, Element],
    paths: Sequence[tuple[Element, Road]],
    stations: Mapping[str, Sequence[str]],
) -> Iterator[Block]:
    """Yield the blocks. A location in one stands for its points."""
    pairs = {path.get("name"): frozenset((road.start, road.end)) for path, road in paths}
    for block in model.findall("{*}block"):
        members = [_required_attribute(member, "name") for member in block.findall("{*}member")]
        nodes = (n for m in members for n in ([m] if m in points else stations.get(m, ())))
        roads = frozenset(pairs[member] for member in members if member in pairs)
        name = f"the block {quoted(_required_attribute(block, 'name'))}"
        yield Block(name, frozenset(nodes), roads)


def _transfers(model: Element) -> dict[tuple[str, str], frozenset[str]]:
    """Return what the locations offer at each point. A link's operations override its type's."""

    def operations(element: Element) -> list[str]:
        return [operation.get("name", "") for operation in element.findall("{*}allowedOperation")]

    types = {kind.get("name"): operations(kind) for kind in model.findall("{*}locationType")}
    found = defaultdict[tuple[str, str], frozenset[str]](frozenset)
    for location in model.findall("{*}location"):
        for link in location.findall("{*}link"):
            names = operations(link) or types.get(location.get("type"), [])
            offered = {key for key, word in _TRANSFER_WORDS.items() if any(map(word.match, names))}
            found[link.get("point", ""), ""] |= offered
    return {key: offered for key, offered in found.items() if offered}


def _warnings(
    model: Element, paths: Sequence[Element], too_short: Sequence[Element]
) -> Iterator[str]:
    """Yield a sentence for each kind of thing in the model that plans leave out."""
    points, vehicles = model.findall("{*}point"), model.findall("{*}vehicle")
    speeds = {vehicle.get("maxVelocity") for vehicle in vehicles}
    found = {
        "The paths {} are much shorter than the way between their points. Check their lengths.": (
            too_short
        ),
        "On the paths {}, vehicles must wait for a door, a lift or the like. That counts as 0 s.": [
            path
            for path in paths
            for operation in path.findall("{*}peripheralOperation")
            if operation.get("completionRequired") == "true"
        ],
        "The vehicle envelopes at {} are left out. Only the clearance keeps vehicles apart.": [
            element for element in (*points, *paths) if element.findall("{*}vehicleEnvelope")
        ],
        "The points {} are too small for some vehicle. That is left out.": [
            point for point in points if any(_protrudes(vehicle, point) for vehicle in vehicles)
        ],
        "The routing costs of the paths {} are left out. Vehicles take the quickest way.": [
            path
            for path in paths
            for entry in path.findall("{*}property")
            if entry.get("name", "").startswith("tcs:routingCost")
        ],
        "The blocks {} admit several vehicles in one direction, but are planned for only one.": [
            block
            for block in model.findall("{*}block")
            if block.get("type") == "SAME_DIRECTION_ONLY"
        ],
        "The vehicles {} differ in speed. All are planned like the slowest.": (
            vehicles if len(speeds) > 1 else []
        ),
    }
    for text, elements in found.items():
        if names := list(dict.fromkeys(element.get("name", "") for element in elements)):
            yield text.format(listed(names))


def _protrudes(vehicle: Element, point: Element) -> bool:
    """Whether a vehicle's bounding box is larger than a point allows."""
    box, room = vehicle.find("{*}boundingBox"), point.find("{*}maxVehicleBoundingBox")
    with suppress(InputError):
        if box is not None and room is not None:
            return any(_metres(box, k) > _metres(room, k) for k in ("length", "width", "height"))
    return False


def _is_locked(element: Element) -> bool:
    return values.flag(element.get("locked", ""), f"locked of {_describe(element)}")


def _point(element: Element, key: str, points: Mapping[str, Element]) -> str:
    """Return the point that the attribute `key` names. Raise InputError if there is none."""
    if (name := _required_attribute(element, key)) not in points:
        hint = suggestion(name, points)
        raise InputError(
            f"{_describe(element)} names the point {quoted(name)}, but there is none{hint}"
        )
    return name


def _metres(element: Element, key: str, default: str | None = None) -> float:
    """Return the attribute `key`, converted from millimetres to metres."""
    text = element.get(key, default) or _required_attribute(element, key)
    return values.number(text, f"{key} of {_describe(element)}", minimum=0) / 1000


def _required_attribute(element: Element, key: str) -> str:
    if not (text := element.get(key)):
        raise InputError(f"{_describe(element)} has no {key}")
    return text


def _describe(element: Element) -> str:
    """Describe an element for a message, such as `the path "a"`."""
    tag, name = printable(element.tag.rpartition("}")[2]), element.get("name")
    return f"the {tag} {quoted(name)}" if name else f"a {tag}"
