"""Races takeapart against its peers, and prints tables. It needs the extra `race`."""

import argparse
import sys
from pathlib import Path

from benchmarks.race.runs import TAKEAPART, TIME_LIMITS, run_solver
from benchmarks.race.scores import format_results
from benchmarks.race.sets import race_sets


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.race", description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds best_known.csv and the sets")
    parser.add_argument("sets", nargs="*", help="all if none is given")
    parser.add_argument("--files", type=int, default=4, help="of each set, spread over its sizes")
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--quick", action="store_true", help="one file of each set, and one seed")
    parser.add_argument("--tuning", action="store_true", help="only the half that may be tuned on")
    arguments = parser.parse_args()
    count, seeds = (1, 1) if arguments.quick else (arguments.files, arguments.seeds)
    all_sets, results = race_sets(arguments.data), {}
    if unknown := [name for name in arguments.sets if name not in all_sets]:
        parser.error(f"there is no set {unknown[0]}; there are {', '.join(all_sets)}")
    for name in arguments.sets or all_sets:
        race_set = all_sets[name]
        instances = select_instances(list(race_set.instances), count)
        if arguments.tuning:
            instances = instances[::2]
        results[name] = race_set, _run_set(name, race_set, instances, seeds)
    print("\n\n".join(format_results(results)))


def _run_set(name, race_set, instances, seeds):
    """Run every solver, with progress on stderr. Return the runs as `scores` takes them."""
    runs = {}
    for instance in instances:
        for solver, peer in {TAKEAPART: None, **race_set.peers}.items():
            for seed in range(seeds):
                by_limit = run_solver(race_set.job, race_set.instances[instance], peer, seed)
                runs[instance, solver, seed] = by_limit
                values = [run.points[0] if run.points else None for run in by_limit.values()]
                longest = by_limit[TIME_LIMITS[-1]]
                outcome = values, longest.proved, longest.progress[-1:]
                print(name, instance, solver, seed, *outcome, file=sys.stderr)
    return runs


def select_instances(instances, count):
    """Return `count` of the instances, which are sorted by size, at even intervals.

    They come in turn from the even positions, which may be tuned on, and from the odd ones.
    """
    if count >= len(instances):
        return instances
    positions = (int((n + 0.5) * len(instances) / count) for n in range(count))
    return [
        instances[min(position - position % 2 + n % 2, len(instances) - 1)]
        for n, position in enumerate(positions)
    ]


if __name__ == "__main__":
    main()
