"""What a job returns. The fields are the keys of the result JSON."""

from collections.abc import Mapping
from typing import Any, Generic, Literal, TypeAlias, TypeVar

import msgspec

from takeapart.model.display import as_html
from takeapart.model.insight import STEP_EXPLANATION, Bottleneck, Changes, Risk, WaitKind, WhatIf

EDITED = "edited"  # the algorithm of a plan that someone changed in a workbook
FATES = ("reuse", "remanufacture", "recycle", "dispose")  # of the parts in a recovery plan
ALL_FATES = (*FATES, "split")  # with that of an assembly from which members are removed
FORMAT = 1  # the version of the result JSON

Stop: TypeAlias = Literal["proved", "time", "iterations", "stalled", "interrupted"]


class SequenceStep(msgspec.Struct, frozen=True):
    """One removal in an order.

    Attributes:
        part: The id of the part.
        direction: The direction in which the part leaves, such as "+z", or None if it has none.
    """

    part: str
    direction: str | None = None


class Segment(msgspec.Struct, frozen=True):
    """An unbroken stretch of work on a part.

    Attributes:
        start: When it starts, in seconds from the start of the plan.
        end: When it ends.
        workers: The numbers of the people who do it, counted from 1. A wait has none.
    """

    start: float
    end: float
    workers: tuple[int, ...]


class _Explained(msgspec.Struct, frozen=True, eq=False):
    """The base of steps with slack and waits. Comparing and hashing ignore those last fields."""

    def _facts(self) -> tuple[object, ...]:
        return msgspec.structs.astuple(self)[: -len(STEP_EXPLANATION)]

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._facts() == other._facts()

    def __hash__(self) -> int:
        return hash(self._facts())


class CrewStep(_Explained, frozen=True):
    """One removal in a crew's schedule.

    Attributes:
        part: The id of the part.
        worker: Who removes it, counted from 1: the first of its team, or 0 if it has none.
        start: When the removal starts, in seconds from the start of the plan. The changeover to it
            is over by then.
        end: When the part is out.
        direction: The direction in which the part leaves, such as "+z", or None if it has none.
        segments: A `Segment` for each stretch of work, in order. By default there is one, from
            `start` to `end`, for `worker`.
        slack: The seconds by which its start may be delayed without lengthening the plan, if
            everything keeps its order. It is None in a finished step, and if it is not known.
        waits_for: The name of what decides its start, or None if it waits for nothing.
        wait_kind: What that name stands for: "task", "person", "equipment", "zone", "clash",
            "balance", "shift", "absence", "earliest" or "now".
        follows: The step before it on its chain, as `critical_chain` names it; or None.
    """

    part: str
    worker: int
    start: float
    end: float
    direction: str | None = None
    segments: tuple[Segment, ...] = ()
    slack: float | None = None
    waits_for: str | None = None
    wait_kind: WaitKind | None = None
    follows: str | None = None

    def __post_init__(self) -> None:
        if not self.segments:
            whole = Segment(self.start, self.end, (self.worker,) if self.worker else ())
            msgspec.structs.force_setattr(self, "segments", (whole,))


def with_implied_segment(step: CrewStep) -> CrewStep:
    """A step with the one segment that its worker, start and end imply.

    Where equal workers work alone, a program may change those three and leave the segment stale.
    """
    segments = CrewStep(step.part, step.worker, step.start, step.end).segments
    return msgspec.structs.replace(step, segments=segments)


class LineStep(msgspec.Struct, frozen=True, kw_only=True):
    """One task on a disassembly line.

    Attributes:
        part: The id of the part.
        station: Where it is removed, counted from 1.
        side: "left" or "right" on a two-sided line, the leg "entry" or "exit" on a U-shaped line,
            and None on a straight line.
        worker: Who removes it, counted from 1 over the whole line.
        senior: Whether that worker is a senior.
        start: When the task starts, in seconds from the start of the cycle.
        end: When the task ends.
        direction: The direction in which the part leaves, such as "+z", or None if it has none.
    """

    part: str
    station: int
    side: str | None = None
    worker: int
    senior: bool = False
    start: float
    end: float
    direction: str | None = None


