"""Starting from an earlier result, and what additions would save."""

import dataclasses
import itertools
import random
from collections import Counter
from contextlib import suppress
from functools import cache

import pytest

import takeapart
from benchmarks.generators import (
    grid_shop,
    modular_product,
    random_damaged_product,
    random_line_product,
    random_product,
)
from benchmarks.random_overhauls import random_overhaul
from takeapart import Absence, Part, Product, Shift, Shop, Tool, Worker, Zone
from takeapart.jobs.changes import Placement, list_changes

HOUR = 3600
QUICK = {"iterations": 25, "threads": 1}
INPUTS = {
    "sequence": lambda seed: random_product(seed, 12),
    "crew": lambda seed: random_overhaul(seed).product() if seed % 2 else random_product(seed, 9),
    "recover": lambda seed: random_damaged_product(seed, 9),
    "line": lambda seed: random_line_product(seed, 8, walking=seed % 3 == 0),
    "shop": lambda seed: grid_shop(2 + seed % 3, 1 + seed % 4, 3, 1 + seed % 2, 4, seed),
}


@cache
def solved_inputs(job):
    found = []
    for seed in range(12 if job == "shop" else 40):
        with suppress(takeapart.TakeapartError):
            subject = INPUTS[job](seed)
            found.append((subject, getattr(takeapart, job)(subject, **QUICK)))
    assert len(found) >= 10
    return found


def covers(plans, earlier, sign):
    return any(
        all(sign * plan.objectives[k] <= sign * v + 1e-6 for k, v in earlier.objectives.items())
        for plan in plans
    )


def with_times(product, factors):
    parts = [
        dataclasses.replace(p, time=(p.time or 0) * factors.get(p.id, 1)) for p in product.parts
    ]
    return product.with_parts(parts, product.blocking)


def kinds(result):
    return Counter(change.kind for change in result.plan.changes.steps)


@pytest.mark.parametrize("job", INPUTS)
def test_without_any_time_to_search_a_valid_plan_is_kept(job):
    sign = -1 if job == "recover" else 1
    for subject, earlier in solved_inputs(job):
        again = getattr(takeapart, job)(subject, start_from=earlier, time_limit=0, seed=1)
        if job == "crew" or earlier.settings.get("ranked"):
            new, old = ([round(v, 6) for v in r.plan.objectives.values()] for r in (again, earlier))
            assert new <= old
        else:
            assert all(covers(again.plans, plan, sign) for plan in earlier.plans)


def test_a_valid_plan_is_kept_even_if_the_search_cannot_reproduce_it():
    for job, subject in (
        ("crew", random_overhaul(956).product()),
        ("line", random_line_product(1918, 8)),
    ):
        earlier = getattr(takeapart, job)(subject, iterations=6, threads=1)
        again = getattr(takeapart, job)(subject, start_from=earlier, time_limit=0, seed=3)
        assert all(covers(again.plans, plan, 1) for plan in earlier.plans)


@pytest.mark.parametrize("job", INPUTS)
def test_the_plan_of_another_input_is_a_harmless_start(job):
    for (_, earlier), (subject, fresh) in itertools.pairwise(solved_inputs(job)):
        again = getattr(takeapart, job)(subject, start_from=earlier, **QUICK)
        assert takeapart.check(subject, again) == []
        if again.status == fresh.status == "optimal":
            assert again.value == pytest.approx(fresh.value)


@pytest.mark.parametrize("job", ["sequence", "crew", "line"])
def test_a_changed_input_starts_from_the_earlier_order(job):
    product, solve = modular_product(80, 3), getattr(takeapart, job)
    product = product.with_settings(cycle=4 * max(part.time for part in product.parts))
    earlier = solve(product, iterations=40, threads=1)
    new = dataclasses.replace(product.parts[0], id="new", time=0.5, after=())
    changed = Product(
        [*product.parts, new], changeovers=product.changeovers, settings=product.settings
    )
    again = solve(changed, start_from=earlier, time_limit=0)
    assert again.value <= earlier.value * 1.05 + 1
    assert job == "line" or again.value < solve(changed, time_limit=0).value


