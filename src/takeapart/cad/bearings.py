"""Finds the ball bearings of a model whose assembly tree does not show them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from takeapart.cad.geometry.bodies import Body, Subassembly
from takeapart.search.kernels.compiling import Floats

_MIN_BALLS = 4
# In diameters of a ball: how far a ring's diameter may be from that of the circle of balls, and
# how wide the ring may be.
_MAX_RING_OFFSET, _MAX_RING_WIDTH = 2.6, 3.0


def group_bearings(bodies: Sequence[Body]) -> None:
    """Put each circle of loose balls, with its rings, into a subassembly named `bearing`."""
    siblings = defaultdict[tuple[Subassembly, ...], list[Body]](list)
    for body in bodies:
        siblings[body.within].append(body)
    for within, others in siblings.items():
        for members in [*_bearings(others)]:
            is_in_tree = within and len(members) == len(others)
            if all(body.within == within for body in members):
                node = Subassembly(within[-1].name if is_in_tree else "bearing", is_bought=True)
                for body in members:
                    body.within = (*(within[:-1] if is_in_tree else within), node)


def _bearings(bodies: Sequence[Body]) -> Iterator[list[Body]]:
    balls = [body for body in bodies if _is_ball(body)]
    if len(balls) < _MIN_BALLS:
        return
    centres, others = np.array([_centre(ball) for ball in balls]), set(bodies) - set(balls)
    is_taken = np.zeros(len(balls), bool)
    for ring in sorted((body for body in bodies if body in others), key=lambda body: -body.size):
        is_inside = (np.abs((centres - _centre(ring)) @ ring.frame.T) < ring.extent / 2).all(axis=1)
        if (is_inside := is_inside & ~is_taken).sum() < _MIN_BALLS:
            continue
        inside = [ball for ball, flag in zip(balls, is_inside, strict=True) if flag]
        radii = np.linalg.norm(centres[is_inside] - _centre(ring), axis=1)
        ball, pitch = float(inside[0].extent.mean()), 2 * float(radii.mean())
        rings = [
            body
            for body in bodies
            if body in others
            and _lies_within(body, ring, ball)
            and np.abs(np.sort(body.extent)[1:] - pitch).max() < _MAX_RING_OFFSET * ball
            and body.extent.min() < _MAX_RING_WIDTH * ball
        ]
        if np.ptp(radii) < 0.1 * ball and ring in rings and len(rings) > 1:
            is_taken |= is_inside
            yield [*rings, *inside]


def _lies_within(body: Body, ring: Body, ball: float) -> bool:
    """Whether a body is centred on a ring, or within its width as a seal is, and not beside it."""
    offset = float(np.linalg.norm(_centre(body) - _centre(ring)))
    return offset < max(ball / 4, (ring.extent.min() - body.extent.min()) / 2 + ball / 20)


def _is_ball(body: Body) -> bool:
    if body.extent.max() > 1.1 * body.extent.min():
        return False
    radii = np.linalg.norm(body.triangles.mean(axis=1) - _centre(body), axis=1)
    return bool(radii.min() > 0.85 * radii.max() and radii.max() < 0.55 * body.extent.max())


def _centre(body: Body) -> Floats:
    centre: Floats = body.corners.mean(axis=0)
    return centre
