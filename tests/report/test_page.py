"""Tests of the HTML report, in a real browser."""

import pytest

import takeapart
from takeapart import Part, Product, Shop
from takeapart.registry.jobs import JOBS

AWKWARD_NAMES = ["</script><u>x", "=1+1", "螺栓 <!--", "{{ 7 * 7 }}\x1b[2J"]
PRODUCT = Product(
    [
        Part(name, name=name, time=9 + n, tool=name, price=5 + n, x=n, note=name, senior=n == 1)
        for n, name in enumerate(AWKWARD_NAMES)
    ],
    settings={"cycle": 25, "objectives": "stations,idle,seniors"},
)
SHOP = Shop(
    [(job, 1, AWKWARD_NAMES[1], 5) for job in AWKWARD_NAMES],
    roads=[("depot", AWKWARD_NAMES[0], 3), (*AWKWARD_NAMES[:2], 4)],
)


@pytest.fixture
def open_report(tab, tmp_path):
    """A function that solves a job and opens its report, which must request no other file."""

    def open_page(job, subject):
        subject = takeapart.load(f"example:{subject}") if isinstance(subject, str) else subject
        result = getattr(takeapart, job)(subject, time_limit=0.3)
        takeapart.save(subject, result, tmp_path / "page.html")
        tab.goto((tmp_path / "page.html").as_uri())
        return result

    yield open_page
    assert tab.asked == [(tmp_path / "page.html").as_uri()]


@pytest.mark.parametrize("job", JOBS)
def test_names_are_shown_as_text_and_not_as_markup(open_report, tab, job):
    open_report(job, SHOP if job == "shop" else PRODUCT)
    text = tab.inner_text("main")
    assert all(name.replace("\x1b", "\\x1b") in text for name in AWKWARD_NAMES)
    assert tab.locator("u").count() == 0
    assert tab.inner_text("h1").endswith(".")


def test_the_schedule_shows_work_changeovers_and_waits_as_separate_bars(open_report, tab):
    parts = [Part("a", time=10, tool="key", x=0), Part("b", time=5, tool="saw", x=8, after="a;c")]
    changeovers = {"key": {"saw": 3}, "saw": {"key": 99}}
    slow = Part("c", time=40, tool="key", x=99)
    open_report("crew", Product([*parts, slow], changeovers=changeovers))
    tooltips = set(tab.locator("[aria-label='schedule'] title").all_text_contents())
    assert tooltips >= {
        "a: 0 to 10 s",
        "tool change: 10 to 13 s",
        "walking: 13 to 23 s",
        "waiting: 23 to 40 s",
    }
    assert tab.locator(".sheet").count() == 2
    assert "has finished c." in tab.inner_text("main")


def test_selecting_a_plan_of_a_pareto_set_shows_its_sections(open_report, tab):
    open_report("line", "car")
    for number, row in ((2, "tr"), (1, "tr")):
        tab.click(f"{row}[data-pick='{number}']")
        shown = tab.locator("section[data-plan]:visible h2").all_inner_texts()
        assert shown == [f"{title} of plan {number}" for title in ("Loads", "Layout")]
        assert tab.locator(".handout:visible").get_attribute("data-plan") == str(number)
    tab.locator("g[data-pick='2']").dispatch_event("click")
    assert tab.locator("tr.picked").get_attribute("data-pick") == "2"


def test_vehicles_move_over_the_map(open_report, tab):
    open_report("shop", "rework-shop")
    before = [mark.get_attribute("transform") for mark in tab.locator(".vehicle").all()]
    tab.click("[data-do=step]")
    assert [mark.get_attribute("transform") for mark in tab.locator(".vehicle").all()] != before
    assert "carries" in tab.inner_text(".caption")
    assert "Time windows of the roads" in tab.inner_text("main")


@pytest.mark.parametrize(
    ("job", "subject"),
    [
        ("sequence", Product([Part(1)])),
        ("crew", Product([Part(n, time=0, after=n - 1 or ()) for n in range(1, 60)])),
        ("crew", Product([Part(1, time=1e15), Part(2, time=1e-9)])),
        ("crew", Product([Part(1, time=1)], settings={"done": 1})),
        ("recover", Product([Part(1, price=0, time=5)], settings={"labour_rate": 1})),
        ("recover", "reducer"),
        ("line", Product([Part(1, time=0)], settings={"stations": 1})),
        ("shop", Shop([("a", 1, "saw", 0)])),
        ("shop", Shop([("a", 1, "saw", 0)], travel={"in": {"saw": 0}})),
    ],
)
def test_degenerate_plans_render_without_nan(open_report, tab, job, subject):
    open_report(job, subject)
    assert "nan" not in tab.inner_html("main").lower().split('"')
    assert tab.inner_text("h1")