@pytest.mark.parametrize("crew", [(), [Worker(name, rate=0) for name in "ABC"]])
def test_the_fewest_tasks_are_reassigned_among_optimal_plans(crew):
    for seed in range(12):
        rng = random.Random(seed)
        times = [rng.randint(1, 9) for _ in range(7)]
        product = Product(
            [Part(n, time=t) for n, t in enumerate(times)],
            crew=crew,
            settings={} if crew else {"workers": 3},
        )
        earlier = takeapart.crew(product, seed=seed, **QUICK)
        old = [{step.part: step.worker for step in earlier.plan.steps}[str(n)] for n in range(7)]
        times[0] *= 2

        def rank(new, times=times, old=old):
            loads = [sum(t for t, w in zip(times, new, strict=True) if w == k) for k in (1, 2, 3)]
            return max(loads), sum(a != b for a, b in zip(old, new, strict=True))

        again = takeapart.crew(with_times(product, {"0": 2}), start_from=earlier, **QUICK)
        best = min(map(rank, itertools.product((1, 2, 3), repeat=7)))
        assert (again.value, kinds(again)["reassigned"]) == best, seed


@pytest.mark.parametrize("job", ["crew", "shop"])
def test_an_optimal_plan_for_the_same_input_does_not_change(job):
    optimal = [
        (subject, earlier)
        for subject, earlier in solved_inputs(job)
        if earlier.status == "optimal" and "cost" not in earlier.plan.objectives
    ]
    assert len(optimal) > 5
    for subject, earlier in optimal:
        again = getattr(takeapart, job)(subject, start_from=earlier, seed=5, **QUICK)
        assert again.plan.changes.steps == ()


def test_people_are_known_by_name_and_dates_by_the_calendar():
    parts = [Part("a", time=HOUR), Part("b", time=HOUR), Part("old", time=0)]
    crew = [Worker("Ann"), Worker("Bob")]
    earlier = takeapart.crew(
        Product(parts, crew=crew, settings={"start": "2027-03-01 08:00"}), **QUICK
    )
    who = {step.part: earlier.plan.crew[step.worker - 1] for step in earlier.plan.steps}
    later = Product(
        [*parts[:2], Part("new", time=HOUR)],
        crew=[Worker("Cy"), *crew[::-1]],
        settings={"start": "2027-03-01 10:00"},
    )
    again = takeapart.crew(later, start_from=earlier, **QUICK)
    assert {(c.step, c.kind, c.after, c.delay) for c in again.plan.changes.steps} == {
        ("a", "moved", (who["a"],), 2 * HOUR),
        ("b", "moved", (who["b"],), 2 * HOUR),
        ("new", "added", ("Cy",), 0),
        ("old", "dropped", (), 0),
    }
    assert "other settings: start=2027-03-01 08:00" in again.warnings[-1]


def test_only_a_sick_workers_tasks_are_reassigned():
    parts, crew = (
        [Part(n, time=10) for n in range(6)],
        [Worker(name) for name in ("Ann", "Bob", "Cy")],
    )
    earlier = takeapart.crew(Product(parts, crew=crew), **QUICK)
    sick = Product(parts, crew=crew, absences=[Absence("Bob", 0, 1000)])
    again = takeapart.crew(sick, start_from=earlier, **QUICK)
    reassigned = [c.before for c in again.plan.changes.steps if c.kind == "reassigned"]
    assert (again.value, reassigned) == (30, [("Bob",)] * 2)


def test_the_earlier_plan_says_who_is_on_a_running_task():
    parts, crew = [Part("a", time=10), Part("b", time=10)], [Worker("Ann"), Worker("Bob")]
    earlier = takeapart.crew(Product(parts, crew=crew), **QUICK)
    part = next(step.part for step in earlier.plan.steps if step.worker == 2)
    later = Product(parts, crew=crew, progress=[takeapart.Work(part, start=0)], settings={"now": 4})
    again = takeapart.crew(later, start_from=earlier, **QUICK)
    assert (again.plan.steps[0].worker, again.warnings, takeapart.check(later, again)) == (
        2,
        (),
        [],
    )


def test_a_shop_keeps_its_machines_when_a_job_comes_in():
    def shop(jobs):
        return Shop([(job, 1, machine, 10) for job in jobs for machine in ("m1", "m2", "m3")])

    earlier = takeapart.shop(shop("abcde"), seed=3, **QUICK)
    again = takeapart.shop(shop("fedcba"), start_from=earlier, **QUICK)
    assert (again.value, kinds(again)["added"], kinds(again)["reassigned"]) == (20, 1, 0)


