"""The result of `line` as plain text: one plan, or a Pareto set. The page reuses the rows."""

from collections.abc import Iterable, Sequence
from functools import partial
from typing import TypeAlias

from takeapart.jobs.line.loads import loads_of
from takeapart.model.errors import printable
from takeapart.model.product import Product
from takeapart.model.result import LineStep, Plan, Result
from takeapart.report.clocks import line_clock
from takeapart.report.line_loads import (
    chance_of,
    cycle_of,
    describe_rebalance,
    format_chance,
    largest_overload,
    load_cells,
    overrun_warnings,
    rebalance_rows,
    variant_rows,
)
from takeapart.report.pareto import MAX_PLANS_SHOWN, describe_plans, diverse_plans
from takeapart.report.terminal import SizeTable, outcome_cells
from takeapart.report.wording import (
    Row,
    counted,
    part_note,
    short_label,
    table_lines,
    verdict,
)

LineResult: TypeAlias = Result[Plan[LineStep]]

_MAX_LOADS_SHOWN = 16  # a plan with more workers shows only the range of their loads


def describe_line(product: Product, result: LineResult, number: int) -> str:
    """Describe the plan of that `number`, counted from 1."""
    plan = result.plans[number - 1]
    label = f"Plan {number} of {len(result.plans)}: " if len(result.plans) > 1 else ""
    tables = (step_rows, worker_rows, variant_rows, rebalance_rows)
    lines = [
        line
        for table in tables
        if (rows := table(product, plan))
        for line in (*table_lines(rows), "")
    ]
    lines += [label + summary(product, plan), *_verdict(product, result)]
    return "\n".join([*lines, *map(printable, own_warnings(product, result, plan))])


def own_warnings(product: Product, result: LineResult, plan: Plan[LineStep]) -> list[str]:
    """The warnings on one plan that the result does not give for all its plans."""
    return [text for text in overrun_warnings(product, plan) if text not in result.warnings]


def step_rows(product: Product, plan: Plan[LineStep]) -> list[Row]:
    write = line_clock(product).column([time for s in plan.steps for time in (s.start, s.end)])
    return [
        {
            "station": str(step.station),
            "side": step.side or "",
            "worker": str(step.worker),
            "start": write(step.start),
            "end": write(step.end),
            "part": step.part,
            "name": product.by_id[step.part].name,
            "tool": product.by_id[step.part].tool or "",
            "direction": step.direction or "",
            "note": part_note(product.by_id[step.part]),
        }
        for step in plan.steps
    ]


def worker_rows(product: Product, plan: Plan[LineStep], with_names: bool = False) -> list[Row]:
    labels = {part.id: short_label(part) if with_names else part.id for part in product.parts}
    cycle, by_worker = cycle_of(product, plan), steps_by_worker(plan)
    names = dict(enumerate(product.line_rules.names, 1))
    loads = {load.worker: load for load in loads_of(product, plan.steps)}
    return [
        {
            "worker": str(worker),
            "name": "" if names.get(worker) == str(worker) else names.get(worker, ""),
            "rank": "senior" if steps[0].senior else "",
            "at": ", ".join(map(str, dict.fromkeys(step.station for step in steps))),
            "side": steps[0].side if steps[0].side in ("left", "right") else "",
            "load": line_clock(product).length(_load(steps)),
            "share": _share(_load(steps), cycle, "%"),
            **load_cells(product, loads[worker], cycle),
            "tasks": ", ".join(labels[step.part] for step in steps),
        }
        for worker, steps in by_worker.items()
    ]


def summary(product: Product, plan: Plan[LineStep]) -> str:
    """Return a plan's stations, cycle, workers, efficiency and other objectives as sentences."""
    cycle, by_worker = cycle_of(product, plan), steps_by_worker(plan)
    seniors = sum(steps[0].senior for steps in by_worker.values())
    text = (
        f"{counted(max(step.station for step in plan.steps), 'station')} at a cycle of "
        f"{line_clock(product).length(cycle)}, with {counted(len(by_worker), 'worker')}"
        + (f" ({counted(seniors, 'senior')})" if seniors else "")
        + f". Line efficiency {efficiency(plan, cycle)}."
    )
    mentioned = ("stations", "cycle", "workers", "seniors", "moves")
    write = line_clock(product).value
    rest = ", ".join(f"{k} {write(k, v)}" for k, v in plan.objectives.items() if k not in mentioned)
    sentences = text, printable(f"Also {rest}.") if rest else "", describe_rebalance(product, plan)
    return " ".join(filter(None, sentences))


