"""Uncertain times: three-point estimates and standard deviations."""

from copy import copy

from takeapart.model.errors import quoted
from takeapart.model.part import Part
from takeapart.model.times import describe_length

SPREAD_COLUMNS = ("optimistic", "pessimistic", "sd")


def has_three_points(part: Part) -> bool:
    return part.optimistic is not None or part.pessimistic is not None


def is_uncertain(part: Part) -> bool:
    return has_three_points(part) or part.sd is not None


def three_points(part: Part) -> tuple[float, float, float]:
    """The optimistic, the most likely and the pessimistic time. A missing end is the middle."""
    time = part.time or 0.0
    low, high = (time if end is None else end for end in (part.optimistic, part.pessimistic))
    return low, time, high


def moments(part: Part) -> tuple[float, float]:
    """The mean and the variance of a part's time, by its PERT or its normal distribution."""
    low, time, high = three_points(part)
    if not has_three_points(part):
        return time, (part.sd or 0.0) ** 2
    mean = (low + 4 * time + high) / 6 if high > low else time
    return mean, max(0.0, (mean - low) * (high - mean) / 7)


def spread_fault(part: Part) -> tuple[str, str] | None:
    """The column and the message if a part's three times are out of order, or else None."""
    low, time, high = three_points(part)
    if low <= time * (1 + 1e-9) and time <= high * (1 + 1e-9):
        return None
    column, end, how = ("optimistic", low, "more") if low > time else ("pessimistic", high, "less")
    return column, (
        f"the {column} time of {quoted(part.id)} is {describe_length(end)}, which is {how} than "
        f"its time, {describe_length(time)}"
    )


def with_time(part: Part, time: float | None) -> Part:
    """A copy of a part with another time. Its spread grows or shrinks in proportion."""
    changed = copy(part)
    vars(changed)["time"] = time
    for column in SPREAD_COLUMNS if time != part.time and is_uncertain(part) else ():
        if (value := getattr(part, column)) is not None:
            vars(changed)[column] = value * (time or 0.0) / part.time if part.time else None
    return changed
