"""From an upload to a download, in a real browser against a real server."""

import json
import re
import signal
import subprocess
import sys

import pytest
from playwright.sync_api import expect

LONG = {"timeout": 180_000}  # The first run of a job compiles.


@pytest.fixture
def address():
    command = [sys.executable, "-m", "takeapart", "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        yield re.search(r"http://127\.0\.0\.1:\d+/", server.stdout.readline())[0]
        server.send_signal(signal.SIGTERM)


def drop(tab, text):
    tab.set_input_files(
        "#files", {"name": "pump.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )


def test_a_planner_mends_a_file_plans_twice_and_downloads(tab, address):
    tab.goto(address)
    tab.locator("#templates a").first.wait_for()
    drop(tab, "Task,Duration,Predecessors\n<b>lid,5,\ngear,9,lud\n")
    expect(tab.locator("#fault")).to_contain_text("pump.csv row 3, column Predecessors", **LONG)
    tab.errors.clear()  # The browser logs the refusal.

    drop(tab, "Task,Duration\n<b>lid,5\ngear,9\n")
    expect(tab.locator("#read summary")).to_contain_text("2 parts", **LONG)
    for workers, makespan in ("1", 14), ("2", 9):
        tab.fill("[name=workers]", workers)
        tab.click("#go")
        expect(tab.frame_locator("iframe").locator("h1")).to_contain_text(
            f"in {makespan} s", **LONG
        )
    expect(tab.locator("#runs tr").last).to_contain_text("-35.7% on run 1")
    tab.set_input_files("#damage input", {"name": "u.csv", "mimeType": "text/csv", "buffer": b"?"})
    expect(tab.locator("#refusal")).to_contain_text("u.csv row 1", **LONG)
    tab.errors.clear()
    tab.reload()
    expect(tab.locator("#go")).to_be_enabled()
    tab.locator("#runs tr").first.click()
    expect(tab.frame_locator("iframe").locator("h1")).to_contain_text("in 14 s")
    with tab.expect_download() as download:
        tab.click("#downloads >> text=JSON")
    assert json.loads(download.value.path().read_text())["settings"]["workers"] == 1

    tab.select_option("#example", "valve-working-seal")
    expect(tab.locator("#read summary")).to_contain_text("73 parts", **LONG)
    tab.select_option("#seconds", "600")
    tab.click("#go")
    expect(tab.locator("#search span")).to_contain_text("the best is", **LONG)
    tab.click("#stop")
    expect(tab.frame_locator("iframe").locator("header")).to_contain_text("interrupted", **LONG)
    assert tab.locator("b").count() == 0

    tab.select_option("#example", "pump-overhaul")
    expect(tab.locator("#read summary")).to_contain_text("11 workers", **LONG)
    tab.select_option("#seconds", index=0)
    tab.click("#go")
    expect(tab.frame_locator("iframe").locator("h1")).to_contain_text("by Wed 2027-03-03", **LONG)
    expect(tab.locator("#runs tr").last).to_contain_text(re.compile(r"\d h"))

    # The server's sandbox forbids storage, so the ticks stand in the address.
    tab.goto(tab.locator("iframe").evaluate("(frame) => frame.src"))
    tab.locator(".step input").first.check()
    tab.reload()
    expect(tab.locator(".step input").first).to_be_checked()
    with tab.expect_download() as download:
        tab.click("text=Download progress.csv")
    assert len(download.value.path().read_text().splitlines()) == 2
    assert all(url.startswith(address) for url in tab.asked)
