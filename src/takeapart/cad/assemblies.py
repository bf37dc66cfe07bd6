"""The subassemblies that are lifted out in one piece, and the column `contains` that they give."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence

from takeapart.cad.choices import group_names, named_subassemblies
from takeapart.cad.geometry.bodies import Body, Subassembly
from takeapart.cad.motions import Motions
from takeapart.cad.removal_rules import RemovalRule

_EVERY_GROUP = "all"


def groups_to_lift(bodies: Sequence[Body], names: Sequence[str]) -> set[Subassembly]:
    """The groups that the user names. `all` stands for every one, unless one has that name."""
    groups = group_names(bodies)
    taken = {name.casefold() for name in groups.values()}
    if _EVERY_GROUP in {name.strip().casefold() for name in names} - taken:
        return set(groups)
    return named_subassemblies(bodies, names, "lift") & groups.keys()


def bodies_to_lift(motions: Motions, nodes: Collection[Subassembly]) -> dict[Subassembly, set[int]]:
    """The bodies of each subassembly, without the fasteners that fix it to the rest."""
    found = {node: _bodies_within(motions.bodies, node) for node in nodes}
    everything = range(len(motions.bodies))
    for group in found.values():
        while fixings := {
            holder
            for body in everything
            if body not in group
            for holder in group.intersection(motions.joints.holders[body])
        }:
            group -= fixings
    return found


def carried_bodies(rules: Sequence[RemovalRule]) -> dict[int, set[int]]:
    """By carrier: the bodies that its step lifts out, at any depth."""
    carried = defaultdict[int, set[int]](set)
    for body, rule in enumerate(rules):
        carrier = rule.carrier
        while carrier is not None:
            carried[carrier].add(body)
            carrier = rules[carrier].carrier
    return dict(carried)


def contents(bodies: Sequence[Body], rules: Sequence[RemovalRule]) -> Mapping[int, str]:
    """By carrier: its cell in `contains`. That is a group's name if it lifts just that group."""
    names = {
        frozenset(_bodies_within(bodies, node)): name for node, name in group_names(bodies).items()
    }
    return {
        carrier: names.get(frozenset({carrier, *inside}))
        or ";".join(bodies[body].id for body in sorted(inside) if rules[body].carrier == carrier)
        for carrier, inside in carried_bodies(rules).items()
    }


def _bodies_within(bodies: Sequence[Body], node: Subassembly) -> set[int]:
    return {number for number, body in enumerate(bodies) if node in body.within}
