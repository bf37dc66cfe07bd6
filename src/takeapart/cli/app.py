"""The `takeapart` command."""

import sys
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from takeapart import api, examples
from takeapart.cli import options
from takeapart.cli.console import complain, progress_bar, say, warnings_shown
from takeapart.formats.output import require_writable, write_whole
from takeapart.formats.results import results_json
from takeapart.formats.source import csv_files
from takeapart.model.errors import Fault, InputError, NoPlanError, printable
from takeapart.model.product import Product
from takeapart.report import terminal
from takeapart.search.budget import Budget
from takeapart.studies.sweep import crew_sizes

_NO_PLAN, _BAD_INPUT = 1, 2

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def main(arguments: Sequence[str] | None = None) -> None:
    try:
        with warnings_shown():
            app(arguments, prog_name="takeapart")
    except InputError as error:
        complain(str(error))
        sys.exit(_BAD_INPUT)
    except NoPlanError as error:
        complain(str(error))
        sys.exit(_NO_PLAN)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"takeapart {version('takeapart')}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Plans how machines come apart. Try: takeapart crew example:valve-working-seal"""


@app.command()
def sequence(
    source: options.Source,
    targets: options.Targets = None,
    done: options.Done = None,
    objective: Annotated[
        str | None,
        Option(metavar="time|changes", help="What to minimise. Without it: time, if there is any."),
    ] = None,
    assignments: options.Assignments = None,
    json: options.Json = None,
    algorithm: options.Algorithm = "auto",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
) -> None:
    """Find the order in which one worker removes the parts."""
    settings = options.settings_of(assignments, targets=targets, done=done, objective=objective)
    product = _open(source, settings, json)
    with progress_bar("cost") as watcher:
        budget = Budget.of(time_limit, iterations, seed, threads, watcher)
        result = api.sequence_within(product, algorithm, budget)
    _deliver(source, terminal.describe(product, result), result.to_json(), json)


@app.command()
def crew(
    source: options.Source,
    workers: Annotated[
        str | None, Option(metavar="N", help="The size of the crew, or sizes to compare: 1..4.")
    ] = None,
    targets: options.Targets = None,
    done: options.Done = None,
    assignments: options.Assignments = None,
    json: options.Json = None,
    algorithm: options.Algorithm = "auto",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
) -> None:
    """Find who removes which part and when, so that a crew is done soonest."""
    sizes = None if workers is None else options.size_range(workers, "--workers")
    settings = options.settings_of(
        assignments, workers=None if sizes else workers, targets=targets, done=done
    )
    product = _open(source, settings, json)
    with progress_bar("makespan") as watcher:
        budget = Budget.of(time_limit, iterations, seed, threads, watcher)
        if sizes:
            results = list(crew_sizes(product, sizes, algorithm, budget))
            text, data = terminal.describe_sizes(results), results_json(results)
        else:
            result = api.crew_within(product, algorithm, budget)
            text, data = terminal.describe(product, result), result.to_json()
    _deliver(source, text, data, json)


@app.command()
def check(
    source: options.Source,
    stored: Annotated[Path, Argument(metavar="RESULT", help="A result, as --json writes it.")],
) -> None:
    """Check a result against its input, and name each rule that it breaks."""
    product = api.load(source)
    results = api.load_results(stored)
    broken = False
    for number, result in enumerate(results, 1):
        label = f"Result {number}: " if len(results) > 1 else ""
        try:
            faults = api.check(product, result)
        except InputError as error:
            raise InputError(*(Fault(f.text, str(stored)) for f in error.faults)) from None
        say(label + terminal.describe_check(product, result, faults))
        broken = broken or bool(faults)
    if broken:
        raise typer.Exit(_NO_PLAN)


@app.command()
def example(
    name: Annotated[str | None, Argument(metavar="[NAME]", help="The example to write.")] = None,
    place: Annotated[
        Path | None,
        Argument(metavar="[FOLDER]", help="For CSV files; or FILE.xlsx. Without it: NAME."),
    ] = None,
) -> None:
    """List the examples, or write one out to edit."""
    if name is None:
        width = max(map(len, examples.EXAMPLES))
        for known, summary in examples.EXAMPLES.items():
            say(f"{known:{width}}  {summary}")
    else:
        name = name.removeprefix(examples.PREFIX)
        place = place or Path(name)
        examples.write_example(name, place)
        say(f"Wrote {printable(str(place))}. Edit it, and give it to takeapart crew.")
    say(f"\n{examples.CREDIT}")


def _open(source: str, settings: dict[str, object], json: str | None) -> Product:
    product = api.load(source)
    try:
        product = product.with_settings(**settings)
    except InputError as error:
        raise InputError(*(Fault(f.text, "command line") for f in error.faults)) from None
    if json is not None and json != "-":
        path = api.locate(source)
        require_writable(Path(json), csv_files(path) or [path])
    return product


def _deliver(source: str, text: str, data: str, json: str | None) -> None:
    if json == "-":
        say(data, "utf-8")
        return
    credit = f"\n\n{examples.CREDIT}" if source.startswith(examples.PREFIX) else ""
    # Neither a full disk nor a closed pipe may take the other output with it.
    try:
        if json is not None:
            write_whole(Path(json), f"{data}\n".encode())
    finally:
        say(text + credit)
