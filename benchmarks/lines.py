"""The benchmark sets of `line`."""

import csv
import math
import multiprocessing
import re
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
from python_calamine import CalamineWorkbook

import takeapart
from benchmarks import line_oracle, line_rules_oracle
from benchmarks.common import best_known, peak_megabytes
from benchmarks.generators import random_line_product, random_plant_line
from takeapart.jobs.line.settings import with_line_defaults
from takeapart.model.errors import InfeasibleError

_CAR_OBJECTIVES = ("stations", "seniors", "idle", "fatigue")
_CLASSIC_OBJECTIVES = ("stations", "idle", "hazard", "demand")
_CASES = Path(__file__).parents[1] / "tests/jobs/line/cases"
_PLANTED = {"planted48": {"stations": 12, "idle": 108}, "planted80": {"stations": 20, "idle": 180}}
_SMALL_LINE_COUNT, _SMALL_PLANT_LINE_COUNT = 45, 120
_ORACLE_SECONDS = 10  # the oracle's time limit on each small line


def scholl(data, seed):
    """Minimise the stations on Scholl's files."""
    best, results = best_known(data, "line/scholl"), _solve_files(data / "line/scholl", 2, seed)
    for name, result in results.items():
        if result.status != "optimal":
            yield f"{name}: {result.value}, bound {result.bound:g}, best known {best[name]:g}", None
    at_best = sum(result.value <= best[name] for name, result in results.items())
    proved = sum(result.status == "optimal" for result in results.values())
    yield f"{at_best} of {len(results)} at the best known, target 264", at_best >= 264
    yield f"{proved} proved, target 230", proved >= 230


