"""The objectives of a line, by name. All are minimised."""

from collections.abc import Mapping
from typing import NamedTuple


class LineObjective(NamedTuple):
    """What the readers and reports need to know about an objective."""

    name: str
    unit: str = ""  # printed after its value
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
        LineObjective("cycle", unit=" s"),
    )
}
