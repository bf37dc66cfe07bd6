"""The peer solvers that `line` is compared with. Each takes a product, seconds and a seed."""

import math
import time

import numpy as np

from benchmarks.race.peers import Order, PeerResult, by_cabs, by_cp_sat
from takeapart.model.plan_rows import PlanRow


def _integer_instance(product):
    """Return the product's precedence, and its task times and cycle as integers."""
    order = Order(product)
    return order, [int(part.time) for part in order.parts], int(product.settings.cycle)


def _weight_in_sixths(duration, cycle):
    """A task's weight in the bin packing bound by thirds of the cycle, where a station holds 6."""
    if 3 * duration >= 2 * cycle:
        return 6 if 3 * duration > 2 * cycle else 4
    if 3 * duration >= cycle:
        return 3 if 3 * duration > cycle else 2
    return 0


def line_didppy(product, seconds, _):
    """Kuroiwa and Beck's dynamic programming model, solved with DIDPPy.

    A state is the unassigned tasks and the open station's idle time. It has three bin packing
    bounds.
    """
    import didppy

    model, (order, times, cycle) = didppy.Model(), _integer_instance(product)
    task = model.add_object_type(number=len(times))
    unassigned = model.add_set_var(task, target=list(order.all))
    idle = model.add_int_resource_var(target=0, less_is_better=False)
    fitting = []
    for a, duration in enumerate(times):
        predecessors = model.create_set_const(task, list(order.direct[a]))
        conditions = [unassigned.contains(a), idle >= duration, unassigned.isdisjoint(predecessors)]
        fitting.append(conditions[0] & conditions[1] & conditions[2])
        effects = [(unassigned, unassigned.remove(a)), (idle, idle - duration)]
        model.add_transition(
            didppy.Transition(str(a), didppy.IntExpr.state_cost(), conditions, effects)
        )
    opening = didppy.Transition(
        "open", 1 + didppy.IntExpr.state_cost(), [~fits for fits in fitting], [(idle, cycle)]
    )
    model.add_transition(opening, forced=True)
    model.add_base_case([unassigned.is_empty()])
    halves = [2 if 2 * t > cycle else 1 if 2 * t == cycle else 0 for t in times]
    sixths = [_weight_in_sixths(t, cycle) for t in times]
    model.add_dual_bound(math.ceil((model.add_int_table(times)[unassigned] - idle) / cycle))
    for weights, whole, least in (halves, 2, cycle / 2), (sixths, 6, cycle / 3):
        spare = (idle >= math.ceil(least)).if_then_else(1, 0)
        model.add_dual_bound(math.ceil(model.add_int_table(weights)[unassigned] / whole) - spare)

    def tasks(names):
        stations = np.cumsum([name == "open" for name in names]).tolist()
        rows = ((int(name), at) for name, at in zip(names, stations, strict=True) if name != "open")
        return [PlanRow(part=order.parts[a].id, station=at, worker=at) for a, at in rows]

    return by_cabs(model, seconds, tasks)


