"""Planning again with the table `progress` and the setting `now`."""

import random
from contextlib import suppress

import pytest
from msgspec.structs import replace

import takeapart
from benchmarks.generators import random_product
from benchmarks.random_overhauls import random_overhaul
from takeapart import Absence, Part, Product, Shift, Tool, Work, Worker, Zone

HOUR = 3600
MONDAY = {"start": "2027-03-01 08:00"}
TWO_SHIFTS = [Shift("early", "", "08:00", "16:00"), Shift("late", "", "16:00", "00:00")]
CREW = [Worker("Ann"), Worker("Bob")]


def solved(product, **arguments):
    return takeapart.crew(product, iterations=30, threads=1, **arguments)


def times(result):
    return {s.part: (s.start, s.end, s.worker) for s in result.plan.steps}


def midway(**changes):
    parts = [
        Part("a", time=10),
        Part("b", time=20, after="a"),
        Part("c", time=5),
        Part("d", time=5, after="b"),
    ]
    rows = [
        Work("a", start=1, end=14, workers="Ann"),
        Work("b", start=15, remaining=30, workers="Bob"),
    ]
    return Product(parts, **{"crew": CREW, "progress": rows, "settings": {"now": 20}, **changes})


def test_finished_work_is_fixed_and_running_work_goes_on():
    result = solved(midway())
    found = times(result)
    assert [found[part] for part in "abc"] == [(1, 14, 1), (15, 50, 2), (20, 25, 1)]
    assert (result.value, result.status, result.settings["now"]) == (55, "optimal", 20)
    assert result.plan.critical_chain == ("b", "d")
    assert [step.slack for step in result.plan.steps][:2] == [None, 0]


@pytest.mark.parametrize(
    ("part", "step", "message"),
    [
        ("a", (1, 0, 14), "progress has it start at 1 s"),
        ("a", (1, 1, 11), "progress has it end at 14 s"),
        ("a", (2, 1, 14), 'people that progress names: "Ann"'),
        ("b", (2, 15, 45), "progress has it go on, and end at 50 s"),
        ("c", (1, 15, 20), "before now, 20 s"),
        ("a", None, 'the plan lacks "a"'),
    ],
)
def test_the_checker_holds_a_plan_to_the_past(part, step, message):
    result = solved(midway())
    steps = [s for s in result.plan.steps if s.part != part]
    steps += [takeapart.CrewStep(part, *step)] if step else []
    wrong = replace(result, plans=(replace(result.plan, steps=tuple(steps)),))
    assert any(message in fault for fault in takeapart.check(midway(), wrong))


def test_lags_count_from_what_really_happened():
    parts = [
        Part("paint", time=5),
        Part("pour", time=50),
        Part("fit", time=1, after="paintFS+30"),
        Part("watch", time=1, after="pourSS+25"),
    ]
    rows = [Work("paint", start=0, end=8), Work("pour", start=2, workers=1)]
    found = times(solved(Product(parts, progress=rows, settings={"now": 10})))
    assert (found["fit"][0], found["watch"][0], found["pour"][1]) == (38, 27, 52)


def test_a_changeover_counts_from_the_last_finished_task():
    parts = [Part("a", time=5, tool="key"), Part("b", time=5, tool="saw")]
    rows, changes = [Work("a", start=0, end=5, workers=1)], {"key": {"saw": 20}}
    product = Product(parts, changeovers=changes, progress=rows, settings={"now": 9, "workers": 1})
    assert times(solved(product))["b"] == (25, 30, 1)


def test_running_work_keeps_its_crane_until_its_people_are_back():
    parts = [
        Part("lift", time=9 * HOUR, equipment="crane"),
        Part("other", time=HOUR, equipment="crane"),
    ]
    product = Product(
        parts,
        tools=[Tool("crane", count=1)],
        crew=[Worker("Ann", shift="early"), Worker("Bob", shift="late")],
        shifts=TWO_SHIFTS,
        progress=[Work("lift", start=0, workers="Ann")],
        settings={**MONDAY, "now": "2027-03-01 17:00"},
    )
    assert times(solved(product))["other"][0] == 25 * HOUR
    assert times(solved(product.with_settings(split="handover")))["other"] == (
        10 * HOUR,
        11 * HOUR,
        2,
    )


