"""Results as plain text."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from rich.cells import cell_len

from takeapart.model.errors import printable
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, Plan, Result, SequenceStep

_NUMERIC = {"step", "worker", "start", "end", "workers", "makespan", "saves", "bound", "gap"}
_STOPS = {
    "time": "The search used its {:.1f} s",
    "iterations": "The search used its iterations in {:.1f} s",
    "stalled": "The search stalled and ended after {:.1f} s",
    "interrupted": "The search was interrupted after {:.1f} s",
}


def describe(product: Product, result: Result[Any]) -> str:
    """The steps, and then the figures: in a terminal, the end is what stays in view."""
    steps = result.plan.steps
    if not steps:
        return "Nothing is left to remove."
    table = _crew_table if result.job == "crew" else _sequence_table
    return "\n".join([*table(product, steps), "", *_summary(product, result)])


def describe_sizes(results: Sequence[Result[Plan[CrewStep]]]) -> str:
    rows = []
    for before, result in zip([None, *results], results, strict=False):
        saved = before.value - result.value if before else 0.0
        rows.append(
            {
                "workers": str(result.settings["workers"]),
                "makespan": f"{figure(result.value)} s",
                "saves": f"{figure(saved)} s ({saved / before.value:.0%})"
                if before and before.value
                else "",
                "bound": f"{figure(result.bound or 0.0)} s",
                "gap": "optimal" if result.status == "optimal" else _percent(result.gap or 0.0),
                "note": "interrupted" * (result.stopped == "interrupted"),
            }
        )
    advice = "Every plan is checked. To see one, give its number of workers alone."
    return "\n".join([*_table(rows), "", advice])


def describe_check(product: Product, result: Result[Any], faults: Sequence[str]) -> str:
    if faults:
        lines = [f"The plan breaks {counted(len(faults), 'rule')}:", *(f"  {f}" for f in faults)]
    else:
        figures = ", ".join(f"{k} {figure(v)}" for k, v in result.plan.objectives.items())
        lines = [f"The plan keeps every rule: {printable(figures)}."]
    given = product.settings.pick(result.settings)
    used = product.settings.updated(result.settings).pick(result.settings)
    if differing := [key for key in used if given[key] not in (None, used[key])]:
        changes = ", ".join(f"{key}={_setting(used[key])}" for key in differing)
        lines.append(f"It was checked with the settings it records, not the input's: {changes}")
    return "\n".join(lines)


def _setting(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return printable(";".join(value) if isinstance(value, list) else f"{value}")


def figure(value: float) -> str:
    return f"{round(value, 8):.2f}".removesuffix(".00") if value >= 1 else f"{value:.3g}"


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def _percent(gap: float) -> str:
    """Rounded up, so that "at most" stays true."""
    return f"{math.ceil(round(gap * 1000, 9)) / 10:.1f}%"


def _summary(product: Product, result: Result[Any]) -> Iterator[str]:
    steps, settings = result.plan.steps, result.settings
    timed = result.job == "crew" or settings["objective"] == "time"
    unit = " s" * timed
    value = figure(result.value) + unit + (_clock(result.value) if timed else "")
    parts = counted(len(steps), "part")
    if len(steps) < len(product.parts):
        parts = f"{len(steps)} of {len(product.parts)} parts"
    if result.job == "crew":
        yield f"Makespan {value}: {parts}, {counted(settings['workers'], 'worker')}."
        if spare := settings["workers"] - len({step.worker for step in steps}):
            yield f"The plan leaves {counted(spare, 'worker')} without a part."
    else:
        yield f'Cost {value}: {parts}, by the objective "{settings["objective"]}".'
    if result.status == "optimal":
        yield f"Optimal, proved in {result.seconds:.1f} s. The plan is checked."
        return
    if result.bound is not None and result.gap is not None:
        gap, bound = _percent(result.gap), figure(result.bound) + unit
        yield f"At most {gap} from optimal: no plan can beat {bound}."
    yield _STOPS[str(result.stopped)].format(result.seconds) + ". The plan is checked."


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f" ({minutes // 60} h {minutes % 60} min)"
    return f" ({minutes} min {rest} s)" if minutes else ""


def _crew_table(product: Product, steps: Sequence[CrewStep]) -> Iterator[str]:
    form = ".1f" if max(step.end for step in steps) >= 10 else ".3f"
    return _table(
        [
            {"worker": str(s.worker), "start": format(s.start, form), "end": format(s.end, form)}
            | _removal(product, s)
            for s in steps
        ]
    )


def _sequence_table(product: Product, steps: Sequence[SequenceStep]) -> Iterator[str]:
    return _table([{"step": str(n)} | _removal(product, s) for n, s in enumerate(steps, 1)])


def _removal(product: Product, step: SequenceStep | CrewStep) -> dict[str, str]:
    part = product.by_id[step.part]
    return {
        "part": part.id,
        "name": part.name,
        "tool": part.tool or "",
        "direction": step.direction or "",
    }


def _table(rows: Sequence[dict[str, str]]) -> Iterator[str]:
    """Aligned columns, less those that are empty."""
    columns = []
    for title in rows[0]:
        cells = [title, *(printable(row[title]) for row in rows)]
        if any(cells[1:]):
            width = max(map(cell_len, cells))
            padded = ((cell, " " * (width - cell_len(cell))) for cell in cells)
            columns.append([p + cell if title in _NUMERIC else cell + p for cell, p in padded])
    return ("  ".join(line).rstrip() for line in zip(*columns, strict=True))
