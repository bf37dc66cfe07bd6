"""The sections of a page that explain a schedule."""

from takeapart.jobs.shop.activities import step_label, trip_label
from takeapart.model.insight import ExplainedStep
from takeapart.model.product import Product
from takeapart.model.result import CrewPlan, ShopPlan
from takeapart.model.shop import Shop
from takeapart.report import insight
from takeapart.report.charts.clock import Clock
from takeapart.report.charts.histogram import histogram
from takeapart.report.page.blocks import Block, Chart, Section, Table
from takeapart.report.wording import part_label

_MAX_CHAIN_ROWS = 40  # A longer chain is better read from the chart.

# By its name in the chain: a step's name for the reader, its start, its end, and the step.
_Links = dict[str, tuple[str, float, float, ExplainedStep]]


def critical_steps(plan: object) -> frozenset[str]:
    return frozenset(getattr(plan, "critical_chain", ()))


def insight_sections(
    subject: Product | Shop, result: insight.Schedule, clock: Clock
) -> list[Section]:
    """The section on the critical chain, and one for each topic that was asked for."""
    plan, sections = result.plan, []
    if sentences := list(insight.why_sentences(subject, plan)):
        links = (
            _shop_links(subject, plan) if isinstance(plan, ShopPlan) else _crew_links(subject, plan)
        )
        chain = [links[name] for name in plan.critical_chain if name in links]
        rows = insight.chain_rows(subject, chain, clock) if len(chain) <= _MAX_CHAIN_ROWS else []
        if rows:  # The table names the steps of the chain.
            sentences[1:] = ["The table shows the critical chain."]
        sentences.append("Each of its steps decides when the next can start.")
        sections.append(
            Section("Why this long", " ".join(sentences), [Table(rows)] if rows else [])
        )
    for topic in insight.topics(subject, result, clock):
        blocks: list[Block] = [Table(rows) for rows in topic.tables if rows]
        if (risk := topic.risk) and risk.histogram:
            marks = {"plan": result.value, "P50": risk.p50, "P80": risk.p80, "P90": risk.p90}
            blocks.insert(0, Chart("risk", [histogram(risk.histogram, marks, clock)]))
        sections.append(Section(topic.title, " ".join(topic.sentences), blocks))
    return sections


def _crew_links(product: Product | Shop, plan: CrewPlan) -> _Links:
    assert isinstance(product, Product)
    return {s.part: (part_label(product.by_id[s.part]), s.start, s.end, s) for s in plan.steps}


def _shop_links(shop: Product | Shop, plan: ShopPlan) -> _Links:
    assert isinstance(shop, Shop)
    links: _Links = {
        step_label(shop, s): (f"{step_label(shop, s)} on {s.machine}", s.start, s.end, s)
        for s in plan.steps
    }
    for index, trip in enumerate(plan.trips):
        load = "empty" if trip.job is None else f"with {trip.job}"
        name = f"{trip_label(index)}: vehicle {trip.vehicle} {load} to {trip.route[-1].node}"
        links[trip_label(index)] = name, trip.route[0].depart, trip.route[-1].arrive, trip
    return links