class ShopStep(_Explained, frozen=True):
    """One step of a job on a machine.

    Attributes:
        job: The name of the job.
        step: The step's place in its job, counted from 1 however the table numbers it.
        machine: The name of the machine.
        start: When the step starts, in seconds from the start of the plan.
        end: When the step ends. It may pause while the machine is off.
        slack: The seconds by which its start may be delayed without lengthening the plan, if
            everything keeps its order. It is None if the plan is not explained.
        waits_for: The name of what decides its start, or None if it waits for nothing.
        wait_kind: What that name stands for: "machine", "shift", "absence", "earliest" for the
            job's release, or "task" for the previous step or trip.
        follows: The step before it on its chain, as `critical_chain` names it; or None.
    """

    job: str
    step: int
    machine: str
    start: float
    end: float
    slack: float | None = None
    waits_for: str | None = None
    wait_kind: WaitKind | None = None
    follows: str | None = None


class Visit(msgspec.Struct, frozen=True):
    """One node on the route of a trip.

    Attributes:
        node: The name of the node, or of the place in a travel matrix.
        arrive: When the vehicle arrives, in seconds from the start of the plan.
        depart: When it leaves. That is later than `arrive` if it waits, loads or unloads.
    """

    node: str
    arrive: float
    depart: float


class Setup(msgspec.Struct, frozen=True):
    """The setup of a machine for one step.

    Attributes:
        job: The name of the step's job.
        step: The step's place in its job, counted from 1.
        machine: The name of the machine.
        start: When the setup starts, in seconds from the start of the plan.
        end: When it ends. It pauses while the machine is off.
        time: The seconds of work that it takes.
    """

    job: str
    step: int
    machine: str
    start: float
    end: float
    time: float


class Trip(_Explained, frozen=True, kw_only=True):
    """One drive of a vehicle, loaded or empty.

    Attributes:
        vehicle: The number of the vehicle, counted from 1.
        job: The job that it carries, or None on an empty trip.
        route: A `Visit` for each node, from the origin to the destination.
        slack: The seconds by which its start may be delayed without lengthening the plan, if
            everything keeps its order. It is None if the plan is not explained.
        waits_for: The name of what decides its start, or None if it waits for nothing.
        wait_kind: What that name stands for: "task", "vehicle", "road" or "earliest".
        follows: The step before it on its chain, as `critical_chain` names it; or None.
    """

    vehicle: int
    job: str | None = None
    route: tuple[Visit, ...]
    slack: float | None = None
    waits_for: str | None = None
    wait_kind: WaitKind | None = None
    follows: str | None = None


StepT = TypeVar("StepT")


class Plan(msgspec.Struct, Generic[StepT], frozen=True):
    """One answer of a job.

    Attributes:
        objectives: The value of each objective by its name, such as {"makespan": 969.2}.
        steps: The steps, whose type depends on the job: `SequenceStep`, `CrewStep`, `LineStep` or
            `ShopStep`.
    """

    objectives: Mapping[str, float]
    steps: tuple[StepT, ...]


SequencePlan: TypeAlias = Plan[SequenceStep]
LinePlan: TypeAlias = Plan[LineStep]


class CrewPlan(Plan[CrewStep], frozen=True):
    """A plan of `crew`.

    Attributes:
        objectives: The "makespan" in seconds and, if the crew has rates, the labour "cost".
        steps: A `CrewStep` for each removal, in order of start.
        crew: The names of the people. Worker 1 is the first.
        cost_bound: No plan with this makespan or a shorter one costs less. It is None without
            rates, and in an edited plan.
        critical_chain: The ids of the parts that lead to the end of the plan, in order. Each one
            decides when the next can start.
        bottleneck: The `Bottleneck`, or None if the plan takes no time.
        what_if: A `WhatIf` for each addition that was tried, the greatest saving first. It is None
            unless it was asked for.
        changes: The `Changes` from the earlier plan, or None if the search started from none.
        explained_for: A checksum of the times and rules that the explanation was made for. If
            either has changed since, `check` passes over the explanation, and `save` renews it.
        risk: The `Risk`, or None unless it was asked for.
    """

    crew: tuple[str, ...] = ()
    cost_bound: float | None = None
    critical_chain: tuple[str, ...] = ()
    bottleneck: Bottleneck | None = None
    what_if: tuple[WhatIf, ...] | None = None
    changes: Changes | None = None
    explained_for: str | None = None
    risk: Risk | None = None


