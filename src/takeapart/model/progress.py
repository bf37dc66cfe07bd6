"""The public class `Work`, which is a row of the table `progress`."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from takeapart.model import values
from takeapart.model.errors import InputError, quoted
from takeapart.model.part import parse_optional_number
from takeapart.model.times import Moment, parse_moment


@dataclass(frozen=True, init=False)
class Work:
    """The work that has been done on one part: a row of the `progress` table.

    A part with an `end`, or with nothing `remaining`, is finished. Otherwise it is under way if it
    has a `start`. With only `remaining` it is open, and takes that long.

    A moment is a `datetime`, text such as "2027-03-01 14:00", or the time from the start of the
    plan, in seconds or as text such as "8h". A row is frozen, and has each argument as an
    attribute. None and NaN stand for an empty cell.

    Args:
        part: The id of the part.
        start: When work on it began. For a finished part, the default is its time before `end`.
        end: When it was finished.
        remaining: The seconds of work that are left at the setting `now`. The default is the part's
            time, less the working time since `start`.
        workers: The names or numbers of the people who did it or are doing it, as "Ann;Bob" or a
            list. By default they are those of the earlier plan, if the search starts from one.

    Raises:
        InputError: If the id is empty, or a value is not valid.
    """

    part: str
    start: Moment | None
    end: Moment | None
    remaining: float | None
    workers: tuple[str, ...]

    def __init__(
        self,
        part: str | int,
        *,
        start: Moment | str | None = None,
        end: Moment | str | None = None,
        remaining: float | None = None,
        workers: str | int | Iterable[str | int] = (),
    ) -> None:
        if not (part := values.text(part).strip()):
            raise InputError("a row of progress names no part")
        owner = f"of {quoted(part)}"
        vars(self).update(
            part=part,
            start=parse_moment(start, f"the start {owner}"),
            end=parse_moment(end, f"the end {owner}"),
            remaining=parse_optional_number(remaining, f"the remaining time {owner}", minimum=0),
            workers=values.names(workers),
        )
        if self.end is not None and self.remaining:
            raise InputError(f"{quoted(part)} has an end, but also a remaining time; clear one")

    @property
    def is_finished(self) -> bool:
        return self.end is not None or self.remaining == 0

    @property
    def has_begun(self) -> bool:
        return self.is_finished or self.start is not None


class Begun(NamedTuple):
    """A task that is finished or under way, in seconds from the start of the plan."""

    team: tuple[int, ...]  # the numbers of its people
    start: float
    # When it ended or, if it is under way, when these people will finish it or hand it over.
    until: float
    remaining: float = 0.0  # the work that is left now
    handed_over: float = 0.0  # how much of that is left at `until`, for any qualified team
