"""The sections on the crew, sequence and recovery papers, whose algorithms search removal orders.

DWOA is the discrete whale optimisation algorithm of the first two papers. Its rivals are the
algorithms with which those papers compare it.
"""

import math
from itertools import pairwise
from statistics import median

import takeapart
from benchmarks.generators import modular_product
from benchmarks.papers.page import SIGNIFICANCE, claims, table, verdict

# These two map an algorithm's name in the papers to its name for `takeapart.compare`.
_VARIANTS = {
    "DWOA-B": "dwoa:mutation=no:exchange=no",
    "DWOA-RPX": "dwoa:mutation=no",
    "DWOA-HM": "dwoa:exchange=no",
    "DWOA": "dwoa",
}
_RIVALS = {"GA": "ga", "STLBO": "stlbo", "SSO": "sso"}
# By example: the population, the generations, and the mean makespans in minutes from Tables 3 and
# 4 of Zhong et al. The means are in the order of `_VARIANTS` and then `_RIVALS`.
VALVES = {
    "valve-bypass": (40, 50, (9.322, 9.313, 9.313, 9.312, 9.319, 9.316, 9.313)),
    "valve-maintenance-seal": (40, 100, (15.00, 13.85, 13.34, 13.33, 14.03, 14.54, 13.34)),
    "valve-working-seal": (60, 100, (21.55, 20.55, 20.40, 20.31, 20.61, 21.53, 20.57)),
}
_COLUMNS = ["min", "max", "mean", "sd", "at best", "seconds"]


def sequence_product(size):
    """Return a made-up product of `size` parts, with the objective of Gu (2022)."""
    return modular_product(size, 1).with_settings(objective="changes")


def crew_section(_, cap_runs):
    """Yield the section that reruns the valve experiments of Zhong et al. (2024)."""
    yield "## Crew: Zhong et al. (2024)"
    yield (
        f"Each algorithm gets {cap_runs(100)} runs at the paper's settings, with two workers. "
        "Makespans are in minutes. DWOA-B is the basic algorithm. DWOA-RPX adds pairwise exchange, "
        "DWOA-HM adds heuristic mutation, and DWOA has both. Its rivals are GA, STLBO and SSO."
    )
    algorithms, rows, comparisons = _VARIANTS | _RIVALS, [], {}
    for case, (population, generations, printed_means) in VALVES.items():
        comparisons[case] = takeapart.compare(
            "crew",
            takeapart.load(f"example:{case}"),
            algorithms.values(),
            runs=cap_runs(100),
            settings={"population": population},
            iterations=generations,
        )
        standings = comparisons[case].standings
        for name, standing, mean in zip(algorithms, standings, printed_means, strict=True):
            rows.append([case.removeprefix("valve-"), name, *_cells(standing, 60), mean])
    yield table(["valve", "algorithm", *_COLUMNS, "the paper's mean"], rows)
    seconds = _by_algorithm(comparisons["valve-working-seal"])["dwoa"].seconds
    yield f"A run of DWOA on the working seal takes {seconds:.2f} s. The paper reports 17 s."
    basic, exchange, mutation, full = _VARIANTS.values()
    yield claims(
        beats_claim("Pairwise exchange improves the basic DWOA", comparisons, exchange, basic),
        beats_claim("Heuristic mutation improves the basic DWOA", comparisons, mutation, basic),
        beats_claim("Both together beat exchange alone", comparisons, full, exchange),
        beats_claim("Both together beat mutation alone", comparisons, full, mutation),
        *_rival_claims(comparisons),
        _at_best_claim(comparisons, 64, 95),
    )


def sequence_section(_, cap_runs):
    """Yield the section that reruns the experiments of Gu (2022) on made-up products."""
    yield "## Sequence: Gu (2022)"
    yield (
        "The table gives the objective `changes` on two made-up products. Each algorithm gets "
        f"{cap_runs(100)} runs of 100 generations, with the paper's populations of 40 and 60."
    )
    algorithms, rows, comparisons = {"DWOA": "dwoa"} | _RIVALS, [], {}
    for size, population in (30, 40), (60, 60):
        comparisons[size] = takeapart.compare(
            "sequence",
            sequence_product(size),
            algorithms.values(),
            runs=cap_runs(100),
            settings={"population": population},
        )
        for name, standing in zip(algorithms, comparisons[size].standings, strict=True):
            rows.append([size, name, *_cells(standing, 1)])
    yield table(["parts", "algorithm", *_COLUMNS], rows)
    yield claims(*_rival_claims(comparisons), _at_best_claim(comparisons, 38, 47))


