"""A shop as arrays. Times are in grains where they have a common one, so that sums are exact."""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from takeapart.jobs.shop.problem.evaluation import DEPOT, NOWHERE, OPTION, ShopData
from takeapart.jobs.shop.routing.network import Network, build_network, fill_remaining, no_network
from takeapart.model.errors import InputError, listed
from takeapart.model.floor import Floor
from takeapart.model.shop import Shop, Step
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders.changeovers import common_step

_CAUSES = (
    'look for a "-" in travel',
    "look for a misspelt node, or for roads that are one-way or closed to this vehicle or its load",
)

_log = logging.getLogger("takeapart")


@dataclass(frozen=True)
class Problem:
    """`unit` is the seconds in one of its times, and `whole` says that they are whole numbers.

    `nodes` names the places and then the map's other nodes. `job_at` is each job's first step.
    """

    shop: Shop
    works: ShopData
    network: Network
    nodes: Sequence[str]
    job_at: Ints
    unit: float
    whole: bool

    @property
    def steps(self) -> int:
        return int(self.job_at[-1])

    @property
    def vehicles(self) -> int:
        return self.works.slots - self.works.first_vehicle

    @property
    def routed(self) -> bool:
        """Whether vehicles can be in each other's way."""
        return len(self.network.arcs) > 0 and self.vehicles > 1

    @property
    def jobs(self) -> list[range]:
        return [range(first, end) for first, end in pairwise(self.job_at.tolist())]

    @cached_property
    def heads(self) -> Floats:
        """For each option, the least time in which its job can be at the machine."""
        found, carry = np.zeros(len(self.works.options)), self.works.travel[1]
        for job in self.jobs:
            ready, origins = np.zeros(1), np.array([DEPOT])
            for step in job:
                own = self.options(step)
                there = (ready[:, None] + carry[np.ix_(origins, own["place"])]).min(axis=0)
                found[self.span(step)], ready, origins = there, there + own["time"], own["place"]
        return found

    @cached_property
    def tails(self) -> Floats:
        """For each option, the least time that its job needs after the step."""
        found, carry = np.zeros(len(self.works.options)), self.works.travel[1]
        for job in self.jobs:
            rest, goals = np.zeros(1), np.array([NOWHERE])
            for step in reversed(job):
                own = self.options(step)
                after = (carry[np.ix_(own["place"], goals)] + rest).min(axis=1)
                found[self.span(step)], rest, goals = after, after + own["time"], own["place"]
        return found

    def span(self, step: int) -> slice:
        return slice(self.works.option_at[step], self.works.option_at[step + 1])

    def options(self, step: int) -> np.ndarray:
        return self.works.options[self.span(step)]

    def seconds(self, time: float) -> float:
        return round(float(time) * self.unit, 9) if self.whole else float(time)


