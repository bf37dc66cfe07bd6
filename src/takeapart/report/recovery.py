"""The result of `recover` as plain text. The page reuses the rows."""

from collections import Counter
from collections.abc import Iterator, Sequence

from takeapart.model.condition import findings
from takeapart.model.product import Product
from takeapart.model.result import Depth, Outcome, RecoverPlan, Result
from takeapart.report.charts.clock import Clock
from takeapart.report.insight import reference
from takeapart.report.wording import Row, counted, format_number, part_note, table_lines, verdict

_MAX_DEPTHS = 40  # about how many rows the table of depths shows
FATES = ("reuse", "remanufacture", "recycle", "dispose")


def describe_recovery(product: Product, result: Result[RecoverPlan]) -> str:
    taken, left = part_rows(product, result.plan)
    blocks = [
        ("Targets added in order of rank:", depth_rows(product, result.plan.depths)),
        ("Take out:", taken),
        ("Not taken out:", left),
    ]
    texts = ["\n".join([title, *table_lines(rows)]) for title, rows in blocks if rows]
    return "\n\n".join([*texts, "\n".join(_summary(product, result))])


def part_rows(product: Product, plan: RecoverPlan) -> tuple[list[Row], list[Row]]:
    """Return the rows of the parts that are taken out, and those of the parts that stay in."""
    outcomes = {outcome.part: outcome for outcome in plan.parts}
    forms = {
        part: ", ".join(dict.fromkeys(finding.form for finding in part_findings))
        for part, part_findings in findings(product).items()
    }

    def row(part: str, **more: str) -> Row:
        names = {"part": part, "name": product.by_id[part].name}
        scrap = {"scrap": money(amount) if (amount := product.by_id[part].scrap) else ""}
        return (
            names
            | more
            | scrap
            | _outcome_cells(outcomes.get(part))
            | {"damage": forms.get(part, ""), "note": part_note(product.by_id[part])}
        )

    taken = [
        {"step": str(number)}
        | row(step.part, tool=product.by_id[step.part].tool or "", direction=step.direction or "")
        for number, step in enumerate(plan.steps, 1)
    ]
    removed = {step.part for step in plan.steps}
    return taken, [row(part) for part in outcomes if part not in removed]


def money(amount: float) -> str:
    """Format with two decimals, or with two significant digits below 0.01."""
    return f"{round(amount, 2) + 0.0:.2f}" if abs(amount) >= 0.01 or not amount else f"{amount:.2g}"


def _outcome_cells(outcome: Outcome | None) -> Row:
    if outcome is None:
        return dict.fromkeys(("value", "rank", "fate", "why"), "")
    rank_changed = outcome.intact_rank not in (None, outcome.rank)
    return {
        "value": money(outcome.value),
        "rank": f"{outcome.rank} (was {outcome.intact_rank})"
        if rank_changed
        else f"{outcome.rank}",
        "fate": outcome.fate,
        "why": outcome.reason,
    }


def depth_rows(product: Product, depths: Sequence[Depth]) -> list[Row]:
    """Return a row for each depth. A long table keeps its ends, its best and every nth row."""
    best = max(depths, key=lambda depth: depth.profit, default=None)
    stride = 1 + len(depths) // _MAX_DEPTHS
    return [
        {
            "targets": str(depth.targets),
            "adds": reference(product, depth.added) if depth.added else "-",
            "removed": str(depth.removed),
            "value": money(depth.value),
            "cost": money(depth.cost),
            "profit": money(depth.profit),
            "note": "best" if depth is best else "",
        }
        for number, depth in enumerate(depths)
        if number % stride == 0 or depth is best or depth is depths[-1]
    ]


def _summary(product: Product, result: Result[RecoverPlan]) -> Iterator[str]:
    plan = result.plan
    fates = Counter(outcome.fate for outcome in plan.parts)
    parts = f"{len(plan.steps)} of {counted(len(product.parts), 'part')}"
    targets = counted(len(plan.targets), "target")
    yield f"Profit {format_number(result.value)}: take out {parts}, for {targets}."
    if fates:
        yield "Fates: " + ", ".join(f"{fate} {fates[fate]}" for fate in FATES if fates[fate]) + "."
    if plan.policies.keys() >= {"required", "everything"}:
        required = format_number(plan.policies["required"])
        everything = format_number(plan.policies["everything"])
        yield f"Taking out only what is required gives {required}, and everything {everything}."
    yield from verdict(result, Clock().value)
