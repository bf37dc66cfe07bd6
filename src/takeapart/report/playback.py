"""A removal plan as a keyframe animation, which the page plays and the glTF file holds.

Times are seconds of playback, not of the plan. A carrier is a part whose step lifts other parts
out with it. Their steps take them off it later.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from takeapart.model.directions import moves_of
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import ALL_FATES, FATES, CrewStep, RecoverPlan, Result, SequenceStep
from takeapart.report.charts.svg import GREY, colour
from takeapart.report.shapes import Array, Shapes, part_shapes
from takeapart.report.wording import part_label, part_note

_STEP_SECONDS = 1.5  # the playback time of an average step
_DETOUR_SHARE = 0.25  # the share of a step that the first of two moves takes
_SLIDE_SHARE = 0.65  # the share of a step in which a part slides slowly out of its seat


@dataclass
class AnimatedPart:
    """A part's triangle mesh and its motion."""

    part: Part
    vertices: Array  # (x, y, z) of each vertex, in the assembled product
    faces: Array  # three vertex indices for each triangle
    colour: str = GREY
    keyframes: list[tuple[float, Array]] = field(default_factory=list)  # (time, offset)
    interval: tuple[float, float] | None = None  # of its step; None if the part stays in
    hidden_from: float | None = None  # when it and all that it carries are out; None for never
    direction: str | None = None  # in which it leaves
    caption: str = ""

    @property
    def box(self) -> Array:
        """The lowest and highest corner of the bounding box, at the last keyframe."""
        offset = self.keyframes[-1][1] if self.keyframes else 0
        return np.array([self.vertices.min(axis=0) + offset, self.vertices.max(axis=0) + offset])


def animate_parts(
    product: Product, result: Result[Any], shapes: Shapes | None = None
) -> list[AnimatedPart]:
    """Return the removed parts in the order of their steps, and then the parts that stay."""
    steps, shapes = result.plan.steps, shapes or part_shapes(product)
    bodies = {part: AnimatedPart(product.by_id[part], *shape) for part, shape in shapes.items()}
    # The parts that each carrier holds. The key None stands for the product itself.
    carried_by = defaultdict[str | None, list[AnimatedPart]](list)
    for body in bodies.values():
        carried_by[body.part.carrier if body.part.carrier in bodies else None].append(body)
    boxes = {carrier: _bounding_box(group) for carrier, group in carried_by.items()}
    outcomes = result.plan.parts if isinstance(result.plan, RecoverPlan) else ()
    fates = {outcome.part: outcome.fate for outcome in outcomes}
    intervals = _playback_intervals(result)
    for number, (step, (start, end)) in enumerate(zip(steps, intervals, strict=True), 1):
        body = bodies[step.part]
        body.interval, body.colour = (start, end), colour(_colour_index(step, fates))
        body.direction = step.direction
        body.caption = _caption(result, number, step, body.part, fates)
        moving = _with_carried(body, carried_by)
        # Without a direction, a cube moves up so that its step is visible. A mesh stays where it
        # is, because it would pass through the others.
        if direction := step.direction or (not product.meshes and f"+{product.settings.up}"):
            obstacle = boxes.get(body.part.carrier, boxes.get(None, body.box))
            _add_removal_keyframes(moving, obstacle, direction, start, end)
        if len(moving) > 1:
            boxes[step.part] = _bounding_box(moving)
    for body in (body for body in bodies.values() if body.interval):
        ends = [
            carried.interval[1] if carried.interval else math.inf
            for carried in _with_carried(body, carried_by)
        ]
        body.hidden_from = max(ends) if max(ends) < math.inf else None
    ordered = [bodies.pop(step.part) for step in steps]
    return [*ordered, *bodies.values()]


def colour_legend(result: Result[Any]) -> list[tuple[str, str]]:
    """Return the (meaning, colour) entries of the legend: fates, workers, or none."""
    if isinstance(result.plan, RecoverPlan):
        has_split = any(outcome.fate == "split" for outcome in result.plan.parts)
        return [(fate, colour(n)) for n, fate in enumerate(ALL_FATES if has_split else FATES)]
    workers = sorted({step.worker for step in result.plan.steps if isinstance(step, CrewStep)})
    return [(_worker_name(result, worker), colour(worker - 1)) for worker in workers]


