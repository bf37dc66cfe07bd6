"""The sheets of a line: one for each station."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from takeapart.jobs import rules
from takeapart.jobs.line.loads import changeover
from takeapart.model.errors import joined
from takeapart.model.plan_rows import plan_rows
from takeapart.model.product import Product
from takeapart.model.result import LinePlan, LineStep
from takeapart.report import line
from takeapart.report.charts.clock import Clock
from takeapart.report.instructions.sheets import (
    Handout,
    Instruction,
    InstructionSheet,
    PartInstructions,
    Remark,
    RemarkKind,
    awaited_label,
    tool_change,
)
from takeapart.report.line_loads import cycle_of, worker_name
from takeapart.report.predecessors import predecessors
from takeapart.report.wording import part_label

_PLACES = {"left": "left side", "right": "right side", "entry": "entry leg", "exit": "exit leg"}


def line_handout(product: Product, plan: LinePlan, clock: Clock, number: int | None) -> Handout:
    """`number` is that of the plan, if it is one of a Pareto set."""
    order = [row.part for row in plan_rows(product, plan)]
    position, steps = {part: i for i, part in enumerate(order)}, {s.part: s for s in plan.steps}
    staff = defaultdict[int, set[int]](set)
    for step in plan.steps:
        staff[step.station].add(step.worker)
    write, by_station = PartInstructions(product), defaultdict[int, list[Instruction]](list)
    for worker, route in line.steps_by_worker(plan).items():
        parts = [step.part for step in route]
        changes = list(tool_change(product, parts))
        if seconds := changeover(product, parts[-1], parts[0], returns=True):
            text = f"Then change over for the next unit, which takes {clock.length(seconds)}."
            changes[-1].append(Remark(RemarkKind.DETAIL, text))
        for index, (step, remarks) in enumerate(zip(route, changes, strict=True)):
            if partners := sorted(staff[step.station] - {worker}):
                earlier = (steps[part] for part, _ in predecessors(product, step, position))
                remarks += _waits(product, step, list(earlier))
            clashing = sorted(product.clashes_of.get(step.part, set()) & steps.keys())
            remarks += _clashes(product, step, [steps[part] for part in clashing])
            if (station := route[(index + 1) % len(route)].station) != step.station:
                remarks.append(Remark(RemarkKind.DETAIL, f"Then walk to station {station}."))
            if (today := product.by_id[step.part].current_station) not in (None, step.station):
                remarks.append(Remark(RemarkKind.DETAIL, f"Moved here from station {today}."))
            remarks += _variants(product, step, clock)
            name = (
                f"{'senior ' if step.senior else ''}worker {worker}"
                if partners or step.senior
                else ""
            )
            instruction = write.of(
                step.part,
                remarks,
                when=clock.interval(step.start, step.end),
                worker=worker_name(product, worker) if product.line_rules.names else name,
                direction=rules.removal(product, step).direction,
                place=_PLACES.get(step.side or "", ""),
            )
            by_station[step.station].append(instruction)
    period = f"in each cycle of {clock.length(cycle_of(product, plan))}"
    sheets = [InstructionSheet(f"Station {n}", by_station[n], period) for n in sorted(by_station)]
    return Handout(sheets, order, number)


def _variants(product: Product, step: LineStep, clock: Clock) -> Iterator[Remark]:
    """Where the variants differ, the planned time is only their average."""
    rules, part = product.line_rules, product.by_id[step.part]
    times = {variant: rules.time(part, step.worker, variant) for variant in rules.shares}
    if len(set(times.values())) > 1:
        if lacking := [variant for variant, time in times.items() if not time]:
            yield Remark(RemarkKind.NOTE, f"Not on {joined(lacking)}.")
        takes = [f"{clock.length(time)} on {variant}" for variant, time in times.items() if time]
        yield Remark(RemarkKind.DETAIL, f"It takes {joined(takes)}.")


def _is_beside(step: LineStep, other: LineStep) -> bool:
    """Whether someone else does the other step on the same unit, at the same station."""
    same_leg = (step.side == "exit") == (other.side == "exit")
    return other.station == step.station and other.worker != step.worker and same_leg


def _waits(product: Product, step: LineStep, earlier: Sequence[LineStep]) -> Iterator[Remark]:
    by_worker = defaultdict[int, dict[str, None]](dict)
    for other in sorted(earlier, key=lambda other: other.end):
        if _is_beside(step, other):
            by_worker[other.worker][awaited_label(product.by_id[other.part])] = None
    for worker, labels in by_worker.items():
        text = f"Wait until worker {worker} has finished {joined(list(labels))}."
        yield Remark(RemarkKind.WAIT, text)


def _clashes(product: Product, step: LineStep, clashing: Sequence[LineStep]) -> Iterator[Remark]:
    """A line is balanced without clashes, so its times may overlap them."""
    for other in (other for other in clashing if other.worker != step.worker):
        label = part_label(product.by_id[other.part])
        if not _is_beside(step, other):
            text = f"It clashes with {label}, which station {other.station} does on another unit."
            yield Remark(RemarkKind.NOTE, text)
            continue
        text = f"Not while worker {other.worker} does {label}."
        if min(step.end, other.end) > max(step.start, other.start):
            text += " The planned times overlap, because a line is balanced without clashes."
        yield Remark(RemarkKind.NOT_WHILE, text)
