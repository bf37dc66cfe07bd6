"""What `compare` returns. The fields are the keys of its JSON."""

import msgspec

from takeapart.model.display import as_html
from takeapart.model.result import json_of


class Run(msgspec.Struct, frozen=True):
    """One run of an algorithm.

    Attributes:
        seed: Its seed.
        value: Its value in the comparison's measure, or None if it found no plan.
        seconds: The wall time of its search.
        progress: Each improvement, as (seconds, value).
        points: The objective values of each of its plans.
    """

    seed: int
    value: float | None
    seconds: float
    progress: tuple[tuple[float, float], ...] = ()
    points: tuple[tuple[float, ...], ...] = ()


class Standing(msgspec.Struct, frozen=True):
    """The statistics of one algorithm over its runs.

    Attributes:
        algorithm: Its name, with any parameters.
        min: The least value. Like the next three, it counts only the runs that found a plan.
        max: The greatest value.
        mean: The mean value.
        sd: The sample standard deviation, or None for fewer than two values.
        at_best: The share of its runs that reached the best value of any algorithm.
        seconds: The mean time of a run.
        runs: Each `Run`, by seed.
    """

    algorithm: str
    min: float | None
    max: float | None
    mean: float | None
    sd: float | None
    at_best: float
    seconds: float
    runs: tuple[Run, ...]


class RankTest(msgspec.Struct, frozen=True):
    """The Mann-Whitney test of two algorithms.

    Attributes:
        better: The algorithm whose runs win more often.
        worse: The other one.
        wins: The chance that a run of `better` beats a run of `worse`. A tie counts as half.
        p: The two-sided p-value, with Holm's correction for the number of tests.
    """

    better: str
    worse: str
    wins: float
    p: float


class Comparison(msgspec.Struct, frozen=True, kw_only=True, dict=True):
    """Algorithms compared over several seeds.

    Attributes:
        format: The version of the comparison's JSON.
        job: The name of the job.
        measure: What is compared: the objective, or "hypervolume" for Pareto sets.
        maximised: Whether a greater measure is better.
        objectives: The names of the objectives.
        standings: For each algorithm, its name as `algorithm`, the `min`, `max`, `mean` and `sd` of
            the measure, the share of runs `at_best`, the mean `seconds`, and its `runs`.
        tests: For each pair of algorithms, which is `better` and which `worse`, the chance that the
            better one `wins`, and the `p` of a Mann-Whitney test.
        interrupted: Whether a KeyboardInterrupt ended the comparison before all runs were done.
    """

    format: int = 1
    job: str
    measure: str
    maximised: bool
    objectives: tuple[str, ...]
    standings: tuple[Standing, ...]
    tests: tuple[RankTest, ...]
    interrupted: bool = False

    def to_json(self) -> str:
        """Return the comparison as JSON text."""
        return json_of(self)

    def _repr_html_(self) -> str | None:
        return as_html(self)
