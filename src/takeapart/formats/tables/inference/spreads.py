"""Recognises the columns of `parts` that say how uncertain its times are."""

import re

from takeapart.formats.tables.contents import holds_durations
from takeapart.formats.tables.headers import is_spread, name_key, unit_of
from takeapart.formats.tables.hints import Hint, hints_at
from takeapart.formats.tables.inference.columns import Columns

# What the letters and digits of a header hold, by column.
_HEADERS = {
    "optimistic": re.compile("optimi|otimi|bestcase|乐观"),
    "pessimistic": re.compile("pess?imi|worstcase|悲观"),
    "sd": re.compile("stddev|stdev|standarddev|standardabw|sigma|标准差|^sd|sd$"),
}
# These words count only beside a word for time, as in `min duration` or `time_std`.
_OF_TIME = {"optimistic": "min", "pessimistic": "max", "sd": "std"}


def find_spreads(columns: Columns) -> None:
    """Adopt each unread column of durations whose header names it, unless there are two."""
    table = columns.table
    if "time" not in table.columns:
        return
    for name in (name for name in _HEADERS if name not in table.given | table.columns.keys()):
        found = [
            position
            for position in columns.free
            if _names(table.header[position], name, table.header)
            and holds_durations(columns.cells(position))
        ]
        if len(found) == 1:
            header = table.header[found[0]]
            table.add_column(
                name, found[0], "" if is_spread(header, table.header) else unit_of(header)
            )


def _names(header: str, column: str, headers: list[str]) -> bool:
    key, word = name_key(header[:200]), _OF_TIME[column]
    if hints_at(header, Hint.OTHER_NUMBER):
        return False
    if _HEADERS[column].search(key):
        return True
    is_statistic = key.startswith(word) or (key.endswith(word) and is_spread(header, headers))
    # `min` may be a unit, so it needs a `max` beside it.
    is_paired = word != "min" or key.replace("min", "max", 1) in map(name_key, headers[:200])
    return is_statistic and is_paired and hints_at(header, Hint.TIME)
