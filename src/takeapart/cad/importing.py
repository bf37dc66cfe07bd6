"""Imports a CAD model as a folder of tables and meshes."""

import logging
import re
from collections.abc import Callable, Sequence
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import NamedTuple

from takeapart.cad.assemblies import bodies_to_lift, carried_bodies, groups_to_lift
from takeapart.cad.bearings import group_bearings
from takeapart.cad.bought_units import with_bought_units
from takeapart.cad.choices import choose_base, group_names, named_bodies, named_subassemblies
from takeapart.cad.connections import find_connections, overlapping_pairs
from takeapart.cad.geometry.bodies import Body
from takeapart.cad.geometry.contacts import find_contacts
from takeapart.cad.measurements import Measurements
from takeapart.cad.reading.assembly import read_assembly
from takeapart.cad.reading.step import STEP_SUFFIXES
from takeapart.cad.removal_rules import find_removal_rules
from takeapart.cad.supports import find_supports
from takeapart.cad.tables import Disassembly, table_files
from takeapart.formats.meshes import MESH_FOLDER, MESH_SUFFIXES
from takeapart.formats.output import require_new_folder, write_folder
from takeapart.formats.tables.units import METRES
from takeapart.model import values
from takeapart.model.errors import InputError, listed, quoted
from takeapart.search.kernels.compiling import announce_compiling

_UNITS = ("mm", "cm", "m", "in", "ft")
_GLTF_SUFFIXES = (".glb", ".gltf")
_MAX_LIKELY_METRES = 15  # a glTF scene with a longer diagonal is likely to be in another unit

_log = logging.getLogger("takeapart")


class Options(NamedTuple):
    """The user's choices, as the public function `import_cad` describes them."""

    unit: str | None
    tolerance_mm: float | None
    base: str | None
    whole: Sequence[str]
    dismantle: Sequence[str]
    lift: Sequence[str]


def import_cad(
    source: Path, folder: Path, options: Options, on_progress: Callable[[int, int], None] | None
) -> None:
    """Write the tables and meshes of the model `source` to the new `folder`.

    `on_progress` receives the number of steps done and their total.
    """
    if not all(map(find_spec, ("trimesh", "cascadio"))):
        raise InputError("import-cad needs the extra cad; in the clone, run: pip install '.[cad]'")
    given = options.tolerance_mm
    tolerance = given and values.number(given, "the tolerance", minimum=1e-6) / 1000
    require_new_folder(folder)
    bodies = read_assembly(source, _metres_per_unit(source, options.unit))
    is_gltf = source.suffix.lower() in _GLTF_SUFFIXES
    with announce_compiling("CAD"):
        measured = Measurements(bodies, tolerance)
        if is_gltf and options.unit is None:
            _warn_of_size(measured.tolerances.assembly_size)
        found = _disassemble(_parts_of(bodies, measured, options), measured, options, on_progress)
    _warn_of_parts(found, options)
    write_folder(folder, table_files(found, "y" if is_gltf else None))


def _parts_of(bodies: Sequence[Body], measured: Measurements, options: Options) -> list[Body]:
    """The bodies and whole units, in the natural order of their names, each with its id."""
    group_bearings(bodies)
    whole = named_subassemblies(bodies, options.whole, "whole")
    dismantled = named_subassemblies(bodies, options.dismantle, "dismantle")
    if both := sorted(node.name for node in whole & dismantled):
        raise InputError(f"{quoted(both[0])} cannot both stay whole and be dismantled")
    parts = with_bought_units(bodies, measured, whole, dismantled)
    parts.sort(key=lambda part: [_natural_key(word) for word in re.split(r"(\d{1,9})", part.name)])
    for number, part in enumerate(parts, 1):
        # In a folder, a unit takes the id of its largest file, which no other part can have.
        largest = max(part.members, key=lambda member: member.size, default=part)
        part.id = largest.id or str(number)
    return parts


def _natural_key(word: str) -> tuple[int, str]:
    return (int(word), "") if word.isdecimal() else (-1, word.casefold())


