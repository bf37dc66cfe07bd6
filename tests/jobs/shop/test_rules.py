"""Dates, setups, calendars, loading times and objectives: search, bounds and checker."""

import json
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

import takeapart
from benchmarks.random_shops import best_values, random_ruled_shop
from takeapart import Absence, InputError, Shift, Shop, check, shop
from takeapart.jobs.shop.bounds import objective_bounds
from takeapart.jobs.shop.cp_sat.front import FrontSearch
from takeapart.jobs.shop.front import anneal_front, first_points
from takeapart.jobs.shop.problem.build import build_problem
from takeapart.model.objectives import SHOP_OBJECTIVES
from takeapart.search.budget import Budget
from takeapart.search.portfolio.base import never_stop
from takeapart.search.portfolio.pareto import ParetoPortfolio

HOUR = 3600
ROWS = [("a", 1, "saw", 10), ("a", 2, "mill", 10), ("b", 1, "saw", 10)]
TRAVEL = {a: {b: 5 for b in ("depot", "saw", "mill") if b != a} for a in ("depot", "saw", "mill")}
DAY_SHIFT = {"machines": {"saw": "day"}, "shifts": [Shift("day", "Mon-Fri", "08:00", "12:00")]}
FRIDAY = {"start": "2027-03-05 10:00"}
RULES = {
    "release dates": {"jobs": {"a": {"release": 30}}},
    "setups": {"setups": [(None, None, "b", 50)]},
    "calendars": {"absences": [Absence("mill", 0, 90)]},
    "loading times": {"settings": {"load_time": 2, "unload_time": 3}},
}


@pytest.mark.parametrize("seed", range(80))
def test_the_default_search_agrees_with_brute_force(seed):
    small = random_ruled_shop(seed, 5)
    result = shop(subject := small.shop(), iterations=300, threads=1 + seed % 2)
    values = [tuple(plan.objectives[name] for name in subject.objectives) for plan in result.plans]
    assert (values, result.status) == (best_values(small), "optimal")


@pytest.mark.parametrize("seed", range(100, 140))
def test_each_search_alone_agrees_with_brute_force_and_no_bound_is_above_it(seed):
    small = random_ruled_shop(seed, 4)
    small.settings |= {"objectives": SHOP_OBJECTIVES[seed % 3 :][:2], "ranked": seed % 2 == 0}
    problem, expected = build_problem(small.shop()), best_values(small)

    def started():
        portfolio = ParetoPortfolio(Budget.of(iterations=1000), 2, small.settings["ranked"])
        portfolio.poll = never_stop
        first_points(problem, portfolio, [])
        return portfolio

    def values(portfolio):
        return [tuple(point.values) for point in portfolio.points]

    annealing = anneal_front(problem, portfolio := started(), 0, effort=5000)
    for _ in range(1500):
        if values(portfolio) != expected:
            portfolio.offer(next(annealing))
    assert values(portfolio) == expected
    exact = FrontSearch(problem, portfolio := started())
    while not exact.done and not portfolio.stopped:
        portfolio.offer(exact.attempt(10))
    assert (values(portfolio), portfolio.stopped) == (expected, "proved")
    bounds = objective_bounds(problem, never_stop)[seed % 3 :][:2] * problem.unit
    assert (bounds <= np.min(expected, axis=0) + 1e-6).all()


@pytest.mark.parametrize("seed", range(30))
def test_a_plan_survives_its_files_and_an_edit_and_starts_another(write, seed):
    subject = random_ruled_shop(seed).shop()
    result = shop(subject, iterations=3, threads=1)
    for suffix in "json", "xlsx", "html", "csv":
        takeapart.save(subject, result, f"plan.{suffix}", plan=len(result.plans))
    assert check(subject, *takeapart.load_results("plan.json")) == []
    assert takeapart.retime(subject, "plan.xlsx").plan.steps == result.plans[-1].steps
    assert shop(subject, start_from=result, iterations=1, seed=1).value <= result.value


@pytest.mark.parametrize(("split", "end"), [("pause", 3 * 24 - 1), ("no", 3 * 24 + 1)])
def test_a_step_pauses_over_the_weekend_or_waits_for_monday(split, end):
    subject = Shop([("a", 1, "saw", 3 * HOUR)], **DAY_SHIFT, settings=FRIDAY | {"split": split})
    result = shop(subject)
    assert (result.value / HOUR, result.status) == (end, "optimal")
    assert (result.plan.bottleneck.kind, result.plan.bottleneck.name) == ("shift", "day")


def test_a_step_that_fits_into_no_shift_takes_another_machine_or_is_refused():
    rows, settings = [("a", 1, "saw", 5 * HOUR)], FRIDAY | {"split": "no"}
    with pytest.raises(InputError, match='takes 5 h on "saw", which works at most 4 h in one'):
        shop(Shop(rows, **DAY_SHIFT, settings=settings))
    rows.append(("a", 1, "mill", 500 * HOUR))
    assert shop(Shop(rows, **DAY_SHIFT, settings=settings)).plan.steps[0].machine == "mill"


def test_times_without_a_common_step_fill_a_shift_to_its_end():
    rows = [("a", step, "saw", 2 * HOUR / 7) for step in range(1, 8)]
    result = shop(Shop(rows, **DAY_SHIFT, settings=FRIDAY | {"split": "no"}), iterations=20)
    assert result.value == pytest.approx(2 * HOUR)


