"""What a plan says about itself: why it is so long, what would help, its risk, and its changes.

The fields are keys of the result JSON.
"""

from collections.abc import Mapping
from typing import Literal, Protocol, TypeAlias

import msgspec

WaitKind: TypeAlias = Literal[
    "task",
    "person",
    "equipment",
    "zone",
    "clash",
    "balance",
    "shift",
    "absence",
    "earliest",
    "now",
    "machine",
    "vehicle",
    "road",
]
STEP_EXPLANATION = ("slack", "waits_for", "wait_kind", "follows")


class ExplainedStep(Protocol):
    """A step or a trip, with the fields of `STEP_EXPLANATION`."""

    @property
    def slack(self) -> float | None: ...
    @property
    def waits_for(self) -> str | None: ...
    @property
    def wait_kind(self) -> WaitKind | None: ...
    @property
    def follows(self) -> str | None: ...


class Bottleneck(msgspec.Struct, frozen=True):
    """What limits a plan most, among the things that its critical chain waits for.

    Attributes:
        kind: Its kind, as in a step's `wait_kind`. "task" stands for precedence.
        name: The trade, tool, zone, machine or shift, or who is absent. It is empty for the whole
            crew or fleet, and for precedence.
        share: From 0 to 1. For a resource, how much of its working time it is busy. Otherwise, how
            much of the plan it takes.
    """

    kind: WaitKind
    name: str
    share: float


class WhatIf(msgspec.Struct, frozen=True, kw_only=True):
    """What one addition to the crew, its equipment or the fleet would save.

    Attributes:
        change: The addition in words, such as "one more crane".
        kind: "person", "equipment", "zone", "shift" or "vehicle".
        name: The trade, tool, zone or shift. It is empty for any worker, and for a vehicle.
        makespan: That of the best plan that was found with the addition, in seconds.
        saving: The seconds by which that is shorter than the present plan.
        bound: No plan with the addition is shorter than this. It is None if no bound is known.
        proved_zero: Whether it is proved that the addition saves nothing.
    """

    change: str
    kind: WaitKind
    name: str
    makespan: float
    saving: float
    bound: float | None
    proved_zero: bool


class Risk(msgspec.Struct, frozen=True, kw_only=True):
    """How a plan turns out if its times vary. Moments are seconds from the start of the plan.

    Attributes:
        samples: The number of simulated runs.
        mean: The mean makespan.
        p50: Half of the runs end by then.
        p80: 80% of the runs end by then.
        p90: 90% of the runs end by then.
        on_time: The share of the runs that end by the plan's own makespan.
        deadlines: By part id, the share of the runs in which it meets its deadline.
        criticality: By part id, the share of the runs in which it is on a critical chain.
        histogram: The makespans, as (from, to, number of runs) for each bin.
    """

    samples: int
    mean: float
    p50: float
    p80: float
    p90: float
    on_time: float
    deadlines: Mapping[str, float]
    criticality: Mapping[str, float]
    histogram: tuple[tuple[float, float, int], ...]


class Change(msgspec.Struct, frozen=True):
    """One way in which a step differs from the earlier plan that the search started from.

    Attributes:
        step: The id of the part or, in a shop, a name such as "pump step 2".
        kind: "added", "dropped", "reassigned", "reordered" or "moved". A step is reordered if it
            has changed places with others of the same person or machine. It is moved if only its
            start has changed.
        before: Who or what did it in the earlier plan, by name.
        after: Who or what does it now.
        delay: The seconds by which it starts later than it did; negative if it starts sooner.
    """

    step: str
    kind: Literal["added", "dropped", "reassigned", "reordered", "moved"]
    before: tuple[str, ...] = ()
    after: tuple[str, ...] = ()
    delay: float = 0.0


class Changes(msgspec.Struct, frozen=True):
    """How a plan differs from the earlier plan that the search started from.

    Attributes:
        earlier_makespan: The end of the earlier plan, in seconds from the start of this one.
        open_steps: The number of steps of this plan that have not begun.
        steps: A `Change` for each step that has not begun and differs, and each that is dropped.
        earlier_cost: The labour cost that the earlier plan stated, or None if it had none.
    """

    earlier_makespan: float
    open_steps: int
    steps: tuple[Change, ...]
    earlier_cost: float | None = None
