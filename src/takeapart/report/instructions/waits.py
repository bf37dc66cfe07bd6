"""Says in words what the tasks of a crew wait for, and what must not go on beside them.

The waits are the arcs of the plan's activity graph. A crew that keeps them, and the order on each
sheet, keeps every link and limit even if tasks run late.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from takeapart.jobs.crew.activities.build import CrewGraph
from takeapart.jobs.critical_path.graph import MILESTONE, Arc
from takeapart.model.errors import joined
from takeapart.model.product import Product
from takeapart.model.result import CrewStep
from takeapart.report.charts.clock import Clock
from takeapart.report.instructions.sheets import Remark, RemarkKind, awaited_label
from takeapart.report.wording import part_label

_MAX_NAMED = 12  # tasks of one team in one sentence; of more, the last stands for all

Team = tuple[int, ...]


class _Wait(NamedTuple):
    """A way to wait. The tasks that are awaited in one way share a sentence."""

    purpose: str  # such as "For the crane, "; empty for a link
    from_end: bool = True
    to_end: bool = False
    lag: float = 0.0
    is_for_room: bool = False


class Waits:
    """The remarks on the open tasks of a valid plan. Ask for each person's in order of time."""

    def __init__(
        self, product: Product, graph: CrewGraph, steps: Sequence[CrewStep], clock: Clock
    ) -> None:
        self._product, self._graph, self._clock = product, graph, clock
        self._steps = {step.part: step for step in steps}
        self._joined: dict[int, dict[Team, list[int]]] = {}
        self._seen = set[tuple[int, int]]()  # each person, with the joins of balance they know of
        self._demand = Counter[str]()
        self._users = defaultdict[str, set[int]](set)
        for step in steps if product.site.counts else ():
            for tool, amount in product.site.tasks[step.part].equipment.items():
                self._demand[tool] += amount
                self._users[tool].add(step.worker)
                self._users[tool].update(*(segment.workers for segment in step.segments))

    def before(self, person: int, begun: Sequence[int], ended: Sequence[int]) -> Iterator[Remark]:
        """What a person waits for to begin some activities of one task, and to end others.

        What they have done themselves needs no remark, unless a lag follows it.
        """
        awaited = defaultdict[tuple[_Wait, Team], list[int]](list)
        arcs = [arc for number in begun for arc in self._graph.incoming[number] if not arc.to_end]
        arcs += (arc for number in ended for arc in self._graph.incoming[number] if arc.to_end)
        for arc in arcs:
            if (wait := self._wait_of(arc)) is None:
                continue
            if self._graph.activities[arc.source].step == self._graph.activities[arc.target].step:
                continue  # The step says from whom it is taken over.
            for team, sources in self._sources(arc, person):
                if person not in team or wait.lag > 0:
                    awaited[wait, team] += sources
            if wait.lag > 0 and (release := self._graph.releases.get(arc.source)):
                is_past = self._graph.activities[arc.source].step == MILESTONE
                if is_past and release[1]:
                    yield self._sentence(wait, self._event((), self._label(release[1].name), wait))
        linked = {n for (wait, _), some in awaited.items() if wait == _Wait("") for n in some}
        events = defaultdict[_Wait, list[str]](list)
        for (wait, team), sources in awaited.items():
            # A task that is awaited anyway is not named again for room in a zone.
            if sources := [n for n in sources if not (wait.is_for_room and n in linked)]:
                events[wait].append(self._event(team, self._listing(sources), wait, person))
        for wait, some in events.items():
            clauses = some if wait.lag else [", and until ".join(some)]
            yield from (self._sentence(wait, clause) for clause in clauses)

    def beside(self, person: int, part: str) -> Iterator[Remark]:
        """The tasks that clash with a part, and the scarce tools that it shares."""
        site, step = self._product.site, self._steps[part]
        clashing = self._product.clashes_of.get(part, set()) & self._steps.keys()
        for other in sorted((self._steps[p] for p in clashing), key=lambda s: (s.start, s.part)):
            team = sorted({number for segment in other.segments for number in segment.workers})
            label = part_label(self._product.by_id[other.part])
            when = self._clock.interval(other.start, other.end)
            verb = "do" if len(team) > 1 or team == [person] else "does"
            doing = f"{self._names(team, person)} {verb} {label}" if team else f"{label} goes on"
            is_earlier = (other.start, other.end) < (step.start, step.end)
            order = "Wait until it is finished." if is_earlier else "It must wait for this step."
            order = "" if team == [person] else f" {order}"
            yield Remark(RemarkKind.NOT_WHILE, f"Not while {doing} ({when}).{order}")
        for tool in site.tasks[part].equipment if site.counts else ():
            count = site.counts.get(tool)
            if count is not None and self._demand[tool] > count and self._users[tool] - {person}:
                there = "there is only 1" if count == 1 else f"there are only {count}"
                yield Remark(RemarkKind.WAIT, f"The {tool} is shared: {there}.")

    def after(self, person: int, activity: int) -> Iterator[Remark]:
        """Who gets the scarce tools of an activity next."""
        for arc in self._graph.outgoing[activity]:
            if not arc.cause or arc.cause.kind != "equipment":
                continue
            if person not in (team := self._graph.team_of(arc.target)):
                tool, task = arc.cause.name, self._label(self._part_of(arc.target))
                act = f"pass the {tool} to {self._names(team)}," if team else f"free the {tool}"
                yield Remark(RemarkKind.DETAIL, f"Then {act} for {task}.")

    def _wait_of(self, arc: Arc) -> _Wait | None:
        """How an arc makes a task wait, or None if the order of a sheet or a clash says that."""
        kind = arc.cause.kind if arc.cause else "task" if arc.source in self._graph.joins else ""
        name = arc.cause.name if arc.cause else ""
        if kind == "task":
            return _Wait("", arc.from_end, arc.to_end, arc.lag)
        if kind == "balance":
            return _Wait(f"For the balance of {name}, ", from_end=False)
        if kind == "zone":
            return _Wait(f"For room in {name}, ", is_for_room=True)
        return _Wait(f"For the {name}, ") if kind == "equipment" else None

    def _sources(self, arc: Arc, person: int) -> Iterator[tuple[Team, list[int]]]:
        """The activities that an arc comes from, by team. A join stands for all that it gathers."""
        graph = self._graph
        if graph.activities[arc.source].step != MILESTONE:
            yield graph.team_of(arc.source), [arc.source]
            return
        joins = [arc.source]
        while joins:
            join = joins.pop()
            if arc.cause and arc.cause.kind == "balance":
                # Each of these joins includes the one before, so a person is told only what is new.
                if (person, join) in self._seen:
                    continue
                self._seen.add((person, join))
                joins += (a.source for a in graph.incoming[join] if a.cause is None)
            if join not in self._joined:
                self._joined[join] = defaultdict(list)
                for source in (a.source for a in graph.incoming[join] if a.cause):
                    self._joined[join][graph.team_of(source)].append(source)
            yield from self._joined[join].items()

    def _listing(self, activities: Sequence[int]) -> str:
        ordered = sorted(set(activities), key=lambda n: (self._graph.activities[n].end, n))
        if len(ordered) > _MAX_NAMED and self._graph.team_of(ordered[-1]):
            last = self._label(self._part_of(ordered[-1]))
            return f"all their steps up to and including {last}"
        return joined([self._piece_label(number) for number in ordered])

    def _piece_label(self, activity: int) -> str:
        """The label of an activity's part, with its times if the part has several activities."""
        part, times = self._part_of(activity), self._graph.activities[activity]
        if len(self._graph.pieces[part]) == 1:
            return self._label(part)
        return f"{self._label(part)} ({self._clock.interval(times.start, times.end)})"

    def _event(self, team: Team, tasks: str, wait: _Wait, person: int = 0) -> str:
        """A clause such as "Ann has finished 7 lid"."""
        verb = "finished" if wait.from_end else "started"
        if not team:
            return f"the {'end' if wait.from_end else 'start'} of {tasks}"
        has = "have" if len(team) > 1 or person in team else "has"
        return f"{self._names(team, person)} {has} {verb} {tasks}"

    def _sentence(self, wait: _Wait, event: str) -> Remark:
        lag = self._clock.length(abs(wait.lag))
        offset = f"{lag} {'after' if wait.lag > 0 else 'before'} " if wait.lag else ""
        text = f"{wait.purpose}{'do not finish' if wait.to_end else 'wait'} until {offset}{event}."
        return Remark(RemarkKind.WAIT, text[0].upper() + text[1:])

    def _names(self, team: Sequence[int], person: int = 0) -> str:
        people = self._product.site.people
        return joined(["you" if n == person else people[n - 1].name for n in team])

    def _part_of(self, activity: int) -> str:
        return self._graph.labels[self._graph.activities[activity].step]

    def _label(self, part: str) -> str:
        return awaited_label(self._product.by_id[part])
