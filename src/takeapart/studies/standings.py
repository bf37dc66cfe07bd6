"""Turns the runs of a comparison into statistics and tests."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import combinations
from statistics import fmean, stdev
from typing import NamedTuple, TypeAlias

from takeapart.model.comparison import Comparison, RankTest, Run, Standing
from takeapart.model.errors import NoPlanError
from takeapart.registry.job import AnyJob

Points: TypeAlias = Sequence[Sequence[float]]

_REFERENCE = 1.1  # the hypervolume's reference point, in objectives scaled from 0 to 1


class FrontSnapshot(NamedTuple):
    """A run's Pareto front at one moment."""

    seconds: float
    spent: float  # the share of the budget
    points: Points


class RunRecord(NamedTuple):
    """What a worker process sends back about one run: its figures, without its plans."""

    seed: int
    seconds: float
    objectives: tuple[str, ...] = ()
    points: tuple[tuple[float, ...], ...] = ()  # the objective values of each plan
    progress: tuple[tuple[float, float], ...] = ()
    history: Sequence[FrontSnapshot] = ()  # how its Pareto front grew
    is_pareto_set: bool = False
    failure: str = ""  # why it found no plan


def summarise(job: AnyJob, records: Mapping[str, list[RunRecord]], interrupted: bool) -> Comparison:
    """Build the comparison from each algorithm's records. Raise NoPlanError if all runs failed."""
    all_records = [record for group in records.values() for record in group]
    first = next((record for record in all_records if record.points), None)
    if first is None:
        raise NoPlanError(all_records[0].failure)
    volume = (
        hypervolume([p for r in all_records for p in r.points]) if first.is_pareto_set else None
    )
    maximised = first.is_pareto_set or job.maximises
    runs = {name: [_run(record, volume) for record in sorted(records[name])] for name in records}
    losses = {name: [_loss(run, maximised) for run in runs[name]] for name in runs}
    best = min(map(min, losses.values()))
    return Comparison(
        job=job.name,
        measure="hypervolume" if volume else first.objectives[0],
        maximised=maximised,
        objectives=first.objectives,
        standings=tuple(_standing(name, runs[name], losses[name].count(best)) for name in runs),
        tests=_tests(losses),
        interrupted=interrupted,
    )


def hypervolume(all_points: Points) -> Callable[[Points], float]:
    """Return a function that gives the hypervolume of a front, from 0 to 1.

    Each objective is scaled so that `all_points` span 0 to 1 in it.
    """
    import moocore
    import numpy as np

    low, high = np.min(all_points, axis=0), np.max(all_points, axis=0)
    span = np.where(high > low, high - low, np.maximum(abs(low), 1))

    def volume(points: Points) -> float:
        if not points:
            return 0.0
        scaled = (np.array(points) - low) / span / _REFERENCE
        return float(moocore.hypervolume(scaled, ref=np.ones(len(low))))

    return volume


def _run(record: RunRecord, volume: Callable[[Points], float] | None) -> Run:
    if not record.points:
        return Run(record.seed, None, record.seconds)
    value, progress = record.points[0][0], record.progress
    if volume:
        value = volume(record.points)
        progress = tuple((snapshot.seconds, volume(snapshot.points)) for snapshot in record.history)
    return Run(record.seed, value, record.seconds, progress, record.points)


def _loss(run: Run, maximised: bool) -> float:
    """A run's value to minimise, rounded so that equal values compare equal; inf for no plan."""
    return math.inf if run.value is None else float(f"{-run.value if maximised else run.value:.9g}")


def _standing(name: str, runs: Sequence[Run], at_best: int) -> Standing:
    found = [run.value for run in runs if run.value is not None]
    return Standing(
        algorithm=name,
        min=min(found, default=None),
        max=max(found, default=None),
        mean=fmean(found) if found else None,
        sd=stdev(found) if len(found) > 1 else None,
        at_best=at_best / len(runs),
        seconds=fmean(run.seconds for run in runs),
        runs=tuple(runs),
    )


def _tests(losses: Mapping[str, Sequence[float]]) -> tuple[RankTest, ...]:
    from takeapart.studies.ranks import holm, mann_whitney

    pairs = list(combinations(losses, 2))
    outcomes = [mann_whitney(losses[a], losses[b]) for a, b in pairs]
    return tuple(
        RankTest(a, b, wins, p) if wins >= 0.5 else RankTest(b, a, 1 - wins, p)
        for (a, b), (wins, _), p in zip(
            pairs, outcomes, holm([p for _, p in outcomes]), strict=True
        )
    )
