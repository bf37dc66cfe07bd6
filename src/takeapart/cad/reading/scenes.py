"""Opens a file as a scene of trimesh, and lists its nodes."""

import io
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np

from takeapart.formats.text import read_bytes
from takeapart.model.errors import Fault, InputError, listed, printable, quoted
from takeapart.search.kernels.compiling import Floats


class Node(NamedTuple):
    """A node of a scene."""

    name: str  # unique within the scene
    parent: str | None
    transform: Floats  # from its coordinates to those of the scene
    has_children: bool
    mesh_name: str
    triangles: Floats | None  # in the scene's coordinates


def scene_nodes(data: bytes, suffix: str, path: Path) -> Iterator[Node]:
    """Yield the nodes in the order of the file, each before its children."""
    scene = _load_scene(data, suffix, path)
    graph, children = scene.graph, scene.graph.transforms.children
    unexplored: list[tuple[Any, str | None]] = [
        (node, None) for node in children.get(graph.base_frame, [])[::-1]
    ]
    seen = set()
    while unexplored:
        node, parent = unexplored.pop()
        if node in seen:
            continue
        seen.add(node)
        transform, key = graph[node]
        mesh, triangles = scene.geometry.get(key), None
        if mesh is not None and len(getattr(mesh, "faces", ())):
            if np.max(mesh.faces) >= len(mesh.vertices):
                raise InputError(f"the mesh {quoted(node)} has a triangle with a missing corner")
            triangles = transformed(np.asarray(mesh.vertices), transform)[np.asarray(mesh.faces)]
        below = children.get(node, [])
        yield Node(str(node), parent, transform, bool(below), str(key or ""), triangles)
        unexplored += ((child, str(node)) for child in below[::-1])


def transformed(points: Floats, transform: Floats) -> Floats:
    moved: Floats = points.reshape(-1, 3) @ transform[:3, :3].T + transform[:3, 3]
    return moved.reshape(points.shape)


def step_to_glb(step: bytes, path: Path) -> bytes:
    import cascadio

    if b"ISO-10303-21" not in step[:1000] or b"END-ISO-10303-21" not in step[-100_000:]:
        raise InputError(Fault("is not a whole STEP file; is it cut short?", str(path)))
    with _suppress_output():
        data = bytes(cascadio.load(step))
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
        if isinstance(error, ImportError):  # It failed to guess the encoding of a binary file.
            cause = "is it damaged or cut short?"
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
