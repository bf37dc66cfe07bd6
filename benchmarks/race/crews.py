"""The peers of `crew`. They count in hundredths of a second, and takeapart times their plans."""

import math

from benchmarks.race.answers import Order, by_cp_sat, by_pyjobshop
from takeapart.jobs import rules
from takeapart.model.plan_rows import PlanRow

_TICKS = 100


def _times(product, order):
    ways = [rules.Removal(part, None) for part in order.parts]
    changes = [[math.ceil(_TICKS * rules.changeover(product, a, b)) for b in ways] for a in ways]
    return [math.ceil(_TICKS * part.time) for part in order.parts], changes


def _shared(product, order):
    """Each set of parts that share a tool or a place, with how many may be worked on at once."""
    for tool in (tool for tool in product.tools if tool.count):
        yield [a for a, part in enumerate(order.parts) if part.tool == tool.name], tool.count
    yield from (([order.number[part] for part in pair], 1) for pair in product.clashes)


def _greedy(product, order, time, change):
    """By part, in turn: its worker, its start, and the worker's part before it."""
    plan, last, shared = {}, [None] * product.settings.workers, list(_shared(product, order))

    def end(a):
        return plan[a][1] + time[a] if a in plan else 0

    def start(b, worker):
        rivals = (a for users, _ in shared if b in users for a in users)
        ready, a = max(map(end, (*order.direct[b], *rivals)), default=0), last[worker]
        return ready if a is None else max(ready, end(a)) + change[a][b]

    while len(plan) < len(time):
        free = (b for b in order.all if b not in plan and order.direct[b] <= plan.keys())
        at, b, worker = min((start(b, w), b, w) for b in free for w in range(len(last)))
        plan[b], last[worker] = (worker, at, last[worker]), b
    return plan


def crew_cp_sat(product, seconds, seed):
    """Routes from one depot, with start times, and a redundant cumulative and work constraint."""
    from ortools.sat.python import cp_model

    model, order, workers = cp_model.CpModel(), Order(product), product.settings.workers
    time, change = _times(product, order)
    horizon = sum(time) + sum(map(max, change))
    start, ready = ([model.new_int_var(0, horizon, "") for _ in time] for _ in range(2))
    end = model.new_int_var(0, horizon, "")
    firsts = [(0, a + 1, model.new_bool_var("")) for a in order.all]
    arcs = [*firsts, *((a + 1, 0, model.new_bool_var("")) for a in order.all)]
    spent = []
    for b in order.all:
        model.add_max_equality(ready[b], [0, *(start[a] + time[a] for a in order.direct[b])])
        model.add(start[b] >= ready[b])
        model.add(end >= start[b] + time[b])
        for a in (a for a in order.all if a != b and b not in order.ancestors[a]):
            arcs.append((a + 1, b + 1, taken := model.new_bool_var("")))
            model.add(start[b] >= start[a] + time[a] + change[a][b]).only_enforce_if(taken)
            if product.settings.wait_then_change:
                model.add(start[b] >= ready[b] + change[a][b]).only_enforce_if(taken)
            spent.append(change[a][b] * taken)
    model.add_multiple_circuit(arcs)
    model.add(sum(taken for *_, taken in firsts) <= workers)
    model.add(workers * end >= sum(time) + sum(spent))
    spans = [model.new_fixed_size_interval_var(start[a], time[a], "") for a in order.all]
    for users, count in [(order.all, workers), *_shared(product, order)]:
        model.add_cumulative([spans[a] for a in users], [1] * len(users), count)
    model.minimize(end)

    def tasks(solver):
        before = {b - 1: a - 1 for a, b, taken in arcs if b and solver.boolean_value(taken)}
        worker, count = {}, 0
        for a in sorted(order.all, key=lambda a: solver.value(start[a])):
            worker[a] = worker.get(before[a]) or (count := count + 1)
        return [PlanRow(part=order.parts[a].id, worker=own) for a, own in worker.items()]

    plan = _greedy(product, order, time, change)
    links = {(0 if a is None else a + 1, b + 1) for b, (_, _, a) in plan.items()}
    greedy = [(taken, 1) for a, b, taken in arcs if (a, b) in links]
    return by_cp_sat(model, seconds, seed, tasks, greedy + [(start[b], plan[b][1]) for b in plan])


def crew_pyjobshop(product, seconds, seed):
    """Workers are machines with setup times. It cannot say `wait_then_change`, so that costs it."""
    from pyjobshop import Model, ScheduledTask, Solution

    model, order = Model(), Order(product)
    time, change = _times(product, order)
    workers = [model.add_machine() for _ in range(product.settings.workers)]
    shared = [(users, model.add_renewable(count)) for users, count in _shared(product, order)]
    jobs = [model.add_task() for _ in time]
    for b in order.all:
        held = [resource for users, resource in shared if b in users]
        for worker in workers:
            model.add_mode(jobs[b], [worker, *held], time[b], [0, *[1] * len(held)])
            for a in order.all:
                model.add_setup_time(worker, jobs[a], jobs[b], change[a][b])
        for a in order.direct[b]:
            model.add_end_before_start(jobs[a], jobs[b])

    def tasks(found):
        turns = sorted(order.all, key=lambda a: found[a].start)
        return [PlanRow(part=order.parts[a].id, worker=found[a].resources[0] + 1) for a in turns]

    data, plan, greedy = model.data(), _greedy(product, order, time, change), []
    for b in order.all:
        mode, at = b * len(workers) + plan[b][0], plan[b][1]
        greedy.append(ScheduledTask(mode, data.modes[mode].resources, at, at + time[b]))
    return by_pyjobshop(model, seconds, seed, tasks, Solution(data, greedy))
