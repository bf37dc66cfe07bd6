import math
import time
from itertools import count, repeat

import numpy as np
import pytest

from takeapart import InputError
from takeapart.model.errors import InternalError
from takeapart.search.budget import Budget
from takeapart.search.orders.changeovers import grain
from takeapart.search.portfolio.single import Finding, Race


def race_of(**budget):
    race = Race(Budget.of(**budget))
    race.offer(Finding("first", 100))
    return race


def test_an_iteration_is_a_slice_of_each_search():
    race = race_of(iterations=5)
    race.run([map(Finding, repeat(name), count(99, -1)) for name in "ab"])
    assert (race.best, race.stopped) == ((95, "a"), "iterations")


def test_a_bound_that_rounds_up_to_the_value_is_a_proof():
    race = race_of(time_limit=600)
    race.grain = 1
    race.run([repeat(Finding()), iter([Finding(bound=99.2)])])
    assert (race.bound, race.stopped) == (100, "proved")


def test_without_a_grain_a_near_bound_is_no_proof():
    race = race_of(iterations=1)
    race.run([repeat(Finding(bound=99.9999))])
    assert (race.bound, race.stopped) == (99.9999, "iterations")


def test_a_bound_beyond_a_plan_is_an_error_whichever_comes_first():
    with pytest.raises(InternalError, match="beyond a plan"):
        race_of().offer(Finding(bound=100.001))
    race = race_of()
    race.offer(Finding(bound=90))
    with pytest.raises(InternalError, match="beyond a plan"):
        race.offer(Finding("better", 89))


def test_a_bound_may_exceed_the_value_by_rounding():
    race = race_of()
    race.offer(Finding(bound=100 + 1e-11))
    assert (race.bound, race.stopped) == (100, "proved")


def test_a_search_below_a_cutoff_proves_no_more_than_the_cutoff():
    race = race_of()
    race.offer(Finding(bound=math.inf, cutoff=80))
    assert (race.bound, race.stopped) == (80, None)
    race.offer(Finding(bound=math.inf, cutoff=race.cutoff))
    assert (race.bound, race.stopped) == (100, "proved")


def test_a_rounding_error_above_zero_is_neither_a_proof_nor_a_bug():
    race = race_of()
    race.grain = 1
    race.offer(Finding("second", 1, bound=1e-15))
    assert race.stopped is None
    race.offer(Finding("third", 0))
    assert (race.bound, race.stopped) == (0, "proved")


@pytest.mark.parametrize("on_a_thread", [True, False])
def test_work_that_polls_is_abandoned_at_the_limit(on_a_thread):
    race = race_of(time_limit=0.05)

    def endless(_=None):
        while True:
            race.poll()

    with race.interruptible():
        race.run([map(endless, count())]) if on_a_thread else endless()
    assert (race.stopped, race.best) == ("time", (100, "first"))


def test_a_kernel_is_halted_at_the_limit():
    def kernel(halt):
        while not halt[0]:
            time.sleep(0.001)
        return "halted"

    race = race_of(time_limit=0.05)
    assert race.call(kernel, race.halt) == "halted"


def test_the_clock_stands_while_a_library_loads(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    race = race_of(time_limit=1)
    now[0] += 0.25
    with race.paused():
        now[0] += 5
        assert not race.out_of_time
    now[0] += 0.5
    assert race.seconds == 0.75


def test_a_search_that_fails_ends_the_others():
    race = race_of(time_limit=600)
    with pytest.raises(ZeroDivisionError):
        race.run([repeat(Finding()), (1 / 0 for _ in count())])


@pytest.mark.parametrize(
    ("costs", "expected"), [([6, 9, 0], 3), ([0.1, 0.25], 0.05), ([1, 2**0.5], 0), ([0], 0)]
)
def test_the_grain_divides_every_cost(costs, expected):
    assert grain(np.array(costs, float)) == expected


@pytest.mark.parametrize(
    "budget",
    [{"time_limit": -1}, {"time_limit": np.nan}, {"iterations": 0}, {"seed": -1}, {"threads": 0}],
)
def test_a_senseless_budget_is_refused(budget):
    with pytest.raises(InputError):
        Budget.of(**budget)
