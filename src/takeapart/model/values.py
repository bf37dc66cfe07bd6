"""Single values, from text or from Python. Each function raises InputError with the cause."""

import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from numbers import Real
from typing import SupportsFloat, TypeVar, cast

from takeapart.model.errors import InputError, listed, quoted

T = TypeVar("T")
D = TypeVar("D")

LARGEST = 1e15
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.IGNORECASE)
_FLAGS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False, "": False}
_FLAGS |= {"1.0": True, "0.0": False}  # In pandas, a column of 1 and 0 with a gap holds floats.


def is_missing(value: object) -> bool:
    """Whether a value is how Python, NumPy or pandas says that a cell is empty."""
    if isinstance(value, str):
        return False
    if isinstance(value, Real | Decimal):
        return value != value
    return value is None or type(value).__name__ in ("NAType", "NaTType")


def given(value: T, default: D) -> T | D:
    """The value, or the default if it is missing."""
    return default if is_missing(value) else value


def text(value: object) -> str:
    """A missing value is no text, and not the word "None" or "nan"."""
    return str(given(value, ""))


def number(value: object, what: str, minimum: float = -LARGEST, maximum: float = LARGEST) -> float:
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
    # Squares of tinier numbers underflow.
    return parsed if abs(parsed) >= 1e-100 else 0.0


def whole(value: object, what: str, minimum: int = 1, maximum: float = LARGEST) -> int:
    parsed = number(value, what, minimum, maximum)
    if not parsed.is_integer():
        raise InputError(f"{what} is {parsed:.15g}, but must be a whole number")
    return int(parsed)


def share(value: object, what: str) -> float:
    if (parsed := number(value, what, minimum=0)) > 1:
        raise InputError(f"{what} is {parsed:g}, but must be at most 1; write 20% as 0.2")
    return parsed


def flag(value: object, what: str) -> bool:
    word = str(value).strip().lower()
    if word not in _FLAGS:
        raise InputError(f'{what} is {quoted(value)}, but must be "yes" or "no"')
    return _FLAGS[word]


def amount(value: object, what: str) -> float:
    """A number from 0 up, for which yes and no stand for 1 and 0."""
    word = str(value).strip().lower()
    return float(_FLAGS[word]) if word in _FLAGS else number(value, what, minimum=0)


def choice(value: object, what: str, allowed: Sequence[str]) -> str:
    word = str(value).strip().lower()
    if word not in allowed:
        raise InputError(f"{what} is {quoted(value)}, but must be one of {listed(allowed)}")
    return word


def names(value: object, separator: str = ";") -> tuple[str, ...]:
    """The distinct names in a text such as `3;4`, or in a list of such texts."""
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    words = (word.strip() for item in items for word in text(item).split(separator))
    return tuple(dict.fromkeys(word for word in words if word))
