"""The arrays that schedule generation reads and writes, besides the problem."""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.crew.overhaul.problem.data import (
    HANDOVER,
    NEVER,
    OverhaulData,
    Periods,
    Records,
)
from takeapart.search.kernels.compiling import Flags, Floats, Ints, record_dtype

# The bits of a task's `flags`.
STRICT = 1  # Its team is drawn only from the people that it prefers.
EXTRA = 2  # It is removed even if no chosen alternative needs it.
EAGER = 4  # It does not wait for a counterweight, but expects one to start with it.
LATE = 8  # It waits for the start of the task before it or, if it takes no time, for the end.
OPENING = 16  # Like STRICT, but only until its first handover.

_MAX_EXTRA_PIECES = 100_000

# A piece is the time for which one team has a task. It includes the pauses of that team.
PIECE = record_dtype([(name, np.int64) for name in ("task", "start", "end", "node")])
# An entry is one person's part in a piece. `previous` is their entry before it.
ENTRY = record_dtype([(name, np.int64) for name in ("task", "start", "end", "ready", "previous")])
# No team for a task of some `demand_class` is free at any start from `since` to before `until`.
HINT = record_dtype([(name, np.int64) for name in ("since", "until", "node")])
COUNTS = record_dtype(
    [
        *((name, np.int64) for name in ("nodes", "pieces", "entries", "tried")),
        ("first_touched", np.int64),  # the range of periods whose nodes have changed
        ("last_touched", np.int64),
        ("retry", np.int64),  # when the next person arrives who was too late for the last try
    ]
)
# A lower `penalty` is better, whatever the rest. It is 0 if the schedule keeps every rule.
SCORE = record_dtype([("penalty", np.float64), ("makespan", np.int64), ("cost", np.float64)])


class Genes(NamedTuple):
    """What decides a schedule. All fields are views of `packed`."""

    packed: Ints
    order: Ints  # the priority list of all tasks
    start: Ints  # by task: its start in the last schedule of these genes
    flags: Ints  # by task
    preferred: Ints  # by task: the mask of the people who are asked first
    option: Ints  # by clause: the arc whose task is sure to be in the plan


class Schedule(NamedTuple):
    """The result of one pass."""

    score: Records  # one SCORE
    size: Ints  # one number: of pieces
    pieces: Records  # PIECE, in the order of placing
    team: Ints  # by piece: its mask
    direction: Ints  # by task


class Timeline(NamedTuple):
    """Time as a linked list of nodes, within each of which nothing changes.

    The first nodes are the periods of the calendars, and the node after them is at NEVER.
    """

    time: Ints  # by node: its start
    next: Ints
    period: Ints
    free: Ints  # by node: the mask of the people whom no task holds
    boundary: Ints  # by node: the mask of the people with a task that starts at its start
    room: Ints  # by node: what is left of the tools and zones
    bucket: Ints  # by node: the first task in it, while tasks are sorted
    counts: Records  # one COUNTS


class Matching(NamedTuple):
    """The scratch arrays for filling the roles of one team."""

    members: Ints  # by role: a mask
    filled: Ints  # by role
    reached_from: Ints  # by role, in the search for an augmenting path
    queue: Ints
    team: Ints  # the mask that was found
    asked: Ints  # a mask


class Working(NamedTuple):
    """A schedule while it is generated."""

    schedule: Schedule
    stop: Flags  # one flag, which abandons a pass
    included: Flags  # by task: whether the plan has it
    placed: Flags  # by task
    start: Ints  # by task
    end: Ints
    start_node: Ints
    end_node: Ints
    hold: Ints  # by task: a time before which it is not started
    taken: Ints  # by clause: the arc that held in the last forward pass
    waiting: Ints  # the tasks that had their turn too early
    blocker: Ints  # by task: what it waits for
    sequence: Ints  # the tasks in the order of placing
    link: Ints  # by task: the next in its bucket
    hints: Records  # HINT
    candidates: Ints  # a mask
    trial: Ints  # a mask
    matching: Matching
    entries: Records  # ENTRY
    last_entry: Ints  # by person
    changeover: Ints  # by person: their changeover to the task that is tried
    by_changeover: Ints  # people
    event_count: Ints  # by axis
    event_time: Ints  # by axis and event: when masses are removed
    event_level: Floats  # by axis and event: the difference from then on


