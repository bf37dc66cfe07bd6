"""The fields with which a plan and its steps explain themselves."""

import math
from typing import Any, NamedTuple

from takeapart.jobs.critical_path.bottleneck import find_bottleneck
from takeapart.jobs.critical_path.graph import MILESTONE, ActivityGraph
from takeapart.jobs.critical_path.slack import latest_starts
from takeapart.jobs.critical_path.waits import Wait, critical_chain, find_waits, step_before
from takeapart.model.insight import STEP_EXPLANATION


class Explanation(NamedTuple):
    """The new values of the fields of a plan, and of each of its steps."""

    of_plan: dict[str, Any]
    of_steps: list[dict[str, Any]]


def explain(graph: ActivityGraph) -> Explanation:
    latest, waits = latest_starts(graph), find_waits(graph)
    # Twelve digits of the makespan drop the rounding errors of the backward pass.
    digits = 12 - math.ceil(math.log10(graph.makespan or 1))
    of_steps: list[dict[str, Any]] = [dict.fromkeys(STEP_EXPLANATION)] * len(graph.labels)
    for step, number in graph.first.items():
        slack = latest[number] - graph.activities[number].start
        of_steps[step] = {
            "slack": round(slack, digits) if slack > graph.tolerance else 0.0,
            **wait_fields(graph, waits, waits[number]),
        }
    chain = critical_chain(graph, waits)
    steps = dict.fromkeys(graph.activities[number].step for number in chain)
    of_plan = {
        "critical_chain": tuple(graph.labels[step] for step in steps if step != MILESTONE),
        "bottleneck": find_bottleneck(graph, waits, chain),
        "explained_for": graph.fingerprint(),
    }
    return Explanation(of_plan, of_steps)


def wait_fields(graph: ActivityGraph, waits: list[Wait], wait: Wait) -> dict[str, str | None]:
    cause = wait.decisive
    return {
        "waits_for": str(cause.name) if cause else None,
        "wait_kind": cause.kind if cause else None,
        "follows": step_before(graph, waits, wait),
    }
