"""Oracles: exact optima of small inputs, found without takeapart's searches.

They are slow, and written to be obviously correct.
"""

import math
from functools import cache
from itertools import permutations

from takeapart.jobs import rules
from takeapart.jobs.rules import Removal
from takeapart.jobs.sequence.check import cost

_TICKS_PER_SECOND = 10**6  # CP-SAT needs whole numbers


def removal_scope(product):
    """Return the parts already out, those that must come out, and all useful removals."""
    done = product.expand(product.settings.done)
    wanted = product.expand(product.settings.targets or product.by_id) - done
    useful = set(wanted)
    for _ in product.parts:
        for part in list(useful):
            options = [option for clause in product.needs[part] for option in clause]
            useful |= set().union(*options, *product.exits[part].values()) - done
    removals = [
        Removal(product.by_id[part], direction)
        for part in sorted(useful)
        for direction in product.exits[part] or [None]
    ]
    return done, wanted, removals


def least_cost(product):
    """Return the optimum of `sequence`, by dynamic programming over (parts out, last removal)."""
    done, wanted, removals = removal_scope(product)
    added = {
        (a, b): cost(product, [removals[a], removals[b]]) - cost(product, [removals[a]])
        for a, b in permutations(range(len(removals)), 2)
    } | {(None, b): cost(product, [step]) for b, step in enumerate(removals)}
    # A layer maps each set of removed parts to its least cost for each last removal.
    layer, best = {frozenset(done): {None: 0.0}}, math.inf
    while layer:
        following = {}
        for out, values in layer.items():
            if wanted <= out:
                best = min(best, *values.values())
            times = dict.fromkeys(out, 0.0)
            for b, step in enumerate(removals):
                if step.part.id not in out and rules.ready_time(product, step, times)[0] == 0:
                    value = min(value + added[a, b] for a, value in values.items())
                    following.setdefault(out | {step.part.id}, {})[b] = value
        layer = following
    return best


def least_makespan(product):
    """Return the optimum of `crew`, by trying every order of starts and choice of workers."""
    done, wanted, removals = removal_scope(product)
    settings = product.settings
    counts = {tool.name: tool.count for tool in product.tools}
    clashes = {*product.clashes, *((b, a) for a, b in product.clashes)}
    best = math.inf

    def resources_free_at(part, scheduled):
        busy = [(other, end) for other, end in scheduled if other.time and part.time]
        ends = sorted((end for other, end in busy if other.tool == part.tool), reverse=True)
        taken = ends[counts[part.tool] - 1 :] if counts.get(part.tool) else []
        return max([0, *taken, *(end for other, end in busy if (other.id, part.id) in clashes)])

    def extend(scheduled, worker_states, previous_start):
        nonlocal best
        out = dict.fromkeys(done, 0.0) | {part.id: end for part, end in scheduled}
        if wanted <= out.keys():
            best = min(best, max(out.values()))
            return
        for step in (step for step in removals if step.part.id not in out):
            ready, _ = rules.ready_time(product, step, out)
            for worker in range(min(len(worker_states) + 1, settings.workers)):
                last, free = worker_states[worker] if worker < len(worker_states) else (None, 0.0)
                change = rules.changeover(product, last, step) if last else 0.0
                arrival = (max(free, ready) if settings.wait_then_change else free) + change
                start = max(ready, arrival, resources_free_at(step.part, scheduled))
                end = start + step.part.time
                if previous_start <= start and max([end, *out.values()]) < best:
                    crew = [*worker_states[:worker], (step, end), *worker_states[worker + 1 :]]
                    extend([*scheduled, (step.part, end)], crew, start)

    extend([], [], 0.0)
    return best


