"""The graph of which body holds which up: its contacts, and the gaps that a model leaves."""

from collections.abc import Iterator, Sequence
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


def find_links(motions: Motions, pairs: Sequence[tuple[int, int]]) -> dict[int, set[int]]:
    """Link the pairs that touch. A piece that touches nothing is linked to what must hold it."""
    links: dict[int, set[int]] = {body: set() for body in range(len(motions.bodies))}
    piece_of = {body: [body] for body in links}

    def link(a: int, b: int) -> None:
        links[a].add(b)
        links[b].add(a)
        small, large = sorted((piece_of[a], piece_of[b]), key=len)
        if small is not large:
            large += small
            piece_of.update(dict.fromkeys(small, large))

    for pair in pairs:
        link(*pair)
    boxes = np.array([body.box for body in motions.bodies])
    for body in sorted(links, key=lambda body: -motions.bodies[body].size):
        while len(piece := piece_of[body]) <= len(links) / 2:
            link(*min(_gaps(motions, boxes, piece))[1])
    return links


def _gaps(
    motions: Motions, boxes: Floats, piece: Sequence[int]
) -> Iterator[tuple[tuple[float, ...], tuple[int, int]]]:
    """Yield a rank and a pair for the bodies near a piece. What blocks it most ranks first."""
    for body in piece:
        apart = np.maximum(boxes[:, 0] - boxes[body, 1], boxes[body, 0] - boxes[:, 1])
        gaps = np.linalg.norm(np.maximum(apart, 0), axis=1)
        gaps[piece] = np.inf
        for other in np.flatnonzero(
            gaps <= gaps.min() + motions.obstacles.tolerances.largest
        ).tolist():
            blocked = sum(motions.obstacles.hits(body, other, d) for d in motions.main_directions)
            is_fastened = (
                other in motions.joints.holders[body] or body in motions.joints.holders[other]
            )
            gap = round(float(gaps[other]) / motions.obstacles.tolerances.largest)
            yield (gap, -is_fastened, -blocked, motions.bodies[other].size), (body, other)
