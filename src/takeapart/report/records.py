"""The steps of a plan as records: a row for each step, with one type in each column.

Missing text is "", and not None, because Polars takes the type of a column from its first rows.
"""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

from takeapart.formats.output import csv_bytes, csv_text_cell
from takeapart.model.plan_rows import PlanRow, plan_rows
from takeapart.model.product import Product
from takeapart.model.result import CrewPlan, CrewStep, Plan, RecoverPlan
from takeapart.model.shop import Shop
from takeapart.report.charts.clock import Clock
from takeapart.report.wording import format_tools

Record: TypeAlias = dict[str, Any]


def step_records(
    subject: Product | Shop, plan: Plan[Any], number: int, clock: Clock
) -> list[Record]:
    """The records in the order of the workbook. `number` is that of the plan in its result."""
    rows = plan_rows(subject, plan)
    if isinstance(subject, Shop):
        setups = {(s.job, s.step): s.time for s in getattr(plan, "setups", ())}
        return [{"plan": number, **_shop_record(subject, row, clock, setups)} for row in rows]
    records = _product_records(subject, plan, rows, clock)
    return [{"plan": number, "step": step, **record} for step, record in enumerate(records, 1)]


def records_csv(records: Sequence[Record]) -> bytes:
    """The records as CSV that Excel opens rightly. A direction is left as it is, for programs."""
    rows = (
        [csv_text_cell(v) if isinstance(v, str) and k != "direction" else v for k, v in r.items()]
        for r in records
    )
    return csv_bytes([records[0] if records else ("plan", "step", "part"), *rows])


def _product_records(
    product: Product, plan: Plan[Any], rows: Sequence[PlanRow], clock: Clock
) -> Iterator[Record]:
    steps, critical = {s.part: s for s in plan.steps}, set(getattr(plan, "critical_chain", ()))
    outcomes = {o.part: o for o in plan.parts} if isinstance(plan, RecoverPlan) else {}
    for row in rows:
        part, step = product.by_id[row.part], steps[row.part]
        record: Record = {"part": part.id, "name": part.name}
        if isinstance(step, CrewStep):
            names = plan.crew if isinstance(plan, CrewPlan) else ()
            team = (names[n - 1] if n <= len(names) else f"worker {n}" for n in row.team)
            record |= {"worker": step.worker, "team": "; ".join(team)}
        elif row.station is not None:
            record |= {"station": row.station, "side": row.side or ""}
            record |= {"worker": row.worker, "senior": row.senior}
        on_line = row.station is not None
        time = product.line_rules.time(part, row.worker or 0) if on_line else part.time
        record["time"] = float(time or 0)
        if row.start is not None and row.end is not None:
            record |= {"start": float(row.start), "end": float(row.end)}
            if clock.start:
                record |= {"from": clock.date(row.start), "to": clock.date(row.end)}
        if isinstance(step, CrewStep):
            record |= {"slack": float(step.slack or 0), "critical": part.id in critical}
            record |= {"waits_for": step.waits_for or "", "zone": part.zone or ""}
        if outcome := outcomes.get(part.id):
            record |= {"target": row.target, "fate": outcome.fate, "value": float(outcome.value)}
            record |= {"earns": float(outcome.earns or 0), "fate_reason": outcome.fate_reason}
        record |= {"tool": format_tools(part.held_tools), "direction": row.direction or ""}
        yield record | {"hazardous": bool(part.hazardous), "note": part.note or ""}


def _shop_record(
    shop: Shop, row: PlanRow, clock: Clock, setups: Mapping[tuple[str, int], float]
) -> Record:
    """A trip has the step to which it leads, or 0 if it leads to the exit."""
    record: Record = {
        "step": shop.numbers[row.job][row.step - 1] if row.step else 0,
        "job": row.job,
        "task": "carry" if row.carries else "work",
        "machine": row.machine or "",
        "vehicle": row.vehicle or 0,
        "start": float(row.start or 0),
        "end": float(row.end or 0),
    }
    if clock.start:
        record |= {"from": clock.date(record["start"]), "to": clock.date(record["end"])}
    if setups:
        record["setup"] = 0.0 if row.carries else float(setups.get((row.job, row.step or 0), 0))
    return record
