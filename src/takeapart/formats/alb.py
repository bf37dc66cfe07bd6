"""Line balancing problems: `.alb` files, with or without sides, and Scholl's `.IN2` graphs."""

import logging
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TypeAlias, TypeVar

from takeapart.formats.text import decode, require_lines
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, quoted
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.validation import MAX_PARTS

T = TypeVar("T")
Row: TypeAlias = tuple[str, str]  # its place, and its text

_SIZE, _TIMES, _SIDES = "<number of tasks>", "<task times>", "<task directions>"
_ARCS, _END = "<precedence relations>", "<end>"
_SETTINGS = {"<cycle time>": "cycle", "<number of stations>": "stations"}
_KNOWN = (_SIZE, _TIMES, _SIDES, _ARCS, _END, "<order strength>", *_SETTINGS)
_IN2 = re.compile(r"\s*\d+\s*[\r\n]\s*[\d.]+[ \t]*[\r\n]")
_LAST_ARC = re.compile(r"-1\s*,\s*-1")
_log = logging.getLogger("takeapart")


def is_alb(text: str) -> bool:
    return text[:4000].lstrip().lower().startswith(_KNOWN)


def is_in2(data: bytes) -> bool:
    return bool(_IN2.match(_loosely(data[:400], "")) and _LAST_ARC.search(_loosely(data, "")))


def read_alb(text: str, place: str) -> Product:
    sections: dict[str, list[Row]] = {}
    rows: list[Row] = []
    for where, line in _rows(text, place):
        if not line.startswith("<"):
            rows.append((where, line))
        elif line.lower() in sections:
            raise InputError(Fault(f"{quoted(line)} is there twice", where))
        else:
            rows = sections[line.lower()] = []
            if line.lower() not in _KNOWN:
                _log.warning("%s: the section %s is not read", where, quoted(line))
    for name in (_SIZE, _TIMES, _END):
        if name not in sections:
            raise InputError(Fault(f"has no {name}; is it cut short?", place))
    for name in sections.keys() & {_SIZE, *_SETTINGS}:
        if len(sections[name]) != 1:
            raise InputError(Fault(f"{name} must hold one number", place))
    size = _size(sections[_SIZE][0])
    settings = {key: sections[name][0][1] for name, key in _SETTINGS.items() if name in sections}
    times, sides = _by_task(sections[_TIMES], size, _TIMES, place), None
    if _SIDES in sections:
        sides = _by_task(sections[_SIDES], size, _SIDES, place)
        settings["layout"] = "two-sided"
    return _product(times, sides, sections.get(_ARCS, []), settings, place)


def read_in2(data: bytes, place: str) -> Product:
    rows = _rows(_loosely(data, place), place)
    last = next((i for i, (_, line) in enumerate(rows) if _LAST_ARC.match(line)), 0)
    if not last:
        raise InputError(Fault('has no "-1,-1" after its arcs; is it cut short?', place))
    size = _size(rows[0])
    if last <= size:
        raise InputError(Fault(f"{size} tasks need {size} times, but there are {last - 1}", place))
    return _product(rows[1 : size + 1], None, rows[size + 1 : last], {}, place)


def _loosely(data: bytes, place: str) -> str:
    """Remarks after the arcs come in any encoding."""
    try:
        return decode(data, place)
    except InputError:
        return data.decode("utf-8-sig", "replace")


def _rows(text: str, place: str) -> list[Row]:
    require_lines(text, place)
    lines = enumerate(text.splitlines(), 1)
    return [(f"{place} line {number}", line.strip()) for number, line in lines if line.strip()]


def _at(where: str, build: Callable[..., T], /, *args: object, **named: object) -> T:
    try:
        return build(*args, **named)
    except InputError as error:
        raise InputError(*(Fault(fault.text, where) for fault in error.faults)) from None


def _size(row: Row) -> int:
    return _at(row[0], values.whole, row[1], "the number of tasks", maximum=MAX_PARTS)


def _pair(row: Row, size: int) -> tuple[int, str]:
    """A task, and the word after it."""
    words = re.split(r"\s*[,:]\s*|\s+", row[1])
    if len(words) != 2:
        raise InputError(Fault(f"{quoted(row[1])} must be two values", row[0]))
    return _at(row[0], values.whole, words[0], "the task", maximum=size), words[1]


def _by_task(rows: Sequence[Row], size: int, section: str, place: str) -> list[Row]:
    found: dict[int, Row] = {}
    for row in rows:
        task, word = _pair(row, size)
        if task in found:
            raise InputError(Fault(f"task {task} is listed twice", row[0]))
        found[task] = (row[0], word)
    if missing := [task for task in range(1, size + 1) if task not in found]:
        raise InputError(Fault(f"{section} lacks task {missing[0]}", place))
    return [found[task] for task in sorted(found)]


def _product(
    times: Sequence[Row],
    sides: Sequence[Row] | None,
    arcs: Sequence[Row],
    settings: dict[str, str],
    place: str,
) -> Product:
    after = defaultdict(list)
    for row in arcs:
        first, word = _pair(row, len(times))
        after[_at(row[0], values.whole, word, "the task", maximum=len(times))].append(first)
    parts = []
    for task, (where, word) in enumerate(times, 1):
        time = _at(where, values.number, word, f"the time of task {task}", 0)
        where, side = sides[task - 1] if sides else (where, "")
        parts.append(_at(where, Part, task, time=time, after=after[task], side=side))
    return _at(place, Product, parts, settings=settings)
