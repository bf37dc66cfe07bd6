"""Times an edited line plan. Each station does its rows in order, each as early as possible."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import chain, groupby

from takeapart.jobs.line.check import measures
from takeapart.jobs.line.loads import changeover, loads_of
from takeapart.jobs.line.settings import with_line_defaults
from takeapart.jobs.retiming import choose_direction, finite_or_zero
from takeapart.model.errors import NoPlanError, quoted
from takeapart.model.plan_rows import PlanRow
from takeapart.model.product import Product
from takeapart.model.result import LineStep, Plan

# Walking seniors carry delays between stations, so timing is repeated until nothing changes.
_MAX_PASSES = 50


def retime(product: Product, tasks: list[PlanRow], before: Plan[LineStep]) -> Plan[LineStep]:
    """Return the plan of the edited rows `tasks`. `before` is the plan that was edited."""
    product = with_line_defaults(product)
    tasks = _complete_edits(tasks, before, len(product.line_rules.names))
    _require_able_workers(product, tasks)
    release = [0.0] * len(tasks)
    steps = first = _schedule(product, tasks, release)
    routes = _routes(tasks, before)
    for _ in range(_MAX_PASSES):
        if not _delay_for_walks(product, steps, routes, release):
            break
        steps = _schedule(product, tasks, release)
    else:
        steps = first
    cycle = product.settings.cycle or _shortest_cycle(product, steps, routes)
    values = measures(product, steps, cycle)
    return Plan({name: values[name] for name in before.objectives if name in values}, tuple(steps))


def _require_able_workers(product: Product, tasks: list[PlanRow]) -> None:
    """Raise NoPlanError for the rows that have no time, as their worker cannot do them."""
    rules, faults = product.line_rules, []
    for task in tasks if rules.names else ():
        given = f"{quoted(task.part)} is given to worker {task.worker}"
        if not 1 <= (task.worker or 0) <= len(rules.names):
            faults.append(f"{given}, but crew has {len(rules.names)}")
        elif rules.time(product.by_id[task.part], task.worker or 0) == math.inf:
            faults.append(f"{given}, who cannot do it")
    if faults:
        raise NoPlanError("\n".join(faults))


def _complete_edits(tasks: list[PlanRow], before: Plan[LineStep], people: int) -> list[PlanRow]:
    """Return the rows with what their edits imply.

    A row that was given only a new station gets a worker there. One that was given only a new
    worker moves to that worker's station, unless the worker is a senior or all the worker's rows
    were handed over too. If there are unlike `people`, a new station gets the first who is free.
    """
    old = {step.part: step for step in before.steps}
    last_step_of = {step.worker: step for step in before.steps}
    worker_at = {(step.station, step.side == "right"): step.worker for step in before.steps}
    first_new = 1 + max([*last_step_of, *(task.worker or 0 for task in tasks)])
    named = {task.worker for task in tasks} | last_step_of.keys()
    free = [number for number in range(1, people + 1) if number not in named]
    for number in range(1, people + 1):
        # One whose rows all go to a station that nobody has goes along with them.
        places = {(t.station or 0, False) for t in tasks if t.worker == number}
        if len(places) == 1:
            worker_at.setdefault(places.pop(), number)
    # Two workers who exchange their stations keep none of their rows.
    keeping = {t.worker for t in tasks if getattr(old.get(t.part), "worker", None) == t.worker}
    moved = []
    for task in tasks:
        old_step = old.get(task.part)
        task = replace(task, side=task.side or (old_step.side if old_step else None))
        location = task.station or 0, task.side == "right"
        stays = old_step is not None and (old_step.station, old_step.side == "right") == location
        if task.worker is None or (
            old_step and not stays and task.worker == old_step.worker and not old_step.senior
        ):
            task = replace(task, worker=worker_at.setdefault(location, first_new + len(worker_at)))
        elif (
            stays
            and (last_step := last_step_of.get(task.worker))
            and not last_step.senior
            and (task.worker in keeping or not people)
        ):
            side = last_step.side if last_step.side in ("left", "right") else task.side
            task = replace(task, station=last_step.station, side=side)
        moved.append(task)
    # Whether a worker is a senior is read from the rows that did not come from another worker.
    not_handed_over = [
        t
        for t in moved
        if t.worker not in last_step_of or getattr(old.get(t.part), "worker", 0) == t.worker
    ]
    seniors = {task.worker for task in not_handed_over if task.senior}
    old_seniors = {worker for worker, step in last_step_of.items() if step.senior}
    seniors |= old_seniors - {t.worker for t in not_handed_over}
    new_workers = sorted({t.worker or 0 for t in moved if (t.worker or 0) >= first_new})
    numbers = dict(zip(new_workers, chain(free, range(first_new, 10**6)), strict=False))
    return [
        replace(t, senior=t.worker in seniors, worker=numbers.get(t.worker or 0, t.worker))
        for t in moved
    ]


def _schedule(product: Product, tasks: list[PlanRow], release: list[float]) -> list[LineStep]:
    """Time the rows along the unit's path, none before its `release`. Return a step for each."""

    def stop(row: int) -> tuple[bool, int]:
        on_exit_leg = tasks[row].side == "exit"
        return on_exit_leg, (tasks[row].station or 0) * (-1 if on_exit_leg else 1)

    out = dict.fromkeys(product.expand(product.settings.done), 0.0)
    steps: dict[int, LineStep] = {}
    for _, group in groupby(sorted(range(len(tasks)), key=stop), stop):
        waiting, free = list(group), defaultdict[int | None, float](float)
        here = [tasks[row].part for row in waiting]
        while waiting:
            next_rows = {tasks[row].worker: row for row in reversed(waiting)}.values()
            options = [
                (row, *choose_direction(product, tasks[row], out)) for row in sorted(next_rows)
            ]
            row, this, ready = next((o for o in options if o[2] < math.inf), options[0])
            task = tasks[row]
            start = max(finite_or_zero(ready), free[task.worker], release[row])
            out[task.part] = free[task.worker] = start + product.line_rules.time(
                this.part, task.worker or 0
            )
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