def test_a_large_plan_is_repaired_with_few_changes():
    rng = random.Random(1)
    parts = [Part(n, time=rng.randint(1, 9), workers=rng.choice((1, 1, 2))) for n in range(400)]
    product = Product(parts, settings={"workers": 7})
    earlier = takeapart.crew(product, iterations=10, threads=1)
    longest = max(parts, key=lambda part: part.time * part.workers).id
    again = takeapart.crew(with_times(product, {longest: 3}), start_from=earlier, **QUICK)
    assert again.gap < 0.02
    assert kinds(again)["reassigned"] < 40


def test_the_fewest_steps_are_listed_as_reordered():
    def plan(order):
        return {step: Placement(("Ann",), n, n + 1) for n, step in enumerate(order)}

    found = {c.step: (c.kind, c.delay) for c in list_changes(plan("abcd"), plan("bcda")).steps}
    assert found == {"a": ("reordered", 3), **dict.fromkeys("bcd", ("moved", -1))}


def test_a_start_must_fit_the_job_and_the_algorithm():
    product = Product([Part("a", time=1)])
    order = takeapart.sequence(product)
    with pytest.raises(takeapart.InputError, match="crew cannot start from a result of sequence"):
        takeapart.crew(product, start_from=order)
    with pytest.raises(takeapart.InputError, match="starts from no earlier plan"):
        takeapart.sequence(product, start_from=order, algorithm="ga")
    with pytest.raises(TypeError):
        takeapart.sequence(product, start_from=order.plan)


def savings(subject, **arguments):
    solve = takeapart.shop if isinstance(subject, Shop) else takeapart.crew
    found = solve(subject, what_if=True, **QUICK, **arguments).plan.what_if
    return [(one.change, one.saving, one.proved_zero) for one in found]


def test_additions_are_ranked_and_the_useless_ones_proved():
    parts = [
        *(Part(f"lift {n}", time=10, skills="rigger", equipment="crane") for n in range(2)),
        *(Part(f"fit {n}", time=7, skills="fitter", zone="pit") for n in range(2)),
    ]
    crew = [Worker(trade, count=2, skills=trade) for trade in ("rigger", "fitter")]
    product = Product(parts, crew=crew, tools=[Tool("crane", count=1)], zones=[Zone("pit", 1)])
    assert savings(product) == [
        ("one more crane", 6, False),
        ("one more rigger", 0, True),
        ("one more fitter", 0, True),
        ("room for 1 more in pit", 0, True),
    ]


def test_one_more_person_joins_an_assumed_crew():
    equal = [Part(n, time=6) for n in range(3)]
    assert savings(Product(equal)) == [("one more worker", 6, False)]
    trades = [Part(n, time=6, skills="fitter") for n in range(2)]
    assert savings(Product(trades)) == [("one more fitter", 6, False)]


def test_a_longer_shift_ends_later_and_keeps_its_lunch_break():
    shifts = [Shift("day", "Mon-Fri", "08:00", "12:00"), Shift("day", "Mon-Fri", "13:00", "17:00")]
    product = Product(
        [Part("a", time=9 * HOUR)],
        crew=[Worker("Ann", shift="day")],
        shifts=shifts,
        settings={"start": "2027-03-01 08:00"},
    )
    assert savings(product)[0] == ("1 h more each day on the shift day", 15 * HOUR, False)


def test_one_more_vehicle():
    shop = Shop(
        [("a", 1, "saw", 1), ("b", 1, "mill", 1)],
        roads=[("depot", "saw", 10), ("depot", "mill", 10)],
    )
    [(change, saving, _)] = savings(shop, vehicles=1)
    assert (change, saving > 0) == ("one more vehicle", True)
    assert savings(shop, vehicles=2) == [("one more vehicle", 0, True)]
    assert savings(Shop([("a", 1, "saw", 1)])) == []


def test_every_addition_to_a_random_crew_has_a_true_bound():
    tried = 0
    for seed in range(60):
        with suppress(takeapart.NoPlanError):
            result = takeapart.crew(
                random_overhaul(seed).product(), what_if=True, iterations=2, threads=1
            )
            for one in result.plan.what_if:
                assert one.makespan + one.saving == pytest.approx(result.value)
                assert not (one.proved_zero and one.saving)
                tried += 1
    assert tried > 80
