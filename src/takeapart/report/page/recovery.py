"""The page content for a result of `recover`."""

from takeapart.model.product import Product
from takeapart.model.result import RecoverPlan, Result
from takeapart.report.charts.bars import paired_bars
from takeapart.report.charts.line_chart import line_chart
from takeapart.report.charts.scales import Axis
from takeapart.report.instructions.removal import removal_handout
from takeapart.report.page.blocks import Chart, PageContent, Section, Table
from takeapart.report.page.scene import scene_sections
from takeapart.report.recovery import FATES, depth_rows, money, part_rows
from takeapart.report.wording import counted, part_label

_MAX_BARS = 40  # parts in one chart of values
_POLICY_LABELS = {"required": "taking only what is required", "everything": "taking everything"}


def recovery_content(product: Product, result: Result[RecoverPlan]) -> PageContent:
    plan = result.plan
    parts = f"{len(plan.steps)} of {counted(len(product.parts), 'part')}"
    answer = f"Take out {parts}, for a profit of {money(result.value)}."
    figures = {"profit": money(result.value), "targets": str(len(plan.targets))}
    figures |= {
        _POLICY_LABELS.get(name, name): money(profit) for name, profit in plan.policies.items()
    }
    taken, left = part_rows(product, plan)
    sections = [Section("Take out", "", [Table(taken)])] if taken else []
    sections += [Section("Not taken out", "", [Table(left)])] if left else []
    sections += [_fate_section(product, plan)] if plan.parts else []
    sections += scene_sections(product, result)
    if len(plan.depths) > 1:
        series = {"targets added in order of rank": [(d.targets, d.profit) for d in plan.depths]}
        axes = Axis("targets", integer=True), Axis("profit")
        chart = line_chart(series, *axes, {"this plan": result.value}, dotted=True)
        intro = (
            "At each depth only its targets are sold, and all else is scrap. This plan, and the "
            "figures above, sell every part that is out and worth it, so they may earn more."
        )
        blocks = Chart("profit against depth", [chart]), Table(depth_rows(product, plan.depths))
        sections.append(Section("Profit against depth", intro, blocks))
    if any(outcome.intact_value not in (None, outcome.value) for outcome in plan.parts):
        sections.append(_value_section(product, plan))
    fates = {outcome.part: outcome.fate for outcome in plan.parts}
    return PageContent(
        "Recovery plan",
        answer,
        figures,
        sections,
        lambda: [removal_handout(product, plan.steps, fates)] if plan.steps else [],
    )


def _value_section(product: Product, plan: RecoverPlan) -> Section:
    """Chart each part's value before and after damage, with the highest intact value first."""
    rows = [
        (
            part_label(product.by_id[o.part]),
            o.value if o.intact_value is None else o.intact_value,
            o.value,
        )
        for o in plan.parts
    ]
    rows.sort(key=lambda row: -row[1])
    names = "before damage", "after damage"
    charts = [
        paired_bars(rows[first : first + _MAX_BARS], names, "value")
        for first in range(0, len(rows), _MAX_BARS)
    ]
    return Section("Value before and after damage", "", [Chart("values", charts)])


def _fate_section(product: Product, plan: RecoverPlan) -> Section:
    """Tabulate the parts of each fate, and the income that they bring."""
    rows = []
    for fate in FATES:
        if outcomes := [outcome for outcome in plan.parts if outcome.fate == fate]:
            parts = [product.by_id[outcome.part] for outcome in outcomes]
            incomes = {"recycle": [p.scrap for p in parts], "dispose": [-p.disposal for p in parts]}
            income = sum(incomes.get(fate, [outcome.value for outcome in outcomes]))
            listing = ", ".join(map(part_label, parts))
            rows.append(
                {
                    "fate": fate,
                    "count": str(len(outcomes)),
                    "brings": money(income),
                    "parts": listing,
                }
            )
    return Section("Fates", "", [Table(rows)])
