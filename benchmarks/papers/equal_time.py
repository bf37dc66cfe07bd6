"""The section that compares `auto` with the papers' algorithms under equal time limits."""

from statistics import mean

import takeapart
from benchmarks.papers.orders import VALVES, beats_claim, sequence_product
from benchmarks.papers.page import claims, table
from benchmarks.papers.shops import run_shops
from benchmarks.sequence_and_crew import best_known


def equal_time_section(data, cap_runs):
    """Yield the section, which also retests the claims of Gu (2022) at equal time."""
    yield "## `auto` at equal time"
    yield (
        "The figures are means over runs on one thread. Each time limit is about what the paper's "
        "algorithm needs at the paper's settings. For shops, the figure is the mean gap to the "
        "best known value."
    )
    # Each case has a name, a job, a product, a time limit in seconds and a number of runs.
    cases = [
        *((name, "crew", takeapart.load(f"example:{name}"), 0.15, 30) for name in VALVES),
        *((f"{n} parts, one worker", "sequence", sequence_product(n), 0.05, 30) for n in (30, 60)),
        ("reducer", "recover", takeapart.load("example:reducer"), 0.1, 30),
        ("car", "line", takeapart.load("example:car"), 4, 10),
    ]
    rows, losses, sequence_comparisons = [], [], {}
    for case, job, product, limit, runs in cases:
        comparison = takeapart.compare(job, product, runs=cap_runs(runs), time_limit=limit)
        if job == "sequence":
            sequence_comparisons[case] = comparison
        means = {s.algorithm: s.mean for s in comparison.standings if s.algorithm != "depth"}
        rows.append(_row(f"{case}: {comparison.measure}", limit, cap_runs(runs), means, ".5g"))
        sign = -1 if comparison.maximised else 1
        losses += [(case, a) for a in means if sign * (means["auto"] - means[a]) > 1e-9]
    for case, suffix, limit in ("bilge_ulusoy", "dat", 0.05), ("lyu", "data", 0.5):
        best = best_known(data, f"shop/{case}")
        paths = [data / f"shop/{case}/{name}.{suffix}" for name in best]
        algorithms = dict.fromkeys(("auto", "iwoa", "woa"))
        makespans = run_shops(paths, algorithms, cap_runs(2), time_limit=limit)
        means = {
            a: mean(mean(makespans[name, a]) / best[name] - 1 for name in best) for a in algorithms
        }
        rows.append(_row(f"{case}, {len(paths)} files", limit, cap_runs(2), means, ".2%"))
        losses += [(case, a) for a in means if means["auto"] > means[a]]
    yield table(["case", "limit", "runs", "`auto`", "the others"], rows)
    if losses:
        winners = ", ".join(f"`{algorithm}` on {case}" for case, algorithm in losses)
        yield f"These algorithms have a better mean than `auto`: {winners}."
    else:
        yield "No algorithm has a better mean than `auto` on any case."
    yield claims(
        *(
            beats_claim(
                f"Gu: for one worker, `dwoa` beats `{rival}` at equal time",
                sequence_comparisons,
                "dwoa",
                rival,
            )
            for rival in ("ga", "stlbo", "sso")
        )
    )


def _row(case, limit, runs, means, number_format):
    others = ", ".join(
        f"`{name}` {value:{number_format}}" for name, value in means.items() if name != "auto"
    )
    return [case, f"{limit:g} s", runs, format(means["auto"], number_format), others]
