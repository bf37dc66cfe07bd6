"""Text that is the same for every job: a range of sizes, and the outcome of `check`."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from takeapart.model.errors import printable
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.settings import KEYS
from takeapart.model.shop import Shop
from takeapart.report.charts.clock import Clock
from takeapart.report.insight import describe_bottleneck
from takeapart.report.wording import (
    Row,
    counted,
    format_gap,
    format_setting,
    table_lines,
)

_TIME_SETTINGS = (
    "cycle",
    "available_time",
    "now",
    "station_walk",
    "turn_time",
    "load_time",
    "unload_time",
)


class SizeTable(NamedTuple):
    """The results for a range of one setting, side by side."""

    title: str
    rows: Sequence[Row]
    reasons: Sequence[str]  # sentences on what limits each
    noun: str  # what the setting is called in a sentence, such as "number of workers"
    last: str  # its last value


def describe_sizes(table: SizeTable, last: Result[Any]) -> str:
    advice = f"Every plan is checked. To see one, give its {table.noun} alone."
    warnings = map(printable, last.warnings)
    return "\n".join([*table_lines(table.rows), "", *table.reasons, advice, *warnings])


def makespan_table(results: Sequence[Result[Any]], size_setting: str, clock: Clock) -> SizeTable:
    """The results for crews or fleets of several sizes. `size_setting` is such as "workers"."""
    return SizeTable(
        f"What more {size_setting} save",
        _size_rows(results, size_setting, clock),
        list(_size_reasons(results, size_setting)),
        f"number of {size_setting}",
        str(results[-1].settings[size_setting]),
    )


def _size_reasons(results: Sequence[Result[Any]], size_setting: str) -> Iterator[str]:
    """Yield a sentence for each run of sizes that has the same bottleneck."""
    explained = [result for result in results if getattr(result.plan, "bottleneck", None)]
    for _, run in groupby(explained, lambda r: (r.plan.bottleneck.kind, r.plan.bottleneck.name)):
        *smaller, last = run
        sizes = " to ".join(str(result.settings[size_setting]) for result in (*smaller[:1], last))
        noun = size_setting.removesuffix("s") if sizes == "1" else size_setting
        yield f"With {sizes} {noun}, {describe_bottleneck(last.plan.bottleneck)}."


def _size_rows(results: Sequence[Result[Any]], size_setting: str, clock: Clock) -> list[Row]:
    """A row for each size, with the time that it saves over the size before."""
    rows = []
    for smaller, result in zip([None, *results], results, strict=False):
        saved = smaller.value - result.value if smaller else 0.0
        rows.append(
            {
                size_setting: str(result.settings[size_setting]),
                next(iter(result.plan.objectives)): clock.length(result.value),
                "saves": f"{clock.length(saved)} ({saved / smaller.value:.0%})"
                if smaller and smaller.value
                else "",
            }
            | outcome_cells(result, clock.length)
        )
    return rows


def outcome_cells(result: Result[Any], write: Callable[[float], str]) -> Row:
    """How close to optimal a result is. `write` formats its bound."""
    gap = "" if result.gap is None else format_gap(result.gap)
    return {
        "bound": "" if result.bound is None else write(result.bound),
        "gap": "optimal" if result.status == "optimal" else gap,
        "note": "interrupted" if result.stopped == "interrupted" else "",
    }


def recorded_settings(result: Result[Any], clock: Clock) -> dict[str, str]:
    """The settings that a result was planned with, as a user would write them."""
    return {
        key: clock.unit.exact(value)
        if key in _TIME_SETTINGS and isinstance(value, int | float)
        else format_setting(value)
        for key, value in result.settings.items()
        if key != "damage" and value not in (None, [])
    }


def describe_check(
    subject: Product | Shop,
    result: Result[Any],
    faults: Sequence[str],
    clock: Clock,
    original: Result[Any] | None = None,
) -> str:
    """Say which rules a result breaks. For an edited plan, `original` is the unedited result."""
    if faults:
        lines = [f"The result breaks {counted(len(faults), 'rule')}:", *(f"  {f}" for f in faults)]
    elif len(result.plans) > 1:
        lines = [f"All {len(result.plans)} plans keep every rule."]
    else:
        lines = [f"The plan keeps every rule: {_objectives(result, clock)}."]
        if original is not None and original.plans is not result.plans:
            lines.append(f"It is retimed. Before the edit: {_objectives(original, clock)}.")
    recorded = {key: value for key, value in result.settings.items() if key in KEYS}
    if isinstance(subject, Product) and subject.progress:
        recorded.pop("done", None)  # It includes the parts that progress has as finished.
    if isinstance(subject, Shop) and list(subject.objectives) == recorded.get("objectives"):
        del recorded["objectives"]  # The settings' own default is that of a line.
    given = subject.settings.pick(recorded)
    used = subject.settings.updated(recorded).pick(recorded)
    if differing := [
        key for key in used if given[key] not in (None, used[key]) and used[key] is not None
    ]:
        changes = ", ".join(f"{key}={format_setting(used[key])}" for key in differing)
        lines.append(f"It was checked with the settings it records, not the input's: {changes}")
    return "\n".join([*lines, *map(printable, () if faults else result.warnings)])


def _objectives(result: Result[Any], clock: Clock) -> str:
    return printable(
        ", ".join(f"{k} {clock.value(k, v)}" for k, v in result.plan.objectives.items())
    )
