"""Turns the subassemblies that stay whole, such as bearings and servos, into single bodies."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import combinations, islice

from takeapart.cad.geometry.bodies import Body, Subassembly, merged
from takeapart.cad.measurements import Measurements
from takeapart.cad.removal_rules import find_removal_rules, locked_bodies

_BOUGHT = re.compile(
    r"bearing|servo|motor|actuator|encoder|switch|sensor|lager|轴承|电机|舵机", re.I
)
# Such a name is that of the user's own subassembly around a bought unit.
_AROUND_BOUGHT = re.compile(r"mount|bracket|holder|housing|block|plate|frame|halter|座|架", re.I)
_MAX_MEMBERS = 200  # a larger subassembly is not tested, and is taken apart
_MAX_SIZE_SHARE = 0.6  # of the assembly's diagonal, for a unit whose name does not say it is one
_MIN_FORCED_SHARE = 0.25  # of the members of a unit that is locked
# A maker's simplified model has several members that run into each other, and fills its box.
_MIN_MEMBERS, _MIN_OVERLAPS, _MIN_FILL = 5, 2, 0.5


def members_by_subassembly(bodies: Sequence[Body]) -> dict[Subassembly, list[Body]]:
    members = defaultdict(list)
    for body in bodies:
        for node in body.within:
            members[node].append(body)
    return dict(members)


def with_bought_units(
    bodies: Sequence[Body],
    measured: Measurements,
    whole: Collection[Subassembly],
    dismantled: Collection[Subassembly],
) -> list[Body]:
    """Return the bodies, with each unit as one. The user's choices decide before the geometry."""
    members = members_by_subassembly(bodies)
    current = {body: body for body in bodies}  # by original body: itself, or its outermost unit
    verdicts: dict[object, bool] = {}  # for all copies of a subassembly
    depth = {node: members[node][0].within.index(node) for node in members}
    for node in sorted(members, key=lambda node: -depth[node]):
        parts = [*dict.fromkeys(map(current.__getitem__, members[node]))]
        around = members[node][0].within[: depth[node]]
        if len(parts) < 2 or any(outer in whole for outer in around):
            continue
        if node not in whole:
            if any(inner in dismantled for p in parts for inner in p.within[depth[node] :]):
                continue
            key = node.name, tuple(sorted((part.name, len(part.triangles)) for part in parts))
            if key not in verdicts:
                verdicts[key] = _is_bought_unit(node, parts, measured)
            if not verdicts[key]:
                continue
        unit = merged(node.name, parts, around)
        unit.members = tuple(members[node])
        current |= dict.fromkeys(members[node], unit)
    return [*dict.fromkeys(current.values())]


def _is_bought_unit(node: Subassembly, parts: Sequence[Body], measured: Measurements) -> bool:
    """Whether a subassembly looks bought, and cannot come apart by itself.

    One part that is stuck, or screws that are, must not hide a subassembly that can be serviced.
    """
    if node.is_bought:
        return True
    is_named = bool(_BOUGHT.search(node.name) and not _AROUND_BOUGHT.search(node.name))
    is_large = (
        max(part.size for part in parts) > _MAX_SIZE_SHARE * measured.tolerances.assembly_size
    )
    holds_unit = any(part.members for part in parts)
    is_own_design = not is_named and (is_large or holds_unit or measured.is_everything(parts))
    if is_own_design or len(parts) > _MAX_MEMBERS:
        return False
    base = max(range(len(parts)), key=lambda number: parts[number].size)
    if 2 * len(locked_bodies(measured.rigid_motions(parts), base)) <= max(2, len(parts)):
        return False
    motions = measured.motions(parts)
    ordinary = [n for n in range(len(parts)) if n not in motions.joints.fasteners]
    if len(parts) >= _MIN_MEMBERS and not holds_unit and _fill(parts) > _MIN_FILL:
        overlaps = (pair for pair in combinations(ordinary, 2) if motions.obstacles.overlap(*pair))
        if len([*islice(overlaps, _MIN_OVERLAPS)]) == _MIN_OVERLAPS:
            return True
    rules = find_removal_rules(motions, base)
    forced = sum(bool(rules[number].cause) for number in ordinary)
    return forced >= max(_MIN_FORCED_SHARE * len(parts), 1 if is_named else 2)


def _fill(parts: Sequence[Body]) -> float:
    """The share of their common box that some bodies fill."""
    return sum(part.volume for part in parts) / (merged("", parts, ()).extent.prod() or 1.0)
