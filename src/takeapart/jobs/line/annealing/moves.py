"""The neighbourhood of the line's simulated annealing: random changes to the trial solution.

The moves are to relocate a task, swap one or two tasks for another, reassign a worker's tasks,
shift a worker to the next station, split a station, merge two stations, and reselect which parts
are removed. In a visit, a task changes its worker but not its stop, so that a senior walks to it. A
move may make the trial invalid, which evaluation then detects. `exchanges` draws the tasks.

The probabilities in the moves are empirical.
"""

from takeapart.jobs.line.annealing.exchanges import (
    Allowance,
    Exchange,
    can_move_alone,
    draw_pair,
    draw_second_task,
    keeps_to,
    may_exchange,
)
from takeapart.jobs.line.annealing.working_solution import (
    WorkingSolution,
    assign_random_worker,
    assign_worker_of,
    load_removal_order,
    note_change,
    note_positions,
    place_task,
    set_worker,
)
from takeapart.jobs.line.problem.encoding import NOT_REMOVED, LineData, station_of
from takeapart.search.kernels.compiling import inlined, routine, signed
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.orders.order import ABSENT
from takeapart.search.orders.precedence import Modes
from takeapart.search.orders.relocate import move_earlier, move_later
from takeapart.search.orders.reselect import change_random_choice

# The cumulative probabilities of three kinds of move. The remainder splits or merges stations.
_RELOCATE, _SWAP, _REASSIGN = 0.34, 0.72, 0.97
_VISIT_SHARE = 0.3  # the share of relocations and swaps that are visits, if seniors may walk
_TWO_FOR_ONE_SHARE = 0.3  # of the swaps
_FILTER_SHARE = 0.95  # the share of relocations and swaps that keep to the `Allowance`
_MAX_DRAWS = 40  # the most exchanges that are drawn in search of a promising one


@inlined
def make_random_move(
    data: LineData,
    modes: Modes,
    working: WorkingSolution,
    reselect_share: float,
    allowance: Allowance,
) -> None:
    """Change the trial. `reselect_share` is the probability of changing which parts are removed.

    Most moves are redrawn until they keep to the `allowance`, because that is far cheaper to see
    here than by evaluation.
    """
    rng = working.rng
    kind, is_visit = uniform(rng), working.seniors_task_count[0] > 0 and uniform(rng) < _VISIT_SHARE
    is_swap = kind >= _RELOCATE
    is_two_for_one = is_swap and uniform(rng) < _TWO_FOR_ONE_SHARE
    is_screened = uniform(rng) < _FILTER_SHARE
    for _ in range(_MAX_DRAWS):
        part, other = draw_pair(data, working, is_swap, is_visit)
        exchange = Exchange(part, other, -1, is_swap, is_visit)
        if kind >= _SWAP:
            break
        if may_exchange(data, modes, working, exchange):
            if is_two_for_one and working.current.worker[part] != working.current.worker[other]:
                exchange = Exchange(part, other, draw_second_task(working, part), is_swap, is_visit)
            if not is_screened or keeps_to(data, working, exchange, allowance):
                break
    if uniform(rng) < reselect_share:
        _reselect(data, modes, working)
    elif kind < _SWAP and (is_visit or is_swap):
        _swap_or_visit(data, modes, working, exchange)
    elif kind < _SWAP:
        _relocate(data, modes, working, part, other)
    elif kind < _REASSIGN and data.slots_per_station > 1 and uniform(rng) < 0.7:
        _shift_worker(data, modes, working, part)
    elif kind < _REASSIGN:
        _reassign(data, working, part, other)
    elif uniform(rng) < 0.5:
        _split_station(data, working, part)
    else:
        _merge_stations(data, modes, working, random_int(rng, working.stations[0]))


@inlined
def _opposite_stop(data: LineData, stop: int) -> int:
    """The stop of the same station on the other leg of a U-line."""
    return 2 * data.stations - 1 - stop


