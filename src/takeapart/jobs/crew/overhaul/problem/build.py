"""Builds the arrays of a problem from a product."""

import math
from functools import cached_property

import numpy as np

from takeapart.jobs.crew.clashes import clash_lists
from takeapart.jobs.crew.overhaul.problem import data as layout
from takeapart.jobs.crew.overhaul.problem.data import NEVER, NONE, OverhaulData, Pass, People
from takeapart.jobs.crew.overhaul.problem.graph import Arc, TaskGraph
from takeapart.jobs.crew.overhaul.problem.people import TeamKinds
from takeapart.jobs.crew.overhaul.problem.periods import tabulate
from takeapart.jobs.crew.overhaul.problem.resources import pack_resources, scarce_resources
from takeapart.model.calendars import ALWAYS, LONGEST_PLAN
from takeapart.model.part import Part
from takeapart.model.product import Product
from takeapart.model.site import Task
from takeapart.model.times import WEEK
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders import changeovers
from takeapart.search.orders.precedence import NO_DIRECTION

_FIRST_HORIZON = 4 * WEEK  # after the last earliest start
_MAX_EXACT_WALKS = 300  # positions whose distances are searched for a common step
_MAX_TICKS = 1e15  # in the longest conceivable plan, so that sums of them stay exact
_FINEST_TICK = 1e-7  # of the shortest time or 1 s, which is below the checker's tolerance


