"""The columns and tables that only some jobs use. A fault there stops only those jobs.

A column is named `table.column`, and a whole table by its name alone.
"""

import logging
from collections import Counter
from collections.abc import Sequence

from takeapart.model.errors import Fault


def columns_of(table: str, names: str) -> frozenset[str]:
    return frozenset(f"{table}.{name}" for name in names.split())


TIME = frozenset({"parts.time", "damage.time"})
POSITIONS = columns_of("parts", "x y z")
DIRECTION = columns_of("parts", "direction")
TOOLING = frozenset({"parts.tool", "tools", "tools.size", "tools.count", "changeovers"})
RECOVERY = columns_of("parts", "price scrap disposal resale premium") | {"contacts", "damage.lost"}
LINE = columns_of("parts", "side senior station fatigue") | {"together", "apart"}
HAZARD_AND_DEMAND = columns_of("parts", "hazardous demand")
LABELS = columns_of("parts", "name note estimated carrier") | {"damage.note"}

# What neither a sequence nor a crew needs. Their tables often use these names for something else.
UNUSED_BY_SEQUENCE_AND_CREW = RECOVERY | LINE | HAZARD_AND_DEMAND | LABELS
OPTIONAL = UNUSED_BY_SEQUENCE_AND_CREW | TIME | POSITIONS | DIRECTION | TOOLING | {"clashes"}

_log = logging.getLogger("takeapart")


def name_of(fault: Fault) -> str:
    """The column or the table in which a fault lies."""
    return f"{fault.table}.{fault.column}" if fault.column else fault.table


def warn_of_unreadable(faults: Sequence[Fault]) -> None:
    """Log one line for each column or table."""
    counts = Counter(map(name_of, faults))
    for fault in faults:
        if count := counts.pop(name_of(fault), 0):
            more = f" (the first of {count} faults)" if count > 1 else ""
            kind = "column" if fault.column else "table"
            _log.warning("Only a job that needs this %s will refuse it%s: %s", kind, more, fault)
