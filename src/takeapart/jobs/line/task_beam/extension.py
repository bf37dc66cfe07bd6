"""The steps that grow a label: open a station, add a task to it, and close it.

Tasks on the entry leg are added in the order of removal, and those on the exit leg in reverse. A
worker does the entry leg and then the exit leg, so a new task always goes in between the two.
"""

import math

import numpy as np

from takeapart.jobs.line.beam.graph import ENTRY_LEG, EXIT_LEG
from takeapart.jobs.line.problem.encoding import CANNOT, LineData
from takeapart.jobs.line.task_beam import labels
from takeapart.jobs.line.task_beam.labels import Label, has, include
from takeapart.jobs.line.task_beam.target import Target
from takeapart.search.kernels.compiling import Bits, Floats, bit_count, inlined, signed
from takeapart.search.orders.precedence import Modes

_BOTH_LEGS = 3


@inlined
def is_available(modes: Modes, target: Target, bits: Bits, task: int, leg: int) -> bool:
    """Whether precedence lets an unassigned task be the next on a leg."""
    if leg == ENTRY_LEG:
        for k in range(modes.predecessor_offset[task], modes.predecessor_offset[task + 1]):
            if not has(bits, 0, signed(modes.predecessor[k])):
                return False
    else:
        for k in range(target.follower_offset[task], target.follower_offset[task + 1]):
            follower = signed(target.follower[k])
            if target.is_candidate[follower] and not has(bits, 0, follower):
                return False
    for clause in range(signed(modes.clause_offset[task]), modes.clause_offset[task + 1]):
        for option in range(signed(modes.option_offset[clause]), modes.option_offset[clause + 1]):
            for k in range(modes.member_offset[option], modes.member_offset[option + 1]):
                member = signed(modes.member[k])
                if member == task or not _is_out_before(target, bits, member, leg):
                    break
            else:
                break
        else:
            return False
    return True


@inlined
def _is_out_before(target: Target, bits: Bits, task: int, leg: int) -> bool:
    """Whether a task comes out before the next one on a leg.

    Where the exit leg is used, every candidate is removed.
    """
    has_exited = target.last_leg == EXIT_LEG and has(bits, target.sections.exited, task)
    return not has_exited and bool(target.is_candidate[task] if leg else has(bits, 0, task))


@inlined
def keeps_pairs(data: LineData, target: Target, bits: Bits, task: int) -> bool:
    """Whether a task's pairs let it join the open station."""
    for row in range(len(data.pairs) if target.is_paired[task] else 0):
        if task in (data.pairs[row, 0], data.pairs[row, 1]):
            other = data.pairs[row, 0] + data.pairs[row, 1] - task
            is_here = has(bits, target.sections.paired, other)
            if has(bits, 0, other) and is_here != (data.pairs[row, 2] == 1):
                return False
    return True


@inlined
def busy_with(data: LineData, values: Floats, task: int, leg: int) -> float:
    """The column `BUSY` after adding a task, or infinity if the worker cannot do it."""
    time, legs = data.worker_time[int(values[labels.WORKER_TYPE]), task], int(values[labels.LEGS])
    if time == CANNOT:
        return math.inf
    if legs and len(data.changeover):
        old, new = int(values[labels.LAST_SETUP]), data.setup[task]
        if leg == EXIT_LEG:
            old, new = new, int(values[labels.NEXT_SETUP])
        # The first task of a leg lies next to the end of the cycle.
        time += data.changeover[old, new] if legs >> leg & 1 else data.return_changeover[old, new]
    return float(values[labels.BUSY] + time)