class ShopPlan(Plan[ShopStep], frozen=True):
    """A plan of `shop`.

    Attributes:
        objectives: Those that were minimised, in their order, and then the "makespan" and, with due
            dates, the "tardiness". All are in seconds.
        steps: A `ShopStep` for each step of each job.
        trips: A `Trip` for each drive. There are none if the shop has neither roads nor travel.
        critical_chain: The steps and trips that lead to the end of the plan, in order. They are
            named as in "pump step 2", and "trip 5" for the fifth of `trips`.
        bottleneck: The `Bottleneck`, or None if the plan takes no time.
        what_if: A `WhatIf` for each addition that was tried, the greatest saving first. It is None
            unless it was asked for.
        changes: The `Changes` from the earlier plan, or None if the search started from none.
        explained_for: A checksum of the times and rules that the explanation was made for. If
            either has changed since, `check` passes over the explanation, and `save` renews it.
        setups: A `Setup` for each step that needs one, as late as it can run.
    """

    trips: tuple[Trip, ...] = ()
    critical_chain: tuple[str, ...] = ()
    bottleneck: Bottleneck | None = None
    what_if: tuple[WhatIf, ...] | None = None
    changes: Changes | None = None
    explained_for: str | None = None
    setups: tuple[Setup, ...] = ()


class Outcome(msgspec.Struct, frozen=True, kw_only=True):
    """What one part of a recovery plan is worth, and what becomes of it.

    Attributes:
        part: The id of the part.
        value: Its residual value, with its damage.
        rank: Its rank among the parts, with its damage. 1 is the most important.
        fate: "reuse", "remanufacture", "recycle" or "dispose"; or "split" for an assembly from
            which members are removed. A part inside a whole assembly has the fate of that.
        reason: Why it is taken out or left in, such as "worth it" or "in the way".
        intact_value: Its value without damage.
        intact_rank: Its rank without damage.
        earns: What it brings with that fate, less its repair or its disposal.
        fate_reason: Why it has that fate, such as "material only" or "repair does not pay".
    """

    part: str
    value: float
    rank: int
    fate: str
    reason: str = ""
    intact_value: float | None = None
    intact_rank: int | None = None
    earns: float | None = None
    fate_reason: str = ""


class Depth(msgspec.Struct, frozen=True, kw_only=True):
    """One row of the depth table, which adds targets one at a time in order of rank.

    Attributes:
        added: The id of the target that this row adds, or None in the first row.
        targets: The number of targets so far.
        removed: The number of parts that the best plan found for them takes out.
        value: What the parts bring in that plan.
        cost: What that plan costs.
        profit: The value less the cost.
    """

    added: str | None = None
    targets: int
    removed: int
    value: float
    cost: float
    profit: float


class Account(msgspec.Struct, frozen=True, kw_only=True):
    """Where the profit of a recovery plan comes from, and what becomes of the product's mass.

    Attributes:
        revenue: The money that the parts bring, by "reuse", "remanufacture" and "recycle".
        costs: The money that goes to "labour", "changes", "repair", "disposal" and "storage".
        profit: The revenue less the costs. Unlike those, it has the weights `w_value` and `w_cost`.
        seconds: The time of work: all removals and changeovers.
        mass: The kilograms with each of the four fates. It is None if no mass is given.
        co2: The kilograms of CO2 that are saved. It is None if no part has the column `co2`.
    """

    revenue: Mapping[str, float]
    costs: Mapping[str, float]
    profit: float
    seconds: float
    mass: Mapping[str, float] | None = None
    co2: float | None = None