@inlined
def _relocate(
    data: LineData, modes: Modes, working: WorkingSolution, part: int, other: int
) -> None:
    """Move a part to the station of `other` or a neighbouring one.

    The predecessors or successors that it would pass move with it.
    """
    current, order, rng = working.current, working.order, working.rng
    old_stop, stop = signed(current.stop[part]), signed(current.stop[other])
    if uniform(rng) < 0.1:
        stops = 2 * data.stations if data.is_u_line else data.stations
        stop = max(0, min(stops - 1, stop + 1 - 2 * random_int(rng, 2)))
    if data.is_u_line and uniform(rng) < 0.3:
        stop = _opposite_stop(data, stop)
    station, size = station_of(data, stop), current.size[0]
    joins_other = station == station_of(data, current.stop[other]) and uniform(rng) < 0.8
    # The parts to move will be `order.mode[first:end]`.
    first, end = working.removal_position[part], working.removal_position[part] + 1
    order.mode[first] = part
    if not can_move_alone(modes, working, part, stop):
        load_removal_order(working)
        order.marked[part] = True
        if stop < old_stop:
            while first and current.stop[working.removal_order[first - 1]] > stop:
                first -= 1
            end = move_earlier(modes, order, first, end)
        else:
            while end < size and current.stop[working.removal_order[end]] < stop:
                end += 1
            first = move_later(modes, order, first, end)
    # `target` is the position in the task list that the moved parts aim for.
    if joins_other:
        target = working.list_position[other] + random_int(rng, 2)
    else:
        target = random_int(rng, size)
    if uniform(rng) < 0.1:
        target = working.list_position[part]
    for step in range(end - first):
        moved = signed(order.mode[first + step if stop < old_stop else end - 1 - step])
        place_task(modes, working, moved, stop, target)
        worker_may_walk = data.walking and data.senior[moved]
        if worker_may_walk and stop != old_stop and uniform(rng) < (0.2 if joins_other else 0.6):
            continue  # The task keeps its senior, who walks to the new station.
        if joins_other and (moved == part or uniform(rng) < 0.5):
            assign_worker_of(data, working, moved, other, station)
        else:
            assign_random_worker(data, working, moved, station)


@inlined
def _swap_or_visit(
    data: LineData, modes: Modes, working: WorkingSolution, exchange: Exchange
) -> None:
    """Give `part` the worker and list position of `other`, and its station unless this is a visit.

    In a swap, `other` gets those of `part` too. On a U-line each may stay on its leg.
    """
    part, other, second, is_swap, is_visit = exchange
    current, rng = working.current, working.rng
    positions = working.list_position[other], working.list_position[part]
    legs_differ = (current.stop[part] < data.stations) != (current.stop[other] < data.stations)
    keeps_leg = legs_differ and not is_visit and uniform(rng) < 0.7
    if not is_visit:
        # Both leave their stops first, so that neither restricts where the other is placed. Unlike
        # NOT_REMOVED, the stop -1 keeps them in the task list.
        working.trial.stop[part], working.trial.stop[other] = -1, -1
        note_change(working, other)
        if second >= 0:
            working.trial.stop[second] = -1
    for k in range(3 if second >= 0 else 2 if is_swap else 1):
        moved, partner = (other, part) if k == 1 else (second if k else part, other)
        stop = signed(current.stop[moved if is_visit else partner])
        if not is_visit or uniform(rng) < 0.6:
            target = positions[k & 1] + random_int(rng, 2 if is_visit else 1)
            new_stop = _opposite_stop(data, stop) if keeps_leg else stop
            place_task(modes, working, moved, new_stop, target)
        assign_worker_of(data, working, moved, partner, station_of(data, stop))


@inlined
def _reassign(data: LineData, working: WorkingSolution, part: int, other: int) -> None:
    """Give the tasks of a part's worker to another worker, or exchange the two workers' tasks.

    This applies at the part's station, or sometimes at all stations.
    """
    current, trial, rng = working.current, working.trial, working.rng
    station = station_of(data, current.stop[part])
    if data.people:
        set_worker(working, part, random_int(rng, data.people), current.side[part])
    elif uniform(rng) < 0.5:
        assign_random_worker(data, working, part, station)
    else:
        assign_worker_of(data, working, part, other, station)
    giver, taker, side = current.worker[part], trial.worker[part], trial.side[part]
    everywhere, exchanges = uniform(rng) < 0.3, uniform(rng) < 0.5
    if data.people:  # Unlike workers keep to one station each, so they can only change places.
        everywhere, exchanges = True, True
    for position in range(current.size[0]):
        task = current.task_list[position]
        if everywhere or station_of(data, current.stop[task]) == station:
            if current.worker[task] == giver:
                set_worker(working, task, taker, side)
            elif current.worker[task] == taker and exchanges:
                set_worker(working, task, giver, current.side[part])


