"""What it costs to go from one part to the next, as matrices.

Each matrix over parts has an extra row and column of zeros, for the start and the end.
"""

import logging
import math
from collections.abc import Sequence

import numpy as np

from takeapart.model.errors import InputError, listed
from takeapart.model.part import DIRECTIONS, Part
from takeapart.model.product import Product
from takeapart.search.compiling import Floats, Ints
from takeapart.search.teardown import Ways

_FINEST_GRAIN = 6
_ROWS = 256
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


def _matrix(parts: Sequence[Part], tool: Ints, changes: Floats, speed: float) -> Floats:
    points = np.array([*((p.x, p.y, p.z) for p in parts), (None,) * 3], float).T
    points = points[~np.isnan(points).all(axis=1)]
    matrix = np.empty((len(tool), len(tool)))
    # A few rows at a time, so that no second matrix is ever held.
    for top in range(0, len(tool), _ROWS):
        rows = slice(top, top + _ROWS)
        squares = sum(np.fmax((axis[rows, None] - axis) ** 2, 0) for axis in points)
        matrix[rows] = changes[tool[rows]][:, tool] + np.sqrt(squares) / speed
    return matrix


def grain(*costs: Floats) -> float:
    """The largest decimal of which all `costs` are multiples, or 0 if there is none."""
    for digits in range(_FINEST_GRAIN + 1):
        divisor = 0
        for block in (c[top : top + _ROWS] for c in costs for top in range(0, len(c), _ROWS)):
            scaled = block * 10**digits
            rounded = np.rint(scaled)
            if (np.abs(scaled - rounded) > 1e-14 * scaled).any() or scaled.max() > 1e12:
                break
            divisor = math.gcd(divisor, int(np.gcd.reduce(rounded.astype(np.int64), axis=None)))
        else:
            return float(divisor / 10**digits)
    return 0.0


def add_least_turns(cost: Floats, turn: Floats, ways: Ways, sign: float = 1.0) -> None:
    """Add to each pair of parts the least turn between their ways."""
    if not turn.any():
        return
    starts = ways.way_at[:-1]
    onward = np.minimum.reduceat(turn[:, ways.direction], starts, axis=1)
    for part, directions in enumerate(np.split(ways.direction, starts[1:])):
        cost[part] += sign * onward[directions].min(axis=0)


def cheapest(cost: Floats, count: int) -> Ints:
    """The columns of each row's least costs, the least first."""
    count = min(count, len(cost))
    nearest = np.empty((len(cost), count), np.uint32)
    for row, line in enumerate(cost):
        near = np.argpartition(line, count - 1)[:count]
        nearest[row] = near[np.argsort(line[near], kind="stable")]
    return nearest