def _routes(tasks: list[PlanRow], before: Plan[LineStep]) -> list[list[int]]:
    """Return each worker's rows in the order that they are done.

    A worker who serves several stations or legs visits them in the same order as in `before`.
    """
    visits = defaultdict(list)
    for step in sorted(before.steps, key=lambda step: (step.start, step.end)):
        visits[step.worker].append((step.station, step.side))
    rows = defaultdict[int, list[int]](list)
    for row, task in enumerate(tasks):
        rows[task.worker or 0].append(row)
    routes = []
    for worker, worker_rows in rows.items():
        rows_at = defaultdict[tuple[int | None, str | None], list[int]](list)
        for row in worker_rows:
            rows_at[tasks[row].station, tasks[row].side].append(row)
        order = []
        for index, location in enumerate(visits[worker]):
            count = 1 if location in visits[worker][index + 1 :] else len(worker_rows)
            order += rows_at[location][:count]
            del rows_at[location][:count]
        routes.append(order + [row for left in rows_at.values() for row in left])
    return routes


def _time_between(product: Product, old: LineStep, new: LineStep, returns: bool) -> float:
    """A worker's walk and changeover. If `returns`, `new` is the next cycle's first task."""
    walk = (product.settings.station_walk or 0.0) * abs(new.station - old.station)
    return walk + changeover(product, old.part, new.part, returns)


def _delay_for_walks(
    product: Product, steps: list[LineStep], routes: list[list[int]], release: list[float]
) -> bool:
    """Raise `release` for each row that its worker cannot reach in time. Return whether any was."""
    cycle, late = product.settings.cycle or math.inf, False
    shares_stations = (
        product.settings.layout == "two-sided" or product.settings.workers_per_side > 1
    )
    for rows in routes:
        delay = 0.0  # of the row before, which holds up the next as well
        for index, row in enumerate(rows):
            old, new = steps[rows[index - 1]], steps[row]
            between = _time_between(product, old, new, not index)
            earliest = old.end + delay + between - (0 if index else cycle)
            # A later start gains time for the way back only if it saves waiting for others.
            may_gain = old.station != new.station or (
                between and shares_stations and earliest < between
            )
            delay = 0.0
            if earliest > new.start + 1e-12 * old.end and (index or may_gain):
                release[row], late, delay = earliest, True, earliest - new.start
    return late


def _shortest_cycle(product: Product, steps: list[LineStep], routes: list[list[int]]) -> float:
    """The shortest cycle that holds every step and scenario, and each worker's way back."""
    ends = ((steps[rows[0]], steps[rows[-1]]) for rows in routes)
    round_trips = (
        last.end + _time_between(product, last, first, True) - first.start for first, last in ends
    )
    scenarios = product.line_rules.scenarios
    needs = (load.need(scenario) for load in loads_of(product, steps) for scenario in scenarios)
    return max([0.0, *round_trips, *needs, *(step.end for step in steps)])
