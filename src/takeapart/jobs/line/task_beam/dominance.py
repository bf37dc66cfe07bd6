"""When one label is at least as good as another with the same bits, however both are completed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem.encoding import LineData
from takeapart.jobs.line.task_beam import labels
from takeapart.search.kernels.compiling import Floats, Ints, inlined


class _Columns(NamedTuple):
    """The columns of a label that decide an objective's final value."""

    total: int | None = None  # one to which the rest of the plan only adds
    equal: tuple[int, ...] = ()  # those that can be better or worse when they are lower
    at_most: tuple[int, ...] = ()  # those that are never worse when they are lower


# For a sum of squared distances from a level that is not known yet.
_SPREAD = _Columns(
    equal=(labels.LOAD, labels.CLOSED_WORKERS, labels.CLOSED_LOADS),
    at_most=(labels.CLOSED_SQUARES, labels.LARGEST_LOAD),
)
# By the name of each objective that this search can minimise.
COLUMNS = {
    "stations": _Columns(labels.STATION),
    "workers": _Columns(labels.CLOSED_WORKERS),
    "seniors": _Columns(labels.SENIOR_COUNT, equal=(labels.HAS_SENIOR_TASK,)),
    "idle": _Columns(labels.CLOSED_IDLE, equal=(labels.LOAD,)),
    "fatigue": _Columns(labels.FATIGUE_SUM, at_most=(labels.TIRING,)),
    "hazard": _Columns(labels.HAZARD_SUM),
    "demand": _Columns(labels.DEMAND_SUM),
    "cycle": _Columns(at_most=(labels.LARGEST_NEED,)),
    "smoothness": _SPREAD,
    "cost": _Columns(labels.RATES),
    "moves": _Columns(labels.MOVE_COUNT, equal=(labels.STATION,)),
}
# Where the cycle is minimised, these depend on it, and are no plain totals.
_COLUMNS_WITHOUT_CYCLE = {"idle": _SPREAD, "cost": _Columns(at_most=(labels.RATES,))}


class Dominance(NamedTuple):
    """A label dominates another if all three conditions hold for their columns."""

    equal: Ints
    at_most: Ints
    ranked: Ints  # These are at most the other's in lexicographic order.


def build_dominance(
    data: LineData, objectives: Sequence[str], ranked: bool, pins_stations: bool
) -> Dominance:
    """`pins_stations` says whether some task is tied to the number of its station."""
    special = {} if data.cycle else _COLUMNS_WITHOUT_CYCLE
    records = [special.get(name, COLUMNS[name]) for name in objectives]
    totals = [record.total for record in records if record.total is not None]
    equal = {column for record in records for column in record.equal}
    equal |= {labels.STATION} if pins_stations else set()
    equal |= {labels.WORKER_TYPE} if data.people else set()
    equal |= {labels.LAST_SETUP, labels.NEXT_SETUP, labels.LEGS} if len(data.changeover) else set()
    at_most = {column for record in records for column in record.at_most}
    at_most |= {labels.STATION, labels.BUSY, *([] if ranked else totals)}
    at_most |= {*range(labels.SCENARIOS, labels.SCENARIOS + 2 * data.scenario_mean.shape[1])}
    columns = sorted(equal), sorted(at_most - equal), totals if ranked else []
    return Dominance(*(np.array(some, np.uint32) for some in columns))


@inlined
def is_no_worse(dominance: Dominance, one: Floats, other: Floats) -> bool:
    """Whether the numbers `one` dominate `other`, given that their `equal` columns agree."""
    for column in dominance.at_most:
        if one[column] > other[column]:
            return False
    for column in dominance.ranked:
        if one[column] != other[column]:
            return bool(one[column] < other[column])
    return True
