"""Checks, writes and reads results."""

import os
from pathlib import Path
from typing import Any

from takeapart.api.inputs import (
    File,
    Findings,
    as_shop,
    inspected,
    on_map,
    require_kind,
    with_overrides,
)
from takeapart.formats.output import require_writable, write_whole
from takeapart.formats.plans import open_plan, read_rows
from takeapart.formats.results import read_results, recorded_damage, respelt
from takeapart.jobs.audit import audit
from takeapart.jobs.edits import retimed
from takeapart.jobs.unused import require_readable
from takeapart.model import values
from takeapart.model.errors import Fault, InputError, NoPlanError, quoted
from takeapart.model.product import Product
from takeapart.model.result import (
    Result,
)
from takeapart.model.shop import Shop
from takeapart.report import files


def load_results(path: File) -> list[Result[Any]]:
    """Read a result file. It holds one result, or one for each size of a crew or a fleet."""
    return read_results(Path(path))


def check(
    product: Product | Shop,
    result: Result[Any],
    *,
    map: File | None = None,
    damage: Findings | None = None,
) -> list[str]:
    """The rules that a result breaks, under the settings that it records.

    `map` and `damage` take the place of those that it records.
    """
    return audit(*planned_for(product, result, map, damage))


def save(
    product: Product | Shop,
    result: Result[Any],
    path: File,
    *,
    plan: int = 1,
    map: File | None = None,
) -> None:
    """Write a result as its suffix says: `.html`, `.xlsx`, `.glb` or `.json`.

    `plan` picks one of a set. `map` takes the place of the one that the result records.
    """
    suffix = values.choice(Path(path).suffix, "the suffix", files.SUFFIXES)
    subject, result = _sound(*planned_for(product, result, map, None))
    require_writable(Path(path))
    number = values.whole(plan, "the plan", maximum=len(result.plans))
    write_whole(Path(path), files.rendered(suffix, subject, result, number))


def retime(product: Product | Shop, workbook: File, *, map: File | None = None) -> Result[Any]:
    """The plan in a workbook that `save` wrote and someone edited.

    Raises NoPlanError, with a line for each, if it breaks rules.
    """
    if (opened := open_plan(Path(workbook))) is None:
        raise InputError(Fault("is not a workbook", str(workbook)))
    subject, before = planned_for(product, opened[0], map, None)
    return _sound(subject, retimed(subject, before, read_rows(opened[1], subject, before.job)))[1]


def planned_for(
    subject: Product | Shop, result: Result[Any], map: File | None, damage: Findings | None
) -> tuple[Product | Shop, Result[Any]]:
    """The input as a result was planned for, and the result in its terms."""
    require_kind(result, Result, "takeapart.load_results")
    settings = dict(result.settings)
    if result.job != "shop":
        recorded = settings.pop("damage", None)
        if damage is None and recorded is not None:
            damage = recorded_damage(recorded)
        product = inspected(with_overrides(subject, settings), damage).as_found()
        require_readable(result.job, product)
        return product, respelt(result, product.id_of)
    shop, recorded = as_shop(subject), settings.pop("map", None)
    if map is None and recorded is not None:
        if not os.path.isfile(map := str(recorded)):
            raise InputError(
                f"the plan is for the map {quoted(map)}, which is not here; name it with --map"
            )
    return on_map(shop, map).with_settings(**settings), result


def _sound(subject: Product | Shop, result: Result[Any]) -> tuple[Product | Shop, Result[Any]]:
    if faults := audit(subject, result):
        raise NoPlanError("\n".join(faults))
    return subject, result
