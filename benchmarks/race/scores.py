"""The results of a race, as tables in Markdown.

Here `runs` maps (instance, solver, seed) to a `Run` for each time limit.
"""

from statistics import geometric_mean, mean

import moocore
import numpy as np

from benchmarks.papers.page import claims, table
from benchmarks.race.runs import TAKEAPART, TIME_LIMITS
from takeapart.registry.jobs import JOBS

_MIN_PEER_SECONDS = 1.0  # a speed-up counts only where the best peer needs longer than this
_TARGET_SPEEDUP = 10


def relative_gaps(race_set, runs):
    """Return the gap to the best value known or found, by (instance, solver, seed, limit).

    The value of a Pareto set is its hypervolume. A gap is at most 1, which also stands for no plan.
    """
    gaps = {}
    for instance in {instance for instance, _, _ in runs}:
        points = {
            (*key, limit): run.points
            for key, by_limit in runs.items()
            if key[0] == instance
            for limit, run in by_limit.items()
        }
        fronts = {key: front for key, front in points.items() if front}
        if any(len(front[0]) > 1 for front in fronts.values()):
            values, sign = _hypervolumes(fronts), -1
        else:
            values, sign = {key: front[0][0] for key, front in fronts.items()}, _sign(race_set)
        known = filter(None, [race_set.best_values.get(instance)])
        best = sign * min(sign * value for value in [*values.values(), *known])
        gaps |= dict.fromkeys(points, 1.0)
        for key, value in values.items():
            gaps[key] = min(1.0, round(sign * (value - best) / abs(best), 7))
    return gaps


def _sign(race_set):
    """Return the factor that turns the set's objective into one to minimise."""
    return -1 if JOBS[race_set.job].maximises else 1


def _hypervolumes(fronts):
    """Return each front's hypervolume, with every objective scaled to 0 to 1 over all fronts."""
    points = np.concatenate(list(fronts.values()))
    low, span = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-9)
    return {
        key: moocore.hypervolume((np.array(front) - low) / span, ref=1.1)
        for key, front in fronts.items()
    }


def speedups(race_set, runs):
    """Yield the best peer's time to its final value, over takeapart's time to that value.

    There is one for each instance and seed with a single objective and a slow enough best peer.
    """
    sign, limit = _sign(race_set), TIME_LIMITS[-1]
    for instance, seed in sorted({(instance, seed) for instance, _, seed in runs}):
        peer_runs = (runs[instance, peer, seed][limit] for peer in race_set.peers)
        finals = [
            (sign * run.points[0][0], run.progress[-1][0])
            for run in peer_runs
            if run.points and len(run.points[0]) == 1
        ]
        if finals and min(finals)[1] > _MIN_PEER_SECONDS:
            goal, peer_seconds = min(finals)
            progress = runs[instance, TAKEAPART, seed][limit].progress
            reached = (time for time, value in progress if sign * value <= goal + 1e-7 * abs(goal))
            # If takeapart never reaches the value, it is charged ten times the limit.
            yield peer_seconds / max(next(reached, 10 * limit), 1e-3)


def format_results(results):
    """Yield the blocks of the report. `results` maps a set's name to its `RaceSet` and its runs."""
    gap_rows, losses, all_speedups, speedup_rows = [], [], [], []
    for name, (race_set, runs) in results.items():
        gaps, means = relative_gaps(race_set, runs), {}
        raced = {instance for instance, _, _ in runs}
        positions = {key: n for n, key in enumerate(race_set.instances) if key in raced}
        for solver in (TAKEAPART, *race_set.peers):
            keys = [key for key in runs if key[1] == solver]
            # The instances at even positions may be tuned on, so each half has a separate mean.
            halves = [[key for key in keys if positions[key[0]] % 2 == odd] for odd in (0, 1)]
            cells = [
                " / ".join(f"{_mean_gap(gaps, half, limit):.2%}" for half in halves if half)
                for limit in TIME_LIMITS
            ]
            means[solver] = [_mean_gap(gaps, keys, limit) for limit in TIME_LIMITS]
            proved = sum(runs[key][TIME_LIMITS[-1]].proved for key in keys)
            megabytes = max(runs[key][TIME_LIMITS[-1]].megabytes for key in keys)
            title = f"{name}, {len(raced)} of {len(race_set.instances)}"
            label = title if solver == TAKEAPART else ""
            gap_rows.append([label, solver, *cells, f"{proved} of {len(keys)}", f"{megabytes:.0f}"])
            for limit, gap, ours in zip(TIME_LIMITS, means[solver], means[TAKEAPART], strict=True):
                if gap < ours:
                    losses.append(f"{solver} on {name} at {limit} s")
        if ratios := list(speedups(race_set, runs)):
            all_speedups += ratios
            average, smallest = f"{geometric_mean(ratios):,.1f}", f"{min(ratios):,.2f}"
            speedup_rows.append([name, len(ratios), average, smallest])
    gap_titles = (f"gap at {limit} s" for limit in TIME_LIMITS)
    yield table(["set, files", "solver", *gap_titles, "runs proved", "memory, MB"], gap_rows)
    yield "How many times faster takeapart reached the best peer's final value than that peer did:"
    yield table(
        ["set", "runs in which the peer needs over 1 s", "geometric mean", "smallest"], speedup_rows
    )
    speedup = geometric_mean(all_speedups or [1])
    yield claims(
        (
            "No peer has a smaller mean gap on a set",
            f"beaten by {', '.join(losses) or 'none'}",
            not losses,
        ),
        (
            f"takeapart reaches the best peer's value at least {_TARGET_SPEEDUP} times faster",
            f"{speedup:,.0f} times",
            speedup >= _TARGET_SPEEDUP,
        ),
    )


def _mean_gap(gaps, keys, limit):
    return mean(gaps[*key, limit] for key in keys)
