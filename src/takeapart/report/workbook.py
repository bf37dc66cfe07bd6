"""The content of a plan's workbook. `formats/plans.py` writes the file."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import msgspec

from takeapart.formats.plans import Cell, SheetRows, plan_bytes, row_cells
from takeapart.formats.tables.schemas import Schema
from takeapart.jobs.shop.activities import step_label
from takeapart.model.insight import STEP_EXPLANATION
from takeapart.model.plan_rows import PlanRow, plan_rows
from takeapart.model.product import Product
from takeapart.model.result import Account, CrewPlan, RecoverPlan, Result, ShopPlan
from takeapart.model.shop import Shop
from takeapart.model.shop_figures import job_ends
from takeapart.model.time_unit import IN_SECONDS
from takeapart.model.times import HOUR
from takeapart.report.charts.clock import Clock
from takeapart.report.terminal import recorded_settings
from takeapart.report.wording import estimates_note

_COLUMN_ORDER = (
    *("station", "side", "worker", "senior", "part", "name", "tool", "direction", "target"),
    *("task", "job", "step", "machine", "vehicle", "time", "start", "end", "note"),
)
# The columns of any sheet, and the figures of the risk, that are times.
_TIMES = {
    *("finish", "due", "lateness"),
    *("time", "start", "end", "slack", "arrive", "depart", "makespan", "saving", "bound", "delay"),
    *("changeovers", "overload"),
    *("p50", "p80", "p90", "mean"),
}
_RISK_FIGURES = ("p50", "p80", "p90", "mean", "on_time", "samples")
_ADVICE = (
    "In the sheet plan you may move rows, and change the yellow columns. Then run: takeapart check "
    "INPUT THIS.xlsx. It retimes the plan, and names each rule that it breaks. Times that you "
    "change here are not read."
)


def workbook_bytes(
    subject: Product | Shop,
    result: Result[Any],
    number: int,
    schema: Schema,
    extra_sheets: Mapping[str, SheetRows],
    clock: Clock,
) -> bytes:
    """The workbook of the plan with that `number`. `schema` has the job's editable columns."""
    plan = result.plans[number - 1]
    if len(result.plans) > 1:
        result = msgspec.structs.replace(result, plans=(plan,), status="feasible", bound=None)
    rows = [_cells(subject, row, schema) for row in plan_rows(subject, plan)]
    timed = {
        *clock.objectives,
        *(["bound"] if next(iter(plan.objectives)) in clock.objectives else []),
    }
    facts: dict[str, Cell] = {"job": result.job, **plan.objectives}
    facts |= {"status": result.status, "bound": result.bound, "algorithm": result.algorithm}
    facts = _in_unit(facts, timed, clock)
    facts |= {
        key: text for key, text in recorded_settings(result, clock).items() if key not in timed
    }
    facts["times are in"] = clock.unit_in_words
    facts |= {"note": estimates_note(subject)} if estimates_note(subject) else {}
    facts |= {f"warning {n}": text for n, text in enumerate(result.warnings, 1)}
    sheets: dict[str, SheetRows] = {
        "plan": rows or [dict.fromkeys(row_cells(subject, PlanRow(), schema))],
        "summary": [{"key": k, "value": v} for k, v in (facts | {"editing": _ADVICE}).items()],
        **{name: content for name, content in extra_sheets.items() if content},
    }
    for name, content in sheets.items():
        if name == "risk":
            figures = _in_unit({str(row["key"]): row["value"] for row in content}, _TIMES, clock)
            sheets[name] = [{"key": key, "value": value} for key, value in figures.items()]
        else:
            sheets[name] = [_in_unit(_with_dates(row, clock), _TIMES, clock) for row in content]
    return plan_bytes(result, sheets, schema)


def _with_dates(cells: Mapping[str, Cell], clock: Clock) -> dict[str, Cell]:
    """If the plan has dates, add them as `from` and `to`, after `start` and `end`."""
    dated: dict[str, Cell] = {}
    for title, cell in cells.items():
        dated[title] = cell
        if title == "end" and clock.start:
            for name, time in (("from", cells["start"]), ("to", cell)):
                dated[name] = clock.date(time) if isinstance(time, int | float) else None
    return dated


