"""The peers of `shop`. Neither can route, so the shops with a map have none."""

from collections import Counter

from benchmarks.race.answers import by_cp_sat, by_pyjobshop
from takeapart.model.plan_rows import PlanRow


def _steps(shop):
    return [(job, n, own) for job, steps in shop.jobs.items() for n, own in enumerate(steps, 1)]


def shop_cp_sat(shop, seconds, seed):
    """Optional intervals on machines, and the vehicles' routes through the trips."""
    from ortools.sat.python import cp_model

    model, steps, floor = cp_model.CpModel(), _steps(shop), shop.floor
    longest = int(max((d.seconds for d in floor.drives[0].values()), default=0)) if floor else 0
    horizon = int(sum(max(own.values()) + 2 * longest for *_, own in steps))
    start, end = ([model.new_int_var(0, horizon, "") for _ in steps] for _ in range(2))
    on = [{machine: model.new_bool_var("") for machine in own} for *_, own in steps]
    makespan, spans = model.new_int_var(0, horizon, ""), {machine: [] for machine in shop.machines}
    for s, (_, number, own) in enumerate(steps):
        model.add_exactly_one(on[s].values())
        model.add(end[s] == start[s] + sum(int(own[m]) * on[s][m] for m in own))
        model.add(makespan >= end[s])
        if number > 1:
            model.add(start[s] >= end[s - 1])
        for machine, time in own.items():
            spans[machine].append(
                model.new_optional_fixed_size_interval_var(start[s], int(time), on[s][machine], "")
            )
    for machine, own in spans.items():
        model.add_no_overlap(own)
        model.add(
            makespan
            >= sum(
                int(step[2][machine]) * on[s][machine]
                for s, step in enumerate(steps)
                if machine in on[s]
            )
        )
    turns, loads, chosen = sorted(range(len(steps)), key=lambda s: steps[s][1]), Counter(), {}
    for s in turns:
        chosen[s] = min(steps[s][2], key=lambda machine: loads[machine] + steps[s][2][machine])
        loads[chosen[s]] += steps[s][2][chosen[s]]
    greedy, trips = [], lambda _: []
    if floor:
        arcs, trips = _trips(model, shop, steps, on, start, end, horizon)
        moved = [s + 1 for s in turns if steps[s][1] == 1 or chosen[s] != chosen[s - 1]]
        links = set(zip([0] * shop.settings.vehicles + moved, moved, strict=False))
        greedy = [(on[s][machine], 1) for s, machine in chosen.items()]
        greedy += [(taken, 1) for a, b, taken in arcs if (a, b) in links]
    model.minimize(makespan)

    def tasks(solver):
        work = [
            PlanRow(
                job=job,
                step=n,
                machine=next(m for m in own if solver.value(on[s][m])),
                start=solver.value(start[s]),
            )
            for s, (job, n, own) in enumerate(steps)
        ]
        return sorted([*trips(solver), *work], key=lambda task: task.start)

    return by_cp_sat(model, seconds, seed, tasks, greedy)


def _trips(model, shop, steps, on, start, end, horizon):
    """Adds a trip to each step, and returns the arcs, and what reads the trips from a solution."""
    depot, every = shop.floor.depot, range(len(steps))

    def travel(a, b):
        return int(shop.travel[a][b]) if a != b else 0

    origins = [on[s - 1] if steps[s][1] > 1 else {depot: 1} for s in every]
    leave, arrive, drive = ([model.new_int_var(0, horizon, "") for _ in steps] for _ in range(3))
    needed, arcs, firsts, spans = [model.new_bool_var("") for _ in steps], [], [], []
    for s in every:
        for a, there in origins[s].items():
            for b, here in on[s].items():
                model.add(drive[s] == travel(a, b)).only_enforce_if(there, here)
                model.add(needed[s] == (a != b)).only_enforce_if(there, here)
        spans.append(model.new_interval_var(leave[s], drive[s], arrive[s], ""))
        model.add(start[s] >= arrive[s])
        model.add(leave[s] >= (end[s - 1] if steps[s][1] > 1 else 0))
        firsts.append(model.new_bool_var(""))
        arcs += [
            (s + 1, s + 1, ~needed[s]),
            (0, s + 1, firsts[s]),
            (s + 1, 0, model.new_bool_var("")),
        ]
        model.add(
            leave[s] >= sum(travel(depot, a) * own for a, own in origins[s].items())
        ).only_enforce_if(firsts[s])
        for r in (r for r in every if r < s or steps[r][0] != steps[s][0]):
            arcs.append((r + 1, s + 1, taken := model.new_bool_var("")))
            for b, here in on[r].items():
                empty = sum(travel(b, a) * own for a, own in origins[s].items())
                model.add(leave[s] >= arrive[r] + empty).only_enforce_if(taken, here)
    model.add_multiple_circuit(arcs)
    model.add(sum(firsts) <= shop.settings.vehicles)
    model.add_cumulative(spans, [1] * len(spans), shop.settings.vehicles)

    def tasks(solver):
        before = {
            b - 1: a - 1 for a, b, taken in arcs if b and a != b and solver.boolean_value(taken)
        }
        vehicle, count = {}, 0
        for s in sorted(before, key=lambda s: solver.value(leave[s])):
            vehicle[s] = vehicle.get(before[s]) or (count := count + 1)
        return [
            PlanRow(
                job=steps[s][0],
                step=steps[s][1],
                carries=True,
                vehicle=own,
                start=solver.value(leave[s]),
            )
            for s, own in vehicle.items()
        ]

    return arcs, tasks


def shop_pyjobshop(shop, seconds, seed):
    from pyjobshop import Model

    model, steps = Model(), _steps(shop)
    machines = {name: model.add_machine() for name in shop.machines}
    jobs = {name: model.add_job() for name in shop.jobs}
    added = [model.add_task(jobs[job]) for job, _, _ in steps]
    for s, (_, number, own) in enumerate(steps):
        for machine, time in own.items():
            model.add_mode(added[s], machines[machine], int(time))
        if number > 1:
            model.add_end_before_start(added[s - 1], added[s])

    def tasks(found):
        work = (
            PlanRow(job=job, step=number, machine=shop.machines[own.resources[0]], start=own.start)
            for (job, number, _), own in zip(steps, found, strict=True)
        )
        return sorted(work, key=lambda task: task.start)

    return by_pyjobshop(model, seconds, seed, tasks)
