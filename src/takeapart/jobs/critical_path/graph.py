"""A plan as a partial order: activities, and the arcs that keep their order when one is late."""

import heapq
import zlib
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import msgspec

from takeapart.jobs import rules
from takeapart.jobs.critical_path.working_time import ANY_TIME, WorkingTime
from takeapart.model.insight import WaitKind

MILESTONE = -1  # the `step` of an activity that only gathers arcs


class Cause(NamedTuple):
    """What an activity may have to wait for."""

    kind: WaitKind
    name: str
    pool: str = ""  # what it is one of, such as a trade; "" for all of its kind


class Activity(NamedTuple):
    """A step of the plan or a piece of one, with its planned times."""

    step: int  # its index in `ActivityGraph.labels`, or MILESTONE
    start: float
    end: float
    work: float
    calendar: WorkingTime = ANY_TIME
    is_one_piece: bool = True

    def start_from(self, moment: float) -> float:
        """Its start if it may start from `moment`."""
        if self.is_one_piece:
            return self.calendar.first_fit(moment, self.work)
        return self.calendar.resumes(moment)

    def end_from(self, moment: float) -> float:
        """Its end if it may start from `moment`."""
        if self.is_one_piece:
            return self.calendar.first_fit(moment, self.work) + self.work
        return self.calendar.after(moment, self.work)


class Arc(NamedTuple):
    """The start or end of `target` waits for the start or end of `source`, plus a lag."""

    source: int
    target: int
    cause: Cause | None  # None if it passes on whatever `source` waits for
    from_end: bool = True
    to_end: bool = False
    lag: float = 0.0
    calendar: WorkingTime = ANY_TIME  # in which the lag counts

    def allows(self, start: float, end: float) -> float:
        """The moment that it asks of `target`, if `source` has this start and end."""
        moment = end if self.from_end else start
        return self.calendar.after(moment, self.lag) if self.lag else moment


class ActivityGraph:
    """The activities and arcs of one plan. A job's subclass adds them.

    - `labels`: the name of each step of the plan. A step that is in the past has no activity.
    - `first`: by step, its first activity.
    - `releases`: by activity, the moment before which it may not start, and any cause.
    - `origin`: the moment from which the plan is open.
    """

    def __init__(self, labels: Sequence[str], makespan: float, origin: float = 0.0) -> None:
        self.labels, self.makespan, self.origin = labels, makespan, origin
        self.tolerance = rules.tolerance_at(abs(makespan))
        self.activities: list[Activity] = []
        self.incoming: list[list[Arc]] = []
        self.outgoing: list[list[Arc]] = []
        self.first: dict[int, int] = {}
        self.releases: dict[int, tuple[float, Cause | None]] = {}

    def add(self, activity: Activity) -> int:
        """Add an activity, and return its number."""
        number = len(self.activities)
        self.activities.append(activity)
        self.incoming.append([])
        self.outgoing.append([])
        if activity.step != MILESTONE:
            self.first.setdefault(activity.step, number)
        return number

    def link(self, arc: Arc) -> None:
        self.incoming[arc.target].append(arc)
        self.outgoing[arc.source].append(arc)

    def add_milestone(self, arcs: Sequence[Arc], moment: float = 0.0) -> int:
        """Add an activity that takes no time, and give it `arcs` in place of their target."""
        moment = max([moment, *map(self.planned, arcs)])
        number = self.add(Activity(MILESTONE, moment, moment, 0.0))
        for arc in arcs:
            self.link(arc._replace(target=number))
        return number

    def planned(self, arc: Arc) -> float:
        """The moment that an arc asks of its target, in the plan as it is."""
        source = self.activities[arc.source]
        return arc.allows(source.start, source.end)

    def time_off(self, activity: int, since: float, until: float) -> Cause:
        """Why an activity cannot be worked on between two moments."""
        return Cause("shift", "")

    def use_of(self, cause: Cause) -> float | None:
        """The share of its working time for which a cause's pool is busy, if it has one."""
        return None

    def working_time(self, until: float) -> float:
        """The time from `origin` to `until` in which any work is possible."""
        return until - self.origin

    @cached_property
    def order(self) -> list[int]:
        """The activities, each after its sources if no cycle prevents that.

        Cycles arise from leads, and from masses that must start together.
        """
        keys = [(a.start, a.end, number) for number, a in enumerate(self.activities)]
        by_start, missing = iter(sorted(keys)), [len(arcs) for arcs in self.incoming]
        ready, order = sorted(key for key in keys if not missing[key[2]]), list[int]()
        while len(order) < len(keys):
            key = heapq.heappop(ready) if ready else next(k for k in by_start if missing[k[2]] > 0)
            order.append(number := key[2])
            missing[number] = -1
            for arc in self.outgoing[number]:
                missing[arc.target] -= 1
                if missing[arc.target] == 0:
                    heapq.heappush(ready, keys[arc.target])
        return order

    @cached_property
    def fingerprint(self) -> str:
        """A checksum that changes with the plan's times, and with the rules that bind them."""
        checksum, seen = 0, set()
        for activity, arcs in zip(self.activities, self.incoming, strict=True):
            facts = [activity[:4], activity.is_one_piece, [arc[:6] for arc in arcs]]
            for calendar in activity.calendar, *(arc.calendar for arc in arcs if arc.lag):
                if calendar not in seen:
                    seen.add(calendar)
                    facts += calendar.starts, calendar.ends
            checksum = zlib.crc32(_ENCODER.encode(facts), checksum)
        facts = [self.labels, list(self.releases.items())]
        return f"{zlib.crc32(_ENCODER.encode(facts), checksum):08x}"


def _plain(value: object) -> object:
    """Convert subclasses of text and numbers, which the encoder does not know."""
    return str(value) if isinstance(value, str) else float(value)  # type: ignore[arg-type]


_ENCODER = msgspec.json.Encoder(enc_hook=_plain)
