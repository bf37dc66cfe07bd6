"""The kernel arrays for the rules that the shop paper lacks, which `timing` applies."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from takeapart.jobs.critical_path.working_time import ANY_TIME, WorkingTime
from takeapart.jobs.shop.problem.evaluation import ShopData
from takeapart.jobs.shop.problem.setups import Setups
from takeapart.jobs.shop.routing.traffic import Traffic
from takeapart.model.objectives import SHOP_OBJECTIVES
from takeapart.model.shop import Shop
from takeapart.search.kernels.compiling import Floats, Ints, record_dtype

MAKESPAN, TARDINESS, TRAVEL, WAITING = range(len(SHOP_OBJECTIVES))

_JOB = record_dtype([("release", np.float64), ("due", np.float64), ("weight", np.float64)])
_PERIOD = record_dtype([("start", np.float64), ("end", np.float64)])
# How a search scores one objective: its value times `weight`, plus the excess over `limit` times
# `penalty`.
AIM = record_dtype([("weight", np.float64), ("limit", np.float64), ("penalty", np.float64)])


class Rules(NamedTuple):
    """The further rules of a shop. Times are in multiples of `Problem.unit`."""

    jobs: np.ndarray  # by job: its release, its due date or infinity, and its weight
    setups: Setups
    early_setups: bool  # whether a setup may run before its job arrives
    periods: np.ndarray  # the working periods of all calendars. The last of each never ends.
    first_period: Ints  # by resource: where its calendar begins in `periods`
    pauses: bool  # whether a step may pause between two periods
    load_time: float
    unload_time: float
    traffic: Traffic
    aims: np.ndarray  # by objective: an AIM record. A search that changes them makes a copy.
    has_tails: bool  # whether a backward pass gives the score, as it does under the paper's rules


def build_rules(
    shop: Shop,
    data: ShopData,
    setups: Setups,
    release: Floats,
    working_times: Mapping[int, WorkingTime],
    traffic: Traffic,
    in_units: Callable[[Any], Floats],
) -> Rules:
    """Return the rules, with the makespan as the only aim."""
    rules, settings = shop.rules, shop.settings
    jobs = np.zeros(len(shop.jobs), _JOB)
    jobs["release"], jobs["weight"] = release, [rules.weight(job) for job in shop.jobs]
    jobs["due"] = in_units([rules.due.get(job, math.inf) for job in shop.jobs])
    periods, offsets = list[tuple[float, float]](), {}
    for calendar in dict.fromkeys([ANY_TIME, *working_times.values()]):
        offsets[calendar] = len(periods)
        periods += calendar.periods
    firsts = [offsets[working_times.get(resource, ANY_TIME)] for resource in range(data.resources)]
    aims = np.zeros(len(SHOP_OBJECTIVES), AIM)
    aims["weight"][MAKESPAN] = 1
    return Rules(
        jobs=jobs,
        setups=setups,
        early_setups=settings.early_setups,
        periods=np.array(periods, _PERIOD),
        first_period=np.array(firsts, np.uint32),
        pauses=rules.pauses,
        load_time=float(in_units(settings.load_time)),
        unload_time=float(in_units(settings.unload_time)),
        traffic=traffic,
        aims=aims,
        has_tails=shop.objectives == ("makespan",) and not (rules.has_setups or working_times),
    )
