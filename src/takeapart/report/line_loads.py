"""What the further rules of a line add to its reports: chances, variants and today's balance."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from takeapart.formats.plans import Cell, SheetRows
from takeapart.jobs.line.loads import WorkerLoad, loads_of
from takeapart.model.errors import joined, quoted
from takeapart.model.line_rules import LineRule, Scenario
from takeapart.model.product import Product
from takeapart.model.result import LinePlan, LineStep
from takeapart.report.clocks import line_clock
from takeapart.report.wording import Row, counted

_MAX_LISTED = 6  # stations or variants in one sentence


def cycle_of(product: Product, plan: LinePlan) -> float:
    """Return the cycle time that the settings fix, or else the one that the plan achieves."""
    settings = product.settings
    if settings.available_time and settings.demand:
        return settings.available_time / settings.demand
    return settings.cycle or plan.objectives["cycle"]


def worker_name(product: Product, number: int) -> str:
    """The name of an unlike worker. One who has only a number is called "worker 3"."""
    name = product.line_rules.names[number - 1]
    return f"worker {name}" if name.isdecimal() else name


def chance_of(product: Product, loads: Sequence[WorkerLoad], cycle: float) -> float:
    """The chance that all these workers keep the cycle: on the mix, or on the worst variant."""
    rules = product.line_rules
    variants = list(rules.shares) if LineRule.PEAK_MIX in rules.in_use else [None]
    return math.prod(min(load.chance(cycle, variant) for variant in variants) for load in loads)


def format_chance(chance: float) -> str:
    """A percentage that is rounded down, so that 99.96% does not show as 100%."""
    return f"{math.floor(round(1000 * chance, 6)) / 10:.1f}%"


def load_cells(product: Product, load: WorkerLoad, cycle: float) -> Row:
    """The further columns of a worker's row. They are empty where a rule is not in use."""
    rules, write = product.line_rules, line_clock(product).length
    return {
        "changeovers": write(load.changeovers) if LineRule.CHANGEOVERS in rules.in_use else "",
        "chance": format_chance(chance_of(product, [load], cycle)) if rules.has_spreads else "",
    }


def _overload(load: WorkerLoad, variant: str, cycle: float) -> float:
    excess = load.need(Scenario(variant, False)) - cycle
    return excess if excess > 1e-9 * cycle else 0.0


def largest_overload(product: Product, plan: LinePlan) -> float:
    """The most seconds by which any variant overruns the cycle at any worker."""
    cycle, variants = cycle_of(product, plan), product.line_rules.shares
    loads = loads_of(product, plan.steps) if variants else []
    return max((_overload(load, name, cycle) for load in loads for name in variants), default=0.0)


def _station(load: WorkerLoad) -> str:
    return ", ".join(map(str, dict.fromkeys(step.station for step in load.route)))


def variant_rows(product: Product, plan: LinePlan) -> list[Row]:
    """The time that each worker needs on each variant, with any overload."""
    write, cycle, rows = line_clock(product).length, cycle_of(product, plan), []
    for load in loads_of(product, plan.steps) if product.line_rules.shares else ():
        row = {"worker": str(load.worker), "at": _station(load)}
        for variant in product.line_rules.shares:
            over = f" ({write(excess)} over)" if (excess := _overload(load, variant, cycle)) else ""
            row[f"on {quoted(variant)}"] = write(load.need(Scenario(variant, False))) + over
        rows.append(row)
    return rows


def moved_steps(product: Product, plan: LinePlan) -> list[LineStep]:
    return [s for s in plan.steps if product.by_id[s.part].current_station not in (None, s.station)]


def _station_loads(product: Product, plan: LinePlan) -> tuple[dict[int, float], dict[int, float]]:
    """The task time of each station, today and in the plan.

    Nothing says who works where today, so there a task of unlike workers takes its own time.
    """
    today, planned = defaultdict[int, float](float), defaultdict[int, float](float)
    for step in plan.steps:
        part, time = product.by_id[step.part], step.end - step.start
        planned[step.station] += time
        if part.current_station:
            today[part.current_station] += part.time or time if product.line_rules.names else time
    return today, planned


