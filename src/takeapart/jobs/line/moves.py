"""Random changes to a staffing. One that breaks a hard rule is found out when it is measured."""

from takeapart.jobs.line.draft import Draft, hire, join, open_order, put
from takeapart.jobs.line.timing import OUT, Line, station_of
from takeapart.search.choices import rechoose
from takeapart.search.compiling import inlined, routine, signed
from takeapart.search.orders import ABSENT
from takeapart.search.rng import below, length, uniform
from takeapart.search.shifts import hasten, postpone
from takeapart.search.teardown import Ways

# The share of each kind of move, summed up. Stations are split or merged the rest of the time.
_RELOCATE, _SWAP, _REASSIGN = 0.5, 0.87, 0.98


@routine
def move(line: Line, ways: Ways, draft: Draft, choices: float) -> None:
    """`choices` is the share of moves that change which parts come out."""
    rng, size = draft.rng, draft.kept.size[0]
    at = below(rng, size)
    near = at + length(rng, size) * (1 - 2 * below(rng, 2))
    near = near if 0 <= near < size else below(rng, size)
    if line.u and uniform(rng) < 0.3:
        near = below(rng, size)
    part, other, draw = draft.removal[at], draft.removal[near], uniform(rng)
    if uniform(rng) < choices:
        _rechoose(line, ways, draft)
    elif draw < _RELOCATE:
        _relocate(line, ways, draft, part, other)
    elif draw < _SWAP:
        _swap(line, ways, draft, part, other)
    elif draw < _REASSIGN:
        _reassign(line, draft, part, other)
    elif uniform(rng) < 0.5:
        _split(line, draft, part)
    else:
        _merge(line, ways, draft, below(rng, draft.stations[0]))


@inlined
def _across(line: Line, stop: int) -> int:
    """The same station on the other leg."""
    return 2 * line.stations - 1 - stop


@inlined
def _relocate(line: Line, ways: Ways, draft: Draft, part: int, other: int) -> None:
    """Take a part to another's station or the next, with all that must stay on its side."""
    kept, order, rng = draft.kept, draft.order, draft.rng
    old, stop = signed(kept.stop[part]), signed(kept.stop[other])
    if uniform(rng) < 0.1:
        stop = max(0, min((1 + line.u) * line.stations - 1, stop + 1 - 2 * below(rng, 2)))
    if line.u and uniform(rng) < 0.3:
        stop = _across(line, stop)
    station, size = station_of(line, stop), kept.size[0]
    joins = station == station_of(line, kept.stop[other]) and uniform(rng) < 0.7
    open_order(draft)
    first, end = draft.place[part], draft.place[part] + 1
    if stop != old:
        order.marked[part] = True
    if stop < old:
        while first and kept.stop[draft.removal[first - 1]] > stop:
            first -= 1
        end = hasten(ways, order, first, end)
    elif stop > old:
        while end < size and kept.stop[draft.removal[end]] < stop:
            end += 1
        first = postpone(ways, order, first, end)
    wish = draft.turn[other] + below(rng, 2) if joins else below(rng, size)
    for step in range(end - first):
        moved = signed(order.way[first + step if stop < old else end - 1 - step])
        put(ways, draft, moved, stop, wish)
        if joins and (moved == part or uniform(rng) < 0.5):
            join(line, draft, moved, other, station)
        elif not (line.walking and line.senior[moved] and uniform(rng) < 0.5):
            hire(line, draft, moved, station)


@inlined
def _swap(line: Line, ways: Ways, draft: Draft, part: int, other: int) -> None:
    """Let two parts change stations and workers. On a U each may keep to its leg."""
    kept, turns = draft.kept, (draft.turn[other], draft.turn[part])
    crossed = (kept.stop[part] < line.stations) != (kept.stop[other] < line.stations)
    keeps_leg = crossed and uniform(draft.rng) < 0.7
    draft.trial.stop[part], draft.trial.stop[other] = -1, -1
    for k, (one, two) in enumerate(((part, other), (other, part))):
        stop = signed(kept.stop[two])
        put(ways, draft, one, _across(line, stop) if keeps_leg else stop, turns[k])
        join(line, draft, one, two, station_of(line, stop))


@inlined
def _reassign(line: Line, draft: Draft, part: int, other: int) -> None:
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


@inlined
def _split(line: Line, draft: Draft, part: int) -> None:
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


@inlined
def _merge(line: Line, ways: Ways, draft: Draft, station: int) -> None:
    """Let a station take over the one behind it."""
    kept, size = draft.kept, draft.kept.size[0]
    for step in range(2 * size):
        task = draft.removal[step if step < size else 2 * size - 1 - step]
        stop = signed(kept.stop[task])
        if (stop < line.stations) == (step < size) and station_of(line, stop) > station:
            if station_of(line, stop) == station + 1:
                hire(line, draft, task, station)
            put(ways, draft, task, stop - 1 if step < size else stop + 1, draft.turn[task])


@inlined
def _rechoose(line: Line, ways: Ways, draft: Draft) -> None:
    """Parts that are new, or come sooner, go just before the part that now follows them."""
    kept, trial, order = draft.kept, draft.trial, draft.order
    open_order(draft)
    rechoose(ways, order, draft.rng)
    trial.size[0] = 0
    for at in range(kept.size[0]):
        part = kept.queue[at]
        if order.place[part] == ABSENT:
            trial.stop[part] = OUT
        else:
            trial.queue[trial.size[0]], draft.turn[part] = part, trial.size[0]
            trial.size[0] += 1
    place, wish = kept.size[0], len(line.time)
    stop = signed(kept.stop[draft.removal[place - 1]])
    for at in range(order.size[0] - 1, -1, -1):
        part = signed(order.way[at])
        if kept.stop[part] != OUT and draft.place[part] < place:
            place, stop = draft.place[part], signed(kept.stop[part])
        else:
            put(ways, draft, part, stop, wish - (trial.stop[part] != OUT and draft.turn[part] < wish))
            hire(line, draft, part, station_of(line, stop))
        wish = draft.turn[part]
