"""A worker ticks steps on a phone, and the ticks become the table `progress`."""

import json
from datetime import datetime
from pathlib import Path

import pytest

import takeapart

PARTS = """id,name,time (h),after,skills,hazardous,note
done,,1,,fitter,,
"=a,1",drain,1,done,fitter,yes,Hot oil
b,lift,9,"=a,1",fitter,,
c,sign,1,,clerk,,
"""
TABLES = {
    "parts": PARTS,
    "crew": "worker,skills,shift\nAnn,fitter,day\nBob,clerk,day\n",
    "shifts": "shift,from,to\nday,07:00,15:00\n",
    "settings": "key,value\nstart,2027-03-01 07:00\n",
    "progress": "part,start,end,workers\ndone,0,1,Ann\n",
}


@pytest.fixture
def phone(run, write, tab):
    for name, text in TABLES.items():
        write(f"p/{name}.csv", text)
    assert run("crew", "p", "--iterations", 5, "--threads", 1, "--report", "p.html").status == 0
    tab.set_viewport_size({"width": 390, "height": 700})
    tab.goto(Path("p.html").resolve().as_uri())
    return tab


def test_a_step_shows_its_warning_on_the_screen_and_a_tick_survives_a_reload(phone):
    assert phone.evaluate("document.documentElement.scrollWidth") == 390
    phone.select_option("#picker select", "Ann")
    for remark in (".hazard", ".note"):
        box = phone.locator(f"#guide {remark}").bounding_box()
        assert 0 < box["x"] < box["x"] + box["width"] < 390
        assert 0 < box["y"] < box["y"] + box["height"] < 600
    phone.click("[data-do=tick]")
    phone.reload()
    assert phone.inner_text("#guide .top span") == "Step 2 of 3 · 1 done"
    assert phone.inner_text("#guide .title") == "b lift"
    phone.click("[data-do=close]")
    assert phone.locator(".step input:checked").count() == 1
    phone.click("[data-do=clear]")
    assert phone.locator(".step input:checked").count() == 1
    phone.click("[data-do=clear]")
    phone.reload()
    assert phone.locator(".step input:checked").count() == 0


@pytest.mark.parametrize(
    ("now", "end"), [("2027-03-01T09:10", datetime(2027, 3, 1, 9, 10)), ("2026-01-01T09:10", None)]
)
def test_ticks_become_the_progress_of_the_next_plan(phone, run, now, end):
    phone.evaluate(f"Date.now = () => new Date({json.dumps(now)}).getTime()")
    phone.select_option("#picker select", "Ann")
    phone.click("[data-do=tick]", click_count=2)
    phone.click("[data-do=close]")
    with phone.expect_download() as download:
        phone.click("[data-do=download]")
    download.value.save_as("p/progress.csv")
    rows = {row.part: row for row in takeapart.load("p").progress}
    earlier, drained, lifted = rows["done"], rows["=a,1"], rows["b"]
    assert (earlier.end, earlier.workers) == (3600, ("Ann",))
    assert (drained.is_finished, drained.end) == (True, end)
    assert (lifted.is_finished, lifted.remaining) == (False, 3 * 3600)
    assert "\n=" not in Path("p/progress.csv").read_text().replace('"', "")
    assert run("crew", "p", "--iterations", 5, "--threads", 1).status == 0


@pytest.mark.parametrize(
    ("waits", "finished"),
    [("cool,6,,0", {"cool", "open"}), ("vent,1,,0\ncool,6,vent,0", {"vent", "cool", "open"})],
)
def test_a_tick_finishes_the_tasks_without_workers_before_it(run, write, tab, waits, finished):
    write("w/parts.csv", f"id,time (h),after,workers\n{waits}\nopen,1,cool,1\nshut,1,open,1\n")
    assert run("crew", "w", "--workers", 1, "--iterations", 5, "--report", "w.html").status == 0
    tab.goto(Path("w.html").resolve().as_uri())
    tab.locator(".step input").first.check()
    with tab.expect_download() as download:
        tab.click("[data-do=download]")
    download.value.save_as("w/progress.csv")
    assert {row.part for row in takeapart.load("w").progress if row.is_finished} == finished
