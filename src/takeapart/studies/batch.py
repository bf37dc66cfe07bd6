"""Plans many inputs. Run again, it plans only those that have no result or have changed."""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import closing, contextmanager
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from takeapart import api
from takeapart.api.inputs import refuse_wrong_attachment
from takeapart.jobs.recover.rework import require_routings
from takeapart.model.errors import BugReport, InputError, TakeapartError, printable
from takeapart.model.origin import ReadOptions
from takeapart.model.product import Product
from takeapart.model.settings import Settings
from takeapart.model.shop import Shop
from takeapart.registry.job import AnyJob
from takeapart.registry.jobs import job_named
from takeapart.search.algorithm import choose_algorithm
from takeapart.search.budget import Budget
from takeapart.studies.batch_folder import BatchFolder, Provenance, result_file_bytes
from takeapart.studies.batch_items import SUMMARY, BatchItem, fingerprint, list_items
from takeapart.studies.batch_reports import prepare_reports, write_operations, write_page
from takeapart.studies.pool import CRASHED, Pool
from takeapart.studies.running import solve_or_abort, warm_up
from takeapart.version import __version__

_log = logging.getLogger("takeapart")


class Batch(NamedTuple):
    """What `batch` has done.

    Attributes:
        planned: The number of results that it wrote.
        kept: The number of results that were still valid from an earlier run.
        errors: For each input that failed, its error message.
    """

    planned: int
    kept: int
    errors: Mapping[str, str]


class _Task(NamedTuple):
    """What a worker process needs to plan one item."""

    item: BatchItem
    subject: Product | Shop
    provenance: Provenance


def batch(
    job: str,
    inputs: api.File | Iterable[api.File],
    out: api.File,
    *,
    damage: api.File | Iterable[api.File] = (),
    map: api.File | None = None,
    report: api.File | None = None,
    operations: api.File | None = None,
    settings: Mapping[str, object] | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    time_unit: str | None = None,
    algorithm: str = "auto",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int = 1,
    processes: int | None = None,
    scheduler: str | None = None,
    on_run: Callable[[int, int], None] | None = None,
) -> Batch:
    """Plan many inputs with one job, and write a result for each and a summary.csv.

    An input that fails does not stop the others. Called again, it plans only the inputs that have
    no result yet, or whose files or options have changed. A batch of "recover" also writes
    summary.html, one page for all its units.

    Args:
        job: "sequence", "crew", "recover", "line" or "shop".
        inputs: A path, or a list of paths. A folder stands for every input in it, unless it holds a
            table such as parts.csv.
        out: The folder for the results. It is created if it is missing.
        damage: For products: a file with the findings on one unit, a folder of such files, or a
            list of either. Each input is planned once for each unit.
        map: For shops, the path of a LIF layout or an openTCS model.
        report: For "recover", a further path to which the page is written.
        operations: For "recover", the path of a CSV file that gets the input of `shop` for all the
            parts to remanufacture. The inputs need a table "routings".
        settings: Any settings, by the keys of the table "settings". They override those of each
            input.
        sheet: The sheet that holds the main table of each input, as for `load`.
        columns: The header of any field of each input, as for `load`.
        time_unit: The unit of the times in each input, as for `load`.
        algorithm: "auto" for the default search, or the name of a paper's algorithm for the job.
        time_limit: The most seconds to search for each input. With neither this nor `iterations`,
            "auto" searches for up to 7 s.
        iterations: The most iterations, or generations, for each input.
        seed: The seed of every run.
        threads: The threads of each run.
        processes: How many runs go on at once. By default, enough to fill every core.
        scheduler: The address of a Dask scheduler, to run on its cluster in place of local
            processes. It needs the extra "cluster".
        on_run: Is called with the number of inputs that are done, and the number of all inputs.

    Returns:
        A `Batch`, with the numbers of results that were planned and kept, and the errors.

    Raises:
        InputError: An argument is invalid, `out` cannot be written, the scheduler cannot be
            reached, or the one input that all units share cannot be read.
    """
    registered, budget = job_named(job), Budget.of(time_limit, iterations, seed, threads)
    refuse_wrong_attachment(registered, damage=damage or None, map=map or None)
    if not registered.has_units and (report or operations):
        raise InputError(f"a batch of {job} has no {'page' if report else 'operations'}")
    parsed = Settings().updated(settings or {})
    algorithm, _ = choose_algorithm(registered.algorithms(), algorithm, parsed.parameters, budget)
    choices = ReadOptions.of(sheet, columns, time_unit)
    read: Callable[[str], Product | Shop] = partial(api.load_for, registered, options=choices)
    if operations:
        read = partial(_with_routings, read)
    pool = Pool.of(processes, scheduler, budget.threads)
    items = list_items(_as_list(inputs), _as_list(damage), Path(out))
    if len(items) > 1 and len({item.source for item in items}) == 1:
        # A fault in the one input that all items share is raised once, before any file changes.
        with _collect_warnings([]):
            api.prepare(registered, read(items[0].source), settings, None, map)
    options = _options_text(registered, algorithm, budget, parsed, settings or {})
    options_hash = fingerprint(map, options=f"{options}{choices.record() or ''}")
    folder = BatchFolder(Path(out), items, on_run)
    pages = [Path(out) / f"{SUMMARY}.html", *([Path(report)] if report else [])]
    if registered.has_units:
        prepare_reports(pages, Path(operations) if operations else None, items)
    # A cluster's workers cannot use kernels that are compiled here.
    algorithm_to_compile = None if scheduler else algorithm
    tasks = _tasks(
        registered, read, items, folder, options_hash, settings, map, algorithm_to_compile
    )
    try:
        with closing(
            pool.run_tasks(partial(_plan, registered, algorithm, budget), tasks)
        ) as finished:
            for task, outcome in finished:
                folder.store(task.item, outcome or CRASHED)
    finally:
        try:
            folder.write_summary()
        except KeyboardInterrupt:  # Ctrl-C came while the summary was being written.
            folder.write_summary()
            raise
    if registered.has_units:
        load = lru_cache(1)(partial(_read_quietly, read))
        write_page(registered, folder, load, pages)
        if operations:
            write_operations(folder, load, Path(operations))
    return Batch(
        folder.planned, folder.kept, {item.label: text for item, text in folder.errors.items()}
    )