def _disassemble(
    bodies: Sequence[Body],
    measured: Measurements,
    options: Options,
    on_progress: Callable[[int, int], None] | None,
) -> Disassembly:
    steps_done = count(1)

    def on_step() -> None:
        if on_progress:
            on_progress(next(steps_done), 2 * len(bodies))

    candidates = range(len(bodies)) if options.base is None else named_bodies(bodies, options.base)
    nodes = groups_to_lift(bodies, options.lift)
    touches = [*find_contacts(bodies, measured.tolerances, on_step)]
    motions = measured.motions(bodies, touches)
    base = choose_base(motions, candidates)
    for body in range(len(bodies)):
        for direction in (*motions.main_directions, *motions.usual(body)):
            motions.blockers(body, direction)
        on_step()
    to_lift = bodies_to_lift(motions, nodes)
    rules = find_removal_rules(motions, base, to_lift=to_lift.values())
    overlaps = overlapping_pairs(motions, rules, touches)
    connections = find_connections(motions, [*((t.small, t.large) for t in touches), *overlaps])
    supports = find_supports(rules, connections, base)
    # Parts that would be left loose may come out on the part that holds them.
    if any(rules[body].exits and body not in motions.joints.fasteners for body in supports.loosens):
        lifting = find_removal_rules(motions, base, supports.loosens, to_lift.values())
        if (better := find_supports(lifting, connections, base)).splits < supports.splits:
            rules, supports = lifting, better
    fasteners = motions.joints.fasteners
    return Disassembly(bodies, base, fasteners, rules, supports, touches, overlaps, to_lift)


def _metres_per_unit(source: Path, unit: str | None) -> float:
    """Return the length of the model's unit. STEP and glTF define theirs, but a mesh has none."""
    if unit is not None:
        if source.suffix.lower() in STEP_SUFFIXES:
            raise InputError("a STEP file names its own unit, so none can be given")
        return METRES[values.choice(unit, "the unit", _UNITS)]
    if not source.is_dir() and source.suffix.lower() not in MESH_SUFFIXES:
        return 1.0
    if source.name == MESH_FOLDER and source.with_name("parts.csv").exists():
        return 1.0
    _log.warning("Meshes name no unit, so millimetres are assumed. Give the unit if that is wrong.")
    return METRES["mm"]


def _warn_of_size(metres: float) -> None:
    if metres > _MAX_LIKELY_METRES:
        text = "The model is %s m across, because glTF is in metres. If it was drawn in millimetres"
        _log.warning(f"{text}, import it again with --unit mm.", f"{metres:,.0f}")


def _warn_of_parts(found: Disassembly, options: Options) -> None:
    """Name the parts that are not simply pulled out one by one."""
    if len(found.bodies) > 1 and not found.touches and not found.overlaps:
        cause = "Is the tolerance too large?" if options.tolerance_mm else "Are they in place?"
        _log.warning("No two parts touch. %s", cause)
    if units := dict.fromkeys(body.name for body in found.bodies if body.members):
        text = "Kept whole, as one part each: %s."
        text += "" if options.whole else " To take one apart, name it with --dismantle."
        _log.warning(text, listed([*units]))
    loads = [{carrier, *inside} for carrier, inside in carried_bodies(found.rules).items()]
    names = group_names(found.bodies)
    if missed := sorted(names[node] for node, group in found.to_lift.items() if group not in loads):
        text = "No straight pull lifts %s out in one piece, once the fasteners that fix it are out."
        _log.warning(text, listed(missed))
    wanted = list(found.to_lift.values())
    if lifted := [
        number
        for number, rule in enumerate(found.rules)
        if rule.carrier is not None
        if not any(number in group and rule.carrier in group and group in loads for group in wanted)
    ]:
        text = "No straight pull frees %s alone. They are lifted out with others, and parted later."
        _log.warning(text, listed(found.note_labels(lifted)))
    if forced := [n for n, rule in enumerate(found.rules) if rule.cause]:
        text = "No straight pull frees %s at all. The column note in parts.csv says why."
        _log.warning(text, listed(found.note_labels(forced)))
