"""The files that a batch writes for all its units together: a page, and the operations."""

import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from takeapart import api, examples
from takeapart.formats.output import require_writable, write_atomically
from takeapart.formats.source import input_files, refuse_table_in_input
from takeapart.jobs.recover.rework import unrouted_warning
from takeapart.model.errors import Fault, InputError
from takeapart.model.product import Product
from takeapart.model.shop_rows import MAX_STEPS
from takeapart.registry.job import AnyJob
from takeapart.report.operations import batch_operations, operations_csv
from takeapart.report.units import Tally, Unit
from takeapart.report.wording import counted
from takeapart.studies.batch_folder import BatchFolder
from takeapart.studies.batch_items import BatchItem

_log = logging.getLogger("takeapart")


def prepare_reports(pages: list[Path], operations: Path | None, items: Sequence[BatchItem]) -> None:
    """Refuse files that cannot be written. `pages` begins with the one in the batch's folder.

    That one is deleted, so that an interrupted batch does not leave a page of other results.
    """
    given = {api.locate(path) for item in items for path in (item.source, item.damage) if path}
    inputs = input_files(given)
    own_files = {pages[0].with_name(f"{item.name}.json") for item in items}
    own_files.add(pages[0].with_suffix(".csv"))
    for path in filter(None, [*pages, operations]):
        require_writable(path, inputs)
        if path.resolve() in map(Path.resolve, own_files):
            raise InputError(Fault("is one of the batch's own files; name another", str(path)))
    if operations:
        refuse_table_in_input(operations, given)
    pages[0].unlink(missing_ok=True)


def write_page(
    job: AnyJob, folder: BatchFolder, load: Callable[[str], Product], paths: list[Path]
) -> None:
    """Write the page of the units that have results. `load` reads an item's input."""
    from takeapart.report.page.build import render_units_page

    names: dict[str, dict[str, str]] = {}  # by input
    tally = Tally([item.name for item in folder.errors])

    def units() -> Iterator[Unit[Any]]:
        for item, result in folder.results():
            if item.source not in names:
                names[item.source] = {part.id: part.name for part in load(item.source).parts}
            tally.add(result)
            yield Unit(item.name, names[item.source], result)

    content = job.units_content(units()) if any(folder.results()) else None
    credit = " ".join(dict.fromkeys(filter(None, map(examples.credit_of, names))))
    page = render_units_page(content, tally, credit)
    for path in paths:
        write_atomically(path, page.encode())


def write_operations(folder: BatchFolder, load: Callable[[str], Product], path: Path) -> None:
    """Write the operations of all the units that have results."""

    def units() -> Iterator[tuple[str, Any, Any]]:
        for item, result in folder.results():
            subject, result = api.restore_subject(load(item.source), result, None, None)
            yield item.name, subject, result.plan

    operations, unrouted = batch_operations(units())
    write_atomically(path, operations_csv(operations))
    if unrouted:
        _log.warning("%s", unrouted_warning(unrouted))
    if folder.errors:
        _log.warning(
            "The operations leave out %s without a plan.", counted(len(folder.errors), "unit")
        )
    if not operations:
        _log.warning(
            "No unit has a part with a routing to remanufacture, so there are no operations."
        )
    elif (steps := len({operation[:2] for operation in operations})) > MAX_STEPS:
        text = (
            "The operations have %s steps, but shop plans at most %s. Plan fewer units at a time."
        )
        _log.warning(text, f"{steps:,}", f"{MAX_STEPS:,}")
