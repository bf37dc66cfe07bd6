"""What it costs to go from one part to the next, as matrices.

Each matrix over parts has an extra row and column of zeros, for the start and the end.
"""

import logging
import math
from collections.abc import Iterator, Sequence

import numpy as np

from takeapart.model.errors import InputError, listed
from takeapart.model.part import DIRECTIONS, Part
from takeapart.model.product import Product
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders.precedence import Modes
from takeapart.search.portfolio.base import Poll

_FINEST_GRAIN = 6
_BLOCK = 32_768  # numbers, so that a block stays in the processor's cache
_log = logging.getLogger("takeapart")


def require_times(product: Product, asker: str) -> None:
    if all(part.time is None for part in product.parts):
        raise InputError(f'{asker} needs the column "time" in parts, and no part has a time')


def removal_times(parts: Sequence[Part]) -> Floats:
    if untimed := [part.id for part in parts if part.time is None]:
        _log.warning("No time is given for %s: counted as 0 s.", listed(untimed))
    return np.array([part.time or 0.0 for part in parts])


def tool_classes(parts: Sequence[Part]) -> tuple[list[str], Ints]:
    """The tools in use, and each part's index among them. No tool comes last."""
    names = list(dict.fromkeys(part.tool for part in parts if part.tool))
    index: dict[str | None, int] = {name: i for i, name in enumerate(names)}
    return names, np.array([*(index.get(p.tool, len(names)) for p in parts), len(names)], np.uint32)


def changeover_seconds(product: Product, parts: Sequence[Part]) -> Floats:
    names, tool = tool_classes(parts)
    index = {name: i for i, name in enumerate(names)}
    changes = np.zeros((len(names) + 1, len(names) + 1))
    for old in index.keys() & product.changeovers.keys():
        changes[index[old], :-1] = [product.changeovers[old].get(new, 0.0) for new in names]
    return _matrix(parts, tool, changes, product.settings.walk_speed)


def change_points(product: Product, parts: Sequence[Part]) -> Floats:
    """T + P of Gu (2022), Eqs. 3 and 4."""
    large = {tool.name for tool in product.tools if tool.size == "large"}
    names, tool = tool_classes(parts)
    changes = np.zeros((len(names) + 1, len(names) + 1))
    changes[:-1, :-1] = [2 if name in large else 1 for name in names]
    np.fill_diagonal(changes, 0)
    return _matrix(parts, tool, changes, 1.0)


def turn_costs(quarter: float) -> Floats:
    """By direction, with a last row and column for none: D of Gu (2022), Eq. 5."""
    axis = np.arange(len(DIRECTIONS)) // 2
    quarters = np.where(axis[:, None] == axis, 2.0, 1.0)
    np.fill_diagonal(quarters, 0)
    return np.pad(quarters * quarter, (0, 1))


def row_blocks(matrix: Floats) -> Iterator[slice]:
    """A few rows at a time. Work on these needs no second matrix, and can stop in between."""
    rows = 1 + _BLOCK * len(matrix) // max(1, matrix.size)
    return (slice(top, top + rows) for top in range(0, len(matrix), rows))


def _matrix(parts: Sequence[Part], tool: Ints, changes: Floats, speed: float) -> Floats:
    points = np.array([*((p.x, p.y, p.z) for p in parts), (None,) * 3], float).T
    points = np.ascontiguousarray(points[~np.isnan(points).all(axis=1)])
    known, columns = ~np.isnan(points), tool.astype(np.intp)
    matrix = np.zeros((len(tool), len(tool)))
    for rows in row_blocks(matrix):
        block = matrix[rows]
        for axis, is_known in zip(points, known, strict=True):
            squares = np.square(axis[rows, None] - axis)
            squares[~is_known[rows]] = squares[:, ~is_known] = 0
            block += squares
        if len(points):
            np.sqrt(block, out=block)
            block /= speed
        block += changes[tool[rows]].take(columns, axis=1)
    return matrix


def common_step(*costs: Floats) -> float:
    """The largest decimal of which all `costs` are multiples, or 0 if there is none."""
    smallest_first = sorted(costs, key=np.size)
    for digits in range(_FINEST_GRAIN + 1):
        divisor = 0
        for block in (cost[rows] for cost in smallest_first for rows in row_blocks(cost)):
            scaled = block * 10**digits
            rounded = np.rint(scaled)
            if scaled.max() > 1e12 or not _is_whole(scaled, rounded):
                break
            if not divisor or (
                divisor > 1 and (np.rint(rounded / divisor) * divisor != rounded).any()
            ):
                divisor = math.gcd(divisor, int(np.gcd.reduce(rounded.astype(np.int64), axis=None)))
        else:
            return float(divisor / 10**digits)
    return 0.0


def _is_whole(numbers: Floats, rounded: Floats) -> bool:
    return bool((numbers == rounded).all() or (np.abs(numbers - rounded) <= 1e-14 * numbers).all())


def add_min_turn_costs(
    cost: Floats, turn: Floats, modes: Modes, poll: Poll, sign: float = 1.0
) -> None:
    """Add to each pair of parts the least turn between their ways."""
    if not turn.any():
        return
    starts = modes.mode_offset[:-1]
    onward = np.minimum.reduceat(turn[:, modes.direction], starts, axis=1)
    for part, directions in enumerate(np.split(modes.direction, starts[1:])):
        poll()
        cost[part] += sign * onward[directions].min(axis=0)


def cheapest_incoming(cost: Floats) -> Floats:
    """The least cost of coming to each part from another, or 0 if there is no other.

    The last row and column are left out, as they stand for the start and the end.
    """
    inner = cost[:-1, :-1]
    if len(inner) < 2:
        return np.zeros(len(inner))
    diagonal = inner.diagonal().copy()
    np.fill_diagonal(inner, np.inf)
    minimum: Floats = inner.min(axis=0)
    np.fill_diagonal(inner, diagonal)
    return minimum


def nearest_neighbours(cost: Floats, count: int, poll: Poll) -> Ints:
    """The columns of each row's least costs, the least first."""
    count = min(count, len(cost))
    nearest = np.empty((len(cost), count), np.uint32)
    for row, line in enumerate(cost):
        poll()
        near = np.argpartition(line, count - 1)[:count]
        nearest[row] = near[np.argsort(line[near], kind="stable")]
    return nearest
