"""Finds the base, and the parts and subassemblies that the user names."""

import math
import re
from collections.abc import Iterable, Sequence

from takeapart.cad.bought_units import members_by_subassembly
from takeapart.cad.geometry.bodies import Body, Subassembly
from takeapart.cad.motions import Motions
from takeapart.model.errors import InputError, listed, quoted, suggestion
from takeapart.model.support import note_label

_BASE_WORDS = (
    re.compile(r"(?<![a-z])(base|baseplate|chassis|grundplatte)(?![a-z])|底座|底板", re.I),
    re.compile(
        r"housing|frame|casing|(?<![a-z])(case|body|block|bed)|gehäuse|rahmen|箱体|机架", re.I
    ),
)
_COVER_WORDS = re.compile(r"cover|lid|cap|door|deckel|盖", re.I)
_MIN_BASE_SHARE = 0.3  # of the largest body's diagonal, for a name to make a body the base


def named_subassemblies(
    bodies: Sequence[Body], names: Iterable[str], flag: str
) -> set[Subassembly]:
    """Every subassembly that has one of the names, or whose group has. A part's name adds none."""
    members = members_by_subassembly(bodies)
    groups, found = group_names(bodies), set[Subassembly]()
    for name in names:
        nodes = {node for node in members if _is_among(name, node.name, groups.get(node, ""))}
        if not nodes and not any(_is_among(name, body.name) for body in bodies):
            known = [*dict.fromkeys(node.name for node, some in members.items() if len(some) > 1)]
            hint = f"; the model has {listed(known)}" if known else "; the model has none"
            text = f"{flag} names {quoted(name)}, which is no subassembly"
            raise InputError(text + (suggestion(name, known) or hint))
        found |= nodes
    return found


def group_names(bodies: Sequence[Body]) -> dict[Subassembly, str]:
    """A distinct name for each subassembly of several bodies, but not for the whole assembly."""
    by_name: dict[str, list[tuple[Subassembly, str]]] = {}
    seen: set[tuple[Body, ...]] = {tuple(bodies)}
    for node, members in members_by_subassembly(bodies).items():
        if len(members) > 1 and tuple(members) not in seen:
            seen.add(tuple(members))
            # Tables separate names by these marks, and take a bare number for an id.
            name = " ".join(re.sub(r"[;|,；，、]", " ", node.name).split())  # noqa: RUF001
            name = name if re.search(r"[^\W\d_]", name) else f"assembly {name}".strip()
            by_name.setdefault(_folded(name), []).append((node, name))
    names, taken = {}, {_folded(body.id) for body in bodies}
    for nodes in by_name.values():
        for number, (node, name) in enumerate(nodes, 1):
            names[node] = _unused_name(f"{name} #{number}" if len(nodes) > 1 else name, taken)
    return names


def base_group_name(bodies: Sequence[Body], groups: Iterable[str]) -> str:
    """The name of the group of all bodies but the base."""
    names = *groups, *(body.id for body in bodies)
    return _unused_name("on the base", {*map(_folded, names)})


def _unused_name(name: str, taken: set[str]) -> str:
    """A name that tables tell from the folded names in `taken`, to which it is added."""
    while _folded(name) in taken:
        name += " group"
    taken.add(_folded(name))
    return name


def choose_base(motions: Motions, candidates: Sequence[int]) -> int:
    """Choose among some bodies by their names, their sizes and how many others touch them."""
    bodies, fasteners = motions.bodies, motions.joints.fasteners
    candidates = [number for number in candidates if number not in fasteners] or candidates
    least = _MIN_BASE_SHARE * max(bodies[number].size for number in candidates)

    def rank(number: int) -> tuple[object, ...]:
        body = bodies[number]
        is_eligible = body.size >= least and not _COVER_WORDS.search(body.name)
        words = (is_eligible and bool(words.search(body.name)) for words in _BASE_WORDS)
        # The surface of its box ranks a plate above a long rod, and a block above a plate.
        a, b, c = body.extent.tolist()
        score = (a * b + b * c + c * a) * math.sqrt(1 + len(motions.neighbours(number)))
        return *words, is_eligible, float(f"{score:.3g}"), -number

    return max(candidates, key=rank)


def named_bodies(bodies: Sequence[Body], name: str) -> list[int]:
    """The one body with that id or name, or else the bodies of the one such subassembly."""
    by_id = [number for number, body in enumerate(bodies) if body.id == name.strip()]
    found = by_id or [n for n, body in enumerate(bodies) if _is_among(name, body.name)]
    found = found or [
        n for n, body in enumerate(bodies) if _is_among(name, *(m.name for m in body.members))
    ]
    if len(found) > 1:
        labels = listed([note_label(bodies[number].id, bodies[number].name) for number in found])
        raise InputError(f"the base {quoted(name)} may be any of {labels}; give its number")
    groups = group_names(bodies)
    nodes = {
        n for body in bodies for n in body.within if _is_among(name, n.name, groups.get(n, ""))
    }
    if found := found or [n for n, body in enumerate(bodies) if not nodes.isdisjoint(body.within)]:
        return found
    known = [*dict.fromkeys(body.name for body in sorted(bodies, key=lambda body: -body.size))]
    hint = suggestion(name, known) or f"; the largest are {listed(known)}"
    raise InputError(f"the base {quoted(name)} is no part of the model{hint}")


def _is_among(name: str, *names: str) -> bool:
    """Whether one of the names is that name, apart from case and an ending such as ` v3:1`."""
    given = name.strip().casefold()
    return bool(given) and any(
        given in (known, re.sub(r"( v\d+)?(:\d+)?$", "", known))
        for known in map(str.casefold, names)
    )


def _folded(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
