"""The column `rests_on`: a part comes off before the part that supports it, so nothing floats.

The rule yields wherever it would make a plan impossible, or make it remove more for its targets.
A step that then leaves parts loose gets a note.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy
from functools import reduce
from operator import and_, or_

from takeapart.model.contacts import pieces
from takeapart.model.errors import joined
from takeapart.model.part import Part
from takeapart.model.precedence import Clause, ClausesByPart, removable_parts
from takeapart.model.product_tables import ProductTables

_SUPPORT_NOTE = re.compile(r"(?:^|; )support .*, which may come loose$")
_MAX_NAMED = 4  # parts in a note


def has_supports(product: ProductTables) -> bool:
    return any(part.rests_on for part in product.parts)


def base_of(product: ProductTables) -> str | None:
    """The part that comes after all others by its own `after`, if there is one."""
    for part, clauses in product.needs.items():
        earlier = set().union(*(clause[0] for clause in clauses if len(clause) == 1))
        if len(earlier) == len(product.parts) - 1:
            return part
    return None


def apply_supports(product: ProductTables) -> list[Part]:
    """Return the parts, each with those that rest on it added to its `after`."""
    settings = product.settings
    out = product.expand(settings.done)
    out |= product.expand(row.part for row in product.progress if row.has_begun)
    clauses = {part: _open_clauses(product, part, out) for part in product.by_id if part not in out}
    order = removable_parts(clauses)
    if settings.targets:
        certain = _in_every_plan(order, clauses, product.expand(settings.targets))
        # Only these parts can be moved forward without calling for any further part.
        order = removable_parts({part: clauses[part] for part in order if part in certain})
    resting = defaultdict(list)  # by part: those that rest on it
    for name in order:
        if (support := product.by_id[name].rests_on) in clauses:
            resting[support].append(name)
    _drop_impossible(resting, {part: clauses[part] for part in order})
    parts = []
    for part in product.parts:
        if added := [(other,) for other in resting.get(part.id, ()) if (other,) not in part.after]:
            part = copy(part)
            vars(part)["after"] += tuple(added)
        parts.append(part)
    return parts


def _open_clauses(product: ProductTables, part: str, out: Collection[str]) -> Sequence[Clause]:
    """A part's clauses, without the parts that are out."""
    clauses = product.clauses(part)
    if not out:
        return clauses
    return [tuple(tuple(m for m in option if m not in out) for option in c) for c in clauses]


def _in_every_plan(order: Sequence[str], clauses: ClausesByPart, targets: set[str]) -> set[str]:
    """The targets, and parts without which they cannot come out. `order` is a feasible order."""
    bit = {part: 1 << number for number, part in enumerate(order)}
    # By part: itself and what precedes it in every plan, as a bit set. The sets only grow.
    needed = dict(bit)
    for _ in range(2):  # The second pass sees the alternatives that come later in the order.
        for part in order:
            for clause in clauses[part]:
                options = (option for option in clause if all(m in bit for m in option))
                masks = (reduce(or_, map(needed.__getitem__, option), 0) for option in options)
                needed[part] |= reduce(and_, masks)
    mask = reduce(or_, (needed[part] for part in targets if part in needed), 0)
    return {part for part in order if bit[part] & mask}


def _drop_impossible(resting: dict[str, list[str]], clauses: ClausesByPart) -> None:
    """Take out of `resting` the parts that cannot go before their support, as after damage.

    `clauses` are in a feasible order, so the first part that is stuck is so only by this rule.
    """
    while True:
        extended = {
            part: [*own, *(((other,),) for other in resting.get(part, ()))]
            for part, own in clauses.items()
        }
        out = set(removable_parts(extended))
        if (stuck := next((part for part in clauses if part not in out), None)) is None:
            return
        # Follow the parts that wait for each other's support rule to one that waits for more.
        path = [stuck]
        while free := [
            part
            for part in resting.get(path[-1], ())
            if part not in out and part not in path and _is_free(clauses[part], out)
        ]:
            path.append(free[0])
        resting[path[-1]] = [part for part in resting[path[-1]] if part in out]


def _is_free(clauses: Iterable[Clause], out: set[str]) -> bool:
    return all(any(map(out.issuperset, clause)) for clause in clauses)


def support_note(labels: Sequence[str]) -> str:
    """The note of a step that leaves some parts loose."""
    return f"support {shortened_list(labels)}, which may come loose"


def note_label(part_id: str, name: str) -> str:
    """How a note refers to a part."""
    return f"{name} ({part_id})" if name not in ("", part_id) else part_id


def shortened_list(labels: Sequence[str]) -> str:
    """Labels as in a sentence, of which a long list gives only the first few."""
    if len(labels) > _MAX_NAMED:
        labels = [*labels[: _MAX_NAMED - 1], f"{len(labels) - _MAX_NAMED + 1} more parts"]
    return joined(labels)


def with_support_notes(product: ProductTables, orders: Sequence[Sequence[str]]) -> list[Part]:
    """Return the parts, each with a note if its step leaves the same parts loose in every order."""
    first, *others = (dict(_loosened(product, order)) for order in orders)
    parts = []
    for part in product.parts:
        if (loose := first.get(part.id)) and all(other.get(part.id) == loose for other in others):
            note = support_note([note_label(p.id, p.name) for p in product.parts if p.id in loose])
            # The import's note says what may come loose in any plan, and this one is exact.
            kept = _SUPPORT_NOTE.sub("", part.note)
            part = copy(part)
            vars(part)["note"] = "; ".join(filter(None, [kept, note]))
        parts.append(part)
    return parts


def _loosened(product: ProductTables, order: Sequence[str]) -> Iterator[tuple[str, set[str]]]:
    """Yield each part whose step cuts others off from what stays, with those others."""
    connections = {part: set(others) for part, others in product.contact_graph.touching.items()}
    carried = defaultdict(list)
    for row in product.parts:
        if row.rests_on:
            connections[row.id].add(row.rests_on)
            connections[row.rests_on].add(row.id)
        carried[row.carrier].append(row.id)
    # A piece is held by a carrier that has lifted it out, or by the base.
    anchors = {base_of(product)}

    def is_grounded(part: str) -> bool:
        """Whether its supports are all still there, which spares most steps a search."""
        seen = set()
        while part not in seen and (below := product.by_id[part].rests_on) in connections[part]:
            seen.add(part)
            part = str(below)
        return part in anchors

    done = product.expand(product.settings.done)
    for part in dict.fromkeys(part for part in (*sorted(done), *order) if part in connections):
        moving, unexplored = {part}, [part]
        while unexplored:
            added = set(carried[unexplored.pop()]) - moving
            moving |= added
            unexplored += added
        neighbours = set().union(*(connections[member] for member in moving)) - moving
        for other in neighbours:
            connections[other] -= moving
        for member in moving:
            connections[member] &= moving
        if len(moving) > 1:  # The carrier only holds the others now, and stays with them.
            anchors.add(part)
        if len(neighbours) > 1 and part not in done and not all(map(is_grounded, neighbours)):
            found = [*pieces(connections, connections, sorted(neighbours))]
            stays = max(found, key=lambda piece: (not anchors.isdisjoint(piece), len(piece)))
            if loose := set().union(*found) - stays:
                yield part, loose
