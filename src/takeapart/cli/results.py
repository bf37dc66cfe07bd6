"""The commands that take a result: `check` and `show`."""

from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer
from typer import Argument

from takeapart import api
from takeapart.api.audit import audit
from takeapart.api.edits import retime_sheet
from takeapart.api.explaining import renewed
from takeapart.cli import options
from takeapart.cli.console import NO_PLAN, say
from takeapart.cli.outputs import Outputs, output_flags
from takeapart.formats.plans import open_plan
from takeapart.model.errors import Fault, InputError, NoPlanError
from takeapart.model.optional import warn_of_unreadable
from takeapart.model.origin import ReadOptions
from takeapart.model.product import Product
from takeapart.model.result import Result
from takeapart.model.shop import Shop
from takeapart.registry.jobs import JOBS, plan_types
from takeapart.registry.outputs import JSON, OPERATIONS, OUTPUT_FORMATS
from takeapart.report.terminal import describe_check
from takeapart.studies.survey import survey

_RESULT = "A result as --json writes it, or a workbook from --xlsx, edited or not."


@output_flags([JSON])
def check(
    source: options.Source,
    stored: Annotated[Path | None, Argument(metavar="[RESULT]", help=_RESULT)] = None,
    *,
    road_map: options.Map = None,
    damage: options.Damage = None,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    time_unit: options.TimeUnit = None,
    outputs: Outputs,
) -> None:
    """Say how an input is read. Or check a result against it, and name each rule it breaks."""
    choices = options.read_options(sheet, columns, time_unit)
    if stored is None:
        if outputs.json:
            raise InputError("--json writes a result, but none is given")
        say(survey(source, road_map, damage, choices).text)
        return
    outputs.require(source, stored, road_map, damage)
    given, checked = _open_and_check(source, stored, road_map, damage, choices)
    text = "\n".join(
        (f"Result {number}: " if len(checked) > 1 else "") + one.describe(given)
        for number, one in enumerate(checked, 1)
    )
    if any(one.faults for one in checked):
        say(text)
        raise typer.Exit(NO_PLAN)
    results = [one.result for one in checked]
    outputs.deliver("", given, results if len(results) > 1 else results[0], text)


@output_flags([*OUTPUT_FORMATS, OPERATIONS])
def show(
    source: options.Source,
    stored: Annotated[Path, Argument(metavar="RESULT", help=_RESULT)],
    *,
    plan: options.PlanNumber = None,
    road_map: options.Map = None,
    sheet: options.Sheet = None,
    columns: options.Columns = None,
    time_unit: options.TimeUnit = None,
    outputs: Outputs,
) -> None:
    """Show a stored result again, or one plan of it, or write it in another form."""
    outputs.require(source, stored, road_map)
    choices = options.read_options(sheet, columns, time_unit)
    given, checked = _open_and_check(source, stored, road_map, None, choices)
    if broken := next((one for one in checked if one.faults), None):
        say(broken.describe(given))
        raise typer.Exit(NO_PLAN)
    if len(checked) > 1:  # A range of sizes, in which --plan picks a size.
        options.require_plan(plan, len(checked))
        chosen = checked[plan - 1 : plan] if plan else checked
        text = "\n\n".join(JOBS[one.result.job].describe(one.subject, one.result) for one in chosen)
        outputs.deliver(source, chosen[-1].subject, [one.result for one in chosen], text)
        return
    subject, result = checked[0].subject, checked[0].result
    options.require_plan(plan, len(result.plans))
    job = JOBS[result.job]
    text = job.describe(subject, result, plan) if plan else job.describe_in_full(subject, result)
    outputs.deliver(source, subject, result, text, plan)


class _CheckedResult(NamedTuple):
    """A stored result, and the rules that it breaks."""

    subject: Product | Shop  # the input, with the settings, damage and map that the result records
    result: Result[Any]
    faults: list[str]
    original: Result[Any] | None = None  # for an edited workbook, the result before the edit

    def describe(self, given: Product | Shop) -> str:
        clock = JOBS[self.result.job].clock(self.subject)
        return describe_check(given, self.result, self.faults, clock, self.original)


def _checked(subject: Product | Shop, result: Result[Any]) -> _CheckedResult:
    faults = audit(subject, result)
    return _CheckedResult(subject, result if faults else renewed(subject, result), faults)


def _open_and_check(
    source: str, stored: Path, road_map: Path | None, damage: Path | None, choices: ReadOptions
) -> tuple[Product | Shop, list[_CheckedResult]]:
    """Return the input as it was given, and each result in the file `stored`, checked."""
    workbook = open_plan(stored, plan_types())
    results = [workbook.result] if workbook else api.load_results(stored)
    job, choices = JOBS[results[0].job], choices.with_recorded(results[0].settings)
    given: Product | Shop
    if job.subject_type is Shop:
        if damage:
            raise InputError(f"--damage is for a product, but this is a result of {job.name}")
        given, findings = api.with_map(api.read_shop(source, choices), road_map), None
    else:
        if road_map:
            raise InputError(f"--map is for a shop, but this is a result of {job.name}")
        given = api.with_damage(api.load_product(source, choices), damage)
        findings = given.damage if damage else None
    try:
        pairs = [api.restore_subject(given, result, road_map, findings) for result in results]
        checked = [_checked(*pair) for pair in pairs]
    except InputError as error:
        raise InputError(*(Fault(f.text, f.place or str(stored)) for f in error.faults)) from None
    if isinstance(given, Product):
        warn_of_unreadable(given.unreadable)
    if workbook:
        subject, original = pairs[0]
        try:
            edited = retime_sheet(subject, original, workbook.sheet)
            checked = [_CheckedResult(subject, edited, audit(subject, edited), original)]
        except NoPlanError as error:
            checked = [_CheckedResult(subject, original, str(error).splitlines())]
    return given, checked
