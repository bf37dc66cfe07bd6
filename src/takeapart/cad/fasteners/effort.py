"""Estimates the tool and the time that a body's removal takes."""

import re
from fractions import Fraction

from takeapart.cad.fasteners.names import Kind, names_bolt
from takeapart.cad.fasteners.shapes import Fastener
from takeapart.cad.geometry.bodies import Body

_INCH = 0.0254  # metres
_MIN_HOIST_METRES = 0.8  # a body with a longer diagonal needs a hoist
_MAX_SCREWDRIVER_METRES = 0.009  # a thicker screw needs a wrench
_TOOL_PATTERNS = {"puller": r"bearing|轴承", "wrench": r"\bplug\b"}
_BASE_SECONDS, _SECONDS_PER_METRE = 10, 100  # of the diagonal of a body that is no fastener
# By kind: the seconds for any such fastener, and for each millimetre of diameter and of length.
_FASTENER_SECONDS = {
    Kind.SCREW: (8, 1.0, 0.1),
    Kind.NUT: (8, 1.0, 0.1),
    Kind.WASHER: (3, 0.1, 0.0),
    Kind.PIN: (8, 1.0, 0.1),
    Kind.RING: (10, 0.2, 0.0),
}
_FORCED_FACTOR = 3  # multiplies the time of a body that no motion frees


def guess_tool(body: Body, fastener: Fastener | None) -> str:
    if fastener is None:
        named = (tool for tool, p in _TOOL_PATTERNS.items() if re.search(p, body.name, re.I))
        return "hoist" if body.size > _MIN_HOIST_METRES else next(named, "hand")
    if fastener.kind not in (Kind.SCREW, Kind.NUT):
        return {Kind.WASHER: "hand", Kind.PIN: "punch", Kind.RING: "circlip pliers"}[fastener.kind]
    if fastener.flats:
        return f"wrench {_tool_size(fastener.flats)}"
    if fastener.socket:
        return f"hex key {_tool_size(fastener.socket)}"
    is_large = 2 * fastener.radius > _MAX_SCREWDRIVER_METRES
    needs_wrench = fastener.kind is Kind.NUT or is_large or names_bolt(body.name)
    return "wrench" if needs_wrench else "screwdriver"


def guess_seconds(body: Body, fastener: Fastener | None, is_forced: bool) -> int:
    seconds = _BASE_SECONDS + _SECONDS_PER_METRE * body.size
    if fastener:
        fixed, by_diameter, by_length = _FASTENER_SECONDS[fastener.kind]
        seconds = fixed + 1000 * (by_diameter * 2 * fastener.radius + by_length * fastener.length)
    return round(seconds * (_FORCED_FACTOR if is_forced else 1))


def _tool_size(metres: float) -> str:
    """A width across flats, in inches if only such a tool fits it."""
    inches, metric = Fraction(round(metres / _INCH * 32), 32), millimetres(metres)
    is_inch = abs(inches * _INCH - metres) < 4e-5 and abs(float(metric) / 1000 - metres) > 5e-5
    return f"{inches} in" if is_inch and inches else f"{metric} mm"


def millimetres(metres: float) -> str:
    """A size as tools are marked: in half millimetres up to 6 mm, and in whole ones beyond."""
    step = 0.5 if metres < 0.006 else 1
    return f"{max(step, round(1000 * metres / step) * step):g}"
