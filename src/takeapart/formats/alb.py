"""Reads a line balancing problem as a `Product`: `.alb`, one- or two-sided, or Scholl's `.IN2`."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import TypeAlias, TypeVar

from takeapart.formats.tables.reading import Reading
from takeapart.formats.text import decode, require_line_limit
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, faults_at, quoted
from takeapart.model.frozen import FrozenDict
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.validation import MAX_PARTS

T = TypeVar("T")
PlacedText: TypeAlias = tuple[str, str]  # a place in the file, and the text there

_SIZE, _TIMES, _SIDES = "<number of tasks>", "<task times>", "<task directions>"
_ARCS, _END = "<precedence relations>", "<end>"
_SETTINGS = {
    "<cycle time>": "cycle",
    "<number of stations>": "stations",
    "<mated-station number>": "stations",
}
# The sections that give a value for each task, besides its time, with their columns.
_COLUMNS = {_SIDES: "side", "<hazardous>": "hazardous", "<demand>": "demand"}
# The setups from a task to the next, and from a station's last task back to its first.
_SETUPS = ("<setup times forward>", "<setup times backward>")
_REMARKS = ("<order strength>", "<optimal salbp-1 value>", "<rand seed>")  # They change no plan.
_KNOWN_SECTIONS = (_SIZE, _TIMES, _ARCS, _END, *_REMARKS, *_SETUPS, *_SETTINGS, *_COLUMNS)
_AND, _OR = "1", "2"  # the kinds of arc in a disassembly line's file
_IN2_START = re.compile(r"\s*\d+\s*[\r\n]\s*[\d.]+[ \t]*[\r\n]")
_END_OF_ARCS = re.compile(r"-1\s*,\s*-1")
_ARC_LINE = re.compile(r"\n\s*\d+ ?, ?\d+\s*$")


def is_alb(text: str) -> bool:
    return text[:4000].lstrip().lower().startswith(_KNOWN_SECTIONS)


def is_in2(data: bytes) -> bool:
    if not _IN2_START.match(_decode_leniently(data[:400], "")):
        return False
    text = _decode_leniently(data, "")
    return bool(_END_OF_ARCS.search(text) or _ARC_LINE.search(text[-100:]))


def read_alb(text: str, place: str, reading: Reading) -> Product:
    """Read an `.alb` file, which consists of sections with titles such as `<task times>`."""
    sections: dict[str, list[PlacedText]] = {}
    rows: list[PlacedText] = []
    for where, line in _rows(text, place):
        if not line.startswith("<"):
            rows.append((where, line))
        elif line.lower() in sections:
            raise InputError(Fault(f"{quoted(line)} is there twice", where))
        else:
            rows = sections[line.lower()] = []
            if line.lower() not in _KNOWN_SECTIONS:
                reading.warn(where, f"the section {quoted(line)} is not read")
    for name in (_SIZE, _TIMES, _END):
        if name not in sections:
            raise InputError(Fault(f"has no {name}; is it cut short?", place))
    for name in sections.keys() & {_SIZE, *_SETTINGS}:
        if len(sections[name]) != 1:
            raise InputError(Fault(f"{name} must hold one number", place))
    size = _parse_size(sections[_SIZE][0])
    settings = {key: sections[name][0][1] for name, key in _SETTINGS.items() if name in sections}
    times = _by_task(sections[_TIMES], size, _TIMES, place)
    columns = {
        column: _by_task(sections[name], size, name, place)
        for name, column in _COLUMNS.items()
        if name in sections
    }
    if _SIDES in sections:
        settings["layout"] = "two-sided"
    arcs = sections.get(_ARCS, [])
    forward, backward = (_parse_setups(sections.get(name, []), size) for name in _SETUPS)
    if not any((*forward.values(), *backward.values())):
        return _build_product(times, columns, arcs, settings, place)
    # Changeovers lie between tools, so each task gets a tool of its own.
    columns["tool"] = [(place, task) for task in forward]
    settings["station_changeovers"] = "yes"
    product = _build_product(times, columns, arcs, settings, place, forward)
    rows_back = {task: FrozenDict(row) for task, row in backward.items()}
    return product.with_tables(return_changeovers=FrozenDict(rows_back))


def read_in2(data: bytes, place: str, reading: Reading) -> Product:
    """Read an `.IN2` file: the number of tasks, a time for each, and arcs up to `-1,-1`."""
    rows = _rows(_decode_leniently(data, place), place)
    last = next((i for i, (_, line) in enumerate(rows) if _END_OF_ARCS.match(line)), 0)
    if not last:
        text = 'has no "-1,-1" after its arcs; is it cut short?'
        if place.lower().endswith(".in2"):
            raise InputError(Fault(text, place))
        reading.warn(place, text)  # People write the same form by hand, without the mark.
        last = len(rows)
    size = _parse_size(rows[0])
    if last <= size:
        raise InputError(Fault(f"{size} tasks need {size} times, but there are {last - 1}", place))
    return _build_product(rows[1 : size + 1], {}, rows[size + 1 : last], {}, place)


def _decode_leniently(data: bytes, place: str) -> str:
    """Decode, replacing bad bytes, because the remarks after the arcs come in any encoding."""
    try:
        return decode(data, place)
    except InputError:
        return data.decode("utf-8-sig", "replace")


def _rows(text: str, place: str) -> list[PlacedText]:
    require_line_limit(text, place)
    lines = enumerate(text.splitlines(), 1)
    return [(f"{place} line {number}", line.strip()) for number, line in lines if line.strip()]


def _call_with_place(where: str, build: Callable[..., T], /, *args: object, **kwargs: object) -> T:
    """Call `build`, and give the place `where` to any faults that it raises."""
    with faults_at(where):
        return build(*args, **kwargs)


def _parse_size(row: PlacedText) -> int:
    return _call_with_place(row[0], values.whole, row[1], "the number of tasks", maximum=MAX_PARTS)


def _parse_pair(row: PlacedText, size: int) -> tuple[int, str]:
    """Parse a line of two values. Return the task number and the text of the second value."""
    words = re.split(r"\s*[,:]\s*|\s+", row[1])
    if len(words) != 2:
        raise InputError(Fault(f"{quoted(row[1])} must be two values", row[0]))
    return _call_with_place(row[0], values.whole, words[0], "the task", maximum=size), words[1]


def _by_task(rows: Sequence[PlacedText], size: int, section: str, place: str) -> list[PlacedText]:
    """Return the value that a section gives for each task, in the order of the tasks."""
    found: dict[int, PlacedText] = {}
    for row in rows:
        task, word = _parse_pair(row, size)
        if task in found:
            raise InputError(Fault(f"task {task} is listed twice", row[0]))
        found[task] = (row[0], word)
    if missing := [task for task in range(1, size + 1) if task not in found]:
        raise InputError(Fault(f"{section} lacks task {missing[0]}", place))
    return [found[task] for task in sorted(found)]


def _parse_arc(row: PlacedText, size: int) -> tuple[int, int, str]:
    """Parse an arc. Return the earlier task, the later one, and its kind."""
    where, text = row
    kind = _AND
    if found := re.fullmatch(r"(\d+[\s,]+\d+)[\s,]+(\d+)", text):
        text, kind = (
            found[1],
            _call_with_place(where, values.choice, found[2], "the kind of arc", (_AND, _OR)),
        )
    first, word = _parse_pair((where, text), size)
    return first, _call_with_place(where, values.whole, word, "the task", maximum=size), kind


def _parse_setups(rows: Sequence[PlacedText], size: int) -> dict[str, dict[str, float]]:
    """Parse lines `i,j:seconds` into a table with a row for every task."""
    table: dict[str, dict[str, float]] = {str(task): {} for task in range(1, size + 1)}
    for where, text in rows:
        with faults_at(where):
            if len(words := re.split(r"\s*[,:]\s*|\s+", text)) != 3:
                raise InputError(f'{quoted(text)} must be two tasks and a time, as in "1,2:5"')
            old, new = (str(values.whole(word, "the task", maximum=size)) for word in words[:2])
            if new in table[old]:
                raise InputError(f"the setup from task {old} to task {new} is listed twice")
            table[old][new] = values.number(words[2], "the setup time", minimum=0)
    return table


def _build_product(
    times: Sequence[PlacedText],
    columns: Mapping[str, Sequence[PlacedText]],
    arcs: Sequence[PlacedText],
    settings: dict[str, str],
    place: str,
    changeovers: Mapping[str, Mapping[str, float]] | None = None,
) -> Product:
    earlier: defaultdict[tuple[int, str], list[int]] = defaultdict(list)
    for row in arcs:
        first, then, kind = _parse_arc(row, len(times))
        earlier[then, kind].append(first)
    parts = []
    for task, (where, word) in enumerate(times, 1):
        time = _call_with_place(where, values.number, word, f"the time of task {task}", 0)
        given = {}
        for column, cells in columns.items():  # One at a time, so that a fault has its own line.
            where, given[column] = cells[task - 1]
            _call_with_place(where, Part, task, **given)
        after = [*earlier[task, _AND], earlier[task, _OR]]
        parts.append(_call_with_place(where, Part, task, time=time, after=after, **given))
    return _call_with_place(place, Product, parts, changeovers=changeovers, settings=settings)
