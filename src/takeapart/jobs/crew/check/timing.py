"""Checks when each task starts and ends: its links, its dates, and the days of its people."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from takeapart.jobs import rules
from takeapart.jobs.crew.check.links import Demands
from takeapart.model.errors import quoted
from takeapart.model.precedence import (
    Clause,
    describe_cycle,
    find_blocking_cycle,
    removable_parts,
)
from takeapart.model.product import Product
from takeapart.model.remaining import last_finished
from takeapart.model.result import CrewStep, SequenceStep
from takeapart.model.times import describe_length


def faults(product: Product, steps: Sequence[CrewStep], tolerance: float) -> Iterator[str]:
    ready: dict[str, float] = {}
    yield from _precedence_faults(product, steps, tolerance, ready)
    site = product.site
    for step in steps:
        task, name = site.tasks[step.part], quoted(step.part)
        if step.start < task.earliest - tolerance:
            limit = f"its earliest start, {site.describe(task.earliest)}"
            limit = limit if task.earliest else "the plan begins"
            limit = f"now, {site.describe(site.now)}" if 0 < task.earliest == site.now else limit
            yield f"{name} starts at {site.describe(step.start)}, before {limit}"
        if task.deadline is not None and step.end > task.deadline + tolerance:
            deadline = site.describe(task.deadline)
            yield f"{name} ends at {site.describe(step.end)}, after its deadline, {deadline}"
    yield from _person_faults(product, steps, tolerance, ready)


def _precedence_faults(
    product: Product, steps: Sequence[CrewStep], tolerance: float, ready: dict[str, float]
) -> Iterator[str]:
    """Faults of direction, links and blocking. `ready` gains the time when each part is free."""
    site, waits = product.site, Demands(product, steps, tolerance)
    relied_on: dict[str, list[Clause]] = {step.part: [] for step in steps}
    for step in steps:
        removal = rules.removal(product, step)
        if wrong := list(rules.direction_faults(product, removal, product.settings.turn_time > 0)):
            yield from wrong
            removal = rules.Removal(removal.part, None)
        ready[step.part] = 0.0
        for clause in waits.clauses(removal):
            met = [
                wait
                for wait in clause
                if wait.moment <= (step.end if wait.link.to_end else step.start) + tolerance
            ]
            if met:
                relied_on[step.part].append(tuple(wait.parts for wait in met))
                free = min(0.0 if wait.link.to_end else wait.moment for wait in met)
                ready[step.part] = max(ready[step.part], free)
                continue
            first = min(clause, key=lambda wait: wait.moment)
            names = dict.fromkeys(wait.text or wait.last for wait in clause)
            cause = f"{first.verb} {' or '.join(map(quoted, names))}"
            event, moment = ("ends", step.end) if first.link.to_end else ("starts", step.start)
            state = "is still in"
            if first.moment < math.inf:
                state = "allows that only from" if first.text else "is out at"
                state += f" {site.describe(first.moment)}"
            when = site.describe(moment)
            yield f"{quoted(step.part)} {event} at {when}, but {cause}, which {state}"
    # Alternatives can justify each other if their tasks take no time or start together.
    out = set(removable_parts(relied_on))
    if stuck := [part for part in relied_on if part not in out]:
        yield describe_cycle(find_blocking_cycle(stuck[0], relied_on, out), "waits for")


def _person_faults(
    product: Product, steps: Sequence[CrewStep], tolerance: float, ready: dict[str, float]
) -> Iterator[str]:
    """People who are at two tasks at once, or lack the time for a changeover."""
    site = product.site
    # By person: the start and the end of each time for which a step holds them.
    holds = defaultdict(list)
    for number, part in last_finished(site).items():
        end = site.finished[part].until
        holds[number].append((end, end, rules.removal(product, SequenceStep(part))))
    for step in steps:
        if site.tasks[step.part].split == "handover":
            spans = [(segment.start, segment.end, segment.workers) for segment in step.segments]
        else:
            spans = [(step.start, step.end, step.segments[0].workers)]
        for start, end, team in spans:
            for number in set(team):
                holds[number].append((start, end, rules.removal(product, step)))
    for number, held in sorted(holds.items()):
        person = site.people[number - 1]
        # Sorting by the middle keeps a task that takes no time in its place.
        held.sort(key=lambda hold: hold[0] + hold[1])
        for (_, free, old), (start, _, new) in pairwise(held):
            if old.part is new.part:
                continue
            starts = (
                f"{quoted(person.name)} turns to {quoted(new.part.id)} at {site.describe(start)}"
            )
            if start < free - tolerance:
                until = site.describe(free)
                yield f"{starts}, but is busy with {quoted(old.part.id)} until {until}"
            elif changeover := rules.changeover(product, old, new):
                begins = (
                    max(free, ready[new.part.id]) if product.settings.wait_then_change else free
                )
                arrives = person.calendar.after(begins, changeover, tolerance)
                if start < arrives - tolerance:
                    yield (
                        f"{starts}, but cannot be there before {site.describe(arrives)}: the "
                        f"changeover from {quoted(old.part.id)} takes "
                        f"{describe_length(changeover)} of working time "
                        f"from {site.describe(begins)}"
                    )