def line_cp_sat(product, seconds, seed):
    """A CP-SAT model for the fewest stations, started from a greedy plan.

    On a two-sided line, tasks lie on one time axis that is cut into cycles, and each has a side. A
    straight line has a Boolean for each task and each station that it can be in.
    """
    from ortools.sat.python import cp_model

    model, (order, times, cycle) = cp_model.CpModel(), _integer_instance(product)
    sides = ("left", "right") if product.settings.layout == "two-sided" else (None,)
    topological, max_stations, load = sorted(order.all, key=lambda a: len(order.ancestors[a])), 1, 0
    greedy = {}
    for a in topological:
        max_stations, load = (
            (max_stations + 1, times[a])
            if load + times[a] > cycle
            else (max_stations, load + times[a])
        )
        greedy[a] = max_stations
    capacity = cycle * len(sides)
    first = [
        math.ceil((times[a] + sum(times[b] for b in order.ancestors[a])) / capacity) or 1
        for a in order.all
    ]
    tail = [
        math.ceil(sum(times[b] for b in order.all if b == a or a in order.ancestors[b]) / capacity)
        or 1
        for a in order.all
    ]
    station = [model.new_int_var(first[a], max_stations + 1 - tail[a], "") for a in order.all]
    last = model.new_int_var(math.ceil(sum(times) / capacity), max_stations, "")
    start, right = [cycle * number for number in station], [model.new_bool_var("") for _ in times]
    if len(sides) == 1:
        at = {
            (a, k): model.new_bool_var("")
            for a in order.all
            for k in range(first[a], max_stations + 2 - tail[a])
        }
        for a in order.all:
            window = range(first[a], max_stations + 2 - tail[a])
            model.add_exactly_one(at[a, k] for k in window)
            model.add(station[a] == sum(k * at[a, k] for k in window))
        for k in range(1, max_stations + 1):
            model.add(sum(times[a] * at[a, k] for a in order.all if (a, k) in at) <= cycle)
    else:
        start = [model.new_int_var(0, cycle * (max_stations + 1), "") for _ in times]
        for a, part in enumerate(order.parts):
            model.add_linear_constraint(start[a] - cycle * station[a], 0, cycle - times[a])
            if part.side:
                model.add(right[a] == (part.side == "right"))
        for present in (right, [~is_right for is_right in right]):
            spans = zip(start, times, present, strict=True)
            model.add_no_overlap(model.new_optional_fixed_size_interval_var(*s, "") for s in spans)
    for b in order.all:
        model.add(last >= station[b] + tail[b] - 1)
        for a in order.direct[b]:
            model.add(start[b] >= start[a] + (times[a] if len(sides) > 1 else 0))
    model.minimize(last)

    def tasks(solver):
        rows = (
            (a, solver.value(station[a]), solver.value(right[a]) % len(sides))
            for a in sorted(topological, key=lambda a: solver.value(start[a]))
        )
        return [
            PlanRow(part=order.parts[a].id, station=k, side=sides[s], worker=len(sides) * k + s)
            for a, k, s in rows
        ]

    return by_cp_sat(model, seconds, seed, tasks, [(station[a], greedy[a]) for a in topological])


def line_nsga2(product, seconds, seed):
    """NSGA-II on random keys. They give a feasible order, which the decoder of `ssa-de` decodes."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import ElementwiseProblem
    from pymoo.optimize import minimize

    from takeapart.jobs.line.problem.build import Solution, build_problem
    from takeapart.jobs.line.published.decoding import decode, new_decoder
    from takeapart.jobs.line.settings import with_line_defaults

    problem = build_problem(with_line_defaults(product))
    before, decoder = problem.precedence.before, new_decoder(problem)

    def decode_keys(keys):
        # A part takes the lowest key among itself and its successors, which keeps precedence.
        priority = np.minimum(keys, np.where(before, keys, np.inf).min(axis=1))
        order = np.lexsort((keys, before.sum(axis=0), priority)).astype(np.uint32)
        return decode(decoder, order)

    class LineProblem(ElementwiseProblem):
        def _evaluate(self, keys, out):
            out["G"] = [decode_keys(keys)]
            out["F"] = decoder.evaluation.measures[problem.objective_indices].copy()

    decode_keys(np.zeros(len(before)))
    line = LineProblem(n_var=len(before), n_obj=len(problem.objectives), n_ieq_constr=1, xl=0, xu=1)
    began = time.perf_counter()
    found = minimize(line, NSGA2(pop_size=100), ("time", seconds), seed=seed)
    answer = PeerResult(found=time.perf_counter() - began)
    for keys in np.atleast_2d(found.X):
        decode_keys(keys)
        answer.tasks.append(problem.plan(Solution(decoder.assignment, int(decoder.cycle[0]))))
    return answer
