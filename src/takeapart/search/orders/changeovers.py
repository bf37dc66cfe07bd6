"""Removal times, and matrices of the changeover costs between consecutive parts.

A matrix over parts is indexed `[from, to]`. It has an extra last row and column of zeros for the
end marker, which stands for the start and the end of an order.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from takeapart.model.directions import first_vector
from takeapart.model.errors import InputError
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders.precedence import NO_DIRECTION, Modes
from takeapart.search.portfolio.base import Poll

_MAX_DECIMALS = 6  # decimal places of a common step
_BLOCK_ENTRIES = 32_768  # matrix entries in a block of rows, few enough for the processor's cache


def require_times(product: Product, needed_by: str) -> None:
    """Raise InputError if no part has a time. `needed_by` names what needs the times."""
    if all(part.time is None for part in product.parts):
        raise InputError(f'{needed_by} needs the column "time" in parts, and no part has a time')


def removal_times(parts: Sequence[Part]) -> Floats:
    """Return each part's time in seconds. A missing time counts as 0."""
    return np.array([part.time or 0.0 for part in parts])


def tool_classes(parts: Sequence[Part]) -> tuple[list[str], Ints]:
    """Return the names of the tools in use, and each part's index among them.

    A part without a tool gets the index after the last name, as does the end marker.
    """
    names = list(dict.fromkeys(part.tool for part in parts if part.tool))
    index: dict[str | None, int] = {name: i for i, name in enumerate(names)}
    return names, np.array([*(index.get(p.tool, len(names)) for p in parts), len(names)], np.uint32)


def changeover_seconds(product: Product, parts: Sequence[Part]) -> Floats:
    """Return the seconds for changing tools and walking between each pair of parts."""
    tool, tool_change = tool_change_seconds(product, parts)
    return _changeover_matrix(product, parts, tool, tool_change, product.settings.walk_speed)


def tool_change_seconds(product: Product, parts: Sequence[Part]) -> tuple[Ints, Floats]:
    """Return each part's tool, as `tool_classes` numbers it, and the seconds between tools."""
    names, tool = tool_classes(parts)
    index = {name: i for i, name in enumerate(names)}
    tool_change = np.zeros((len(names) + 1, len(names) + 1))
    for old in index.keys() & product.changeovers.keys():
        tool_change[index[old], :-1] = [product.changeovers[old].get(new, 0.0) for new in names]
    return tool, tool_change


def change_points(product: Product, parts: Sequence[Part]) -> Floats:
    """Return the tool score plus the distance for each pair: T + P of Gu (2022), Eqs. 3 and 4."""
    large = {tool.name for tool in product.tools if tool.size == "large"}
    names, tool = tool_classes(parts)
    tool_change = np.zeros((len(names) + 1, len(names) + 1))
    tool_change[:-1, :-1] = [2 if name in large else 1 for name in names]
    np.fill_diagonal(tool_change, 0)
    return _changeover_matrix(product, parts, tool, tool_change, 1.0)


def turn_costs(product: Product, quarter_turn: float) -> Floats:
    """Return the cost of turning between each pair of directions: D of Gu (2022), Eq. 5.

    `quarter_turn` is the cost of 90 degrees. Other angles cost their share, in hundredths and at
    least one of those. The row and the column of NO_DIRECTION are zero.
    """
    vectors = np.array([first_vector(d) if d else (0, 0, 0) for d in product.directions])
    costs = np.zeros((len(vectors), len(vectors)))
    for rows in row_blocks(costs) if quarter_turn else ():
        angles = np.arccos(np.clip(vectors[rows] @ vectors.T, -1, 1))
        costs[rows] = np.maximum(np.rint(angles * 200 / math.pi), 1) / 100 * quarter_turn
    np.fill_diagonal(costs, 0)
    costs[NO_DIRECTION] = costs[:, NO_DIRECTION] = 0
    return costs


def row_blocks(matrix: Floats) -> Iterator[slice]:
    """Yield slices of a few rows. Work by blocks needs no second matrix, and can stop early."""
    rows = 1 + _BLOCK_ENTRIES * len(matrix) // max(1, matrix.size)
    return (slice(top, top + rows) for top in range(0, len(matrix), rows))


def _changeover_matrix(
    product: Product, parts: Sequence[Part], tool: Ints, tool_change: Floats, speed: float
) -> Floats:
    """Return the cost of the tool change plus distance / `speed` for each pair of parts.

    An axis counts towards a distance only if both parts have a coordinate on it.
    """
    if product.distances:
        walks: Floats = _listed_distances(product, parts) / speed
        walks += tool_change[np.ix_(tool, tool)]
        return walks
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
        block += tool_change[tool[rows]].take(columns, axis=1)
    return matrix


def _listed_distances(product: Product, parts: Sequence[Part]) -> Floats:
    """Return the metres between each pair of parts, by the table `distances`."""
    metres = np.full((len(parts) + 1, len(parts) + 1), np.nan)
    for index, part in enumerate(parts):
        row = product.distances.get(part.id, {})
        metres[index, :-1] = [row.get(other.id, np.nan) for other in parts]
    np.fill_diagonal(metres, 0)
    return np.nan_to_num(np.where(np.isnan(metres), metres.T, metres))


def common_step(*costs: Floats) -> float:
    """Return the largest decimal of which all `costs` are multiples, or 0 if there is none."""
    smallest_first = sorted(costs, key=np.size)
    for digits in range(_MAX_DECIMALS + 1):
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
    """Add to `cost`, for each pair of parts, `sign` times the cheapest turn between their modes."""
    if not turn.any():
        return
    starts = modes.mode_offset[:-1]
    min_turn_to = np.minimum.reduceat(turn[:, modes.direction], starts, axis=1)
    for part, directions in enumerate(np.split(modes.direction, starts[1:])):
        poll()
        cost[part] += sign * min_turn_to[directions].min(axis=0)


def cheapest_incoming(cost: Floats) -> Floats:
    """Return each part's cheapest changeover from another part, or 0 if there is no other.

    The end marker does not count as a part.
    """
    inner = cost[:-1, :-1]
    if len(inner) < 2:
        return np.zeros(len(inner))
    diagonal = inner.diagonal().copy()
    np.fill_diagonal(inner, np.inf)
    cheapest: Floats = inner.min(axis=0)
    np.fill_diagonal(inner, diagonal)
    return cheapest


def nearest_neighbours(cost: Floats, count: int, poll: Poll) -> Ints:
    """Return the columns of the `count` lowest costs in each row, cheapest first."""
    count = min(count, len(cost))
    nearest = np.empty((len(cost), count), np.uint32)
    for row, row_costs in enumerate(cost):
        poll()
        columns = np.argpartition(row_costs, count - 1)[:count]
        nearest[row] = columns[np.argsort(row_costs[columns], kind="stable")]
    return nearest
