"""Converts a `Shop` to the arrays that the searches work on.

If all times are multiples of a common step, they are counted in that step, so that sums are exact.
"""

import logging
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from takeapart.jobs.shop.problem.evaluation import DEPOT, LOADED, NOWHERE, OPTION, ShopData
from takeapart.jobs.shop.routing.network import (
    Network,
    build_network,
    empty_network,
    fill_times_to_goal,
)
from takeapart.model.errors import InputError, listed
from takeapart.model.floor import Floor
from takeapart.model.shop import Shop, Step
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders.changeovers import common_step

# The advice that follows an error about a machine that cannot be reached.
_TRAVEL_HINT = 'look for a "-" in travel'
_ROADS_HINT = (
    "look for a misspelt node, or for roads that are one-way or closed to this vehicle or its load"
)

_log = logging.getLogger("takeapart")


@dataclass(frozen=True)
class Problem:
    """A shop, its kernel arrays, and what is needed to turn a solution back into a plan."""

    shop: Shop
    data: ShopData
    network: Network  # has no arcs unless the shop has a road map
    nodes: Sequence[str]  # by node number: its name. The places come first.
    job_offset: Ints  # by job: its first step
    unit: float  # the seconds in one unit of time
    integral: bool  # whether all times are whole numbers of units

    @property
    def steps(self) -> int:
        """The number of steps, counting the extra step of each return trip."""
        return int(self.job_offset[-1])

    @property
    def vehicles(self) -> int:
        return self.data.resources - self.data.first_vehicle

    @property
    def vehicles_can_collide(self) -> bool:
        return len(self.network.arcs) > 0 and self.vehicles > 1

    @property
    def jobs(self) -> list[range]:
        """The steps of each job."""
        return [range(first, end) for first, end in pairwise(self.job_offset.tolist())]

    @cached_property
    def heads(self) -> Floats:
        """For each option, the earliest time at which its job can be at the machine."""
        heads, travel = np.zeros(len(self.data.options)), self.data.travel[LOADED]
        for job in self.jobs:
            ready, origins = np.zeros(1), np.array([DEPOT])
            for step in job:
                options = self.options(step)
                head = (ready[:, None] + travel[np.ix_(origins, options["place"])]).min(axis=0)
                heads[self.option_slice(step)] = head
                ready, origins = head + options["time"], options["place"]
        return heads

    @cached_property
    def tails(self) -> Floats:
        """For each option, the least time that its job needs after the step."""
        tails, travel = np.zeros(len(self.data.options)), self.data.travel[LOADED]
        for job in self.jobs:
            remaining, goals = np.zeros(1), np.array([NOWHERE])
            for step in reversed(job):
                options = self.options(step)
                tail = (travel[np.ix_(options["place"], goals)] + remaining).min(axis=1)
                tails[self.option_slice(step)] = tail
                remaining, goals = tail + options["time"], options["place"]
        return tails

    def option_slice(self, step: int) -> slice:
        """Return the part of an array indexed by option that belongs to `step`."""
        return slice(self.data.option_offset[step], self.data.option_offset[step + 1])

    def options(self, step: int) -> np.ndarray:
        """Return the OPTION records of `step`."""
        return self.data.options[self.option_slice(step)]

    def seconds(self, time: float) -> float:
        """Convert a time from the problem's units to seconds."""
        return round(float(time) * self.unit, 9) if self.integral else float(time)


