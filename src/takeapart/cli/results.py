"""The commands that take a result: `check` and `show`."""

from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer
from typer import Argument

from takeapart import api
from takeapart.cli import options
from takeapart.cli.console import NO_PLAN, say
from takeapart.cli.outputs import Outputs
from takeapart.formats.plans import open_plan, read_rows
from takeapart.jobs.audit import audit
from takeapart.jobs.edits import retimed
from takeapart.model.errors import Fault, InputError, NoPlanError
from takeapart.model.optional import warn_of_unreadable
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.shop import Shop
from takeapart.report import terminal
from takeapart.report.line import describe_set
from takeapart.studies.survey import survey

_RESULT = "A result as --json writes it, or a workbook from --xlsx, edited or not."


def check(
    source: options.Source,
    stored: Annotated[Path | None, Argument(metavar="[RESULT]", help=_RESULT)] = None,
    road_map: options.Map = None,
    damage: options.Damage = None,
    json: options.Json = None,
) -> None:
    """Say how an input is read. Or check a result against it, and name each rule it breaks."""
    if stored is None:
        if json:
            raise InputError("--json writes a result, but none is given")
        say(survey(source, road_map, damage))
        return
    outputs = Outputs(json, None, None)
    outputs.require(source, stored, road_map, damage)
    given, cases = _open(source, stored, road_map, damage)
    text = "\n".join(
        f"Result {number}: " * (len(cases) > 1) + terminal.describe_check(given, *case[1:])
        for number, case in enumerate(cases, 1)
    )
    if any(case.faults for case in cases):
        say(text)
        raise typer.Exit(NO_PLAN)
    results = [case.result for case in cases]
    outputs.deliver("", given, results if len(results) > 1 else results[0], text)


def show(
    source: options.Source,
    stored: Annotated[Path, Argument(metavar="RESULT", help=_RESULT)],
    plan: options.PlanNumber = None,
    road_map: options.Map = None,
    json: options.Json = None,
    report: options.Report = None,
    xlsx: options.Xlsx = None,
    gltf: options.Gltf = None,
) -> None:
    """Show a stored result again, or one plan of it, or write it in another form."""
    outputs = Outputs(json, report, xlsx, gltf)
    outputs.require(source, stored, road_map)
    given, cases = _open(source, stored, road_map, None)
    for case in (case for case in cases if case.faults):
        say(terminal.describe_check(given, *case[1:]))
        raise typer.Exit(NO_PLAN)
    subject, first = cases[0][:2]
    options.require_plan(plan, len(cases) if len(cases) > 1 else len(first.plans))
    if len(cases) > 1:
        chosen = cases[plan - 1 : plan] if plan else cases
        text = "\n\n".join(terminal.describe(case.subject, case.result) for case in chosen)
        outputs.deliver(source, chosen[-1].subject, [case.result for case in chosen], text)
    elif isinstance(subject, Product) and first.job == "line" and len(first.plans) > 1 and not plan:
        outputs.deliver(source, subject, first, describe_set(subject, first, len(first.plans)))
    else:
        outputs.deliver(source, subject, first, terminal.describe(subject, first, plan), plan)


class _Case(NamedTuple):
    """`before` is the result that an edited one came from."""

    subject: Product | Shop
    result: Result[Any]
    faults: list[str]
    before: Result[Any] | None = None


def _open(
    source: str, stored: Path, road_map: Path | None, damage: Path | None
) -> tuple[Product | Shop, list[_Case]]:
    """The input as given, and each result with the input as it was planned for."""
    workbook = open_plan(stored)
    results = [workbook[0]] if workbook else api.load_results(stored)
    job = results[0].job
    given: Product | Shop
    if job == "shop" and not damage:
        given, findings = api.on_map(api.load_shop(source), road_map), None
    elif job != "shop" and not road_map:
        given = api.inspected(api.load_product(source), damage)
        findings = given.damage if damage else None
    else:
        flag = "--damage is for a product" if job == "shop" else "--map is for a shop"
        raise InputError(f"{flag}, but this is a result of {job}")
    try:
        pairs = [api.planned_for(given, result, road_map, findings) for result in results]
        cases = [_Case(*pair, audit(*pair)) for pair in pairs]
    except InputError as error:
        raise InputError(*(Fault(f.text, f.place or str(stored)) for f in error.faults)) from None
    if isinstance(given, Product):
        warn_of_unreadable(given.unreadable)
    if workbook:
        subject, before = pairs[0]
        try:
            result = retimed(subject, before, read_rows(workbook[1], subject, job))
            cases = [_Case(subject, result, audit(subject, result), before)]
        except NoPlanError as error:
            cases = [_Case(subject, before, str(error).splitlines())]
    return given, cases
