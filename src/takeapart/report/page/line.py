"""The page content for a result of `line`."""

from collections.abc import Iterator

from takeapart.model.product import Product
from takeapart.report import line
from takeapart.report.charts.gantt import Bar, gantt
from takeapart.report.charts.pareto import parallel_axes
from takeapart.report.charts.stations import LEGEND, line_layout
from takeapart.report.page.blocks import PageContent, Section, Table
from takeapart.report.wording import counted, format_number, part_label

_MAX_STEPS = 6000  # a page shows as many plans as fit in this many steps, but at least five


def line_content(product: Product, result: line.LineResult, picked: int) -> PageContent:
    """Build the content. `picked` is the number of the plan that shows at first, from 1."""
    plans, shown = result.plans, result.plans[picked - 1]
    max_plans = max(5, _MAX_STEPS // len(shown.steps))
    numbers = sorted({picked, *(index + 1 for index in line.diverse_plans(result, max_plans))})
    sections = [s for number in numbers for s in _plan_sections(product, result, number)]
    cycle = line.cycle_of(product, shown)
    unit = line.objective_unit(shown)
    if len(plans) == 1:
        stations = max(step.station for step in shown.steps)
        workers = len(line.steps_by_worker(shown))
        answer = f"The line needs {counted(stations, 'station')} and {counted(workers, 'worker')}"
        figures = {name: format_number(value) for name, value in shown.objectives.items()}
        figures |= {
            "cycle": f"{format_number(cycle)} s",
            "efficiency": line.efficiency(shown, cycle),
        }
        return PageContent(
            "Line balance",
            f"{answer} at a cycle of {format_number(cycle)} s.",
            figures,
            sections,
            unit,
        )
    best_values = {
        name: min(plan.objectives.get(name, 0) for plan in plans) for name in shown.objectives
    }
    intro = "Pick a line or a row to see its plan below. Less is better on every axis."
    if len(numbers) < len(plans):
        intro += f" The {len(numbers)} plans that differ most are shown."
    chart = parallel_axes({number: plans[number - 1].objectives for number in numbers})
    rows = Table(
        line.set_rows(product, result, [number - 1 for number in numbers]), plan_numbers=numbers
    )
    answer = (
        f"{len(plans)} plans trade off {', '.join(best_values)}: none beats another in all of them."
    )
    figures = {f"least {name}": format_number(value) for name, value in best_values.items()}
    return PageContent(
        "Line balance",
        answer,
        figures,
        [Section("Pareto set", intro, [chart, rows]), *sections],
        unit,
    )


def _plan_sections(product: Product, result: line.LineResult, number: int) -> Iterator[Section]:
    """Yield the loads, the layout and the tasks of one plan."""
    plan = result.plans[number - 1]
    cycle, by_worker = line.cycle_of(product, plan), line.steps_by_worker(plan)
    shown_for = number if len(result.plans) > 1 else None
    suffix = f" of plan {number}" if shown_for else ""
    rows = {
        f"worker {worker}, {sum(s.end - s.start for s in steps) / (cycle or 1):.0%}": [
            Bar(s.start, s.end, LEGEND[s.senior][1], part_label(product.by_id[s.part]), s.part)
            for s in steps
        ]
        for worker, steps in by_worker.items()
    }
    chart = gantt(rows, LEGEND, "the loads", (f"cycle {format_number(cycle)} s", cycle))
    yield Section(f"Loads{suffix}", line.summary(product, plan), chart, shown_for)
    intro = ""
    if any(len({step.station for step in steps}) > 1 for steps in by_worker.values()):
        intro = "An arc is a senior's walk, and a dashed one the way back for the next unit."
    layout = line_layout(by_worker, product.settings.layout)
    yield Section(
        f"Layout{suffix}", intro, [layout, Table(line.worker_rows(product, plan))], shown_for
    )
    yield Section(
        f"Tasks{suffix}", "", [Table(line.step_rows(product, plan))], shown_for, new_page=True
    )