def test_running_work_is_handed_over_at_the_end_of_the_shift():
    product = Product(
        [Part("weld", time=HOUR, split="handover")],
        crew=[Worker("Ann", shift="early", rate="10/h"), Worker("Bob", shift="late", rate="20/h")],
        shifts=TWO_SHIFTS,
        progress=[Work("weld", start="2027-03-01 09:00", remaining=5 * HOUR, workers="Ann")],
        settings={**MONDAY, "now": "2027-03-01 14:00"},
    )
    plan = solved(product).plan
    segments = [(s.start / HOUR, s.end / HOUR, s.workers) for s in plan.steps[0].segments]
    assert segments == [(1, 8, (1,)), (8, 11, (2,))]
    assert plan.objectives["cost"] == 130


def test_a_sick_worker_gets_no_new_work_and_is_waited_for_with_a_warning():
    result = solved(midway(absences=[Absence("Bob", 30, 100)]))
    assert (times(result)["b"], times(result)["c"][2]) == ((15, 120, 2), 1)
    assert any("waits for someone who is absent" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("rows", "settings", "warning", "expected"),
    [
        ([Work("a", start=0, end=12)], {}, '"now" is not given, so 12 s', {"a": (0, 12, 0)}),
        ([Work("a", start=2)], {"now": 6}, "free people are assumed", {"a": (2, 12, 1)}),
        ([Work("a", start=0, workers=2)], {"now": 10}, "is used up", {"a": (0, 10, 2)}),
        (
            [Work("b", end=30, workers=2)],
            {"now": 30},
            "before what it comes after",
            {"b": (10, 30, 2)},
        ),
    ],
)
def test_what_is_assumed_is_said(rows, settings, warning, expected):
    result = solved(midway(progress=rows, settings=settings))
    assert any(warning in text for text in result.warnings)
    assert expected.items() <= times(result).items()


def test_the_people_who_are_assumed_are_neither_absent_nor_scarce():
    parts = [Part("a", time=4, skills="fitter"), Part("b", time=4, skills="rigger")]
    crew = [Worker("Ann", skills="fitter;rigger"), Worker("Bob", skills="fitter", count=2)]
    tables = {"absences": [Absence("Bob 1", 2, 50)], "progress": [Work("a", start=0)]}
    assert solved(Product(parts, crew=crew, settings={"now": 1}, **tables)).value == 5


def test_a_changeover_that_waits_for_its_part_counts_from_when_that_came_free():
    parts = [
        Part("a", time=5, tool="key"),
        Part("b", time=9),
        Part("c", time=5, tool="saw", after="b", assigned=1),
    ]
    rows = [Work("a", start=0, end=5, workers=1), Work("b", start=0, end=9, workers=2)]
    settings = {"now": 9, "wait_then_change": True}
    product = Product(parts, changeovers={"key": {"saw": 3}}, progress=rows, settings=settings)
    assert times(solved(product))["c"][0] == 12


def test_running_tasks_of_two_shifts_share_one_place_in_a_zone():
    product = Product(
        [Part(name, time=20 * HOUR, zone="pit") for name in "ab"],
        crew=[Worker("Ann", shift="early"), Worker("Bob", shift="late")],
        shifts=TWO_SHIFTS,
        zones=[Zone("pit", 1)],
        progress=[Work("a", start=0, workers="Ann"), Work("b", start="8h", workers="Bob")],
        settings={**MONDAY, "now": "9h"},
    )
    assert solved(product).value == 60 * HOUR


def test_a_deadline_that_a_slip_has_put_out_of_reach_comes_with_advice():
    with pytest.raises(takeapart.NoPlanError, match="deadlines=no"):
        solved(Product([Part("a", time=5, deadline=8)], settings={"now": 4}))


def test_a_row_with_only_a_remaining_time_shortens_an_open_task():
    assert solved(midway(progress=[Work("b", remaining=2)], settings={"now": 0})).value == 17


def test_a_missed_deadline_in_the_past_stops_no_plan():
    parts = [Part("a", time=5, deadline=6), Part("b", time=5, deadline=12), Part("c", time=1)]
    rows = [Work("a", start=0, end=9, workers=1), Work("b", start=9, workers=1)]
    assert solved(Product(parts, progress=rows, settings={"now": 10})).value == 14


def test_masses_that_are_out_of_balance_already_stop_no_plan():
    parts = [Part(side, time=5, zone=side, mass=9) for side in ("left", "right")]
    zones = [Zone(side, side=side) for side in ("left", "right")]
    settings = {"now": 5, "balance_left_right": 1}
    result = solved(Product(parts, zones=zones, progress=[Work("left", end=5)], settings=settings))
    assert (result.value, "9 kg out of balance" in result.warnings[-1]) == (10, True)


