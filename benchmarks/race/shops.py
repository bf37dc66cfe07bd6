"""The peers of `shop`. Neither can route vehicles, so shops with a map are not raced."""

from collections import Counter

from benchmarks.race.peers import by_cp_sat, by_pyjobshop
from takeapart.model.plan_rows import PlanRow


def _flat_steps(shop):
    """Return (job, step number from 1, time by machine) for every step, job by job."""
    return [(job, n, times) for job, steps in shop.jobs.items() for n, times in enumerate(steps, 1)]


def shop_cp_sat(shop, seconds, seed):
    """Model steps as optional intervals on machines, and vehicles as routes through the trips."""
    from ortools.sat.python import cp_model

    model, steps, floor = cp_model.CpModel(), _flat_steps(shop), shop.floor
    longest = int(max((d.seconds for d in floor.drives[0].values()), default=0)) if floor else 0
    horizon = int(sum(max(times.values()) + 2 * longest for *_, times in steps))
    start, end = ([model.new_int_var(0, horizon, "") for _ in steps] for _ in range(2))
    assigned = [{machine: model.new_bool_var("") for machine in times} for *_, times in steps]
    makespan = model.new_int_var(0, horizon, "")
    intervals = {machine: [] for machine in shop.machines}
    for s, (_, number, times) in enumerate(steps):
        model.add_exactly_one(assigned[s].values())
        model.add(end[s] == start[s] + sum(int(times[m]) * assigned[s][m] for m in times))
        model.add(makespan >= end[s])
        if number > 1:
            model.add(start[s] >= end[s - 1])
        for machine, time in times.items():
            intervals[machine].append(
                model.new_optional_fixed_size_interval_var(
                    start[s], int(time), assigned[s][machine], ""
                )
            )
    for machine, machine_intervals in intervals.items():
        model.add_no_overlap(machine_intervals)
        model.add(
            makespan
            >= sum(
                int(step[2][machine]) * assigned[s][machine]
                for s, step in enumerate(steps)
                if machine in assigned[s]
            )
        )
    by_step_number = sorted(range(len(steps)), key=lambda s: steps[s][1])
    loads = Counter()
    chosen = {}
    for s in by_step_number:
        chosen[s] = min(steps[s][2], key=lambda machine: loads[machine] + steps[s][2][machine])
        loads[chosen[s]] += steps[s][2][chosen[s]]
    greedy, read_trips = [], lambda _: []
    if floor:
        arcs, read_trips = _add_trips(model, shop, steps, assigned, start, end, horizon)
        moved = [s + 1 for s in by_step_number if steps[s][1] == 1 or chosen[s] != chosen[s - 1]]
        links = set(zip([0] * shop.settings.vehicles + moved, moved, strict=False))
        greedy = [(assigned[s][machine], 1) for s, machine in chosen.items()]
        greedy += [(taken, 1) for a, b, taken in arcs if (a, b) in links]
    model.minimize(makespan)

    def read_rows(solver):
        work = [
            PlanRow(
                job=job,
                step=n,
                machine=next(m for m in times if solver.value(assigned[s][m])),
                start=solver.value(start[s]),
            )
            for s, (job, n, times) in enumerate(steps)
        ]
        return sorted([*read_trips(solver), *work], key=lambda task: task.start)

    return by_cp_sat(model, seconds, seed, read_rows, greedy)


def _add_trips(model, shop, steps, assigned, start, end, horizon):
    """Add an optional trip before each step, and the vehicles' routes through those trips.

    Return the arcs of the routes, and a function that reads the trips' rows from a solver.
    """
    depot, indices = shop.floor.depot, range(len(steps))

    def travel(a, b):
        return int(shop.travel[a][b]) if a != b else 0

    origins = [assigned[s - 1] if steps[s][1] > 1 else {depot: 1} for s in indices]
    leave, arrive, drive = ([model.new_int_var(0, horizon, "") for _ in steps] for _ in range(3))
    needed, arcs, first_arcs, intervals = [model.new_bool_var("") for _ in steps], [], [], []
    for s in indices:
        for a, there in origins[s].items():
            for b, here in assigned[s].items():
                model.add(drive[s] == travel(a, b)).only_enforce_if(there, here)
                model.add(needed[s] == (a != b)).only_enforce_if(there, here)
        intervals.append(model.new_interval_var(leave[s], drive[s], arrive[s], ""))
        model.add(start[s] >= arrive[s])
        model.add(leave[s] >= (end[s - 1] if steps[s][1] > 1 else 0))
        first_arcs.append(model.new_bool_var(""))
        arcs += [
            (s + 1, s + 1, ~needed[s]),
            (0, s + 1, first_arcs[s]),
            (s + 1, 0, model.new_bool_var("")),
        ]
        model.add(
            leave[s] >= sum(travel(depot, a) * there for a, there in origins[s].items())
        ).only_enforce_if(first_arcs[s])
        for r in (r for r in indices if r < s or steps[r][0] != steps[s][0]):
            arcs.append((r + 1, s + 1, taken := model.new_bool_var("")))
            for b, here in assigned[r].items():
                empty = sum(travel(b, a) * there for a, there in origins[s].items())
                model.add(leave[s] >= arrive[r] + empty).only_enforce_if(taken, here)
    model.add_multiple_circuit(arcs)
    model.add(sum(first_arcs) <= shop.settings.vehicles)
    model.add_cumulative(intervals, [1] * len(intervals), shop.settings.vehicles)

    def read_trips(solver):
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
                vehicle=number,
                start=solver.value(leave[s]),
            )
            for s, number in vehicle.items()
        ]

    return arcs, read_trips


def shop_pyjobshop(shop, seconds, seed):
    """Model a flexible job shop without vehicles."""
    from pyjobshop import Model

    model, steps = Model(), _flat_steps(shop)
    machines = {name: model.add_machine() for name in shop.machines}
    jobs = {name: model.add_job() for name in shop.jobs}
    tasks = [model.add_task(jobs[job]) for job, _, _ in steps]
    for s, (_, number, times) in enumerate(steps):
        for machine, time in times.items():
            model.add_mode(tasks[s], machines[machine], int(time))
        if number > 1:
            model.add_end_before_start(tasks[s - 1], tasks[s])

    def read_rows(scheduled):
        work = (
            PlanRow(
                job=job, step=number, machine=shop.machines[task.resources[0]], start=task.start
            )
            for (job, number, _), task in zip(steps, scheduled, strict=True)
        )
        return sorted(work, key=lambda task: task.start)

    return by_pyjobshop(model, seconds, seed, read_rows)
