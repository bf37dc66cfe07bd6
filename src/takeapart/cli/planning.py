"""The commands that plan, one for each job."""

from pathlib import Path
from typing import Annotated

from typer import Option

from takeapart import api
from takeapart.cli import options
from takeapart.cli.console import SIGNALS, progress_bar
from takeapart.cli.outputs import Outputs
from takeapart.formats.output import write_whole
from takeapart.formats.vda5050 import Orders
from takeapart.jobs.unused import require_readable
from takeapart.model.errors import InputError, printable
from takeapart.model.optional import warn_of_unreadable
from takeapart.model.product import Product
from takeapart.model.settings import MAX_VEHICLES, MAX_WORKERS
from takeapart.report import terminal
from takeapart.search.budget import Budget
from takeapart.studies.sweep import crew_sizes, fleet_sizes


def sequence(
    source: options.Source,
    targets: options.Targets = None,
    done: options.Done = None,
    damage: options.Damage = None,
    objective: options.Objective = None,
    assignments: options.Assignments = None,
    json: options.Json = None,
    report: options.Report = None,
    xlsx: options.Xlsx = None,
    gltf: options.Gltf = None,
    algorithm: options.Algorithm = "auto",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
) -> None:
    """Find the order in which one worker removes the parts."""
    settings = options.settings_of(assignments, targets=targets, done=done, objective=objective)
    outputs = Outputs(json, report, xlsx, gltf)
    product = _open("sequence", source, settings, damage, outputs)
    with progress_bar("cost") as on_progress:
        budget = Budget.of(time_limit, iterations, seed, threads, on_progress, SIGNALS)
        result = api.sequence_within(product, algorithm, budget)
    outputs.deliver(source, product, result, terminal.describe(product, result))


def crew(
    source: options.Source,
    workers: Annotated[
        str | None, Option(metavar="N", help="The size of the crew, or sizes to compare: 1..4.")
    ] = None,
    targets: options.Targets = None,
    done: options.Done = None,
    damage: options.Damage = None,
    assignments: options.Assignments = None,
    json: options.Json = None,
    report: options.Report = None,
    xlsx: options.Xlsx = None,
    gltf: options.Gltf = None,
    algorithm: options.Algorithm = "auto",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
) -> None:
    """Find who removes which part and when, so that a crew is done soonest."""
    sizes = None if workers is None else options.size_range(workers, "--workers", MAX_WORKERS)
    settings = options.settings_of(
        assignments, workers=None if sizes else workers, targets=targets, done=done
    )
    outputs = Outputs(json, report, xlsx, gltf)
    product = _open("crew", source, settings, damage, outputs)
    with progress_bar("makespan") as on_progress:
        budget = Budget.of(time_limit, iterations, seed, threads, on_progress, SIGNALS)
        if sizes:
            results = list(crew_sizes(product, sizes, algorithm, budget))
        else:
            result = api.crew_within(product, algorithm, budget)
    if sizes:
        outputs.deliver(source, product, results, terminal.describe_sizes(results, "workers"))
    else:
        outputs.deliver(source, product, result, terminal.describe(product, result))


def recover(
    source: options.Source,
    damage: options.Damage = None,
    targets: options.Targets = None,
    done: options.Done = None,
    assignments: options.Assignments = None,
    json: options.Json = None,
    report: options.Report = None,
    xlsx: options.Xlsx = None,
    gltf: options.Gltf = None,
    algorithm: options.Algorithm = "auto",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
) -> None:
    """Find how deep a damaged product is worth dismantling, and where each part goes."""
    settings = options.settings_of(assignments, targets=targets, done=done)
    outputs = Outputs(json, report, xlsx, gltf)
    product = _open("recover", source, settings, damage, outputs)
    with progress_bar("profit") as on_progress:
        budget = Budget.of(time_limit, iterations, seed, threads, on_progress, SIGNALS)
        result = api.recover_within(product, algorithm, budget)
    outputs.deliver(source, product, result, terminal.describe(product, result))


def line(
    source: options.Source,
    cycle: options.Cycle = None,
    stations: options.Stations = None,
    layout: options.Layout = None,
    objectives: options.Objectives = None,
    ranked: options.Ranked = False,
    plan: options.PlanNumber = None,
    targets: options.Targets = None,
    done: options.Done = None,
    damage: options.Damage = None,
    assignments: options.Assignments = None,
    json: options.Json = None,
    report: options.Report = None,
    xlsx: options.Xlsx = None,
    algorithm: options.Algorithm = "auto",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
) -> None:
    """Spread the tasks over the stations and workers of a disassembly line."""
    settings = options.settings_of(
        assignments,
        cycle=cycle,
        stations=stations,
        layout=layout,
        objectives=objectives,
        ranked=ranked or None,
        targets=targets,
        done=done,
    )
    outputs = Outputs(json, report, xlsx)
    product = _open("line", source, settings, damage, outputs)
    with progress_bar("best") as on_progress:
        budget = Budget.of(time_limit, iterations, seed, threads, on_progress, SIGNALS)
        result = api.line_within(product, algorithm, budget)
    count = len(result.plans)
    picked = plan if plan and plan <= count else None
    text = terminal.describe(product, result, picked)
    if count > 1 and not plan:
        keep = "" if json else "keep the set with --json FILE, then "
        text += (
            f"\nTo see a plan, {keep}run: takeapart show INPUT {printable(json or 'FILE')} --plan N"
        )
    outputs.deliver(source, product, result, text, picked)
    options.require_plan(plan, count)


def shop(
    source: options.Source,
    vehicles: Annotated[
        str | None, Option(metavar="N", help="The number of AGVs, or numbers to compare: 1..6.")
    ] = None,
    road_map: options.Map = None,
    orders: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the trips on a LIF map as VDA 5050 orders."),
    ] = None,
    assignments: options.Assignments = None,
    json: options.Json = None,
    report: options.Report = None,
    xlsx: options.Xlsx = None,
    algorithm: options.Algorithm = "auto",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    threads: options.Threads = None,
) -> None:
    """Schedule a shop's machines and AGVs, on routes that never collide."""
    sizes = None if vehicles is None else options.size_range(vehicles, "--vehicles", MAX_VEHICLES)
    settings = options.settings_of(assignments, vehicles=sizes[0] if sizes else vehicles)
    shop = options.with_command_line_settings(api.on_map(api.load_shop(source), road_map), settings)
    if sizes and shop.floor is None:
        raise InputError("--vehicles compares fleets, but the shop has neither roads nor travel")
    if orders and sizes:
        raise InputError("--orders needs one plan, but --vehicles is a range")
    writer = Orders(shop) if orders else None
    outputs = Outputs(json, report, xlsx)
    outputs.require(source, road_map, orders=orders)
    with progress_bar("makespan") as on_progress:
        budget = Budget.of(time_limit, iterations, seed, threads, on_progress, SIGNALS)
        if sizes:
            results = list(fleet_sizes(shop, sizes, algorithm, budget))
        else:
            result = api.shop_within(shop, algorithm, budget)
    if sizes:
        outputs.deliver(source, shop, results, terminal.describe_sizes(results, "vehicles"))
        return
    try:
        if orders and writer:
            write_whole(orders, writer.json(result.plan.trips))
    finally:
        outputs.deliver(source, shop, result, terminal.describe(shop, result))


def _open(
    job: str, source: str, settings: dict[str, object], damage: Path | None, outputs: Outputs
) -> Product:
    product = api.inspected(
        options.with_command_line_settings(api.load_product(source), settings), damage
    )
    require_readable(job, product)
    warn_of_unreadable(product.unreadable)
    outputs.require(source, damage)
    return product.as_found()
