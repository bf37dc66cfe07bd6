"""The objectives of a line and of a shop, by name. All are minimised.

For a line, this is the part of their definition that the layers without Numba need.
`jobs/line/objectives.py` holds what the searches need, and lists the steps to add an objective.
"""

from collections.abc import Mapping
from typing import NamedTuple

SHOP_OBJECTIVES = ("makespan", "tardiness", "travel", "waiting")  # All are in seconds.


class LineObjective(NamedTuple):
    """What the readers and reports need to know about an objective."""

    name: str  # as the user writes it in `objectives`
    is_time: bool = False  # whether it is in seconds, and so is shown in the unit of the plan
    column: str | None = None  # the column of `parts` that a line reads only for this objective


LINE_OBJECTIVES: Mapping[str, LineObjective] = {
    objective.name: objective
    for objective in (
        LineObjective("stations"),
        LineObjective("workers"),
        LineObjective("seniors"),
        LineObjective("idle"),
        LineObjective("fatigue", column="fatigue"),
        LineObjective("hazard", column="hazardous"),
        LineObjective("demand", column="demand"),
        LineObjective("cycle", is_time=True),
        LineObjective("smoothness", is_time=True),
        LineObjective("cost"),
        LineObjective("moves"),
    )
}
