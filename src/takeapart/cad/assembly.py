"""Reads the bodies of a STEP assembly, a glTF scene or a folder of meshes, in metres."""

import io
import json
import os
import re
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from takeapart.formats.meshes import MESH_SUFFIXES, SCENE_SUFFIXES
from takeapart.formats.text import read_bytes
from takeapart.model.errors import Fault, InputError, listed, printable, quoted
from takeapart.model.validation import MAX_PARTS
from takeapart.search.kernels.compiling import Floats

MAX_TRIANGLES = 5_000_000
# Placeholder names, which say nothing about a body.
_UNNAMED = re.compile(r"=>\[.*|(solid|shell|compound|compsolid|mesh|geometry|gltf|node|\d*)", re.I)


@dataclass(frozen=True)
class Body:
    """One part of the assembly, as a triangle mesh in its assembled position."""

    id: str
    name: str
    triangles: Floats  # by triangle, corner and axis

    @cached_property
    def box(self) -> Floats:
        """The axis-aligned bounding box, as its lowest and its highest corner."""
        corners = self.triangles.reshape(-1, 3)
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    @cached_property
    def triangle_boxes(self) -> tuple[Floats, Floats]:
        """The lowest and the highest corner of each triangle's bounding box."""
        return self.triangles.min(axis=1), self.triangles.max(axis=1)

    @cached_property
    def size(self) -> float:
        """The length of the bounding box's diagonal."""
        return float(np.linalg.norm(self.box[1] - self.box[0]))


def read_assembly(path: Path, metres_per_unit: float) -> list[Body]:
    """Return the bodies of a model, in the natural order of their names.

    A body from a folder has its file's name as id. Other bodies are numbered.
    """
    found: list[tuple[str, str, Floats]] = []
    count = 0
    for name, label, triangles in _read_folder(path) if path.is_dir() else _read_scene(path):
        count += len(triangles)
        if len(found) == MAX_PARTS or count > MAX_TRIANGLES:
            text = f"has more than {MAX_PARTS:,} parts or {MAX_TRIANGLES:,} triangles"
            raise InputError(Fault(text, str(path)))
        if not len(triangles) or not (np.abs(triangles) < 1e12).all():
            cause = "has a corner that is no number" if len(triangles) else "has no triangles"
            raise InputError(Fault(f"{quoted(label)} {cause}", str(path)))
        found.append((name, label, _orient_outward(triangles * metres_per_unit)))
    if not found:
        raise InputError(Fault("holds no meshes", str(path)))
    if duplicates := [
        name for name, n in Counter(name for name, _, _ in found).items() if name and n > 1
    ]:
        raise InputError(Fault(f"has several files for {listed(duplicates)}; keep one", str(path)))
    found.sort(
        key=lambda body: [_natural_sort_key(word) for word in re.split(r"(\d{1,9})", body[1])]
    )
    return [Body(name or str(n), label, mesh) for n, (name, label, mesh) in enumerate(found, 1)]


def _natural_sort_key(word: str) -> tuple[int, str]:
    return (int(word), "") if word.isdecimal() else (-1, word.casefold())


def _read_folder(path: Path) -> Iterator[tuple[str, str, Floats]]:
    """Yield the id, name and triangles of each mesh file in a folder."""
    for file in sorted(path.iterdir()):
        if file.suffix.lower() in MESH_SUFFIXES and not file.name.startswith("."):
            meshes = [
                mesh for _, mesh in _placed_meshes(_load_scene(read_bytes(file), file.suffix, file))
            ]
            name = _clean_name(re.sub("[;|]", "-", file.stem)) or "part"
            yield name, name, np.concatenate(meshes or [np.zeros((0, 3, 3))])


def _read_scene(path: Path) -> Iterator[tuple[str, str, Floats]]:
    """Yield an empty id, the name and the triangles of each body in one file."""
    data, suffix = read_bytes(path), path.suffix.lower()
    if suffix not in (*SCENE_SUFFIXES, *MESH_SUFFIXES):
        kinds = f"{', '.join(SCENE_SUFFIXES)}, or a folder of {', '.join(MESH_SUFFIXES)}"
        raise InputError(Fault(f"is not a CAD model; give a file in {kinds}", str(path)))
    if suffix in (".step", ".stp"):
        data, suffix = _step_to_glb(data, path), ".glb"
    yield from (("", name, mesh) for name, mesh in _placed_meshes(_load_scene(data, suffix, path)))