def build_problem(shop: Shop) -> Problem:
    """Number the places, resources and steps of a shop, and compute its travel times.

    Raise InputError if some job cannot be carried through its steps.
    """
    floor, jobs = shop.floor, list(shop.jobs.values())
    # Without a floor every machine stands at the depot, so no trip is needed.
    nodes, place_of, network = ["", ""], dict.fromkeys(shop.machines, DEPOT), empty_network()
    places, travel, exit_ = 2, np.zeros((2, 2, 2)), None
    if floor:
        nodes = list(dict.fromkeys(["", floor.depot, *floor.place.values(), floor.exit or ""]))
        places, place_of = len(nodes), {m: nodes.index(node) for m, node in floor.place.items()}
        exit_ = nodes.index(floor.exit) if floor.exit else None
    if floor and floor.routed:
        others = (node for drives in floor.drives for link in drives for node in link)
        nodes = list(dict.fromkeys([*nodes, *others]))
        network = build_network(floor, nodes, places, shop.settings.clearance)
    elif floor:
        travel = _travel_matrix(floor, nodes)
    times = np.array([time for steps in jobs for step in steps for time in step.values()])
    drives = np.concatenate([travel.ravel(), network.arcs["time"].ravel(), [network.clearance]])
    unit = common_step(times, drives[drives < math.inf])  # 0 if there is none

    def in_units(seconds: Floats) -> Floats:
        return np.rint(seconds / unit) if unit else seconds

    travel = in_units(travel)
    if floor and floor.routed:
        network.arcs["time"] = in_units(network.arcs["time"])
        network = network._replace(clearance=float(in_units(np.array(network.clearance))))
        fill_times_to_goal(network)
        travel = network.time_to_goal[:, :, :places].transpose(0, 2, 1).copy()
    travel[:, NOWHERE] = travel[:, :, NOWHERE] = 0
    jobs = _drop_unreachable_machines(shop, place_of, exit_, travel[LOADED] < math.inf)

    resource_of = {machine: len(jobs) + number for number, machine in enumerate(shop.machines)}
    steps, job_offset = [], [0]
    for job, job_steps in enumerate(jobs):
        for step in job_steps:
            steps.append([(time, resource_of[m], place_of[m]) for m, time in step.items()])
        if exit_:
            steps.append([(0.0, job, exit_)])
        job_offset.append(len(steps))
    options = np.array([option for step in steps for option in step], OPTION)
    options["time"] = in_units(options["time"])
    option_offset = np.cumsum([0, *map(len, steps)]).astype(np.uint32)
    # `unreachable_time` must exceed any makespan. At worst, one thing happens at a time.
    longest_drive = travel[travel < math.inf].max() + network.clearance
    longest_operations = np.maximum.reduceat(options["time"], option_offset[:-1])
    unreachable_time = 2 * (longest_operations + 2 * longest_drive).sum() + 2
    first_vehicle = len(jobs) + len(resource_of)
    data = ShopData(
        option_offset=option_offset,
        options=options,
        travel=np.minimum(travel, unreachable_time),
        unreachable_time=float(unreachable_time),
        first_machine=len(jobs),
        first_vehicle=first_vehicle,
        resources=first_vehicle + (min(shop.settings.vehicles, len(steps)) if floor else 0),
    )
    return Problem(shop, data, network, nodes, np.array(job_offset), unit or 1.0, unit > 0)


def _travel_matrix(floor: Floor, places: Sequence[str]) -> Floats:
    """Return the seconds of a travel table, indexed like `ShopData.travel`."""
    drives = floor.drives[0]
    rows = [
        [drives[a, b].seconds if (a, b) in drives else math.inf for b in places] for a in places
    ]
    travel = np.array(rows)
    np.fill_diagonal(travel, 0)
    return np.stack([travel, travel])


def _drop_unreachable_machines(
    shop: Shop, place_of: Mapping[str, int], exit_: int | None, reachable: np.ndarray
) -> list[tuple[Step, ...]]:
    """Return each job's steps without the machines that the job cannot reach or cannot leave.

    `reachable[a, b]` says whether a loaded vehicle can drive from place a to place b. Raise
    InputError if a step is left with no machine, or if the exit cannot be reached.
    """
    if reachable.all():
        return list(shop.jobs.values())
    jobs: list[tuple[Step, ...]] = []
    jobs_by_fault, dropped = defaultdict[str, list[str]](list), dict[str, None]()
    for job, steps in shop.jobs.items():
        kept: list[dict[str, float]] = []
        origins, source = [DEPOT], "the depot"
        # A forward pass keeps the machines that the job can reach.
        for number, step in enumerate(steps, 1):
            kept.append({m: t for m, t in step.items() if reachable[origins, place_of[m]].any()})
            if not kept[-1]:
                fault = f"{listed(list(step))} cannot be reached from {source}, for step {number}"
                jobs_by_fault[fault].append(job)
                break
            origins, source = [place_of[machine] for machine in kept[-1]], listed(list(kept[-1]))
        else:
            if exit_ is None or reachable[origins, exit_].any():
                # A backward pass drops the machines from which the job cannot go on.
                goals = [exit_ or NOWHERE]
                for step in reversed(kept):
                    for machine in [m for m in step if not reachable[place_of[m], goals].any()]:
                        del step[machine]
                    goals = [place_of[machine] for machine in step]
                jobs.append(tuple(kept))
                dropped |= {
                    m: None for a, b in zip(steps, kept, strict=True) for m in a if m not in b
                }
                continue
            jobs_by_fault[f"{source} cannot be left for the exit, after the last step"].append(job)
    if jobs_by_fault:
        lines = [f"{fault} of job {listed(names)}" for fault, names in jobs_by_fault.items()]
        raise InputError(*lines, _TRAVEL_HINT if shop.roads is None else _ROADS_HINT)
    if dropped:
        text = "Some steps do without %s, which their jobs cannot reach or cannot leave."
        _log.warning(text, listed(list(dropped)))
    return jobs
