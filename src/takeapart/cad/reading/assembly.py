"""Reads the bodies of a STEP assembly, a glTF scene or a folder of meshes, in metres."""

import logging
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from takeapart.cad.geometry.bodies import Body, Subassembly, merged
from takeapart.cad.reading.names import best_name, clean_name, without_copy_number
from takeapart.cad.reading.scenes import Node, scene_nodes, step_to_glb, transformed
from takeapart.cad.reading.step import STEP_SUFFIXES, StepText
from takeapart.formats.meshes import MESH_SUFFIXES, SCENE_SUFFIXES
from takeapart.formats.text import read_bytes
from takeapart.model.errors import Fault, InputError, listed, printable, quoted
from takeapart.model.validation import MAX_PARTS
from takeapart.search.kernels.compiling import Floats

MAX_TRIANGLES = 5_000_000
_MAX_NESTED_FILES = 30
_SURFACE = re.compile(r"(shell|face)(_\d+)*", re.I)  # what OpenCASCADE calls a loose surface

_log = logging.getLogger("takeapart")


def read_assembly(path: Path, metres_per_unit: float) -> list[Body]:
    """Return the bodies of a model, in the order of its files. Only those of a folder have ids."""
    bodies = list(_read_folder(path)) if path.is_dir() else _Files(path).read(path)
    for body in bodies:
        if not len(body.triangles) or not (np.abs(body.triangles) < 1e12).all():
            cause = "has a corner that is no number" if len(body.triangles) else "has no triangles"
            raise InputError(Fault(f"{quoted(body.name)} {cause}", str(path)))
    if not bodies:
        raise InputError(Fault("holds no meshes", str(path)))
    if duplicates := [id for id, n in Counter(body.id for body in bodies).items() if id and n > 1]:
        raise InputError(Fault(f"has several files for {listed(duplicates)}; keep one", str(path)))
    scaled = []
    while bodies:  # Each original is freed as it is copied.
        body = bodies.pop()
        # A mirrored copy may be inside out.
        triangles = body.triangles[:, ::-1] if body.volume < 0 else body.triangles
        triangles = np.ascontiguousarray(triangles * metres_per_unit)
        scaled.append(Body(body.name, triangles, body.within, body.id))
    return scaled[::-1]


def main_file(files: Sequence[Path]) -> Path:
    """Of some scenes, the first to which no other refers."""
    steps = [file for file in files if file.suffix.lower() in STEP_SUFFIXES and len(files) > 1]
    parts = {_base_name(name) for file in steps for name in StepText(read_bytes(file)).files}
    return next((file for file in files if file.name.casefold() not in parts), files[0])


def _require_limits(bodies: int, triangles: int, path: Path) -> None:
    if bodies > MAX_PARTS or triangles > MAX_TRIANGLES:
        text = f"has more than {MAX_PARTS:,} parts or {MAX_TRIANGLES:,} triangles"
        raise InputError(Fault(text, str(path)))


def _read_folder(path: Path) -> Iterator[Body]:
    """Yield a body for each mesh file in a folder, with the file's name as its id."""
    files = sorted(file for file in path.iterdir() if not file.name.startswith("."))
    meshes = [file for file in files if file.suffix.lower() in MESH_SUFFIXES]
    if not meshes and (scenes := [f for f in files if f.suffix.lower() in SCENE_SUFFIXES]):
        text = (
            f"holds no meshes; name the assembly's file, such as {quoted(main_file(scenes).name)}"
        )
        raise InputError(Fault(text, str(path)))
    count = 0
    for file in meshes:
        nodes = scene_nodes(read_bytes(file), file.suffix, file)
        pieces = [node.triangles for node in nodes if node.triangles is not None]
        _require_limits(len(meshes), count := count + sum(map(len, pieces)), path)
        name = clean_name(re.sub("[;|]", "-", file.stem)) or "part"
        yield Body(name, np.concatenate(pieces or [np.zeros((0, 3, 3))]), id=name)


