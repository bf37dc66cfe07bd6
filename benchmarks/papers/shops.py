"""The sections on the shop paper, which compares whale optimisation (WOA) with an improved IWOA."""

import csv
from collections import defaultdict
from statistics import mean

import takeapart
from benchmarks.papers.page import claims, table
from benchmarks.sequence_and_crew import best_known
from takeapart.search.budget import cores
from takeapart.studies.pool import Pool

_ALGORITHMS = "woa", "iwoa"
_ROUTED_SETTINGS = {"woa": {}, "iwoa": {"threshold": 10}}  # as for the paper's Table 4


def run_shops(paths, algorithms, runs, **limits):
    """Run each algorithm on each file, and return the makespans by (file name, algorithm).

    `algorithms` maps names to their settings. `runs` is the number of seeds.
    """
    for algorithm in algorithms:  # Compile once, before the processes start.
        takeapart.shop(takeapart.load(paths[0]), algorithm=algorithm, iterations=1)
    makespans = defaultdict(list)
    tasks = [
        (path, {"algorithm": name, "settings": settings, "seed": seed, **limits})
        for path in paths
        for name, settings in algorithms.items()
        for seed in range(runs)
    ]
    for (path, options), value in Pool(cores()).run_tasks(_makespan, tasks):
        makespans[path.stem, options["algorithm"]].append(value)
    return makespans


def _makespan(task):
    path, options = task
    return takeapart.shop(takeapart.load(path), threads=1, **options).value


def bilge_ulusoy_section(data, cap_runs):
    """Yield the section that reruns the paper's Tables 2 and 3, on shops without routing."""
    yield "## Shop: the 82 files of Bilge and Ulusoy"
    yield (
        f"Each cell gives the best makespan of {cap_runs(5)} runs at the paper's settings, with "
        "the paper's value in brackets."
    )
    with open(data / "published/bilge_ulusoy.csv", encoding="utf-8") as file:
        printed = {row["instance"]: row for row in csv.DictReader(file)}
    paths = [data / f"shop/bilge_ulusoy/{name}.dat" for name in printed]
    makespans = run_shops(paths, dict.fromkeys(_ALGORITHMS), cap_runs(5))
    ours = {key: min(values) for key, values in makespans.items()}
    entries = [
        [name, *(f"{ours[name, a]:g} ({printed[name][a]})" for a in _ALGORITHMS)]
        for name in printed
    ]
    # The table shows three files side by side, so pad it to a multiple of three.
    entries += [[""] * 3] * (-len(entries) % 3)
    height = len(entries) // 3
    rows = [[cell for entry in entries[row::height] for cell in entry] for row in range(height)]
    yield table(["file", "WOA", "IWOA"] * 3, rows)
    gaps = {a: mean(ours[n, a] / float(printed[n][a]) - 1 for n in printed) for a in _ALGORITHMS}
    yield (
        f"On average, our makespans differ from the paper's by {gaps['iwoa']:+.2%} for IWOA and "
        f"by {gaps['woa']:+.2%} for WOA."
    )
    gains = [1 - ours[name, "iwoa"] / ours[name, "woa"] for name in printed]
    counts = [sum(gain > threshold for gain in gains) for threshold in (0, 0.05, 0.1)]
    matched = sum(ours[name, "iwoa"] <= float(printed[name]["iwoa"]) for name in printed)
    best = best_known(data, "shop/bilge_ulusoy")
    below_optimum = [name for name in printed if float(printed[name]["iwoa"]) < best[name]]
    yield claims(
        (
            "IWOA is never worse than WOA",
            f"worse on {sum(gain < 0 for gain in gains)} files",
            min(gains) >= 0,
        ),
        (
            "IWOA is better on 41 files, by over 5% on 19, and by over 10% on 7",
            "better on {}, by over 5% on {}, and by over 10% on {}".format(*counts),
            all(count >= claimed for count, claimed in zip(counts, (41, 19, 7), strict=True)),
        ),
        (
            "IWOA reaches the printed values",
            f"on {matched} of {len(printed)} files",
            matched == 82,
        ),
        (
            "The printed values can all be reached",
            f"printed below the optimum: {', '.join(below_optimum) or 'none'}",
            not below_optimum,
        ),
    )


def lyu_section(data, cap_runs):
    """Yield the section that applies the settings of the paper's Table 4 to Lyu's routed shops."""
    yield "## Shop: Lyu's routed files"
    yield (
        f"Each algorithm gets {cap_runs(10)} runs of 80 generations, and IWOA a `threshold` of 10, "
        "as for the paper's Table 4. The figures are the gaps of the best run and of the mean run "
        "to the best known value, averaged over the files."
    )
    best, paths = best_known(data, "shop/lyu"), sorted((data / "shop/lyu").glob("*.data"))
    makespans = run_shops(paths, _ROUTED_SETTINGS, cap_runs(10), iterations=80)
    files_by_fleet, iwoa_by_shop = defaultdict(list), defaultdict(list)
    for path in paths:
        shop, vehicles = path.stem.split("-")
        files_by_fleet[int(vehicles)].append(path.stem)
        iwoa_by_shop[shop].append(min(makespans[path.stem, "iwoa"]))
    rows = [
        [vehicles, len(names)]
        + [
            f"{mean(statistic(makespans[name, a]) / best[name] - 1 for name in names):.1%}"
            for statistic in (min, mean)
            for a in _ALGORITHMS
        ]
        for vehicles, names in sorted(files_by_fleet.items())
    ]
    yield table(["vehicles", "files", "WOA, best", "IWOA, best", "WOA, mean", "IWOA, mean"], rows)
    worse = sum(min(makespans[p.stem, "iwoa"]) > min(makespans[p.stem, "woa"]) for p in paths)
    falling = sum(values == sorted(values, reverse=True) for values in iwoa_by_shop.values())
    yield claims(
        (
            "IWOA's best is never worse than WOA's",
            f"worse on {worse} of {len(paths)} files",
            not worse,
        ),
        (
            "IWOA's makespan falls with more vehicles, and then levels off",
            f"it never rises in {falling} of {len(iwoa_by_shop)} shops",
            falling == len(iwoa_by_shop),
        ),
    )
