"""The five jobs by name."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

from takeapart import api
from takeapart.jobs.unused import require_readable
from takeapart.model import values
from takeapart.model.errors import InputError, NoPlanError
from takeapart.model.optional import warn_of_unreadable
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.shop import Shop
from takeapart.search.algorithm import Algorithm
from takeapart.search.budget import Budget

JOBS: Mapping[str, Callable[[Any, str, Budget], Result[Any]]] = {
    "sequence": api.sequence_within,
    "crew": api.crew_within,
    "recover": api.recover_within,
    "line": api.line_within,
    "shop": api.shop_within,
}


def job_named(name: str) -> str:
    return values.choice(name, "the job", list(JOBS))


def algorithms_of(job: str) -> Mapping[str, Algorithm[Any]]:
    table: Mapping[str, Algorithm[Any]] = import_module(f"takeapart.jobs.{job}.solve").ALGORITHMS
    return table


def load_for(job: str, source: api.File) -> Product | Shop:
    if job == "shop":
        return api.load_shop(source)
    product = api.load_product(source)
    warn_of_unreadable(product.unreadable)
    return product


def prepared(
    job: str,
    subject: Product | Shop,
    settings: Mapping[str, object] | None,
    damage: api.Findings | None,
    map: api.File | None,
) -> Product | Shop:
    """The input as the job's function would plan for it."""
    if (damage if job == "shop" else map) is not None:
        raise InputError(f"{job} takes no {'damage' if job == 'shop' else 'map'}")
    if job == "shop":
        return api.on_map(api.as_shop(subject), map).with_settings(**(settings or {}))
    product = api.inspected(api.as_product(subject).with_settings(**(settings or {})), damage)
    require_readable(job, product)
    return product


def solve_or_abort(
    job: str, subject: Product | Shop, algorithm: str, budget: Budget
) -> Result[Any]:
    """Run a job. Raise KeyboardInterrupt if it was interrupted, so that the whole study ends."""
    result = JOBS[job](subject, algorithm, budget)
    if result.stopped == "interrupted":
        raise KeyboardInterrupt
    return result


def warm_up(job: str, subject: Product | Shop, algorithm: str) -> None:
    """Compile, and hear of bad input, once and before the work is spread."""
    with suppress(NoPlanError):
        solve_or_abort(job, subject, algorithm, Budget.of(time_limit=0))
