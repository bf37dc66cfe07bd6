"""Reads a flexible job shop benchmark as a `Shop`.

An `.fjs` file lists the jobs. A `.dat` file adds a travel matrix, and a `.data` file a road grid.
A file may have a matrix of setup times for each machine in place of those.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

from takeapart.formats.text import require_line_limit
from takeapart.formats.tokens import Tokens, reading_tokens
from takeapart.model import values
from takeapart.model.errors import InputError, faults_at, quoted
from takeapart.model.roads import MAX_NODES, Road, RoadMap
from takeapart.model.shop import MAX_MACHINES, Shop
from takeapart.model.shop_rows import MAX_STEPS

SUFFIXES = (".fjs", ".dat", ".data")
_START = re.compile(r"\s*\d+[ \t]+\d+([ \t]+[\d.]+)?[ \t]*[\r\n]\s*\d+[ \t(]+\d+[ \t(]+\d+[ \t]+\d")
_GRID = re.compile(r"(\d{1,9})x(\d{1,9})(d?)", re.IGNORECASE)


def is_fjs(text: str) -> bool:
    return _START.match(text) is not None


def read_fjs(text: str, place: str) -> Shop:
    """Return the shop, with jobs numbered from "1". Machines keep their numbers, from 0 or 1."""
    require_line_limit(text, place)
    lines = enumerate(re.sub(r"[()]", " ", text).splitlines(), 1)
    with reading_tokens(lines, place) as tokens:
        jobs = tokens.take_whole("the number of jobs", MAX_STEPS)
        machines = tokens.take_whole("the number of machines", MAX_MACHINES)
        vehicles = tokens.take("") if tokens.has_more_on_line else None
        # Some published grids miscount their machines. The line of cells tells how many there are.
        if any(_GRID.fullmatch(token) for _, token in tokens.remaining):
            machines = MAX_MACHINES
        rows = [row for job in range(1, jobs + 1) for row in _read_job(tokens, job, machines)]
        used = {machine for _, _, machine, _ in rows}
        if 0 in used and (machines in used or tokens.remaining):
            cause = "more numbers follow the jobs" if tokens.remaining else f"one is {machines}"
            raise InputError(f"a machine is 0, but the machines must count from 1, as {cause}")
        transport: dict[str, Any] = {}
        if tokens.remaining and _GRID.fullmatch(tokens.remaining[-1][1]):
            transport = _read_grid(tokens, vehicles)
        elif _has_setups(len(tokens.remaining), machines, len({row[:2] for row in rows})):
            rows, transport = _read_setups(tokens, machines, rows)
        elif tokens.remaining:
            transport = _read_matrix(tokens, machines)
    with faults_at(place):
        return Shop(rows, **transport)


def _read_job(tokens: Tokens, job: int, machines: int) -> Iterator[tuple[Any, ...]]:
    """Read one job, and yield (job, step, machine, time) for each of its operations."""
    for step in range(1, 1 + tokens.take_whole(f'the number of steps of job "{job}"', MAX_STEPS)):
        name = f'step {step} of job "{job}"'
        count = tokens.take_whole(f"the number of machines for {name}", machines, minimum=0)
        if not count:
            raise InputError(f"no machine can do {name}")
        for _ in range(count):
            machine = tokens.take_whole(f"a machine for {name}", machines, minimum=0)
            yield job, step, machine, tokens.take_time(f"a time for {name}")
    if tokens.has_more_on_line:
        raise InputError(f'{quoted(tokens.take(""))} follows the last step of job "{job}"')


def _has_setups(numbers: int, machines: int, steps: int) -> bool:
    """Whether so many numbers after the jobs are setup times, and not a travel matrix."""
    return numbers == machines * steps**2 != (machines + 1) ** 2


def _read_setups(
    tokens: Tokens, machines: int, rows: Sequence[tuple[Any, ...]]
) -> tuple[list[tuple[Any, ...]], dict[str, Any]]:
    """Read each machine's setup from every step to every step.

    Return the rows with each step as a family, and keyword arguments of `Shop`.
    """
    families = {row[:2]: f"{row[0]}.{row[1]}" for row in rows}
    options, setups = {(families[row[:2]], row[2]) for row in rows}, []
    for machine, a, b in product(range(1, machines + 1), *[families.values()] * 2):
        time = tokens.take_time(f"the setup of machine {machine} from step {a} to step {b}")
        if time and a != b and {(a, machine), (b, machine)} <= options:
            setups.append((machine, a, b, time))
    return [(*row, 0, families[row[:2]]) for row in rows], {"setups": setups}


def _read_matrix(tokens: Tokens, machines: int) -> dict[str, Any]:
    """Read the travel matrix, whose place 0 is the depot. Return keyword arguments of `Shop`."""
    places = range(machines + 1)
    if len(tokens.remaining) != len(places) ** 2:
        count, tokens.line = len(tokens.remaining), tokens.remaining[-1][0]
        raise InputError(
            f"{count} numbers follow the last job, but the travel between the depot and "
            f"{machines} machines needs {len(places) ** 2}"
        )
    travel = {
        a: {b: tokens.take_time(f"the travel from {a} to {b}") for b in places} for a in places
    }
    return {"travel": travel, "settings": {"depot": "0"}}


def _read_grid(tokens: Tokens, vehicles: str | None) -> dict[str, Any]:
    """Read a grid of roads of length 1. Return keyword arguments of `Shop`.

    The grid is given by its size, such as `4x4`, or `4x4d` with diagonals; a line with the cells of
    the depot, the machines and the exit; and the pairs of cells whose road is removed.
    """
    size = _GRID.fullmatch(tokens.take(""))
    assert size is not None
    rows, columns = int(size[1]), int(size[2])
    cells = values.whole(rows * columns, "the number of cells", maximum=MAX_NODES)
    listed_cells = [tokens.take_whole("the cell of the depot", cells)]
    while tokens.has_more_on_line:
        listed_cells.append(tokens.take_whole("a cell", cells))
    if len(listed_cells) < 3:
        raise InputError("this line must give the cells of the depot, the machines and the exit")
    depot, *machine_cells, exit_ = map(str, listed_cells)
    diagonals = [(1, 1), (1, -1)] if size[3] else []
    steps = [(0, 1), (1, 0), *diagonals]
    links = {
        (row * columns + column + 1, (row + down) * columns + column + across + 1)
        for row, column, (down, across) in product(range(rows), range(columns), steps)
        if row + down < rows and 0 <= column + across < columns
    }
    removed = set()
    while tokens.remaining:
        a, b = sorted(tokens.take_whole("a cell of a removed road", cells) for _ in range(2))
        if (a, b) not in links:
            raise InputError(
                f"the road between the cells {a} and {b} is removed, but there is none"
            )
        removed.add((a, b))
    roads = RoadMap(
        tuple(Road(str(a), str(b), 1.0) for a, b in sorted(links - removed)),
        {str(machine): (cell,) for machine, cell in enumerate(machine_cells, 1)},
        lone=(depot, *machine_cells, exit_),
        positions={str(cell + 1): (cell % columns, -(cell // columns)) for cell in range(cells)},
    )
    settings = {"depot": depot, "exit": exit_, "return_trip": True, "vehicles": vehicles}
    return {"roads": roads, "settings": settings}
