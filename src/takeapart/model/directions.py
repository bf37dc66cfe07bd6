"""The directions in which a part can leave. A direction is text, in one of three forms.

- An axis: `+x`.
- An oblique direction, as a unit vector: `+0.6x-0.8z`.
- A path of two moves, of which the first has a length: `+x 12mm then +z`.

Each direction has one spelling, which `parse_direction` gives, so equal directions are equal text.
"""

import math
import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from takeapart.model import values
from takeapart.model.errors import InputError, listed, quoted

Vector: TypeAlias = tuple[float, float, float]

DIRECTIONS = ("+x", "-x", "+y", "-y", "+z", "-z")
_DECIMALS = 4  # of a vector's components; over a metre, a pull strays by less than 0.1 mm
_NUMBER = r"(?:\d{1,9}(?:\.\d{0,20})?|\.\d{1,20})"
_TERM = re.compile(rf"([+-]?)({_NUMBER}?)([xyz])")
# Each term needs its number, because `+x-y` may as well be meant as two alternatives.
_OBLIQUE = re.compile(rf"[+-]?{_NUMBER}[xyz](?:[+-]{_NUMBER}[xyz]){{1,2}}")
_PATH = re.compile(rf"(\S+) +({_NUMBER}) ?mm +then +(\S+)")


class Move(NamedTuple):
    """A straight move. The last move of a path goes on until the part is out."""

    vector: Vector  # of length 1
    metres: float = math.inf


def parse_direction(value: object, what: str) -> str:
    """Return the one spelling of a direction. `what` names it in an error."""
    text = str(value).strip().lower()
    if text in DIRECTIONS:
        return text
    path = _PATH.fullmatch(text)
    first, second = map(_straight, (path[1], path[3]) if path else (text, text))
    if first and second and (not path or round(float(path[2]), 3)):
        return path_text(first, float(path[2]) / 1000, second) if path else first
    raise InputError(
        f"{what} is {quoted(value)}, but must be one of {listed(DIRECTIONS)}, a vector such as "
        '"+0.6x-0.8z", or two moves such as "+x 12mm then +z"'
    )


def parse_directions(value: object, what: str) -> tuple[str, ...]:
    """Parse alternative directions, from a text such as `+x|-x` or from a list."""
    words = values.names(value, "|")
    return words and tuple(dict.fromkeys(parse_direction(word, what) for word in words))


def is_path(direction: str) -> bool:
    return " then " in direction


def direction_text(vector: Iterable[float]) -> str:
    """The direction of a vector that is not zero."""
    components = list(vector)
    # A vector that was rounded before keeps its digits.
    if abs((length := math.hypot(*components)) - 1) > 10**-_DECIMALS:
        components = [component / length for component in components]
    rounded = zip((round(c, _DECIMALS) for c in components), "xyz", strict=True)
    terms = [(component, axis) for component, axis in rounded if component]
    if len(terms) == 1:
        return ("+" if terms[0][0] > 0 else "-") + terms[0][1]
    return "".join(f"{component:+g}{axis}" for component, axis in terms)


def path_text(first: str, metres: float, second: str) -> str:
    millimetres = f"{1000 * metres:.3f}".rstrip("0").rstrip(".")
    return f"{first} {millimetres}mm then {second}"


@lru_cache(maxsize=4096)
def moves_of(direction: str) -> tuple[Move, ...]:
    """The one or two moves of a valid direction."""
    if path := _PATH.fullmatch(direction):
        return Move(moves_of(path[1])[0].vector, float(path[2]) / 1000), *moves_of(path[3])
    x, y, z = components = _components(direction)
    length = math.hypot(*components)
    return (Move((x / length, y / length, z / length)),)


def first_vector(direction: str) -> Vector:
    """The unit vector along which a part starts to move."""
    return moves_of(direction)[0].vector


def opposite(direction: str) -> str:
    """The way back in. That of a path is for display only, as its second move has the length."""
    if path := _PATH.fullmatch(direction):
        return f"{opposite(path[3])} then {opposite(path[1])} {path[2]}mm"
    return direction.translate(str.maketrans("+-", "-+"))


def _straight(text: str) -> str:
    """The one spelling of an axis or an oblique direction, or "" if the text is neither."""
    if text in DIRECTIONS:
        return text
    is_vector = _OBLIQUE.fullmatch(text) and all(text.count(axis) < 2 for axis in "xyz")
    return direction_text(_components(text)) if is_vector and any(_components(text)) else ""


def _components(text: str) -> Vector:
    found = {axis: float(sign + (number or "1")) for sign, number, axis in _TERM.findall(text)}
    return found.get("x", 0.0), found.get("y", 0.0), found.get("z", 0.0)
