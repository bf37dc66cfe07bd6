"""What decides the start of each activity, and the critical chain that follows from that."""

from typing import NamedTuple

from takeapart.jobs.critical_path.graph import MILESTONE, Activity, ActivityGraph, Arc, Cause

# Of several causes that end at the same moment, the first of these kinds is named.
_PREFERRED = ("now", "earliest", "task", "machine", "equipment", "zone", "clash", "person")
_RANKS = {kind: rank for rank, kind in enumerate(_PREFERRED)}
LEAST_WORK = 1.0  # seconds that a task carries over a pause, if a link lets it end only then


class Wait(NamedTuple):
    """Why an activity starts no sooner."""

    cause: Cause | None = None  # None if it waits for nothing
    source: int | None = None  # the activity before it on its chain
    ready: float = 0.0  # when all but its calendar would let it start
    time_off: Cause | None = None  # what holds it from `ready` to its start
    # Of its chain: whether some activity starts later than it must, and the waits for resources.
    doubt: tuple[bool, int] = (False, 0)

    @property
    def decisive(self) -> Cause | None:
        return self.time_off or self.cause


def find_waits(graph: ActivityGraph) -> list[Wait]:
    """The wait of each activity. Among equal ones, links go before resources."""
    waits: dict[int, Wait] = {}
    for number in graph.order:
        activity = graph.activities[number]
        found = candidates(graph, number, waits)
        if not found:
            waits[number] = Wait(ready=activity.start, doubt=(True, 0))
        elif activity.start <= graph.tolerance and activity.step != MILESTONE:
            waits[number] = Wait()
        else:
            waits[number] = min(found, key=lambda wait: _preference(wait, waits))
    return [waits[number] for number in range(len(waits))]


def candidates(graph: ActivityGraph, number: int, known: dict[int, Wait]) -> list[Wait]:
    """The waits that each explain an activity's start. There are none if it could start sooner."""
    activity, tolerance = graph.activities[number], 2 * graph.tolerance
    release, cause = graph.releases.get(number, (0.0, None))
    asked = [(_ready(graph, arc, activity), arc) for arc in graph.incoming[number]]
    last = max([release, *(ready for ready, _ in asked)])
    time_off = None
    if activity.start > last + tolerance:
        if activity.start > activity.start_from(last) + tolerance:
            return []
        time_off = graph.time_off(number, last, activity.start)
    found = [Wait(cause, None, release, time_off)] if release >= last - tolerance else []
    for ready, arc in asked:
        if ready >= last - tolerance:
            earlier = known.get(arc.source, Wait(doubt=(True, 0)))
            cause, is_loose, count = arc.cause or earlier.cause, *earlier.doubt
            count += 1 if arc.cause and arc.cause.kind != "task" else 0
            found.append(Wait(cause, arc.source, ready, time_off, (is_loose, count)))
    return found


def _ready(graph: ActivityGraph, arc: Arc, activity: Activity) -> float:
    """The least start that an arc asks of its target."""
    moment = graph.planned(arc)
    if not arc.to_end:
        return moment
    if activity.is_one_piece:
        return moment - activity.work
    calendar = activity.calendar
    if calendar.worked(activity.end) - calendar.worked(moment) <= graph.tolerance + (
        LEAST_WORK if calendar.resumes(moment) > moment else 0
    ):
        return activity.start
    return calendar.after(moment, -activity.work)


def _preference(wait: Wait, known: dict[int, Wait]) -> tuple[bool, bool, int, int]:
    is_cyclic = wait.source is not None and wait.source not in known
    rank = _RANKS.get(wait.cause.kind, len(_RANKS)) if wait.cause else len(_RANKS) + 1
    return is_cyclic, wait.doubt[0], rank, wait.doubt[1]


def critical_chain(graph: ActivityGraph, waits: list[Wait]) -> list[int]:
    """The activities that lead to the end of the plan. Each decides the start of the next."""
    last = [
        number
        for number in reversed(graph.order)
        if (activity := graph.activities[number]).step != MILESTONE
        and activity.end >= graph.makespan - graph.tolerance
    ]
    chain: dict[int, None] = {}
    number = min(last, key=lambda number: waits[number].doubt, default=None)
    while number is not None and number not in chain:
        chain[number] = None
        number = waits[number].source
    return list(reversed(chain))


def step_before(graph: ActivityGraph, waits: list[Wait], wait: Wait) -> str | None:
    """The label of the step that a wait follows, or None. Milestones are passed over."""
    source = wait.source
    while source is not None and graph.activities[source].step == MILESTONE:
        source = waits[source].source
    return None if source is None else graph.labels[graph.activities[source].step]