@inlined
def add_task(
    data: LineData, target: Target, values: Floats, task: int, leg: int, busy: float
) -> None:
    """Add a task to a label's numbers. `busy` is the result of `busy_with`."""
    worker_type, legs = int(values[labels.WORKER_TYPE]), int(values[labels.LEGS])
    time, is_required = data.worker_time[worker_type, task], target.is_required[task]
    changeover, need = busy - values[labels.BUSY] - time, busy
    for scenario in range(data.scenario_mean.shape[1]):
        column = labels.SCENARIOS + 2 * scenario
        values[column] += data.scenario_mean[worker_type, scenario, task] + changeover
        values[column + 1] += data.scenario_variance[worker_type, scenario, task]
        need = max(need, values[column] + int(math.sqrt(values[column + 1])))
    values[labels.TASK], values[labels.LEG], values[labels.LEGS] = task, leg, legs | 1 << leg
    values[labels.BUSY], values[labels.NEED] = busy, need
    values[labels.LOAD] += time
    if leg == ENTRY_LEG or not legs:
        values[labels.LAST_SETUP] = data.setup[task]
    if leg == EXIT_LEG or not legs:
        values[labels.NEXT_SETUP] = data.setup[task]
    if not legs:
        values[labels.RATES] += data.rate[worker_type]
    if data.senior[task]:
        values[labels.SENIOR_COUNT] += 1 - values[labels.HAS_SENIOR_TASK]
        values[labels.HAS_SENIOR_TASK] = 1
    if data.fatigue[task]:
        values[labels.FATIGUE_SUM] += 2 * values[labels.TIRING] + (0 if is_required else 1)
        values[labels.TIRING] += 1
    today, station = data.current_station[task], values[labels.STATION]
    if today > station or (0 <= today < station and not is_required):
        values[labels.MOVE_COUNT] += 1
    rank = values[labels.ENTERED] + (1 if leg == ENTRY_LEG else values[labels.REQUIRED])
    values[labels.ENTERED] += leg == ENTRY_LEG
    values[labels.HAZARD_SUM] += rank * data.hazard[task]
    values[labels.DEMAND_SUM] += rank * data.demand[task]
    values[labels.MOST_WORK] -= target.most_time[task]
    if is_required:
        values[labels.REQUIRED] -= 1
        values[labels.LEAST_WORK] -= target.least_time[task]


@inlined
def mark_task(target: Target, label: Label, task: int, leg: int) -> None:
    """Add a task to a label's bits, with the worker who does it."""
    bits, sections = label.bits, target.sections
    include(bits, 0, task)
    if sections.exited and leg == EXIT_LEG:
        include(bits, sections.exited, task)
    if target.is_paired[task]:
        include(bits, sections.paired, task)
    if sections.people:
        include(bits, sections.people, int(label.values[labels.WORKER_TYPE]))


@inlined
def is_free(target: Target, bits: Bits, worker_type: int) -> bool:
    """Whether a worker type may take the next station. Of twins, only the first free one may."""
    section, twin = target.sections.people, target.twin[worker_type]
    return not section or (
        not has(bits, section, worker_type) and (twin < 0 or has(bits, section, twin))
    )


@inlined
def close_station(data: LineData, target: Target, label: Label) -> bool:
    """Close the open station, which may be empty. Return False if that breaks a rule."""
    values, bits, sections = label.values, label.bits, target.sections
    station, legs, need = int(values[labels.STATION]), int(values[labels.LEGS]), values[labels.NEED]
    if legs and len(data.changeover):
        old, new = int(values[labels.LAST_SETUP]), int(values[labels.NEXT_SETUP])
        need += (
            data.changeover[old, new] if legs == _BOTH_LEGS else data.return_changeover[old, new]
        )
    if need > target.cycle:
        return False
    for word in range(len(target.required)):
        if target.due[station, word] & ~bits[word]:
            return False
        values[labels.MOVE_COUNT] += bit_count(signed(target.leaving[station, word] & ~bits[word]))
    for row in range(len(data.pairs)):
        for end in range(2 if data.pairs[row, 2] else 0):
            task, other = data.pairs[row, end], data.pairs[row, 1 - end]
            if has(bits, 0, task) and target.is_required[other] and not has(bits, 0, other):
                return False
    for word in range(len(target.required) if sections.paired else 0):
        bits[sections.paired + word] = np.uint64(0)
    if legs:
        load = values[labels.LOAD]
        values[labels.CLOSED_WORKERS] += 1
        values[labels.CLOSED_IDLE] += (data.cycle - load) ** 2
        values[labels.CLOSED_LOADS] += load
        values[labels.CLOSED_SQUARES] += load * load
        values[labels.LARGEST_LOAD] = max(values[labels.LARGEST_LOAD], load)
        values[labels.LARGEST_NEED] = max(values[labels.LARGEST_NEED], need)
    for column in range(labels.WORKER_TYPE, labels.CLOSED_WORKERS):
        values[column] = 0
    for column in range(labels.SCENARIOS, len(values)):
        values[column] = 0
    values[labels.STATION] += 1
    return True
