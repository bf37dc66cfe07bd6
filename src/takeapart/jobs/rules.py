"""The rules of removal that the checkers share. They read the model, and nothing of a search.

A function named `*_faults` yields a message for each broken rule. `removed_at` maps each part that
is out to the time, or the step number, at which it came out.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from takeapart.model.directions import first_vector
from takeapart.model.errors import listed, quoted
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, LineStep, SequenceStep

S = TypeVar("S", CrewStep, LineStep)


@dataclass(frozen=True)
class Removal:
    """A step's part, and the direction it takes if that is known."""

    part: Part
    direction: str | None


def tolerance_at(scale: float) -> float:
    """The numerical tolerance: how far two numbers of about this size may differ and be equal."""
    return max(1e-6 * min(1.0, scale), 1e-12 * scale)


def selection_faults(product: Product, removed: Sequence[str]) -> Iterator[str]:
    """Faults in which parts are removed: unknown, useless, repeated or missing ones."""
    settings = product.settings
    done = product.expand(settings.done)
    wanted = product.expand(settings.targets or product.by_id) - done
    useful = set(wanted)
    unexplored = list(wanted)
    while unexplored:
        part = unexplored.pop()
        options = [option for clause in product.needs[part] for option in clause]
        found = set().union(*options, *product.exits[part].values()) - useful - done
        useful |= found
        unexplored += found
    listed_parts = dict.fromkeys(removed)
    for part in listed_parts:
        if part not in product.by_id:
            yield f"there is no part {quoted(part)}"
        elif part not in useful and part not in done:
            yield f"{quoted(part)} is removed, but leads to no target"
    yield from repeat_faults(removed, done)
    if missing := [part for part in product.by_id if part in wanted and part not in listed_parts]:
        yield f"the plan leaves in {listed(missing)}"


def repeat_faults(removed: Sequence[str], done: set[str]) -> Iterator[str]:
    """Parts that are removed more than once, or although they are done already."""
    for part, count in Counter(removed).items():
        if part in done:
            yield f"{quoted(part)} is removed, but is done already"
        if count > 1:
            yield f"{quoted(part)} is removed {count} times"


def removal(product: Product, step: SequenceStep | CrewStep | LineStep) -> Removal:
    """The `Removal` of a step. If the part has only one direction, the step need not name it."""
    exits = list(product.exits[step.part])
    only = exits[0] if len(exits) == 1 else None
    return Removal(product.by_id[step.part], step.direction or only)


def direction_faults(product: Product, step: Removal, turning: bool) -> Iterator[str]:
    """A direction that the part does not allow, or none although turns have a cost (`turning`)."""
    name, exits = quoted(step.part.id), list(product.exits[step.part.id])
    if step.direction is None and exits and turning:
        yield f"{name} has no direction, but its turn depends on which of {listed(exits)} it takes"
    elif step.direction is not None and step.direction not in exits:
        allowed = f"may only take {listed(exits)}" if exits else "has no direction"
        yield f"{name} leaves towards {quoted(step.direction)}, but {allowed}"


def ready_time(
    product: Product, step: Removal, removed_at: Mapping[str, float]
) -> tuple[float, str]:
    """When precedence and blocking let a part be removed, and what it waits for last.

    The time is infinite if a part that it needs is still in. The cause is a phrase for a message,
    such as 'comes after "lid"', and is empty if the part is free from the start.
    """

    def last_removed_at(option: Sequence[str]) -> float:
        return max((removed_at.get(member, math.inf) for member in option), default=0.0)

    exits = product.exits[step.part.id]
    blockers = (exits[step.direction],) if step.direction else tuple(exits.values())
    latest, cause = 0.0, ""
    for clause in (*product.needs[step.part.id], blockers):
        free = min(map(last_removed_at, clause), default=0.0)
        if free > latest:
            last = [max(option, key=lambda m: removed_at.get(m, math.inf)) for option in clause]
            verb = "is blocked by" if clause is blockers else "comes after"
            latest, cause = free, f"{verb} " + " or ".join(map(quoted, dict.fromkeys(last)))
    return latest, cause


def group_by_start(steps: Sequence[S], tolerance: float) -> Iterator[list[S]]:
    """Group the steps by start time, earliest first. Within a group they stay as listed."""
    tied: list[int] = []
    for index in sorted(range(len(steps)), key=lambda index: steps[index].start):
        if tied and steps[index].start > steps[tied[0]].start + tolerance:
            yield [steps[i] for i in sorted(tied)]
            tied = []
        tied.append(index)
    yield [steps[i] for i in sorted(tied)]


def order_simultaneous(
    product: Product, tied: list[S], removed_at: dict[str, float], tolerance: float
) -> Iterator[S]:
    """Yield steps that start together in a feasible order, if there is one.

    Steps that take no time go first, each once it is free, and otherwise the listed order is kept.
    Each step is taken out of `tied` and entered in `removed_at` with the time 0.
    """

    def can_go_first(step: S) -> bool:
        candidate = removal(product, step)
        has_valid_direction = (
            candidate.direction is None or candidate.direction in product.exits[step.part]
        )
        return (
            step.end - step.start <= tolerance
            and has_valid_direction
            and ready_time(product, candidate, removed_at)[0] == 0
        )

    while tied:
        step = tied.pop(next((i for i, step in enumerate(tied) if can_go_first(step)), 0))
        removed_at[step.part] = 0.0
        yield step


def distance(product: Product, a: Part, b: Part) -> float:
    """The metres from one part to another: by the table, or over the coordinates that both have."""
    if table := product.distances:
        return table.get(a.id, {}).get(b.id, table.get(b.id, {}).get(a.id, 0.0))
    pairs = ((a.x, b.x), (a.y, b.y), (a.z, b.z))
    return math.hypot(*(p - q for p, q in pairs if p is not None and q is not None))


def quarter_turns(a: str | None, b: str | None) -> float:
    """The quarter turns between two directions: 2 if they are opposite, 0 if one is unknown.

    They are rounded to hundredths, and different directions count at least one of those.
    """
    if a is None or b is None or a == b:
        return 0
    cosine = sum(p * q for p, q in zip(first_vector(a), first_vector(b), strict=True))
    return max(round(math.degrees(math.acos(max(-1, min(1, cosine)))) / 90, 2), 0.01)


def changeover(product: Product, old: Removal, new: Removal) -> float:
    """The seconds that a worker needs between two removals."""
    return sum(changeover_times(product, old, new))


def changeover_times(product: Product, old: Removal, new: Removal) -> tuple[float, float, float]:
    """The seconds of a changeover that go to changing tools, to walking and to turning."""
    settings = product.settings
    return (
        product.changeovers.get(old.part.tool or "", {}).get(new.part.tool or "", 0.0),
        distance(product, old.part, new.part) / settings.walk_speed,
        quarter_turns(old.direction, new.direction) * settings.turn_time,
    )


def objective_faults(
    objectives: Mapping[str, float], name: str, actual: float, margin: float = 0.0
) -> Iterator[str]:
    """A stated objective that is missing, or off by more than both `margin` and the tolerance."""
    if name not in objectives:
        yield f"the plan gives no {name}; it is {actual:.10g}"
    elif not abs(objectives[name] - actual) <= max(margin, tolerance_at(abs(actual))):
        yield f"the plan gives {name} as {objectives[name]:.10g}, but it is {actual:.10g}"