def _with_routings(read: Callable[[str], Product | Shop], source: str) -> Product:
    product = api.as_product(read(source))
    require_routings(product)
    return product


def _read_quietly(read: Callable[[str], Product | Shop], source: str) -> Product:
    """Read an input again. Its warnings are in its result already."""
    with _collect_warnings([]):
        return api.as_product(read(source))


def _as_list(files: api.File | Iterable[api.File]) -> list[api.File]:
    return list(files) if isinstance(files, Iterable) and not isinstance(files, str) else [files]


def _options_text(
    job: AnyJob, algorithm: str, budget: Budget, settings: Settings, given_keys: Iterable[str]
) -> str:
    """Everything but the input files that decides a plan.

    Stored results hold a hash of this text, so any change to it has them all planned again. That
    is why it does not follow the names of the fields of `Budget`.
    """
    limits = (
        f"Budget(seconds={budget.seconds}, iterations={budget.iterations}, seed={budget.seed}, "
        f"threads={budget.threads}, patient={budget.limit_given}, watcher=None, witness=None, "
        "parameters={})"
    )
    names = f"{__version__!r}, {job.name!r}, {algorithm!r}"
    return f"({names}, {limits}, {settings}, {sorted(given_keys)})"


def _tasks(
    job: AnyJob,
    read: Callable[[str], Product | Shop],
    items: Iterable[BatchItem],
    folder: BatchFolder,
    options_hash: str,
    settings: Mapping[str, object] | None,
    map: api.File | None,
    algorithm_to_compile: str | None,
) -> Iterator[_Task]:
    """Read each item that has no result with its fingerprint, and yield its task.

    Items that are up to date, or cannot be read, go straight to `folder`. The kernels are compiled
    before the first task, so that the worker processes find them in the cache.
    """

    @lru_cache(1)  # Many units share one product. The hash makes a changed file be read again.
    def load(source: str, _source_hash: str) -> Product | Shop:
        return read(source)

    for item in items:
        try:
            source_hash = fingerprint(item.source, options=options_hash)
            provenance = Provenance(item.label, fingerprint(item.damage, options=source_hash), [])
            if (old := folder.provenance(item)) and old.fingerprint == provenance.fingerprint:
                folder.keep(item)
                continue
            with _collect_warnings(provenance.warnings):
                loaded = load(item.source, source_hash)
                subject = api.prepare(job, loaded, settings, item.damage, map)
            if algorithm_to_compile:
                with _collect_warnings([]):
                    warm_up(job, subject, algorithm_to_compile)
                algorithm_to_compile = None
        except InputError as error:
            folder.store(item, str(error))
        else:
            yield _Task(item, subject, provenance)


def _plan(job: AnyJob, algorithm: str, budget: Budget, task: _Task) -> bytes | str:
    """Plan one item in a worker process. Return the content of its file, or an error message."""
    try:
        with _collect_warnings(task.provenance.warnings):
            result = solve_or_abort(job, task.subject, algorithm, budget)
    except TakeapartError as error:
        return str(error)
    except Exception as error:  # A bug that one input meets must not stop the others.
        return BugReport.of(error)
    return result_file_bytes(result, task.provenance)


@contextmanager
def _collect_warnings(warnings: list[str]) -> Iterator[None]:
    """Append this thread's warnings to a list, in place of showing them.

    Warnings about the compile cache concern no input, and are still shown.
    """
    thread = threading.get_ident()

    def should_show(record: logging.LogRecord) -> bool:
        if record.thread != thread or getattr(record, "about_cache", False):
            return True
        warnings.append(printable(record.getMessage()))
        return False

    _log.addFilter(should_show)
    try:
        yield
    finally:
        _log.removeFilter(should_show)
