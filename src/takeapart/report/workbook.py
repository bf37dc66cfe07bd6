"""What a plan's workbook holds."""

from typing import Any

import msgspec

from takeapart.formats.plans import Cell, plan_bytes, row_cells
from takeapart.model.plan_rows import PlanRow, plan_rows
from takeapart.model.product import Product
from takeapart.model.result import RecoverPlan, Result, ShopPlan
from takeapart.model.shop import Shop
from takeapart.report.wording import caveat, setting

_ORDER = (
    *("station", "side", "worker", "senior", "part", "name", "tool", "direction", "target"),
    *("task", "job", "step", "machine", "vehicle", "time", "start", "end", "note"),
)
_ADVICE = (
    "In the sheet plan you may move rows, and change the yellow columns. Then run: takeapart check "
    "INPUT THIS.xlsx. It retimes the plan, and names each rule that it breaks. Times are seconds."
)


def workbook_of(subject: Product | Shop, result: Result[Any], number: int = 1) -> bytes:
    """Of a set, the plan of that `number`."""
    plan = result.plans[number - 1]
    if len(result.plans) > 1:
        result = msgspec.structs.replace(result, plans=(plan,), status="feasible", bound=None)
    rows = [_row(subject, task, result.job) for task in plan_rows(subject, plan)]
    facts: dict[str, Cell] = {"job": result.job, **plan.objectives}
    facts |= {"status": result.status, "bound": result.bound, "algorithm": result.algorithm}
    facts |= {
        k: setting(v) for k, v in result.settings.items() if k != "damage" and v not in (None, [])
    }
    facts |= {"note": caveat(subject)} if caveat(subject) else {}
    sheets: dict[str, list[dict[str, Cell]]] = {
        "plan": rows or [dict.fromkeys(row_cells(subject, PlanRow(), result.job))],
        "summary": [{"key": k, "value": v} for k, v in (facts | {"editing": _ADVICE}).items()],
    }
    if isinstance(plan, RecoverPlan):
        sheets["fates"] = [msgspec.structs.asdict(outcome) for outcome in plan.parts]
        sheets["depths"] = [msgspec.structs.asdict(depth) for depth in plan.depths]
    elif isinstance(plan, ShopPlan):
        sheets["routes"] = [
            {
                "trip": count,
                "vehicle": trip.vehicle,
                "carries": trip.job,
                **msgspec.structs.asdict(stop),
            }
            for count, trip in enumerate(plan.trips, 1)
            for stop in trip.route
        ]
    return plan_bytes(result, {name: own for name, own in sheets.items() if own})


def _row(subject: Product | Shop, task: PlanRow, job: str) -> dict[str, Cell]:
    cells = row_cells(subject, task, job) | {"start": task.start, "end": task.end}
    if isinstance(subject, Product):
        part = subject.by_id[task.part]
        cells |= {"name": part.name, "tool": part.tool, "time": part.time, "note": part.note}
    return {title: cells[title] for title in _ORDER if title in cells}
