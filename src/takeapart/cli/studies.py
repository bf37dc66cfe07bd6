"""The commands that run a job many times: `compare` and `batch`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from takeapart import api
from takeapart.api.notebook import comparison_clock
from takeapart.cli import options
from takeapart.cli.console import (
    INTERNAL_ERROR,
    NO_PLAN,
    SIGNALS,
    announce_inferences,
    complain,
    counting_bar,
    say,
)
from takeapart.cli.outputs import OutputFile, deliver, require_fitting_suffix, require_outputs
from takeapart.model.errors import BugReport, InputError, indented, printable, quoted
from takeapart.registry.job import AnyJob
from takeapart.registry.jobs import JOBS, job_named
from takeapart.registry.outputs import JSON, OPERATIONS, PAGE
from takeapart.report.comparison import (
    comparison_csv,
    curves_csv,
    curves_svg,
    describe_comparison,
)
from takeapart.studies import compare as study
from takeapart.studies.batch import batch as run_batch

_CURVES = (".svg", ".csv")

JobName = Annotated[str, Argument(metavar="JOB", help=", ".join(JOBS) + ".")]
Workers = Annotated[int | None, Option("--workers", metavar="N", help="The size of the crew.")]
Vehicles = Annotated[int | None, Option("--vehicles", metavar="N", help="The number of AGVs.")]
Threads = Annotated[int, Option("--threads", metavar="N", help="Threads for each run.")]
Processes = Annotated[
    int | None,
    Option("--processes", metavar="N", help="Runs at once. Without it: enough for all cores."),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]


def compare(
    job: JobName,
    source: options.Source,
    algorithms: Annotated[
        str | None,
        Option(
            metavar="A,B,...",
            help="Without it: all of the job's. One may carry parameters: dwoa:mutation=no.",
        ),
    ] = None,
    runs: Annotated[int, Option(metavar="N", help="Seeds for each algorithm.")] = 10,
    csv: Annotated[Path | None, Option(metavar="FILE", help="Write the table as CSV.")] = None,
    curves: Annotated[
        Path | None, Option(metavar="FILE", help="Write the convergence curves: .svg or .csv.")
    ] = None,
    json: options.Json = None,
    targets: options.Targets = None,
    done: options.Done = None,
    damage: options.Damage = None,
    objective: options.Objective = None,
    workers: Workers = None,
    cycle: options.Cycle = None,
    stations: options.Stations = None,
    layout: options.Layout = None,
    objectives: options.Objectives = None,
    ranked: options.Ranked = False,
    vehicles: Vehicles = None,
    road_map: options.Map = None,
    assignments: options.Assignments = None,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    time_unit: options.TimeUnit = None,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: Threads = 1,
    processes: Processes = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare algorithms over seeds: at equal --time-limit, or else at their papers' settings."""
    settings = _settings(job_named(job), locals())
    if curves and curves.suffix.lower() not in _CURVES:
        raise InputError(f"--curves is {quoted(str(curves))}, but must end in .svg or .csv")
    loaded = api.load_for(job_named(job), source, options.read_options(sheet, columns, time_unit))
    announce_inferences(loaded.origin, json == "-")
    subject = options.with_command_line_settings(loaded, settings)
    require_outputs(
        [source, damage, road_map],
        [
            OutputFile(JSON.flag, json, JSON.suffixes),
            OutputFile("csv", csv, (".csv",)),
            OutputFile("curves", curves),
        ],
    )
    with counting_bar("runs") as on_progress:
        comparison = study.compare(
            job,
            subject,
            algorithms,
            runs=runs,
            damage=damage,
            map=road_map,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            threads=threads,
            processes=processes,
            scheduler=scheduler,
            on_run=on_progress,
        )
    SIGNALS.defer()
    files = {csv: lambda: comparison_csv(comparison).encode()} if csv else {}
    clock = comparison_clock(comparison)
    if curves and curves.suffix.lower() == ".svg":
        files[curves] = lambda: curves_svg(comparison, clock).encode()
    elif curves:
        files[curves] = lambda: curves_csv(comparison).encode()
    deliver(source, describe_comparison(comparison, clock), comparison.to_json(), json, files)


def batch(
    job: JobName,
    inputs: Annotated[list[str], Argument(metavar="INPUT...", help="Inputs, or folders of them.")],
    out: Annotated[Path, Option(metavar="FOLDER", help="For the results and summary.csv.")],
    damage: Annotated[
        list[Path] | None,
        Option(metavar="PATH", help="One unit's findings, or a folder with a file for each unit."),
    ] = None,
    report: Annotated[
        Path | None,
        Option(metavar="FILE.html", help="For recover: a further place for the page of all units."),
    ] = None,
    operations: Annotated[
        Path | None,
        Option(metavar="FILE.csv", help="For recover: write the input of shop for all the units."),
    ] = None,
    targets: options.Targets = None,
    done: options.Done = None,
    objective: options.Objective = None,
    workers: Workers = None,
    cycle: options.Cycle = None,
    stations: options.Stations = None,
    layout: options.Layout = None,
    objectives: options.Objectives = None,
    ranked: options.Ranked = False,
    vehicles: Vehicles = None,
    road_map: options.Map = None,
    assignments: options.Assignments = None,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    time_unit: options.TimeUnit = None,
    algorithm: options.Algorithm = "auto",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: Threads = 1,
    processes: Processes = None,
    scheduler: Scheduler = None,
) -> None:
    """Plan many inputs. Run again, it does only what is missing or has changed."""
    settings = _settings(job_named(job), locals())
    for kind, path in (PAGE, report), (OPERATIONS, operations):
        if path:
            require_fitting_suffix(kind.flag, path, kind.suffixes)
    with counting_bar("inputs") as on_progress:
        planned, kept, errors = run_batch(
            job,
            inputs,
            out,
            damage=damage or (),
            map=road_map,
            report=report,
            operations=operations,
            settings=settings,
            **options.read_options(sheet, columns, time_unit).record(),
            algorithm=algorithm,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            threads=threads,
            processes=processes,
            scheduler=scheduler,
            on_run=on_progress,
        )
    for name, error in errors.items():
        complain("\n".join([f"{name}:", *indented(error.splitlines())]))
    pages = [report or out / "summary.html"] if job_named(job).has_units else []
    summary = printable(" and ".join(map(str, [*pages, out / "summary.csv"])))
    say(f"Planned {planned}, kept {kept} from before, failed {len(errors)}. See {summary}.")
    if errors:
        has_bug = any(isinstance(error, BugReport) for error in errors.values())
        raise Exit(INTERNAL_ERROR if has_bug else NO_PLAN)


def _settings(job: AnyJob, arguments: Mapping[str, Any]) -> dict[str, object]:
    """The settings among a command's `arguments`. A flag of another job is refused."""
    flags = {key: arguments[key] for other in JOBS.values() for key in other.flags}
    flags = {key: value for key, value in flags.items() if value is not None and value is not False}
    if foreign := [key for key in flags if key not in job.flags]:
        raise InputError(f"{job.name} takes no --{foreign[0].replace('targets', 'target')}")
    return options.settings_of(arguments["assignments"], **flags)
