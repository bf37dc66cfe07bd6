"""The commands and code in the docs run, on the tables that the docs show."""

import re
import shlex
from pathlib import Path

import pytest

import takeapart
from takeapart.model.parameters import PARAMETERS
from takeapart.model.settings import KEYS

ROOT = Path(__file__).parent.parent
PAGES = {p.name: p.read_text("utf-8") for p in [ROOT / "README.md", *ROOT.glob("docs/*.md")]}
LINK = re.compile(r"\]\((?:docs/|\.\./)?([\w-]+\.md)?#?([\w-]*)\)")  # gives the page and the anchor
# On a slow machine, `compare` and `batch` take long enough to report their progress.
PROGRESS = re.compile(r"Compiling|\d+ of \d+ \w+$")
# The reducer's paper gives no repair costs, and the docs say that it draws this warning.
REDUCER_WARNING = 'The damage to "2", "18", "21", "31" changes no value'
NO_INPUTS = {"returns", "inspected", "hall"}  # folders of findings, and a shop without operations


def blocks(language):
    """Return the file name, if any, and the text of each fenced block in a language."""
    pattern = re.compile(rf"^```{language} ?(.*)\n((?:.*\n)*?)```", re.MULTILINE)
    return [found for _, text in sorted(PAGES.items()) for found in pattern.findall(text)]


@pytest.mark.parametrize("script", [text for _, text in blocks("sh") if text.startswith("takeap")])
def test_every_command_runs_without_a_warning(run, write, script):
    for name, table in blocks("csv"):
        write(name, table)
    for line in script.splitlines():
        status, out, err = run(*shlex.split(line, comments=True)[1:])
        assert (status, bool(out)) == (0, True)
        messages = [text for text in err.splitlines() if not text.startswith(REDUCER_WARNING)]
        assert [message for message in messages if not PROGRESS.match(message)] == []


@pytest.mark.parametrize("code", [text for _, text in blocks("python")])
def test_every_python_example_makes_a_plan(code):
    names = {}
    exec(code, names)
    assert names["result"].plan.steps


def test_every_public_name_and_setting_is_documented():
    assert [name for name in takeapart.__all__ if f"`{name}" not in PAGES["python.md"]] == []
    assert [key for key in KEYS if f"| `{key}` |" not in PAGES["tables.md"]] == []
    assert [key for key in PARAMETERS if f"`{key}`" not in PAGES["algorithms.md"]] == []


@pytest.mark.parametrize(
    "folder", sorted({Path(name).parts[0] for name, _ in blocks("csv")} - NO_INPUTS)
)
def test_every_example_table_passes_check(run, write, folder):
    for name, table in blocks("csv"):
        write(name, table)
    if folder == "matrix":
        write("matrix/operations.csv", Path("cell/operations.csv").read_text())
    inputs = ["drive", "--damage", folder] if folder.startswith("unit") else [folder]
    assert run("check", *inputs)[::2] == (0, "")


def test_every_link_leads_to_a_page_and_heading():
    for page, text in PAGES.items():
        prose = re.sub(r"```.*?```", "", text, flags=re.DOTALL)
        for target, anchor in LINK.findall(prose):
            titles = re.findall(r"^#+ (.*)", PAGES[target or page], re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
            assert not target or not anchor or anchor in anchors, (page, target, anchor)
            assert target or anchor in (*anchors, "LICENSE"), (page, anchor)
