"""The section on the line paper, Tuo et al. (2025), which runs its SSA-DE on the car example.

A front is the list of objective vectors in SSA-DE's archive. A run's history is a list of
(generation, front), with an entry for each generation that changed the archive.
"""

import csv
from dataclasses import replace
from statistics import mean, median

import numpy as np

import takeapart
from benchmarks.papers.page import SIGNIFICANCE, claims, table, verdict
from takeapart.api.solving import solve
from takeapart.registry.line import LINE
from takeapart.search.budget import Budget, cores
from takeapart.studies.pool import Pool
from takeapart.studies.ranks import mann_whitney
from takeapart.studies.standings import hypervolume

_OBJECTIVES = "stations", "seniors", "idle", "fatigue"
_POPULATIONS, _GENERATIONS = (50, 60, 70), (1000, 2000, 3000)
_CONVERGED_SHARE = 0.99  # A run has converged once it has this share of its final hypervolume.
# The keys of three setups. The paper's setup is the one with its population of 70.
_PAPER, _NO_INCENTIVE, _NO_WALKING = 70, "no incentive", "no walking"
# By setup: its settings and generations. Nothing in SSA-DE depends on the total number of
# generations, so the history of a long run also gives the results of the shorter ones.
_SETUPS = {
    **{size: ({"population": size}, _GENERATIONS[-1]) for size in _POPULATIONS},
    _NO_INCENTIVE: ({"incentive": False}, _GENERATIONS[0]),
    _NO_WALKING: ({"walking": False}, _GENERATIONS[0]),
}


def _run_history(task):
    """Run SSA-DE with one setup and seed, and return the run's history."""
    setup, seed = task
    (settings, generations), history = _SETUPS[setup], []

    def record_front(_, spent, points):
        history.append((round(spent * generations) + 1, points))

    budget = replace(Budget.of(iterations=generations, seed=seed), on_front_change=record_front)
    solve(LINE, takeapart.load("example:car").with_settings(**settings), "ssa-de", budget)
    return history


def _front_after(history, generations):
    return next(front for generation, front in reversed(history) if generation <= generations)


def line_section(data, cap_runs):
    """Yield the section, which tests the paper's plans, parameters, incentive step and walking."""
    yield "## Line: Tuo et al. (2025)"
    # Compile once, before the processes start.
    takeapart.line(takeapart.load("example:car"), algorithm="ssa-de", iterations=1)
    seeds, compared = range(cap_runs(10)), (_PAPER, _NO_INCENTIVE)
    tasks = [(setup, seed) for setup in _SETUPS for seed in seeds]
    by_task = dict(Pool(cores()).run_tasks(_run_history, tasks))
    histories = {setup: [by_task[setup, seed] for seed in seeds] for setup in _SETUPS}
    fronts = {
        setup: [_front_after(history, _GENERATIONS[0]) for history in histories[setup]]
        for setup in _SETUPS
    }
    with open(data / "published/car.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["source"].startswith("ssa-de")]
    printed = [[float(row[name]) for name in _OBJECTIVES] for row in rows]
    volume = hypervolume(
        printed + [point for setup in compared for front in fronts[setup] for point in front]
    )
    yield (
        f"SSA-DE gets {len(seeds)} runs on the car at the paper's settings. The car's precedence "
        "is reconstructed and its cycle is assumed, so idle values are only roughly comparable. "
        "Each row is a plan that the paper prints. The last two columns count the runs that found "
        "a plan at least as good in all four objectives."
    )
    yield table(
        [*_OBJECTIVES, "with the incentive step", "without"],
        [
            [*(f"{v:,.0f}" for v in plan), *(_count_matching(fronts[s], plan) for s in compared)]
            for plan in printed
        ],
    )
    yield (
        "The next table gives the mean hypervolume by population and number of generations. "
        f"The paper's ten plans have a hypervolume of {volume(printed):.3f}."
    )
    means = {
        (size, count): mean(volume(_front_after(history, count)) for history in histories[size])
        for size in _POPULATIONS
        for count in _GENERATIONS
    }
    yield table(
        ["population", *_GENERATIONS],
        [[size, *(f"{means[size, n]:.3f}" for n in _GENERATIONS)] for size in _POPULATIONS],
    )
    yield (
        "The paper tests the incentive step on its 52-task case, whose data is not printed. "
        "The measurements below are all on the car."
    )
    best_size, best_count = max(means, key=means.get)
    yield claims(
        *_incentive_claims(histories, fronts, volume),
        *_walking_claims(fronts),
        (
            "A population of 70 and 1,000 generations give the greatest hypervolume",
            f"{best_size} and {best_count:,} do",
            (best_size, best_count) == (70, 1000),
        ),
    )


def _incentive_claims(histories, fronts, volume):
    """Yield the rows that compare the runs with and without the incentive step."""
    compared = _PAPER, _NO_INCENTIVE
    with_step, without = ([volume(front) for front in fronts[setup]] for setup in compared)
    wins, p = mann_whitney(without, with_step)
    yield (
        "The incentive step gives a greater final hypervolume",
        f"{mean(with_step):.3f} against {mean(without):.3f}, p = {p:.2g}",
        verdict(wins > 0.5 and p < SIGNIFICANCE, wins > 0.5),
    )
    with_step, without = (
        [_convergence_generation(history, volume) for history in histories[setup]]
        for setup in compared
    )
    wins, p = mann_whitney(with_step, without)
    yield (
        "The incentive step converges sooner: in generation 143 against 724",
        f"{_CONVERGED_SHARE:.0%} of the final hypervolume in generation {median(with_step):.0f} "
        f"against {median(without):.0f}, p = {p:.2g}",
        verdict(wins > 0.5 and p < SIGNIFICANCE, wins > 0.5),
    )


def _walking_claims(fronts):
    """Yield the rows that compare the runs with and without walking seniors."""
    seniors, idle = _median_seniors_and_idle(fronts[_PAPER])
    seniors_without, idle_without = _median_seniors_and_idle(fronts[_NO_WALKING])
    yield (
        "Walking saves seniors: 4 against 7",
        f"{seniors:g} against {seniors_without:g}, as the median of each run's plan with the "
        "fewest stations",
        seniors < seniors_without,
    )
    yield (
        "Walking saves idle time: 595,376 against 1,486,516",
        f"{idle:,.0f} against {idle_without:,.0f}",
        idle < idle_without,
    )


def _count_matching(fronts, plan):
    """Count the fronts that have a point at least as good as `plan` in every objective."""
    return sum((np.array(front) <= plan).all(axis=1).any() for front in fronts)


def _convergence_generation(history, volume):
    """Return the first generation with `_CONVERGED_SHARE` of the run's final hypervolume."""
    goal = _CONVERGED_SHARE * volume(_front_after(history, _GENERATIONS[0]))
    return next(generation for generation, front in history if volume(front) >= goal)


def _median_seniors_and_idle(fronts):
    """Return the median seniors and idle value of each front's plan with the fewest stations."""
    columns = _OBJECTIVES.index("seniors"), _OBJECTIVES.index("idle")
    return [median(min(front)[column] for front in fronts) for column in columns]
