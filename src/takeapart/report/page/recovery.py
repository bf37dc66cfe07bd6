"""The page of `recover`."""

from takeapart.model.product import Product
from takeapart.model.result import RecoverPlan, Result
from takeapart.report.charts.bars import paired_bars
from takeapart.report.charts.lines import line_chart
from takeapart.report.charts.scales import Axis
from takeapart.report.page.blocks import Section, Story, Table
from takeapart.report.page.scene import scene_section
from takeapart.report.recovery import FATES, depth_rows, money, part_rows
from takeapart.report.wording import counted, named

_MAX_BARS = 40
_POLICIES = {"required": "taking only what is required", "everything": "taking everything"}


def recovery_story(product: Product, result: Result[RecoverPlan]) -> Story:
    plan = result.plan
    parts = f"{len(plan.steps)} of {counted(len(product.parts), 'part')}"
    answer = f"Take out {parts}, for a profit of {money(result.value)}."
    figures = {"profit": money(result.value), "targets": str(len(plan.targets))}
    figures |= {_POLICIES.get(name, name): money(profit) for name, profit in plan.policies.items()}
    taken, left = part_rows(product, plan)
    sections = [scene_section(product, result)] if plan.steps else []
    if plan.depths:
        line = {"targets added in order of rank": [(d.targets, d.profit) for d in plan.depths]}
        axes = Axis("targets", whole=True), Axis("profit")
        chart = line_chart(line, *axes, {"this plan": result.value}, dotted=True)
        lead = (
            "At each depth only its targets are sold, and all else is scrap. This plan, and the "
            "figures above, sell every part that is out and worth it, so they may earn more."
        )
        blocks = chart, Table(depth_rows(plan.depths))
        sections.append(Section("Profit against depth", lead, blocks))
    if plan.parts:
        sections += [_values(product, plan), _fates(product, plan)]
    sections += [Section("Take out", "", [Table(taken, ticks=True)], sheet=True)] * bool(taken)
    sections += [Section("Not taken out", "", [Table(left)])] * bool(left)
    return Story("Recovery plan", answer, figures, sections, "")


def _values(product: Product, plan: RecoverPlan) -> Section:
    rows = [
        (
            named(product.by_id[o.part]),
            o.value if o.intact_value is None else o.intact_value,
            o.value,
        )
        for o in plan.parts
    ]
    rows.sort(key=lambda row: -row[1])
    names = "before damage", "after damage"
    charts = [
        paired_bars(rows[at : at + _MAX_BARS], names, "value")
        for at in range(0, len(rows), _MAX_BARS)
    ]
    return Section("Value before and after damage", "", charts)


def _fates(product: Product, plan: RecoverPlan) -> Section:
    rows = []
    for fate in FATES:
        if own := [outcome for outcome in plan.parts if outcome.fate == fate]:
            parts = [product.by_id[outcome.part] for outcome in own]
            incomes = {"recycle": [p.scrap for p in parts], "dispose": [-p.disposal for p in parts]}
            income = sum(incomes.get(fate, [outcome.value for outcome in own]))
            listing = ", ".join(map(named, parts))
            rows.append(
                {"fate": fate, "count": str(len(own)), "brings": money(income), "parts": listing}
            )
    return Section("Fates", "", [Table(rows)])
