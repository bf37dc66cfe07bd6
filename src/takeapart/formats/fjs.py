"""Flexible job shops: `.fjs`, `.dat` with a travel matrix after it, and `.data` with a grid."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import Any

from takeapart.formats.text import MAX_ROWS, require_lines
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, quoted
from takeapart.model.roads import MAX_NODES, Road, RoadMap
from takeapart.model.shop import MAX_MACHINES, MAX_STEPS, Shop

SUFFIXES = (".fjs", ".dat", ".data")
_MAX_WORDS = 3 * MAX_ROWS  # a machine and a time for each row of operations, and to spare
_START = re.compile(r"\s*\d+[ \t]+\d+([ \t]+[\d.]+)?[ \t]*[\r\n]\s*\d+[ \t(]+\d+[ \t(]+\d+[ \t]+\d")
_GRID = re.compile(r"(\d{1,9})x(\d{1,9})(d?)", re.IGNORECASE)


def is_fjs(text: str) -> bool:
    return _START.match(text) is not None


class _Words:
    """The words of a file, in which brackets are spaces. `line` is that of the last one taken."""

    def __init__(self, text: str) -> None:
        lines = re.sub(r"[()]", " ", text).splitlines()
        words = ((n, w[0]) for n, line in enumerate(lines, 1) for w in re.finditer(r"\S+", line))
        self.left = list(islice(words, _MAX_WORDS + 1))[::-1]
        self.line = 1

    @property
    def more_on_line(self) -> bool:
        return bool(self.left) and self.left[-1][0] == self.line

    def take(self, what: str) -> str:
        if not self.left:
            raise InputError(f"the file ends before {what}")
        self.line, word = self.left.pop()
        return word

    def whole(self, what: str, maximum: float, minimum: int = 1) -> int:
        return values.whole(self.take(what), what, minimum, maximum)

    def time(self, what: str) -> float:
        return values.number(self.take(what), what, minimum=0)


def read_fjs(text: str, place: str) -> Shop:
    """Jobs and machines are numbered from "1"."""
    require_lines(text, place)
    words = _Words(text)
    if len(words.left) > _MAX_WORDS:
        raise InputError(Fault(f"has more numbers than the limit of {_MAX_WORDS:,}", place))
    try:
        jobs = words.whole("the number of jobs", MAX_STEPS)
        machines = words.whole("the number of machines", MAX_MACHINES)
        third = words.take("") if words.more_on_line else None
        # Some published grids miscount their machines. The line of cells tells how many there are.
        if any(_GRID.fullmatch(word) for _, word in words.left):
            machines = MAX_MACHINES
        rows = [row for job in range(1, jobs + 1) for row in _job(words, job, machines)]
        ways: dict[str, Any] = {}
        if words.left and _GRID.fullmatch(words.left[-1][1]):
            ways = _grid(words, third)
        elif words.left:
            ways = _matrix(words, machines)
    except InputError as error:
        raise InputError(Fault(str(error), f"{place} line {words.line}")) from None
    try:
        return Shop(rows, **ways)
    except InputError as error:
        raise InputError(*(Fault(fault.text, place) for fault in error.faults)) from None


def _job(words: _Words, job: int, machines: int) -> Iterator[Sequence[object]]:
    for step in range(1, 1 + words.whole(f'the number of steps of job "{job}"', MAX_STEPS)):
        name = f'step {step} of job "{job}"'
        count = words.whole(f"the number of machines for {name}", machines, minimum=0)
        if not count:
            raise InputError(f"no machine can do {name}")
        for _ in range(count):
            machine = words.whole(f"a machine for {name}", machines)
            yield job, step, machine, words.time(f"a time for {name}")
    if words.more_on_line:
        raise InputError(f'{quoted(words.take(""))} follows the last step of job "{job}"')


def _matrix(words: _Words, machines: int) -> dict[str, Any]:
    places = range(machines + 1)
    if len(words.left) != len(places) ** 2:
        count, words.line = len(words.left), words.left[-1][0]
        raise InputError(
            f"{count} numbers follow the last job, but the travel between the depot and "
            f"{machines} machines needs {len(places) ** 2}"
        )
    travel = {a: {b: words.time(f"the travel from {a} to {b}") for b in places} for a in places}
    return {"travel": travel, "settings": {"depot": "0"}}


def _grid(words: _Words, vehicles: str | None) -> dict[str, Any]:
    size = _GRID.fullmatch(words.take(""))
    assert size is not None
    rows, columns = int(size[1]), int(size[2])
    cells = values.whole(rows * columns, "the number of cells", maximum=MAX_NODES)
    marked = [words.whole("the cell of the depot", cells)]
    while words.more_on_line:
        marked.append(words.whole("a cell", cells))
    if len(marked) < 3:
        raise InputError("this line must give the cells of the depot, the machines and the exit")
    depot, *stations, exit_ = map(str, marked)
    diagonals = [(1, 1), (1, -1)] if size[3] else []
    steps = [(0, 1), (1, 0), *diagonals]
    links = {
        (row * columns + column + 1, (row + down) * columns + column + across + 1)
        for row, column, (down, across) in product(range(rows), range(columns), steps)
        if row + down < rows and 0 <= column + across < columns
    }
    removed = set()
    while words.left:
        a, b = sorted(words.whole("a cell of a removed road", cells) for _ in range(2))
        if (a, b) not in links:
            raise InputError(
                f"the road between the cells {a} and {b} is removed, but there is none"
            )
        removed.add((a, b))
    roads = RoadMap(
        tuple(Road(str(a), str(b), 1.0) for a, b in sorted(links - removed)),
        {str(machine): (cell,) for machine, cell in enumerate(stations, 1)},
        lone=(depot, *stations, exit_),
        positions={str(cell + 1): (cell % columns, -(cell // columns)) for cell in range(cells)},
    )
    settings = {"depot": depot, "exit": exit_, "return_trip": True, "vehicles": vehicles}
    return {"roads": roads, "settings": settings}
