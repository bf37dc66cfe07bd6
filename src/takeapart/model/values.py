"""Parsers of single values, given as text or as Python objects.

A parser raises InputError for a value that it cannot accept. Its argument `what` names the value in
the message, as in `the time of part "a"`.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from typing import SupportsFloat, TypeVar, cast

from takeapart.model.errors import InputError, listed, quoted

T = TypeVar("T")
D = TypeVar("D")

LARGEST = 1e15  # the largest magnitude of any number in an input
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_SECONDS_PER_UNIT = {"s": 1, "min": 60, "h": 3600}
_COUNTED = re.compile(r"(\d+) *\* *(.*)", re.DOTALL)
_FLAGS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False, "": False}
_FLAGS |= {"1.0": True, "0.0": False}  # In pandas, a column of 1 and 0 with a gap holds floats.


def is_missing(value: object) -> bool:
    """Whether a value is how Python, NumPy or pandas says that a cell is empty."""
    if value is None or isinstance(value, str):
        return value is None
    if isinstance(value, Real | Decimal):
        return value != value
    return type(value).__name__ in ("NAType", "NaTType")


def given(value: T, default: D) -> T | D:
    """Return the value, or the default if the value is missing."""
    return default if is_missing(value) else value


def text(value: object) -> str:
    """Return the value as text. A missing value gives an empty string, not "None" or "nan"."""
    return value if type(value) is str else str(given(value, ""))


def number(value: object, what: str, minimum: float = -LARGEST, maximum: float = LARGEST) -> float:
    """Parse a number from `minimum` to `maximum`. Booleans and NaN are refused."""
    if type(value) is float and minimum <= value <= maximum and abs(value) > 1e-99:
        return value
    written = isinstance(value, str) and _NUMBER.fullmatch(value.strip())
    real = isinstance(value, Real | Decimal) and not isinstance(value, bool)
    parsed = float(cast(SupportsFloat, value)) if written or real else math.nan
    if math.isnan(parsed):
        hint = "; write numbers as 1200 or 1.5" if re.fullmatch(r"-?\d+,\d+", str(value)) else ""
        if value == "":
            raise InputError(f"{what} is empty, but must be a number")
        raise InputError(f"{what} is {quoted(value)}, which is not a number{hint}")
    if parsed < minimum:
        raise InputError(f"{what} is {parsed:.15g}, but must be at least {minimum:g}")
    if parsed > maximum:
        raise InputError(f"{what} is {parsed:.15g}, but must be at most {maximum:g}")
    # Tinier numbers become 0, because products of them would underflow.
    return parsed if abs(parsed) >= 1e-100 else 0.0


def whole(value: object, what: str, minimum: int = 1, maximum: float = LARGEST) -> int:
    """Parse a whole number from `minimum` to `maximum`."""
    parsed = number(value, what, minimum, maximum)
    if not parsed.is_integer():
        raise InputError(f"{what} is {parsed:.15g}, but must be a whole number")
    return int(parsed)


def share(value: object, what: str) -> float:
    """Parse a number from 0 to 1, or a percentage such as "20%"."""
    if isinstance(value, str) and value.strip().endswith("%"):
        return number(value.strip()[:-1], f"{what} in per cent", 0, 100) / 100
    if (parsed := number(value, what, minimum=0)) > 1:
        raise InputError(f"{what} is {parsed:g}, but must be at most 1; write 20% as 0.2")
    return parsed


def rate(value: object, what: str) -> float:
    """Parse a cost for each second, from a number or from a text with a unit such as `36/h`."""
    money, slash, unit = str(value).partition("/")
    per = choice(unit, f"the unit of {what}", list(_SECONDS_PER_UNIT)) if slash else "s"
    return number(money if slash else value, what, minimum=0) / _SECONDS_PER_UNIT[per]


def flag(value: object, what: str) -> bool:
    """Parse yes or no, true or false, or 1 or 0. An empty text is no."""
    word = str(value).strip().lower()
    if word not in _FLAGS:
        raise InputError(f'{what} is {quoted(value)}, but must be "yes" or "no"')
    return _FLAGS[word]


def amount(value: object, what: str) -> float:
    """Parse a number of 0 or more, where yes and no stand for 1 and 0."""
    word = str(value).strip().lower()
    return float(_FLAGS[word]) if word in _FLAGS else number(value, what, minimum=0)


def choice(value: object, what: str, allowed: Sequence[str]) -> str:
    """Parse one of the lower-case words in `allowed`, written in any case."""
    word = str(value).strip().lower()
    if word not in allowed:
        raise InputError(f"{what} is {quoted(value)}, but must be one of {listed(allowed)}")
    return word


def names(value: object, separator: str = ";") -> tuple[str, ...]:
    """Return the distinct names in a text such as `3;4`, or in a list of such texts."""
    if type(value) is tuple and not value:
        return ()
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    words = (word.strip() for item in items for word in text(item).split(separator))
    return tuple(dict.fromkeys(word for word in words if word))


def counted_names(value: object, what: str) -> tuple[tuple[str, int], ...]:
    """Parse names with their numbers, from a text such as `crane;2*jack`, a mapping or a list.

    A list may hold such texts, or pairs of a name and a number. A repeated name adds up.
    """
    if isinstance(value, Mapping):
        value = value.items()
    counts = Counter[str]()
    for item in value if isinstance(value, Iterable) and not isinstance(value, str) else [value]:
        if isinstance(item, tuple | list) and len(item) == 2:
            pairs = [(text(item[0]).strip(), item[1])]
        else:
            words = filter(None, map(str.strip, text(item).split(";")))
            pairs = [(m[2], m[1]) if (m := _COUNTED.fullmatch(w)) else (w, 1) for w in words]
        for name, count in pairs:
            if not name or "*" in name:
                raise InputError(
                    f'{what} has {quoted(name or item)}; write names as in "crane;2*jack"'
                )
            counts[name] += whole(count, f"the number of {quoted(name)} in {what}", minimum=0)
    return tuple((name, count) for name, count in counts.items() if count)
