"""IWOA's local search (section 2.5): variable neighbourhood search, then a search over vehicles.

The moves change a whale's genes and not its decoded solution, so the result is a whale again.
"""

from takeapart.jobs.shop.problem.evaluation import ShopData
from takeapart.jobs.shop.published.decoding import ActiveScheduler
from takeapart.jobs.shop.published.encoding import (
    SHAKEN,
    TRIAL,
    Population,
    choice_of,
    copy_whale,
    evaluate,
    gene_of,
    option_count,
    vehicle_count,
)
from takeapart.search.kernels.compiling import Floats, inlined, routine, signed
from takeapart.search.kernels.rng import random_int, uniform
from takeapart.search.published.sorting import sort_by

# The paper's neighbourhoods N1 to N3: swap the order genes of two different jobs, move an order
# gene to an earlier rank, and give a step another machine.
SWAP, INSERT, MACHINE = range(3)


@routine
def search_neighbourhoods(
    scheduler: ActiveScheduler, population: Population, row: int, rounds: int
) -> None:
    """Improve the whale in `row` by variable neighbourhood search.

    Each round shakes a copy with a random move, and then descends through the three neighbourhoods
    in turn. The copy replaces the whale unless it is worse.
    """
    data, whales, makespans = scheduler.data, population.whales, population.makespans
    shaken, trial = len(makespans) + SHAKEN, len(makespans) + TRIAL
    for _ in range(rounds):
        copy_whale(population, row, shaken)
        move_to_neighbour(data, population, whales[shaken], random_int(population.rng, MACHINE + 1))
        evaluate(scheduler, population, shaken)
        neighbourhood, ties = SWAP, 0
        while neighbourhood <= MACHINE and not population.stop_flag[0]:
            copy_whale(population, shaken, trial)
            if not move_to_neighbour(data, population, whales[trial], neighbourhood):
                neighbourhood += 1
                continue
            change = evaluate(scheduler, population, trial) - makespans[shaken]
            _accept_trial(population, shaken, trial)
            # A tie restarts the descent. Ties are limited, or it would never leave a plateau.
            ties = 0 if change < 0 else ties + (change == 0)
            neighbourhood = SWAP if change <= 0 and ties <= population.steps else neighbourhood + 1
        if makespans[shaken] <= makespans[row]:
            copy_whale(population, shaken, row)


@routine
def move_to_neighbour(
    data: ShopData, population: Population, whale: Floats, neighbourhood: int
) -> bool:
    """Change a whale to a random neighbour. Return False if the neighbourhood is empty."""
    if neighbourhood == MACHINE:
        return _change_machine(data, population, whale)
    if len(population.job_offset) <= 2:
        return False  # With one job there is only one order.
    genes, tasks, rng = population.sorted_genes, population.solution.tasks, population.rng
    sort_by(whale, genes, -1.0)
    a = b = 0
    while a == b or (neighbourhood == SWAP and tasks[2 * genes[a]].job == tasks[2 * genes[b]].job):
        a, b = random_int(rng, population.steps), random_int(rng, population.steps)
    a, b = min(a, b), max(a, b)
    # An insertion swaps the gene of rank b with each gene before it, down to rank a.
    for other in range(a if neighbourhood == SWAP else b - 1, a - 1, -1):
        whale[genes[other]], whale[genes[b]] = whale[genes[b]], whale[genes[other]]
    return True


@inlined
def _change_machine(data: ShopData, population: Population, whale: Floats) -> bool:
    """Give a random step another machine. Return False if no step has a choice."""
    flexible_steps = 0
    for step in range(population.steps):
        if option_count(data, step) > 1:
            flexible_steps += 1
    to_skip = random_int(population.rng, flexible_steps)
    for step in range(population.steps):
        count = option_count(data, step)
        if count > 1 and not to_skip:
            old = choice_of(whale[population.steps + step], count, population.boundary)
            new = (old + 1 + random_int(population.rng, count - 1)) % count
            whale[population.steps + step] = gene_of(new, count, population.boundary)
            return True
        if count > 1:
            to_skip -= 1
    return False


@routine
def search_vehicles(scheduler: ActiveScheduler, population: Population, row: int) -> None:
    """Try each trip of the whale in `row` on the least busy other vehicle.

    The trips of the vehicle that finishes last are tried first.
    """
    data, states, trial = scheduler.data, scheduler.states, len(population.makespans) + TRIAL
    vehicles = vehicle_count(data)
    if vehicles < 2:
        return
    copy_whale(population, row, trial)
    evaluate(scheduler, population, trial)
    _sum_driving_times(scheduler, population)
    last = data.first_vehicle
    for vehicle in range(data.first_vehicle, data.resources):
        last = vehicle if states[vehicle].time > states[last].time else last
    count = 0
    for of_last_vehicle in True, False:
        for step in range(population.steps):
            resource = signed(population.solution.tasks[2 * step].resource)
            if resource >= data.first_vehicle and (resource == last) == of_last_vehicle:
                population.trips[count] = step
                count += 1
    for step in population.trips[:count]:
        if population.stop_flag[0]:
            return
        gene = 2 * population.steps + step
        current = choice_of(population.whales[row, gene], vehicles, population.boundary)
        other = _least_busy_vehicle(data, population, current)
        copy_whale(population, row, trial)
        population.whales[trial, gene] = gene_of(other, vehicles, population.boundary)
        evaluate(scheduler, population, trial)
        if _accept_trial(population, row, trial):
            _sum_driving_times(scheduler, population)


@inlined
def _sum_driving_times(scheduler: ActiveScheduler, population: Population) -> None:
    """Set `workloads` to each vehicle's busy time in the whale that was evaluated last."""
    order, tasks = population.solution
    for resource in range(len(population.workloads)):
        population.workloads[resource] = 0.0
    for position in range(0, len(order), 2):
        population.workloads[tasks[order[position]].resource] += scheduler.timings[position].busy


@inlined
def _least_busy_vehicle(data: ShopData, population: Population, excluded: int) -> int:
    """Return the least busy vehicle other than `excluded`. Both are numbered from 0."""
    workloads, best = population.workloads[data.first_vehicle :], 1 if excluded == 0 else 0
    for vehicle in range(len(workloads)):
        if vehicle != excluded and workloads[vehicle] < workloads[best]:
            best = vehicle
    return best


@inlined
def _accept_trial(population: Population, row: int, trial: int) -> bool:
    """Copy `trial` to `row` if it is better, or half the time if equal. Return whether it was."""
    change = population.makespans[trial] - population.makespans[row]
    if change < 0 or (change == 0 and uniform(population.rng) < 0.5):
        copy_whale(population, trial, row)
        return True
    return False
