"""IWOA's initial population (section 2.3).

A chaotic map draws all genes. Global or local selection then sets the machine and vehicle genes of
some whales greedily, to balance the workloads. Opposition-based learning adds negated whales.
"""

from takeapart.jobs.shop.problem.evaluation import DEPOT, EMPTY, ShopData
from takeapart.jobs.shop.published.encoding import (
    Population,
    decode,
    gene_of,
    option_count,
    vehicle_count,
)
from takeapart.search.kernels.compiling import Bits, Floats, inlined, routine, signed
from takeapart.search.kernels.rng import random_int, uniform


@routine
def initialise_whales(
    data: ShopData, population: Population, global_count: int, local_count: int, opposite_count: int
) -> None:
    """Create the members, of which the given numbers use global and local selection.

    The opposites go into the rows for children, so that ranking keeps the best of both kinds.
    """
    for row in range(population.size):
        if population.stop_flag[0]:
            return
        whale, chaos = population.whales[row], uniform(population.rng)
        for gene in range(len(whale)):
            chaos = gauss_map(population.rng, chaos)
            whale[gene] = population.boundary * (2 * chaos - 1)
        if row < global_count + local_count:
            _select_machines(data, population, whale, row >= global_count)
            _select_vehicles(data, population, whale, row >= global_count)
        population.makespans[row] = 0.0
    for number in range(opposite_count):
        original = population.whales[number * population.size // opposite_count]
        row = population.size + number
        for gene in range(len(original)):
            population.whales[row, gene] = -original[gene]  # Eq. 26
        population.makespans[row] = 0.0


@inlined
def gauss_map(rng: Bits, value: float) -> float:
    """Return the next value of the Gauss map (Eq. 25).

    Rounding can lead to 0, where the map would stay, so 0 is replaced with a random value.
    """
    return 1 / value % 1 or uniform(rng)


@inlined
def _select_machines(data: ShopData, population: Population, whale: Floats, local: bool) -> None:
    """Give each step the machine whose workload would then be least.

    Global selection takes the steps in random order. `local` selection takes them job by job, and
    resets the workloads for each job.
    """
    tasks, steps = population.solution.tasks, population.sorted_genes
    workloads = population.workloads
    for index in range(population.steps):  # a Fisher-Yates shuffle, unless `local`
        other = index if local else random_int(population.rng, index + 1)
        steps[index] = steps[other]
        steps[other] = index
    for index in range(population.steps):
        step = steps[index]
        if not index or (local and step == population.job_offset[tasks[2 * step].job]):
            _reset_workloads(population)
        first, best = signed(data.option_offset[step]), 0
        for number in range(option_count(data, step)):
            new, old = data.options[first + number], data.options[first + best]
            if workloads[new.resource] + new.time < workloads[old.resource] + old.time:
                best = number
        chosen = data.options[first + best]
        workloads[chosen.resource] += chosen.time
        whale[population.steps + step] = gene_of(
            best, option_count(data, step), population.boundary
        )


@inlined
def _select_vehicles(data: ShopData, population: Population, whale: Floats, local: bool) -> None:
    """Give each trip the vehicle whose driving time would then be least, ignoring collisions.

    Global selection takes the trips in the whale's order, and `local` selection job by job.
    """
    decode(data, population, whale)
    for index in range(population.steps):
        step = index if local else signed(population.solution.order[2 * index]) // 2
        trip = population.solution.tasks[2 * step]
        if not index or (local and step == population.job_offset[trip.job]):
            _reset_workloads(population)
        if trip.resource >= data.first_vehicle:
            best = signed(trip.resource)
            least = _workload_with_trip(data, population, best, step)
            for vehicle in range(data.first_vehicle, data.resources):
                workload = _workload_with_trip(data, population, vehicle, step)
                if workload < least:
                    best, least = vehicle, workload
            population.workloads[best], population.places[best] = least, trip.goal
            whale[2 * population.steps + step] = gene_of(
                best - data.first_vehicle, vehicle_count(data), population.boundary
            )


@inlined
def _workload_with_trip(data: ShopData, population: Population, vehicle: int, step: int) -> float:
    """Return what a vehicle's driving time would be if it also made the trip of `step`."""
    trip = population.solution.tasks[2 * step]
    empty_drive = data.travel[EMPTY, population.places[vehicle], trip.origin]
    return float(population.workloads[vehicle] + empty_drive + trip.time)


@inlined
def _reset_workloads(population: Population) -> None:
    """Set all workloads to 0, and put the vehicles back at the depot."""
    for resource in range(len(population.workloads)):
        population.workloads[resource], population.places[resource] = 0.0, DEPOT
