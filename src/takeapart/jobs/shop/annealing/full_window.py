"""The counterpart of `window` for a problem that has `rules`.

With setups, calendars or other objectives than the makespan, no tail sums up the tasks after the
window. An evaluation then times those too, and returns the score in place of the makespan.
"""

from takeapart.jobs.shop.annealing.window import (
    WindowCache,
    add_tails,
    compute_tails,
    start_from_heads,
)
from takeapart.jobs.shop.annealing.working_solution import WorkingSolution
from takeapart.jobs.shop.problem.evaluation import ShopData
from takeapart.jobs.shop.problem.rules import MAKESPAN, TARDINESS, TRAVEL, WAITING, Rules
from takeapart.jobs.shop.problem.timing import advance, advance_routed, reset_all, score
from takeapart.search.kernels.compiling import inlined, routine, signed
from takeapart.search.kernels.rng import uniform


@inlined
def compute_heads_and_tails(
    data: ShopData,
    rules: Rules,
    working: WorkingSolution,
    cache: WindowCache,
    routing: bool,
    valid_until: int,
) -> None:
    """Fill the cache for a new window. The routes before position `valid_until` are reused."""
    solution, start = working.solution, working.window[0].start
    reset_all(data, rules, cache.heads)
    if routing:
        table, timings = cache.table, cache.timings
        advance_routed(
            data, rules, table, solution, timings, valid_until, start, cache.heads, signed(0)
        )
    else:
        for position in range(start):
            advance(data, rules, cache.heads, solution.tasks[solution.order[position]])
    if rules.has_tails:
        compute_tails(data, working, cache)


@inlined
def analyse_slack(
    data: ShopData, rules: Rules, working: WorkingSolution, cache: WindowCache
) -> None:
    """Find the critical tasks, each resource's workload and the sort keys, ignoring collisions.

    A task is critical if a chain of waits leads from it to the last job, or to a late one.
    """
    (order, tasks), states, critical = working.solution, cache.states, working.critical
    reset_all(data, rules, states)
    for resource in range(data.resources):
        cache.workload[resource] = 0.0
    blend, makespan = uniform(working.rng), 0.0
    for task_id in order:
        task = tasks[task_id]
        job_ready = states[task.job].time
        start, busy = advance(data, rules, states, task)
        cache.workload[task.resource] += busy
        end = states[task.job].time
        cache.sort_key[task_id] = min(end, start + blend * (end - start))
        makespan = max(makespan, end)
        critical[task_id] = start > job_ready  # For now, this says that it waits for its resource.
    counts = (
        rules.aims[MAKESPAN].weight > 0,
        rules.aims[TARDINESS].weight > 0,
        rules.aims[TRAVEL].weight + rules.aims[WAITING].weight >= rules.aims[MAKESPAN].weight,
    )
    # In the backward pass, `index` marks each job and resource that a critical task waits for.
    for resource in range(data.resources):
        state = states[resource]
        state.index = resource < data.first_machine and (
            (counts[0] and state.time == makespan)
            or (counts[1] and state.time > rules.jobs[resource].due)
        )
    for position in range(len(order) - 1, -1, -1):
        task_id = order[position]
        job, machine = states[tasks[task_id].job], states[tasks[task_id].resource]
        is_critical = job.index > 0 or machine.index > 0
        job.index = machine.index = 0
        if is_critical:
            # With a setup or a calendar, a wait for the machine may be one for the job too.
            job.index = not critical[task_id] or uniform(working.rng) < 0.2
            machine.index = max(machine.index, critical[task_id])
        critical[task_id] = is_critical or (counts[2] and uniform(working.rng) < 0.5)


@inlined
def evaluate_unrouted(
    data: ShopData, rules: Rules, working: WorkingSolution, cache: WindowCache
) -> tuple[float, float]:
    """Return the score and the busy cost, ignoring collisions within and after the window."""
    window = working.window[0]
    start_from_heads(cache)
    busy_cost = _advance_all(data, rules, working, cache, window.start, window.end)
    return _finish(data, rules, working, cache, busy_cost)


@inlined
def evaluate_routed(
    data: ShopData, rules: Rules, working: WorkingSolution, cache: WindowCache, valid_until: int
) -> tuple[float, float]:
    """Return the score and the busy cost, with the window's trips routed."""
    window, solution, timings = working.window[0], working.solution, cache.timings
    start_from_heads(cache)
    end, start = window.end, window.start
    advance_routed(
        data, rules, cache.table, solution, timings, valid_until, end, cache.states, start
    )
    busy_cost = 0.0
    for position in range(start, end):
        task = solution.tasks[solution.order[position]]
        busy_cost += cache.weight[task.resource] * timings[position].busy
    return _finish(data, rules, working, cache, busy_cost)


@routine
def _advance_all(
    data: ShopData, rules: Rules, working: WorkingSolution, cache: WindowCache, start: int, end: int
) -> float:
    """Time a range of the order, and return its busy cost."""
    (order, tasks), busy_cost = working.solution, 0.0
    for position in range(start, end):
        task = tasks[order[position]]
        busy_cost += cache.weight[task.resource] * advance(data, rules, cache.states, task)[1]
    return busy_cost


@inlined
def _finish(
    data: ShopData, rules: Rules, working: WorkingSolution, cache: WindowCache, busy_cost: float
) -> tuple[float, float]:
    """Return the score and the busy cost, given the states at the window's end."""
    if rules.has_tails:
        return add_tails(data, cache, busy_cost)
    window, size = working.window[0], len(working.solution.order)
    # If two vehicles exchange their later trips, each goes on as the other.
    a, b = cache.states[window.vehicle_a], cache.states[window.vehicle_b]
    a.time, b.time, a.place, b.place = b.time, a.time, b.place, a.place
    a.busy, b.busy = b.busy, a.busy
    busy_cost += _advance_all(data, rules, working, cache, window.end, size)
    return score(data, rules, cache.states), busy_cost
