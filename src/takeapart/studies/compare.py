"""Runs algorithms over seeds."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from takeapart import api
from takeapart.model import values
from takeapart.model.comparison import Comparison
from takeapart.model.errors import InputError, NoPlanError, quoted
from takeapart.model.product import Product
from takeapart.model.shop import Shop
from takeapart.search.budget import Budget
from takeapart.studies.pool import CRASHED, Pool
from takeapart.studies.running import algorithms_of, job_named, prepared, solve_or_abort, warm_up
from takeapart.studies.standings import Record, Snapshot, summed_up

_MAX_RUNS = 10_000
_SNAPSHOT_RATIO = 1.05  # between the times at which a Pareto set is noted


class Entrant(NamedTuple):
    label: str
    algorithm: str
    subject: Product | Shop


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
    """Run each algorithm, or all of the job's, on `runs` seeds from `seed`.

    A name may carry parameters: `dwoa:mutation=no:population=40`. `on_run` hears how many runs
    have ended, and of how many. `product` is another name for `subject`.
    """
    if subject is not None and product is not None:
        raise TypeError("compare() got both subject and product, which are one argument")
    if (subject := subject or product) is None:
        raise TypeError("compare() needs a product or a shop as its second argument")
    job, runs = job_named(job), values.whole(runs, "the number of runs", maximum=_MAX_RUNS)
    budget = Budget.of(time_limit, iterations, seed, threads)
    pool = Pool.of(processes, scheduler, budget.threads)
    entrants = _entrants(job, prepared(job, subject, settings, damage, map), algorithms)
    for entrant in entrants:
        warm_up(job, entrant.subject, entrant.algorithm)
    tasks = [(e, replace(budget, seed=budget.seed + run)) for run in range(runs) for e in entrants]
    records: dict[str, list[Record]] = {entrant.label: [] for entrant in entrants}
    interrupted = False
    try:
        with closing(pool.spread(partial(run_once, job), tasks)) as ended:
            for number, ((entrant, own), record) in enumerate(ended, 1):
                records[entrant.label].append(record or Record(own.seed, 0.0, failure=CRASHED))
                if on_run:
                    on_run(number, len(tasks))
    except KeyboardInterrupt:
        if not all(records.values()):
            raise
        interrupted = True
    return summed_up(job, records, interrupted)


def _entrants(
    job: str, subject: Product | Shop, names: str | Iterable[str] | None
) -> list[Entrant]:
    table = algorithms_of(job)
    names = names.split(",") if isinstance(names, str) else names
    labels = dict.fromkeys(filter(None, map(str.strip, table if names is None else names)))
    if not labels:
        raise InputError(f"no algorithm is named; {job} has {', '.join(table)}")
    entrants = []
    for label in labels:
        name, *assignments = (word.strip() for word in label.split(":"))
        name, own = values.choice(name, "an algorithm", list(table)), {}
        known = table[name].parameters
        for key, equals, value in (text.partition("=") for text in assignments):
            if not equals or key.strip() not in known:
                raise InputError(
                    f"{quoted(label)} must be NAME:KEY=VALUE, "
                    f"and {name} has {', '.join(known) or 'no parameters'}"
                )
            own[key.strip()] = value
        entrants.append(Entrant(label, name, subject.with_settings(**own)))
    return entrants


def run_once(job: str, task: tuple[Entrant, Budget]) -> Record:
    entrant, budget = task
    settings, history = entrant.subject.settings, list[Snapshot]()
    several = job == "line" and len(settings.objectives) > 1 and not settings.ranked

    def note(seconds: float, spent: float, points: Sequence[Sequence[float]]) -> None:
        if len(history) > 1 and history[-1].seconds < _SNAPSHOT_RATIO * history[-2].seconds:
            history.pop()
        history.append(Snapshot(seconds, spent, points))

    began = time.perf_counter()
    try:
        budget = replace(budget, on_front_change=note if several else None)
        result = solve_or_abort(job, entrant.subject, entrant.algorithm, budget)
    except NoPlanError as error:
        return Record(budget.seed, time.perf_counter() - began, failure=str(error))
    names = tuple(result.settings.get("objectives", result.plan.objectives))
    points = tuple(tuple(plan.objectives[name] for name in names) for plan in result.plans)
    return Record(budget.seed, result.seconds, names, points, result.progress, history, several)
