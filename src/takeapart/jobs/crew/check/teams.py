"""Checks who works on each task, that they are at work then, and how the task is split."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from takeapart.jobs import rules
from takeapart.model.calendars import Calendar
from takeapart.model.errors import listed, quoted
from takeapart.model.result import CrewStep, Plan, Segment
from takeapart.model.site import Site
from takeapart.model.staffing import unfilled_places
from takeapart.model.times import describe_length


def segment_faults(site: Site, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    """Segments that contradict each other or their step. No other check makes sense with them."""
    for step in steps:
        name, segments = quoted(step.part), step.segments
        moments = [moment for segment in segments for moment in (segment.start, segment.end)]
        if any(later < earlier - tolerance for earlier, later in pairwise(moments)):
            yield f"the segments of {name} overlap, or are not in order"
        elif max(abs(step.start - moments[0]), abs(step.end - moments[-1])) > tolerance:
            yield f"the start and the end of {name} are not those of its segments"
        if step.worker != next(iter(segments[0].workers), 0):
            yield f"{name} has worker {step.worker}, who is not the first in its segments"
        yield from number_faults(site, step.part, {n for s in segments for n in s.workers})


def number_faults(site: Site, part: str, numbers: Collection[int]) -> Iterator[str]:
    """The numbers that belong to nobody."""
    for number in sorted(numbers):
        if not 1 <= number <= len(site.people):
            yield f"{quoted(part)} has worker {number}, but the workers are 1 to {len(site.people)}"


def name_faults(site: Site, plan: Plan[CrewStep]) -> Iterator[str]:
    """The people at work whose number belongs to someone else than when the plan was made."""
    working = {n for step in plan.steps for segment in step.segments for n in segment.workers}
    pairs = zip(getattr(plan, "crew", ()), site.people, strict=False)
    for number, (name, person) in enumerate(pairs, 1):
        if name != person.name and number in working:
            now = quoted(person.name)
            yield f"worker {number} is {quoted(name)} in the plan, but {now} in the input"


def faults(site: Site, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    for step in steps:
        time = site.tasks[step.part].time
        worked = sum(segment.end - segment.start for segment in step.segments)
        if abs(worked - time) > tolerance:
            given, needed = describe_length(worked), describe_length(time)
            yield f"{quoted(step.part)} is given {given}, but takes {needed}"
        for team in dict.fromkeys(segment.workers for segment in step.segments):
            yield from team_faults(site, step.part, team)
        for segment in step.segments:
            yield from _presence_faults(site, step.part, segment, tolerance)
        for first, second in pairwise(step.segments):
            yield from _split_faults(site, step.part, first, second, tolerance)


def team_faults(
    site: Site, part: str, team: Sequence[int], may_have_more: bool = False
) -> Iterator[str]:
    """A team of the wrong size, or without a skill or a person that the task needs.

    With `may_have_more`, the people need only include such a team.
    """
    task, name, size = site.tasks[part], quoted(part), len(set(team))
    people = [site.people[number - 1] for number in dict.fromkeys(team)]
    if size < len(team):
        yield f"{name} lists a worker twice"
    elif size < task.workers or (size > task.workers and not (may_have_more and task.workers)):
        yield f"{name} has a team of {size}, but needs {task.workers}"
    elif missing := unfilled_places(task.roles, people):
        names = listed([person.name for person in people])
        yield f"{name} is done by {names}, which leaves nobody for the role {listed(list(missing))}"
    if absent := [site.people[n - 1].name for n in task.assigned if n not in team]:
        yield f"{name} is done without {listed(absent)}, to whom it is assigned"


def cost_faults(site: Site, plan: Plan[CrewStep], tolerance: float) -> Iterator[str]:
    """A labour cost that is stated wrongly, or that its bound exceeds."""
    paid = [
        (segment.end - segment.start, site.people[number - 1].rate)
        for step in plan.steps
        for segment in step.segments
        for number in segment.workers
    ]
    cost, margin = sum(time * rate for time, rate in paid), tolerance * sum(r for _, r in paid)
    yield from rules.objective_faults(plan.objectives, "cost", cost, margin)
    if (bound := getattr(plan, "cost_bound", None)) is not None:
        if bound > cost + max(margin, rules.tolerance_at(cost)):
            yield f"the plan costs {cost:.10g}, but no plan beats a true bound of {bound:.10g}"


def _presence_faults(site: Site, part: str, segment: Segment, tolerance: float) -> Iterator[str]:
    """The people, shift and tools that are not there throughout a segment."""
    task = site.tasks[part]
    people = (site.people[number - 1] for number in segment.workers)
    needed = [
        *((person.calendar, person.name, "is not at work") for person in people),
        *((site.tool_calendar(tool), tool, "is not available") for tool in task.equipment),
        (task.shift, "", "its shift is not at work"),
    ]
    for calendar, who, state in needed:
        if (moment := _first_off(calendar, segment, tolerance)) is not None:
            cause = f"{quoted(who)} {state}" if who else state
            yield f"{quoted(part)} is under way at {site.describe(moment)}, but {cause} then"


def _first_off(calendar: Calendar, segment: Segment, tolerance: float) -> float | None:
    """The first moment of a segment that lies outside the calendar, or None if there is none."""
    if calendar.is_always:
        return None
    if segment.end - segment.start <= 2 * tolerance:  # An instant may be the end of a period.
        margin = max(tolerance, 1e-6)
        periods = calendar.periods(max(0.0, segment.start - margin), segment.end + margin)
        return None if next(periods, None) else segment.start
    period = next(calendar.periods(segment.start + tolerance, segment.end), None)
    if period is None or period[0] > segment.start + tolerance:
        return segment.start
    return period[1] if period[1] < segment.end - tolerance else None


def _split_faults(
    site: Site, part: str, first: Segment, second: Segment, tolerance: float
) -> Iterator[str]:
    """A break between two segments that the task's `split` does not allow."""
    split, calendar = site.tasks[part].split, site.team_calendar(part, first.workers)
    is_same_team = set(first.workers) == set(second.workers)
    if is_same_team and second.start <= first.end + tolerance:
        return
    stops = f"{quoted(part)} stops at {site.describe(first.end)}"
    resumes = next(calendar.periods(first.end + tolerance), (second.start,))[0]
    if split == "no":
        yield f"{stops}, but may not be split"
    elif resumes <= first.end + tolerance:
        yield f"{stops}, although its team is still at work"
    elif split == "pause" and not is_same_team:
        yield f"{stops} and changes its team, but may only pause"
    elif split == "pause" and resumes < second.start - tolerance:
        yield f"{stops}, and must resume at {site.describe(resumes)}, when its team is back"
