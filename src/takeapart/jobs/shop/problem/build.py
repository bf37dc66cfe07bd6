"""Converts a `Shop` to the arrays that the searches work on.

If all times are multiples of a common step, they are counted in that step, so that sums are exact.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from takeapart.jobs.critical_path.working_time import WorkingTime
from takeapart.jobs.shop.problem.calendars import plan_calendars, tabulate_calendars
from takeapart.jobs.shop.problem.evaluation import DEPOT, LOADED, NOWHERE, OPTION, ShopData
from takeapart.jobs.shop.problem.places import Places
from takeapart.jobs.shop.problem.rules import Rules, build_rules
from takeapart.jobs.shop.problem.setups import Setups, build_setups
from takeapart.jobs.shop.problem.usable import usable_steps
from takeapart.jobs.shop.routing.network import Network, has_overlapping_blocks
from takeapart.jobs.shop.routing.traffic import build_traffic
from takeapart.jobs.shop.settings import further_rules
from takeapart.model.shop import Shop
from takeapart.model.times import WEEK
from takeapart.search.kernels.compiling import Floats, Ints
from takeapart.search.orders.changeovers import common_step


@dataclass(frozen=True)
class Problem:
    """A shop, its kernel arrays, and what is needed to turn a solution back into a plan."""

    shop: Shop
    data: ShopData
    network: Network  # has no arcs unless the shop has a road map
    nodes: Sequence[str]  # by node number: its name. Those of the places come first.
    job_offset: Ints  # by job: its first step
    unit: float  # the seconds in one unit of time
    integral: bool  # whether all times are whole numbers of units
    release: Floats  # by job
    setups: Setups
    working_times: Mapping[int, WorkingTime]  # by resource, for the machines that have a calendar
    rules: Rules | None  # None if the kernels of `evaluation` know all that the shop needs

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
    def setups_or_calendars(self) -> bool:
        """Whether a machine may be unable to start a step although both it and the job are free."""
        return self.shop.rules.has_setups or bool(self.working_times)

    @property
    def jobs(self) -> list[range]:
        """The steps of each job."""
        return [range(first, end) for first, end in pairwise(self.job_offset.tolist())]

    @cached_property
    def heads(self) -> Floats:
        """For each option, the earliest time at which its job can be at the machine."""
        heads, travel = np.zeros(len(self.data.options)), self.data.travel[LOADED]
        for job, release in zip(self.jobs, self.release, strict=True):
            ready, origins = np.array([release]), np.array([DEPOT])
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
    floor, places = shop.floor, Places(shop)
    network = places.network(shop.settings.clearance)
    unit = _common_step(shop, np.concatenate([places.table.ravel(), network.arcs["time"].ravel()]))

    def in_units(seconds: Any) -> Floats:
        return np.array(np.rint(np.divide(seconds, unit)) if unit else seconds, float)

    network.arcs["time"] = in_units(network.arcs["time"])
    network = network._replace(clearance=float(in_units(network.clearance)))
    handling = float(in_units(shop.settings.load_time + shop.settings.unload_time))
    travel = places.travel(network, in_units(places.table), handling)
    jobs = usable_steps(shop, places.of_machine, places.exit, travel[LOADED] < math.inf)

    resource_of = {machine: len(jobs) + number for number, machine in enumerate(shop.machines)}
    steps, job_offset, names = [], [0], []
    for job, (name, job_steps) in enumerate(zip(shop.jobs, jobs, strict=True)):
        for number, step in enumerate(job_steps, 1):
            steps.append([(time, resource_of[m], places.of_machine[m]) for m, time in step.items()])
            names += [(name, number, machine) for machine in step]
        if places.exit:
            steps.append([(0.0, job, places.exit)])
            names.append((name, 0, ""))
        job_offset.append(len(steps))
    options = np.array([option for step in steps for option in step], OPTION)
    options["time"] = in_units(options["time"])
    option_offset = np.cumsum([0, *map(len, steps)]).astype(np.uint32)
    first_vehicle = len(jobs) + len(resource_of)
    resources = first_vehicle + (min(shop.settings.vehicles, len(steps)) if floor else 0)
    setups = build_setups(shop, names, resources)
    setups = setups._replace(own=in_units(setups.own), times=in_units(setups.times))
    release = in_units([shop.rules.release.get(job, 0.0) for job in shop.jobs])

    # `unreachable_time` must exceed any makespan. At worst, one thing happens at a time.
    has_rules = bool(further_rules(shop)) or has_overlapping_blocks(floor)
    longest_drive = travel[travel < math.inf].max() + network.clearance
    if has_rules and len(times := network.arcs["time"]):  # Vehicles may drive out of the way.
        longest_drive += 2 * times[times < math.inf].sum()
    work = options["time"] + setups.own + setups.times.max()
    machine_time, calendars = plan_calendars(shop, options, option_offset, work, unit or 1.0)
    horizon = release.max() + machine_time + 2 * longest_drive * len(steps)
    data = ShopData(
        option_offset=option_offset,
        options=options,
        travel=np.minimum(travel, 2 * horizon + 2),
        is_carried=places.is_carried,
        unreachable_time=float(2 * horizon + 2),
        first_machine=len(jobs),
        first_vehicle=first_vehicle,
        resources=resources,
    )
    working_times = tabulate_calendars(calendars, unit or 1.0, in_units, data.unreachable_time)
    rules = None
    if has_rules:
        traffic = build_traffic(floor, places.nodes, places.ends, network)
        rules = build_rules(shop, data, setups, release, working_times, traffic, in_units)
    return Problem(
        shop=shop,
        data=data,
        network=network,
        nodes=places.nodes,
        job_offset=np.array(job_offset),
        unit=unit or 1.0,
        integral=unit > 0,
        release=release,
        setups=setups,
        working_times=working_times,
        rules=rules,
    )


def _common_step(shop: Shop, drives: Floats) -> float:
    """Return the seconds of which all the shop's times are multiples, or 0 if there are none."""
    rules, settings, tables = shop.rules, shop.settings, shop.tables
    times = [time for steps in shop.jobs.values() for step in steps for time in step.values()]
    times += [*rules.release.values(), *(row.time for row in tables.setups)]
    times += (row.setup for row in tables.steps.values())
    times += map(abs, rules.due.values()) if shop.objectives != ("makespan",) else ()
    if shop.floor:
        times += settings.load_time, settings.unload_time
        times += [settings.clearance] if shop.floor.routed else []
    for calendar in set(rules.calendars.values()):
        times += (
            time for period in (*(calendar.weekly or ()), *calendar.absences) for time in period
        )
        times += [WEEK] if calendar.weekly else []
    return common_step(np.array(times), drives[drives < math.inf])