def rebalance_rows(product: Product, plan: LinePlan) -> list[Row]:
    """Today's balance beside the plan's, by station. Empty if today's is not given."""
    if not product.line_rules.has_current_stations:
        return []
    write, (today, planned) = line_clock(product).length, _station_loads(product, plan)
    arriving, leaving = defaultdict[int, list[str]](list), defaultdict[int | None, list[str]](list)
    for step in moved_steps(product, plan):
        arriving[step.station].append(step.part)
        leaving[product.by_id[step.part].current_station].append(step.part)
    return [
        {
            "station": str(station),
            "load today": write(today[station]) if station in today else "-",
            "new load": write(planned[station]) if station in planned else "-",
            "gains": ", ".join(arriving[station]),
            "loses": ", ".join(leaving[station]),
        }
        for station in sorted(today.keys() | planned.keys())
    ]


def describe_rebalance(product: Product, plan: LinePlan) -> str:
    """A sentence on today's balance and the moves, or "" if there is none."""
    if not (today := _station_loads(product, plan)[0]):
        return ""
    largest, moves = (
        line_clock(product).length(max(today.values())),
        len(moved_steps(product, plan)),
    )
    aside = " before changeovers" if LineRule.CHANGEOVERS in product.line_rules.in_use else ""
    return (
        f"Today there {'is' if len(today) == 1 else 'are'} {counted(len(today), 'station')}, with "
        f"a largest load of {largest}{aside}. The plan moves {moves} of "
        f"{counted(len(plan.steps), 'task')}."
    )


def overrun_warnings(product: Product, plan: LinePlan) -> Iterator[str]:
    """Yield sentences on how a plan that keeps its rules may still overrun the cycle."""
    rules, write = product.line_rules, line_clock(product).length
    if not plan.steps or not (rules.shares or rules.has_spreads):
        return
    cycle, loads = cycle_of(product, plan), loads_of(product, plan.steps)
    is_shared = len({s.station for s in plan.steps}) != len(loads) or any(
        len({step.station for step in load.route}) > 1 for load in loads
    )
    caveat = " That leaves out waiting and walking." if is_shared else ""
    # The settings that would prevent an overrun need one worker at each station.
    may_advise = product.settings.layout != "two-sided" and product.settings.workers_per_side == 1
    overloaded = []
    for variant in rules.shares:
        over = [(load, excess) for load in loads if (excess := _overload(load, variant, cycle))]
        if over:
            load, excess = max(over, key=lambda pair: pair[1])
            more = f" and by less at {len(over) - 1} more" if len(over) > 1 else ""
            overloaded.append(
                f"{quoted(variant)} by {write(excess)} at station {_station(load)}{more}"
            )
    if overloaded:
        rest = [f"{len(overloaded) - _MAX_LISTED} more"] if len(overloaded) > _MAX_LISTED else []
        advice = " Set mix=peak to make each fit." if may_advise else ""
        yield (
            "The average of the variants fits the cycle, but these overrun it: "
            f"{joined([*overloaded[:_MAX_LISTED], *rest])}.{caveat}{advice}"
        )
    if rules.has_spreads:
        weakest = min(loads, key=lambda load: chance_of(product, [load], cycle))
        least, overall = (format_chance(chance_of(product, s, cycle)) for s in ([weakest], loads))
        advice = (
            " Set service_level to leave a margin."
            if may_advise and not product.settings.service_level
            else ""
        )
        yield (
            f"With the uncertain times, all stations together keep the cycle {overall} of the "
            f"time. The least sure is station {_station(weakest)}, at {least}.{caveat}{advice}"
        )


def load_sheets(product: Product, plan: LinePlan) -> dict[str, SheetRows]:
    """The further sheets of a workbook. A line without further rules has none."""
    rules, cycle, workers = product.line_rules, cycle_of(product, plan), list[dict[str, Cell]]()
    loads = loads_of(product, plan.steps) if rules.in_use or rules.has_spreads else []
    for load in loads:
        workers.append(
            {
                "worker": load.worker,
                "name": rules.names[load.worker - 1] if rules.names else None,
                "station": _station(load),
                "time": load.time,
                "changeovers": load.changeovers if LineRule.CHANGEOVERS in rules.in_use else None,
                "chance": chance_of(product, [load], cycle) if rules.has_spreads else None,
            }
        )
    variants: SheetRows = [
        {
            "worker": load.worker,
            "station": _station(load),
            "variant": variant,
            "time": load.need(Scenario(variant, False)),
            "overload": _overload(load, variant, cycle),
        }
        for load in loads
        for variant in rules.shares
    ]
    moves: list[dict[str, Cell]] = [
        {
            "part": step.part,
            "name": product.by_id[step.part].name,
            "current_station": product.by_id[step.part].current_station,
            "station": step.station,
        }
        for step in moved_steps(product, plan)
    ]
    return {"loads": workers, "variant loads": variants, "moves": moves}
