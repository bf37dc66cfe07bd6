"""A staffing under change, beside the one to go back to, and the steps that moves are made of."""

from typing import NamedTuple

import numpy as np

from takeapart.jobs.line.problem import evaluation
from takeapart.jobs.line.problem.evaluation import EITHER, OUT, Evaluation, LineData, Staffing
from takeapart.search.kernels.compiling import Bits, Ints, inlined, routine, signed
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.orders.order import ABSENT, Order, new_order
from takeapart.search.orders.precedence import Modes


class Draft(NamedTuple):
    """`trial` is what moves change. The fields from `kept` on describe what they started from."""

    trial: Staffing
    trial_whole: Ints
    turn: Ints  # by part: its place in the trial's queue
    sheet: Evaluation
    order: Order  # for moves that work on the removal order
    rng: Bits
    kept: Staffing
    kept_whole: Ints
    removal: Ints
    place: Ints  # by part, in `removal`
    slots: Ints
    stations: Ints  # an array of one
    recruits: Ints  # workers without a task
    load: Ints  # by worker
    senior: Ints  # by worker


def new_draft(line: LineData, modes: Modes, rng: Bits) -> Draft:
    size, sheet = len(line.time), evaluation.new_sheet(line)
    (trial_whole, trial), (kept_whole, kept) = (
        evaluation.new_staffing(size),
        evaluation.new_staffing(size),
    )
    turn, removal, place = np.zeros((3, size), np.int64)
    return Draft(
        *(trial, trial_whole, turn, sheet, new_order(modes), rng, kept, kept_whole, removal, place),
        slots=sheet.slots.copy(),
        stations=np.zeros(1, np.int64),
        recruits=np.zeros(evaluation.RECRUITS, np.int64),
        load=np.zeros(len(sheet.workers), np.int64),
        senior=np.zeros(len(sheet.workers), np.int64),
    )


@inlined
def keep(line: LineData, draft: Draft) -> None:
    """The sheet must be the trial's. The queue is sorted by start, which changes no time."""
    trial, sheet = draft.trial, draft.sheet
    for at in range(trial.size[0]):
        part, slot = trial.queue[at], at
        while slot and sheet.start[trial.queue[slot - 1]] > sheet.start[part]:
            trial.queue[slot] = trial.queue[slot - 1]
            slot -= 1
        trial.queue[slot] = part
    for at in range(len(draft.kept_whole)):
        draft.kept_whole[at] = draft.trial_whole[at]
    evaluation.count_before(line, trial, sheet)
    for at in range(trial.size[0]):
        part = trial.queue[at]
        place = draft.place[part] = sheet.tally[trial.stop[part]]
        draft.removal[place], sheet.tally[trial.stop[part]] = part, place + 1
    draft.stations[0] = int(sheet.measures[evaluation.STATIONS])
    for station in range(draft.stations[0]):
        for side in range(line.sides):
            for hand in range(line.hands):
                draft.slots[station, side, hand] = sheet.slots[station, side, hand]
    for k in range(int(sheet.measures[evaluation.WORKERS])):
        draft.load[sheet.staff[k]] = sheet.workers[sheet.staff[k]].load
        draft.senior[sheet.staff[k]] = sheet.workers[sheet.staff[k]].senior
    number = 0
    for k in range(len(draft.recruits)):
        while _is_employed(trial, sheet.workers[number].first, number):
            number += 1
        draft.recruits[k] = number
        number += 1


@inlined
def _is_employed(staffing: Staffing, first: int, number: int) -> bool:
    return bool(first >= 0 and staffing.worker[first] == number and staffing.stop[first] != OUT)


@inlined
def restore(draft: Draft) -> None:
    for at in range(len(draft.kept_whole)):
        draft.trial_whole[at] = draft.kept_whole[at]
    for at in range(draft.kept.size[0]):
        draft.turn[draft.kept.queue[at]] = at


@inlined
def open_order(draft: Draft) -> None:
    """Load the kept removal order into `order`."""
    order, size = draft.order, draft.kept.size[0]
    order.size[0] = size
    for part in range(len(draft.place)):
        order.position[part] = ABSENT if draft.kept.stop[part] == OUT else draft.place[part]
        order.mode[part] = draft.removal[part] if part < size else len(draft.place)


@inlined
def put(modes: Modes, draft: Draft, part: int, stop: int, wish: int) -> None:
    """Give a part a stop, and a place in the queue as near `wish` as precedence allows."""
    trial, turn = draft.trial, draft.turn
    if trial.stop[part] == OUT:
        turn[part] = trial.size[0]
        trial.size[0] += 1
    trial.stop[part], at = stop, turn[part]
    wish = max(0, min(wish, trial.size[0] - 1))
    for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
        other = signed(modes.successor[k])
        # One that has alternatives may do without this part.
        bound = (
            modes.clause_offset[other] == modes.clause_offset[other + 1] or uniform(draft.rng) < 0.7
        )
        if trial.stop[other] == stop and bound:
            wish = min(wish, turn[other] - (turn[other] > at))
    for k in range(modes.predecessor_offset[part], modes.predecessor_offset[part + 1]):
        if trial.stop[modes.predecessor[k]] == stop:
            wish = max(wish, turn[modes.predecessor[k]] + (turn[modes.predecessor[k]] < at))
    step = 1 if wish > at else -1
    while at != wish:
        trial.queue[at] = trial.queue[at + step]
        turn[trial.queue[at]] = at
        at += step
    trial.queue[at], turn[part] = part, at


@routine
def hire(line: LineData, draft: Draft, part: int, station: int) -> None:
    """Give a part to a worker of a kept station, to a new one, or to one who walks there."""
    trial, rng = draft.trial, draft.rng
    side = random_int(rng, line.sides) if line.side[part] == EITHER else line.side[part]
    hand = random_int(rng, line.hands)
    number = draft.slots[station, side, hand] if station < draft.stations[0] else -1
    if number < 0:
        number = draft.recruits[(hand * line.sides + side) % len(draft.recruits)]
        for _ in range(3 * (line.walking and uniform(rng) < 0.5)):
            other = draft.removal[random_int(rng, draft.kept.size[0])]
            if draft.kept.side[other] == side:
                number = draft.kept.worker[other]
                if line.senior[other]:
                    break
    trial.worker[part], trial.side[part] = number, side


@inlined
def join(line: LineData, draft: Draft, part: int, other: int, station: int) -> None:
    """Give a part to the worker that another part had, if it may be done from there."""
    if line.side[part] + draft.kept.side[other] == 1:
        hire(line, draft, part, station)
    else:
        draft.trial.worker[part] = draft.kept.worker[other]
        draft.trial.side[part] = draft.kept.side[other]
