"""Finds where a map lets vehicles meet without a common node, and makes a block of each such place.

Those are nodes that lie on one spot, roads that cross or touch, and roads that run over a node.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations, pairwise, product
from statistics import median
from typing import NamedTuple, TypeAlias

from takeapart.model.errors import quoted
from takeapart.model.roads import Block

Point: TypeAlias = tuple[float, float]  # in metres
# A node's name alone, or the names of the two nodes of a road.
_Member: TypeAlias = frozenset[str]

_TOUCHING = 0.01  # metres
_MAX_COMPARISONS = 1_000_000  # They take a few seconds.
_MAX_CELLS_ALONG = 200  # the longest piece of a road; longer cells are used if it needs more
TOO_DENSE = "Too many of the map's roads lie on each other to keep vehicles apart where they cross."


class Spot(NamedTuple):
    """Where a node is."""

    level: Hashable  # Nothing meets across levels.
    point: Point


class _Piece(NamedTuple):
    """A straight piece of a road, or a node as a piece without length."""

    member: _Member
    start: Point
    end: Point


def find_overlaps(
    spots: Mapping[str, Spot], courses: Iterable[tuple[str, str, Sequence[Point]]]
) -> list[Block] | None:
    """Return the blocks, or None if there are too many candidates to compare.

    A course is a road's two nodes, and the points on its way from the first to the last.
    """
    pieces = {_Piece(frozenset([node]), at, at): level for node, (level, at) in spots.items()}
    for start, end, points in courses:
        if start in spots and end in spots and spots[start].level == spots[end].level:
            for ends in pairwise(points):
                pieces[_Piece(frozenset((start, end)), min(ends), max(ends))] = spots[start].level
    cells = _by_cell({p: n for p, n in pieces.items() if abs(sum(p.start + p.end)) < 1e12})
    if sum(len(some) ** 2 for some in cells) > 2 * _MAX_COMPARISONS + 200 * len(pieces):
        return None
    pairs = set[frozenset[_Member]]()
    for a, b in (pair for some in cells for pair in combinations(some, 2)):
        if a.member != b.member and _boxes_touch(a, b) and _meet(a, b, spots):
            pairs.add(frozenset((a.member, b.member)))
    return sorted(map(_block, pairs), key=lambda block: block.name)


def _by_cell(pieces: Mapping[_Piece, Hashable]) -> list[list[_Piece]]:
    """Return the pieces that come near each cell of a grid."""
    lengths = [length for piece in pieces if (length := math.dist(piece.start, piece.end))] or [1.0]
    size = max(median(lengths) * 0.77, max(lengths) / _MAX_CELLS_ALONG, 4 * _TOUCHING)
    cells = defaultdict(list)
    for piece, level in pieces.items():
        (x0, y0), (x1, y1), found = piece.start, piece.end, set[tuple[int, int]]()
        count = math.ceil(math.dist(piece.start, piece.end) / size) or 1
        points = (
            (x0 + (x1 - x0) * n / count, y0 + (y1 - y0) * n / count) for n in range(count + 1)
        )
        for ends in pairwise(points):
            xs, ys = (
                range(int((min(c) - _TOUCHING) // size), int((max(c) + _TOUCHING) // size) + 1)
                for c in zip(*ends, strict=True)
            )
            found.update(product(xs, ys))
        for cell in found:
            cells[level, cell].append(piece)
    return list(cells.values())


def _boxes_touch(a: _Piece, b: _Piece) -> bool:
    """A quick test. The start of a piece has no larger x than its end."""
    if a.start[0] > b.end[0] + _TOUCHING or b.start[0] > a.end[0] + _TOUCHING:
        return False
    (low, high), (other_low, other_high) = (sorted((p.start[1], p.end[1])) for p in (a, b))
    return low <= other_high + _TOUCHING and other_low <= high + _TOUCHING


def _meet(a: _Piece, b: _Piece, spots: Mapping[str, Spot]) -> bool:
    """Whether two pieces meet anywhere but where both have a node, which keeps vehicles apart."""
    if len(a.member) == len(b.member) == 1:
        return math.dist(a.start, b.start) <= _TOUCHING
    if a.member < b.member or b.member < a.member:
        return False
    ends = [[spots[node].point for node in piece.member] for piece in (a, b)]
    common = [p for p, q in product(*ends) if math.dist(p, q) <= _TOUCHING]
    if len(common) == 1 and _are_straight(a, b, ends) and not _run_together(ends, common[0]):
        return False
    return any(all(math.dist(p, q) > 10 * _TOUCHING for q in common) for p in _contacts(a, b))


def _are_straight(a: _Piece, b: _Piece, ends: Sequence[Sequence[Point]]) -> bool:
    return {a.start, a.end} == {*ends[0]} and {b.start, b.end} == {*ends[1]}


def _run_together(ends: Sequence[Sequence[Point]], common: Point) -> bool:
    """Whether two straight roads leave their common end in about the same direction."""
    (x0, y0), (x1, y1) = (max(some, key=lambda p: math.dist(p, common)) for some in ends)
    return (x0 - common[0]) * (x1 - common[0]) + (y0 - common[1]) * (y1 - common[1]) > 0


def _contacts(a: _Piece, b: _Piece) -> Iterator[Point]:
    """Yield points at which two pieces touch or cross."""
    for piece, other in (a, b), (b, a):
        (x0, y0), (x1, y1) = piece.start, piece.end
        for point in piece.start, piece.end, ((x0 + x1) / 2, (y0 + y1) / 2):
            if _distance(point, other) <= _TOUCHING:
                yield point
    first, last = _side(a.start, b), _side(a.end, b)
    if first * last < 0 and _side(b.start, a) * _side(b.end, a) < 0:
        (x0, y0), (x1, y1), share = a.start, a.end, first / (first - last)
        yield x0 + share * (x1 - x0), y0 + share * (y1 - y0)


def _side(point: Point, piece: _Piece) -> float:
    (x0, y0), (x1, y1) = piece.start, piece.end
    return (x1 - x0) * (point[1] - y0) - (y1 - y0) * (point[0] - x0)


def _distance(point: Point, piece: _Piece) -> float:
    (x0, y0), (x1, y1) = piece.start, piece.end
    along = (point[0] - x0) * (x1 - x0) + (point[1] - y0) * (y1 - y0)
    share = min(1.0, max(0.0, along / ((x1 - x0) ** 2 + (y1 - y0) ** 2 or 1)))
    return math.dist(point, (x0 + share * (x1 - x0), y0 + share * (y1 - y0)))


def _block(members: Iterable[_Member]) -> Block:
    ordered = sorted(sorted(member) for member in members)
    nodes = frozenset(names[0] for names in ordered if len(names) == 1)
    roads = frozenset(frozenset(names) for names in ordered if len(names) == 2)
    parts = (" to ".join(map(quoted, names)) for names in ordered)
    name = f"the {'spot' if nodes else 'crossing'} of {' and '.join(parts)}"
    return Block(name, nodes, roads, is_overlap=True)
