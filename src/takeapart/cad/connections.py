"""The graph of connections between bodies: their contacts, and the gaps that a model leaves."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from takeapart.cad.geometry.contacts import Touch
from takeapart.cad.motions import Motions
from takeapart.cad.removal_rules import RemovalRule
from takeapart.search.kernels.compiling import Floats


def overlapping_pairs(
    motions: Motions, rules: Sequence[RemovalRule], touches: Sequence[Touch]
) -> list[tuple[int, int]]:
    """The pairs that run into each other so deeply that their faces do not touch."""
    suspects = chain(
        ((thread.fastener, thread.other) for thread in motions.joints.threads),
        (
            (body, other)
            for body, rule in enumerate(rules)
            for other in rule.locked_with | rule.sunk_into
        ),
    )
    pairs = {(min(pair), max(pair)) for pair in suspects}
    pairs -= {(min(touch[:2]), max(touch[:2])) for touch in touches}
    return [pair for pair in sorted(pairs) if motions.obstacles.overlap(*pair)]


def find_connections(motions: Motions, pairs: Sequence[tuple[int, int]]) -> dict[int, set[int]]:
    """By body: those that it touches. A detached piece is connected to its nearest neighbour."""
    connections: dict[int, set[int]] = {body: set() for body in range(len(motions.bodies))}
    piece_of = {body: [body] for body in connections}

    def connect(a: int, b: int) -> None:
        connections[a].add(b)
        connections[b].add(a)
        small, large = sorted((piece_of[a], piece_of[b]), key=len)
        if small is not large:
            large += small
            piece_of.update(dict.fromkeys(small, large))

    for pair in pairs:
        connect(*pair)
    boxes = np.array([body.box for body in motions.bodies])
    # Each round at least halves the number of pieces, as in Boruvka's algorithm.
    while len(pieces := {id(piece): piece for piece in piece_of.values()}) > 1:
        for piece in sorted(map(list, pieces.values()), key=len)[:-1]:
            a, b = _nearest_pair(motions, boxes, piece)
            if piece_of[a] is not piece_of[b]:
                connect(a, b)
    return connections


def _nearest_pair(motions: Motions, boxes: Floats, piece: list[int]) -> tuple[int, int]:
    """A body of a piece, and the one outside that is nearest, fastens it, or blocks it most."""
    obstacles, holders = motions.obstacles, motions.joints.holders
    least, pairs = np.inf, list[tuple[int, int]]()
    for body in piece:
        apart = np.maximum(boxes[:, 0] - boxes[body, 1], boxes[body, 0] - boxes[:, 1])
        gaps = np.rint(np.linalg.norm(np.maximum(apart, 0), axis=1) / obstacles.tolerances.largest)
        gaps[piece] = np.inf
        if gaps.min() < least:
            least, pairs = gaps.min(), []
        pairs += ((body, other) for other in np.flatnonzero(gaps == least).tolist())

    def rank(pair: tuple[int, int]) -> tuple[bool, int, float]:
        a, b = pair
        blocked = sum(b in motions.blockers(a, direction) for direction in motions.main_directions)
        return a in holders[b] or b in holders[a], blocked, -motions.bodies[b].size

    return max(pairs, key=rank)
