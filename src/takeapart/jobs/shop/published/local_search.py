"""IWOA's local search, section 2.5. It changes genes, so a whale stays a position."""

from takeapart.jobs.shop.problem.evaluation import ShopData
from takeapart.jobs.shop.published.decoding import Board
from takeapart.jobs.shop.published.encoding import (
    SHAKEN,
    TRIAL,
    Pod,
    choice_of,
    evaluate,
    fleet_of,
    gene_of,
    options_of,
    replace,
)
from takeapart.search.kernels.compiling import Floats, inlined, routine, signed
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.published.sorting import sort_by

SWAP, INSERT, MACHINE = range(3)  # N1 to N3


@routine
def search_neighbourhoods(board: Board, pod: Pod, row: int, rounds: int) -> None:
    """Shake the whale, and descend through the three neighbourhoods in turn."""
    shaken, trial = len(pod.costs) + SHAKEN, len(pod.costs) + TRIAL
    for _ in range(rounds):
        replace(pod, shaken, row)
        move(board.works, pod, pod.positions[shaken], random_int(pod.rng, MACHINE + 1))
        evaluate(board, pod, shaken)
        kind, ties = SWAP, 0
        while kind <= MACHINE and not pod.stop_flag[0]:
            replace(pod, trial, shaken)
            if not move(board.works, pod, pod.positions[trial], kind):
                kind += 1
                continue
            change = evaluate(board, pod, trial) - pod.costs[shaken]
            _accept(pod, shaken, trial)
            # A tie starts the descent again, which on a plateau would never end.
            ties = 0 if change < 0 else ties + (change == 0)
            kind = SWAP if change <= 0 and ties <= pod.steps else kind + 1
        if pod.costs[shaken] <= pod.costs[row]:
            replace(pod, row, shaken)


@routine
def move(works: ShopData, pod: Pod, position: Floats, kind: int) -> bool:
    """False if the neighbourhood is empty."""
    if kind == MACHINE:
        return _change_machine(works, pod, position)
    if len(pod.job_at) <= 2:
        return False
    ids, tasks = pod.ids, pod.agenda.tasks
    sort_by(position, ids, -1.0)
    a = b = 0
    while a == b or (kind == SWAP and tasks[2 * ids[a]].job == tasks[2 * ids[b]].job):
        a, b = random_int(pod.rng, pod.steps), random_int(pod.rng, pod.steps)
    a, b = min(a, b), max(a, b)
    for other in range(a if kind == SWAP else b - 1, a - 1, -1):
        position[ids[other]], position[ids[b]] = position[ids[b]], position[ids[other]]
    return True


@inlined
def _change_machine(works: ShopData, pod: Pod, position: Floats) -> bool:
    flexible = 0
    for step in range(pod.steps):
        flexible += options_of(works, step) > 1
    left = random_int(pod.rng, flexible)
    for step in range(pod.steps):
        count = options_of(works, step)
        if count > 1 and not left:
            old = choice_of(position[pod.steps + step], count, pod.boundary)
            new = (old + 1 + random_int(pod.rng, count - 1)) % count
            position[pod.steps + step] = gene_of(new, count, pod.boundary)
            return True
        left -= count > 1
    return False


@routine
def relieve_vehicles(board: Board, pod: Pod, row: int) -> None:
    """Offer each trip to the idlest other vehicle, first those of the one that ends last."""
    works, trial = board.works, len(pod.costs) + TRIAL
    if fleet_of(works) < 2:
        return
    replace(pod, trial, row)
    evaluate(board, pod, trial)
    _add_up_drives(board, pod)
    last = works.first_vehicle
    for slot in range(works.first_vehicle, works.slots):
        last = slot if board.clocks[slot].time > board.clocks[last].time else last
    count = 0
    for constraining in True, False:
        for step in range(pod.steps):
            slot = signed(pod.agenda.tasks[2 * step].slot)
            if slot >= works.first_vehicle and (slot == last) == constraining:
                pod.trips[count] = step
                count += 1
    for step in pod.trips[:count]:
        if pod.stop_flag[0]:
            return
        gene = 2 * pod.steps + step
        idlest = _idlest(
            works, pod, choice_of(pod.positions[row, gene], fleet_of(works), pod.boundary)
        )
        replace(pod, trial, row)
        pod.positions[trial, gene] = gene_of(idlest, fleet_of(works), pod.boundary)
        evaluate(board, pod, trial)
        if _accept(pod, row, trial):
            _add_up_drives(board, pod)


@inlined
def _add_up_drives(board: Board, pod: Pod) -> None:
    """Of the whale that was timed last."""
    queue, tasks = pod.agenda
    for slot in range(len(pod.loads)):
        pod.loads[slot] = 0.0
    for at in range(0, len(queue), 2):
        pod.loads[tasks[queue[at]].slot] += board.records[at].spent


@inlined
def _idlest(works: ShopData, pod: Pod, busy: int) -> int:
    loads, minimum = pod.loads[works.first_vehicle :], int(busy == 0)
    for vehicle in range(len(loads)):
        if vehicle != busy and loads[vehicle] < loads[minimum]:
            minimum = vehicle
    return minimum


@inlined
def _accept(pod: Pod, row: int, trial: int) -> bool:
    """A better whale always, and an equal one half the time."""
    change = pod.costs[trial] - pod.costs[row]
    if change < 0 or (change == 0 and uniform(pod.rng) < 0.5):
        replace(pod, row, trial)
        return True
    return False
