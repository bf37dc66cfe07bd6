"""Step 2 of reading, for one row: its cells and a schema go in, and the matched columns come out.

A cell matches a column by the column's name, by an alias, or as a misspelling of either. It may
also give a unit. `layout` uses the matches to decide which row is the header.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from functools import cache, lru_cache
from typing import NamedTuple

from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.schemas import (
    LIST_COLUMNS,
    LOOSE_OPERATIONS,
    PLAN_COLUMNS,
    PRODUCT,
    SHOP,
    Schema,
)
from takeapart.formats.tables.spelling import normalise
from takeapart.formats.tables.units import (
    AMOUNT_SYMBOLS,
    DAYS,
    KILOGRAMS,
    METRES,
    SECONDS,
    SPEEDS,
    TIME_UNITS,
    WEEKS,
)
from takeapart.model.uncertainty import SPREAD_COLUMNS

UNCLEAR_UNIT = "?"  # No parser knows it, so the user is asked for the unit.
_MAX_HEADER_LENGTH = 80  # characters; a longer cell is never a header
_UNITS = {*SECONDS, *METRES, *SPEEDS, *AMOUNT_SYMBOLS}
# Without brackets, these count only after such a name: `Machine D` and `Asset tag` have no unit.
_RARE_UNITS = {*DAYS, *WEEKS, *KILOGRAMS}
_RARE_UNIT_NAME = re.compile(
    r"(?i).*(time|duration|dauer|duración|duração|durée|mass|weight|gewicht|[时期量]间?)"
    r"(?: ?[/,_] ?| in | (?=\w\w))"
)
_UNIT_IN_BRACKETS = re.compile(r"(.*?)\s*[(\[]\s*(?:in\s+)?([^()\[\]]*?)\s*[)\]][\s:*]*", re.DOTALL)
_TRAILING_UNIT = re.compile(r"(.*?\w)(?:\s+in\s+|\s*[/,_\s]\s*)([^\s,_]+?)\.?", re.DOTALL)
_CAMEL_CASE_UNIT = re.compile(r"(\w*?[a-z])(?:In)?(Secs?|Seconds|Minutes|Hrs|Hours|Days|Weeks)")
# Beside these endings, `min` is a minimum and `m` the most likely of three estimates.
_SIBLINGS = {"min": ("max",), "m": ("b", "p")}
_NOT_ONLY_UNITS = ("std", "min", "mon", "sem", "mes", "tag", "dia", "jam", "second")
_TIMED_COLUMNS = (
    "time",
    "earliest",
    "deadline",
    "release",
    "due",
    "setup",
    "from",
    "to",
    "remaining",
    *SPREAD_COLUMNS,
)
# Filler words around a name: `immediate predecessor id` means `predecessor`.
_FILLER_PREFIX = re.compile(
    "^(immediate|direct(?!ion)|task|part|node|item|component|activity|disassembly|removal|required"
    "|basic|standard|std|processing|process|operation|estimated|est|mean|average|avg"
    "|拆卸|零件|部件|任务|作业|加工|所需)+"
)
_FILLER_SUFFIX = re.compile(
    "(tasks?|parts?|nodes?|ids?|no|number|name|list|required|指标|任务|工序|编号|号)+$"
)


class ColumnMatch(NamedTuple):
    """A cell of a header that was matched to a column."""

    position: int  # of the cell in its row, from 0
    unit: str  # as the header gives it, in lower case; empty if it gives none
    misspelt: bool = False


def split_header(header: str) -> tuple[str, str]:
    """Split a header such as `Time (min)`, `time_min` or `时间/s` into its name and its unit.

    Any text in final brackets counts as the unit. Without a unit, the second result is "".
    """
    text = normalise(header).strip()
    if len(text) <= _MAX_HEADER_LENGTH:
        if found := _UNIT_IN_BRACKETS.fullmatch(text):
            return found[1], found[2].lower().rstrip(".")
        if found := _CAMEL_CASE_UNIT.fullmatch(text):
            return found[1], found[2].lower()
        if found := _TRAILING_UNIT.fullmatch(text):
            unit = found[2].lower()
            if unit in _UNITS or (unit in _RARE_UNITS and _RARE_UNIT_NAME.match(text)):
                return found[1], unit
    return text, ""


def unit_of(header: str) -> str:
    """Return the unit that a header gives, or else "". A word such as `hours` may be anywhere."""
    unit = split_header(header)[1]
    if unit == "std" and not _is_german_hours(header):
        return UNCLEAR_UNIT
    if unit in _UNITS or unit in _RARE_UNITS:
        return unit
    spelt = re.findall(r"[^\W\d_]{3,}", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:200]).lower())
    if found := [word for word in spelt if word in TIME_UNITS and word not in _NOT_ONLY_UNITS]:
        return str(found[0])
    if hints_at(unit, Hint.TYPICAL):  # as in `Time (mean)`
        unit = ""
    # The garment trade counts a standard minute value, or standard allowed minutes.
    return unit or ("min" if {"smv", "sam"} & {*spelt} else "")


def is_spread(header: str, cells: Sequence[str]) -> bool:
    """Whether a header among `cells`, such as `time_std`, ends in a statistic and not in a unit."""
    name, unit = ("", "min") if name_key(header) == "min" else split_header(header)
    if unit in _SIBLINGS:
        keys = {name_key(name + ending) for ending in _SIBLINGS[unit]}
        return not keys.isdisjoint(map(name_key, cells[:200]))
    return hints_at(unit, Hint.SPREAD) and not _is_german_hours(header)


def _is_german_hours(header: str) -> bool:
    """`Std` stands for hours only in German. Elsewhere it is a standard or a deviation."""
    return re.search(r"(?i)(dauer|zeit|aufwand).*std", header[:200]) is not None


def name_key(text: str) -> str:
    """Return the letters and digits of a name, case-folded. A name with none, like `#`, is kept."""
    return re.sub(r"[\W_]+", "", normalise(text).casefold()) or text.strip()


def is_header(cell: str) -> bool:
    """Whether the cell is a name or an alias of a column of any table."""
    return not cell[:1].isdigit() and any(key in _all_column_names() for key in _lookup_keys(cell))


def is_header_for(cell: str, schema: Schema, column: str) -> bool:
    """Whether the cell is the name or an alias of this column of the schema."""
    return _rank(cell, column, schema.columns[column]) is not None


def match_columns(cells: Sequence[str], schema: Schema) -> dict[str, list[ColumnMatch]]:
    """Return the cells that match each column of the schema. Unmatched columns are left out.

    Exact names are matched first, then aliases, then misspellings. Each cell is used once. A column
    has several matches if it holds lists, or if its exact name is there twice.
    """
    unmatched = {
        position: cell
        for position, cell in enumerate(cells)
        if is_header(cell) and not is_spread(cell, cells)
    }
    found: dict[str, list[ColumnMatch]] = {}

    def assign(column: str, positions: Iterable[int], misspelt: bool = False) -> None:
        for position in list(positions):
            cell = unmatched.pop(position)
            unit = unit_of(cell) if column in _TIMED_COLUMNS else split_header(cell)[1]
            found.setdefault(column, []).append(ColumnMatch(position, unit, misspelt))

    for column in schema.columns:
        assign(
            column, (p for p, cell in unmatched.items() if split_header(cell)[0].lower() == column)
        )
    for column, aliases in schema.columns.items():
        ranks = {p: rank for p, cell in unmatched.items() if (rank := _rank(cell, column, aliases))}
        if column not in found and ranks:
            best = min(ranks.values())
            equal = [position for position, rank in ranks.items() if rank == best]
            assign(column, equal if column in LIST_COLUMNS else equal[:1])
    if found:
        unmatched = {p: cell for p, cell in enumerate(cells[:200]) if cell and not is_header(cell)}
        for column, aliases in schema.columns.items():
            if column not in found:
                near = [
                    p for p, cell in unmatched.items() if _is_misspelling(cell, column, aliases)
                ]
                assign(column, near[:1], misspelt=True)
    # Without a column of ids, the names serve as ids.
    if "id" in schema.required and "id" not in found and "name" in found and len(found) > 1:
        found["id"] = found.pop("name")
    return found


def columns_by_position(columns: Mapping[str, Sequence[ColumnMatch]]) -> dict[int, str]:
    """Return the name of the column at each matched position."""
    return {found.position: name for name, matches in columns.items() for found in matches}


def accepted_names(columns: Mapping[str, str]) -> Iterator[str]:
    """Yield the name and the aliases of each column."""
    for column, aliases in columns.items():
        yield from (name_key(column), *aliases.split())


@cache
def _all_column_names() -> frozenset[str]:
    names = (
        name
        for schema in (*PRODUCT, *SHOP, LOOSE_OPERATIONS)
        for name in accepted_names(schema.columns)
    )
    return frozenset([*names, *PLAN_COLUMNS])


@lru_cache(4096)
def _lookup_keys(cell: str) -> tuple[str, ...]:
    """Return the keys to look a header up by: its name, and that name without filler words."""
    if not cell or len(cell) > _MAX_HEADER_LENGTH:
        return ()
    key = name_key(split_header(cell)[0])
    short = _FILLER_PREFIX.sub("", key)
    keys = key, short, _FILLER_SUFFIX.sub("", key), _FILLER_SUFFIX.sub("", short)
    unnumbered = short.rstrip("0123456789")
    return (
        (*keys, unnumbered)
        if unnumbered.startswith(("pred", "succ", "紧", *LIST_COLUMNS))
        else keys
    )


@lru_cache(4096)
def _rank(cell: str, column: str, aliases: str) -> tuple[int, int] | None:
    """Rank a cell as a header of a column. Lower is better, and None is no match.

    The rank is the index of the name or alias that matches, and then that of the lookup key.
    """
    names, keys = list(accepted_names({column: aliases})), _lookup_keys(cell)
    return min(((names.index(k), n) for n, k in enumerate(keys) if k in names), default=None)


def _is_misspelling(cell: str, column: str, aliases: str) -> bool:
    """Whether the cell is a column's name or alias with swapped letters or a small typo.

    Typos count only in long names, so that `size` is not taken for `side`.
    """
    # `Machine 1` is one of a series, and `Position` is no `x position`.
    if re.search(r"[ _]\w$|\d$", cell) or column in ("x", "y", "z"):
        return False
    for key in set(_lookup_keys(cell)[:2]):
        for name in accepted_names({column: aliases}):
            swapped = len(name) > (3 if name == column else 5) and sorted(key) == sorted(name)
            if swapped or (len(name) > 6 and abs(len(key) - len(name)) < 3):
                if SequenceMatcher(None, key, name).ratio() >= (0.75 if swapped else 0.87):
                    return True
    return False
