"""The Gantt chart of a page zooms, filters and is saved; and what a page prints."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

PARTS = """id,name,time (h),after,skills,zone
1,Drain the tank,2,,fitter,deck
2,Lift the lid,6,1,fitter,hold
3,Cut the cable,3,,electrician,hold
"""


@pytest.fixture
def chart(run, write, tab):
    write("p/parts.csv", PARTS)
    write("p/crew.csv", "worker,skills\nAnn,fitter\nBob,electrician\n")
    assert run("crew", "p", "--iterations", 5, "--threads", 1, "--report", "p.html").status == 0
    tab.goto(Path("p.html").resolve().as_uri())
    return tab.locator(".gantt")


def texts(chart):
    chart.evaluate("() => new Promise(requestAnimationFrame)")
    return set(chart.locator(".plot svg text").all_text_contents())


TASKS = DRAIN, LIFT, CUT = "1 Drain the tank", "2 Lift the lid", "3 Cut the cable"


@pytest.mark.parametrize(
    ("facet", "value", "shown"),
    [
        ("person", "Ann", {"Ann", DRAIN, LIFT}),
        ("trade", "electrician", {"Bob", CUT}),
        ("zone", "hold", {"Ann", "Bob", LIFT, CUT}),
    ],
)
def test_a_filter_leaves_the_tasks_that_match(chart, facet, value, shown):
    assert texts(chart) >= {"Ann", "Bob", *TASKS}
    chart.locator(f"select[name={facet}]").select_option(value)
    assert texts(chart) & {"Ann", "Bob", *TASKS} == shown


def test_it_zooms_pans_and_gives_the_details_of_a_bar(chart, tab):
    whole, plot = texts(chart), chart.locator(".plot")
    assert whole >= {"0", "8"}
    chart.get_by_label("zoom in").click()
    assert texts(chart) & {"0", "2", "6", "8"} == {"2", "6"}
    plot.drag_to(plot, source_position={"x": 100, "y": 20}, target_position={"x": 900, "y": 20})
    assert texts(chart) & {"0", "6"} == {"0"}
    plot.hover(position={"x": 200, "y": 20})
    assert chart.locator(".tip").inner_text().startswith(f"{DRAIN}\n0 to 2 h (2 h)")
    chart.get_by_label("show all the time").click()
    assert texts(chart) == whole
    chart.get_by_label("find a task").fill("cable")
    assert texts(chart) & set(TASKS) == {CUT}


def test_it_is_saved_as_svg(chart, tab):
    with tab.expect_download() as download:
        chart.get_by_text("Save as SVG").click()
    download.value.save_as("chart.svg")
    picture = ElementTree.parse("chart.svg").getroot()
    assert picture.tag == "{http://www.w3.org/2000/svg}svg"
    assert set(picture.itertext()) >= {"Ann", *TASKS}


def test_the_schedule_comes_first_and_the_search_does_not_print(chart, tab):
    titles = tab.locator("main h2:visible").all_inner_texts()
    assert (titles[0], titles[-1]) == ("Schedule", "Search")
    assert tab.locator("details[open]").count() == 0
    tab.emulate_media(media="print")
    assert "Search" not in tab.locator("main h2:visible").all_inner_texts()
    assert (chart.locator(".plot").is_visible(), chart.locator(".drawn").is_visible()) == (0, 1)
