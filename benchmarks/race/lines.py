"""The peers of `line`."""

import math
import time

import numpy as np

from benchmarks.race.answers import Answer, Order, by_cabs, by_cp_sat
from takeapart.model.plan_rows import PlanRow


def _whole(product):
    order = Order(product)
    return order, [int(part.time) for part in order.parts], int(product.settings.cycle)


def line_didppy(product, seconds, _):
    """Kuroiwa and Beck's states of the open tasks and the idle time, with three packing bounds."""
    import didppy

    model, (order, times, cycle) = didppy.Model(), _whole(product)
    task = model.add_object_type(number=len(times))
    left = model.add_set_var(task, target=list(order.all))
    idle = model.add_int_resource_var(target=0, less_is_better=False)
    fitting = []
    for a, own in enumerate(times):
        needs = model.create_set_const(task, list(order.direct[a]))
        conditions = [left.contains(a), idle >= own, left.isdisjoint(needs)]
        fitting.append(conditions[0] & conditions[1] & conditions[2])
        effects = [(left, left.remove(a)), (idle, idle - own)]
        model.add_transition(
            didppy.Transition(str(a), didppy.IntExpr.state_cost(), conditions, effects)
        )
    opening = didppy.Transition(
        "open", 1 + didppy.IntExpr.state_cost(), [~fits for fits in fitting], [(idle, cycle)]
    )
    model.add_transition(opening, forced=True)
    model.add_base_case([left.is_empty()])
    halves = [2 * (2 * t > cycle) + (2 * t == cycle) for t in times]
    sixths = [
        6
        if 3 * t > 2 * cycle
        else 4
        if 3 * t == 2 * cycle
        else 3
        if 3 * t > cycle
        else 2 * (3 * t == cycle)
        for t in times
    ]
    model.add_dual_bound(math.ceil((model.add_int_table(times)[left] - idle) / cycle))
    for weights, whole, least in (halves, 2, cycle / 2), (sixths, 6, cycle / 3):
        spare = (idle >= math.ceil(least)).if_then_else(1, 0)
        model.add_dual_bound(math.ceil(model.add_int_table(weights)[left] / whole) - spare)

    def tasks(names):
        stations = np.cumsum([name == "open" for name in names]).tolist()
        rows = ((int(name), at) for name, at in zip(names, stations, strict=True) if name != "open")
        return [PlanRow(part=order.parts[a].id, station=at, worker=at) for a, at in rows]

    return by_cabs(model, seconds, tasks)


def line_cp_sat(product, seconds, seed):
    """Tasks on one axis of time, cut into cycles, with a side for each on a two-sided line.

    A straight line has a Boolean for each task and station within its window instead.
    """
    from ortools.sat.python import cp_model

    model, (order, times, cycle) = cp_model.CpModel(), _whole(product)
    sides = ("left", "right") if product.settings.layout == "two-sided" else (None,)
    turns, most, load = sorted(order.all, key=lambda a: len(order.ancestors[a])), 1, 0
    greedy = {}
    for a in turns:
        most, load = (most + 1, times[a]) if load + times[a] > cycle else (most, load + times[a])
        greedy[a] = most
    room = cycle * len(sides)
    first = [
        math.ceil((times[a] + sum(times[b] for b in order.ancestors[a])) / room) or 1
        for a in order.all
    ]
    tail = [
        math.ceil(sum(times[b] for b in order.all if b == a or a in order.ancestors[b]) / room) or 1
        for a in order.all
    ]
    station = [model.new_int_var(first[a], most + 1 - tail[a], "") for a in order.all]
    last = model.new_int_var(math.ceil(sum(times) / room), most, "")
    start, right = [cycle * own for own in station], [model.new_bool_var("") for _ in times]
    if len(sides) == 1:
        at = {
            (a, k): model.new_bool_var("")
            for a in order.all
            for k in range(first[a], most + 2 - tail[a])
        }
        for a in order.all:
            window = range(first[a], most + 2 - tail[a])
            model.add_exactly_one(at[a, k] for k in window)
            model.add(station[a] == sum(k * at[a, k] for k in window))
        for k in range(1, most + 1):
            model.add(sum(times[a] * at[a, k] for a in order.all if (a, k) in at) <= cycle)
    else:
        start = [model.new_int_var(0, cycle * (most + 1), "") for _ in times]
        for a, part in enumerate(order.parts):
            model.add_linear_constraint(start[a] - cycle * station[a], 0, cycle - times[a])
            if part.side:
                model.add(right[a] == (part.side == "right"))
        for present in (right, [~own for own in right]):
            spans = zip(start, times, present, strict=True)
            model.add_no_overlap(model.new_optional_fixed_size_interval_var(*s, "") for s in spans)
    for b in order.all:
        model.add(last >= station[b] + tail[b] - 1)
        for a in order.direct[b]:
            model.add(start[b] >= start[a] + times[a] * (len(sides) - 1))
    model.minimize(last)

    def tasks(solver):
        rows = (
            (a, solver.value(station[a]), solver.value(right[a]) % len(sides))
            for a in sorted(turns, key=lambda a: solver.value(start[a]))
        )
        return [
            PlanRow(part=order.parts[a].id, station=k, side=sides[s], worker=len(sides) * k + s)
            for a, k, s in rows
        ]

    return by_cp_sat(model, seconds, seed, tasks, [(station[a], greedy[a]) for a in turns])


def line_nsga2(product, seconds, seed):
    """Random keys give a feasible order, and the compiled decoder of `ssa-de` gives its plan."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    from takeapart.jobs.line.problem.build import Solution, build_problem
    from takeapart.jobs.line.published.decoding import decode, new_decoder
    from takeapart.jobs.line.settings import with_line_defaults

    problem = build_problem(with_line_defaults(product))
    before, decoder = problem.precedence.before, new_decoder(problem)

    def decoded(keys):
        # A part is as urgent as the most urgent that waits for it.
        urgency = np.minimum(keys, np.where(before, keys, np.inf).min(axis=1))
        order = np.lexsort((keys, before.sum(axis=0), urgency)).astype(np.uint32)
        return decode(decoder, order)

    class Line(ElementwiseProblem):
        def _evaluate(self, keys, out):
            out["G"], out["F"] = [decoded(keys)], decoder.sheet.measures[problem.asked].copy()

    decoded(np.zeros(len(before)))
    line = Line(n_var=len(before), n_obj=len(problem.asked), n_ieq_constr=1, xl=0, xu=1)
    began = time.perf_counter()
    found = minimize(line, NSGA2(pop_size=100), ("time", seconds), seed=seed)
    answer = Answer(found=time.perf_counter() - began)
    for keys in np.atleast_2d(found.X):
        decoded(keys)
        answer.tasks.append(problem.plan(Solution(decoder.staffing, int(decoder.cycle[0]))))
    return answer
