"""The bodies of a STEP assembly, a glTF scene or a folder of meshes, in metres."""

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
_UNNAMED = re.compile(r"=>\[.*|(solid|shell|compound|compsolid|mesh|geometry|gltf|node|\d*)", re.I)


@dataclass(frozen=True)
class Body:
    id: str
    name: str
    triangles: Floats  # by triangle, corner and axis

    @cached_property
    def box(self) -> Floats:
        corners = self.triangles.reshape(-1, 3)
        return np.array([corners.min(axis=0), corners.max(axis=0)])

    @cached_property
    def spans(self) -> tuple[Floats, Floats]:
        """The box of each triangle."""
        return self.triangles.min(axis=1), self.triangles.max(axis=1)

    @cached_property
    def size(self) -> float:
        return float(np.linalg.norm(self.box[1] - self.box[0]))


def read_assembly(path: Path, metres: float) -> list[Body]:
    """`metres` is the length of the file's unit."""
    found: list[tuple[str, str, Floats]] = []
    count = 0
    for name, label, triangles in _folder(path) if path.is_dir() else _scene(path):
        count += len(triangles)
        if len(found) == MAX_PARTS or count > MAX_TRIANGLES:
            text = f"has more than {MAX_PARTS:,} parts or {MAX_TRIANGLES:,} triangles"
            raise InputError(Fault(text, str(path)))
        if not len(triangles) or not (np.abs(triangles) < 1e12).all():
            cause = "has a corner that is no number" if len(triangles) else "has no triangles"
            raise InputError(Fault(f"{quoted(label)} {cause}", str(path)))
        found.append((name, label, _outward(triangles * metres)))
    if not found:
        raise InputError(Fault("holds no meshes", str(path)))
    if twice := [
        name for name, n in Counter(name for name, _, _ in found).items() if name and n > 1
    ]:
        raise InputError(Fault(f"has several files for {listed(twice)}; keep one", str(path)))
    found.sort(key=lambda body: [_natural(word) for word in re.split(r"(\d{1,9})", body[1])])
    return [Body(name or str(n), label, mesh) for n, (name, label, mesh) in enumerate(found, 1)]


def _natural(word: str) -> tuple[int, str]:
    return (int(word), "") if word.isdecimal() else (-1, word.casefold())


def _folder(path: Path) -> Iterator[tuple[str, str, Floats]]:
    for file in sorted(path.iterdir()):
        if file.suffix.lower() in MESH_SUFFIXES and not file.name.startswith("."):
            meshes = [mesh for _, mesh in _placed(_load(read_bytes(file), file.suffix, file))]
            name = _tidy(re.sub("[;|]", "-", file.stem)) or "part"
            yield name, name, np.concatenate(meshes or [np.zeros((0, 3, 3))])


def _scene(path: Path) -> Iterator[tuple[str, str, Floats]]:
    data, suffix = read_bytes(path), path.suffix.lower()
    if suffix not in (*SCENE_SUFFIXES, *MESH_SUFFIXES):
        kinds = f"{', '.join(SCENE_SUFFIXES)}, or a folder of {', '.join(MESH_SUFFIXES)}"
        raise InputError(Fault(f"is not a CAD model; give a file in {kinds}", str(path)))
    if suffix in (".step", ".stp"):
        data, suffix = _meshed(data, path), ".glb"
    yield from (("", name, mesh) for name, mesh in _placed(_load(data, suffix, path)))


def _meshed(step: bytes, path: Path) -> bytes:
    import cascadio

    if b"ISO-10303-21" not in step[:1000] or b"END-ISO-10303-21" not in step[-100_000:]:
        raise InputError(Fault("is not a whole STEP file; is it cut short?", str(path)))
    with _hushed():
        data = bytes(cascadio.load(step.removeprefix(b"\xef\xbb\xbf")))
    if not data:
        raise InputError(Fault("cannot be read as STEP, or holds no solids", str(path)))
    return data


@contextmanager
def _hushed() -> Iterator[None]:
    """OpenCASCADE prints its complaints, in colour, to standard output."""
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


def _load(data: bytes, suffix: str, path: Path) -> Any:
    import trimesh

    options: dict[str, Any] = {"skip_materials": True, "process": False}
    try:
        if suffix in (".glb", ".gltf"):
            options |= {"merge_primitives": True, "resolver": _buffers(data, path)}
        elif suffix == ".obj":
            options |= {"split_objects": True, "group_material": False}
        return trimesh.load_scene(io.BytesIO(data), suffix[1:].lower(), **options)
    except InputError:
        raise
    except Exception as error:  # Given a damaged file, trimesh raises almost anything.
        cause = printable(str(error)[:200]) or type(error).__name__
        raise InputError(Fault(f"cannot be read as {suffix} ({cause})", str(path))) from None


def _buffers(data: bytes, path: Path) -> dict[str, bytes]:
    """The files that a scene names. They have to lie in its own folder."""
    binary = data.startswith(b"glTF")
    scene = json.loads(data[20 : 20 + int.from_bytes(data[12:16], "little")] if binary else data)
    if packed := [name for name in scene.get("extensionsRequired", ()) if "compression" in name]:
        raise InputError(Fault(f"uses {listed(packed)}; export it uncompressed", str(path)))
    files = {}
    for uri in (buffer.get("uri", "data:") for buffer in scene.get("buffers", ())):
        if not uri.startswith("data:"):
            file = (path.parent / unquote(uri)).resolve()
            if not file.is_relative_to(path.parent.resolve()):
                raise InputError(Fault(f"names {quoted(uri)}, outside its folder", str(path)))
            files[uri] = read_bytes(file)
    return files


def _placed(scene: Any) -> Iterator[tuple[str, Floats]]:
    graph = scene.graph
    for node in graph.nodes_geometry:
        transform, key = graph[node]
        mesh = scene.geometry[key]
        if len(getattr(mesh, "faces", ())):
            if np.max(mesh.faces) >= len(mesh.vertices):
                raise InputError(f"the mesh {quoted(node)} has a triangle with a missing corner")
            corners = np.asarray(mesh.vertices) @ transform[:3, :3].T + transform[:3, 3]
            yield _name(scene, str(node), str(key)), corners[np.asarray(mesh.faces)]


def _name(scene: Any, node: str, key: str) -> str:
    """That of the node, its mesh or its parent, less the numbers that tell copies apart."""
    parent = str(scene.graph.transforms.parents.get(node, ""))
    own, mesh, above = (re.sub(r"(:\d+)?(_\d+)*$", "", name) for name in (node, key, parent))
    named = [name for name in (own, mesh) if not _UNNAMED.fullmatch(name)]
    if named or above == scene.graph.base_frame:
        return _tidy(named[0]) if named else "part"
    return _tidy(above) + " (surface)" * (mesh.lower() == "shell")


def _tidy(name: str) -> str:
    """A spreadsheet would take a name that starts with `=` for a formula."""
    return printable(name).lstrip("=+-@ ").strip()


def _outward(triangles: Floats) -> Floats:
    """Turns a mesh that is inside out, as a mirrored copy may be."""
    a, b, c = (triangles - triangles.mean(axis=(0, 1))).transpose(1, 0, 2)
    flipped = np.einsum("ij,ij", a, np.cross(b, c)) < 0
    return np.ascontiguousarray(triangles[:, ::-1] if flipped else triangles)
