"""Writes what the import has found as the tables of a product."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from takeapart.cad.assemblies import contents
from takeapart.cad.choices import base_group_name, group_names
from takeapart.cad.fasteners.effort import guess_seconds, guess_tool, millimetres
from takeapart.cad.fasteners.names import Kind
from takeapart.cad.fasteners.shapes import Fastener
from takeapart.cad.geometry.bodies import Body, Subassembly
from takeapart.cad.geometry.contacts import Touch
from takeapart.cad.reading.names import is_default
from takeapart.cad.removal_rules import Cause, RemovalRule
from takeapart.cad.supports import Supports
from takeapart.formats.meshes import MESH_FOLDER, stl_bytes
from takeapart.formats.output import csv_bytes
from takeapart.model.directions import DIRECTIONS
from takeapart.model.support import note_label, shortened_list, support_note

_CAUSES = {
    Cause.OVERLAP: "it overlaps {} in the model",
    Cause.ENCLOSED: "it is enclosed by {}",
    Cause.INTERLOCKED: "it is locked in by {}",
}


@dataclass(frozen=True)
class Disassembly:
    """How a model comes apart. Bodies are given by their index."""

    bodies: Sequence[Body]
    base: int
    fasteners: dict[int, Fastener]
    rules: Sequence[RemovalRule]
    supports: Supports
    touches: Sequence[Touch]
    overlaps: Sequence[tuple[int, int]]  # the pairs that are in contact without being in `touches`
    to_lift: Mapping[Subassembly, set[int]]  # the groups that the user wants out in one piece

    def name(self, number: int) -> str:
        """A body's name. If that says nothing, a fastener's kind and size are added."""
        name, fastener = self.bodies[number].name, self.fasteners.get(number)
        if not fastener or not is_default(name) or name == self.bodies[number].id:
            return name
        size = millimetres(2 * fastener.radius)
        if fastener.kind in (Kind.SCREW, Kind.PIN):
            size += f" x {millimetres(fastener.length - fastener.head_length)}"
        return f"{name}: {fastener.kind} {size} mm"

    def note_labels(self, numbers: Iterable[int]) -> list[str]:
        return [note_label(self.bodies[n].id, self.name(n)) for n in sorted(numbers)]


def table_files(found: Disassembly, up: str | None) -> dict[str, bytes]:
    """The content of each file of the product's folder, by its path there."""
    ids = [body.id for body in found.bodies]
    blocking = (
        (ids[body], direction, ids[other])
        for body, rule in enumerate(found.rules)
        for direction, others in sorted((rule.exits | rule.unused_exits).items(), key=_axes_first)
        for other in sorted(others)
    )
    contacts = [
        (ids[touch.small], ids[touch.large], face, float(f"{1e6 * area:.4g}"))
        for touch in found.touches
        for face, area in touch.faces()
    ]
    contacts += ((ids[a], ids[b], "other", 0) for a, b in found.overlaps)
    files = {
        "parts.csv": csv_bytes(_part_rows(found)),
        "blocking.csv": csv_bytes([("part", "direction", "by"), *blocking]),
        "contacts.csv": csv_bytes([("part", "other", "face", "area (mm2)"), *contacts]),
        **{f"{MESH_FOLDER}/{body.id}.stl": stl_bytes(body.triangles) for body in found.bodies},
    }
    return files | ({"settings.csv": csv_bytes([("key", "value"), ("up", up)])} if up else {})


def _axes_first(way: tuple[str, object]) -> int:
    return DIRECTIONS.index(way[0]) if way[0] in DIRECTIONS else len(DIRECTIONS)


def _part_rows(found: Disassembly) -> Iterator[Sequence[object]]:
    """Yield the header and the rows of parts.csv, with estimated times and tools."""
    yield (
        *("id", "name", "time", "tool", "estimated", "x", "y", "z", "direction", "after"),
        *("group", "rests_on", "carrier", "contains", "fastener", "forced", "note"),
    )
    bodies, groups, carried = found.bodies, group_names(found.bodies), defaultdict(list)
    on_base = base_group_name(bodies, groups.values())
    contains = contents(bodies, found.rules)
    for number, rule in enumerate(found.rules):
        carried[rule.carrier].append(number)

    def id_of(number: int | None) -> str:
        return "" if number is None else bodies[number].id

    for number, (body, rule) in enumerate(zip(bodies, found.rules, strict=True)):
        fastener = found.fasteners.get(number)
        after = [*filter(None, map(id_of, (rule.carrier, *sorted(rule.after))))]
        within = [groups[node] for node in body.within if node in groups]
        if len(bodies) > 1:
            (after if number == found.base else within).append(on_base)
        # An empty cell means all six directions, but only for a part with rows in blocking.csv.
        is_implied = rule.exits.keys() == {*DIRECTIONS} and any(rule.exits.values())
        yield (
            *(body.id, found.name(number), guess_seconds(body, fastener, bool(rule.cause))),
            *(guess_tool(body, fastener), "yes", *map(_metres, body.box.mean(axis=0))),
            *("" if is_implied else "|".join(rule.exits), ";".join(after), ";".join(within)),
            *(id_of(found.supports.rests_on.get(number)), id_of(rule.carrier)),
            contains.get(number, ""),
            *("yes" if fastener else "", "yes" if rule.cause else ""),
            "; ".join(_notes(found, number, carried[number])),
        )


def _notes(found: Disassembly, number: int, carried: Sequence[int]) -> Iterator[str]:
    rule = found.rules[number]
    if carried:
        yield f"lift it out with {shortened_list(found.note_labels(carried))} on it"
    if rule.cause:
        cause = _CAUSES[rule.cause].format(shortened_list(found.note_labels(rule.locked_with)))
        yield f"no straight pull frees it: {cause}"
    elif not rule.exits:
        yield "spring it out of its groove"
    if rule.sunk_into:
        others = shortened_list(found.note_labels(rule.sunk_into))
        yield f"it is sunk a little into {others} in the model"
    if loose := found.supports.loosens.get(number):
        yield support_note(found.note_labels(loose))


def _metres(coordinate: float) -> str:
    return f"{round(float(coordinate), 6) + 0.0:.6f}".rstrip("0").rstrip(".")
