"""Numbers as people write them: `1.234,5`, `€ 12`, `90 s`, `1:30`."""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

from takeapart.formats.sheets.sheet import Clock, Number
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.spelling import is_date, plain
from takeapart.formats.tables.units import SECONDS, SIGNS
from takeapart.model.errors import InputError, quoted

_LONGEST = 60
_USUAL = re.compile(r"-?\d{1,15}(\.\d\d?|\.\d{4,20})?")
_DIGITS = r"(?:\d(?:[\d.,' ]*\d)?\.?|[.,]\d+)(?:e[+-]?\d+)?"
_TERM = re.compile(rf"({_DIGITS})\s*([^\d\s.,+-]*)\.?\s*")
_SIGN = "|".join(map(re.escape, sorted(SIGNS, key=len, reverse=True)))
_AMOUNT = re.compile(rf"(-?)\s*({_SIGN})?\s*([+-]?{_DIGITS}|-)(?:[.,]-)?\s*({_SIGN})?")
_CLOCK = re.compile(r"(?:(\d+):(?=[0-5]?\d:))?(\d+):([0-5]\d(?:[.,]\d+)?)\s*(\D*)")
_EITHER = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_FORMS = {
    point: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:([{other}' ])\d{{3}})(?:\2\d{{3}})*)([{point}]\d*)?(e[+-]?\d+)?"
    )
    for point, other in (".,", ",.")
}


class Numerals:
    """Reads the numbers of one table. Its other `cells` tell what `1,234` is.

    `doubt` hears of a reading that is likely, but not sure.
    """

    def __init__(
        self,
        cells: Callable[[], Iterable[str]],
        delimiter: str,
        warn_once: Callable[[WarningKind, str], None],
    ) -> None:
        self._cells, self._delimiter, self._warn_once = cells, delimiter, warn_once

    def measure(self, cell: str, what: str, units: Mapping[str, float], unit: str = "") -> float:
        """In seconds, metres or the like. A cell's own unit beats the header's `unit`."""
        if isinstance(cell, Number) or _USUAL.fullmatch(cell):
            return float(cell) * units.get(unit, 1)
        text = plain(cell).lower().removeprefix("0 days ") if len(cell) <= _LONGEST else ""
        sign, text = -1 if text.startswith("-") else 1, re.sub(r"^[+-]\s*", "", text)
        if units is SECONDS and (clock := _CLOCK.fullmatch(text)) and clock[4] in ("", *units):
            return sign * self._clock(cell, clock, what, clock[4] or unit)
        terms = list(_TERM.finditer(text))
        named = [term[2] for term in terms]
        if terms and "".join(term[0] for term in terms) == text:
            sizes = [units.get(name, 0) for name in named]
            if named == [""]:
                return sign * self._value(terms[0][1], cell, what) * units.get(unit, 1)
            if all(sizes) and sizes == sorted(set(sizes), reverse=True):
                values = (self._value(term[1], cell, what) for term in terms)
                return sign * sum(value * size for value, size in zip(values, sizes, strict=True))
        raise _no_number(cell, what)

    def amount(self, cell: str, what: str) -> tuple[float, str]:
        """A number, and the currency or other sign that goes with it."""
        if isinstance(cell, Number) or _USUAL.fullmatch(cell):
            return float(cell), ""
        found = _AMOUNT.fullmatch(plain(cell).lower()) if len(cell) <= _LONGEST else None
        if not found or (found[2] and found[4]):
            raise _no_number(cell, what)
        # Accountants write no money as `$ -`.
        value = self._value(found[3].lstrip("+-") or "0", cell, what)
        negative = found[1] or found[3].startswith("-")
        return -value if negative and value else value, SIGNS.get(found[2] or found[4], "")

    def _value(self, digits: str, cell: str, what: str) -> float:
        points = [point for point, form in _FORMS.items() if form.fullmatch(digits)]
        if not points:
            raise _no_number(cell, what)
        point = points[0]
        if either := _EITHER.fullmatch(digits):
            point = self._point(either[1], cell, what)
        return float(re.sub(rf"[^\d{point}e+-]", "", digits).replace(",", "."))

    def _point(self, mark: str, cell: str, what: str) -> str:
        """The decimal mark of a number whose one `mark` has three digits after it."""
        shown = self._points - {""}
        if len(shown) == 1:
            return next(iter(shown))
        if not shown and mark == ".":
            if self._delimiter == ";":
                text = f"the point in {quoted(cell)} is read as a decimal point"
                self._warn_once(WarningKind.POINT_READ_AS_DECIMAL, text)
            return "."
        if not shown and self._delimiter != ";" and "" in self._points:
            text = f"the comma in {quoted(cell)} is read as marking thousands"
            self._warn_once(WarningKind.COMMA_READ_AS_THOUSANDS, text)
            return "."
        large, small = plain(cell).replace(mark, ""), _EITHER.sub(r"\g<0>0", plain(cell))
        raise InputError(
            f"{what} is {quoted(cell)}, and {quoted(mark)} may mark decimals or thousands; "
            f"write {quoted(large)}, or one more decimal such as {quoted(small)}"
        )

    @cached_property
    def _points(self) -> set[str]:
        """The decimal marks that some cell leaves no doubt of, and "" for a small whole number."""
        points = set()
        for cell in set(self._cells()):
            if not isinstance(cell, Number) or cell.isdigit():
                for digits in re.findall(_DIGITS, plain(cell[:_LONGEST]).lower()):
                    fitting = [point for point, form in _FORMS.items() if form.fullmatch(digits)]
                    if len(fitting) == 1 or (digits.isdigit() and len(digits) < 4):
                        points.add(fitting[0] if len(fitting) == 1 else "")
        return points

    def _clock(self, cell: str, clock: re.Match[str], what: str, unit: str) -> float:
        first, second = int(clock[2]), float(clock[3].replace(",", "."))
        in_minutes = unit in ("m:ss", "mm:ss", "min:s", "min:sec")
        if clock[1] is not None:
            if in_minutes and (self._shifted or (int(clock[1]) > 23 and not second)):
                return 60 * int(clock[1]) + first
            if self._shifted and not unit:
                ask = 'put "(m:ss)" in the header'
                text = f"{quoted(cell)} is read as h:mm:ss; for minutes and seconds, {ask}"
                self._warn_once(WarningKind.CLOCK_READ_AS_HOURS, text)
            return 3600 * int(clock[1]) + 60 * first + second
        if SECONDS.get(unit) == 3600:
            return 3600 * first + 60 * second
        if isinstance(cell, Clock) and not in_minutes:
            raise InputError(
                f"{what} is {quoted(cell)}, which the workbook holds as hours and minutes; if that "
                'is meant, put "(h:mm)" in the header, and else "(m:ss)"'
            )
        return 60 * first + second

    @cached_property
    def _shifted(self) -> bool:
        """Whether every `1:30:00` may be a `1:30` that a spreadsheet took for hours."""
        found = filter(None, (_CLOCK.fullmatch(cell[:_LONGEST]) for cell in self._cells()))
        full = [(int(clock[1]), clock[3]) for clock in found if clock[1]]
        return any(hours for hours, _ in full) and all(rest == "00" for _, rest in full)


def _no_number(cell: str, what: str) -> InputError:
    if is_date(cell):
        cause = "a date; a spreadsheet makes one of 1.5 or 1/2, so format the cell as a number"
        return InputError(f"{what} is {quoted(cell)}, which is {cause}")
    return InputError(f"{what} is {quoted(cell)}, which is not a number")
