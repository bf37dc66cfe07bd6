"""Step 4 of reading, for cells of precedence with links, such as `3,7FS+2 hrs,9SS`.

A cell goes in, and clauses come out whose links are written as the model reads them.
"""

import re
from typing import NamedTuple

from takeapart.formats.tables.numerals import NumberParser
from takeapart.formats.tables.references import PartResolver
from takeapart.formats.tables.spelling import normalise
from takeapart.formats.tables.times import parse_duration
from takeapart.formats.tables.units import DAYS, SECONDS, WEEKS
from takeapart.model.errors import InputError, quoted
from takeapart.model.times import describe_length

_LINK = re.compile(
    r"(.{1,200}?):? ?\(?(FS|SS|FF|SF)\)?(?: ?([+-]| (?=\d)) ?(.{1,60}))?", re.IGNORECASE
)
_UNIT = "|".join(unit for unit in (*SECONDS, *DAYS, *WEEKS) if unit.isalpha())
_SIMPLE_LINK = re.compile(r"(\d+)(FS|SS|FF|SF)[+-][\d.]+ ?[a-z]+")
_HAS_KIND = re.compile(r"(FS|SS|FF|SF)\b", re.IGNORECASE)
# The kinds in MS Project's German, French, Spanish and Portuguese.
_KINDS = {
    foreign: kind
    for kind, words in {
        "FS": "EA FD FC TI",
        "SS": "AA DD CC II",
        "FF": "EE TT",
        "SF": "AE DF CF IT",
    }.items()
    for foreign in words.split()
}
_FOREIGN_KIND = re.compile(rf"(?<=\d)({'|'.join(_KINDS)})\b")
# A lag without a kind needs a unit, because `7+2` lists two parts.
_BARE_LAG = re.compile(rf"(?<!FS|SS|FF|SF)(?<=\w)(?= ?\+ ?[\d.]+ ?e?(?:{_UNIT})\b)", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(rf"([+-] ?\d+),(\d+ ?e?(?:{_UNIT})\b)", re.IGNORECASE)
_ELAPSED = re.compile(rf"(?<=[\d ])e(?=(?:{_UNIT})\??$)", re.IGNORECASE)


class Reference(NamedTuple):
    name: str  # of a part or a group
    link: str = ""  # its kind and lag, such as "FS+2h"; empty for plain precedence


class LinkParser:
    """A parser of the precedence cells of one table. A lag without a unit is in `unit`."""

    def __init__(self, resolver: PartResolver, numbers: NumberParser, unit: str) -> None:
        self._resolver, self._numbers, self._unit = resolver, numbers, unit
        self._first_try = resolver.without_hints()

    def clauses(self, cell: str, what: str) -> list[list[str]]:
        """All clauses must hold, and any one name or link satisfies its clause."""
        return [[*map("".join, clause)] for clause in self.references(cell, what)]

    def references(self, cell: str, what: str) -> list[list[Reference]]:
        """The clauses, with each name apart from its link."""
        if (simple := _SIMPLE_LINK.fullmatch(cell)) and not self._resolver.find(cell):
            if self._resolver.find(simple[1]):  # the usual case in a project's table
                return self._with_links(cell, what)
        try:  # Ids such as M6SS are no links.
            return [[*map(Reference, c)] for c in self._first_try.resolve_clauses(cell, what)]
        except InputError:
            linked = _BARE_LAG.sub("FS", _in_english(cell))
        if has_link_kind(linked):
            return self._with_links(linked, what)
        return [[*map(Reference, c)] for c in self._resolver.resolve_clauses(cell, what)]

    def all_of(self, cell: str, what: str) -> list[Reference]:
        """The references in a list without alternatives."""
        try:
            return [*map(Reference, self._first_try.resolve_list(cell, what))]
        except InputError:
            linked = _in_english(cell)
        if has_link_kind(linked) and "|" not in cell and " or " not in cell:
            return [reference for clause in self._with_links(linked, what) for reference in clause]
        return [*map(Reference, self._resolver.resolve_list(cell, what))]

    def _with_links(self, cell: str, what: str) -> list[list[Reference]]:
        clauses = []
        pieces = re.split(r"[;,\n]", _DECIMAL_COMMA.sub(r"\1.\2", normalise(cell)))
        for piece in filter(None, map(str.strip, pieces)):
            references = [self._reference(text, what) for text in re.split(r" ?\| ?| or ", piece)]
            if all(references):
                clauses.append([*filter(None, references)])
            else:
                clauses += (
                    [*map(Reference, c)] for c in self._resolver.resolve_clauses(piece, what)
                )
        return clauses

    def _reference(self, text: str, what: str) -> Reference | None:
        """Parse one name or link. Other text gives None."""
        if name := self._resolver.find(text):
            return Reference(name)
        if not (found := _LINK.fullmatch(text)):
            return None
        name, kind = self._resolver.resolve_one(found[1].strip(), what), found[2].upper()
        lag = self._lag(found[4], f"the lag in {quoted(text)}") if found[3] else ""
        return Reference(
            name, kind + (found[3].strip() or "+") + lag if lag else "" if kind == "FS" else kind
        )

    def _lag(self, text: str, what: str) -> str:
        """The size of a lag as the model reads it, or "" if it is 0."""
        text, is_elapsed = _ELAPSED.subn("", text)
        lag = parse_duration(text.removesuffix("?"), what, self._unit, self._numbers)
        seconds = lag.in_seconds(24, 7)
        if min(lag) < 0 or seconds > 1e9:
            raise InputError(f"{what} is {quoted(text)}, which is not a duration")
        if is_elapsed or not (lag.days or lag.weeks):
            amount, unit = describe_length(round(seconds, 4)).split()
            return f"{amount}{'e' if is_elapsed else ''}{unit}" if amount != "0" else ""
        if sum(map(bool, lag)) > 1:
            raise InputError(f"{what} mixes days or weeks with another unit; write it in one unit")
        return f"{round(lag.days or lag.weeks, 4):.10g}{'d' if lag.days else 'w'}"


def has_link_kind(cell: str) -> bool:
    return _HAS_KIND.search(cell) is not None


def _in_english(cell: str) -> str:
    return _FOREIGN_KIND.sub(lambda kind: _KINDS[kind[0]], cell)
