"""Verifies the slack and the wait that each step states, and the plan's critical chain.

Slack is found by a backward pass. It is verified forwards: the step is delayed, and must then
leave room for all that follows it, but not if it is delayed any further.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from takeapart.jobs.critical_path.explanation import Explanation
from takeapart.jobs.critical_path.graph import ActivityGraph
from takeapart.jobs.critical_path.waits import Wait, candidates
from takeapart.model.errors import quoted
from takeapart.model.insight import ExplainedStep


def is_explained(plan: Any, steps: Sequence[ExplainedStep]) -> bool:
    """Whether a plan states anything that `faults` would verify."""
    return bool(getattr(plan, "critical_chain", ())) or any(
        getattr(step, key, None) is not None for step in steps for key in ("slack", "waits_for")
    )


def is_stale(graph: ActivityGraph, plan: Any) -> bool:
    """Whether a plan's times or input have changed since it was explained."""
    return getattr(plan, "explained_for", None) not in (None, graph.fingerprint)


def faults(found: Explanation, plan: Any, steps: Sequence[ExplainedStep]) -> Iterator[str]:
    """A message for each false statement of a plan that keeps every rule."""
    graph, latest, waits = found.graph, found.latest, found.waits
    known = dict(enumerate(waits))
    for index, step in enumerate(steps):
        name, number = quoted(graph.labels[index]), graph.first.get(index)
        if step.slack is None and step.waits_for is None:
            continue
        if number is None:
            yield f"{name} is finished, so it has no slack and waits for nothing"
            continue
        if step.slack is not None:
            yield from _slack_faults(graph, latest, number, step.slack, name)
        if not _is_true_wait(found, known, number, step):
            stated = "nothing" if step.waits_for is None else quoted(step.waits_for)
            cause = waits[number].decisive
            actual = f"{quoted(cause.name)} decides its start" if cause else "it waits for nothing"
            yield f"{name} is said to wait for {stated}, but {actual}"
    if tuple(getattr(plan, "critical_chain", ())) not in ((), found.chain):
        yield "the critical chain is not the one that leads to the end of the plan"


def _slack_faults(
    graph: ActivityGraph, latest: list[float], number: int, slack: float, name: str
) -> Iterator[str]:
    start, stated = graph.activities[number].start + slack, f"{name} has a slack of {slack:.10g} s"
    if not 0 <= slack < math.inf:
        yield f"{stated}, which is no delay"
    elif not _keeps_makespan(graph, latest, number, start):
        yield f"{stated}, but so long a delay lengthens the plan"
    elif graph.makespan and _keeps_makespan(graph, latest, number, start + 10 * graph.tolerance):
        yield f"{stated}, but a longer delay keeps the makespan too"


def _keeps_makespan(graph: ActivityGraph, latest: list[float], number: int, moment: float) -> bool:
    """Whether an activity that starts from `moment` lets all after it start by their latest."""
    activity, tolerance = graph.activities[number], 3 * graph.tolerance
    start = activity.calendar.first_fit(moment, activity.work if activity.is_one_piece else 0.0)
    end = activity.end_from(start)
    for arc in graph.outgoing[number]:
        limit = latest[arc.target]
        limit = graph.activities[arc.target].end_from(limit) if arc.to_end else limit
        if arc.allows(start, end) > limit + tolerance:
            return False
    return end <= graph.makespan + tolerance


def _is_true_wait(
    found: Explanation,
    known: dict[int, Wait],
    number: int,
    step: ExplainedStep,
) -> bool:
    """Whether a step names one of the things that end just as it starts."""

    def matches(wait: Wait) -> bool:
        fields = found.wait_fields(wait)
        details = ("wait_kind", "follows")
        return fields["waits_for"] == step.waits_for and all(
            getattr(step, key) in (None, fields[key]) for key in details
        )

    return any(map(matches, [found.waits[number], *candidates(found.graph, number, known)]))