def test_when_all_is_finished_the_plan_is_the_record():
    result = solved(Product([Part("a", time=5)], progress=[Work("a", start=1, end=9)]))
    assert (result.value, result.status, result.plan.critical_chain) == (9, "optimal", ())


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([Work("a", start=0, end=25)], '"a" ends at 25 s, but "now" is only 20 s'),
        ([Work("a", start=9, end=3)], "before it starts"),
        (
            [Work(p, start=18, workers="Ann") for p in "ac"],
            'cannot all go on, because they need "Ann"',
        ),
        ([Work("a", end="2027-03-01 09:00")], 'give the setting "start"'),
        ([Work("a", start=0)], "under way for longer than its time, 10 s"),
        ([Work("x", end=1)], 'there is no part "x"'),
        ([Work("a", end=1), Work("a", end=2)], "listed twice"),
        ([Work("a", end=1, workers="Anne")], '"Anne", which is not in crew'),
    ],
)
def test_progress_that_cannot_be_true_is_refused(rows, message):
    with pytest.raises(takeapart.InputError, match=message):
        solved(midway(progress=rows))


def test_an_edited_workbook_leaves_the_past_alone(tmp_path):
    import openpyxl

    takeapart.save(midway(), solved(midway()), path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    for row in book["plan"].iter_rows(min_row=2):
        row[0].value = 2
    book.save(path)
    found = times(takeapart.retime(midway(), path))
    assert found == {"a": (1, 14, 1), "b": (15, 50, 2), "c": (50, 55, 2), "d": (55, 60, 2)}


def test_other_jobs_take_finished_parts_as_done_and_say_what_they_leave_out():
    result = takeapart.sequence(midway(), iterations=1)
    assert sorted(step.part for step in result.plan.steps) == ["b", "c", "d"]
    assert "work in progress" in result.warnings[0]
    assert takeapart.check(midway(), result) == []
    assert "work in progress" in takeapart.line(midway(), cycle=30, iterations=1).warnings[0]
    with pytest.raises(takeapart.InputError, match="work in progress"):
        takeapart.crew(midway(), algorithm="ga")


def as_of(product, plan, now, slips=None):
    """The product at `now` if the plan was followed. With `slips`, running work takes any time."""
    rows = []
    for step in (step for step in plan.steps if step.start < now):
        team = [s for s in step.segments if s.start < now][-1].workers
        left = sum(max(0, s.end - max(s.start, now)) for s in step.segments)
        left = left and (slips.choice((0.5, 1, 3, 11)) * left if slips else left)
        end = None if left else step.end
        rows.append(
            Work(step.part, start=step.start, end=end, remaining=left or None, workers=team)
        )
    return product.with_tables(progress=tuple(rows)).with_settings(now=now)


def random_cases(count):
    for seed in range(count):
        product = random_overhaul(seed).product() if seed % 4 else random_product(seed, 6)
        with suppress(takeapart.TakeapartError):
            result, rng = takeapart.crew(product, iterations=25, threads=1), random.Random(seed)
            moments = [t for step in result.plan.steps for t in (step.start, step.end)]
            yield (
                seed,
                product,
                result,
                (rng.choice(moments or [0]) + rng.choice(moments or [0])) / 2,
            )


def test_following_an_optimal_plan_leaves_an_optimal_rest():
    compared = 0
    for seed, product, result, now in random_cases(160):
        later = as_of(product, result.plan, now)
        again = takeapart.crew(later, iterations=25, threads=1, start_from=result)
        assert takeapart.check(later, again) == [], seed
        assert again.value <= result.value + 1e-4, seed
        # A running task's deadline, direction and links to its end no longer bind.
        is_looser = product.site.due or product.timed_links or product.settings.turn_time
        if result.status == "optimal" and not is_looser:
            assert again.value == pytest.approx(result.value, abs=1e-4), seed
            compared += 1
    assert compared > 40


def test_any_slip_gives_a_checked_plan():
    planned = 0
    for seed, product, result, now in random_cases(160):
        later = as_of(product, result.plan, now, random.Random(seed)).with_settings(deadlines=False)
        with suppress(takeapart.NoPlanError):
            start_from = result if seed % 2 else None
            again = takeapart.crew(later, iterations=25, threads=1, start_from=start_from)
            assert takeapart.check(later, again) == [], seed
            planned += 1
    assert planned > 120
