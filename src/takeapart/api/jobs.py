"""The five jobs, as the public calls them and within a ready budget. Each plan passes the checker.

The searches are imported on first use: Numba takes a while to load, and reading, checking and
`--help` do without it.
"""

import logging
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias, TypeVar

import msgspec

from takeapart.api.inputs import File, Findings, as_shop, inspected, on_map, with_overrides
from takeapart.jobs.audit import audit
from takeapart.jobs.unused import require_readable
from takeapart.model.condition import warn_of_unpriced_tools
from takeapart.model.errors import InternalError
from takeapart.model.optional import warn_of_unreadable
from takeapart.model.product import Product
from takeapart.model.result import (
    CrewStep,
    LineStep,
    Plan,
    Progress,
    RecoverPlan,
    Result,
    SequenceStep,
    ShopPlan,
)
from takeapart.model.shop import Shop
from takeapart.report.wording import caveat
from takeapart.search.budget import Budget

R = TypeVar("R", bound=Result[Any])
Ids: TypeAlias = str | int | Iterable[str | int]
ProgressCallback: TypeAlias = Callable[[Progress], None]

_log = logging.getLogger("takeapart")


def sequence(
    product: Product,
    *,
    targets: Ids | None = None,
    done: Ids | None = None,
    damage: Findings | None = None,
    objective: str | None = None,
    settings: Mapping[str, object] | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: ProgressCallback | None = None,
) -> Result[Plan[SequenceStep]]:
    """The order in which one worker removes the parts at the least cost.

    `settings` beats the product's own, and `targets`, `done` and `objective` beat both.
    """
    product = with_overrides(product, settings, targets=targets, done=done, objective=objective)
    budget = Budget.of(time_limit, iterations, seed, threads, on_progress)
    return sequence_within(inspected(product, damage), algorithm, budget)


def crew(
    product: Product,
    *,
    workers: int | None = None,
    targets: Ids | None = None,
    done: Ids | None = None,
    damage: Findings | None = None,
    settings: Mapping[str, object] | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: ProgressCallback | None = None,
) -> Result[Plan[CrewStep]]:
    """Who removes which part and when, for the least makespan.

    `settings` beats the product's own, and `workers`, `targets` and `done` beat both.
    """
    product = with_overrides(product, settings, workers=workers, targets=targets, done=done)
    budget = Budget.of(time_limit, iterations, seed, threads, on_progress)
    return crew_within(inspected(product, damage), algorithm, budget)


def recover(
    product: Product,
    *,
    targets: Ids | None = None,
    done: Ids | None = None,
    damage: Findings | None = None,
    settings: Mapping[str, object] | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: ProgressCallback | None = None,
) -> Result[RecoverPlan]:
    """Which parts to take out, in what order, and where each goes, for the most profit.

    `targets` are demanded. `damage`, a file or findings, replaces the product's own.
    """
    product = with_overrides(product, settings, targets=targets, done=done)
    budget = Budget.of(time_limit, iterations, seed, threads, on_progress)
    return recover_within(inspected(product, damage), algorithm, budget)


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
    damage: Findings | None = None,
    settings: Mapping[str, object] | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: ProgressCallback | None = None,
) -> Result[Plan[LineStep]]:
    """The stations and workers of a line: one plan, or for several objectives their Pareto set.

    `settings` beats the product's own, and the arguments before it beat both.
    """
    product = with_overrides(
        with_overrides(product, settings),
        {"cycle": cycle, "stations": stations, "layout": layout, "objectives": objectives},
        ranked=ranked,
        targets=targets,
        done=done,
    )
    budget = Budget.of(time_limit, iterations, seed, threads, on_progress)
    return line_within(inspected(product, damage), algorithm, budget)


def shop(
    shop: Shop,
    *,
    vehicles: int | None = None,
    map: File | None = None,
    settings: Mapping[str, object] | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    on_progress: ProgressCallback | None = None,
) -> Result[ShopPlan]:
    """The machine and time of each step, and the route of each trip, for the least makespan.

    `settings` beats the shop's own, and `vehicles` beats both. `map` replaces its roads or travel.
    """
    shop = on_map(as_shop(shop), map).with_settings(**(settings or {}))
    budget = Budget.of(time_limit, iterations, seed, threads, on_progress)
    return shop_within(shop.with_settings(vehicles=vehicles), algorithm, budget)


def shop_within(shop: Shop, algorithm: str, budget: Budget) -> Result[ShopPlan]:
    from takeapart.jobs.shop.solve import solve

    return _passed(shop, solve(shop, algorithm, budget))


def recover_within(product: Product, algorithm: str, budget: Budget) -> Result[RecoverPlan]:
    from takeapart.jobs.recover.solve import solve

    return _as_found("recover", product, lambda found: solve(found, algorithm, budget))


def line_within(product: Product, algorithm: str, budget: Budget) -> Result[Plan[LineStep]]:
    from takeapart.jobs.line.solve import solve

    return _as_found("line", product, lambda found: solve(found, algorithm, budget))


def sequence_within(product: Product, algorithm: str, budget: Budget) -> Result[Plan[SequenceStep]]:
    from takeapart.jobs.sequence.solve import solve

    return _as_found("sequence", product, lambda found: solve(found, algorithm, budget))


def crew_within(product: Product, algorithm: str, budget: Budget) -> Result[Plan[CrewStep]]:
    from takeapart.jobs.crew.solve import solve, solve_alone

    def in_sequence(timed: Product) -> Result[Plan[SequenceStep]]:
        return sequence_within(timed, algorithm, budget)

    if product.settings.workers == 1 and algorithm == "auto":
        return _as_found("crew", product, lambda found: solve_alone(found, in_sequence))
    return _as_found("crew", product, lambda found: solve(found, algorithm, budget))


def _as_found(job: str, product: Product, solve: Callable[[Product], R]) -> R:
    """Plan on the damaged product. Findings that the input does not hold go into the result."""
    require_readable(job, product)
    if product.inspected:  # Whoever read the product has warned of its other faults.
        warn_of_unreadable([fault for fault in product.unreadable if fault.table == "damage"])
    found = product.as_found()
    warn_of_unpriced_tools(found)
    if text := caveat(found):
        _log.warning("%s Edit them, and clear the column estimated.", text)
    result = _passed(found, solve(found))
    recorded: dict[str, object] = {}
    if product.damage:
        recorded |= product.settings.pick(("hand_tool", "destructive_tool"))
    if product.inspected:
        recorded["damage"] = [finding.record() for finding in product.damage]
    return msgspec.structs.replace(result, settings={**result.settings, **recorded})


def _passed(subject: Product | Shop, result: R) -> R:
    if faults := audit(subject, result):
        raise InternalError(f"its plan fails the checker: {'; '.join(faults)}")
    return result