def describe_set(product: Product, result: LineResult, max_plans: int = MAX_PLANS_SHOWN) -> str:
    """Describe a Pareto set, with a row for each of up to `max_plans` plans."""
    rows = set_rows(product, result, diverse_plans(result, max_plans))
    return "\n".join([*describe_plans(rows, result), *_verdict(product, result)])


def set_rows(product: Product, result: LineResult, indices: Iterable[int]) -> list[Row]:
    """Return the objectives and worker loads of the plans at `indices`, counted from 0."""
    rows, clock = [], line_clock(product)
    for index in indices:
        plan = result.plans[index]
        cycle, loads = cycle_of(product, plan), list(map(_load, steps_by_worker(plan).values()))
        shares = [_share(load, cycle) for load in loads]
        if len(loads) > _MAX_LOADS_SHOWN:
            shares = [_share(min(loads), cycle), "to", _share(max(loads), cycle)]
        rows.append(
            {"plan": str(index + 1)}
            | {
                name: clock.value(name, plan.objectives.get(name, 0))
                for name in result.plan.objectives
            }
            | {"workers": str(len(loads)), "efficiency": efficiency(plan, cycle)}
            | _overrun_cells(product, plan)
            | {"loads (%)": " ".join(shares)}
        )
    return rows


def _overrun_cells(product: Product, plan: Plan[LineStep]) -> Row:
    """The largest overload of any variant, and the chance that all stations keep the cycle."""
    overload, chance = largest_overload(product, plan), ""
    if product.line_rules.has_spreads:
        loads, cycle = loads_of(product, plan.steps), cycle_of(product, plan)
        chance = format_chance(chance_of(product, loads, cycle))
    return {"overload": line_clock(product).length(overload) if overload else "", "chance": chance}


def pace_table(product: Product, results: Sequence[LineResult], setting: str) -> SizeTable:
    """The results for a range of the setting "cycle" or "stations"."""
    rows, clock = [], line_clock(product)
    for result in results:
        paced, plan = product.with_settings(**{setting: result.settings[setting]}), result.plan
        title = "cycle" if setting == "cycle" else "stations allowed"
        rows.append(
            {title: clock.value(setting, result.settings[setting])}
            | {name: clock.value(name, value) for name, value in plan.objectives.items()}
            | {"workers": str(len(steps_by_worker(plan)))}
            | {"efficiency": efficiency(plan, cycle_of(paced, plan))}
            | _overrun_cells(paced, plan)
            | outcome_cells(result, partial(clock.value, next(iter(plan.objectives))))
        )
    is_last_at_risk = rows[-1]["overload"] or rows[-1]["chance"]
    notes = ["The warnings on overruns are for the last row."] if is_last_at_risk else []
    if setting == "cycle":
        return SizeTable("What a longer cycle saves", rows, notes, "cycle", rows[-1]["cycle"])
    last = str(results[-1].settings[setting])
    return SizeTable("What more stations save", rows, notes, "number of stations", last)


def _verdict(product: Product, result: LineResult) -> list[str]:
    return list(verdict(result, line_clock(product).value))


def steps_by_worker(plan: Plan[LineStep]) -> dict[int, list[LineStep]]:
    """Return each worker's steps in order of time. The workers are in the order of the line."""
    by_worker: dict[int, list[LineStep]] = {
        step.worker: [] for step in sorted(plan.steps, key=lambda s: s.station)
    }
    for step in sorted(plan.steps, key=lambda step: (step.worker, step.start, step.end)):
        by_worker[step.worker].append(step)
    return by_worker


def _load(steps: list[LineStep]) -> float:
    return sum(step.end - step.start for step in steps)


def _share(load: float, cycle: float, unit: str = "") -> str:
    return f"{100 * load / cycle if cycle else 0:.0f}{unit}"


def efficiency(plan: Plan[LineStep], cycle: float) -> str:
    """Return the share of the workers' time that is spent on tasks, as a percentage."""
    available = cycle * len({step.worker for step in plan.steps})
    return f"{_load(list(plan.steps)) / available if available else 0:.1%}"
