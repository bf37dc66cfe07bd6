"""The page content for a result of `recover`."""

from collections import Counter

from takeapart.model.product import Product
from takeapart.model.result import ALL_FATES, Account, RecoverPlan, Result
from takeapart.report.account import (
    account_rows,
    mass_rows,
    mass_sentences,
    money,
    sold_share,
    work_hours,
)
from takeapart.report.charts.bars import paired_bars
from takeapart.report.charts.line_chart import line_chart
from takeapart.report.charts.scales import Axis
from takeapart.report.instructions.removal import removal_handout
from takeapart.report.page.blocks import Chart, PageContent, Section, Table
from takeapart.report.page.scene import scene_sections
from takeapart.report.recovery import (
    DEPTHS_TITLE,
    accounted,
    depth_rows,
    depths_explanation,
    part_rows,
)
from takeapart.report.wording import counted, format_number, part_label

_MAX_BARS = 40  # parts in one chart of values
_POLICY_LABELS = {"required": "taking only what is required", "everything": "taking everything"}


def recovery_content(product: Product, result: Result[RecoverPlan]) -> PageContent:
    plan, account = accounted(product, result.plan)
    parts = f"{len(plan.steps)} of {counted(len(product.parts), 'part')}"
    answer = f"Take out {parts}, for a profit of {money(result.value)}."
    figures = {"profit": money(result.value), "targets": str(len(plan.targets))}
    figures |= ({"work": work_hours(account)} if account.seconds else {}) | mass_figures(account)
    counts = Counter(outcome.fate for outcome in plan.parts)
    sections = [Section("Account", "", [Table(account_rows(account, counts))])]
    sections += mass_sections(account, product.settings.reuse_quota)
    taken, left = part_rows(product, plan)
    # The page is narrower than a terminal, and its work instructions give these two.
    taken = [{key: row[key] for key in row if key not in ("tool", "direction")} for row in taken]
    sections += [Section("Take out", "", [Table(taken)])] if taken else []
    sections += [Section("Not taken out", "", [Table(left)])] if left else []
    sections += [_fate_section(product, plan)] if plan.parts else []
    sections += scene_sections(product, result)
    if any(outcome.intact_value not in (None, outcome.value) for outcome in plan.parts):
        sections.append(_value_section(product, plan))
    if plan.policies:
        profits = {"this plan": result.value}
        profits |= {_POLICY_LABELS.get(name, name): p for name, p in plan.policies.items()}
        rows = [{"policy": name, "profit": money(profit)} for name, profit in profits.items()]
        sections.append(Section("For comparison: simple policies", "", [Table(rows)]))
    if len(plan.depths) > 1:
        series = {"targets added in order of rank": [(d.targets, d.profit) for d in plan.depths]}
        axes = Axis("targets", integer=True), Axis("profit")
        chart = line_chart(series, *axes, {"this plan": result.value}, dotted=True)
        blocks = Chart("profit against depth", [chart]), Table(depth_rows(product, plan.depths))
        sections.append(Section(DEPTHS_TITLE, depths_explanation(plan), blocks))
    fates = {outcome.part: outcome.fate for outcome in plan.parts}
    return PageContent(
        "Recovery plan",
        answer,
        figures,
        sections,
        lambda: [removal_handout(product, plan.steps, fates)] if plan.steps else [],
    )


def mass_figures(account: Account) -> dict[str, str]:
    """The key figures on mass and carbon, as far as the input gives those."""
    figures = {}
    if (share := sold_share(account)) is not None:
        figures["mass reused or remanufactured"] = f"{share:.1%}"
    if account.co2 is not None:
        figures["CO2 saved"] = f"{format_number(account.co2)} kg"
    return figures


def mass_sections(account: Account, quota: float) -> list[Section]:
    intro, rows = " ".join(mass_sentences(account, quota)), mass_rows(account)
    return [Section("Mass and carbon", intro, [Table(rows)] if rows else [])] if intro else []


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
    """Tabulate the parts of each fate, and what they earn after repair and disposal."""
    rows = []
    for fate in ALL_FATES:
        if outcomes := [outcome for outcome in plan.parts if outcome.fate == fate]:
            rows.append(
                {
                    "fate": fate,
                    "count": str(len(outcomes)),
                    "earns": money(sum(outcome.earns or 0.0 for outcome in outcomes)),
                    "parts": ", ".join(part_label(product.by_id[o.part]) for o in outcomes),
                }
            )
    return Section("Fates", "", [Table(rows)])
