"""Reads an openTCS plant model as a `RoadMap`. Its units are mm and mm/s."""

import logging
import math
from collections.abc import Mapping
from contextlib import suppress
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from takeapart.model import values
from takeapart.model.errors import Fault, InputError, listed, printable, quoted, suggestion
from takeapart.model.roads import Road, RoadMap

_log = logging.getLogger("takeapart")


def read_opentcs(data: bytes, place: str) -> RoadMap:
    try:
        model = ElementTree.fromstring(data)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise InputError(Fault(f"is not valid XML: {printable(str(error))}", place)) from None
    try:
        points = dict.fromkeys(
            _required_attribute(point, "name") for point in model.findall("{*}point")
        )
        if not points:
            raise InputError("is not an openTCS plant model: it has no points")
        blocks = _blocks(model, points, place)
        reverse_speed = _slowest_speed(model, "maxReverseVelocity") or math.inf
        paths = model.findall("{*}path")
        roads = [road for path in paths for road in _roads(path, points, blocks, reverse_speed)]
        stations = {
            _required_attribute(location, "name"): tuple(
                _point(link, "point", points)
                for link in location.findall("{*}link")
                if not _is_locked(location)
            )
            for location in model.findall("{*}location")
        }
        speed = _slowest_speed(model, "maxVelocity") or 1.0
        return RoadMap(tuple(roads), stations, tuple(points), speed, place, _positions(model))
    except InputError as error:
        raise InputError(Fault(str(error), place)) from None


def _positions(model: Element) -> dict[str, tuple[float, float]]:
    """Return the coordinates of the points, under the attribute names of any openTCS version.

    They are only used for drawing, so a point with unreadable coordinates is skipped.
    """
    positions = {}
    for point in model.findall("{*}point"):
        texts = (point.get(f"position{a}") or point.get(f"{a.lower()}Position") for a in "XY")
        with suppress(InputError):
            x, y = (values.number(text, "a position") for text in texts)
            positions[_required_attribute(point, "name")] = x, y
    return positions


def _slowest_speed(model: Element, key: str) -> float | None:
    """Return the lowest non-zero speed `key` of any vehicle, in m/s, or None if none has one."""
    speeds = (_metres(vehicle, key, "0") for vehicle in model.findall("{*}vehicle"))
    return min(filter(None, speeds), default=None)


def _roads(
    path: Element, points: Mapping[str, None], blocks: Mapping[str, str], reverse_speed: float
) -> list[Road]:
    """Return a one-way road for each direction of a path whose speed is not 0.

    `reverse_speed` is the vehicles' top speed when they drive backwards.
    """
    ends = [_point(path, key, points) for key in ("sourcePoint", "destinationPoint")]
    if _is_locked(path) or ends[0] == ends[1]:
        return []
    length, block = _metres(path, "length"), blocks.get(path.get("name", ""), "")
    speeds = (
        _metres(path, "maxVelocity"),
        min(reverse_speed, _metres(path, "maxReverseVelocity", "0")),
    )
    return [
        Road(start, end, length, True, speed, block)
        for (start, end), speed in zip((ends, ends[::-1]), speeds, strict=True)
        if speed
    ]


def _blocks(model: Element, points: Mapping[str, None], place: str) -> dict[str, str]:
    """Return the block of each path that has one. Blocks that share a path are merged."""
    blocks: dict[str, str] = {}
    blocks_with_points = []
    for block in model.findall("{*}block"):
        name = _required_attribute(block, "name")
        members = [_required_attribute(member, "name") for member in block.findall("{*}member")]
        if joined := {blocks[member] for member in members if member in blocks}:
            members += [member for member, old in blocks.items() if old in joined]
        blocks |= {member: name for member in members if member not in points}
        if any(member in points for member in members):
            blocks_with_points.append(name)
    if blocks_with_points:
        text = "%s: only the paths of %s are kept to one vehicle, not the points in them"
        _log.warning(text, place, listed(blocks_with_points))
    return blocks


def _is_locked(element: Element) -> bool:
    return values.flag(element.get("locked", ""), f"locked of {_describe(element)}")


def _point(element: Element, key: str, points: Mapping[str, None]) -> str:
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
