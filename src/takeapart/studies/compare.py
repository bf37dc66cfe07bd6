"""Compares algorithms by running each on the same seeds."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from takeapart import api
from takeapart.model import values
from takeapart.model.comparison import Comparison
from takeapart.model.display import with_subject
from takeapart.model.errors import InputError, NoPlanError, quoted
from takeapart.model.product import Product
from takeapart.model.shop import Shop
from takeapart.registry.job import AnyJob
from takeapart.registry.jobs import job_named
from takeapart.search.budget import Budget
from takeapart.studies.pool import CRASHED, Pool
from takeapart.studies.running import solve_or_abort, warm_up
from takeapart.studies.standings import FrontSnapshot, RunRecord, summarise

_MAX_RUNS = 10_000
_SNAPSHOT_RATIO = 1.05  # A snapshot of a Pareto front is kept only if the time has grown by this.


class Candidate(NamedTuple):
    """One algorithm in a comparison, with its parameters."""

    label: str  # as the user wrote it, such as "dwoa:mutation=no"
    algorithm: str
    subject: Product | Shop  # with the algorithm's parameters among its settings


def compare(
    job: str,
    subject: Product | Shop | None = None,
    algorithms: str | Iterable[str] | None = None,
    *,
    product: Product | Shop | None = None,
    runs: int = 10,
    settings: Mapping[str, object] | None = None,
    damage: api.Findings | None = None,
    map: api.File | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    processes: int | None = None,
    scheduler: str | None = None,
    on_run: Callable[[int, int], None] | None = None,
) -> Comparison:
    """Run several algorithms on the same seeds, and test which gives the better plans.

    A KeyboardInterrupt ends the comparison with the runs that are done, if every algorithm has one.

    Args:
        job: "sequence", "crew", "recover", "line" or "shop".
        subject: The `Product` or the `Shop` to plan.
        algorithms: Their names, as a list or as text with commas. A name may carry parameters, as
            in "dwoa:mutation=no:population=40". By default, all the job's algorithms.
        product: Another name for `subject`. Give only one of the two.
        runs: The number of seeds for each algorithm.
        settings: Any settings, by the keys of the table "settings". They override those of the
            subject.
        damage: For a product, the findings on one unit, as a path or a list of `Damage`.
        map: For a shop, the path of a LIF layout or an openTCS model.
        time_limit: The most seconds for each run. With neither this nor `iterations`, "auto"
            searches for up to 7 s, and a paper's algorithm for the generations of its paper.
        iterations: The most iterations, or generations, of each run.
        seed: The first seed. The others follow it.
        threads: The threads of each run.
        processes: How many runs go on at once. By default, enough to fill every core.
        scheduler: The address of a Dask scheduler, to run on its cluster in place of local
            processes. It needs the extra "cluster".
        on_run: Is called with the number of runs that have ended, and the number of all runs.

    Returns:
        A `Comparison`, with statistics for each algorithm and a test for each pair.

    Raises:
        InputError: An argument is invalid, the subject does not fit the job, or the scheduler
            cannot be reached.
        NoPlanError: No run found a plan.
        TypeError: The subject is missing, is given twice, or has the wrong type.
    """
    if subject is not None and product is not None:
        raise TypeError("compare() got both subject and product, which are one argument")
    if (subject := subject or product) is None:
        raise TypeError("compare() needs a product or a shop as its second argument")
    registered = job_named(job)
    runs = values.whole(runs, "the number of runs", maximum=_MAX_RUNS)
    budget = Budget.of(time_limit, iterations, seed, threads)
    pool = Pool.of(processes, scheduler, budget.threads)
    subject = api.prepare(registered, subject, settings, damage, map)
    candidates = _parse_candidates(registered, subject, algorithms)
    for candidate in candidates:
        warm_up(registered, candidate.subject, candidate.algorithm)
    tasks = [
        (candidate, replace(budget, seed=budget.seed + run))
        for run in range(runs)
        for candidate in candidates
    ]
    records: dict[str, list[RunRecord]] = {candidate.label: [] for candidate in candidates}
    interrupted = False
    try:
        with closing(pool.run_tasks(partial(_run_once, registered), tasks)) as finished:
            for number, ((candidate, run_budget), record) in enumerate(finished, 1):
                crashed = RunRecord(run_budget.seed, 0.0, failure=CRASHED)
                records[candidate.label].append(record or crashed)
                if on_run:
                    on_run(number, len(tasks))
    except KeyboardInterrupt:
        if not all(records.values()):
            raise
        interrupted = True
    return with_subject(summarise(registered, records, interrupted), subject)


def _parse_candidates(
    job: AnyJob, subject: Product | Shop, names: str | Iterable[str] | None
) -> list[Candidate]:
    """Parse names such as "dwoa:mutation=no". Without names, take all the job's algorithms."""
    table = job.algorithms()
    names = names.split(",") if isinstance(names, str) else names
    labels = dict.fromkeys(filter(None, map(str.strip, table if names is None else names)))
    if not labels:
        raise InputError(f"no algorithm is named; {job.name} has {', '.join(table)}")
    candidates = []
    for label in labels:
        name, *assignments = (word.strip() for word in label.split(":"))
        name, parameters = values.choice(name, "an algorithm", list(table)), {}
        known = table[name].parameters
        for key, equals, value in (text.partition("=") for text in assignments):
            if not equals or key.strip() not in known:
                raise InputError(
                    f"{quoted(label)} must be NAME:KEY=VALUE, "
                    f"and {name} has {', '.join(known) or 'no parameters'}"
                )
            parameters[key.strip()] = value
        candidates.append(Candidate(label, name, subject.with_settings(**parameters)))
    return candidates


def _run_once(job: AnyJob, task: tuple[Candidate, Budget]) -> RunRecord:
    """Make one run of a comparison. This is called in a worker process."""
    candidate, budget = task
    history: list[FrontSnapshot] = []
    is_pareto_set = job.seeks_pareto_set(candidate.subject.settings)

    def record_front(seconds: float, spent: float, points: Sequence[Sequence[float]]) -> None:
        if len(history) > 1 and history[-1].seconds < _SNAPSHOT_RATIO * history[-2].seconds:
            history.pop()
        history.append(FrontSnapshot(seconds, spent, points))

    began = time.perf_counter()
    try:
        budget = replace(budget, on_front_change=record_front if is_pareto_set else None)
        result = solve_or_abort(job, candidate.subject, candidate.algorithm, budget)
    except NoPlanError as error:
        return RunRecord(budget.seed, time.perf_counter() - began, failure=str(error))
    names = tuple(result.settings.get("objectives", result.plan.objectives))
    points = tuple(tuple(plan.objectives[name] for name in names) for plan in result.plans)
    return RunRecord(
        budget.seed, result.seconds, names, points, result.progress, history, is_pareto_set
    )
