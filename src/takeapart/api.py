"""The public functions, and the jobs within a ready budget. Every plan has passed the checker.

The searches are imported on first use: Numba takes a while to load, and reading, checking and
`--help` do without it.
"""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from takeapart import examples
from takeapart.formats.results import read_results
from takeapart.formats.source import read_source
from takeapart.jobs.audit import audit
from takeapart.model.errors import InputError
from takeapart.model.product import Product
from takeapart.model.result import CrewStep, LineStep, Plan, Progress, Result, SequenceStep
from takeapart.search.budget import Budget

R = TypeVar("R", bound=Result[Any])
Ids: TypeAlias = str | int | Iterable[str | int]
Watcher: TypeAlias = Callable[[Progress], None]


def load(source: str | os.PathLike[str]) -> Product:
    """Read a workbook, a folder of CSV files, one CSV file, a benchmark file, or `example:NAME`."""
    return read_source(locate(source))


def locate(source: str | os.PathLike[str]) -> Path:
    if source == "":
        raise InputError("the name of the input is empty")
    if isinstance(source, str) and source.startswith(examples.PREFIX):
        return examples.example_folder(source.removeprefix(examples.PREFIX))
    return Path(source)


def load_results(path: str | os.PathLike[str]) -> list[Result[Any]]:
    """Read a result file. It holds one result, or one for each crew size."""
    return read_results(Path(path))


def sequence(
    product: Product,
    *,
    targets: Ids | None = None,
    done: Ids | None = None,
    objective: str | None = None,
    settings: Mapping[str, object] | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: Watcher | None = None,
) -> Result[Plan[SequenceStep]]:
    """The order in which one worker removes the parts at the least cost.

    `settings` beats the product's own, and `targets`, `done` and `objective` beat both.
    """
    product = _settled(product, settings, targets=targets, done=done, objective=objective)
    budget = Budget.of(time_limit, iterations, seed, threads, on_progress)
    return sequence_within(product, algorithm, budget)


def crew(
    product: Product,
    *,
    workers: int | None = None,
    targets: Ids | None = None,
    done: Ids | None = None,
    settings: Mapping[str, object] | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: Watcher | None = None,
) -> Result[Plan[CrewStep]]:
    """Who removes which part and when, for the least makespan.

    `settings` beats the product's own, and `workers`, `targets` and `done` beat both.
    """
    product = _settled(product, settings, workers=workers, targets=targets, done=done)
    return crew_within(
        product, algorithm, Budget.of(time_limit, iterations, seed, threads, on_progress)
    )


def line(
    product: Product,
    *,
    cycle: float | None = None,
    stations: int | None = None,
    layout: str | None = None,
    objectives: str | Iterable[str] | None = None,
    ranked: bool | None = None,
    targets: Ids | None = None,
    done: Ids | None = None,
    settings: Mapping[str, object] | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: Watcher | None = None,
) -> Result[Plan[LineStep]]:
    """The stations and workers of a line: one plan, or for several objectives their Pareto set.

    `settings` beats the product's own, and the arguments before it beat both.
    """
    product = _settled(
        _settled(product, settings),
        {"cycle": cycle, "stations": stations, "layout": layout, "objectives": objectives},
        ranked=ranked,
        targets=targets,
        done=done,
    )
    budget = Budget.of(time_limit, iterations, seed, threads, on_progress)
    return line_within(product, algorithm, budget)


def line_within(product: Product, algorithm: str, budget: Budget) -> Result[Plan[LineStep]]:
    from takeapart.jobs.line.solve import solve

    return _passed(product, solve(product, algorithm, budget))


def sequence_within(product: Product, algorithm: str, budget: Budget) -> Result[Plan[SequenceStep]]:
    from takeapart.jobs.sequence.solve import solve

    return _passed(product, solve(product, algorithm, budget))


def crew_within(product: Product, algorithm: str, budget: Budget) -> Result[Plan[CrewStep]]:
    from takeapart.jobs.crew.solve import solve, solve_alone

    if product.settings.workers == 1 and algorithm == "auto":
        result = solve_alone(product, lambda timed: sequence_within(timed, algorithm, budget))
    else:
        result = solve(product, algorithm, budget)
    return _passed(product, result)


def check(product: Product, result: Result[Any]) -> list[str]:
    """The rules that a result breaks, under the settings that it records."""
    _require(result, Result, "takeapart.load_results")
    return audit(_settled(product, result.settings), result)


def _settled(product: Product, settings: Mapping[str, object] | None, **named: object) -> Product:
    _require(product, Product, "takeapart.load")
    given = {key: value for key, value in named.items() if value is not None}
    return product.with_settings(**{**(settings or {}), **given})


def _require(value: object, kind: type, reader: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"expected a {kind.__name__}, not {type(value).__name__}; see {reader}")


def _passed(product: Product, result: R) -> R:
    if faults := audit(product, result):
        raise RuntimeError(f"a bug in takeapart: its plan fails the checker: {'; '.join(faults)}")
    return result
