"""A comparison of algorithms as text, as CSV and as convergence curves."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from functools import partial
from statistics import fmean

from markupsafe import Markup

from takeapart.formats.output import csv_text
from takeapart.model.comparison import Comparison, RankTest, Standing
from takeapart.model.errors import printable
from takeapart.report.charts.clock import Clock
from takeapart.report.charts.line_chart import line_chart
from takeapart.report.charts.scales import Axis
from takeapart.report.wording import Row, counted, table_lines

_SIGNIFICANCE_LEVEL = 0.05
_CURVE_INTERVALS = 80  # the time intervals of a convergence curve, equal on a logarithmic axis


def describe_comparison(comparison: Comparison, clock: Clock) -> str:
    lines = [measure_sentence(comparison), "", *table_lines(standing_rows(comparison, clock))]
    if comparison.tests:
        lines += ["", *table_lines(rank_test_rows(comparison)), ""]
    return "\n".join([*lines, *remarks(comparison)])


def measure_sentence(comparison: Comparison) -> str:
    better = "more" if comparison.maximised else "less"
    return f"{comparison.measure.capitalize()}: {better} is better."


def remarks(comparison: Comparison) -> Iterator[str]:
    """The sentences below the tables."""
    if comparison.tests:
        yield "p is of the Mann-Whitney test, with Holm's correction."
    if comparison.interrupted:
        done = sum(len(standing.runs) for standing in comparison.standings)
        yield f"The comparison was interrupted after {counted(done, 'run')}."
    yield "Every plan is checked."


def standing_rows(comparison: Comparison, clock: Clock) -> list[Row]:
    write = partial(clock.value, comparison.measure)
    return [_standing_row(standing, write) for standing in comparison.standings]


def rank_test_rows(comparison: Comparison) -> list[Row]:
    return [
        {
            "better": test.better,
            "worse": test.worse,
            "wins": f"{test.wins:.0%}",
            "p": f"{test.p:.2g}",
            "note": _test_note(test),
        }
        for test in comparison.tests
    ]


def _test_note(test: RankTest) -> str:
    if test.wins == 0.5:
        return "a tie"
    return "not significant" if test.p >= _SIGNIFICANCE_LEVEL else ""


def _standing_row(standing: Standing, write: Callable[[float], str]) -> Row:
    statistics = {name: getattr(standing, name) for name in ("min", "max", "mean", "sd")}
    failed = sum(run.value is None for run in standing.runs)
    return {
        "algorithm": standing.algorithm,
        "runs": str(len(standing.runs)),
        **{
            name: "" if value is None else write(round(value, 9))
            for name, value in statistics.items()
        },
        "at best": f"{standing.at_best:.0%}",
        "seconds": f"{standing.seconds:.3f}",
        "no plan": str(failed or ""),
    }


def comparison_csv(comparison: Comparison) -> str:
    """Return a row for each algorithm, with its p-value against each of the others."""
    names = [standing.algorithm for standing in comparison.standings]
    p_values = {frozenset((test.better, test.worse)): test.p for test in comparison.tests}
    columns = "min", "max", "mean", "sd", "at_best", "seconds"
    header = ["algorithm", "measure", "runs", "no_plan", *columns, *(f"p {name}" for name in names)]
    rows = (
        [standing.algorithm, comparison.measure, len(standing.runs)]
        + [sum(run.value is None for run in standing.runs)]
        + [getattr(standing, column) for column in columns]
        + [p_values.get(frozenset((standing.algorithm, name))) for name in names]
        for standing in comparison.standings
    )
    return csv_text([header, *rows])


def curves_csv(comparison: Comparison) -> str:
    """Return the points of every algorithm's convergence curve."""
    rows = (
        (standing.algorithm, *point)
        for standing in comparison.standings
        for point in convergence_curve(standing)
    )
    return csv_text([("algorithm", "seconds", comparison.measure), *rows])


def curves_svg(comparison: Comparison, clock: Clock) -> Markup:
    size, title = 1.0, f"mean {comparison.measure}"
    if comparison.measure in clock.objectives:
        size, title = clock.unit.seconds, f"{title} in {clock.unit_in_words}"
    curves = {
        printable(standing.algorithm): [(at, v / size) for at, v in convergence_curve(standing)]
        for standing in comparison.standings
    }
    return line_chart(curves, Axis("seconds", log=True), Axis(title))


def convergence_curve(standing: Standing) -> Iterator[tuple[float, float]]:
    """Yield (seconds, mean best value) over an algorithm's runs.

    Runs that found no plan are left out. The curve starts when all the others have one.
    """
    runs = [run for run in standing.runs if run.progress]
    if not runs:
        return
    first, last = max(run.progress[0][0] for run in runs), max(run.seconds for run in runs)
    for step in range(_CURVE_INTERVALS + 1):
        now = (
            last
            if step == _CURVE_INTERVALS
            else first * (last / first) ** (step / _CURVE_INTERVALS)
        )
        positions = (bisect_right(run.progress, now, key=lambda point: point[0]) for run in runs)
        yield now, fmean(run.progress[i - 1][1] for run, i in zip(runs, positions, strict=True))