def build_problem(shop: Shop) -> Problem:
    floor, jobs = shop.floor, list(shop.jobs.values())
    nodes, place, network = ["", ""], dict.fromkeys(shop.machines, DEPOT), no_network()
    places, travel, exit_ = 2, np.zeros((2, 2, 2)), None
    if floor:
        nodes = list(dict.fromkeys(["", floor.depot, *floor.place.values(), floor.exit or ""]))
        places, place = len(nodes), {m: nodes.index(node) for m, node in floor.place.items()}
        exit_ = nodes.index(floor.exit) if floor.exit else None
    if floor and floor.routed:
        others = (node for drives in floor.drives for link in drives for node in link)
        nodes = list(dict.fromkeys([*nodes, *others]))
        network = build_network(floor, nodes, places, shop.settings.clearance)
    elif floor:
        travel = _matrix(floor, nodes)
    times = np.array([time for steps in jobs for step in steps for time in step.values()])
    drives = np.concatenate([travel.ravel(), network.arcs["time"].ravel(), [network.clearance]])
    found = common_step(times, drives[drives < math.inf])

    def scaled(seconds: Floats) -> Floats:
        return np.rint(seconds / found) if found else seconds

    travel = scaled(travel)
    if floor and floor.routed:
        network.arcs["time"] = scaled(network.arcs["time"])
        network = network._replace(clearance=float(scaled(np.array(network.clearance))))
        fill_remaining(network)
        travel = network.remaining[:, :, :places].transpose(0, 2, 1).copy()
    travel[:, NOWHERE] = travel[:, :, NOWHERE] = 0
    jobs = _passable(shop, place, exit_, travel[1] < math.inf)

    slot = {machine: len(jobs) + number for number, machine in enumerate(shop.machines)}
    steps, job_at = [], [0]
    for job, own in enumerate(jobs):
        steps += [[(time, slot[m], place[m]) for m, time in step.items()] for step in own]
        steps += [[(0.0, job, exit_)]] if exit_ else []
        job_at.append(len(steps))
    options = np.array([option for step in steps for option in step], OPTION)
    options["time"] = scaled(options["time"])
    option_at = np.cumsum([0, *map(len, steps)]).astype(np.uint32)
    # Longer than any plan, in which at worst one thing happens at a time.
    leg = travel[travel < math.inf].max() + network.clearance
    stranded = 2 * (np.maximum.reduceat(options["time"], option_at[:-1]) + 2 * leg).sum() + 2
    first_vehicle = len(jobs) + len(slot)
    works = ShopData(
        option_at=option_at,
        options=options,
        travel=np.minimum(travel, stranded),
        stranded=float(stranded),
        first_machine=len(jobs),
        first_vehicle=first_vehicle,
        slots=first_vehicle + (min(shop.settings.vehicles, len(steps)) if floor else 0),
    )
    return Problem(shop, works, network, nodes, np.array(job_at), found or 1.0, found > 0)


def _matrix(floor: Floor, places: Sequence[str]) -> Floats:
    drives = floor.drives[0]
    rows = [
        [drives[a, b].seconds if (a, b) in drives else math.inf for b in places] for a in places
    ]
    travel = np.array(rows)
    np.fill_diagonal(travel, 0)
    return np.stack([travel, travel])


def _passable(
    shop: Shop, place: Mapping[str, int], exit_: int | None, open_: np.ndarray
) -> list[tuple[Step, ...]]:
    """Each job's steps, less the machines that it cannot be carried to or on from."""
    if open_.all():
        return list(shop.jobs.values())
    jobs: list[tuple[Step, ...]] = []
    faults, spare = defaultdict[str, list[str]](list), dict[str, None]()
    for job, steps in shop.jobs.items():
        kept: list[dict[str, float]] = []
        origins, source = [DEPOT], "the depot"
        for number, step in enumerate(steps, 1):
            kept.append({m: time for m, time in step.items() if open_[origins, place[m]].any()})
            if not kept[-1]:
                names = listed(list(step))
                faults[f"{names} cannot be reached from {source}, for step {number}"].append(job)
                break
            origins, source = [place[machine] for machine in kept[-1]], listed(list(kept[-1]))
        else:
            if exit_ is None or open_[origins, exit_].any():
                goals = [exit_ or NOWHERE]
                for step in reversed(kept):
                    for machine in [m for m in step if not open_[place[m], goals].any()]:
                        del step[machine]
                    goals = [place[machine] for machine in step]
                jobs.append(tuple(kept))
                spare |= {
                    m: None for a, b in zip(steps, kept, strict=True) for m in a if m not in b
                }
                continue
            faults[f"{source} cannot be left for the exit, after the last step"].append(job)
    if faults:
        lines = [f"{text} of job {listed(own)}" for text, own in faults.items()]
        raise InputError(*lines, _CAUSES[shop.roads is not None])
    if spare:
        text = "Some steps do without %s, which their jobs cannot reach or cannot leave."
        _log.warning(text, listed(list(spare)))
    return jobs