def _step_to_glb(step: bytes, path: Path) -> bytes:
    import cascadio

    if b"ISO-10303-21" not in step[:1000] or b"END-ISO-10303-21" not in step[-100_000:]:
        raise InputError(Fault("is not a whole STEP file; is it cut short?", str(path)))
    with _suppress_output():
        data = bytes(cascadio.load(step.removeprefix(b"\xef\xbb\xbf")))
    if not data:
        raise InputError(Fault("cannot be read as STEP, or holds no solids", str(path)))
    return data


@contextmanager
def _suppress_output() -> Iterator[None]:
    """Discard standard output and error, where OpenCASCADE prints its warnings in colour."""
    sys.stdout.flush()
    saved = {stream: os.dup(stream) for stream in (1, 2)}
    try:
        with open(os.devnull, "wb") as sink:
            for stream in saved:
                os.dup2(sink.fileno(), stream)
            yield
    finally:
        for stream, copy in saved.items():
            os.dup2(copy, stream)
            os.close(copy)


def _load_scene(data: bytes, suffix: str, path: Path) -> Any:
    import trimesh

    options: dict[str, Any] = {"skip_materials": True, "process": False}
    try:
        if suffix in (".glb", ".gltf"):
            options |= {"merge_primitives": True, "resolver": _read_buffers(data, path)}
        elif suffix == ".obj":
            options |= {"split_objects": True, "group_material": False}
        return trimesh.load_scene(io.BytesIO(data), suffix[1:].lower(), **options)
    except InputError:
        raise
    except Exception as error:  # Given a damaged file, trimesh raises almost anything.
        cause = printable(str(error)[:200]) or type(error).__name__
        raise InputError(Fault(f"cannot be read as {suffix} ({cause})", str(path))) from None


def _read_buffers(data: bytes, path: Path) -> dict[str, bytes]:
    """Read the buffer files that a glTF scene names. They must lie within the scene's folder."""
    binary = data.startswith(b"glTF")
    scene = json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")] if binary else data)
    if compressions := [
        name for name in scene.get("extensionsRequired", ()) if "compression" in name
    ]:
        raise InputError(Fault(f"uses {listed(compressions)}; export it uncompressed", str(path)))
    files = {}
    for uri in (buffer.get("uri", "data:") for buffer in scene.get("buffers", ())):
        if not uri.startswith("data:"):
            file = (path.parent / unquote(uri)).resolve()
            if not file.is_relative_to(path.parent.resolve()):
                raise InputError(Fault(f"names {quoted(uri)}, outside its folder", str(path)))
            files[uri] = read_bytes(file)
    return files


def _placed_meshes(scene: Any) -> Iterator[tuple[str, Floats]]:
    """Yield the name and the triangles of each node with a mesh, in the scene's coordinates."""
    graph = scene.graph
    for node in graph.nodes_geometry:
        transform, key = graph[node]
        mesh = scene.geometry[key]
        if len(getattr(mesh, "faces", ())):
            if np.max(mesh.faces) >= len(mesh.vertices):
                raise InputError(f"the mesh {quoted(node)} has a triangle with a missing corner")
            corners = np.asarray(mesh.vertices) @ transform[:3, :3].T + transform[:3, 3]
            yield _body_name(scene, str(node), str(key)), corners[np.asarray(mesh.faces)]


def _body_name(scene: Any, node: str, key: str) -> str:
    """Return the name of the node, else of its mesh or parent, without the numbers of copies."""
    parent = str(scene.graph.transforms.parents.get(node, ""))
    node_name, mesh_name, parent_name = (
        re.sub(r"(:\d+)?(_\d+)*$", "", name) for name in (node, key, parent)
    )
    named = [name for name in (node_name, mesh_name) if not _UNNAMED.fullmatch(name)]
    if named or parent_name == scene.graph.base_frame:
        return _clean_name(named[0]) if named else "part"
    return _clean_name(parent_name) + (" (surface)" if mesh_name.lower() == "shell" else "")


def _clean_name(name: str) -> str:
    """Make a name printable, and strip a start that a spreadsheet would take for a formula."""
    return printable(name).lstrip("=+-@ ").strip()


def _orient_outward(triangles: Floats) -> Floats:
    """Reverse the triangles of a mesh that is inside out, as a mirrored copy may be."""
    a, b, c = (triangles - triangles.mean(axis=(0, 1))).transpose(1, 0, 2)
    flipped = np.einsum("ij,ij", a, np.cross(b, c)) < 0
    return np.ascontiguousarray(triangles[:, ::-1] if flipped else triangles)
