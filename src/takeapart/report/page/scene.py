"""The 3D playback section of a page. assets/scene.js draws its data."""

from base64 import b64encode
from typing import Any

import numpy as np

from takeapart.model.errors import printable
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.report.page.blocks import Player, Section
from takeapart.report.playback import Array, animate_parts, colour_legend

_MAX_UINT16 = 2**16 - 1
_MAX_LABELS = 100  # a scene with more cubes does not label them


def scene_section(product: Product, result: Result[Any]) -> Section:
    """Build the section. Coordinates are quantised to 16 bits over the product's extent."""
    bodies = animate_parts(product, result)
    corners = np.concatenate([body.vertices for body in bodies])
    low, scale = corners.min(axis=0), _MAX_UINT16 / (np.ptp(corners, axis=0).max() or 1)
    labelled = not product.meshes and len(bodies) <= _MAX_LABELS
    encoded = [
        {
            "vertices": _to_base64(np.rint((body.vertices - low) * scale), "<u2"),
            "faces": _to_base64(body.faces, "<u4" if len(body.vertices) > _MAX_UINT16 else "<u2"),
            "colour": body.colour,
            "keys": [[time, *np.rint(offset * scale).tolist()] for time, offset in body.keyframes],
            "span": body.interval,
            "gone": body.hidden_from,
            "caption": printable(body.caption),
            "label": printable(body.part.id) if labelled else "",
        }
        for body in bodies
    ]
    data = {
        "bodies": encoded,
        "size": (np.ptp(corners, axis=0) * scale).tolist(),
        "up": product.settings.up,
    }
    intro = "Drag to turn the view."
    if not product.meshes:
        has_positions = any(
            value is not None for part in product.parts for value in (part.x, part.y, part.z)
        )
        where = "at its position" if has_positions else "in a grid, as the parts have no positions"
        intro = f"Each part is a cube {where}. {intro}"
    return Section("Playback", intro, [Player(data, colour_legend(result))])


def _to_base64(numbers: Array, dtype: str) -> str:
    return b64encode(numbers.astype(dtype).tobytes()).decode()
