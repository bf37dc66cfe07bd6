"""A balanced line as plain text: one plan, or a set to pick from."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from takeapart.model.errors import printable
from takeapart.model.product import Product
from takeapart.model.result import LineStep, Plan, Result
from takeapart.report.wording import Row, counted, figure, table, verdict

Line: TypeAlias = Result[Plan[LineStep]]

PLANS_SHOWN = 20
_LOADS_SHOWN = 16


def describe_line(product: Product, result: Line, number: int) -> str:
    plan = result.plans[number - 1]
    label = f"Plan {number} of {len(result.plans)}: " if len(result.plans) > 1 else ""
    lines = [*table(step_rows(product, plan)), "", *table(worker_rows(product, plan)), ""]
    return "\n".join([*lines, label + summary(product, plan), *_verdict(result)])


def step_rows(product: Product, plan: Plan[LineStep]) -> list[Row]:
    return [
        {
            "station": str(step.station),
            "side": step.side or "",
            "worker": str(step.worker),
            "start": figure(step.start),
            "end": figure(step.end),
            "part": step.part,
            "name": product.by_id[step.part].name,
            "direction": step.direction or "",
        }
        for step in plan.steps
    ]


def worker_rows(product: Product, plan: Plan[LineStep]) -> list[Row]:
    cycle, crews = cycle_of(product, plan), crews_of(plan)
    return [
        {
            "worker": str(worker),
            "rank": "senior" * own[0].senior,
            "at": ", ".join(map(str, dict.fromkeys(step.station for step in own))),
            "side": own[0].side if own[0].side in ("left", "right") else "",
            "load": f"{figure(_load(own))} s",
            "share": _share(_load(own), cycle, "%"),
            "tasks": ", ".join(step.part for step in own),
        }
        for worker, own in crews.items()
    ]


def summary(product: Product, plan: Plan[LineStep]) -> str:
    cycle, crews = cycle_of(product, plan), crews_of(plan)
    seniors = sum(own[0].senior for own in crews.values())
    text = (
        f"{counted(max(step.station for step in plan.steps), 'station')} at a cycle of "
        f"{figure(cycle)} s, with {counted(len(crews), 'worker')}"
        + f" ({counted(seniors, 'senior')})" * bool(seniors)
        + f". Line efficiency {efficiency(plan, cycle)}."
    )
    told = ("stations", "cycle", "workers", "seniors")
    rest = ", ".join(f"{k} {figure(v)}" for k, v in plan.objectives.items() if k not in told)
    return text + printable(f" Also {rest}.") * bool(rest)


def describe_set(product: Product, result: Line, maximum: int = PLANS_SHOWN) -> str:
    rows = set_rows(product, result, spread(result, maximum))
    shown = f" The {len(rows)} that differ most are shown." * (len(rows) < len(result.plans))
    text = f"{len(result.plans)} plans, none better than another in every objective.{shown}"
    return "\n".join([*table(rows), "", text, *_verdict(result)])


def set_rows(product: Product, result: Line, indices: Iterable[int]) -> list[Row]:
    rows = []
    for index in indices:
        plan = result.plans[index]
        cycle, loads = cycle_of(product, plan), list(map(_load, crews_of(plan).values()))
        shares = [_share(load, cycle) for load in loads]
        if len(loads) > _LOADS_SHOWN:
            shares = [_share(min(loads), cycle), "to", _share(max(loads), cycle)]
        rows.append(
            {"plan": str(index + 1)}
            | {name: figure(plan.objectives.get(name, 0)) for name in result.plan.objectives}
            | {"workers": str(len(loads)), "efficiency": efficiency(plan, cycle)}
            | {"loads (%)": " ".join(shares)}
        )
    return rows


def spread(result: Line, maximum: int) -> list[int]:
    """The first plan, and then each time the one that those chosen stand in for least."""
    points = [list(plan.objectives.values()) for plan in result.plans]
    lack, chosen = dict.fromkeys(range(len(points)), float("inf")), list[int]()
    while lack and len(chosen) < maximum:
        chosen.append(max(lack, key=lack.__getitem__))
        del lack[chosen[-1]]
        for index in lack:
            pairs = zip(points[chosen[-1]], points[index], strict=False)
            lack[index] = min(lack[index], max((a - b) / a if a else 0.0 for a, b in pairs))
    return sorted(chosen)


def _verdict(result: Line) -> list[str]:
    name = next(iter(result.plan.objectives))
    return list(verdict(result, " s" * (name == "cycle")))


def cycle_of(product: Product, plan: Plan[LineStep]) -> float:
    settings = product.settings
    if settings.available_time and settings.demand:
        return settings.available_time / settings.demand
    return settings.cycle or plan.objectives["cycle"]


def crews_of(plan: Plan[LineStep]) -> dict[int, list[LineStep]]:
    """Each worker's steps, in the order that they do them."""
    crews = defaultdict(list)
    for step in sorted(plan.steps, key=lambda step: (step.worker, step.start, step.end)):
        crews[step.worker].append(step)
    return crews


def _load(steps: list[LineStep]) -> float:
    return sum(step.end - step.start for step in steps)


def _share(load: float, cycle: float, unit: str = "") -> str:
    return f"{100 * load / cycle if cycle else 0:.0f}{unit}"


def efficiency(plan: Plan[LineStep], cycle: float) -> str:
    paid = cycle * len({step.worker for step in plan.steps})
    return f"{_load(list(plan.steps)) / paid if paid else 0:.1%}"