def otto(data, seed):
    """Minimise the stations on Otto's files, and measure the peak memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        results = pool.submit(_solve_files, data / "line/otto", 10, seed).result()
        megabytes = pool.submit(peak_megabytes).result()
    best = best_known(data, "line/otto")
    for name, result in results.items():
        yield f"{name}: {result.value}, bound {result.bound:g}, best known {best[name]:g}", None
    signs = [np.sign(result.value - best[name]) for name, result in results.items()]
    proved = sum(result.status == "optimal" for result in results.values())
    text = f"{signs.count(1)} of {len(signs)} worse than the best known, {signs.count(-1)} better"
    yield f"{text}, {proved} proved", 1 not in signs
    yield f"peak memory {megabytes:.0f} MB, target 1000 MB", megabytes < 1000


def two_sided(data, seed):
    """Minimise the stations on the two-sided files."""
    large, small = [], []
    for name, result in _solve_files(data / "line/two_sided", 3, seed).items():
        steps = result.plan.steps
        bound = math.ceil(sum(s.end - s.start for s in steps) / 2 / result.settings["cycle"])
        met = result.value == bound if len(steps) >= 65 else result.status == "optimal"
        (large if len(steps) >= 65 else small).append(met)
        if not met:
            yield f"{name}: {result.value}, bound {result.bound:g}", None
    text = f"65 tasks or more: {sum(large)} of {len(large)} at ceil(total time / 2 cycles)"
    yield f"{text}, target nine in ten", sum(large) >= 0.9 * len(large)
    yield f"fewer: {sum(small)} of {len(small)} proved, target all", all(small)


def car(data, seed):
    """Count the seeds whose Pareto set for the car matches or beats each listed plan."""
    with open(data / "published/car.csv", encoding="utf-8") as file:
        rows = [
            (row["source"], [float(row[k]) for k in _CAR_OBJECTIVES])
            for row in csv.DictReader(file)
        ]
    product, fronts = takeapart.load("example:car"), []
    for run in range(10):
        plans = takeapart.line(product, time_limit=10, seed=seed + run).plans
        fronts.append(np.array([[plan.objectives[k] for k in _CAR_OBJECTIVES] for plan in plans]))
    for source, row in rows:
        limits = np.where(np.array(_CAR_OBJECTIVES) == "idle", np.inf, row)
        idle = [
            f[(f <= limits).all(axis=1), _CAR_OBJECTIVES.index("idle")].min(initial=np.inf)
            for f in fronts
        ]
        hits = sum(value <= row[_CAR_OBJECTIVES.index("idle")] for value in idle)
        text = f"{source} {row}: {hits} of 10 seeds; idle there {np.median(idle):.0f} in the median"
        yield f"{text}, {max(idle):.0f} at worst", hits == 10


def ranked(data, seed):
    """Rank stations, idle, hazard and demand on the classic disassembly lines, on five seeds.

    Two made-up lines follow, which are built so that every station can have the same load.
    """
    with open(data / "line/dlbp/reference.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    cases = [
        (
            row["instance"],
            takeapart.load(data / f"line/dlbp/{row['instance']}.txt"),
            {name: float(row[name]) for name in _CLASSIC_OBJECTIVES},
            row["exact"] == "yes",
        )
        for row in rows
    ]
    for name, values in _PLANTED.items():
        cases.append((name, takeapart.load(_CASES / name), values, True))
    for name, product, reference, is_exact in cases:
        results = [
            takeapart.line(
                product, objectives=list(reference), ranked=True, time_limit=2, seed=seed + run
            )
            for run in range(5)
        ]
        found = sorted([result.plan.objectives[k] for k in reference] for result in results)
        proved = sum(result.status == "optimal" for result in results)
        text = f"{name}: {found[0]} to {found[-1]} against {list(reference.values())}; "
        text += f"{proved} of 5 proved, in at most {max(r.seconds for r in results):.2f} s"
        yield text, found[-1] <= list(reference.values()) and (proved == 5 or not is_exact)


def setups(data, seed):
    """Minimise the stations on the files with setups."""
    best, results = best_known(data, "line/setups"), _solve_files(data / "line/setups", 5, seed)
    for name, result in results.items():
        if result.value != best[name] or result.status != "optimal":
            yield f"{name}: {result.value}, bound {result.bound:g}, best known {best[name]:g}", None
    at_best = sum(result.value <= best[name] for name, result in results.items())
    proved = sum(result.status == "optimal" for result in results.values())
    yield (
        f"{at_best} of {len(results)} at the best known, target 44; {proved} proved",
        at_best >= 44,
    )


def unlike_workers(data, seed):
    """Minimise the cycle on the files with unlike workers."""
    best = best_known(data, "line/workers")
    results = _solve_files(data / "line/workers", 10, seed, "*.txt")
    gaps = {name: result.value / best[name] - 1 for name, result in results.items()}
    for name, result in results.items():
        if gaps[name]:
            yield (
                f"{name}: {result.value:g}, bound {result.bound:g}, best known {best[name]:g}",
                None,
            )
    mean = np.mean([max(0, gap) for gap in gaps.values()])
    at_best = sum(gap <= 0 for gap in gaps.values())
    proved = sum(result.status == "optimal" for result in results.values())
    text = f"{at_best} of {len(gaps)} at the best known, {proved} proved"
    yield f"{text}; mean gap {mean:.2%}, target 1.5%", mean <= 0.015
    small = [gaps[name] <= 0 for name, result in results.items() if len(result.plan.steps) <= 28]
    yield f"up to 28 tasks: {sum(small)} of {len(small)} at the optimum, target all", all(small)


def small_plant_lines(_, seed):
    """Compare small random lines under the further rules with the oracle, in the same way."""
    hits, proved, finished = 0, 0, dict.fromkeys((6, 7, 8), 0)
    for index in range(_SMALL_PLANT_LINE_COUNT):
        size = 6 + index // 2 % 3
        product = with_line_defaults(random_plant_line(seed + index, size))
        expected = _within_limit(line_rules_oracle.front, product, product.settings.objectives)
        if expected is not None:
            found, is_proved = _front(product, seed)
            if not (same := _is_same(found, expected)):
                yield f"seed {seed + index}: {found} in place of {expected}", None
            hits, proved, finished[size] = hits + same, proved + is_proved, finished[size] + 1
    total = sum(finished.values())
    text = f"the oracle finished {total} of {_SMALL_PLANT_LINE_COUNT}, by size {finished}"
    yield f"{text}; {hits} match it, {proved} proved", hits == total


def _within_limit(oracle, *arguments):
    """Run an oracle in a separate process. Return None if it times out."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(oracle, arguments).get(_ORACLE_SECONDS)
        except multiprocessing.TimeoutError:
            return None


