"""Runs one solver on one instance, in a separate process. Every plan passes the checker."""

import multiprocessing
import resource
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from importlib import import_module
from typing import NamedTuple

import takeapart
from benchmarks.common import peak_megabytes
from benchmarks.race.peers import THREADS
from takeapart.model.result import Plan, RecoverPlan, Result

TAKEAPART = "takeapart"  # our name among the solvers
TIME_LIMITS = (1, 10)  # seconds
_MAX_BYTES = 12 * 10**9  # of a solver's address space


class Run(NamedTuple):
    """What a solver achieved on an instance within one time limit."""

    points: list  # the objective values of each plan; empty if none was found
    proved: bool = False
    progress: tuple = ()  # (seconds, value) of each improvement; for a peer, only the last
    megabytes: float = 0.0  # peak memory


def run_solver(job, load, peer, seed):
    """Return a `Run` for each time limit. `peer` is None for takeapart.

    A run that is proved within the short limit also stands for the long one. A solver that crashes
    or runs out of memory has no plan.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        try:
            return pool.submit(_run_all_limits, job, load, peer, seed).result()
        except (BrokenExecutor, MemoryError):
            return dict.fromkeys(TIME_LIMITS, Run([]))


def _run_all_limits(job, load, peer, seed):
    resource.setrlimit(resource.RLIMIT_AS, (_MAX_BYTES, _MAX_BYTES))
    subject = load()
    subject = subject if job == "shop" else subject.as_found()
    if peer is None:
        import_module("ortools.sat.python.cp_model")  # Untimed, as the peers' imports are.
    runs = {}
    for limit in TIME_LIMITS:
        if runs and (shorter := runs[TIME_LIMITS[0]]).proved:
            runs[limit] = shorter
        else:
            runs[limit] = (
                _run_peer(job, subject, peer, limit, seed)
                if peer
                else _run_takeapart(job, subject, limit, seed)
            )
    return runs


def _run_takeapart(job, subject, limit, seed):
    result = getattr(takeapart, job)(subject, time_limit=limit, seed=seed, threads=THREADS)
    points = [list(plan.objectives.values()) for plan in result.plans]
    return Run(points, result.status == "optimal", result.progress, peak_megabytes())


def _run_peer(job, subject, peer, limit, seed):
    """Run a peer, then retime and check its plans with takeapart."""
    answer = peer(subject, limit, seed)
    megabytes = peak_megabytes()
    retime = import_module(f"takeapart.jobs.{job}.retime").retime
    blank = RecoverPlan({}, (), ()) if job == "recover" else Plan({"stations": 0}, ())
    plans = [
        plan if isinstance(plan, Plan) else retime(subject, plan, blank) for plan in answer.tasks
    ]
    if plans and (faults := takeapart.check(subject, Result(job=job, plans=tuple(plans)))):
        raise RuntimeError(f"the plan of {peer.__name__} fails the checker: {faults}")
    points = [list(plan.objectives.values()) for plan in plans]
    return Run(points, answer.proved, ((answer.found, points[0][0]),) if points else (), megabytes)
