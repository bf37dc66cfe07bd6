"""The line paper."""

import csv
from dataclasses import replace
from statistics import mean, median

import numpy as np

import takeapart
from benchmarks.papers.page import claims, table, verdict
from takeapart.api import line_within
from takeapart.search.budget import Budget, cores
from takeapart.studies.pool import Pool
from takeapart.studies.ranks import mann_whitney
from takeapart.studies.standings import hypervolume

_OBJECTIVES = "stations", "seniors", "idle", "fatigue"
_POPULATIONS, _GENERATIONS = (50, 60, 70), (1000, 2000, 3000)
_SETTLED = 0.99  # of the last hypervolume
# Nothing in SSA-DE depends on the number of generations, so a long run holds the shorter ones.
_SETUPS = {
    **{size: ({"population": size}, _GENERATIONS[-1]) for size in _POPULATIONS},
    "plain": ({"incentive": False}, _GENERATIONS[0]),
    "standing": ({"walking": False}, _GENERATIONS[0]),
}


def _history(task):
    """The archive after each generation that changed it."""
    (settings, generations), changes = _SETUPS[task[0]], []

    def note(_, spent, points):
        changes.append((round(spent * generations) + 1, points))

    budget = replace(Budget.of(iterations=generations, seed=task[1]), on_front_change=note)
    line_within(takeapart.load("example:car").with_settings(**settings), "ssa-de", budget)
    return changes


def _after(history, generations):
    return next(points for number, points in reversed(history) if number <= generations)


def car(data, runs):
    yield "## Line: Tuo et al. (2025)"
    takeapart.line(takeapart.load("example:car"), algorithm="ssa-de", iterations=1)
    tasks = [(setup, seed) for setup in _SETUPS for seed in range(runs(10))]
    ended = dict(Pool(cores()).spread(_history, tasks))
    found = {setup: [ended[setup, seed] for seed in range(runs(10))] for setup in _SETUPS}
    fronts = {setup: [_after(run, _GENERATIONS[0]) for run in own] for setup, own in found.items()}
    with open(data / "published/car.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["source"].startswith("ssa-de")]
    printed = [[float(row[name]) for name in _OBJECTIVES] for row in rows]
    volume = hypervolume(printed + [p for s in (70, "plain") for own in fronts[s] for p in own])
    yield (
        f"The car, {runs(10)} runs at the paper's settings. Its precedence is reconstructed and "
        "its cycle assumed, so idle values compare only loosely. For each printed plan, the "
        "table counts the runs that have a plan at least as good in all four objectives."
    )
    counts = [[_matches(fronts[setup], plan) for setup in (70, "plain")] for plan in printed]
    yield table(
        [*_OBJECTIVES, "with the incentive step", "without"],
        [[*(f"{v:,.0f}" for v in plan), *own] for plan, own in zip(printed, counts, strict=True)],
    )
    yield f"Mean hypervolume by generations. The paper's ten plans have {volume(printed):.3f}."
    means = {
        (size, count): mean(volume(_after(run, count)) for run in found[size])
        for size in _POPULATIONS
        for count in _GENERATIONS
    }
    yield table(
        ["population", *_GENERATIONS],
        [[size, *(f"{means[size, n]:.3f}" for n in _GENERATIONS)] for size in _POPULATIONS],
    )
    final = {setup: [volume(front) for front in fronts[setup]] for setup in (70, "plain")}
    wins, p = mann_whitney(final["plain"], final[70])
    settled = {s: [_settles(run, volume) for run in found[s]] for s in (70, "plain")}
    sooner, chance = mann_whitney(settled[70], settled["plain"])
    (seniors, idle), (more, idler) = (_leanest(fronts[setup]) for setup in (70, "standing"))
    top = max(means, key=means.get)
    yield claims(
        (
            "The incentive step ends with a greater hypervolume (52 tasks)",
            f"{mean(final[70]):.3f} against {mean(final['plain']):.3f}, p = {p:.2g}",
            verdict(wins > 0.5 and p < 0.05, wins > 0.5),
        ),
        (
            "It converges sooner: in generation 143 against 724 (52 tasks)",
            f"{_SETTLED:.0%} of the last hypervolume in generation {median(settled[70]):.0f} "
            f"against {median(settled['plain']):.0f}, p = {chance:.2g}",
            verdict(sooner > 0.5 and chance < 0.05, sooner > 0.5),
        ),
        (
            "Walking saves seniors: 4 against 7",
            f"{seniors:g} against {more:g}, in the median run's plan of fewest stations",
            seniors < more,
        ),
        (
            "Walking saves idle time: 595,376 against 1,486,516",
            f"{idle:,.0f} against {idler:,.0f}",
            idle < idler,
        ),
        (
            "70 and 1,000 give the greatest hypervolume",
            f"{top[0]} and {top[1]:,}",
            top == (70, 1000),
        ),
    )


def _matches(fronts, plan):
    return sum((np.array(front) <= plan).all(axis=1).any() for front in fronts)


def _settles(history, volume):
    goal = _SETTLED * volume(_after(history, _GENERATIONS[0]))
    return next(number for number, points in history if volume(points) >= goal)


def _leanest(fronts):
    return [median(min(front)[objective] for front in fronts) for objective in (1, 2)]