def cp_sat_makespan_bounds(product, seconds):
    """Return a lower and an upper bound for `crew` from CP-SAT, to within a millisecond."""
    from ortools.sat.python import cp_model

    done, wanted, removals = removal_scope(product)
    settings, model = product.settings, cp_model.CpModel()
    time = {step.part.id: round(step.part.time * _TICKS_PER_SECOND) for step in removals}
    change = {
        (a, b): round(rules.changeover(product, old, new) * _TICKS_PER_SECOND)
        for (a, old), (b, new) in permutations(enumerate(removals, 1), 2)
        if old.part is not new.part
    }
    horizon = sum(time.values()) + len(time) * max(change.values(), default=0)
    # `rank` grows along every arc, which rules out cycles among parts that take no time.
    start, ready, rank = ({p: model.new_int_var(0, horizon, "") for p in time} for _ in range(3))
    out = {part: model.new_bool_var("") for part in time}
    taken = {node: model.new_bool_var("") for node in range(1, len(removals) + 1)}
    makespan = model.new_int_var(0, horizon, "")
    for part in time:
        model.add(out[part] == sum(x for n, x in taken.items() if removals[n - 1].part.id == part))
        model.add(out[part] >= (part in wanted))
        model.add(start[part] >= ready[part])
        model.add(makespan >= start[part] + time[part]).only_enforce_if(out[part])
    for node, step in enumerate(removals, 1):
        part = step.part.id
        for clause in (*product.needs[part], [product.exits[part].get(step.direction, ())]):
            used = [model.new_bool_var("") for _ in clause]
            model.add_bool_or(used).only_enforce_if(taken[node])
            for option, is_used in zip(clause, used, strict=True):
                for member in sorted(set(option) - done):
                    model.add_implication(is_used, out[member])
                    model.add(ready[part] >= start[member] + time[member]).only_enforce_if(is_used)
                    model.add(rank[part] > rank[member]).only_enforce_if(is_used)
    first_arcs = [(0, node, model.new_bool_var("")) for node in taken]
    arcs = [arc for n in taken for arc in ((n, 0, model.new_bool_var("")), (n, n, ~taken[n]))]
    busy = [time[part] * out[part] for part in time]
    for (a, b), ticks in change.items():
        old, new, arc = removals[a - 1].part.id, removals[b - 1].part.id, model.new_bool_var("")
        arcs.append((a, b, arc))
        busy.append(ticks * arc)
        model.add(start[new] >= start[old] + time[old] + ticks).only_enforce_if(arc)
        model.add(rank[new] > rank[old]).only_enforce_if(arc)
        if settings.wait_then_change:
            model.add(start[new] >= ready[new] + ticks).only_enforce_if(arc)
    if removals:
        model.add_multiple_circuit(first_arcs + arcs)
    model.add(sum(arc for _, _, arc in first_arcs) <= settings.workers)
    model.add(sum(busy) <= settings.workers * makespan)
    intervals = {
        part: model.new_optional_fixed_size_interval_var(start[part], ticks, out[part], "")
        for part, ticks in time.items()
        if ticks
    }
    model.add_cumulative(intervals.values(), [1] * len(intervals), settings.workers)
    for pair in product.clashes:
        model.add_no_overlap(intervals[part] for part in pair if part in intervals)
    for tool in product.tools:
        users = [
            interval
            for part, interval in intervals.items()
            if product.by_id[part].tool == tool.name
        ]
        model.add_cumulative(users, [1] * len(users), tool.count or len(users))
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 4
    status = solver.solve(model)
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RuntimeError(f"the oracle's model is {solver.status_name(status)}")
    upper = math.inf if status == cp_model.UNKNOWN else solver.objective_value
    return solver.best_objective_bound / _TICKS_PER_SECOND, upper / _TICKS_PER_SECOND


def least_shop_makespan(shop):
    """Return the optimum of `shop`, if vehicles never obstruct each other.

    It tries every order of trips and steps, on every vehicle and machine.
    """
    settings, travel, jobs = shop.settings, shop.travel, list(shop.jobs.values())
    if settings.return_trip:
        jobs = [(*steps, {None: 0}) for steps in jobs]

    def travel_time(a, b):
        return 0 if a == b else travel[a].get(b, math.inf)

    def replaced(items, index, item):
        return (*items[:index], item, *items[index + 1 :])

    @cache
    def best_makespan(states, fleet, machines):
        """Return the least makespan that can be reached from a state of the shop.

        `states` holds each job's next step, its place, when it is free, and whether a vehicle has
        just delivered it. `fleet` holds each vehicle's place and when it is free, and `machines`
        when each machine is free.
        """
        ends = []
        for index, (step, place, free, delivered) in enumerate(states):
            for machine, time in jobs[index][step].items() if step < len(jobs[index]) else ():
                goal = machine or settings.exit or "depot"
                if travel is None or goal == place:
                    end = max(free, dict(machines).get(machine, 0) if machine else 0) + time
                    busy = frozenset((dict(machines) | {machine: end}).items())
                    ends.append(
                        best_makespan(
                            replaced(states, index, (step + 1, goal, end, False)), fleet, busy
                        )
                    )
                elif not delivered:
                    for number, (location, ready) in enumerate(fleet):
                        end = max(free, ready + travel_time(location, place)) + travel_time(
                            place, goal
                        )
                        moved = tuple(sorted(replaced(fleet, number, (goal, end))))
                        ends.append(
                            best_makespan(
                                replaced(states, index, (step, goal, end, True)), moved, machines
                            )
                        )
        return min(ends) if ends else max(state[2] for state in states)

    start = ((0, "depot", 0, False),) * len(jobs)
    return best_makespan(start, (("depot", 0),) * settings.vehicles, frozenset())
