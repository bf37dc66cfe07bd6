"""The work that is left at `now`, as a product that a crew's search can plan like any other."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

from takeapart.model.past import Past
from takeapart.model.product import Product
from takeapart.model.progress import Begun
from takeapart.model.result import CrewStep, Segment
from takeapart.model.site import Balance, Site, Task
from takeapart.model.staffing import ANYONE


class RemainingSite(Site):
    """A site at which nothing starts before `now`, and running tasks have only their rest to do."""

    def __init__(self, product: Product, whole: Site, past: Past) -> None:
        super().__init__(product)
        self._whole, self._past = whole, past
        self.now, self.finished, self.running = past.now, past.finished, past.running

    @cached_property
    def tasks(self) -> Mapping[str, Task]:
        return {part: self._remaining(part, task) for part, task in self._whole.tasks.items()}

    def _remaining(self, part: str, task: Task) -> Task:
        if (begun := self.running.get(part)) is None:
            time = self._past.shortened.get(part, task.time)
            return task._replace(time=time, earliest=max(task.earliest, self.now))
        task = task._replace(time=begun.remaining, earliest=self.now)
        if begun.handed_over:
            return task
        # Its end is settled, so a deadline could only make every plan invalid.
        roles = ((ANYONE, len(begun.team)),) if begun.team else ()
        return task._replace(
            workers=len(begun.team), roles=roles, assigned=begun.team, split="pause", deadline=None
        )

    @cached_property
    def balances(self) -> tuple[Balance, ...]:
        """Masses that have begun to leave count as gone. If they exceed a limit, it is raised."""
        found, gone = [], self.finished.keys() | self.running.keys()
        for sides, limit, masses, level in self._whole.balances:
            level += sum(mass for part, mass in masses.items() if part in gone)
            left = {part: mass for part, mass in masses.items() if part not in gone}
            found.append(Balance(sides, max(limit, abs(level)), left, level))
        return tuple(found)


def remaining_work(product: Product) -> Product:
    """The product without what has happened: finished parts are done, and running ones are free.

    Without `progress` and `now` it is the product itself. The result must not be copied, because a
    copy gets an ordinary site.
    """
    if not product.has_past:
        return product
    past, settings = product.past, product.settings
    parts = []
    for part in product.parts:
        if part.id in past.running or part.id in past.finished:
            exits, part = tuple(product.exits[part.id]), copy(part)
            # The table does not say which way a part takes, but all its teams must take one.
            if part.id in past.running and past.running[part.id].handed_over:
                exits = exits[:1]
            is_unknown = part.id in past.finished and len(exits) > 1
            vars(part).update(after=(), direction=() if is_unknown else exits)
        parts.append(part)
    begun = past.running.keys() | past.finished.keys()
    left = product.with_parts(parts, [row for row in product.blocking if row[0] not in begun])
    targets = (*settings.targets, *past.running) if settings.targets else ()
    done = sorted(product.expand(settings.done) - begun)
    vars(left)["settings"] = replace(settings, targets=targets, done=(*done, *past.finished))
    vars(left)["site"] = RemainingSite(left, product.site, past)
    return left


def with_teams(product: Product, steps: Sequence[CrewStep], names: Sequence[str]) -> Product:
    """The product with the people of a plan in each row of `progress` that names nobody.

    `names` are those of the plan's people. If there are none, their numbers are taken.
    """
    if not any(row.has_begun and not row.workers for row in product.progress):
        return product
    site, by_part, rows = product.site, {step.part: step for step in steps}, []
    now = product.settings.now
    moment = 0.0 if now is None else site.seconds(now, False, '"now"')
    for row in product.progress:
        if row.has_begun and not row.workers and (step := by_part.get(row.part)):
            begun = [segment for segment in step.segments if segment.start < moment]
            numbers = (begun or step.segments[:1])[-1].workers
            team = [names[n - 1] if 0 < n <= len(names) else str(n) for n in numbers]
            if all(map(site.number_of, team)):
                vars(row := copy(row))["workers"] = tuple(team)
        rows.append(row)
    return product.with_tables(progress=tuple(rows))


def past_segments(site: Site, part: str, begun: Begun, end: float) -> tuple[Segment, ...]:
    """The work on a task from its start to `end`, without the times at which its team was off."""
    periods = list(site.team_calendar(part, begun.team).periods(begun.start, end))
    moments = [moment for period in periods for moment in period]
    if part in site.finished or not periods:
        moments[-1:] = [end] if periods else [begun.start, end]
    moments[0] = begun.start
    return tuple(
        Segment(a, b, begun.team) for a, b in zip(moments[::2], moments[1::2], strict=True)
    )


def open_steps(site: Site, steps: Sequence[CrewStep]) -> Iterator[CrewStep]:
    """The steps as a plan for the remaining work: a running one starts `now`, and has its rest."""
    for step in steps:
        if step.part in site.running:
            rest = tuple(
                Segment(max(segment.start, site.now), segment.end, segment.workers)
                for segment in step.segments
                if segment.end > site.now
            )
            worker = next(iter(rest[0].workers), 0) if rest else step.worker
            yield CrewStep(step.part, worker, site.now, step.end, step.direction, rest)
        elif step.part not in site.finished:
            yield step


def known_moments(site: Site, parts: Sequence[str], by_end: bool) -> dict[str, float]:
    """When some parts ended or started, for those of which that lies in the past."""
    if not site.finished and not site.running:
        return {}
    if by_end:
        return {part: site.finished[part].until for part in parts if part in site.finished}
    begun = ((part, site.finished.get(part) or site.running.get(part)) for part in parts)
    return {part: work.start for part, work in begun if work}


def last_finished(site: Site) -> dict[int, str]:
    """By person: the finished part from which their next changeover counts."""
    by_end = sorted(site.finished, key=lambda part: site.finished[part].until)
    busy = {
        number for begun in site.running.values() if begun.until > site.now for number in begun.team
    }
    return {n: part for part in by_end for n in site.finished[part].team if n not in busy}
