"""The triangle mesh of each part, for the 3D view and the glTF file."""

import math
from itertools import product as cartesian_product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from takeapart.formats.meshes import read_stl
from takeapart.model.part import Part
from takeapart.model.product import Product

Array = NDArray[Any]
Shapes = dict[str, tuple[Array, Array]]  # by part id: its vertices, and three indices for each face

_MIN_CELLS = 8  # across a part, so that simplifying a model leaves a small screw its shape
_MAX_TRIANGLES = 400_000  # of all parts together; a larger model is simplified
_CUBE_CORNERS = np.array(list(cartesian_product((-0.5, 0.5), repeat=3)))
_CUBE_FACES = "013 032 467 475 045 051 237 276 026 064 157 173"  # each digit is a corner's index
_CUBE = _CUBE_CORNERS[[[int(corner) for corner in face] for face in _CUBE_FACES.split()]]


def has_position(part: Part) -> bool:
    return (part.x, part.y, part.z) != (None, None, None)


def part_shapes(product: Product) -> Shapes:
    """Return the vertices and faces of each part that is not done.

    A part without a mesh is a cube at its position, or in a grid if no part has a position.
    """
    done = product.expand(product.settings.done)
    parts = [part for part in product.parts if part.id not in done]
    meshes = {p.id: read_stl(product.meshes[p.id]) for p in parts if p.id in product.meshes}
    has_positions = any(map(has_position, parts))
    side = math.ceil(math.sqrt(len(parts)))
    points = np.array(
        [
            [value or 0.0 for value in (part.x, part.y, part.z)]
            if has_positions
            else [*divmod(n, side), 0]
            for n, part in enumerate(parts)
        ],
        float,
    ).reshape(-1, 3)
    corners = [points, *(mesh.reshape(-1, 3) for mesh in meshes.values())]
    size = float(np.linalg.norm(np.ptp(np.concatenate(corners), axis=0))) if parts else 0
    edge = (size or 1) / max(16, 3.5 * side)
    # Merge vertices on ever coarser grids, until the model is small enough.
    for cells in (60_000, 2000, 1000, 500, 250, 120, 60, 30):
        shapes = {
            part.id: _merge_vertices(meshes.get(part.id, point + edge * _CUBE), (size or 1) / cells)
            for part, point in zip(parts, points, strict=True)
        }
        if sum(len(faces) for _, faces in shapes.values()) <= _MAX_TRIANGLES:
            break
    return shapes


def _merge_vertices(triangles: Array, cell: float) -> tuple[Array, Array]:
    """Merge the vertices in each grid cell of side `cell`, and return vertices and faces.

    Triangles that collapse are dropped, but at least one is kept.
    """
    corners = triangles.reshape(-1, 3)
    cell = min(cell, float(np.ptp(corners, axis=0).max()) / _MIN_CELLS or cell)
    grid = np.rint((corners - corners.min(axis=0)) / cell).astype(np.int64) @ (1, 2**20, 2**40)
    _, first, faces = np.unique(grid, return_index=True, return_inverse=True)
    faces = faces.reshape(-1, 3)
    non_degenerate = (faces != np.roll(faces, 1, axis=1)).all(axis=1)
    return corners[first], faces[non_degenerate] if non_degenerate.any() else faces[:1]
