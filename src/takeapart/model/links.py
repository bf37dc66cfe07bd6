"""The links that `after` may hold in place of a plain name, such as `7SS` or `7FS+2h`."""

import re
from collections.abc import Container
from typing import NamedTuple

from takeapart.model.calendars import ALWAYS, Calendar
from takeapart.model.times import Duration, parse_duration

_LINK = re.compile(r"(.+?) *(FS|SS|FF|SF) *([+-][^+-]+)?", re.IGNORECASE | re.DOTALL)
_MAX_LENGTH = 500  # characters; a longer text is never a link


class Link(NamedTuple):
    """What a part waits for. A plain name is a link from finish to start without a lag."""

    name: str  # of the part or group that comes first
    kind: str = "FS"  # its finish or start, and then the finish or start of the part that waits
    lag: Duration = Duration()  # negative for a lead
    elapsed: bool = False  # whether the lag also runs outside the shift of the part that waits

    @property
    def is_plain(self) -> bool:
        return self.kind == "FS" and not any(self.lag)

    @property
    def from_end(self) -> bool:
        return self.kind[0] == "F"

    @property
    def to_end(self) -> bool:
        return self.kind[1] == "F"

    def earliest_start(
        self, moment: float, lag: float, time: float, shift: Calendar, calendar: Calendar
    ) -> float:
        """The start that the link allows if its first part starts or ends at `moment`.

        The `lag` counts in `shift`. The part that waits takes `time` seconds in `calendar`.
        """
        limit = (ALWAYS if self.elapsed else shift).after(moment, lag)
        return calendar.after(limit, -time) if self.to_end else limit


def parse_link(text: str, names: Container[str]) -> Link | None:
    """Return the link that a text in `after` stands for, or None if it names none of `names`.

    A text that is itself one of the names, such as the id `M6SS`, is always that name.
    """
    if text in names:
        return Link(text)
    found = _LINK.fullmatch(text) if len(text) <= _MAX_LENGTH else None
    if not found or found[1] not in names or not (lag := parse_duration(found[3] or "0")):
        return None
    return Link(found[1], found[2].upper(), *lag)
