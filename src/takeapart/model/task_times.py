"""The public classes `Variant` and `TaskTime`: the rows of the tables `variants` and `times`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

from takeapart.model import values
from takeapart.model.errors import InputError, quoted
from takeapart.model.part import Part

MAX_VARIANTS = 200


@dataclass(frozen=True, init=False)
class Variant:
    """One of the models that share a line: a row of the `variants` table.

    A variant is frozen, and has each argument as an attribute.

    Args:
        name: The name by which the table `times` refers to it.
        share: Its share of the units, 0 or more. Shares count in proportion to their sum, so they
            may be fractions, per cent or numbers of units.

    Raises:
        InputError: If the name is empty, or the share is not a number of 0 or more.
    """

    name: str
    share: float

    def __init__(self, name: str | int, share: float) -> None:
        if not (name := values.text(name).strip()):
            raise InputError("a variant has no name")
        share = values.number(share, f"the share of variant {quoted(name)}", minimum=0)
        vars(self).update(name=name, share=share)


@dataclass(frozen=True, init=False)
class TaskTime:
    """How long a part takes on one variant, for one worker, or both: a row of the `times` table.

    Only `line` uses it. A row is frozen, and has each argument as an attribute.

    Args:
        part: The id of the part.
        time: The seconds that it takes. On a variant, 0 means that the variant lacks the part.
            None stands for a dash: the worker cannot do the task or, without a worker, the variant
            lacks the part.
        variant: The name of a `Variant`. The default, None, is every variant.
        worker: The name of a row of `crew`, or the name or number of one person. The default, None,
            is every worker.

    Raises:
        InputError: If there is neither a variant nor a worker, or the time is not valid.
    """

    part: str
    time: float | None
    variant: str | None
    worker: str | None

    def __init__(
        self,
        part: str | int,
        time: float | None,
        *,
        variant: str | int | None = None,
        worker: str | int | None = None,
    ) -> None:
        part, variant, worker = (values.text(name).strip() for name in (part, variant, worker))
        if not variant and not worker:
            raise InputError(f"a time of {quoted(part)} names neither a variant nor a worker")
        if time is not None or not worker:
            time = values.number(0 if time is None else time, f"the time of {quoted(part)}", 0)
        vars(self).update(part=part, time=time, variant=variant or None, worker=worker or None)


def with_changed_parts(
    rows: Iterable[TaskTime], old: Mapping[str, Part], new: Mapping[str, Part]
) -> tuple[TaskTime, ...]:
    """The rows after damage has changed some parts' times. Each changes in the same proportion."""

    def changed(row: TaskTime) -> TaskTime:
        before, after = old[row.part].time, new[row.part].time
        if before == after or not row.time:
            return row
        return replace(row, time=row.time * (after or 0.0) / before if before else after)

    return tuple(map(changed, rows))
