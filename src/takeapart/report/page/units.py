"""The page of a batch of `recover`: what all its units earn, and where each part goes how often."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean, median, pstdev, quantiles

from takeapart.model.result import ALL_FATES, FATES, Account, RecoverPlan, Result
from takeapart.report.account import account_rows, added_up, money, work_hours
from takeapart.report.charts.histogram import value_histogram
from takeapart.report.page.blocks import Chart, PageContent, Section, Table
from takeapart.report.page.recovery import mass_figures, mass_sections
from takeapart.report.units import Unit
from takeapart.report.wording import Row, counted, format_gap

_MAX_OPEN_UNITS = 50  # A longer table of units is folded.


def units_content(units: Iterable[Unit[RecoverPlan]]) -> PageContent:
    """The content for one or more units, each of whose plans has its account."""
    accounts, profits, rows = list[Account](), list[float](), list[Row]()
    # Parts of different inputs are the same if their ids and names are.
    fates = defaultdict[tuple[str, str], Counter[str]](Counter)
    for name, part_names, result in units:
        accounts += [result.plan.account] if result.plan.account else []
        profits.append(result.value)
        rows.append(_unit_row(name, result))
        for outcome in result.plan.parts:
            fates[outcome.part, part_names.get(outcome.part, "")][outcome.fate] += 1
    total, verb = added_up(accounts), "earns" if len(rows) == 1 else "earn"
    answer = f"{counted(len(rows), 'unit')} {verb} a profit of {money(total.profit)}."
    figures = {
        "mean profit": money(fmean(profits)),
        "lowest": money(min(profits)),
        "highest": money(max(profits)),
        **({"work": work_hours(total)} if total.seconds else {}),
        **mass_figures(total),
    }
    counts = sum(fates.values(), Counter[str]())
    sections = [
        *([_spread_section(profits)] if len(rows) > 1 else []),
        Section("Account of all units", "", [Table(account_rows(total, counts))]),
        *mass_sections(total, 0.0),
        Section(
            "Fates of each part",
            "Each cell gives the number of units in which the part has that fate.",
            [Table(_fate_rows(fates))],
        ),
        Section("Units", "", [Table(rows)], is_folded=len(rows) > _MAX_OPEN_UNITS),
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


def _fate_rows(counts: Mapping[tuple[str, str], Counter[str]]) -> list[Row]:
    """A row for each part. `counts` gives its fates by its id and its name."""
    return [
        {"part": part, "name": name}
        | {
            fate: f"{fates[fate]} ({fates[fate] / fates.total():.0%})" if fates[fate] else ""
            for fate in ALL_FATES
        }
        for (part, name), fates in counts.items()
    ]


def _unit_row(name: str, result: Result[RecoverPlan]) -> Row:
    fates = Counter(outcome.fate for outcome in result.plan.parts)
    gap = "" if result.gap is None else format_gap(result.gap)
    return {
        "unit": name,
        "profit": money(result.value),
        "gap": "optimal" if result.status == "optimal" else gap,
        "taken out": str(len(result.plan.steps)),
        **{fate: str(fates[fate]) for fate in FATES},
    }
