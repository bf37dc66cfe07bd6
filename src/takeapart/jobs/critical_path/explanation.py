"""The fields with which a plan and its steps explain themselves."""

import math
from functools import cached_property
from typing import Any

from takeapart.jobs.critical_path.bottleneck import find_bottleneck
from takeapart.jobs.critical_path.graph import MILESTONE, ActivityGraph
from takeapart.jobs.critical_path.slack import latest_starts
from takeapart.jobs.critical_path.waits import Wait, critical_chain, find_waits, step_before
from takeapart.model.insight import STEP_EXPLANATION


class Explanation:
    """The latest starts, the waits and the critical chain of a graph."""

    def __init__(self, graph: ActivityGraph) -> None:
        self.graph, self.latest, self.waits = graph, latest_starts(graph), find_waits(graph)
        self._chain = critical_chain(graph, self.waits)

    @cached_property
    def chain(self) -> tuple[str, ...]:
        """The labels of the steps on the critical chain."""
        steps = dict.fromkeys(self.graph.activities[number].step for number in self._chain)
        return tuple(self.graph.labels[step] for step in steps if step != MILESTONE)

    def plan_fields(self) -> dict[str, Any]:
        return {
            "critical_chain": self.chain,
            "bottleneck": find_bottleneck(self.graph, self.waits, self._chain),
            "explained_for": self.graph.fingerprint,
        }

    def step_fields(self, step: int) -> dict[str, Any]:
        graph = self.graph
        if (number := graph.first.get(step)) is None:
            return dict.fromkeys(STEP_EXPLANATION)
        slack = self.latest[number] - graph.activities[number].start
        # This drops the rounding errors of the backward pass, and stays far within the tolerance.
        digits = 2 - math.floor(math.log10(graph.tolerance or 1))
        slack = round(slack, digits) if slack > graph.tolerance else 0.0
        return {"slack": slack, **self.wait_fields(self.waits[number])}

    def wait_fields(self, wait: Wait) -> dict[str, str | None]:
        cause = wait.decisive
        return {
            "waits_for": str(cause.name) if cause else None,
            "wait_kind": cause.kind if cause else None,
            "follows": step_before(self.graph, self.waits, wait),
        }
