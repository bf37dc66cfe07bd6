"""The page of a batch of `recover`: what all its units earn, and where each part goes how often."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from statistics import fmean, median, pstdev, quantiles

from takeapart.model.result import FATES, RecoverPlan
from takeapart.report.account import account_rows, added_up, money, work_hours
from takeapart.report.charts.histogram import value_histogram
from takeapart.report.page.blocks import Chart, PageContent, Section, Table
from takeapart.report.page.recovery import mass_figures, mass_sections
from takeapart.report.units import Unit
from takeapart.report.wording import Row, counted, format_gap

_MAX_OPEN_UNITS = 50  # A longer table of units is folded.


def units_content(units: Sequence[Unit[RecoverPlan]]) -> PageContent:
    """The content for one or more units, each of whose plans has its account."""
    plans, profits = [unit.result.plan for unit in units], [unit.result.value for unit in units]
    total = added_up([plan.account for plan in plans if plan.account])
    verb = "earns" if len(units) == 1 else "earn"
    answer = f"{counted(len(units), 'unit')} {verb} a profit of {money(total.profit)}."
    figures = {
        "mean profit": money(fmean(profits)),
        "lowest": money(min(profits)),
        "highest": money(max(profits)),
        **({"work": work_hours(total)} if total.seconds else {}),
        **mass_figures(total),
    }
    counts = Counter(outcome.fate for plan in plans for outcome in plan.parts)
    sections = [
        *([_spread_section(profits)] if len(units) > 1 else []),
        Section("Account of all units", "", [Table(account_rows(total, counts))]),
        *mass_sections(total, 0.0),
        Section(
            "Fates of each part",
            "Each cell gives the number of units in which the part has that fate.",
            [Table(_fate_rows(units))],
        ),
        Section("Units", "", [Table(_unit_rows(units))], is_folded=len(units) > _MAX_OPEN_UNITS),
    ]
    return PageContent("Recovery of a batch", answer, figures, sections)


def _spread_section(profits: Sequence[float]) -> Section:
    lower, *_, upper = quantiles(profits, n=10, method="inclusive")
    row = {
        "lowest": min(profits),
        "10th percentile": lower,
        "median": median(profits),
        "mean": fmean(profits),
        "90th percentile": upper,
        "highest": max(profits),
        "standard deviation": pstdev(profits),
    }
    chart = value_histogram(profits, {"mean": row["mean"]}, "profit of a unit", "unit")
    table = Table([{title: money(amount) for title, amount in row.items()}])
    return Section("Spread of the profit", "", [Chart("profits", [chart]), table])


def _fate_rows(units: Sequence[Unit[RecoverPlan]]) -> list[Row]:
    """A row for each part. Parts of different inputs are the same if their ids and names are."""
    counts = defaultdict[tuple[str, str], Counter[str]](Counter)
    for unit in units:
        for outcome in unit.result.plan.parts:
            counts[outcome.part, unit.part_names.get(outcome.part, "")][outcome.fate] += 1
    return [
        {"part": part, "name": name}
        | {
            fate: f"{fates[fate]} ({fates[fate] / fates.total():.0%})" if fates[fate] else ""
            for fate in (*FATES, "split")
        }
        for (part, name), fates in counts.items()
    ]


def _unit_rows(units: Sequence[Unit[RecoverPlan]]) -> list[Row]:
    rows = []
    for name, _, result in units:
        fates = Counter(outcome.fate for outcome in result.plan.parts)
        gap = "" if result.gap is None else format_gap(result.gap)
        rows.append(
            {"unit": name, "profit": money(result.value)}
            | {"gap": "optimal" if result.status == "optimal" else gap}
            | {"taken out": str(len(result.plan.steps))}
            | {fate: str(fates[fate]) for fate in FATES}
        )
    return rows
