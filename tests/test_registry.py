"""Each job and each output format is described once, and every layer reads that description."""

import ast
import re
from pathlib import Path

import pytest
import typer

import takeapart
from takeapart.cli.app import app
from takeapart.cli.outputs import output_flags
from takeapart.formats.tables.headers import is_header
from takeapart.model.settings import KEYS
from takeapart.registry.jobs import JOBS
from takeapart.registry.outputs import OUTPUT_FORMATS, OutputFormat, formats_of

SOURCE = Path(takeapart.__file__).parent
COMMANDS = typer.main.get_command(app).commands


def flags_of(command):
    return {flag for option in COMMANDS[command].params for flag in option.opts}


@pytest.mark.parametrize("name", JOBS)
def test_a_job_has_its_function_and_names_only_real_settings(name):
    job = JOBS[name]
    assert name in takeapart.__all__
    named = {*job.flags, *job.form.blank_settings, *(field.key for field in job.form.fields)}
    assert named <= set(KEYS)
    assert job.size_setting in (None, *job.flags)
    for command in (name, "compare", "batch"):
        assert set(job.flags) <= {option.name for option in COMMANDS[command].params}


@pytest.mark.parametrize("name", JOBS)
def test_the_reader_knows_every_editable_column_as_a_header(name):
    """A column that no input table has must be listed in `PLAN_COLUMNS`."""
    assert [column for column in JOBS[name].plan_sheet.columns if not is_header(column)] == []


@pytest.mark.parametrize("name", JOBS)
def test_the_help_names_every_algorithm(name):
    [option] = (option for option in COMMANDS[name].params if option.name == "algorithm")
    docstring = getattr(takeapart, name).__doc__
    for algorithm in JOBS[name].algorithms():
        assert algorithm in re.findall(r"[\w-]+", option.help)
        assert f'"{algorithm}"' in docstring


@pytest.mark.parametrize("name", JOBS)
def test_a_command_has_the_flags_of_the_formats_that_support_its_job(name):
    every = {f"--{kind.flag}" for kind in OUTPUT_FORMATS}
    assert flags_of(name) & every == {f"--{kind.flag}" for kind in formats_of(JOBS[name])}
    assert flags_of("show") >= every


def test_a_format_that_does_not_support_a_job_names_those_that_it_does(tmp_path):
    product = takeapart.Product([takeapart.Part("lid", time=1)])
    message = "line has no animation; only sequence, crew, recover do"
    with pytest.raises(takeapart.InputError, match=message):
        takeapart.save(product, takeapart.line(product, cycle=2), tmp_path / "plan.glb")


def test_a_new_format_needs_only_its_entry(tmp_path, monkeypatch):
    names = OutputFormat(
        noun="list",
        label="List",
        suffixes=(".txt",),
        flag="part-list",
        help="Write the ids.",
        supports=lambda job: job.subject_type is takeapart.Product,
        write=lambda document: " ".join(s.part for s in document.result.plan.steps).encode(),
    )
    product = takeapart.Product([takeapart.Part("lid", time=1)])
    result = takeapart.sequence(product)

    monkeypatch.setattr("takeapart.api.results.OUTPUT_FORMATS", [names])
    takeapart.save(product, result, tmp_path / "saved.txt")

    command = typer.Typer()

    @command.command()
    @output_flags([names])
    def write(*, outputs):
        outputs.deliver("input", product, result, "")

    command(["--part-list", str(tmp_path / "flagged.txt")], standalone_mode=False)
    assert [path.read_text() for path in sorted(tmp_path.iterdir())] == ["lid", "lid"]


def test_no_code_compares_the_name_of_a_job():
    def names_a_job(node):
        items = node.elts if isinstance(node, ast.Tuple | ast.List | ast.Set) else [node]
        return any(isinstance(item, ast.Constant) and item.value in JOBS for item in items)

    found = [
        f"{file.relative_to(SOURCE)}:{node.lineno}"
        for file in SOURCE.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_bytes()))
        if isinstance(node, ast.Compare) and any(map(names_a_job, [node.left, *node.comparators]))
    ]
    assert found == []
