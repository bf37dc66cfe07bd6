"""Imports a CAD model as a folder of tables and meshes."""

import csv
import io
import logging
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib.util import find_spec
from itertools import count
from pathlib import Path

from takeapart.cad.assembly import Body, read_assembly
from takeapart.cad.blocking import find_blockers
from takeapart.cad.contacts import find_contacts
from takeapart.cad.release import Release, releases
from takeapart.cad.tolerances import Tolerances
from takeapart.formats.meshes import FOLDER, MESH_SUFFIXES, stl_bytes
from takeapart.formats.output import require_new_folder, write_folder
from takeapart.formats.tables.units import METRES
from takeapart.model import values
from takeapart.model.errors import InputError, listed
from takeapart.model.part import DIRECTIONS
from takeapart.search.kernels.compiling import announce_compiling

_UNITS = ("mm", "cm", "m", "in", "ft")
_TOOLS = {
    "screwdriver": "screw|螺钉",
    "wrench": "bolt|nut|plug|螺栓|螺母",
    "puller": "bearing|轴承",
}
_HOISTED = 0.8  # metres across
_SECONDS, _SECONDS_A_METRE, _FORCED = 10, 100, 3

_log = logging.getLogger("takeapart")


def import_cad(
    source: Path,
    folder: Path,
    unit: str | None,
    millimetres: float | None,
    watcher: Callable[[int, int], None] | None,
) -> None:
    if not all(map(find_spec, ("trimesh", "cascadio"))):
        raise InputError("import-cad needs the extra cad; in the clone, run: pip install '.[cad]'")
    tolerance = millimetres and values.number(millimetres, "the tolerance", minimum=1e-6) / 1000
    require_new_folder(folder)
    bodies = read_assembly(source, _metres(source, unit))
    leeways, steps = Tolerances(bodies, tolerance), count(1)

    def tick() -> None:
        if watcher:
            watcher(next(steps), 2 * len(bodies))

    with announce_compiling("CAD"):
        blockers = find_blockers(bodies, leeways, tick)
        contacts = [(c.part, c.other, c.face, c.area) for c in find_contacts(bodies, leeways, tick)]
    found = releases(blockers, [body.size for body in bodies])
    _warn_of_stuck(bodies, found)
    blocking = (
        (body.id, way, bodies[other].id)
        for body, release in zip(bodies, found, strict=True)
        for way, others in release.exits.items()
        for other in sorted(others)
    )
    files = {
        "parts.csv": _csv(_parts(bodies, found)),
        "blocking.csv": _csv([("part", "direction", "by"), *blocking]),
        "contacts.csv": _csv([("part", "other", "face", "area (mm2)"), *contacts]),
        **{f"{FOLDER}/{body.id}.stl": stl_bytes(body.triangles) for body in bodies},
    }
    if source.suffix.lower() in (".glb", ".gltf"):
        files["settings.csv"] = _csv([("key", "value"), ("up", "y")])
    write_folder(folder, files)


def _metres(source: Path, unit: str | None) -> float:
    """STEP names its unit and glTF is in metres, but a bare mesh has none."""
    if unit is not None:
        if source.suffix.lower() in (".step", ".stp"):
            raise InputError("a STEP file names its own unit, so none can be given")
        return METRES[values.choice(unit, "the unit", _UNITS)]
    if not source.is_dir() and source.suffix.lower() not in MESH_SUFFIXES:
        return 1.0
    if source.name == FOLDER and source.with_name("parts.csv").exists():
        return 1.0
    _log.warning("Meshes name no unit, so millimetres are assumed. Give the unit if that is wrong.")
    return METRES["mm"]


def _parts(bodies: Sequence[Body], found: Sequence[Release]) -> Iterator[Sequence[object]]:
    yield (
        *("id", "name", "time", "tool", "estimated", "x", "y", "z"),
        *("direction", "after", "carrier", "note"),
    )
    riders = defaultdict(list)
    for body, release in zip(bodies, found, strict=True):
        riders[release.carrier].append(body.id)
    for index, (body, release) in enumerate(zip(bodies, found, strict=True)):
        carrier = "" if release.carrier is None else bodies[release.carrier].id
        after = [*filter(None, [carrier]), *(bodies[other].id for other in sorted(release.after))]
        # With no rows in blocking, an empty cell would mean no direction at all.
        implied = len(release.exits) == len(DIRECTIONS) and any(release.exits.values())
        notes = [f"lift it out with {', '.join(riders[index])} on it"] if index in riders else []
        if release.locked_with:
            holders = ", ".join(bodies[other].id for other in sorted(release.locked_with))
            notes.append(f"no straight pull frees it from {holders}")
        time = (_SECONDS + _SECONDS_A_METRE * body.size) * (_FORCED if release.locked_with else 1)
        yield (
            *(body.id, body.name, round(time), _tool(body), "yes"),
            *(
                f"{round(float(at), 6) + 0.0:.6f}".rstrip("0").rstrip(".")
                for at in body.box.mean(axis=0)
            ),
            *(
                "" if implied else "|".join(release.exits),
                ";".join(after),
                carrier,
                "; ".join(notes),
            ),
        )


def _tool(body: Body) -> str:
    named = (tool for tool, words in _TOOLS.items() if re.search(words, body.name, re.IGNORECASE))
    return "hoist" if body.size > _HOISTED else next(named, "hand")


def _warn_of_stuck(bodies: Sequence[Body], found: Sequence[Release]) -> None:
    pairs = list(zip(bodies, found, strict=True))
    if stuck := [body.id for body, release in pairs if release.stuck and not release.locked_with]:
        text = "No straight pull frees %s alone. They are lifted out with others, and parted later."
        _log.warning(text, listed(stuck))
    if locked := [body.id for body, release in pairs if release.locked_with]:
        text = (
            "No straight pull frees %s at all. The column note in parts.csv says what holds each."
        )
        _log.warning(text, listed(locked))


def _csv(rows: Iterable[Sequence[object]]) -> bytes:
    """With the mark by which Excel knows UTF-8, where it needs one."""
    csv.writer(buffer := io.StringIO(), lineterminator="\n").writerows(rows)
    return buffer.getvalue().encode("utf-8" if buffer.getvalue().isascii() else "utf-8-sig")
