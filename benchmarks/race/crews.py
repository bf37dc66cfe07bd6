"""The peers of `crew`. They count in hundredths of a second, and takeapart retimes their plans."""

import math

from benchmarks.race.peers import Order, by_cp_sat, by_pyjobshop
from takeapart.jobs import rules
from takeapart.model.plan_rows import PlanRow

_TICKS_PER_SECOND = 100


def _times_in_ticks(product, precedence):
    """Return the removal times by part and the changeover times by pair, both rounded up."""
    removals = [rules.Removal(part, None) for part in precedence.parts]
    changes = [
        [math.ceil(_TICKS_PER_SECOND * rules.changeover(product, a, b)) for b in removals]
        for a in removals
    ]
    return [math.ceil(_TICKS_PER_SECOND * part.time) for part in precedence.parts], changes


def _shared_resources(product, precedence):
    """Yield the parts that share a tool or clash, and how many may be worked on at once."""
    for tool in (tool for tool in product.tools if tool.count):
        yield [a for a, part in enumerate(precedence.parts) if part.tool == tool.name], tool.count
    yield from (([precedence.number[part] for part in pair], 1) for pair in product.clashes)


def _greedy_plan(product, precedence, time, change):
    """Schedule the part that can start earliest, until all are scheduled.

    Return (worker, start, the worker's previous part) by part.
    """
    plan = {}
    last = [None] * product.settings.workers
    shared = list(_shared_resources(product, precedence))

    def end(a):
        return plan[a][1] + time[a] if a in plan else 0

    def start(b, worker):
        competitors = (a for users, _ in shared if b in users for a in users)
        ready = max(map(end, (*precedence.direct[b], *competitors)), default=0)
        a = last[worker]
        return ready if a is None else max(ready, end(a)) + change[a][b]

    while len(plan) < len(time):
        free = (b for b in precedence.all if b not in plan and precedence.direct[b] <= plan.keys())
        start_time, b, worker = min((start(b, w), b, w) for b in free for w in range(len(last)))
        plan[b], last[worker] = (worker, start_time, last[worker]), b
    return plan


def crew_cp_sat(product, seconds, seed):
    """Model the workers as routes from one depot, with a start time for each part.

    A cumulative constraint on the workers and a limit on their total work are redundant additions.
    """
    from ortools.sat.python import cp_model

    model, precedence, workers = cp_model.CpModel(), Order(product), product.settings.workers
    time, change = _times_in_ticks(product, precedence)
    horizon = sum(time) + sum(map(max, change))
    start, ready = ([model.new_int_var(0, horizon, "") for _ in time] for _ in range(2))
    makespan = model.new_int_var(0, horizon, "")
    first_arcs = [(0, a + 1, model.new_bool_var("")) for a in precedence.all]
    arcs = [*first_arcs, *((a + 1, 0, model.new_bool_var("")) for a in precedence.all)]
    changeovers = []
    for b in precedence.all:
        model.add_max_equality(ready[b], [0, *(start[a] + time[a] for a in precedence.direct[b])])
        model.add(start[b] >= ready[b])
        model.add(makespan >= start[b] + time[b])
        for a in (a for a in precedence.all if a != b and b not in precedence.ancestors[a]):
            arcs.append((a + 1, b + 1, taken := model.new_bool_var("")))
            model.add(start[b] >= start[a] + time[a] + change[a][b]).only_enforce_if(taken)
            if product.settings.wait_then_change:
                model.add(start[b] >= ready[b] + change[a][b]).only_enforce_if(taken)
            changeovers.append(change[a][b] * taken)
    model.add_multiple_circuit(arcs)
    model.add(sum(taken for *_, taken in first_arcs) <= workers)
    model.add(workers * makespan >= sum(time) + sum(changeovers))
    intervals = [model.new_fixed_size_interval_var(start[a], time[a], "") for a in precedence.all]
    for users, count in [(precedence.all, workers), *_shared_resources(product, precedence)]:
        model.add_cumulative([intervals[a] for a in users], [1] * len(users), count)
    model.minimize(makespan)

    def read_rows(solver):
        before = {b - 1: a - 1 for a, b, taken in arcs if b and solver.boolean_value(taken)}
        worker, count = {}, 0
        for a in sorted(precedence.all, key=lambda a: solver.value(start[a])):
            worker[a] = worker.get(before[a]) or (count := count + 1)
        return [PlanRow(part=precedence.parts[a].id, worker=number) for a, number in worker.items()]

    plan = _greedy_plan(product, precedence, time, change)
    links = {(0 if a is None else a + 1, b + 1) for b, (_, _, a) in plan.items()}
    greedy = [(taken, 1) for a, b, taken in arcs if (a, b) in links]
    return by_cp_sat(
        model, seconds, seed, read_rows, greedy + [(start[b], plan[b][1]) for b in plan]
    )


def crew_pyjobshop(product, seconds, seed):
    """Model the workers as machines with setup times.

    The model cannot express `wait_then_change`, so its plans may lengthen when they are retimed.
    """
    from pyjobshop import Model, ScheduledTask, Solution

    model, precedence = Model(), Order(product)
    time, change = _times_in_ticks(product, precedence)
    workers = [model.add_machine() for _ in range(product.settings.workers)]
    shared = [
        (users, model.add_renewable(count))
        for users, count in _shared_resources(product, precedence)
    ]
    tasks = [model.add_task() for _ in time]
    for b in precedence.all:
        held = [resource for users, resource in shared if b in users]
        for worker in workers:
            model.add_mode(tasks[b], [worker, *held], time[b], [0, *[1] * len(held)])
            for a in precedence.all:
                model.add_setup_time(worker, tasks[a], tasks[b], change[a][b])
        for a in precedence.direct[b]:
            model.add_end_before_start(tasks[a], tasks[b])

    def read_rows(scheduled):
        by_start = sorted(precedence.all, key=lambda a: scheduled[a].start)
        return [
            PlanRow(part=precedence.parts[a].id, worker=scheduled[a].resources[0] + 1)
            for a in by_start
        ]

    data, plan, greedy = model.data(), _greedy_plan(product, precedence, time, change), []
    for b in precedence.all:
        mode, start_time = b * len(workers) + plan[b][0], plan[b][1]
        greedy.append(
            ScheduledTask(mode, data.modes[mode].resources, start_time, start_time + time[b])
        )
    return by_pyjobshop(model, seconds, seed, read_rows, Solution(data, greedy))
