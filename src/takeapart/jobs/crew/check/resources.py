"""Checks what tasks share apart from people: clashes, equipment, zones and mass balance."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from takeapart.jobs import rules
from takeapart.model.errors import listed, quoted
from takeapart.model.product import Product
from takeapart.model.result import CrewStep


class _Use(NamedTuple):
    """A part takes `amount` of a tool or of a zone for some time."""

    start: float
    end: float
    part: str
    amount: int


def faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    yield from _clash_faults(product, steps, tolerance)
    yield from _tool_faults(product, steps, tolerance)
    yield from _zone_faults(product, steps, tolerance)
    yield from balance_faults(product, steps, tolerance)


def _clash_faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """Pairs of clashing parts that overlap in time."""
    by_part = {step.part: step for step in steps}
    for part, other in product.clashes:
        if part in by_part and other in by_part:
            a, b = by_part[part], by_part[other]
            start = max(a.start, b.start)
            if min(a.end, b.end) - start > tolerance:
                moment = product.site.describe(start)
                yield f"{quoted(part)} and {quoted(other)} clash, but overlap at {moment}"


def _tool_faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """Times at which parts hold more of a tool than its count."""
    site, uses = product.site, defaultdict(list)
    for step in steps if site.counts else ():
        for tool, amount in site.tasks[step.part].equipment.items():
            uses[tool].append(_Use(step.start, step.end, step.part, amount))
    for tool, count in site.counts.items():
        for moment, parts, total in _overloads(uses[tool], count, tolerance):
            verb = "use" if len(parts) > 1 else "uses"
            what = quoted(tool) if total == len(parts) else f"{total} of {quoted(tool)}"
            when = site.describe(moment)
            yield f"{listed(parts)} {verb} {what} at {when}, but its count is {count}"


def _zone_faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """Times at which more people are at work in a zone than it has room for."""
    site, uses = product.site, defaultdict[str | None, list[_Use]](list)
    for step in steps if site.capacities else ():
        uses[site.tasks[step.part].zone] += (
            _Use(s.start, s.end, step.part, len(s.workers)) for s in step.segments if s.workers
        )
    for zone, capacity in site.capacities.items():
        for moment, parts, total in _overloads(uses[zone], capacity, tolerance):
            yield (
                f"{total} people work on {listed(parts)} in the zone {quoted(zone)} at "
                f"{site.describe(moment)}, but its capacity is {capacity}"
            )


def _overloads(
    uses: Iterable[_Use], limit: int, tolerance: float
) -> Iterator[tuple[float, list[str], int]]:
    """Each start that exceeds the limit, with the parts that are then under way and their total."""
    running: list[_Use] = []
    for use in sorted(uses, key=lambda use: use.start):
        if use.end - use.start > tolerance:
            running = [*(other for other in running if other.end > use.start + tolerance), use]
            if (total := sum(other.amount for other in running)) > limit:
                yield use.start, [other.part for other in running], total


def balance_faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """The first moment at which each pair of sides is out of balance."""
    for sides, limit, masses, difference in product.site.balances:
        margin = 1e-9 * max(limit, abs(difference) + sum(map(abs, masses.values())))
        moments = list(rules.group_by_start(steps, tolerance))
        if steps and moments[0][0].start > tolerance:
            moments.insert(0, [])  # the state in which the plan begins
        for together in moments:
            moved = [step.part for step in together if step.part in masses]
            difference += sum(masses[part] for part in moved)
            if abs(difference) > limit + margin and steps:
                more, less = sides if difference > 0 else reversed(sides)
                moment = product.site.describe(together[0].start if together else 0.0)
                cause = f", with the start of {listed(moved)}," if moved else ""
                yield (
                    f"at {moment}{cause} {abs(difference):.10g} kg more have left the {more} "
                    f"than the {less}, but the limit is {limit:.10g} kg"
                )
                break
