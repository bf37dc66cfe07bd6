"""Random changes to a staffing. One that breaks a hard rule is found out when it is measured."""

import numpy as np

from takeapart.jobs.line.annealing.working_solution import Draft, hire, join, open_order, put
from takeapart.jobs.line.problem.evaluation import OUT, LineData, station_of
from takeapart.search.kernels.compiling import inlined, routine, signed
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.orders.order import ABSENT
from takeapart.search.orders.precedence import Modes
from takeapart.search.orders.relocate import move_earlier, move_later
from takeapart.search.orders.reselect import change_random_choice

# The share of each kind of move, summed up. Stations are split or merged the rest of the time.
_RELOCATE, _SWAP, _REASSIGN = 0.5, 0.87, 0.98
_VISITS = 0.35  # the share of the first two in which seniors take tasks where they are
_PICKY = 0.9
_DRAWS = 20


@inlined
def move(line: LineData, modes: Modes, draft: Draft, choices: float, room: float) -> None:
    """`choices` is the share of moves that change which parts come out.

    Most moves are drawn until they load no worker beyond `room`, which is far cheaper to see here.
    """
    rng = draft.rng
    draw, visits = uniform(rng), line.walking and uniform(rng) < _VISITS
    swaps, room = draw >= _RELOCATE, room if uniform(rng) < _PICKY else np.inf
    for _ in range(_DRAWS):
        part, other = _pair(line, draft, visits)
        if draw >= _SWAP or _is_promising(line, modes, draft, part, other, swaps, visits, room):
            break
    if uniform(rng) < choices:
        _rechoose(line, modes, draft)
    elif draw < _SWAP and (visits or swaps):
        _trade(line, modes, draft, part, other, swaps, visits)
    elif draw < _SWAP:
        _relocate(line, modes, draft, part, other)
    elif draw < _REASSIGN:
        _reassign(line, draft, part, other)
    elif uniform(rng) < 0.5:
        _split(line, draft, part)
    else:
        _merge(line, modes, draft, random_int(rng, draft.stations[0]))


