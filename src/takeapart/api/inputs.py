"""Reads products and shops, and applies the damage, map and settings that a caller gives."""

import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias, cast

from takeapart import examples
from takeapart.formats import meshes
from takeapart.formats.maps import read_map
from takeapart.formats.sheets.frames import Frame, is_frame
from takeapart.formats.source import Frames, read_findings, read_source
from takeapart.formats.tables.reading import Reading
from takeapart.model import optional
from takeapart.model.damage import Damage
from takeapart.model.errors import InputError
from takeapart.model.origin import ReadOptions
from takeapart.model.product import Product
from takeapart.model.shop import Shop
from takeapart.registry.job import AnyJob

File: TypeAlias = str | os.PathLike[str]
Findings: TypeAlias = File | Frame | Iterable[Damage]


def load(
    source: File | Frames,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    time_unit: str | None = None,
) -> Any:
    """Read a product, or a shop if the input holds no product.

    A fault in a column that only `crew`, `recover` or `line` uses, such as a price, is logged as a
    warning here. The job that needs the column then raises the error.

    Args:
        source: The path of a workbook, a folder of CSV files, one CSV file, a project file or a
            benchmark file; or "example:NAME" for an example that ships with takeapart. Or a pandas
            or Polars frame, or a mapping of table names to frames. "settings" may be a dict.
        sheet: The sheet, the frame or the CSV file of a folder that holds the main table. By
            default it is recognised.
        columns: The header of any field that is not recognised rightly, such as {"after": "Folgt"}.
            An empty header leaves the field unread.
        time_unit: The unit of times that are bare numbers, such as "min", "h" or "d".

    Returns:
        A `Product`, or a `Shop`.

    Raises:
        InputError: The input cannot be read. The message has a line for each fault, with its place.
        TypeError: `source` is neither a path, a frame nor a mapping of frames.
    """
    deferred = (
        optional.UNUSED_BY_SEQUENCE_AND_CREW | optional.CREW | optional.SPREAD | optional.PROGRESS
    )
    reading = Reading(deferred, ReadOptions.of(sheet, columns, time_unit))
    subject = read_source(_path_or_frames(source), reading=reading)
    if isinstance(subject, Product):
        optional.warn_of_unreadable(subject.unreadable)
    return subject


def load_shop(
    source: File | Frames,
    *,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    time_unit: str | None = None,
) -> Shop:
    """Read a shop, also from an input that holds a product too.

    Args:
        source: The path of a workbook, a folder of CSV files, one CSV file or a benchmark file; or
            "example:NAME" for an example that ships with takeapart. Or frames, as for `load`.
        sheet: The sheet, the frame or the CSV file of a folder that holds the operations. By
            default it is recognised.
        columns: The header of any field that is not recognised rightly, such as {"job": "Los"}.
            An empty header leaves the field unread.
        time_unit: The unit of times that are bare numbers, such as "min", "h" or "d".

    Returns:
        The `Shop`.

    Raises:
        InputError: The input cannot be read, or it has no table "operations".
        TypeError: `source` is neither a path, a frame nor a mapping of frames.
    """
    return read_shop(source, ReadOptions.of(sheet, columns, time_unit))


def import_cad(
    source: File,
    folder: File,
    *,
    unit: str | None = None,
    tolerance: float | None = None,
    base: str | int | None = None,
    whole: str | Iterable[str] = (),
    dismantle: str | Iterable[str] = (),
    lift: str | Iterable[str] = (),
    on_progress: Callable[[int, int], None] | None = None,
) -> Product:
    """Turn a CAD model into the tables of a product: its parts, contacts and blocking.

    The times and tools in the tables are estimates. This function needs the extra "cad".

    Args:
        source: The path of a STEP assembly, a glTF scene or a folder of meshes.
        folder: Where to write the tables and meshes. It must be empty, or not exist yet.
        unit: The unit of length of meshes: "mm", "cm", "m", "in" or "ft". The default is "mm", and
            "m" for glTF. A STEP file names its unit itself.
        tolerance: Bodies that overlap or stand apart by up to this many millimetres only touch. By
            default it depends on their size.
        base: The name or the id of the part that stays to the end. By default it is chosen by its
            name and size.
        whole: The name of a subassembly that becomes one part, or a list of such names. Bought
            units that cannot come apart, such as bearings, become one part anyway.
        dismantle: The name of a subassembly that is taken apart although it seems to be such a
            unit, or a list of such names.
        lift: The name of a subassembly that is lifted out in one piece before it is taken apart, a
            list of such names, or "all". `recover` can then sell it whole.
        on_progress: Is called with the number of steps that are done, and the number of all steps.

    Returns:
        The `Product` that the new tables describe.

    Raises:
        InputError: The model cannot be read, the folder cannot be written, a name is not in the
            model, or the extra is missing.
    """
    from takeapart.cad import importing

    path = locate(source)
    if str(source).startswith(examples.PREFIX):
        path /= meshes.MESH_FOLDER
    names = (
        [given] if isinstance(given, str) else [*map(str, given)]
        for given in (whole, dismantle, lift)
    )
    options = importing.Options(unit, tolerance, None if base is None else str(base), *names)
    importing.import_cad(path, Path(folder), options, on_progress)
    return as_product(load(Path(folder)))


