"""Step 4 of reading, for one number: a cell goes in, and a float comes out.

It accepts numbers as people write them, such as `1.234,5`, `€ 12`, `90 s` and `1:30`.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property

from takeapart.formats.sheets.sheet import HoursMinutesCell, NumberCell, PercentCell
from takeapart.formats.tables.reading import WarningKind
from takeapart.formats.tables.spelling import is_date, normalise
from takeapart.formats.tables.units import AMOUNT_SYMBOLS, SECONDS
from takeapart.model.errors import InputError, quoted

_MAX_LENGTH = 60  # characters; a longer cell is not a number
# The fast path: a number that `float` reads, and whose point cannot separate thousands.
_PLAIN_NUMBER = re.compile(r"-?\d{1,15}(\.\d\d?|\.\d{4,20})?")
_DIGITS = r"(?:\d(?:[\d.,' ]*\d)?\.?|[.,]\d+)(?:e[+-]?\d+)?"
# A number and its unit, if it has one.
_TERM = re.compile(rf"({_DIGITS})\s*([^\d\s.,+-]*)\.?\s*")
_SYMBOL = "|".join(map(re.escape, sorted(AMOUNT_SYMBOLS, key=len, reverse=True)))
_AMOUNT = re.compile(rf"(-?)\s*({_SYMBOL})?\s*([+-]?{_DIGITS}|-)(?:[.,]-)?\s*({_SYMBOL})?")
_CLOCK = re.compile(r"(?:(\d+):(?=[0-5]?\d:))?(\d+):([0-5]\d(?:[.,]\d+)?)\s*(\D*)")
_HOURS_AND_MINUTES = re.compile(r"^\d+ ?h ?[0-5]\d$")  # such as `1h30`
# A number whose only mark could be a decimal mark or a thousands separator.
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_PATTERN_BY_DECIMAL_MARK = {
    point: re.compile(
        rf"(\d*|[1-9]\d{{0,2}}(?:([{other}' ])\d{{3}})(?:\2\d{{3}})*)([{point}]\d*)?(e[+-]?\d+)?"
    )
    for point, other in (".,", ",.")
}


class NumberParser:
    """A parser for the numbers of one table. Its methods raise InputError for a bad cell.

    `1,234` is ambiguous, so the decimal mark is inferred from `cells`, which returns all the
    table's number cells, and from the CSV `delimiter`. A guess is reported through `warn_once`.
    """

    def __init__(
        self,
        cells: Callable[[], Iterable[str]],
        delimiter: str,
        warn_once: Callable[[WarningKind, str], None],
    ) -> None:
        self._cells, self._delimiter, self._warn_once = cells, delimiter, warn_once

    def parse_measure(
        self, cell: str, what: str, units: Mapping[str, float], unit: str = ""
    ) -> float:
        """Parse a quantity, and convert it to the base unit of `units`, such as seconds.

        A unit in the cell overrides `unit`, which is the header's. Terms in falling units add up,
        as in `1 min 30 s`.
        """
        if isinstance(cell, PercentCell) and unit == "%":
            return float(cell)
        if isinstance(cell, NumberCell) or _PLAIN_NUMBER.fullmatch(cell):
            return self._in_header_unit(float(cell), cell, units, unit)
        text = normalise(cell).lower().removeprefix("0 days ") if len(cell) <= _MAX_LENGTH else ""
        if units is SECONDS:
            # MS Project marks an estimate with "?", and ISO 8601 writes "PT1H30M".
            text = _HOURS_AND_MINUTES.sub(r"\g<0>min", text.removesuffix("?").removeprefix("pt"))
        sign, text = -1 if text.startswith("-") else 1, re.sub(r"^[+-]\s*", "", text)
        if units is SECONDS and (clock := _CLOCK.fullmatch(text)) and clock[4] in ("", *units):
            return sign * self._parse_clock(cell, clock, what, clock[4] or unit)
        terms = list(_TERM.finditer(text))
        unit_names = [term[2] for term in terms]
        if terms and "".join(term[0] for term in terms) == text:
            sizes = [units.get(name, 0) for name in unit_names]
            if unit_names == [""]:
                number = sign * self._parse_digits(terms[0][1], cell, what)
                return self._in_header_unit(number, cell, units, unit)
            if all(sizes) and sizes == sorted(set(sizes), reverse=True):
                values = (self._parse_digits(term[1], cell, what) for term in terms)
                return sign * sum(value * size for value, size in zip(values, sizes, strict=True))
        raise _not_a_number_error(cell, what)

    def _in_header_unit(
        self, number: float, cell: str, units: Mapping[str, float], unit: str
    ) -> float:
        if unit == "%" and unit in units and 0 < number <= 1:
            text = (
                f"{quoted(cell)} is read as {number:g}%, as its header says; for {100 * number:g}%"
            )
            self._warn_once(WarningKind.SMALL_PERCENTAGE, f"{text}, write {100 * number:g}")
        return number * units.get(unit, 1)

    def parse_amount(self, cell: str, what: str) -> tuple[float, str]:
        """Parse an amount of money or an area. Return the number, and its symbol or ""."""
        if isinstance(cell, NumberCell) or _PLAIN_NUMBER.fullmatch(cell):
            return float(cell), ""
        found = _AMOUNT.fullmatch(normalise(cell).lower()) if len(cell) <= _MAX_LENGTH else None
        if not found or (found[2] and found[4]):
            raise _not_a_number_error(cell, what)
        # Accounting formats write zero as `$ -`.
        value = self._parse_digits(found[3].lstrip("+-") or "0", cell, what)
        negative = found[1] or found[3].startswith("-")
        return -value if negative and value else value, AMOUNT_SYMBOLS.get(found[2] or found[4], "")

    def _parse_digits(self, digits: str, cell: str, what: str) -> float:
        """Parse digits that may contain a decimal mark and thousands separators."""
        points = [
            point
            for point, pattern in _PATTERN_BY_DECIMAL_MARK.items()
            if pattern.fullmatch(digits)
        ]
        if not points:
            raise _not_a_number_error(cell, what)
        point = points[0]
        if ambiguous := _AMBIGUOUS.fullmatch(digits):
            point = self._infer_decimal_mark(ambiguous[1], cell, what)
        return float(re.sub(rf"[^\d{point}e+-]", "", digits).replace(",", "."))

    def _infer_decimal_mark(self, mark: str, cell: str, what: str) -> str:
        """Return the decimal mark for a number like `1,234`, whose `mark` could be either kind.

        Other cells decide if they agree. Failing that, guess, or raise InputError.
        """
        seen = self._decimal_marks - {""}
        if len(seen) == 1:
            return next(iter(seen))
        if not seen and mark == ".":
            if self._delimiter == ";":
                text = f"the point in {quoted(cell)} is read as a decimal point"
                self._warn_once(WarningKind.POINT_READ_AS_DECIMAL, text)
            return "."
        if not seen and self._delimiter != ";" and "" in self._decimal_marks:
            text = f"the comma in {quoted(cell)} is read as marking thousands"
            self._warn_once(WarningKind.COMMA_READ_AS_THOUSANDS, text)
            return "."
        large = normalise(cell).replace(mark, "")
        small = _AMBIGUOUS.sub(r"\g<0>0", normalise(cell))
        raise InputError(
            f"{what} is {quoted(cell)}, and {quoted(mark)} may mark decimals or thousands; "
            f"write {quoted(large)}, or one more decimal such as {quoted(small)}"
        )

    @cached_property
    def _decimal_marks(self) -> set[str]:
        """The decimal marks that the unambiguous cells use.

        The set also holds "" if some cell is a whole number of at most three digits.
        """
        points = set()
        for cell in set(self._cells()):
            if not isinstance(cell, NumberCell) or cell.isdigit():
                for digits in re.findall(_DIGITS, normalise(cell[:_MAX_LENGTH]).lower()):
                    fitting = [
                        point
                        for point, pattern in _PATTERN_BY_DECIMAL_MARK.items()
                        if pattern.fullmatch(digits)
                    ]
                    if len(fitting) == 1 or (digits.isdigit() and len(digits) < 4):
                        points.add(fitting[0] if len(fitting) == 1 else "")
        return points

    def _parse_clock(self, cell: str, clock: re.Match[str], what: str, unit: str) -> float:
        """Return the seconds in `a:b` or `a:b:c`. `a:b` is m:ss, unless `unit` says hours."""
        first, second = int(clock[2]), float(clock[3].replace(",", "."))
        in_minutes = unit in ("m:ss", "mm:ss", "min:s", "min:sec")
        if clock[1] is not None:
            if in_minutes and (self._may_be_minutes or (int(clock[1]) > 23 and not second)):
                return 60 * int(clock[1]) + first
            if self._may_be_minutes and not unit:
                advice = 'put "(m:ss)" in the header'
                text = f"{quoted(cell)} is read as h:mm:ss; for minutes and seconds, {advice}"
                self._warn_once(WarningKind.CLOCK_READ_AS_HOURS, text)
            return 3600 * int(clock[1]) + 60 * first + second
        if SECONDS.get(unit) == 3600:
            return 3600 * first + 60 * second
        if isinstance(cell, HoursMinutesCell) and not in_minutes:
            raise InputError(
                f"{what} is {quoted(cell)}, which the workbook holds as hours and minutes; if that "
                'is meant, put "(h:mm)" in the header, and else "(m:ss)"'
            )
        return 60 * first + second

    @cached_property
    def _may_be_minutes(self) -> bool:
        """Whether every `1:30:00` could be a typed `1:30` that a spreadsheet took for hours."""
        found = filter(None, (_CLOCK.fullmatch(cell[:_MAX_LENGTH]) for cell in self._cells()))
        full = [(int(clock[1]), clock[3]) for clock in found if clock[1]]
        return any(hours for hours, _ in full) and all(rest == "00" for _, rest in full)


def _not_a_number_error(cell: str, what: str) -> InputError:
    if is_date(cell):
        cause = "a date; a spreadsheet makes one of 1.5 or 1/2, so format the cell as a number"
        return InputError(f"{what} is {quoted(cell)}, which is {cause}")
    return InputError(f"{what} is {quoted(cell)}, which is not a number")