class Problem:
    """A product's tasks and people, as objects and as the arrays `data`.

    `tick` is the seconds in a tick. If all times are multiples of some step, it is that step.
    """

    def __init__(self, product: Product, graph: TaskGraph) -> None:
        self.product, self.site, self.graph, self.tasks = product, product.site, graph, graph.tasks
        self.crew_size = self._useful_crew_size()
        self.kinds = TeamKinds(self.tasks, self.site.people[: self.crew_size])
        lag_calendars = (arc.calendar for arc in self._arcs if arc.lag)
        used = [*(p.calendar for p in self.kinds.people), *(t.calendar for t in self.tasks)]
        self.calendars = {
            c: n for n, c in enumerate(dict.fromkeys([ALWAYS, *used, *lag_calendars]))
        }
        # Such calendars are followed only up to a horizon.
        self.is_endless = any(
            c.weekly is not None or (c.absences and c.absences[-1][1] > LONGEST_PLAN)
            for c in self.calendars
        )
        walks = self._walks()
        self._turn = changeovers.turn_costs(product, product.settings.turn_time)
        oblique_turns = self._turn[NO_DIRECTION + 1 :]
        changes = np.concatenate([self._tool_changes[1], walks, oblique_turns], axis=None)
        self.tick = self._choose_tick(changes, is_complete=len(walks) > 1 or not walks.any())
        self.resources = list(scarce_resources(self.site, self.tasks, self.crew_size))
        self.data = self._build(bool(changes.any() or product.settings.turn_time))
        first = max((task.earliest for task in self.tasks), default=0.0) + _FIRST_HORIZON
        self.extend_horizon(first if self.is_endless else self.longest)

    def ticks(self, seconds: float) -> int:
        return round(min(seconds / self.tick, NEVER / 8))

    def seconds(self, ticks: float) -> float:
        # Dividing by the reciprocal gives 0.3, and not 0.30000000000000004, for 3 ticks of 0.1 s.
        per_second = round(1 / self.tick)
        return ticks / per_second if per_second * self.tick == 1 else ticks * self.tick

    def extend_horizon(self, seconds: float) -> bool:
        """Follow the calendars for this long. Return False if they are followed no further."""
        horizon = self.ticks(min(seconds, LONGEST_PLAN) if self.is_endless else seconds)
        if horizon <= self.data.horizon:
            return False
        of_person = self.data.people.calendar.tolist()
        forward, backward = tabulate(list(self.calendars), of_person, self.tick, horizon)
        self.data = self.data._replace(
            horizon=horizon if self.is_endless else NEVER,
            forward=self.data.forward._replace(periods=forward),
            backward=self.data.backward._replace(periods=backward),
        )
        return True

    def name(self, task: int) -> str:
        """The id of a task's part, or "" for a dummy task."""
        return self.graph.parts[task].id if task < len(self.graph.parts) else ""

    @cached_property
    def _arcs(self) -> list[Arc]:
        return [arc for clauses in self.graph.clauses for clause in clauses for arc in clause]

    @cached_property
    def longest(self) -> float:
        """The seconds of a plan that does one task at a time after all absences, without shifts."""
        absences = (c.absences[-1][1] for c in self.calendars if c.absences)
        last = max([1.0, *absences, *(task.earliest for task in self.tasks)])
        return last + sum(t.time for t in self.tasks) + sum(max(0.0, a.lag) for a in self._arcs)

    def _useful_crew_size(self) -> int:
        """How many of the first people can matter: of equal people, one for each place."""
        people = self.site.people
        if any(person[1:] != people[0][1:] for person in people):
            return len(people)
        named = max((number for task in self.tasks for number in task.assigned), default=0)
        return min(len(people), named + sum(task.workers for task in self.tasks))

    @cached_property
    def _tool_changes(self) -> tuple[list[int], Floats]:
        """The tool of each task, and the seconds between tools. The last one stands for none.

        With a table of distances, each task counts as a tool, and the seconds include the walk.
        """
        product = self.product
        parts = list(self._places.values()) if product.changeovers or product.distances else []
        if product.distances:
            tools: Ints = np.arange(len(parts) + 1)
            seconds = changeovers.changeover_seconds(product, parts)
        else:
            tools, seconds = changeovers.tool_change_seconds(product, parts)
        known = dict(zip(self._places, tools[:-1].tolist(), strict=False))
        return [known.get(task, len(seconds) - 1) for task in range(len(self.tasks))], seconds

    @cached_property
    def _places(self) -> dict[int, Part]:
        """By task: the part at which its people work. Joins have none."""
        return dict(enumerate(self.graph.parts)) | self.graph.traces

    @cached_property
    def _positions(self) -> Floats:
        """By task and axis: its position in seconds of walking, or NaN."""
        points = np.full((len(self.tasks), 3), np.nan)
        for number, part in self._places.items():
            if self.tasks[number].workers and not self.product.distances:
                points[number] = np.array([part.x, part.y, part.z], float)
        points /= self.product.settings.walk_speed
        return points

    def _walks(self) -> Floats:
        """The seconds between all positions. For many, only a limit on the longest walk."""
        points = self._positions[~np.isnan(self._positions).all(axis=1)]
        if len(points) > _MAX_EXACT_WALKS:
            spans = [np.ptp(axis[~np.isnan(axis)]) for axis in points.T if not np.isnan(axis).all()]
            return np.array([math.hypot(*spans)])
        return np.append(np.sqrt(np.nansum((points[:, None] - points) ** 2, axis=2)), 0.0)

    def _choose_tick(self, changeover: Floats, is_complete: bool) -> float:
        """`changeover` has times of tool changes, walks and turns; `is_complete` if it has all."""
        times = [
            self.product.settings.turn_time,
            self.site.now,
            *(abs(arc.lag) for arc in self._arcs),
        ]
        for task in self.tasks:
            times += task.time, task.earliest, abs(task.deadline or 0.0)
        for calendar in self.calendars:
            times += (moment for period in calendar.absences for moment in period)
            times += (moment for period in calendar.weekly or () for moment in (*period, WEEK))
        if len(self.calendars) > 1 and any(arc.to_end for arc in self._arcs):
            times.append(60.0)  # A task may have to carry a little work over a pause, to end late.
        longest = self.longest + len(self.tasks) * 2 * (changeover.max() + times[0])
        coarse = (LONGEST_PLAN if self.is_endless else longest) / _MAX_TICKS
        if is_complete and (step := changeovers.common_step(np.array(times), changeover)) >= coarse:
            return step
        shortest = min([1.0, *filter(None, times)])
        finest = 10.0 ** math.floor(math.log10(shortest * _FINEST_TICK) + 1e-9)
        coarse = (
            (min(longest * 100, LONGEST_PLAN) if self.is_endless else longest) / _MAX_TICKS / 100
        )
        return max(finest, 10.0 ** math.ceil(math.log10(coarse)))

    def _build(self, has_changeovers: bool) -> OverhaulData:
        settings, people = self.product.settings, self.kinds.people
        tasks = self._task_records()
        uses, room = pack_resources(self.resources, tasks)
        clauses, forward, backward = self._arc_records()
        periods = tabulate([ALWAYS], [], self.tick, 0)[0]
        rates = np.array([person.rate * self.tick for person in people], float)
        scarcity = self.kinds.scarcity()
        earliest = np.array([self.ticks(task.earliest) for task in self.tasks], np.int64)
        balances, begun = self.site.balances, self._begun_tasks(tasks)
        return OverhaulData(
            tasks=tasks,
            clauses=clauses,
            uses=uses,
            room=room,
            clash=self._clashes(tasks),
            begun=begun,
            teams=self.kinds.arrays(),
            people=People(
                calendar=np.array([self.calendars[p.calendar] for p in people], np.int64),
                rate=rates,
                by_scarcity=np.lexsort((rates, scarcity.round(6))),
                by_rate=np.lexsort((scarcity.round(6), rates)),
            ),
            tool_change=np.rint(self._tool_changes[1] / self.tick).astype(np.int64),
            position=self._positions / self.tick,
            turn=np.rint(self._turn / self.tick).astype(np.int64),
            balance_limit=np.array(
                [b.limit + 1e-10 * sum(map(abs, [b.level, *b.masses.values()])) for b in balances],
                float,
            ),
            balance_start=np.array([b.level for b in balances], float),
            forward=Pass(False, *forward, earliest, periods),
            backward=Pass(
                True,
                *backward,
                layout.MIRROR - np.minimum(tasks["deadline"], layout.MIRROR),
                periods,
            ),
            horizon=NONE,
            least_delay=max(1, self.ticks(min([1.0, *(t.time for t in self.tasks if t.time)]))),
            has_optional_tasks=not all(self.graph.required),
            has_changeovers=has_changeovers,
            has_rates=bool(rates.any()),
            wait_then_change=settings.wait_then_change,
            has_mixed_calendars=len({person.calendar for person in people}) > 1,
        )

    def _task_records(self) -> layout.Records:
        records, tasks = np.zeros(len(self.tasks), layout.TASK), self.tasks
        records["time"] = [self.ticks(task.time) for task in tasks]
        records["workers"] = [task.workers for task in tasks]
        records["split"] = [self._split(task) for task in tasks]
        records["deadline"] = [
            NEVER if t.deadline is None else self.ticks(t.deadline) for t in tasks
        ]
        records["kind"], records["tool"] = self.kinds.of_task, self._tool_changes[0]
        records["calendar"] = [self.calendars[task.calendar] for task in tasks]
        records["required"], records["axis"] = self.graph.required, NONE
        needs = records[["time", "split", "kind", "calendar"]].tolist()
        demand_class = {need: number for number, need in enumerate(dict.fromkeys(needs))}
        records["demand_class"] = [demand_class[need] for need in needs]
        for axis, balance in enumerate(self.site.balances):
            for part in balance.masses.keys() & self.graph.index.keys():
                number = self.graph.index[part]
                records["axis"][number], records["mass"][number] = axis, balance.masses[part]
        return records

    def _begun_tasks(self, records: layout.Records) -> Ints:
        """The tasks that must be placed first. Their fixed times go into `records`."""
        graph, records["fixed_end"], records["held_from"] = self.graph, NONE, NONE
        for task, end in graph.fixed_ends.items():
            start, time = self.tasks[task].earliest, self.tasks[task].time
            # Rounding the start and the time apart could put the end before their sum.
            records["time"][task] = self.ticks(start + time) - self.ticks(start)
            records["fixed_end"][task] = self.ticks(end)
        holders = [
            task
            for task in graph.holders
            if self.tasks[task].equipment or self.name(task) in self.product.clashes_of
        ]
        records["held_from"][holders] = self.ticks(self.site.now)
        tasks = [*graph.fixed_ends, *holders]
        joins = (arc.other for task in tasks for clause in graph.clauses[task] for arc in clause)
        return np.array([*dict.fromkeys(joins), *tasks], np.int64)

    def _split(self, task: Task) -> int:
        is_unbroken = task.calendar.is_always and not (task.workers and self._has_time_off)
        if task.split == "no" or is_unbroken or not task.time:
            return layout.ONE_PIECE
        return layout.HANDOVER if task.split == "handover" else layout.PAUSE

    @cached_property
    def _has_time_off(self) -> bool:
        return not all(person.calendar.is_always for person in self.kinds.people)

    def _clashes(self, tasks: layout.Records) -> Ints:
        """The tasks that each task clashes with. Their offsets go into `tasks`."""
        parts = self.graph.parts  # The joins after them have no clashes.
        offsets, others = clash_lists(self.product, parts, tasks["time"])
        tasks["clash_start"][: len(parts)] = offsets[:-1]
        tasks["clash_end"][: len(parts)] = offsets[1:]
        return others.astype(np.int64)

    def _arc_records(
        self,
    ) -> tuple[layout.Records, tuple[Ints, layout.Records], tuple[Ints, layout.Records]]:
        """The clauses, and the offsets and the arcs of the forward and the backward pass."""
        rows: list[tuple[int, ...]] = []
        clauses: list[tuple[int, int, int, bool]] = []
        owners, is_turning = [], self.product.settings.turn_time > 0
        for task, task_clauses in enumerate(self.graph.clauses):
            for arcs in task_clauses:
                clause = NONE
                if len(arcs) > 1:
                    clause, is_turn = len(clauses), arcs[0].direction != NO_DIRECTION
                    clauses.append((task, len(rows), len(rows) + len(arcs), is_turn and is_turning))
                for arc in arcs:
                    lag = self.ticks(arc.lag), self.calendars[arc.calendar] if arc.lag else 0
                    rows.append((*arc[:3], *lag, clause, len(rows), arc.direction))
                    owners.append(task)
        forward, owner = np.array(rows, layout.ARC), np.array(owners, np.int64)
        # Backwards, a task waits for its successors, and starts and ends change places.
        by_other = np.argsort(forward["other"], kind="stable")
        backward = forward[by_other]
        backward["other"] = owner[by_other]
        backward["from_end"] = 1 - forward["to_end"][by_other]
        backward["to_end"] = 1 - forward["from_end"][by_other]
        numbers = np.arange(len(self.tasks) + 1)
        return (
            np.array(clauses, layout.CLAUSE),
            (np.searchsorted(owner, numbers), forward),
            (np.searchsorted(forward["other"][by_other], numbers), backward),
        )