class RecoverPlan(Plan[SequenceStep], frozen=True):
    """A plan of `recover`.

    Attributes:
        objectives: The "profit".
        steps: A `SequenceStep` for each removal, in order.
        targets: The ids of the parts that are taken out for their own sake.
        parts: An `Outcome` for each part of the product.
        depths: For comparison, the depth table of the paper's procedure: a `Depth` for each row.
            It is empty if there are assemblies or a quota, which the paper lacks.
        policies: For comparison, the profit of taking out only what is "required", and of taking
            out "everything". A policy that misses the quota is left out.
        account: The `Account`. It is None in a stored result that has none.
    """

    targets: tuple[str, ...]
    parts: tuple[Outcome, ...] = ()
    depths: tuple[Depth, ...] = ()
    policies: Mapping[str, float] = {}
    account: Account | None = None


PlanT = TypeVar("PlanT", bound=Plan[Any])


class Result(msgspec.Struct, Generic[PlanT], frozen=True, kw_only=True, dict=True):
    """The plans that a job found, how it found them, and how good they are known to be.

    Attributes:
        format: The version of the result JSON.
        job: The name of the job, such as "crew".
        algorithm: The name of the algorithm, or "edited" for a plan from an edited workbook.
        seed: The seed of the random numbers.
        settings: The settings that the plans were made for. `check` applies them to the input.
        status: "optimal" if no better plan exists, or a Pareto set is complete; else "feasible".
        bound: No plan has a better `value` than this. It is None if no bound is known.
        seconds: The wall time of the search.
        stopped: Why the search ended: "proved", "time", "iterations", "stalled" or "interrupted";
            else None.
        progress: Each improvement of the best value, as (seconds, value).
        plans: One `Plan`, or those of a Pareto set.
        warnings: A sentence for each thing that was assumed, and for what the input holds that the
            job left out. `status` and `bound` hold for the problem as these describe it.
    """

    format: int = FORMAT
    job: str
    algorithm: str = "auto"
    seed: int = 0
    settings: Mapping[str, Any] = {}
    status: Literal["optimal", "feasible"] = "feasible"
    bound: float | None = None
    seconds: float = 0.0
    stopped: Stop | None = None
    progress: tuple[tuple[float, float], ...] = ()
    plans: tuple[PlanT, ...]
    warnings: tuple[str, ...] = ()

    @property
    def plan(self) -> PlanT:
        """The first plan. It is the only one unless the result is a Pareto set."""
        return self.plans[0]

    @property
    def value(self) -> float:
        """The value of the first objective in the first plan."""
        return next(iter(self.plan.objectives.values()))

    @property
    def gap(self) -> float | None:
        """The distance from `value` to `bound`, as a share of `value`.

        It is None if there is no bound, or if the value is 0 and the bound is not.
        """
        if self.bound is None or (self.bound and not self.value):
            return None
        return abs(self.value - self.bound) / abs(self.value) if self.value else 0.0

    def to_json(self) -> str:
        """Return the result as JSON text, which `load_results` can read from a file."""
        return json_of(self)

    def _repr_html_(self) -> str | None:
        return as_html(self)

    def __repr__(self) -> str:
        figures = "".join(
            f", {name} {value:g}" for p in self.plans[:1] for name, value in p.objectives.items()
        )
        bound = "" if self.bound is None else f", bound {self.bound:g}"
        return f"<Result of {self.job}: {self.status}{figures}{bound}>"


def json_of(record: object) -> str:
    """Encode as indented JSON. NumPy numbers are converted, in case a search has left one in."""
    data = msgspec.json.encode(record, enc_hook=lambda number: number.item())
    return msgspec.json.format(data, indent=1).decode()


class Progress(msgspec.Struct, frozen=True):
    """The state of a running search, as `on_progress` receives it.

    Attributes:
        seconds: The time searched so far.
        fraction: The share of the time limit, or of the iterations, that is spent: 0 to 1.
        value: The value of the best plan so far.
        bound: The best bound so far, or None if the algorithm computes none.
    """

    seconds: float
    fraction: float
    value: float
    bound: float | None
