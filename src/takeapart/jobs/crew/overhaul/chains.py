"""The longest chains of links before and after each task, in ticks."""

from functools import cache

import numpy as np

from takeapart.jobs.crew.overhaul.problem.build import Problem
from takeapart.jobs.crew.overhaul.problem.data import NEVER, NONE, ONE_PIECE
from takeapart.jobs.crew.overhaul.problem.periods import time_after
from takeapart.model.staffing import unfilled_places
from takeapart.search.kernels.compiling import Flags, Floats, Ints

_ROUNDS = 3  # Alternatives may point to later tasks, so a further round can raise a head.


class Availability:
    """The periods in which a kind of task could be worked on, if nothing else had to be done."""

    def __init__(self, edge: Ints, is_open: Flags) -> None:
        self.is_open = is_open
        changes = edge[np.flatnonzero(np.diff(is_open, prepend=False, append=False))]
        self.starts, self.ends = changes[::2], changes[1::2]
        self.worked = np.concatenate([[0], np.cumsum(self.ends - self.starts)])
        self._is_always = len(self.starts) == 1 and not self.starts[0]

    def soonest(self, start: int, time: int, is_one_piece: bool) -> tuple[int, int]:
        """The earliest start from `start` on, and the earliest end, of some work."""
        if self._is_always:
            return start, start + time
        span = int(np.searchsorted(self.ends, start, "right" if time else "left"))
        if is_one_piece and time:
            fits = self.ends[span:] - np.maximum(self.starts[span:], start) >= time
            span += int(fits.argmax())
        start = max(start, int(self.starts[span]))
        total = self.worked[span] + start - self.starts[span] + time
        last = max(span, int(np.searchsorted(self.worked, total)) - 1)
        return start, int(self.starts[last] + total - self.worked[last])


class Chains:
    """What links and calendars allow if people and tools were never busy.

    - `start`, `end`: by task, its earliest ones.
    - `cause`: by task, the task that decides them, or NONE.
    - `tail`: by task, the least time from its end to the end of any plan.
    - `latest_start`: by task, a priority: when the deadlines and the longest chain need it.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, data = problem, problem.data
        self._offsets = data.forward.arc_offset.tolist()
        self._arcs = data.forward.arcs[
            ["other", "from_end", "to_end", "lag", "calendar", "clause"]
        ].tolist()
        self._times = data.tasks["time"].tolist()
        self.availability = cache(self._availability)
        self._staffed = cache(self._staffed_periods)
        self.start, self.end = [0] * len(self._times), [0] * len(self._times)
        self.cause = [NONE] * len(self._times)
        for _ in range(_ROUNDS if len(data.clauses) else 1):
            self._raise_heads()
        self.tail = self._tails()
        self.latest_start = self._latest_starts()

    def of_task(self, task: int) -> Availability:
        row = self._problem.data.tasks[task]
        return self.availability(int(row["kind"]), int(row["calendar"]))

    def _availability(self, kind: int, calendar: int) -> Availability:
        periods = self._problem.data.forward.periods
        return Availability(periods.edge, periods.is_open[:, calendar] & self._staffed(kind))

    def _staffed_periods(self, kind: int) -> Flags:
        """By period: whether the people who are at work include a team of this kind."""
        kinds, data = self._problem.kinds, self._problem.data
        task, present = kinds.examples[kind], data.forward.periods.present
        if len(present) == 1 or not task.workers:
            return np.ones(len(present), bool)
        masks, which = np.unique(present & data.teams.eligible[kind], axis=0, return_inverse=True)

        def has_team(people: list[int]) -> bool:
            if len(people) < task.workers or any(n - 1 not in people for n in task.assigned):
                return False
            return not unfilled_places(task.roles, [kinds.people[person] for person in people])

        return np.array([has_team(kinds.members(mask)) for mask in masks])[which.ravel()]

    def _raise_heads(self) -> None:
        problem, periods = self._problem, self._problem.data.forward.periods
        rows = problem.data.tasks[["kind", "calendar", "split", "workers"]].tolist()
        release = problem.data.forward.release.tolist()
        for task in problem.graph.order:
            (kind, calendar, split, workers), time = rows[task], self._times[task]
            is_one_piece = split == ONE_PIECE
            # By clause: the least start and end that any alternative asks for, and its task.
            asked: dict[int, tuple[int, int, int]] = {}
            for number in range(self._offsets[task], self._offsets[task + 1]):
                other, from_end, to_end, lag, lag_calendar, clause = self._arcs[number]
                moment = (self.end if from_end else self.start)[other]
                moment = time_after(periods, lag_calendar, moment, lag)
                start = moment if not to_end else moment - time if is_one_piece else 0
                mine = (moment if to_end else moment + time), start, other
                known = asked.setdefault(-1 - number if clause == NONE else clause, mine)
                if known is not mine:
                    asked[clause] = (
                        min(known[0], mine[0]),
                        min(known[1], start),
                        min(known, mine)[2],
                    )
            start = max([release[task], *(start for _, start, _ in asked.values())])
            end, _, self.cause[task] = max([(release[task] + time, 0, NONE), *asked.values()])
            if time or not workers:  # An instant may join people whose shifts only touch.
                start, worked_end = self.availability(kind, calendar).soonest(
                    start, time, is_one_piece
                )
                end = max(end, worked_end)
            self.start[task], self.end[task] = start, end

    def _tails(self) -> list[int]:
        required = self._problem.graph.required
        after_start, after_end = [0] * len(required), [0] * len(required)
        for task in reversed(self._problem.graph.order):
            after_start[task] = max(after_start[task], self._times[task] + after_end[task])
            for arc in self._arcs[self._offsets[task] : self._offsets[task + 1]]:
                other, from_end, to_end, lag, calendar, clause = arc
                # A lead in working time may be any longer by the clock.
                if required[task] and clause == NONE and not (lag < 0 and calendar):
                    tails = after_end if from_end else after_start
                    tails[other] = max(
                        tails[other], lag + (after_end if to_end else after_start)[task]
                    )
        return after_end

    def _latest_starts(self) -> Floats:
        times, deadlines = self._times, self._problem.data.tasks["deadline"]
        # The plan may be far longer than its longest chain, so deadlines go before the rest.
        last = max(self.end) + deadlines[deadlines < NEVER].max(initial=0)
        ends = np.minimum(deadlines, last).tolist()
        rank = np.argsort(self._problem.graph.order).tolist()
        for task in reversed(self._problem.graph.order):
            for other, from_end, to_end, lag, _, _ in self._arcs[
                self._offsets[task] : self._offsets[task + 1]
            ]:
                if rank[other] < rank[task]:
                    moment = ends[task] - (0 if to_end else times[task]) - lag
                    ends[other] = min(ends[other], moment + (0 if from_end else times[other]))
        return np.array([end - time for end, time in zip(ends, times, strict=True)], float)