def recovery_section(*_):
    """Yield the section that reruns the depth procedure of Wang et al. (2022) on the reducer."""
    yield "## Recovery: Wang et al. (2022)"
    yield (
        "The table gives the reducer's profit at each depth, from one run of `aga`. Beside it is "
        "the best possible profit at that depth, from the algorithm `depth`."
    )
    product = takeapart.load("example:reducer")
    genetic, best = (takeapart.recover(product, algorithm=a).plan.depths for a in ("aga", "depth"))
    rows = [
        [aga.targets, aga.added or "", aga.removed, f"{aga.profit:.1f}", f"{optimum.profit:.1f}"]
        for aga, optimum in zip(genetic, best, strict=True)
    ]
    yield table(["targets", "part added", "parts removed", "`aga`", "best"], rows)
    gains = [later.profit - depth.profit for depth, later in pairwise(best)]
    above_required = sum(depth.profit > best[0].profit for depth in best[1:])
    yield claims(
        (
            "Profit does not grow evenly with depth",
            f"one more target adds between {min(gains):.1f} and {max(gains):.1f}",
            max(gains) > 2 * min(gains),
        ),
        (
            "Every greater depth beats taking only what is required",
            f"{above_required} of {len(gains)} do",
            above_required == len(gains),
        ),
    )


def _cells(standing, unit):
    """Return an algorithm's cells for `_COLUMNS`. Objective values are divided by `unit`."""
    values = standing.min, standing.max, standing.mean, standing.sd or 0.0
    return [
        *(f"{value / unit:.2f}" for value in values),
        f"{standing.at_best:.0%}",
        f"{standing.seconds:.3f}",
    ]


def _by_algorithm(comparison):
    return {standing.algorithm: standing for standing in comparison.standings}


def beats_claim(claim, comparisons, better, worse):
    """Return the row for a claim that algorithm `better` beats `worse` in every comparison."""
    outcomes = [
        (test.better, test.worse, test.p < SIGNIFICANCE)
        for comparison in comparisons.values()
        for test in comparison.tests
    ]
    wins, losses = outcomes.count((better, worse, True)), outcomes.count((worse, better, True))
    leads, cases = wins + outcomes.count((better, worse, False)), len(comparisons)
    text = f"better on {wins} of {cases} cases and worse on {losses}, at p < {SIGNIFICANCE}"
    return claim, text, verdict(wins == cases, leads == cases)


def _rival_claims(comparisons):
    """Yield the rows for the claims that DWOA is better, steadier and faster than its rivals."""
    for name, rival in _RIVALS.items():
        yield beats_claim(f"DWOA beats {name}", comparisons, "dwoa", rival)
    claim = "DWOA varies less than its rivals"
    yield _lowest_claim(claim, comparisons, lambda standing, _: standing.sd or 0)
    claim = "DWOA takes the fewest seconds to reach the worst rival's mean"
    yield _lowest_claim(claim, comparisons, _seconds_to_worst_mean)


def _lowest_claim(claim, comparisons, measure):
    """Return the row for a claim that DWOA has a lower `measure` than every rival in every case.

    `measure` takes one algorithm's standing, and all standings of the case by algorithm.
    """
    cases = [_by_algorithm(comparison) for comparison in comparisons.values()]
    wins = sum(
        all(measure(case["dwoa"], case) < measure(case[name], case) for name in _RIVALS.values())
        for case in cases
    )
    return claim, f"on {wins} of {len(cases)} cases", wins == len(cases)


def _at_best_claim(comparisons, low, high):
    """Return the row for a claim that `low` to `high` per cent of DWOA's runs reach the best."""
    shares = [_by_algorithm(comparison)["dwoa"].at_best for comparison in comparisons.values()]
    return (
        f"DWOA reaches the best value in {low} to {high}% of its runs",
        ", ".join(f"{share:.0%}" for share in shares),
        all(share >= low / 100 for share in shares),
    )


def _seconds_to_worst_mean(standing, case):
    """Return the median time that an algorithm's runs take to reach the worst rival's mean."""
    worst_mean = max(case[name].mean for name in _RIVALS.values())
    return median(
        next((seconds for seconds, value in run.progress if value <= worst_mean), math.inf)
        for run in standing.runs
    )