@inlined
def _shift_worker(data: LineData, modes: Modes, working: WorkingSolution, part: int) -> None:
    """Move the tasks that a part's worker has at its stop to the stop before or after.

    The tasks there that precedence ties to them go along, and all keep their workers.
    """
    current, size = working.current, working.current.size[0]
    old, is_later = signed(current.stop[part]), uniform(working.rng) < 0.5
    new = old + 1 if is_later else old - 1
    offset = modes.predecessor_offset if is_later else modes.successor_offset
    tied = modes.predecessor if is_later else modes.successor
    for step in range(size if 0 <= new < data.stations else 0):
        task = signed(working.removal_order[step if is_later else size - 1 - step])
        if current.stop[task] == old:
            goes = current.worker[task] == current.worker[part]
            for k in range(offset[task], offset[task + 1]):
                goes |= current.stop[tied[k]] == old and working.trial.stop[tied[k]] == new
            if goes:
                place_task(modes, working, task, new, working.list_position[task])


@routine
def _split_station(data: LineData, working: WorkingSolution, part: int) -> None:
    """Insert a new station after that of a part, and renumber the later stations.

    The new station takes the old one's entry-leg tasks, from `part` on in the removal order.
    """
    current, trial = working.current, working.trial
    if working.stations[0] >= data.stations:
        return
    station = station_of(data, current.stop[part])
    for position in range(current.size[0]):
        task = working.removal_order[position]
        stop = current.stop[task]
        if stop == station and position >= working.removal_position[part]:
            trial.stop[task] += 1
            # No station has the number `data.stations`, so the slot that is drawn counts as empty.
            assign_random_worker(data, working, task, data.stations)
        elif station_of(data, stop) > station:
            note_change(working, task)
            trial.stop[task] += 1 if stop < data.stations else -1


@routine
def _merge_stations(data: LineData, modes: Modes, working: WorkingSolution, station: int) -> None:
    """Give a station the tasks of the next one, and renumber the later stations."""
    current, size = working.current, working.current.size[0]
    # The removal order is read forwards for the entry leg, and then backwards for the exit leg.
    for step in range(2 * size):
        task = working.removal_order[step if step < size else 2 * size - 1 - step]
        stop = signed(current.stop[task])
        if (stop < data.stations) == (step < size) and station_of(data, stop) > station:
            if station_of(data, stop) == station + 1:
                assign_random_worker(data, working, task, station)
            new_stop = stop - 1 if step < size else stop + 1
            place_task(modes, working, task, new_stop, working.list_position[task])


@routine
def _reselect(data: LineData, modes: Modes, working: WorkingSolution) -> None:
    """Change whether some part is removed, or which option frees it.

    A part that this adds to the removal order, or moves earlier in it, gets the stop of the part
    that now follows it, and a place just before that part in the task list.
    """
    current, trial, order = working.current, working.trial, working.order
    load_removal_order(working)
    change_random_choice(modes, order, working.rng)
    trial.size[0] = 0
    note_positions(working, 0, len(data.time))
    for position in range(current.size[0]):
        part = current.task_list[position]
        if order.position[part] == ABSENT:
            note_change(working, part)
            trial.stop[part] = NOT_REMOVED
        else:
            trial.task_list[trial.size[0]], working.list_position[part] = part, trial.size[0]
            trial.size[0] += 1
    # The new order is read backwards. `anchor` is the old removal position of the nearest following
    # part that has not moved. `target` is the list position of the part that follows directly.
    anchor, target = current.size[0], len(data.time)
    stop = signed(current.stop[working.removal_order[anchor - 1]])
    for position in range(order.size[0] - 1, -1, -1):
        part = signed(order.mode[position])
        if current.stop[part] != NOT_REMOVED and working.removal_position[part] < anchor:
            anchor, stop = working.removal_position[part], signed(current.stop[part])
        else:
            # If the part is ahead of `target` in the list, taking it out lowers `target` by one.
            is_ahead = trial.stop[part] != NOT_REMOVED and working.list_position[part] < target
            place_task(modes, working, part, stop, target - 1 if is_ahead else target)
            assign_random_worker(data, working, part, station_of(data, stop))
        target = working.list_position[part]