def _in_unit(cells: Mapping[str, Cell], timed: Collection[str], clock: Clock) -> dict[str, Cell]:
    """Convert the cells that are times. Their titles name the unit, unless it is seconds."""
    if (unit := clock.unit) == IN_SECONDS:
        return dict(cells)
    return {
        f"{title} ({unit.name})" if title in timed else title: cell / unit.seconds
        if title in timed and isinstance(cell, int | float)
        else cell
        for title, cell in cells.items()
    }


def crew_sheets(plan: CrewPlan) -> dict[str, SheetRows]:
    """The segments of the tasks that pause or change hands, and what explains the plan."""
    names = dict(enumerate(getattr(plan, "crew", ()), 1))
    segments: SheetRows = [
        {
            "part": step.part,
            "start": s.start,
            "end": s.end,
            "workers": "; ".join(names.get(number, str(number)) for number in s.workers),
        }
        for step in plan.steps
        for s in (step.segments if len(step.segments) > 1 else ())
    ]
    return {"segments": segments, **_insight_sheets(plan, [step.part for step in plan.steps])}


def recovery_sheets(plan: RecoverPlan) -> dict[str, SheetRows]:
    return {
        "account": _account_rows(plan.account) if plan.account else [],
        "fates": [msgspec.structs.asdict(outcome) for outcome in plan.parts],
        "depths": [msgspec.structs.asdict(depth) for depth in plan.depths],
    }


def _account_rows(account: Account) -> SheetRows:
    lines = {f"revenue from {fate}": amount for fate, amount in account.revenue.items()}
    lines |= {f"cost of {name}": amount for name, amount in account.costs.items()}
    lines |= {"profit": account.profit, "work (h)": account.seconds / HOUR}
    lines |= {f"mass to {fate} (kg)": mass for fate, mass in (account.mass or {}).items()}
    lines |= {} if account.co2 is None else {"CO2 saved (kg)": account.co2}
    return [{"key": key, "value": value} for key, value in lines.items()]


def shop_sheets(shop: Shop, plan: ShopPlan) -> dict[str, SheetRows]:
    visits = [
        {"trip": number, "vehicle": trip.vehicle, "carries": trip.job}
        | msgspec.structs.asdict(visit)
        for number, trip in enumerate(plan.trips, 1)
        for visit in trip.route
    ]
    return {
        "routes": visits,
        "jobs": [
            {"job": end.job, "finish": end.end, "due": end.due, "lateness": end.lateness}
            for end in (job_ends(shop, plan) if shop.rules.due else ())
        ],
        "setups": [
            msgspec.structs.asdict(setup) | {"step": shop.numbers[setup.job][setup.step - 1]}
            for setup in plan.setups
        ],
        **_insight_sheets(plan, [step_label(shop, step) for step in plan.steps]),
    }


def _insight_sheets(plan: CrewPlan | ShopPlan, labels: Sequence[str]) -> dict[str, SheetRows]:
    """The slack of each step, and the studies that were asked for. `labels` names the steps."""
    critical, risk = set(getattr(plan, "critical_chain", ())), getattr(plan, "risk", None)
    changes = getattr(plan, "changes", None)
    slack: SheetRows = [
        {"task": label, **{key: getattr(step, key) for key in STEP_EXPLANATION}}
        | {"on_critical_chain": label in critical}
        | (
            {
                "criticality": risk.criticality.get(label),
                "meets_deadline": risk.deadlines.get(label),
            }
            if risk
            else {}
        )
        for label, step in zip(labels, plan.steps, strict=True)
        if getattr(step, "slack", None) is not None
    ]
    return {
        "slack": slack,
        "what if": [msgspec.structs.asdict(one) for one in getattr(plan, "what_if", None) or ()],
        "risk": [{"key": key, "value": getattr(risk, key)} for key in _RISK_FIGURES if risk],
        "changes": [
            msgspec.structs.asdict(c) | {"before": "; ".join(c.before), "after": "; ".join(c.after)}
            for c in (changes.steps if changes else ())
        ],
    }


def _cells(subject: Product | Shop, row: PlanRow, schema: Schema) -> dict[str, Cell]:
    """A row's editable cells, and those that are only for information, in column order."""
    cells = row_cells(subject, row, schema) | {"start": row.start, "end": row.end}
    if isinstance(subject, Product):
        part = subject.by_id[row.part]
        cells |= {"name": part.name, "tool": part.tool, "time": part.time, "note": part.note}
        if row.station is not None and subject.times:
            cells["time"] = subject.line_rules.time(part, row.worker or 0)
    return {title: cells[title] for title in sorted(cells, key=_COLUMN_ORDER.index)}
