"""One entrant on one case, in a process of its own. Every plan passes the checker."""

import multiprocessing
import resource
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from importlib import import_module
from typing import NamedTuple

import takeapart
from benchmarks.race.answers import THREADS
from benchmarks.sets import peak_megabytes
from takeapart.model.result import Plan, RecoverPlan, Result

OURS, LIMITS = "takeapart", (1, 10)
_MAX_BYTES = 12 * 10**9


class Heat(NamedTuple):
    """`points` has the objectives of each plan, and `progress` pairs of seconds and value."""

    points: list
    proved: bool = False
    progress: tuple = ()
    megabytes: float = 0.0


def heats(job, load, peer, seed):
    """By limit. A peer that has its proof within the short limit has it within the long one."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        try:
            return pool.submit(_run, job, load, peer, seed).result()
        except (BrokenExecutor, MemoryError):
            return dict.fromkeys(LIMITS, Heat([]))


def _run(job, load, peer, seed):
    resource.setrlimit(resource.RLIMIT_AS, (_MAX_BYTES, _MAX_BYTES))
    subject = load()
    subject = subject if job == "shop" else subject.as_found()
    if peer is None:
        import_module("ortools.sat.python.cp_model")  # No peer pays for its imports either.
    found = {}
    for limit in LIMITS:
        if found and (shorter := found[LIMITS[0]]).proved:
            found[limit] = shorter
        else:
            found[limit] = (
                _peer(job, subject, peer, limit, seed) if peer else _ours(job, subject, limit, seed)
            )
    return found


def _ours(job, subject, limit, seed):
    result = getattr(takeapart, job)(subject, time_limit=limit, seed=seed, threads=THREADS)
    points = [list(plan.objectives.values()) for plan in result.plans]
    return Heat(points, result.status == "optimal", result.progress, peak_megabytes())


def _peer(job, subject, peer, limit, seed):
    answer = peer(subject, limit, seed)
    megabytes = peak_megabytes()
    retime = import_module(f"takeapart.jobs.{job}.retime").retime
    blank = RecoverPlan({}, (), ()) if job == "recover" else Plan({"stations": 0}, ())
    plans = [own if isinstance(own, Plan) else retime(subject, own, blank) for own in answer.tasks]
    if plans and (faults := takeapart.check(subject, Result(job=job, plans=tuple(plans)))):
        raise RuntimeError(f"the plan of {peer.__name__} fails the checker: {faults}")
    points = [list(plan.objectives.values()) for plan in plans]
    return Heat(points, answer.proved, ((answer.found, points[0][0]),) if points else (), megabytes)
