"""Plant models of openTCS, whose lengths are millimetres and speeds millimetres a second."""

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
        points = dict.fromkeys(_text(point, "name") for point in model.findall("{*}point"))
        if not points:
            raise InputError("is not an openTCS plant model: it has no points")
        blocks = _blocks(model, points, place)
        back = _slowest(model, "maxReverseVelocity") or math.inf
        paths = model.findall("{*}path")
        roads = [road for path in paths for road in _roads(path, points, blocks, back)]
        stations = {
            _text(location, "name"): tuple(
                _point(link, "point", points)
                for link in location.findall("{*}link")
                if not _locked(location)
            )
            for location in model.findall("{*}location")
        }
        speed = _slowest(model, "maxVelocity") or 1.0
        return RoadMap(tuple(roads), stations, tuple(points), speed, place, _positions(model))
    except InputError as error:
        raise InputError(Fault(str(error), place)) from None


def _positions(model: Element) -> dict[str, tuple[float, float]]:
    """Versions differ in what they call them. One that is no number only costs the drawing."""
    positions = {}
    for point in model.findall("{*}point"):
        texts = (point.get(f"position{a}") or point.get(f"{a.lower()}Position") for a in "XY")
        with suppress(InputError):
            x, y = (values.number(text, "a position") for text in texts)
            positions[_text(point, "name")] = x, y
    return positions


def _slowest(model: Element, key: str) -> float | None:
    speeds = (_metres(vehicle, key, "0") for vehicle in model.findall("{*}vehicle"))
    return min(filter(None, speeds), default=None)


def _roads(
    path: Element, points: Mapping[str, None], blocks: Mapping[str, str], reversing: float
) -> list[Road]:
    """A speed of 0 closes a direction. `reversing` is the speed of the vehicles backwards."""
    ends = [_point(path, key, points) for key in ("sourcePoint", "destinationPoint")]
    if _locked(path) or ends[0] == ends[1]:
        return []
    length, block = _metres(path, "length"), blocks.get(path.get("name", ""), "")
    speeds = _metres(path, "maxVelocity"), min(reversing, _metres(path, "maxReverseVelocity", "0"))
    return [
        Road(start, end, length, True, speed, block)
        for (start, end), speed in zip((ends, ends[::-1]), speeds, strict=True)
        if speed
    ]


def _blocks(model: Element, points: Mapping[str, None], place: str) -> dict[str, str]:
    """The block of each path that has one. Blocks that share a path count as one."""
    blocks: dict[str, str] = {}
    loose = []
    for block in model.findall("{*}block"):
        name = _text(block, "name")
        members = [_text(member, "name") for member in block.findall("{*}member")]
        if joined := {blocks[member] for member in members if member in blocks}:
            members += [member for member, old in blocks.items() if old in joined]
        blocks |= {member: name for member in members if member not in points}
        if any(member in points for member in members):
            loose.append(name)
    if loose:
        text = "%s: only the paths of %s are kept to one vehicle, not the points in them"
        _log.warning(text, place, listed(loose))
    return blocks


def _locked(element: Element) -> bool:
    return values.flag(element.get("locked", ""), f"locked of {_named(element)}")


def _point(element: Element, key: str, points: Mapping[str, None]) -> str:
    if (name := _text(element, key)) not in points:
        hint = suggestion(name, points)
        raise InputError(
            f"{_named(element)} names the point {quoted(name)}, but there is none{hint}"
        )
    return name


def _metres(element: Element, key: str, default: str | None = None) -> float:
    text = element.get(key, default) or _text(element, key)
    return values.number(text, f"{key} of {_named(element)}", minimum=0) / 1000


def _text(element: Element, key: str) -> str:
    if not (text := element.get(key)):
        raise InputError(f"{_named(element)} has no {key}")
    return text


def _named(element: Element) -> str:
    tag, name = printable(element.tag.rpartition("}")[2]), element.get("name")
    return f"the {tag} {quoted(name)}" if name else f"a {tag}"