def _worker_name(result: Result[Any], number: int) -> str:
    names = getattr(result.plan, "crew", ())
    if 0 < number <= len(names):
        return str(names[number - 1])
    return f"worker {number}" if number else "no workers"


def _colour_index(step: SequenceStep | CrewStep, fates: Mapping[str, str]) -> int:
    fate = fates.get(step.part)
    if fate in ALL_FATES:
        return ALL_FATES.index(fate)
    return step.worker - 1 if isinstance(step, CrewStep) else 0


def _caption(
    result: Result[Any],
    number: int,
    step: SequenceStep | CrewStep,
    part: Part,
    fates: Mapping[str, str],
) -> str:
    team = [step.worker, *step.segments[0].workers[1:]] if isinstance(step, CrewStep) else []
    facts = (
        ", ".join(_worker_name(result, worker) for worker in team),
        part.tool and f"tool: {part.tool}",
        step.direction and f"towards {step.direction}",
        fates.get(part.id),
        part_note(part),
    )
    return " · ".join(filter(None, (f"Step {number}: {part_label(part)}", *facts)))


def _playback_intervals(result: Result[Any]) -> Iterator[tuple[float, float]]:
    """Yield each step's start and end.

    A crew's steps keep the proportions of the plan. All other steps take equally long.
    """
    steps = result.plan.steps
    work = sum(step.end - step.start for step in steps if isinstance(step, CrewStep))
    for number, step in enumerate(steps):
        if work:
            scale = _STEP_SECONDS * len(steps) / work
            yield scale * step.start, max(scale * step.end, scale * step.start + _STEP_SECONDS / 20)
        else:
            yield _STEP_SECONDS * number, _STEP_SECONDS * (number + 1)


def _with_carried(
    body: AnimatedPart, carried_by: Mapping[str | None, Sequence[AnimatedPart]]
) -> list[AnimatedPart]:
    """Return a part and all that it carries, directly or indirectly."""
    found = {body.part.id: body}
    unexplored = [body]
    while unexplored:
        added = [a for a in carried_by.get(unexplored.pop().part.id, ()) if a.part.id not in found]
        found |= {carried.part.id: carried for carried in added}
        unexplored += added
    return list(found.values())


def _bounding_box(bodies: Sequence[AnimatedPart]) -> Array:
    corners = np.concatenate([body.box for body in bodies])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _add_removal_keyframes(
    moving: Sequence[AnimatedPart], obstacle: Array, direction: str, start: float, end: float
) -> None:
    """Move parts together along `direction`, between the times `start` and `end`.

    They make any first move of a path, slide slowly by their length, and then move clear of the
    bounding box `obstacle`.
    """
    *first, last = moves_of(direction)
    detour = sum((np.multiply(move.vector, move.metres) for move in first), np.zeros(3))
    vector, box = np.array(last.vector), _bounding_box(moving) + detour
    (back, front), (_, obstacle_front) = (
        np.sort(b * vector, axis=0).sum(axis=1) for b in (box, obstacle)
    )
    margin = 0.12 * float(np.linalg.norm(obstacle[1] - obstacle[0]))
    far = max(obstacle_front - back, 0) + margin
    # A small part slides only a little, so that a camera that is close to it keeps it in view.
    size = float(np.linalg.norm(box[1] - box[0]))
    near = min(front - back + min(margin, size / 2), 0.8 * far)
    stops = [
        (start, np.zeros(3)),
        *((start + _DETOUR_SHARE * (end - start), detour) for _ in first),
        (start + _SLIDE_SHARE * (end - start), detour + near * vector),
        (end, detour + far * vector),
    ]
    for body in moving:
        last_time, last_offset = body.keyframes[-1] if body.keyframes else (-1.0, np.zeros(3))
        body.keyframes += [(time, last_offset + step) for time, step in stops if time > last_time]
