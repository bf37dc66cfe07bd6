"""The columns and tables that only some jobs use. A fault there stops only those jobs.

A column is named `table.column`, and a whole table by its name alone.
"""

import logging
from collections import Counter
from collections.abc import Sequence

from takeapart.model.errors import Fault


def _columns(table: str, names: str) -> frozenset[str]:
    """The names `table.column` for the columns in `names`, which are separated by spaces."""
    return frozenset(f"{table}.{name}" for name in names.split())


# Sets of columns and tables, by what they describe.
TIME = frozenset({"parts.time", "damage.time"})
POSITIONS = _columns("parts", "x y z") | {"distances"}
DIRECTION = _columns("parts", "direction")
TOOLING = frozenset({"parts.tool", "tools", "tools.size", "tools.count", "changeovers"})
_REPAIR = _columns("parts", "repair_cost yield") | _columns("damage", "repair_cost yield")
ROUTINGS = frozenset({"routings"})  # for the operations of a recovery plan
RECOVERY = (
    _columns("parts", "price scrap disposal resale premium contains co2")
    | {"contacts", "damage.lost"}
    | _REPAIR
    | ROUTINGS
)
_LINE_TABLES = {"together", "apart", "variants", "times"}
LINE = _columns("parts", "side senior station fatigue current_station") | _LINE_TABLES
HAZARD_AND_DEMAND = _columns("parts", "hazardous demand")
CREW = _columns(
    "parts", "workers skills equipment zone mass earliest deadline shift split assigned"
) | {"crew", "shifts", "absences", "zones"}
SPREAD = _columns("parts", "optimistic pessimistic sd")  # for a crew's risk, and for a line
PROGRESS = frozenset({"progress"})
LABELS = _columns("parts", "name note estimated carrier fastener forced") | {"damage.note"}

# Tables that are written for `sequence` or `crew` often use these names for something else.
UNUSED_BY_SEQUENCE_AND_CREW = RECOVERY | LINE | HAZARD_AND_DEMAND | LABELS
OPTIONAL = (
    UNUSED_BY_SEQUENCE_AND_CREW
    | TIME
    | POSITIONS
    | DIRECTION
    | TOOLING
    | CREW
    | SPREAD
    | PROGRESS
    | {"clashes"}
)

_log = logging.getLogger("takeapart")


def name_of(fault: Fault) -> str:
    """The name of the column, or else the table, in which a fault lies."""
    return f"{fault.table}.{fault.column}" if fault.column else fault.table


def warn_of_unreadable(faults: Sequence[Fault]) -> None:
    """Log a warning for each column or table that has faults, quoting the first of them."""
    counts = Counter(map(name_of, faults))
    for fault in faults:
        if count := counts.pop(name_of(fault), 0):
            more = f" (the first of {count} faults)" if count > 1 else ""
            kind = "column" if fault.column else "table"
            _log.warning("Only a job that needs this %s will refuse it%s: %s", kind, more, fault)
