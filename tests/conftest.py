import os
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest

from takeapart.cli.app import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def write(tmp_path, monkeypatch):
    """Writes files into a folder that is also the working directory."""
    monkeypatch.chdir(tmp_path)

    def write_file(name, content):
        path = Path(name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def run(capsys, write):
    def run_command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run_command


@pytest.fixture
def data():
    """The folder of public benchmarks, which is not part of the project."""
    folder = Path(os.environ.get("TAKEAPART_DATA", "")).resolve()
    if not (folder / "best_known.csv").exists():
        pytest.skip("set TAKEAPART_DATA to the folder of public benchmarks")
    return folder


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright

    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("the pages are tested in chromium, which is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def tab(browser):
    """A page that must end with no error in its console, and notes all that it asks for."""
    page, errors = browser.new_page(viewport={"width": 1060, "height": 900}), []
    page.asked, page.errors = [], errors
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("request", lambda request: page.asked.append(request.url))
    yield page
    page.close()
    assert errors == []


@pytest.fixture
def prove():
    """A function that offers an exact method's updates to a portfolio until that has a proof."""

    def offer_until_stopped(portfolio, attempt):
        for _ in range(200):  # A model that disagrees with the evaluation would go on for ever.
            if portfolio.stopped:
                return
            portfolio.offer(attempt())
        pytest.fail("The exact method reaches no proof.")

    return offer_until_stopped
