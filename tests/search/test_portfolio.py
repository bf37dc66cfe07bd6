"""The single-objective portfolio: its incumbent, bounds, clock and stopping rules."""

import math
import time
from itertools import count, repeat

import numpy as np
import pytest

from takeapart import InputError
from takeapart.model.errors import InternalError
from takeapart.search.budget import Budget
from takeapart.search.orders.changeovers import common_step
from takeapart.search.portfolio.single import Portfolio, SearchUpdate


def new_portfolio(**budget):
    """Return a portfolio whose incumbent has the value 100."""
    portfolio = Portfolio(Budget.of(**budget))
    portfolio.offer(SearchUpdate("first", 100))
    return portfolio


def test_an_iteration_is_a_slice_of_each_search():
    portfolio = new_portfolio(iterations=5)
    portfolio.run([map(SearchUpdate, repeat(name), count(99, -1)) for name in "ab"])
    assert (portfolio.best, portfolio.stopped) == ((95, "a"), "iterations")


def test_a_bound_that_rounds_up_to_the_value_is_a_proof():
    portfolio = new_portfolio(time_limit=600)
    portfolio.common_step = 1
    portfolio.run([repeat(SearchUpdate()), iter([SearchUpdate(bound=99.2)])])
    assert (portfolio.bound, portfolio.stopped) == (100, "proved")


def test_without_a_common_step_a_near_bound_is_no_proof():
    portfolio = new_portfolio(iterations=1)
    portfolio.run([repeat(SearchUpdate(bound=99.9999))])
    assert (portfolio.bound, portfolio.stopped) == (99.9999, "iterations")


def test_a_bound_beyond_a_plan_is_an_error_whichever_comes_first():
    with pytest.raises(InternalError, match="beyond a plan"):
        new_portfolio().offer(SearchUpdate(bound=100.001))
    portfolio = new_portfolio()
    portfolio.offer(SearchUpdate(bound=90))
    with pytest.raises(InternalError, match="beyond a plan"):
        portfolio.offer(SearchUpdate("better", 89))


def test_a_bound_may_exceed_the_value_by_rounding():
    portfolio = new_portfolio()
    portfolio.offer(SearchUpdate(bound=100 + 1e-11))
    assert (portfolio.bound, portfolio.stopped) == (100, "proved")


def test_a_search_below_a_cutoff_proves_no_more_than_the_cutoff():
    portfolio = new_portfolio()
    portfolio.offer(SearchUpdate(bound=math.inf, cutoff=80))
    assert (portfolio.bound, portfolio.stopped) == (80, None)
    portfolio.offer(SearchUpdate(bound=math.inf, cutoff=portfolio.cutoff))
    assert (portfolio.bound, portfolio.stopped) == (100, "proved")


def test_a_rounding_error_above_zero_is_neither_a_proof_nor_a_bug():
    portfolio = new_portfolio()
    portfolio.common_step = 1
    portfolio.offer(SearchUpdate("second", 1, bound=1e-15))
    assert portfolio.stopped is None
    portfolio.offer(SearchUpdate("third", 0))
    assert (portfolio.bound, portfolio.stopped) == (0, "proved")


@pytest.mark.parametrize("on_a_thread", [True, False])
def test_work_that_polls_is_abandoned_at_the_limit(on_a_thread):
    portfolio = new_portfolio(time_limit=0.05)

    def endless(_=None):
        while True:
            portfolio.poll()

    with portfolio.interruptible():
        portfolio.run([map(endless, count())]) if on_a_thread else endless()
    assert (portfolio.stopped, portfolio.best) == ("time", (100, "first"))


def test_a_kernel_sees_the_stop_flag_at_the_time_limit():
    def kernel(stop_flag):
        while not stop_flag[0]:
            time.sleep(0.001)
        return "halted"

    portfolio = new_portfolio(time_limit=0.05)
    assert portfolio.call(kernel, portfolio.stop_flag) == "halted"


def test_the_clock_does_not_advance_during_a_pause(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(time, "perf_counter", lambda: now[0])
    portfolio = new_portfolio(time_limit=1)
    now[0] += 0.25
    with portfolio.paused():
        now[0] += 5
        assert not portfolio.out_of_time
    now[0] += 0.5
    assert portfolio.seconds == 0.75


def test_a_search_that_fails_ends_the_others():
    portfolio = new_portfolio(time_limit=600)
    with pytest.raises(ZeroDivisionError):
        portfolio.run([repeat(SearchUpdate()), (1 / 0 for _ in count())])


@pytest.mark.parametrize(
    ("costs", "expected"), [([6, 9, 0], 3), ([0.1, 0.25], 0.05), ([1, 2**0.5], 0), ([0], 0)]
)
def test_the_common_step_divides_every_cost(costs, expected):
    assert common_step(np.array(costs, float)) == expected


@pytest.mark.parametrize(
    "budget",
    [{"time_limit": -1}, {"time_limit": np.nan}, {"iterations": 0}, {"seed": -1}, {"threads": 0}],
)
def test_an_invalid_budget_is_refused(budget):
    with pytest.raises(InputError):
        Budget.of(**budget)
