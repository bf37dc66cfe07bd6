"""A plan as bodies that move: what the page plays, and what the glTF file holds."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product as corners_of
from typing import Any

import numpy as np
from numpy.typing import NDArray

from takeapart.formats.meshes import read_stl
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.report.charts.svg import GREY, colour
from takeapart.report.recovery import FATES
from takeapart.report.wording import named

Array = NDArray[Any]

_STEP_SECONDS = 1.5
_SLOW = 0.65  # the share of a step in which a part slides out of its seat
_MAX_TRIANGLES = 400_000
_CUBE = np.array(list(corners_of((-0.5, 0.5), repeat=3)))[
    [
        [int(corner) for corner in face]
        for face in [
            "013",
            "032",
            "467",
            "475",
            "045",
            "051",
            "237",
            "276",
            "026",
            "064",
            "157",
            "173",
        ]
    ]
]


@dataclass
class Actor:
    """`keys` are its offsets over time. It is `gone` after its own step, or after its riders'."""

    part: Part
    vertices: Array
    faces: Array
    colour: str = GREY
    keys: list[tuple[float, Array]] = field(default_factory=list)
    span: tuple[float, float] | None = None
    gone: float | None = None
    caption: str = ""

    @property
    def box(self) -> Array:
        offset = self.keys[-1][1] if self.keys else 0
        return np.array([self.vertices.min(axis=0) + offset, self.vertices.max(axis=0) + offset])


def actors_of(product: Product, result: Result[Any]) -> list[Actor]:
    """The parts in the order of their steps, and then those that stay."""
    done, steps = product.expand(product.settings.done), result.plan.steps
    shapes = _shapes(product, [part for part in product.parts if part.id not in done])
    actors = {part: Actor(product.by_id[part], *shape) for part, shape in shapes.items()}
    riders = defaultdict[str | None, list[Actor]](list)
    for actor in actors.values():
        riders[actor.part.carrier if actor.part.carrier in actors else None].append(actor)
    boxes = {carrier: _around(own) for carrier, own in riders.items()}
    fates = {outcome.part: outcome.fate for outcome in getattr(result.plan, "parts", ())}
    for number, (step, (start, end)) in enumerate(zip(steps, _spans(result), strict=True), 1):
        actor = actors[step.part]
        actor.span, actor.colour = (start, end), colour(_group(step, fates))
        actor.caption = _caption(number, step, actor.part, fates)
        moving = _with_riders(actor, riders)
        # A cube with no direction rises, to be seen. A mesh would pass through the others.
        if way := step.direction or (not product.meshes and f"+{product.settings.up}"):
            around = boxes.get(actor.part.carrier, boxes.get(None, actor.box))
            _pull(moving, around, way, start, end)
        if len(moving) > 1:
            boxes[step.part] = _around(moving)
    for actor in (actor for actor in actors.values() if actor.span):
        ends = [rider.span[1] if rider.span else math.inf for rider in _with_riders(actor, riders)]
        actor.gone = max(ends) if max(ends) < math.inf else None
    ordered = [actors.pop(step.part) for step in steps]
    return [*ordered, *actors.values()]


def key_of(result: Result[Any]) -> list[tuple[str, str]]:
    """What the colours mean."""
    if result.job == "recover":
        return [(fate, colour(number)) for number, fate in enumerate(FATES)]
    workers = sorted({step.worker for step in result.plan.steps if result.job == "crew"})
    return [(f"worker {worker}", colour(worker - 1)) for worker in workers]


def _group(step: Any, fates: Mapping[str, str]) -> int:
    fate = fates.get(step.part)
    return FATES.index(fate) if fate in FATES else int(getattr(step, "worker", 1)) - 1


def _caption(number: int, step: Any, part: Part, fates: Mapping[str, str]) -> str:
    facts = (
        f"worker {step.worker}" if hasattr(step, "worker") else "",
        part.tool and f"tool: {part.tool}",
        step.direction and f"towards {step.direction}",
        fates.get(part.id),
        part.note,
    )
    return " · ".join(filter(None, (f"Step {number}: {named(part)}", *facts)))


