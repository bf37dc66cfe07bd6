"""The page content for a result of `line`."""

from collections.abc import Iterator

from takeapart.model.product import Product
from takeapart.report import line
from takeapart.report.charts.gantt import Gantt, GanttRow
from takeapart.report.charts.stations import LEGEND, line_layout
from takeapart.report.clocks import line_clock
from takeapart.report.instructions.line import line_handout
from takeapart.report.instructions.sheets import Handout
from takeapart.report.line_loads import cycle_of, rebalance_rows, variant_rows, worker_name
from takeapart.report.page.blocks import Chart, PageContent, Section, Table
from takeapart.report.page.pareto import shown_plans, with_pareto_set
from takeapart.report.page.schedule import task_bar
from takeapart.report.wording import counted


def line_content(product: Product, result: line.LineResult, picked: int) -> PageContent:
    """Build the content. `picked` is the number of the plan that shows at first, from 1."""
    plans, shown = result.plans, result.plans[picked - 1]
    numbers = shown_plans(result, picked, len(shown.steps))
    sections = [s for number in numbers for s in _plan_sections(product, result, number)]
    cycle, clock = cycle_of(product, shown), line_clock(product)

    def handouts() -> list[Handout]:
        several = len(plans) > 1
        return [line_handout(product, plans[n - 1], clock, n if several else None) for n in numbers]

    if len(plans) == 1:
        stations = max(step.station for step in shown.steps)
        workers = len(line.steps_by_worker(shown))
        answer = f"The line needs {counted(stations, 'station')} and {counted(workers, 'worker')}"
        figures = {name: clock.value(name, value) for name, value in shown.objectives.items()}
        figures |= {"cycle": clock.length(cycle), "efficiency": line.efficiency(shown, cycle)}
        answer += f" at a cycle of {clock.length(cycle)}."
        return PageContent("Line balance", answer, figures, sections, handouts, "station")
    rows = line.set_rows(product, result, [number - 1 for number in numbers])
    content = PageContent("Line balance", "", {}, sections, handouts, "station")
    return with_pareto_set(content, result, numbers, rows, clock)


def _plan_sections(product: Product, result: line.LineResult, number: int) -> Iterator[Section]:
    """Yield the loads and the layout of one plan."""
    plan = result.plans[number - 1]
    cycle, by_worker = cycle_of(product, plan), line.steps_by_worker(plan)
    shown_for = number if len(result.plans) > 1 else None
    suffix = f" of plan {number}" if shown_for else ""
    rows, clock = [], line_clock(product)
    is_one_each = all(step.worker == step.station for step in plan.steps)
    for worker, steps in by_worker.items():
        load = sum(step.end - step.start for step in steps) / (cycle or 1)
        stations = list(dict.fromkeys(f"station {step.station}" for step in steps))
        name = f"{'station' if is_one_each else 'worker'} {worker}"
        if product.line_rules.names:
            name = f"{stations[0]}, {worker_name(product, worker)}"
        bars = [task_bar(product.by_id[s.part], s, LEGEND[s.senior][1]) for s in steps]
        rows.append(GanttRow(f"{name}, {load:.0%}", bars, {"station": stations}))
    legend = LEGEND if any(step.senior for step in plan.steps) else ()
    charts = [Gantt("loads", rows, legend, clock, (f"cycle {clock.length(cycle)}", cycle))]
    has_work = any(step.end > step.start for step in plan.steps)
    sentences = [line.summary(product, plan), *line.own_warnings(product, result, plan)]
    yield Section(f"Loads{suffix}", " ".join(sentences), charts if has_work else [], shown_for)
    if variants := variant_rows(product, plan):
        intro = "The time that each worker needs on each variant, with any changeovers."
        yield Section(f"Variants{suffix}", intro, [Table(variants)], shown_for)
    if stations_today := rebalance_rows(product, plan):
        intro = "The task time of each station today and in this plan, and the tasks that move."
        yield Section(f"Beside today's balance{suffix}", intro, [Table(stations_today)], shown_for)
    intro = ""
    if any(len({step.station for step in steps}) > 1 for steps in by_worker.values()):
        intro = "An arc is a senior's walk, and a dashed one the way back for the next unit."
    layout = line_layout(by_worker, product.settings.layout)
    yield Section(
        f"Layout{suffix}",
        intro,
        [Chart("layout", [layout]), Table(line.worker_rows(product, plan, with_names=True))],
        shown_for,
    )