def read_shop(source: File | Frames, options: ReadOptions | None = None) -> Shop:
    return as_shop(read_source(_path_or_frames(source), "operations", Reading(options=options)))


def load_product(source: File, options: ReadOptions | None = None) -> Product:
    """Read a product, and keep faults in its optional columns in `unreadable` without a warning."""
    return as_product(read_source(locate(source), reading=Reading(optional.OPTIONAL, options)))


def load_for(job: AnyJob, source: File, options: ReadOptions | None = None) -> Product | Shop:
    """Read the product or the shop that a job plans for, and warn of unreadable columns."""
    if job.subject_type is Shop:
        return read_shop(source, options)
    product = load_product(source, options)
    optional.warn_of_unreadable(product.unreadable)
    return product


def prepare(
    job: AnyJob,
    subject: Product | Shop,
    settings: Mapping[str, object] | None,
    damage: Findings | None = None,
    map: File | None = None,
) -> Product | Shop:
    """Apply settings, and damage or a map, in the way that the job's public function does."""
    refuse_wrong_attachment(job, damage=damage, map=map)
    if job.subject_type is Shop:
        return with_map(as_shop(subject), map).with_settings(**(settings or {}))
    product = with_damage(with_overrides(subject, settings), damage)
    require_readable(job, product)
    return product


def refuse_wrong_attachment(job: AnyJob, **attachments: object) -> None:
    """Raise InputError if a shop is given damage, or a product a map."""
    for name, attachment in attachments.items():
        if attachment is not None and name != job.attachment:
            raise InputError(f"{job.name} takes no {name}")


def require_readable(job: AnyJob, product: Product) -> None:
    """Raise InputError if a column or table that the job uses could not be read."""
    unused = job.unused_columns(product) | optional.LABELS | job.optional_spreads(product)
    if faults := [fault for fault in product.unreadable if optional.name_of(fault) not in unused]:
        raise InputError(*faults)


def locate(source: File) -> Path:
    """The path of an input, which may be given as "example:NAME"."""
    if source == "":
        raise InputError("the name of the input is empty")
    if isinstance(source, str) and source.startswith(examples.PREFIX):
        return examples.example_folder(source.removeprefix(examples.PREFIX))
    return Path(source)


def _path_or_frames(source: File | Frames) -> Path | Frames:
    if isinstance(source, str | os.PathLike):
        return locate(source)
    if not is_frame(source) and not isinstance(source, Mapping):
        kind = type(source).__name__
        raise TypeError(f"expected a path, a frame or a mapping of frames, not {kind}")
    return source


def with_damage(product: Product, damage: Findings | None) -> Product:
    """The product with the findings of a file, a frame or a list in place of its table "damage"."""
    reading = Reading(optional.OPTIONAL, ReadOptions(time_unit=product.origin.options.time_unit))
    if isinstance(damage, str | os.PathLike):
        return read_findings(locate(damage), product, reading)
    if is_frame(damage):
        return read_findings(damage, product, reading)
    return product if damage is None else product.with_damage(cast(Iterable[Damage], damage))


def with_map(shop: Shop, map: File | None) -> Shop:
    """The shop with the roads of a map file in place of its tables "roads" or "travel"."""
    return shop if map is None else shop.on_map(read_map(Path(map)))


def with_overrides(
    product: Product | Shop, settings: Mapping[str, object] | None, **arguments: object
) -> Product:
    """The `arguments` that are not None override `settings`, which overrides `product.settings`."""
    given = {key: value for key, value in arguments.items() if value is not None}
    return as_product(product).with_settings(**{**(settings or {}), **given})


def as_product(subject: Product | Shop) -> Product:
    if isinstance(subject, Shop):
        raise InputError('the input is a shop, but this job needs a product, with a table "parts"')
    require_type(subject, Product, "takeapart.load")
    return subject


def as_shop(subject: Product | Shop) -> Shop:
    if isinstance(subject, Product):
        raise InputError('the input is a product, but a shop needs a table "operations"')
    require_type(subject, Shop, "takeapart.load")
    return subject


def require_type(value: object, expected: type, reader: str) -> None:
    """Raise TypeError for a wrong argument, such as a path, and name the function that reads it."""
    if not isinstance(value, expected):
        raise TypeError(f"expected a {expected.__name__}, not {type(value).__name__}; see {reader}")