def _spans(result: Result[Any]) -> Iterator[tuple[float, float]]:
    """A crew keeps its plan's proportions. Other steps all take as long."""
    steps = result.plan.steps
    work = sum(step.end - step.start for step in steps) if result.job == "crew" else 0
    for number, step in enumerate(steps):
        if work:
            pace = _STEP_SECONDS * len(steps) / work
            yield pace * step.start, max(pace * step.end, pace * step.start + _STEP_SECONDS / 20)
        else:
            yield _STEP_SECONDS * number, _STEP_SECONDS * (number + 1)


def _with_riders(actor: Actor, riders: Mapping[str | None, Sequence[Actor]]) -> list[Actor]:
    found = {actor.part.id: actor}
    unexplored = [actor]
    while unexplored:
        fresh = [a for a in riders.get(unexplored.pop().part.id, ()) if a.part.id not in found]
        found |= {rider.part.id: rider for rider in fresh}
        unexplored += fresh
    return list(found.values())


def _around(actors: Sequence[Actor]) -> Array:
    corners = np.concatenate([actor.box for actor in actors])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _pull(moving: Sequence[Actor], around: Array, direction: str, start: float, end: float) -> None:
    """Slowly by its own length, and then clear of all that is `around` it."""
    axis, sign = "xyz".index(direction[1]), 1 if direction[0] == "+" else -1
    own, margin = _around(moving)[:, axis], 0.12 * float(np.linalg.norm(around[1] - around[0]))
    clear = around[1, axis] - own[0] if sign > 0 else own[1] - around[0, axis]
    far = max(clear, 0) + margin
    near = min(own[1] - own[0] + margin, 0.8 * far)
    stops = (start, 0), (start + _SLOW * (end - start), near), (end, far)
    for actor in moving:
        since, before = actor.keys[-1] if actor.keys else (-1.0, np.zeros(3))
        way = sign * np.eye(3)[axis]
        actor.keys += [(time, before + way * length) for time, length in stops if time > since]


def _shapes(product: Product, parts: Sequence[Part]) -> dict[str, tuple[Array, Array]]:
    """A part with no mesh is a cube at its position, and one with no position stands in a grid."""
    meshes = {p.id: read_stl(product.meshes[p.id]) for p in parts if p.id in product.meshes}
    placed = any(at is not None for part in parts for at in (part.x, part.y, part.z))
    side = math.ceil(math.sqrt(len(parts)))
    points = np.array(
        [
            [at or 0.0 for at in (part.x, part.y, part.z)] if placed else [*divmod(n, side), 0]
            for n, part in enumerate(parts)
        ],
        float,
    ).reshape(-1, 3)
    corners = [points, *(mesh.reshape(-1, 3) for mesh in meshes.values())]
    size = float(np.linalg.norm(np.ptp(np.concatenate(corners), axis=0))) if parts else 0
    edge = (size or 1) / max(16, 3.5 * side)
    # Corners that fall into one cell of a grid are one, which thins out a heavy model.
    for cells in (60_000, 2000, 1000, 500, 250, 120, 60, 30):
        shapes = {
            part.id: _welded(meshes.get(part.id, point + edge * _CUBE), (size or 1) / cells)
            for part, point in zip(parts, points, strict=True)
        }
        if sum(len(faces) for _, faces in shapes.values()) <= _MAX_TRIANGLES:
            break
    return shapes


def _welded(triangles: Array, cell: float) -> tuple[Array, Array]:
    corners = triangles.reshape(-1, 3)
    grid = np.rint((corners - corners.min(axis=0)) / cell).astype(np.int64) @ (1, 2**20, 2**40)
    _, first, faces = np.unique(grid, return_index=True, return_inverse=True)
    faces = faces.reshape(-1, 3)
    whole = (faces != np.roll(faces, 1, axis=1)).all(axis=1)
    return corners[first], faces[whole] if whole.any() else faces[:1]