def _front(product, seed):
    """The objective values of the default search's plans, and whether they are proved."""
    try:
        result = takeapart.line(product, seed=seed)
    except takeapart.NoPlanError as error:
        return [], isinstance(error, InfeasibleError)
    names = result.settings["objectives"]
    return [
        [plan.objectives[k] for k in names] for plan in result.plans
    ], result.status == "optimal"


def _is_same(found, expected):
    return len(found) == len(expected) and np.allclose(found, expected, atol=1e-6)


def small_lines(_, seed):
    """Compare the Pareto sets of small random lines with the oracle's.

    The oracle runs in a separate process, and a line on which it times out is skipped.
    """
    for walking, sizes in ((False, (7, 8, 9)), (True, (4, 5, 6))):
        hits, proved, finished = 0, 0, dict.fromkeys(sizes, 0)
        for index in range(_SMALL_LINE_COUNT):
            size = sizes[index // 3 % 3]
            product = random_line_product(seed + index, size, walking)
            if (expected := _within_limit(line_oracle.front, product)) is None:
                continue
            found, is_proved = _front(product, seed)
            same = _is_same(found, expected)
            if not same:
                yield f"seed {seed + index}: {found} in place of {expected}", None
            hits, proved, finished[size] = hits + same, proved + is_proved, finished[size] + 1
        total = sum(finished.values())
        text = f"walking {walking}: the oracle finished {total} of {_SMALL_LINE_COUNT}"
        yield f"{text}, by size {finished}; {hits} match it, {proved} proved", hits == total


def wild(data, seed):
    """Solve a researcher's and/or graphs, at cycles of 1, 1.5 and 3 times the longest task."""
    book = CalamineWorkbook.from_path(data / "wild/dlbp_and_or_instances.xlsx")
    for name in book.sheet_names:
        product = _and_or_graph(book.get_sheet_by_name(name).to_python())
        longest = max(part.time for part in product.parts)
        for layout in "straight", "u":
            results = [
                takeapart.line(product, cycle=k * longest, layout=layout, time_limit=3, seed=seed)
                for k in (1, 1.5, 3)
            ]
            text = ", ".join(f"{result.value} (bound {result.bound:g})" for result in results)
            yield f"{name}, {len(product.parts)} tasks, {layout}: {text}", None


def _and_or_graph(rows):
    """Read a product from the rows of a sheet.

    A cell "7.8 1" makes task 8 a predecessor of task 7. The nearest heading above it, AND or OR,
    gives the kind of precedence.
    """
    header = next(row for row in rows if any(str(c).lower().startswith("task") for c in row))
    column = next(k for k, cell in enumerate(header) if str(cell).lower().startswith("task"))
    times = {}
    for row in rows[rows.index(header) + 1 :]:
        if row[column] == len(times) + 1:
            times[len(times) + 1] = row[column + 1]
    predecessors = {task: {"AND": [], "OR": []} for task in times}
    for cells in zip(*rows, strict=True):
        for cell in (str(cell).strip() for cell in cells):
            if cell in ("AND", "OR"):
                kind = cell
            elif arc := re.fullmatch(r"(\d+)\.(\d+)\s+1", cell):
                predecessors[int(arc[1])][kind].append(arc[2])
    return takeapart.Product(
        takeapart.Part(
            task, time=time, after=[*predecessors[task]["AND"], predecessors[task]["OR"]]
        )
        for task, time in times.items()
    )


def _solve_files(folder, seconds, seed, pattern="*.alb"):
    """Return the result for each file in `folder`, by name."""
    return {
        path.stem: takeapart.line(takeapart.load(path), time_limit=seconds, seed=seed)
        for path in sorted(folder.glob(pattern))
    }
