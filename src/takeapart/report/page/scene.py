"""A product in 3D, for the playback and the pictures of a page. assets/raster.js draws it."""

from base64 import b64encode
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from takeapart.model.directions import first_vector
from takeapart.model.errors import printable
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.report.page.blocks import ScenePlayer, Section
from takeapart.report.playback import animate_parts, colour_legend
from takeapart.report.shapes import Array, has_position, part_shapes
from takeapart.report.wording import part_label

_MAX_UINT16 = 2**16 - 1
_MAX_LABELS = 100  # a scene with more cubes does not label them
_Y_TO_Z = np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])  # turns a row vector so that z is up


def scene_sections(product: Product, result: Result[Any]) -> Iterator[Section]:
    """Yield the playback, if the parts that are in have meshes or different positions."""
    done = product.expand(product.settings.done)
    parts = [part for part in product.parts if part.id not in done]
    places = {(p.x or 0, p.y or 0, p.z or 0) for p in parts if has_position(p)}
    has_meshes = any(part.id in product.meshes for part in parts)
    if result.plan.steps and (has_meshes or len(places) > 1):
        intro = "" if has_meshes else "Each part is a cube at its position."
        yield Section("Playback", intro, [ScenePlayer(result)])


class Scene:
    """The parts as numbered bodies, with z up and coordinates of 16 bits over the whole product.

    A part that has neither a mesh nor a position keeps its number, but is not drawn.
    """

    def __init__(self, product: Product) -> None:
        self._product, self._shapes = product, part_shapes(product)
        self._numbers = {part: number for number, part in enumerate(self._shapes)}
        self._turn = _Y_TO_Z if product.settings.up == "y" else np.eye(3)
        self._drawn = {
            part: (vertices @ self._turn, faces)
            for part, (vertices, faces) in self._shapes.items()
            if part in product.meshes or has_position(product.by_id[part])
        }
        corners = np.concatenate([v for v, _ in self._drawn.values()] or [np.zeros((1, 3))])
        self._low = corners.min(axis=0)
        self._scale = _MAX_UINT16 / (np.ptp(corners, axis=0).max() or 1)

    def model(self) -> list[dict[str, Any]]:
        product, bodies = self._product, []
        is_labelled = not product.meshes and len(self._shapes) <= _MAX_LABELS
        for part in map(product.by_id.__getitem__, self._shapes):
            vertices, faces = self._drawn.get(part.id, (np.zeros((0, 3)), np.zeros(0)))
            body = {
                "vertices": _to_base64(np.rint((vertices - self._low) * self._scale), "<u2"),
                "faces": _to_base64(faces, "<u4" if len(vertices) > _MAX_UINT16 else "<u2"),
                "name": printable(part_label(part)),
                "label": printable(part.id) if is_labelled else "",
                "carrier": self._numbers.get(part.carrier or ""),
            }
            bodies.append(body)
        return bodies

    def playback(self, result: Result[Any]) -> dict[str, Any]:
        """The motion of each body, for assets/scene.js. Those that are removed come first."""
        motions = [
            {
                "body": self._numbers[body.part.id],
                "colour": body.colour,
                "keys": [
                    [time, *np.rint(offset @ self._turn * self._scale).tolist()]
                    for time, offset in body.keyframes
                ],
                "direction": self.vector(body.direction),
                "span": body.interval,
                "gone": body.hidden_from,
                "caption": printable(body.caption),
            }
            for body in animate_parts(self._product, result, self._shapes)
        ]
        used = {motion["colour"] for motion in motions if motion["span"]}
        legend = [entry for entry in colour_legend(result) if entry[1] in used]
        return {"motions": motions, "follows": bool(self._product.meshes), "legend": legend}

    def has_picture(self, part: str) -> bool:
        return part in self._product.meshes and part in self._numbers

    def numbers(self, parts: Sequence[str]) -> list[int]:
        return [self._numbers[part] for part in parts if part in self._numbers]

    def vector(self, direction: str | None) -> list[float] | None:
        return (first_vector(direction) @ self._turn + 0.0).tolist() if direction else None


def _to_base64(numbers: Array, dtype: str) -> str:
    return b64encode(numbers.astype(dtype).tobytes()).decode()
