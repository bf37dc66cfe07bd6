"""What the work in a crew's plan costs."""

import math
from collections.abc import Iterable

from takeapart.model.result import CrewStep
from takeapart.model.site import Site


def labour_cost(site: Site, steps: Iterable[CrewStep], until: float = math.inf) -> float:
    """Each person's rate times their time on tasks before `until`."""
    cost = math.fsum(
        (min(segment.end, until) - segment.start) * site.people[number - 1].rate
        for step in steps
        for segment in step.segments
        if segment.start < until
        for number in segment.workers
    )
    # Thirteen digits drop the rounding errors of rates that were given by the hour.
    return float(f"{cost:.13g}")
