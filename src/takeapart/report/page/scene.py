"""The 3D playback of a page."""

from base64 import b64encode
from typing import Any

import numpy as np

from takeapart.model.errors import printable
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.report.page.blocks import Player, Section
from takeapart.report.playback import Array, actors_of, key_of

_LEVELS = 2**16 - 1
_MAX_LABELS = 100


def scene_section(product: Product, result: Result[Any]) -> Section:
    """Lengths are in steps of a grid over the whole product, as two bytes hold them."""
    actors = actors_of(product, result)
    corners = np.concatenate([actor.vertices for actor in actors])
    low, scale = corners.min(axis=0), _LEVELS / (np.ptp(corners, axis=0).max() or 1)
    bodies = [
        {
            "vertices": _packed(np.rint((actor.vertices - low) * scale), "<u2"),
            "faces": _packed(actor.faces, "<u4" if len(actor.vertices) > _LEVELS else "<u2"),
            "colour": actor.colour,
            "keys": [[time, *np.rint(offset * scale).tolist()] for time, offset in actor.keys],
            "span": actor.span,
            "gone": actor.gone,
            "caption": printable(actor.caption),
            "label": printable(actor.part.id) * (not product.meshes and len(actors) <= _MAX_LABELS),
        }
        for actor in actors
    ]
    data = {
        "bodies": bodies,
        "size": (np.ptp(corners, axis=0) * scale).tolist(),
        "up": product.settings.up,
    }
    lead = "Drag to turn the view."
    if not product.meshes:
        placed = any(at is not None for part in product.parts for at in (part.x, part.y, part.z))
        where = "at its position" if placed else "in a grid, as the parts have no positions"
        lead = f"Each part is a cube {where}. {lead}"
    return Section("Playback", lead, [Player(data, key_of(result))])


def _packed(numbers: Array, kind: str) -> str:
    return b64encode(numbers.astype(kind).tobytes()).decode()
