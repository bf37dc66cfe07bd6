"""Finds, reads and writes a product's meshes: `meshes/ID.stl` beside its tables, in metres."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING, Any

from takeapart.formats.text import read_bytes
from takeapart.model.errors import Fault, InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray

MESH_FOLDER = "meshes"
MESH_SUFFIXES = (".stl", ".obj", ".ply", ".off")
SCENE_SUFFIXES = (".step", ".stp", ".glb", ".gltf")
_HEADER_BYTES = 80  # of a binary STL file
_FACET = [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")]
_CORNER = re.compile(rb"vertex\s+(\S+)\s+(\S+)\s+(\S+)")


def mesh_files(source: Path, ids: Collection[str]) -> dict[str, Path]:
    """Return the STL file of each part that has one, by id.

    The folder is listed, and no path is built from an id, so an id cannot point outside it.
    """
    folder = (source if source.is_dir() else source.parent) / MESH_FOLDER
    try:
        files = [file for file in folder.iterdir() if file.suffix.lower() == ".stl"]
    except OSError:
        return {}
    return {file.stem: file.absolute() for file in files if file.stem in ids}


def read_stl(path: Path) -> "NDArray[Any]":
    """Read a binary or ASCII STL file as coordinates, indexed by triangle, corner and axis."""
    import numpy as np

    data = read_bytes(path)
    count = int.from_bytes(data[_HEADER_BYTES : _HEADER_BYTES + 4], "little")
    try:
        if len(data) == _HEADER_BYTES + 4 + count * np.dtype(_FACET).itemsize:
            triangles = np.frombuffer(data, _FACET, offset=_HEADER_BYTES + 4)["corners"].astype(
                float
            )
        else:
            triangles = np.array(_CORNER.findall(data), float).reshape(-1, 3, 3)
    except ValueError:
        triangles = np.zeros(0)
    if not len(triangles) or not (np.abs(triangles) < 1e12).all():
        raise InputError(Fault("is not a whole STL mesh", str(path)))
    return triangles


def stl_bytes(triangles: "NDArray[Any]") -> bytes:
    """Return a binary STL file of the triangles, with zero normals."""
    import numpy as np

    facets = np.zeros(len(triangles), _FACET)
    facets["corners"] = triangles
    return b"metres".ljust(_HEADER_BYTES) + len(facets).to_bytes(4, "little") + facets.tobytes()
