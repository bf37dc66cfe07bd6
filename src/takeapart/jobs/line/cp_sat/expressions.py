"""The objectives as CP-SAT expressions. The records in `objectives.py` say which serves which.

An expression may exceed its objective, as long as CP-SAT can bring it down to the true value. This
module is loaded for every line, so it must not import OR-Tools.
"""

from __future__ import annotations

import math
from itertools import permutations
from typing import TYPE_CHECKING, Any, NamedTuple

from takeapart.search.kernels.compiling import Flags, Floats
from takeapart.search.orders.changeovers import common_step

if TYPE_CHECKING:
    from takeapart.jobs.line.cp_sat.model import LineModel
    from takeapart.jobs.line.problem.build import Problem


class Scaled(NamedTuple):
    """An objective whose value is `unit` times the `power`-th root of an integer `expression`."""

    expression: Any
    unit: float = 1.0
    power: int = 1

    def integer(self, value: float) -> int:
        """The expression's value in a plan that has this value of the objective."""
        return round((value / self.unit) ** self.power)


def stations(model: LineModel) -> Scaled:
    last = model.cp.new_int_var(0, model.stations, "")
    model.cp.add_max_equality(last, [(k + 1) * used for k, used in enumerate(model.station_used)])
    return Scaled(last)


def workers(model: LineModel) -> Scaled:
    return Scaled(sum(model.slot_used))


def seniors(model: LineModel) -> Scaled:
    """A worker is a senior if they visit another station or do a task that needs one."""
    reasons = (
        [*visits, *(does for does, senior in zip(tasks, model.data.senior, strict=True) if senior)]
        for tasks, visits in zip(model.tasks_of_slot, model.visits, strict=True)
    )
    return Scaled(sum(map(model.any_of, reasons)))


def idle(model: LineModel) -> Scaled:
    spare = [model.cycle - load for load in model.load]
    return Scaled(_sum_of_squares(model, spare, model.max_cycle), model.data.tick**2)


def max_idle(problem: Problem) -> float:
    """The largest square in `idle`, or infinity if the given cycle is no whole number of ticks."""
    return problem.max_cycle**2 if problem.data.cycle in (0, problem.max_cycle) else math.inf


def fatigue(model: LineModel) -> Scaled:
    tiring = model.data.fatigue
    counts = [
        sum(does for does, is_tiring in zip(tasks, tiring, strict=True) if is_tiring)
        for tasks in model.tasks_of_slot
    ]
    return Scaled(_sum_of_squares(model, counts, int(tiring.sum())))


def hazard(model: LineModel) -> Scaled:
    return _weighted_ranks(model, model.data.hazard, 1.0)


def demand(model: LineModel) -> Scaled:
    return _weighted_ranks(model, model.data.demand, common_step(model.data.demand) or 1.0)


def max_demand(problem: Problem) -> float:
    """A limit on `demand` in its units, or infinity if the parts' demands have no common step."""
    weights = problem.data.demand
    if not weights.any():
        return 0.0
    unit = common_step(weights)
    return float(weights.sum() * len(weights) / unit) if unit else math.inf


def cycle(model: LineModel) -> Scaled:
    return Scaled(model.cycle, model.data.tick)


def smoothness(model: LineModel) -> Scaled:
    largest = model.cp.new_int_var(0, model.max_cycle, "")
    spare = [largest - load for load in model.load]
    return Scaled(_sum_of_squares(model, spare, model.max_cycle), model.data.tick, 2)


def cost(model: LineModel) -> Scaled:
    """CP-SAT is given only lines whose workers are alike."""
    cp, rate = model.cp, float(model.data.rate[0])
    if model.data.cycle:
        return Scaled(sum(model.slot_used), rate * model.data.cycle)
    count = cp.new_int_var(0, len(model.parts), "")
    ticks = cp.new_int_var(0, len(model.parts) * model.max_cycle, "")
    cp.add(count == sum(model.slot_used))
    cp.add_multiplication_equality(ticks, count, model.cycle)
    return Scaled(ticks, rate)


def moves(model: LineModel) -> Scaled:
    rows = zip(model.data.current_station.tolist(), model.removed, model.at_station, strict=True)
    return Scaled(
        sum(removed - sum(at[today : today + 1]) for today, removed, at in rows if today >= 0)
    )


def _sum_of_squares(model: LineModel, amounts: list[Any], max_amount: int) -> Any:
    """Sum the squares of `amounts`, which are by slot, over the slots that have a worker."""
    cp, squares = model.cp, []
    for amount, used in zip(amounts, model.slot_used, strict=True):
        root, square = cp.new_int_var(0, max_amount, ""), cp.new_int_var(0, max_amount**2, "")
        cp.add(root == amount).only_enforce_if(used)
        cp.add(root == 0).only_enforce_if(~used)
        cp.add_multiplication_equality(square, root, root)
        squares.append(square)
    return sum(squares)


def _weighted_ranks(model: LineModel, weights: Flags | Floats, unit: float) -> Scaled:
    """Sum over the removed parts their weight times their rank, from 1, in the removal order."""
    units = weights / unit
    total: Any = sum(round(w) * removed for w, removed in zip(units, model.removed, strict=True))
    for a, b in permutations(model.parts, 2):
        if units[b]:
            total += round(units[b]) * _precedes(model, a, b)
    return Scaled(total, unit)


def _precedes(model: LineModel, a: int, b: int) -> Any:
    """Return a literal that must be true if both parts are removed, and `a` first."""
    precedes, both = model.cp.new_bool_var(""), (model.removed[a], model.removed[b])
    is_later = model.stop[a] >= model.stop[b] + model.listed_before[a, b]
    model.cp.add(is_later).only_enforce_if(~precedes, *both)
    return precedes
