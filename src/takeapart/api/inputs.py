"""Reads products and shops, and gives them their findings, maps and settings."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from takeapart import examples
from takeapart.formats import meshes
from takeapart.formats.maps import read_map
from takeapart.formats.source import read_findings, read_source
from takeapart.formats.tables.reading import Reading
from takeapart.model import optional
from takeapart.model.damage import Damage
from takeapart.model.errors import InputError
from takeapart.model.product import Product
from takeapart.model.shop import Shop

File: TypeAlias = str | os.PathLike[str]
Findings: TypeAlias = File | Iterable[Damage]


def load(source: File) -> Any:
    """Read a workbook, a folder of CSV files, one CSV file, a benchmark file, or `example:NAME`.

    Returns a `Product`, or a `Shop` if the input holds only that. A fault in what only `recover`
    or `line` uses, such as a price, draws a warning here, and an InputError from that job.
    """
    subject = read_source(locate(source), reading=Reading(optional.UNUSED_BY_SEQUENCE_AND_CREW))
    if isinstance(subject, Product):
        optional.warn_of_unreadable(subject.unreadable)
    return subject


def load_product(source: File) -> Product:
    """Read a product. Faults in optional columns go to its `unreadable`, for the job to judge."""
    return as_product(read_source(locate(source), reading=Reading(optional.OPTIONAL)))


def load_shop(source: File) -> Shop:
    """Read a shop, also from an input that holds a product too."""
    return as_shop(read_source(locate(source), "operations"))


def import_cad(
    source: File,
    folder: File,
    *,
    unit: str | None = None,
    tolerance: float | None = None,
    on_progress: Callable[[int, int], None] | None = None,
) -> Product:
    """Turn a STEP assembly, a glTF scene or a folder of meshes into a new folder of tables.

    `tolerance` is in millimetres. `on_progress` hears how many steps are done, and of how many.
    """
    from takeapart.cad import importing

    path = locate(source)
    if str(source).startswith(examples.PREFIX):
        path /= meshes.FOLDER
    importing.import_cad(path, Path(folder), unit, tolerance, on_progress)
    return as_product(load(Path(folder)))


def locate(source: File) -> Path:
    if source == "":
        raise InputError("the name of the input is empty")
    if isinstance(source, str) and source.startswith(examples.PREFIX):
        return examples.example_folder(source.removeprefix(examples.PREFIX))
    return Path(source)


def inspected(product: Product, damage: Findings | None) -> Product:
    if isinstance(damage, str | os.PathLike):
        return read_findings(locate(damage), product, Reading(optional.OPTIONAL))
    return product if damage is None else product.with_damage(damage)


def on_map(shop: Shop, map: File | None) -> Shop:
    return shop if map is None else shop.on_map(read_map(Path(map)))


def as_product(subject: Product | Shop) -> Product:
    if isinstance(subject, Shop):
        raise InputError('the input is a shop, but this job needs a product, with a table "parts"')
    require_kind(subject, Product, "takeapart.load")
    return subject


def as_shop(subject: Product | Shop) -> Shop:
    if isinstance(subject, Product):
        raise InputError('the input is a product, but a shop needs a table "operations"')
    require_kind(subject, Shop, "takeapart.load")
    return subject


def with_overrides(
    product: Product | Shop, settings: Mapping[str, object] | None, **named: object
) -> Product:
    given = {key: value for key, value in named.items() if value is not None}
    return as_product(product).with_settings(**{**(settings or {}), **given})


def require_kind(value: object, kind: type, reader: str) -> None:
    if not isinstance(value, kind):
        raise TypeError(f"expected a {kind.__name__}, not {type(value).__name__}; see {reader}")
