"""The arrays that the kernels read.

Time is counted in whole ticks. A set of people is a mask of several words, with `WORD` people in
each. Lists are packed as in `Modes`: an offset array, and all their items.
"""

from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from takeapart.search.kernels.compiling import Flags, Floats, Ints, record_dtype

Records: TypeAlias = NDArray[Any]

WORD = 62  # bits that a word uses, so that no arithmetic on it overflows
NEVER = 2**61  # later than every time
MIRROR = 2**59  # In the backward pass, the time t is MIRROR - t.
ONE_PIECE, PAUSE, HANDOVER = range(3)  # what a task does when its working time ends
NONE = -1


def _integers(names: str) -> list[tuple[str, type]]:
    return [(name, np.int64) for name in names.split()]


TASK = record_dtype(
    [
        *_integers("time workers split deadline"),
        ("kind", np.int64),  # its row in `Teams`
        ("calendar", np.int64),  # of its shift and its tools; 0 is always open
        ("demand_class", np.int64),  # shared by tasks that need the same team for the same time
        *_integers("use_start use_end"),  # its entries in `uses`
        *_integers("zone_word zone_need zone_guard"),  # like an entry in `uses`; all 0 for none
        *_integers("clash_start clash_end"),  # its entries in `clash`
        ("tool", np.int64),  # its row and column in `tool_change`
        ("axis", np.int64),  # the balance in which its mass counts, or NONE
        ("mass", np.float64),
        ("required", np.int64),  # whether every plan has it
        ("fixed_end", np.int64),  # if it runs from its release with its assigned people; or NONE
        ("held_from", np.int64),  # if it holds its tools before it starts; or NONE
    ]
)
# What is left of the tools and zones is packed into words. Each has a field, whose highest bit is a
# guard. Subtracting `need` clears a bit of `guard` exactly if too little is left, so one
# subtraction tests several resources.
USE = record_dtype(_integers("word need guard"))
ARC = record_dtype(
    [
        ("other", np.int64),  # the task that is waited for
        *_integers("from_end to_end lag"),
        ("calendar", np.int64),  # in which the lag counts
        ("clause", np.int64),  # the choice in which it is an alternative, or NONE
        ("forward", np.int64),  # its index among the arcs of the forward pass
        ("direction", np.int64),  # the direction that it clears, or NO_DIRECTION
    ]
)
CLAUSE = record_dtype(
    [
        *_integers("task arc_start arc_end"),
        ("is_turn", np.int64),  # whether it chooses a direction whose turns take time
    ]
)


class Periods(NamedTuple):
    """Time, cut wherever a calendar opens or closes. In the last period every calendar is open."""

    edge: Ints  # by period: its start; and then NEVER
    is_open: Flags  # by period and calendar
    worked: Ints  # by calendar and edge: its open time before that edge
    present: Ints  # by period: the mask of the people who are at work


class Pass(NamedTuple):
    """What differs between scheduling forwards and backwards in time."""

    is_backward: bool
    arc_offset: Ints  # by task
    arcs: Records  # ARC; the alternatives of a clause are consecutive
    release: Ints  # by task: its earliest start
    periods: Periods


class Teams(NamedTuple):
    """The kinds of team that tasks need."""

    workers: Ints  # by kind
    role_offset: Ints  # by kind: its roles
    places: Ints  # by role
    able: Ints  # by role: the mask of the people who can fill it
    eligible: Ints  # by kind: the mask of the people who can fill any of its roles
    assigned: Ints  # by kind: the mask of the people who must be in it
    is_simple: Flags  # by kind: whether counting people is enough to know that it can be filled


class People(NamedTuple):
    calendar: Ints  # by person
    rate: Floats  # by person: the cost of a tick
    by_scarcity: Ints  # all people, those whose skills are least in demand first
    by_rate: Ints  # all people, the cheapest first


class OverhaulData(NamedTuple):
    tasks: Records  # TASK
    clauses: Records  # CLAUSE
    uses: Records  # USE
    room: Ints  # the words of the tools and zones, with nothing in use
    clash: Ints  # tasks
    begun: Ints  # the tasks that a forward pass places before all others
    teams: Teams
    people: People
    tool_change: Ints  # by the `tool` of two tasks
    position: Floats  # by task and axis, in ticks of walking; NaN where it has none
    turn: Ints  # by two directions
    balance_limit: Floats  # by axis
    balance_start: Floats  # by axis: the difference that the parts that are done have left
    forward: Pass
    backward: Pass
    horizon: int  # The calendars are followed up to here, and no plan may end later.
    least_delay: int  # the shortest piece of work that is worth carrying over a pause
    has_optional_tasks: bool
    has_changeovers: bool
    has_rates: bool
    wait_then_change: bool
    # Whether people differ in their calendars, so that a later start can give an earlier end.
    has_mixed_calendars: bool
