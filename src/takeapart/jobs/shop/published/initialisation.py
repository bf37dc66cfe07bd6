"""IWOA's first whales, section 2.3: global, local and random choices, chaos and opposition."""

from takeapart.jobs.shop.problem.evaluation import DEPOT, ShopData
from takeapart.jobs.shop.published.encoding import Pod, arrange, fleet_of, gene_of, options_of
from takeapart.search.kernels.compiling import Bits, Floats, inlined, routine, signed
from takeapart.search.kernels.rng import random_int, uniform


@routine
def seed(works: ShopData, pod: Pod, globally: int, locally: int, opposed: int) -> None:
    """The opposites go to the rows for children, so that the best of both kinds stay."""
    for row in range(pod.size):
        if pod.stop_flag[0]:
            return
        position, chaos = pod.positions[row], uniform(pod.rng)
        for at in range(len(position)):
            chaos = gauss_map(pod.rng, chaos)
            position[at] = pod.boundary * (2 * chaos - 1)
        if row < globally + locally:
            _spread_work(works, pod, position, row >= globally)
            _spread_trips(works, pod, position, row >= globally)
        pod.costs[row] = 0.0
    for number in range(opposed):
        original, row = pod.positions[number * pod.size // opposed], pod.size + number
        for at in range(len(original)):
            pod.positions[row, at] = -original[at]  # Eq. 26
        pod.costs[row] = 0.0


@inlined
def gauss_map(rng: Bits, value: float) -> float:
    """Eq. 25. It would stay at 0, which rounding can reach, so it starts afresh there."""
    return 1 / value % 1 or uniform(rng)


@inlined
def _spread_work(works: ShopData, pod: Pod, position: Floats, local: bool) -> None:
    """Each step takes the machine with the least work. `local` forgets the work of other jobs."""
    tasks = pod.agenda.tasks
    for at in range(pod.steps):
        other = at if local else random_int(pod.rng, at + 1)
        pod.ids[at] = pod.ids[other]
        pod.ids[other] = at
    for at in range(pod.steps):
        step = pod.ids[at]
        if not at or (local and step == pod.job_at[tasks[2 * step].job]):
            _rest(pod)
        first, best = signed(works.option_at[step]), 0
        for number in range(options_of(works, step)):
            new, old = works.options[first + number], works.options[first + best]
            if pod.loads[new.slot] + new.time < pod.loads[old.slot] + old.time:
                best = number
        pod.loads[works.options[first + best].slot] += works.options[first + best].time
        position[pod.steps + step] = gene_of(best, options_of(works, step), pod.boundary)


@inlined
def _spread_trips(works: ShopData, pod: Pod, position: Floats, local: bool) -> None:
    """Likewise for the vehicles, as if they never met."""
    arrange(works, pod, position)
    for at in range(pod.steps):
        step = at if local else signed(pod.agenda.queue[2 * at]) // 2
        trip = pod.agenda.tasks[2 * step]
        if not at or (local and step == pod.job_at[trip.job]):
            _rest(pod)
        if trip.slot >= works.first_vehicle:
            best, minimum = signed(trip.slot), _drives(works, pod, signed(trip.slot), step)
            for slot in range(works.first_vehicle, works.slots):
                if _drives(works, pod, slot, step) < minimum:
                    best, minimum = slot, _drives(works, pod, slot, step)
            pod.loads[best], pod.places[best] = minimum, trip.goal
            vehicle = best - works.first_vehicle
            position[2 * pod.steps + step] = gene_of(vehicle, fleet_of(works), pod.boundary)


@inlined
def _drives(works: ShopData, pod: Pod, slot: int, step: int) -> float:
    trip = pod.agenda.tasks[2 * step]
    return float(pod.loads[slot] + works.travel[0, pod.places[slot], trip.origin] + trip.time)


@inlined
def _rest(pod: Pod) -> None:
    for slot in range(len(pod.loads)):
        pod.loads[slot], pod.places[slot] = 0.0, DEPOT
