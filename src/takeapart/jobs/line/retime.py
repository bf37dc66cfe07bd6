"""Times an edited line: in each station the rows are done in order, each as early as can be."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import groupby

from takeapart.jobs.line.check import measures
from takeapart.jobs.line.settings import with_line_defaults
from takeapart.jobs.retiming import directed, finite
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product
from takeapart.model.result import LineStep, Plan

_ROUNDS = 50  # Seniors pass delays between stations, so the times settle only after some.


def retime(product: Product, tasks: list[PlanRow], before: Plan[LineStep]) -> Plan[LineStep]:
    product = with_line_defaults(product)
    tasks = _reassigned(tasks, before)
    minimum = [0.0] * len(tasks)
    steps = first = _timed(product, tasks, minimum)
    rounds = _rounds(tasks, before)
    for _ in range(_ROUNDS):
        if not _delay_walkers(product, steps, rounds, minimum):
            break
        steps = _timed(product, tasks, minimum)
    else:
        steps = first
    cycle = product.settings.cycle or _least_cycle(product, steps, rounds)
    found = measures(product, steps, cycle)
    return Plan({name: found[name] for name in before.objectives if name in found}, tuple(steps))


def _reassigned(tasks: list[PlanRow], before: Plan[LineStep]) -> list[PlanRow]:
    """A row that names only a new station gets a worker there, and one with a new worker moves."""
    old = {step.part: step for step in before.steps}
    homes = {step.worker: step for step in before.steps}
    posts = {(step.station, step.side == "right"): step.worker for step in before.steps}
    spare = 1 + max([*homes, *(task.worker or 0 for task in tasks)])
    moved = []
    for task in tasks:
        was = old.get(task.part)
        task = replace(task, side=task.side or (was.side if was else None))
        post = task.station or 0, task.side == "right"
        stays = was is not None and (was.station, was.side == "right") == post
        if task.worker is None or (
            was and not stays and task.worker == was.worker and not was.senior
        ):
            task = replace(task, worker=posts.setdefault(post, spare + len(posts)))
        elif stays and (home := homes.get(task.worker)) and not home.senior:
            side = home.side if home.side in ("left", "right") else task.side
            task = replace(task, station=home.station, side=side)
        moved.append(task)
    # A worker's rank is said by the rows that did not come from another worker.
    own = [
        t
        for t in moved
        if t.worker not in homes or getattr(old.get(t.part), "worker", 0) == t.worker
    ]
    seniors = {task.worker for task in own if task.senior}
    seniors |= {worker for worker, home in homes.items() if home.senior} - {t.worker for t in own}
    numbers = dict(
        zip(
            sorted({t.worker or 0 for t in moved if (t.worker or 0) >= spare}),
            range(spare, 10**6),
            strict=False,
        )
    )
    return [
        replace(t, senior=t.worker in seniors, worker=numbers.get(t.worker or 0, t.worker))
        for t in moved
    ]


def _timed(product: Product, tasks: list[PlanRow], minimum: list[float]) -> list[LineStep]:
    def stop(row: int) -> tuple[bool, int]:
        back = tasks[row].side == "exit"
        return back, (tasks[row].station or 0) * (-1 if back else 1)

    out = dict.fromkeys(product.expand(product.settings.done), 0.0)
    steps: dict[int, LineStep] = {}
    for _, group in groupby(sorted(range(len(tasks)), key=stop), stop):
        waiting, free = list(group), defaultdict[int | None, float](float)
        here = [tasks[row].part for row in waiting]
        while waiting:
            heads = {tasks[row].worker: row for row in reversed(waiting)}.values()
            options = [(row, *directed(product, tasks[row], out)) for row in sorted(heads)]
            row, this, ready = next((o for o in options if o[2] < math.inf), options[0])
            task = tasks[row]
            start = max(finite(ready), free[task.worker], minimum[row])
            out[task.part] = free[task.worker] = start + (this.part.time or 0.0)
            waiting.remove(row)
            steps[row] = LineStep(
                part=task.part,
                station=task.station or 0,
                side=task.side,
                worker=task.worker or 0,
                senior=task.senior,
                start=start,
                end=out[task.part],
                direction=this.direction,
            )
        out |= dict.fromkeys(here, 0.0)
    return [steps[row] for row in range(len(tasks))]


def _rounds(tasks: list[PlanRow], before: Plan[LineStep]) -> list[list[int]]:
    """Each worker's rows in the order done. One who serves several places keeps their turns."""
    turns = defaultdict(list)
    for step in sorted(before.steps, key=lambda step: (step.start, step.end)):
        turns[step.worker].append((step.station, step.side))
    rows = defaultdict[int, list[int]](list)
    for row, task in enumerate(tasks):
        rows[task.worker or 0].append(row)
    rounds = []
    for worker, own in rows.items():
        places = defaultdict[tuple[int | None, str | None], list[int]](list)
        for row in own:
            places[tasks[row].station, tasks[row].side].append(row)
        order = []
        for index, place in enumerate(turns[worker]):
            count = 1 if place in turns[worker][index + 1 :] else len(own)
            order += places[place][:count]
            del places[place][:count]
        rounds.append(order + [row for left in places.values() for row in left])
    return rounds


def _walk(product: Product, old: LineStep, new: LineStep) -> float:
    return (product.settings.station_walk or 0.0) * abs(new.station - old.station)


def _delay_walkers(
    product: Product, steps: list[LineStep], rounds: list[list[int]], minimum: list[float]
) -> bool:
    """Puts off what a worker cannot reach in time, and says whether there was any."""
    cycle, late = product.settings.cycle or math.inf, False
    for rows in rounds:
        for index, row in enumerate(rows):
            old, new = steps[rows[index - 1]], steps[row]
            earliest = old.end + _walk(product, old, new) - (0 if index else cycle)
            if earliest > new.start + 1e-12 * old.end and (index or old.station != new.station):
                minimum[row], late = earliest, True
    return late


def _least_cycle(product: Product, steps: list[LineStep], rounds: list[list[int]]) -> float:
    ends = ((steps[rows[0]], steps[rows[-1]]) for rows in rounds)
    turns = (last.end + _walk(product, last, first) - first.start for first, last in ends)
    return max([0.0, *turns, *(step.end for step in steps)])
