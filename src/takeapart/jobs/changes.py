"""Lists how a schedule differs from an earlier one. It serves `crew` and `shop`."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from takeapart.jobs import rules
from takeapart.model.insight import Change, Changes


class Placement(NamedTuple):
    """Who or what does a step, by name, and when."""

    names: tuple[str, ...]
    start: float
    end: float


def list_changes(
    before: Mapping[str, Placement], after: Mapping[str, Placement], begun: Collection[str] = ()
) -> Changes:
    """The changes to the steps that have not `begun`. Both plans are by the name of a step."""
    end = max((placement.end for placement in before.values()), default=0.0)
    after = {step: placement for step, placement in after.items() if step not in begun}
    kept = [s for s in after if s in before and set(before[s].names) == set(after[s].names)]
    reordered, is_kept, found = set(_reordered(before, after, kept)), set(kept), []
    for step, new in after.items():
        if (old := before.get(step)) is None:
            found.append(Change(step, "added", (), new.names))
            continue
        delay = new.start - old.start
        delay = float(f"{delay:.12g}") if abs(delay) > rules.tolerance_at(abs(end)) else 0.0
        if step not in is_kept:
            found.append(Change(step, "reassigned", old.names, new.names, delay))
        elif step in reordered or delay:
            kind = "reordered" if step in reordered else "moved"
            found.append(Change(step, kind, old.names, new.names, delay))  # type: ignore[arg-type]
    gone = (step for step in before if step not in after and step not in begun)
    found += (Change(step, "dropped", before[step].names) for step in gone)
    return Changes(end, len(after), tuple(found))


def _reordered(
    before: Mapping[str, Placement], after: Mapping[str, Placement], kept: Sequence[str]
) -> Iterator[str]:
    """For each person or machine, the fewest steps without which the rest keep their order."""
    queues = defaultdict(list)
    for step in sorted(kept, key=lambda step: (*after[step][1:], *before[step][1:])):
        for name in after[step].names:
            queues[name].append(step)
    for steps in queues.values():
        ranks = {step: n for n, step in enumerate(sorted(steps, key=lambda s: before[s][1:]))}
        in_order = _longest_rising([ranks[step] for step in steps])
        yield from (step for step in steps if ranks[step] not in in_order)


def _longest_rising(numbers: Sequence[int]) -> set[int]:
    """A longest increasing subsequence of distinct numbers, by patience sorting."""
    tops: list[int] = []
    previous: dict[int, int | None] = {}
    for number in numbers:
        pile = bisect_left(tops, number)
        previous[number] = tops[pile - 1] if pile else None
        tops[pile : pile + 1] = [number]
    found, last = set(), tops[-1] if tops else None
    while last is not None:
        found.add(last)
        last = previous[last]
    return found
