"""How damage changes the way a product comes apart: Wang et al. (2022), section 1.

A finding is one row of the `damage` table. It may change a part's tool, directions and removal
time, and free the part from its precedence with others.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from itertools import chain
from itertools import product as cartesian_product

from takeapart.model.damage import TOOL_EFFECTS, Damage
from takeapart.model.directions import DIRECTIONS
from takeapart.model.errors import Fault, listed, quoted
from takeapart.model.part import Part
from takeapart.model.product_tables import ProductTables
from takeapart.model.uncertainty import with_time


def findings(product: ProductTables) -> Mapping[str, Sequence[Damage]]:
    """The findings on each damaged part, by id. A finding on a group holds for each member."""
    by_part = defaultdict(list)
    for finding in product.damage:
        for part in product.members[finding.part]:
            by_part[part].append(finding)
    return dict(by_part)


def expand_with_all(product: ProductTables, names: Sequence[str]) -> set[str]:
    """The ids that the names in a finding's `lost` or `freed` stand for.

    After validation, a name that is neither a part nor a group can only be `all`.
    """
    if any(name not in product.members for name in names):
        return set(product.by_id)
    return product.expand(names)


def tool_for_effect(product: ProductTables, effect: str) -> str:
    """The tool that the effect `hand` or `destructive` calls for, as the product capitalises it."""
    settings = product.settings
    name = settings.hand_tool if effect == "hand" else settings.destructive_tool
    known = chain(
        (tool.name for tool in product.tools),
        product.changeovers,
        (part.tool for part in product.parts if part.tool),
    )
    return next((tool for tool in known if tool.casefold() == name.casefold()), name)


def apply_damage(
    product: ProductTables,
) -> tuple[tuple[Part, ...], tuple[tuple[str, str, str], ...]]:
    """Return the tables `parts` and `blocking` as the damage leaves them.

    Of several findings on a part, the worst wins (Eqs. 2 and 4).
    """
    by_part = findings(product)
    tools = {effect: tool_for_effect(product, effect) for effect in TOOL_EFFECTS[:2]}
    freed_from = defaultdict(set)
    for name, part_findings in by_part.items():
        freed = expand_with_all(product, [other for f in part_findings for other in f.freed])
        for other in freed and freed & product.ties[name]:
            freed_from[name].add(other)
            freed_from[other].add(name)
    parts = []
    for part in product.parts:
        altered = copy(part)
        if part_findings := by_part.get(part.id, ()):
            times = (f.time for f in part_findings if f.time is not None)
            altered = with_time(part, max(times, default=part.time))
            vars(altered).update(
                tool=tools.get(_worst_tool_effect(part_findings), part.tool),
                direction=_damaged_directions(product, part, part_findings) or part.direction,
            )
        if part.id in freed_from:
            vars(altered)["after"] = tuple(_after_without(product, part, freed_from[part.id]))
        parts.append(altered)
    blocking = tuple(row for row in product.blocking if row[2] not in freed_from.get(row[0], ()))
    return tuple(parts), blocking


def apply_assemblies(product: ProductTables) -> tuple[list[Part], list[tuple[str, str, str]]]:
    """Return `parts` with each member after its assembly, and `blocking` to match.

    A member leaves with its assembly, and so cannot block it.
    """
    tree = product.assemblies
    inner = {row for row in product.blocking if row[0] in tree.around(row[2])}
    parts, unblocked = [], {row[0] for row in inner}
    for part in map(copy, product.parts):
        if (parent := tree.parent.get(part.id)) and (parent,) not in part.after:
            vars(part)["after"] += ((parent,),)
        if part.id in unblocked:  # Its rows may have been all that gave it directions.
            vars(part)["direction"] = tuple(product.exits[part.id])
        parts.append(part)
    return parts, [row for row in product.blocking if row not in inner]


def unpriced_tool_warnings(damaged: ProductTables) -> Iterator[str]:
    """Yield a warning if a product with its damage applied uses tools that `changeovers` lacks."""
    known = set(damaged.changeovers).union(*damaged.changeovers.values())
    if known and (new := sorted({part.tool for part in damaged.parts if part.tool} - known)):
        yield (
            f"Damage calls for {listed(new)}, which changeovers does not have: such changes take "
            "no time."
        )


def effect_faults(product: ProductTables) -> Iterator[Fault]:
    """Yield a fault for each finding whose effect would change nothing, or contradicts another."""
    by_part = findings(product)
    for index, finding in enumerate(product.damage):
        parts, name = product.members[finding.part], quoted(finding.part)
        messages = []
        for other in finding.lost if product.contacts else ():
            others = expand_with_all(product, [other])
            if not any(product.contact_graph.touching[part] & others for part in parts):
                messages.append(("lost", f"{name} has no contact with {quoted(other)} to lose"))
        for other in finding.freed:
            others = expand_with_all(product, [other])
            if not any(product.ties[part] & others for part in parts):
                text = f"{name} and {quoted(other)} do not name each other in after or blocking"
                messages.append(("freed", f"{text}, so there is nothing to free"))
        directions = {d for part in parts for d in product.exits[part] or DIRECTIONS}
        directions |= {d for part in parts for other in by_part[part] for d in other.direction}
        if finding.jammed and directions.isdisjoint(finding.jammed):
            messages.append(("jammed", f"{name} has no direction {listed(finding.jammed)} to jam"))
        for part in (product.by_id[part] for part in parts):
            # A part that is left with no direction is reported once, at its last finding.
            part_findings = by_part[part.id]
            if (
                finding is part_findings[-1]
                and _damaged_directions(product, part, part_findings) == ()
            ):
                if any(f.direction for f in part_findings):
                    new = listed(["|".join(f.direction) for f in part_findings if f.direction])
                    text = f"the findings on {quoted(part.id)} give it the directions {new}"
                    messages.append(("direction", f"{text}, which contradict each other"))
                elif _worst_tool_effect(part_findings) != "destructive":
                    text = f"every direction of {quoted(part.id)} is jammed"
                    messages.append(
                        ("jammed", f'{text}; give it a new one, or the tool "destructive"')
                    )
        for column, text in messages:
            yield Fault(text, table="damage", index=index, column=column)


def _worst_tool_effect(part_findings: Sequence[Damage]) -> str:
    return min((finding.tool for finding in part_findings), key=TOOL_EFFECTS.index)


def _damaged_directions(
    product: ProductTables, part: Part, part_findings: Sequence[Damage]
) -> tuple[str, ...] | None:
    """The directions that a part's findings leave it, or None if they say nothing of directions.

    A new direction overrides a jam, because it counts as the worse finding.
    """
    new = [finding.direction for finding in part_findings if finding.direction]
    jammed = {direction for finding in part_findings for direction in finding.jammed}
    if new:
        shared = tuple(d for d in new[0] if all(d in other for other in new))
        return tuple(d for d in shared if d not in jammed) or shared
    directions = product.exits[part.id] or DIRECTIONS
    return tuple(d for d in directions if d not in jammed) if jammed else None


def _after_without(
    product: ProductTables, part: Part, freed: set[str]
) -> Iterator[tuple[str, ...]]:
    """Yield the clauses of a part's `after` as if the parts in `freed` were already out.

    A group that holds one of them is replaced by its other members. `after` cannot say "all of
    these" within a clause, so that clause becomes one clause for each of those members.
    """

    def remaining(text: str) -> list[str]:
        name = product.links[text].name
        if freed.isdisjoint(product.members[name]):
            return [text]
        kind_and_lag = text.removeprefix(name)
        return [member + kind_and_lag for member in product.members[name] if member not in freed]

    for clause in part.after:
        yield from cartesian_product(*map(remaining, clause))
