"""Leaves out the machines that a job cannot reach or leave, or whose shifts are too short."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from takeapart.jobs.shop.problem.evaluation import DEPOT, NOWHERE
from takeapart.model.errors import InputError, listed, quoted
from takeapart.model.shop import Jobs, Shop, Step
from takeapart.model.times import describe_length

# The advice that follows an error about a machine that cannot be reached.
_TRAVEL_HINT = 'look for a "-" in travel'
_ROADS_HINT = (
    "look for a misspelt node, or for roads that are one-way or closed to this vehicle or its load"
)

_log = logging.getLogger("takeapart")


def usable_steps(
    shop: Shop, place_of: Mapping[str, int], exit_: int | None, reachable: np.ndarray
) -> list[tuple[Step, ...]]:
    """Return each job's steps without the machines that cannot be used for them.

    `reachable[a, b]` says whether a loaded vehicle can drive from place a to place b. Raise
    InputError if a step is left with no machine, or if the exit cannot be reached.
    """
    fitting = _with_room_in_shifts(shop)
    if reachable.all():
        return list(fitting.values())
    jobs: list[tuple[Step, ...]] = []
    jobs_by_fault, dropped = defaultdict[str, list[str]](list), dict[str, None]()
    for job, steps in fitting.items():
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
        raise InputError(*lines, *_hints(shop))
    if dropped:
        text = "Some steps do without %s, which their jobs cannot reach or cannot leave."
        _log.warning(text, listed(list(dropped)))
    return jobs


def _hints(shop: Shop) -> Iterator[str]:
    """Yield the likely causes of a machine that cannot be reached or left."""
    if floor := shop.floor:
        drops = {node: quoted(machine) for machine, node in floor.place.items()}
        picks = {node: quoted(machine) for machine, node in floor.outfeed.items()}
        for node, name in ({floor.exit or "": "the exit"} | drops).items():
            if node in floor.no_drop:
                yield f"the map lets no load be dropped at {name}"
        for node, name in ({floor.depot: "the depot"} | picks).items():
            if node in floor.no_pick:
                yield f"the map lets no load be picked up at {name}"
    yield _TRAVEL_HINT if shop.roads is None else _ROADS_HINT


def _with_room_in_shifts(shop: Shop) -> Jobs:
    """Return the jobs without the machines on which a step fits into no working period."""
    if shop.rules.pauses or not shop.rules.calendars:
        return shop.jobs
    room = {machine: shop.rules.longest_piece(machine) for machine in shop.machines}
    jobs = {
        job: tuple({m: t for m, t in step.items() if t <= room[m] * (1 + 1e-13)} for step in steps)
        for job, steps in shop.jobs.items()
    }
    faults = [
        f"step {number} of job {quoted(job)} takes {describe_length(time)} on {quoted(machine)}, "
        f"which works at most {describe_length(room[machine])} in one piece"
        for job, steps in jobs.items()
        for number, step, kept in zip(shop.numbers[job], shop.jobs[job], steps, strict=True)
        for machine, time in ({} if kept else step).items()
    ]
    if faults:
        raise InputError(*faults, "to let steps pause, give --set split=pause")
    return jobs
