"""Checks that a plan tells the past as the table `progress` does, and lets running work go on."""

from collections import Counter
from collections.abc import Iterator, Sequence

from takeapart.jobs import rules
from takeapart.model.errors import listed, quoted
from takeapart.model.result import CrewStep
from takeapart.model.site import Site


def faults(site: Site, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """`site` is that of the remaining work."""
    counts = Counter(step.part for step in steps if step.part in site.finished)
    yield from rules.repeat_faults(list(counts.elements()), set())
    if missing := [part for part in site.finished if part not in counts]:
        yield f"the plan lacks {listed(missing)}, which progress has as finished"
    for step in steps:
        if (begun := site.finished.get(step.part) or site.running.get(step.part)) is None:
            continue
        name, its = (
            quoted(step.part),
            [s for s in step.segments if s.start < begun.until - tolerance],
        )
        if abs(step.start - begun.start) > tolerance:
            said, actual = site.describe(step.start), site.describe(begun.start)
            yield f"{name} starts at {said}, but progress has it start at {actual}"
        elif any(set(segment.workers) != set(begun.team) for segment in its):
            team = listed([site.people[number - 1].name for number in begun.team]) or "nobody"
            yield f"{name} is not done by the people that progress names: {team}"
        elif not begun.handed_over and abs(step.end - begun.until) > tolerance:
            how = "has it end" if step.part in site.finished else "has it go on, and end"
            said, actual = site.describe(step.end), site.describe(begun.until)
            yield f"{name} ends at {said}, but progress {how} at {actual}"
        elif begun.handed_over:
            worked = sum(max(0.0, min(s.end, begun.until) - max(s.start, site.now)) for s in its)
            if worked < begun.until - site.now - tolerance:
                yield f"{name} is under way, but does not go on at {site.describe(site.now)}"