def test_a_setup_is_listed_as_late_as_it_can_run():
    plan = shop(Shop([("a", 1, "saw", 10), ("a", 2, "mill", 10, 4)])).plan
    assert [(s.machine, s.start, s.end, s.time) for s in plan.setups] == [("mill", 6, 10, 4)]


@pytest.mark.parametrize(
    ("rule", "fault"),
    [
        ("release dates", "but is ready at 30 s"),
        ("setups", 'step 1 of job "b" needs a setup of 50 s'),
        ("calendars", 'is given 0 s in which "mill" works'),
        ("loading times", "cannot be loaded before 2 s"),
    ],
)
def test_a_plan_that_ignores_a_rule_fails_the_check_and_the_papers_refuse_it(rule, fault):
    result, subject = shop(Shop(ROWS, travel=TRAVEL)), Shop(ROWS, travel=TRAVEL, **RULES[rule])
    settings = result.settings | RULES[rule].get("settings", {})
    assert fault in " ".join(check(subject, replace(result, settings=settings)))
    with pytest.raises(InputError, match=f"iwoa is that of a paper, which lacks {rule}"):
        shop(subject, algorithm="iwoa")


@pytest.mark.parametrize("name", SHOP_OBJECTIVES)
def test_a_wrong_objective_fails_the_check(name):
    subject = Shop(ROWS, travel=TRAVEL, jobs={"a": {"due": 3, "weight": 2}})
    result = shop(subject, objectives=SHOP_OBJECTIVES, ranked=True, iterations=5)
    plan = replace(result.plan, objectives=result.plan.objectives | {name: 0.5})
    assert f"gives {name} as 0.5" in check(subject, replace(result, plans=(plan,)))[0]


def test_a_pause_or_a_false_setup_fails_the_check():
    subject = Shop([("a", 1, "saw", 3 * HOUR, 60)], **DAY_SHIFT, settings=FRIDAY)
    result = shop(subject)
    unsplit = replace(result, settings=result.settings | {"split": "no"})
    assert "pauses at Fri 2027-03-05 12:00, but split is no" in check(subject, unsplit)[0]
    plan = replace(result.plan, setups=(replace(result.plan.setups[0], start=30),))
    assert "is not its setup of" in check(subject, replace(result, plans=(plan,)))[0]


def test_a_result_from_before_these_rules_is_checked_without_them(run, write):
    write("in/operations.csv", "job,step,machine,time\na,1,saw,10\n")
    assert run("shop", "in", "--json", "plan.json").status == 0
    write("in/jobs.csv", "job,release,quantity\na,50,3\n")
    assert run("check", "in", "plan.json").status == 1
    stored = json.loads(Path("plan.json").read_text())
    stored["settings"] = {"vehicles": 2}
    status, out, _ = run("check", "in", write("plan.json", json.dumps(stored)))
    assert (status, "Plan again" in out) == (0, True)


@pytest.mark.parametrize(
    ("vehicles", "bays", "warns"), [(2, "no", True), (1, "no", False), (2, "yes", False)]
)
def test_a_result_from_before_the_setting_bays_says_if_it_needs_them(
    run, write, vehicles, bays, warns
):
    write("in/operations.csv", "job,step,machine,time\nx,1,a,100\ny,1,b,90\n")
    write("in/roads.csv", "from,to,length\ndepot,a,10\na,b,10\n")
    assert run("shop", "in", "--vehicles", str(vehicles), "--json", "plan.json").status == 0
    write("in/settings.csv", f"key,value\nbays,{bays}\n")
    stored = json.loads(Path("plan.json").read_text())
    stored["settings"] = {"vehicles": vehicles}
    status, out, _ = run("check", "in", write("plan.json", json.dumps(stored)))
    assert (status, "Plan again" in out) == (0, warns)


def test_the_summary_names_late_jobs_and_setups(run, write):
    write("in/operations.csv", "job,step,machine,time,setup\na,1,saw,10,2\nb,1,saw,20,\n")
    write("in/jobs.csv", "job,due,weight\na,15,\nb,20,5\n")
    out = run("shop", "in", "--objectives", "tardiness", "--report", "plan.html").out
    for text in out, Path("plan.html").read_text("utf-8").replace("&#34;", '"'):
        assert '1 of 2 jobs with a due date is late: "a" by 17 s.' in text
    assert "Tardiness 17 s, makespan 32 s" in out
    assert "1 setup takes 2 s." in out


def test_several_objectives_give_a_set_from_which_a_plan_is_shown(run, write):
    write("in/operations.csv", "job,step,machine,time\na,1,saw,1\na,2,mill,9\nb,1,saw,5\n")
    write("in/jobs.csv", "job,due\nb,5\n")
    out = run("shop", "in", "--objectives", "makespan,tardiness", "--json", "set.json").out
    assert "2 plans, none better" in out
    assert (
        "Plan 2 of 2: makespan 15 s, tardiness 0 s"
        in run("show", "in", "set.json", "--plan", 2).out
    )
    assert "must be one of makespan" in run("shop", "in", "--objectives", "idle").err
    assert "compares makespans" in run("shop", "in", "--objectives", "tardiness", "--what-if").err


def test_a_release_counts_once_towards_the_bottleneck():
    roads = [(a, b, 1) for a, b in zip("dabc", "abce", strict=True)]
    subject = Shop([("j", 1, "e", 16)], roads=roads, jobs={"j": {"release": 5}})
    bottleneck = shop(subject, settings={"depot": "d"}).plan.bottleneck
    assert (bottleneck.kind, bottleneck.share) == ("task", 0.8)