@inlined
def _pair(line: LineData, draft: Draft, far: bool) -> tuple[int, int]:
    """Two parts, mostly near each other in the removal order."""
    rng, size = draft.rng, draft.kept.size[0]
    at, reach = random_int(rng, size), 1 + (size >> random_int(rng, min(3 + size // 100, 10)))
    near = at + (1 + random_int(rng, reach)) * (1 - 2 * random_int(rng, 2))
    if far or not 0 <= near < size or (line.u and uniform(rng) < 0.3):
        near = random_int(rng, size)
    return int(draft.removal[at]), int(draft.removal[near])


@inlined
def _is_promising(
    line: LineData,
    modes: Modes,
    draft: Draft,
    part: int,
    other: int,
    swaps: bool,
    visits: bool,
    room: float,
) -> bool:
    kept, load = draft.kept, draft.load
    giver, taker = kept.worker[part], kept.worker[other]
    if visits and not (draft.senior[taker] and (draft.senior[giver] or not swaps)):
        return False
    if giver == taker:
        return uniform(draft.rng) < 0.2
    gain = line.time[part] - line.time[other] * swaps
    if line.side[part] + kept.side[other] == 1 or (gain > 0 and load[taker] + gain > room):
        return False
    if gain < 0 and load[giver] - gain > room:
        return False
    if visits or (not swaps and uniform(draft.rng) < 0.2):
        return True
    return _may_go(modes, draft, part, kept.stop[other]) and (
        not swaps or _may_go(modes, draft, other, kept.stop[part])
    )


@inlined
def _may_go(modes: Modes, draft: Draft, part: int, to: int) -> bool:
    """Whether a part could go to a stop and leave all others where they are."""
    stop = draft.kept.stop
    if to < stop[part]:
        for k in range(modes.predecessor_offset[part], modes.predecessor_offset[part + 1]):
            if stop[modes.predecessor[k]] > to:
                return False
    elif to > stop[part]:
        for k in range(modes.successor_offset[part], modes.successor_offset[part + 1]):
            if stop[modes.successor[k]] < to:
                return False
    return True


@inlined
def _across(line: LineData, stop: int) -> int:
    """The same station on the other leg."""
    return 2 * line.stations - 1 - stop


@inlined
def _relocate(line: LineData, modes: Modes, draft: Draft, part: int, other: int) -> None:
    """Take a part to another's station or the next, with all that must stay on its side."""
    kept, order, rng = draft.kept, draft.order, draft.rng
    old, stop = signed(kept.stop[part]), signed(kept.stop[other])
    if uniform(rng) < 0.1:
        stop = max(0, min((1 + line.u) * line.stations - 1, stop + 1 - 2 * random_int(rng, 2)))
    if line.u and uniform(rng) < 0.3:
        stop = _across(line, stop)
    station, size = station_of(line, stop), kept.size[0]
    joins = station == station_of(line, kept.stop[other]) and uniform(rng) < 0.8
    first, end = draft.place[part], draft.place[part] + 1
    order.mode[first] = part
    if not _may_go(modes, draft, part, stop):
        open_order(draft)
        order.marked[part] = True
        if stop < old:
            while first and kept.stop[draft.removal[first - 1]] > stop:
                first -= 1
            end = move_earlier(modes, order, first, end)
        else:
            while end < size and kept.stop[draft.removal[end]] < stop:
                end += 1
            first = move_later(modes, order, first, end)
    wish = draft.turn[other] + random_int(rng, 2) if joins else random_int(rng, size)
    if uniform(rng) < 0.1:
        wish = draft.turn[part]
    for step in range(end - first):
        moved = signed(order.mode[first + step if stop < old else end - 1 - step])
        put(modes, draft, moved, stop, wish)
        skilled = line.walking and line.senior[moved]
        if skilled and stop != old and uniform(rng) < (0.2 if joins else 0.6):
            continue  # Its senior walks there.
        if joins and (moved == part or uniform(rng) < 0.5):
            join(line, draft, moved, other, station)
        else:
            hire(line, draft, moved, station)


@inlined
def _trade(
    line: LineData, modes: Modes, draft: Draft, part: int, other: int, both: bool, stays: bool
) -> None:
    """Give a part another's worker and turn, and its station unless it `stays`; or `both` ways.

    On a U each may keep to its leg.
    """
    kept, rng, turns = draft.kept, draft.rng, (draft.turn[other], draft.turn[part])
    crossed = (kept.stop[part] < line.stations) != (kept.stop[other] < line.stations)
    keeps_leg = crossed and not stays and uniform(rng) < 0.7
    if not stays:
        draft.trial.stop[part], draft.trial.stop[other] = -1, -1
    for k in range(1 + both):
        one, two = (other, part) if k else (part, other)
        stop = signed(kept.stop[one if stays else two])
        if not stays or uniform(rng) < 0.6:
            wish = turns[k] + random_int(rng, 1 + stays)
            put(modes, draft, one, _across(line, stop) if keeps_leg else stop, wish)
        join(line, draft, one, two, station_of(line, stop))


@inlined
def _reassign(line: LineData, draft: Draft, part: int, other: int) -> None:
    """Hand a worker's tasks to another, or trade them: at one station, or at all."""
    kept, trial, rng = draft.kept, draft.trial, draft.rng
    station = station_of(line, kept.stop[part])
    if uniform(rng) < 0.5:
        hire(line, draft, part, station)
    else:
        join(line, draft, part, other, station)
    giver, taker, side = kept.worker[part], trial.worker[part], trial.side[part]
    everywhere, trades = uniform(rng) < 0.3, uniform(rng) < 0.5
    for at in range(kept.size[0]):
        task = kept.queue[at]
        if everywhere or station_of(line, kept.stop[task]) == station:
            if kept.worker[task] == giver:
                trial.worker[task], trial.side[task] = taker, side
            elif kept.worker[task] == taker and trades:
                trial.worker[task], trial.side[task] = giver, kept.side[part]


@routine
def _split(line: LineData, draft: Draft, part: int) -> None:
    """Open a station behind a part's own, for it and what follows it there on the entry leg."""
    kept, trial = draft.kept, draft.trial
    station = station_of(line, kept.stop[part])
    for at in range(kept.size[0] * (draft.stations[0] < line.stations)):
        task = draft.removal[at]
        stop = kept.stop[task]
        if stop == station and at >= draft.place[part]:
            trial.stop[task] += 1
            hire(line, draft, task, line.stations)
        elif station_of(line, stop) > station:
            trial.stop[task] += 1 if stop < line.stations else -1


@routine
def _merge(line: LineData, modes: Modes, draft: Draft, station: int) -> None:
    """Let a station take over the one behind it."""
    kept, size = draft.kept, draft.kept.size[0]
    for step in range(2 * size):
        task = draft.removal[step if step < size else 2 * size - 1 - step]
        stop = signed(kept.stop[task])
        if (stop < line.stations) == (step < size) and station_of(line, stop) > station:
            if station_of(line, stop) == station + 1:
                hire(line, draft, task, station)
            put(modes, draft, task, stop - 1 if step < size else stop + 1, draft.turn[task])


@routine
def _rechoose(line: LineData, modes: Modes, draft: Draft) -> None:
    """Parts that are new, or come sooner, go just before the part that now follows them."""
    kept, trial, order = draft.kept, draft.trial, draft.order
    open_order(draft)
    change_random_choice(modes, order, draft.rng)
    trial.size[0] = 0
    for at in range(kept.size[0]):
        part = kept.queue[at]
        if order.position[part] == ABSENT:
            trial.stop[part] = OUT
        else:
            trial.queue[trial.size[0]], draft.turn[part] = part, trial.size[0]
            trial.size[0] += 1
    place, wish = kept.size[0], len(line.time)
    stop = signed(kept.stop[draft.removal[place - 1]])
    for at in range(order.size[0] - 1, -1, -1):
        part = signed(order.mode[at])
        if kept.stop[part] != OUT and draft.place[part] < place:
            place, stop = draft.place[part], signed(kept.stop[part])
        else:
            put(
                modes,
                draft,
                part,
                stop,
                wish - (trial.stop[part] != OUT and draft.turn[part] < wish),
            )
            hire(line, draft, part, station_of(line, stop))
        wish = draft.turn[part]
