"""Formatting that all reports share: numbers, times, tables and the verdict on a result."""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

from rich.cells import cell_len

from takeapart.model.errors import printable
from takeapart.model.part import Part
from takeapart.model.result import EDITED, Result

Row: TypeAlias = dict[str, str]  # the cells of a table's row, by column title

# The titles of the columns that are aligned left. All others are aligned right.
LEFT_ALIGNED = {
    *("part", "name", "tool", "direction", "note"),
    *("who", "with", "zone", "from", "to"),
    *("side", "at", "tasks", "loads (%)", "rank", "gains", "loses"),
    *("fate", "why", "why out", "why not", "damage", "adds", "account", "for", "unit", "policy"),
    *("job", "machine", "carries", "route"),
    *("waits for", "task", "change", "was", "when", "release", "due", "ends"),
    *("algorithm", "better", "worse", "parts"),
}
_MAX_NAME = 30  # characters of a name in a reference
# The sentence for each value of `Result.stopped`.
_STOP_SENTENCES = {
    "time": "The search used its {:.1f} s",
    "iterations": "The search used its iterations in {:.1f} s",
    "stalled": "The search stalled and ended after {:.1f} s",
    "interrupted": "The search was interrupted after {:.1f} s",
}


def format_number(value: float) -> str:
    """Format with two decimals (none if they are 0), or with three significant digits below 1."""
    return f"{round(value, 8):.2f}".removesuffix(".00") if abs(value) >= 1 else f"{value:.3g}"


def part_label(part: Part) -> str:
    """Return a part's id, followed by its name if that differs."""
    return f"{part.id} {part.name}" if part.name not in ("", part.id) else part.id


def short_label(part: Part) -> str:
    """Return a part's label for a reference in a table or a sentence, with a long name cut."""
    name = part.name if len(part.name) <= _MAX_NAME else f"{part.name[: _MAX_NAME - 3].rstrip()}..."
    return f"{part.id} {name}" if part.name not in ("", part.id) else part.id


def part_note(part: Part) -> str:
    """Return a part's hazard and note for the terminal, or "" if it has neither."""
    return "; ".join(filter(None, ["hazardous" if part.hazardous else "", part.note]))


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 part" or "3 parts"."""
    plural = re.sub(r"(?<![aeiou])y$", "ie", noun) + "s"
    return f"{count} {noun if count == 1 else plural}"


def format_setting(value: object) -> str:
    """Format a setting's value as a user would write it."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        value = [f"{key}={item}" for key, item in value.items()]
    return printable(";".join(value) if isinstance(value, list) else f"{value}".removesuffix(".0"))


def format_tools(tools: Mapping[str, int]) -> str:
    """Format the number of each tool, as in "crane, 2 jack"."""
    return ", ".join(name if count == 1 else f"{count} {name}" for name, count in tools.items())


def estimates_note(subject: object) -> str:
    """Return a sentence that counts the parts with estimated times and tools, or "" if none."""
    count = sum(part.estimated for part in getattr(subject, "parts", ()))
    return f"The times and tools of {counted(count, 'part')} are estimates." if count else ""


def format_gap(gap: float) -> str:
    """Format a gap as a percentage, rounded up so that "at most" stays true."""
    return f"{math.ceil(round(gap * 1000, 9)) / 10:.1f}%"


def verdict(result: Result[Any], write: Callable[[str, float], str]) -> Iterator[str]:
    """Yield sentences on how close to optimal the result is, and then its warnings.

    `write` formats a value of the objective with a given name.
    """
    yield from claims(result, write)
    yield from map(printable, result.warnings)


def claims(result: Result[Any], write_value: Callable[[str, float], str]) -> Iterator[str]:
    """Yield the sentences of the verdict that come before the warnings."""
    write = partial(write_value, next(iter(result.plan.objectives)))
    several = len(result.plans) > 1
    checked = "Every plan is checked." if several else "The plan is checked."
    if result.algorithm == EDITED:
        yield f"The plan was edited, and is retimed. {checked}"
        return
    least_cost = getattr(result.plan, "cost_bound", None)
    is_cost_open = least_cost is not None and least_cost < result.plan.objectives.get("cost", 0)
    if result.status == "optimal" and not is_cost_open:
        claim = "The set is complete" if several else "Optimal"
        yield f"{claim}, proved in {result.seconds:.1f} s. {checked}"
        return
    if result.status == "optimal":
        cost = format_number(least_cost or 0)
        yield f"Optimal in its makespan. No plan that short costs under {cost}."
    elif result.bound is not None and result.gap is None:
        yield f"No plan can beat {write(result.bound)}."
    elif result.bound is not None and result.gap is not None:
        bound = write(result.bound)
        if len(result.settings.get("objectives", ())) > 1:
            name = printable(next(iter(result.plan.objectives)))
            yield f"In {name} no plan can beat {bound}. In the rest, better plans may exist."
        else:
            yield f"At most {format_gap(result.gap)} from optimal: no plan can beat {bound}."
    ending = _STOP_SENTENCES.get(str(result.stopped), "The search took {:.1f} s")
    yield f"{ending.format(result.seconds)}. {checked}"


def table_lines(rows: Sequence[Row]) -> Iterator[str]:
    """Yield the lines of a table with aligned columns. Empty columns are left out."""
    columns = []
    for title in rows[0]:
        cells = [title, *(printable(row[title]) for row in rows)]
        if any(cells[1:]):
            width = max(map(cell_len, cells))
            padded = ((cell, " " * (width - cell_len(cell))) for cell in cells)
            columns.append([cell + p if title in LEFT_ALIGNED else p + cell for cell, p in padded])
    return ("  ".join(line).rstrip() for line in zip(*columns, strict=True))
