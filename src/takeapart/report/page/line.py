"""The page of `line`."""

from collections.abc import Iterator

from takeapart.model.product import Product
from takeapart.report import line
from takeapart.report.charts.gantt import Bar, gantt
from takeapart.report.charts.pareto import parallel_axes
from takeapart.report.charts.stations import KEY, line_layout
from takeapart.report.page.blocks import Section, Story, Table
from takeapart.report.wording import counted, figure, named

_MAX_STEPS = 6000  # in all the plans of a page


def line_story(product: Product, result: line.Line, picked: int) -> Story:
    plans, first = result.plans, result.plans[picked - 1]
    maximum = max(5, _MAX_STEPS // len(first.steps))
    numbers = sorted({picked, *(index + 1 for index in line.spread(result, maximum))})
    sections = [s for number in numbers for s in _plan(product, result, number)]
    cycle = line.cycle_of(product, first)
    unit = " s" * (next(iter(first.objectives)) == "cycle")
    if len(plans) == 1:
        stations, workers = max(step.station for step in first.steps), len(line.crews_of(first))
        answer = f"The line needs {counted(stations, 'station')} and {counted(workers, 'worker')}"
        figures = {name: figure(value) for name, value in first.objectives.items()}
        figures |= {"cycle": f"{figure(cycle)} s", "efficiency": line.efficiency(first, cycle)}
        return Story(
            "Line balance", f"{answer} at a cycle of {figure(cycle)} s.", figures, sections, unit
        )
    minimum = {
        name: min(plan.objectives.get(name, 0) for plan in plans) for name in first.objectives
    }
    lead = "Pick a line or a row to see its plan below. Less is better on every axis."
    lead += f" The {len(numbers)} plans that differ most are shown." * (len(numbers) < len(plans))
    chart = parallel_axes({number: plans[number - 1].objectives for number in numbers})
    rows = Table(line.set_rows(product, result, [number - 1 for number in numbers]), picks=numbers)
    answer = (
        f"{len(plans)} plans trade off {', '.join(minimum)}: none beats another in all of them."
    )
    figures = {f"least {name}": figure(value) for name, value in minimum.items()}
    return Story(
        "Line balance",
        answer,
        figures,
        [Section("Pareto set", lead, [chart, rows]), *sections],
        unit,
    )


def _plan(product: Product, result: line.Line, number: int) -> Iterator[Section]:
    plan = result.plans[number - 1]
    cycle, crews = line.cycle_of(product, plan), line.crews_of(plan)
    own = number if len(result.plans) > 1 else None
    title = f" of plan {number}" if own else ""
    lanes = {
        f"worker {worker}, {sum(s.end - s.start for s in steps) / (cycle or 1):.0%}": [
            Bar(s.start, s.end, KEY[s.senior][1], named(product.by_id[s.part]), s.part)
            for s in steps
        ]
        for worker, steps in crews.items()
    }
    chart = gantt(lanes, KEY, "the loads", (f"cycle {figure(cycle)} s", cycle))
    yield Section(f"Loads{title}", line.summary(product, plan), chart, own)
    walks = any(len({step.station for step in steps}) > 1 for steps in crews.values())
    lead = "An arc is a senior's walk, and a dashed one the way back for the next unit." * walks
    layout = line_layout(crews, product.settings.layout)
    yield Section(f"Layout{title}", lead, [layout, Table(line.worker_rows(product, plan))], own)
    yield Section(f"Tasks{title}", "", [Table(line.step_rows(product, plan))], own, sheet=True)