def new_genes(data: OverhaulData) -> Genes:
    tasks, words = len(data.tasks), data.teams.eligible.shape[1]
    packed = np.zeros((3 + words) * tasks + len(data.clauses), np.int64)
    order, start, flags, preferred, option = np.split(
        packed, np.array([1, 2, 3, 3 + words]) * tasks
    )
    return Genes(packed, order, start, flags, preferred.reshape(tasks, words), option)


def new_schedule(data: OverhaulData) -> Schedule:
    score = np.zeros(1, SCORE)
    score["penalty"] = np.inf
    pieces = _most_pieces(data)
    team = _zeros(pieces, data.teams.eligible.shape[1])
    return Schedule(score, _zeros(1), np.zeros(pieces, PIECE), team, _zeros(len(data.tasks)))


def new_timeline(data: OverhaulData, periods: Periods) -> Timeline:
    count, words = len(periods.edge), periods.present.shape[1]
    size = count + 2 * _most_pieces(data)
    time, period = np.full(size, NEVER, np.int64), np.zeros(size, np.uint32)
    time[:count], period[:count] = periods.edge, np.minimum(np.arange(count), count - 2)
    counts = np.zeros(1, COUNTS)
    counts["last_touched"] = count - 1
    masks, room = (_zeros(size, words), _zeros(size, words)), _zeros(size, len(data.room))
    return Timeline(time, np.zeros(size, np.uint32), period, *masks, room, _zeros(size), counts)


def new_working(data: OverhaulData, stop: Flags) -> Working:
    tasks, people, words = len(data.tasks), len(data.people.rate), data.teams.eligible.shape[1]
    roles, axes = len(data.teams.places), len(data.balance_limit)
    extra = (_most_pieces(data) - tasks) * data.tasks["workers"][
        data.tasks["split"] == HANDOVER
    ].max(initial=0)
    entries = data.tasks["workers"].sum() + extra if data.has_changeovers else 0
    return Working(
        schedule=new_schedule(data),
        stop=stop,
        included=np.ones(tasks, bool),
        placed=np.zeros(tasks, bool),
        start=_zeros(tasks),
        end=_zeros(tasks),
        start_node=_zeros(tasks),
        end_node=_zeros(tasks),
        hold=_zeros(tasks),
        taken=_zeros(len(data.clauses)),
        waiting=_zeros(tasks),
        blocker=_zeros(tasks),
        sequence=_zeros(tasks),
        link=_zeros(tasks),
        hints=np.zeros(data.tasks["demand_class"].max(initial=0) + 1, HINT),
        candidates=_zeros(words),
        trial=_zeros(words),
        matching=Matching(
            _zeros(roles, words),
            _zeros(roles),
            _zeros(roles),
            _zeros(roles),
            _zeros(words),
            _zeros(words),
        ),
        entries=np.zeros(entries, ENTRY),
        last_entry=_zeros(people),
        changeover=_zeros(people),
        by_changeover=_zeros(people),
        event_count=_zeros(axes),
        event_time=_zeros(axes, tasks + 1),
        event_level=np.zeros((axes, tasks + 1)),
    )


def _most_pieces(data: OverhaulData) -> int:
    """Room for the pieces of a schedule. A handover can happen only at the end of a period."""
    handovers = np.count_nonzero(data.tasks["split"] == HANDOVER)
    return 2 * len(data.tasks) + min(
        int(handovers) * len(data.forward.periods.edge), _MAX_EXTRA_PIECES
    )


def _zeros(*shape: int) -> Ints:
    return np.zeros(shape, np.int64)
