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
from takeapart.cad.removal_rules import RemovalRule, find_removal_rules
from takeapart.cad.tolerances import Tolerances
from takeapart.formats.meshes import MESH_FOLDER, MESH_SUFFIXES, stl_bytes
from takeapart.formats.output import require_new_folder, write_folder
from takeapart.formats.tables.units import METRES
from takeapart.model import values
from takeapart.model.directions import DIRECTIONS
from takeapart.model.errors import InputError, listed
from takeapart.search.kernels.compiling import announce_compiling

_UNITS = ("mm", "cm", "m", "in", "ft")
# By tool: a pattern for the names of the parts that need it.
_TOOL_PATTERNS = {
    "screwdriver": "screw|螺钉",
    "wrench": "bolt|nut|plug|螺栓|螺母",
    "puller": "bearing|轴承",
}
_MIN_HOIST_METRES = 0.8  # a body with a longer diagonal needs a hoist
# A removal time is estimated from the length of the body's diagonal.
_BASE_SECONDS, _SECONDS_PER_METRE = 10, 100
_FORCED_FACTOR = 3  # multiplies the time of a body that no straight pull frees

_log = logging.getLogger("takeapart")


def import_cad(
    source: Path,
    folder: Path,
    unit: str | None,
    tolerance_mm: float | None,
    on_progress: Callable[[int, int], None] | None,
) -> None:
    """Write the tables and meshes of the model `source` to the new `folder`.

    `on_progress` receives the number of steps done and their total.
    """
    if not all(map(find_spec, ("trimesh", "cascadio"))):
        raise InputError("import-cad needs the extra cad; in the clone, run: pip install '.[cad]'")
    tolerance = tolerance_mm and values.number(tolerance_mm, "the tolerance", minimum=1e-6) / 1000
    require_new_folder(folder)
    bodies = read_assembly(source, _metres_per_unit(source, unit))
    tolerances, bodies_done = Tolerances(bodies, tolerance), count(1)

    def on_body_done() -> None:
        if on_progress:
            on_progress(next(bodies_done), 2 * len(bodies))

    with announce_compiling("CAD"):
        blockers = find_blockers(bodies, tolerances, on_body_done)
        contacts = [
            (c.part, c.other, c.face, c.area)
            for c in find_contacts(bodies, tolerances, on_body_done)
        ]
    rules = find_removal_rules(blockers, [body.size for body in bodies])
    _warn_of_stuck(bodies, rules)
    blocking = (
        (body.id, direction, bodies[other].id)
        for body, rule in zip(bodies, rules, strict=True)
        for direction, others in rule.exits.items()
        for other in sorted(others)
    )
    files = {
        "parts.csv": _csv_bytes(_part_rows(bodies, rules)),
        "blocking.csv": _csv_bytes([("part", "direction", "by"), *blocking]),
        "contacts.csv": _csv_bytes([("part", "other", "face", "area (mm2)"), *contacts]),
        **{f"{MESH_FOLDER}/{body.id}.stl": stl_bytes(body.triangles) for body in bodies},
    }
    if source.suffix.lower() in (".glb", ".gltf"):
        files["settings.csv"] = _csv_bytes([("key", "value"), ("up", "y")])
    write_folder(folder, files)


def _metres_per_unit(source: Path, unit: str | None) -> float:
    """Return the length of the model's unit. STEP and glTF define theirs, but a mesh has none."""
    if unit is not None:
        if source.suffix.lower() in (".step", ".stp"):
            raise InputError("a STEP file names its own unit, so none can be given")
        return METRES[values.choice(unit, "the unit", _UNITS)]
    if not source.is_dir() and source.suffix.lower() not in MESH_SUFFIXES:
        return 1.0
    if source.name == MESH_FOLDER and source.with_name("parts.csv").exists():
        return 1.0
    _log.warning("Meshes name no unit, so millimetres are assumed. Give the unit if that is wrong.")
    return METRES["mm"]


def _part_rows(bodies: Sequence[Body], rules: Sequence[RemovalRule]) -> Iterator[Sequence[object]]:
    """Yield the header and the rows of parts.csv, with estimated times and tools."""
    yield (
        *("id", "name", "time", "tool", "estimated", "x", "y", "z"),
        *("direction", "after", "carrier", "note"),
    )
    carried = defaultdict(list)
    for body, rule in zip(bodies, rules, strict=True):
        carried[rule.carrier].append(body.id)
    for index, (body, rule) in enumerate(zip(bodies, rules, strict=True)):
        carrier = "" if rule.carrier is None else bodies[rule.carrier].id
        after = [*filter(None, [carrier]), *(bodies[other].id for other in sorted(rule.after))]
        # An empty cell means all six directions, but only for a part with rows in blocking.csv.
        implied = len(rule.exits) == len(DIRECTIONS) and any(rule.exits.values())
        notes = [f"lift it out with {', '.join(carried[index])} on it"] if index in carried else []
        time = _BASE_SECONDS + _SECONDS_PER_METRE * body.size
        if rule.locked_with:
            time *= _FORCED_FACTOR
            holders = ", ".join(bodies[other].id for other in sorted(rule.locked_with))
            notes.append(f"no straight pull frees it from {holders}")

        yield (
            *(body.id, body.name, round(time), _guess_tool(body), "yes"),
            *(
                f"{round(float(coordinate), 6) + 0.0:.6f}".rstrip("0").rstrip(".")
                for coordinate in body.box.mean(axis=0)
            ),
            *(
                "" if implied else "|".join(rule.exits),
                ";".join(after),
                carrier,
                "; ".join(notes),
            ),
        )


def _guess_tool(body: Body) -> str:
    named = (
        tool
        for tool, pattern in _TOOL_PATTERNS.items()
        if re.search(pattern, body.name, re.IGNORECASE)
    )
    return "hoist" if body.size > _MIN_HOIST_METRES else next(named, "hand")


def _warn_of_stuck(bodies: Sequence[Body], rules: Sequence[RemovalRule]) -> None:
    pairs = list(zip(bodies, rules, strict=True))
    if stuck := [body.id for body, rule in pairs if rule.stuck and not rule.locked_with]:
        text = "No straight pull frees %s alone. They are lifted out with others, and parted later."
        _log.warning(text, listed(stuck))
    if locked := [body.id for body, rule in pairs if rule.locked_with]:
        text = (
            "No straight pull frees %s at all. The column note in parts.csv says what holds each."
        )
        _log.warning(text, listed(locked))


def _csv_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    """Encode rows as CSV. Text beyond ASCII gets the byte order mark by which Excel knows UTF-8."""
    csv.writer(buffer := io.StringIO(), lineterminator="\n").writerows(rows)
    return buffer.getvalue().encode("utf-8" if buffer.getvalue().isascii() else "utf-8-sig")