class _Files:
    """Reads a scene, and the STEP files beside it to which it refers."""

    def __init__(self, path: Path) -> None:
        self._folder, self._open = path.parent.resolve(), list[Path]()
        self._read: dict[Path, list[Body]] = {}

    def read(self, path: Path) -> list[Body]:
        data, suffix, step = read_bytes(path), path.suffix.lower(), None
        if suffix not in (*SCENE_SUFFIXES, *MESH_SUFFIXES):
            kinds = f"{', '.join(SCENE_SUFFIXES)}, or a folder of {', '.join(MESH_SUFFIXES)}"
            raise InputError(Fault(f"is not a CAD model; give a file in {kinds}", str(path)))
        if suffix in STEP_SUFFIXES:
            step = StepText(data)
            data, suffix = step_to_glb(step.data, path), ".glb"
        self._open.append(path.resolve())
        within: dict[str | None, tuple[Subassembly, ...]] = {None: ()}
        surfaces, solids, missing = list[Body](), list[Body](), dict[str, None]()
        count, empty, unseen = 0, dict[str, None](), {*step.instances} if step else set()
        for node in scene_nodes(data, suffix, path):
            outer, instance = within[node.parent], step and step.instance(node.name)
            unseen.discard(instance)
            name = _node_name(node, step) or (outer[-1].name if outer else "") or "part"
            within[node.name] = (*outer, Subassembly(name)) if node.has_children else outer
            if node.triangles is not None:
                is_surface = outer and not instance and _SURFACE.fullmatch(node.mesh_name)
                body = Body(name, node.triangles, within[node.name])
                (surfaces if is_surface else solids).append(body)
                count += len(body.triangles)
            elif instance and instance.file and not node.has_children:
                if file := self._find(path, instance.file):
                    solids += _placed(self._part(file), name, node.transform, outer)
                    count += sum(len(body.triangles) for body in self._part(file))
                else:
                    missing[instance.file] = None
            elif instance and not node.has_children:
                empty[name] = None
            _require_limits(len(solids), count, path)
        self._open.pop()
        if missing:
            text = f"refers to files that are not beside it: {listed([*missing])}"
            raise InputError(Fault(text, str(path)))
        empty |= dict.fromkeys(sorted(best_name(instance.names) for instance in unseen))
        if empty and (solids or surfaces):
            text = "%s: these parts are left out, because they have no shape that can be read: %s."
            _log.warning(text, printable(str(path)), listed([*empty]))
        return _with_surfaces(solids, surfaces)

    def _find(self, assembly: Path, name: str) -> Path | None:
        """The file of that name. It must lie within the folder of the model."""
        beside = (f for f in assembly.parent.iterdir() if f.name.casefold() == _base_name(name))
        named = [] if "\0" in name else [assembly.parent / name.replace("\\", "/")]
        for file in (*named, *sorted(beside)):
            if os.path.isfile(file) and file.resolve().is_relative_to(self._folder):
                return file
        return None

    def _part(self, file: Path) -> list[Body]:
        if (key := file.resolve()) in self._open or len(self._open) > _MAX_NESTED_FILES:
            raise InputError(Fault("refers to itself, through the files that it names", str(file)))
        if key not in self._read:
            self._read[key] = self.read(file)
            if not self._read[key]:
                raise InputError(Fault("holds no meshes", str(file)))
        return self._read[key]


def _node_name(node: Node, step: StepText | None) -> str:
    """The best of a node's names, or "". In a STEP file, those of its product come first."""
    own_name, mesh_name = map(without_copy_number, (node.name, node.mesh_name))
    if step and (instance := step.instance(node.name)):
        instance_names = map(without_copy_number, instance.names[2:])
        return best_name([*instance.names[:2], mesh_name, *instance_names])
    if step and node.parent is None:
        return best_name([step.name, own_name, mesh_name])
    return best_name([own_name, mesh_name])


def _base_name(name: str) -> str:
    return re.split(r"[/\\]", name)[-1].casefold()


def _placed(
    bodies: Sequence[Body], name: str, transform: Floats, outer: tuple[Subassembly, ...]
) -> Iterator[Body]:
    """Yield copies of the bodies of another file, as one instance in an assembly."""
    copies = {node: Subassembly(node.name) for body in bodies for node in body.within}
    for body in bodies:
        within = (*outer, *map(copies.__getitem__, body.within))
        triangles = transformed(body.triangles, transform)
        yield Body(name if len(bodies) == 1 else body.name, triangles, within)


def _with_surfaces(solids: list[Body], surfaces: Sequence[Body]) -> list[Body]:
    """Join each loose surface to the nearest solid of its product, or else to its first surface."""
    of_product = defaultdict[Subassembly, list[Body]](list)
    for solid in (solid for solid in solids if solid.within):
        of_product[solid.within[-1]].append(solid)
    added = defaultdict[Body, list[Body]](list)
    for surface in surfaces:
        if siblings := of_product[surface.within[-1]]:
            added[min(siblings, key=lambda s: np.abs(s.box - surface.box).sum())].append(surface)
        else:
            siblings.append(surface)
            solids.append(surface)
    return [merged(s.name, [s, *added[s]], s.within) if s in added else s for s in solids]
