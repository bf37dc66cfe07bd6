"""The Pareto portfolio: its front, its bounds and its proofs."""

import numpy as np
import pytest

from takeapart.model.errors import InternalError
from takeapart.search.budget import Budget
from takeapart.search.portfolio.pareto import MAX_POINTS, ParetoPortfolio, ParetoUpdate, Point


def front_of(rows, ranked=False):
    """Offer rows of objective values to a new portfolio. Return it, and the rows that it keeps."""
    portfolio = ParetoPortfolio(Budget.of(), len(rows[0]), ranked)
    portfolio.offer(ParetoUpdate([Point(np.array(row, float), None) for row in rows]))
    return portfolio, [tuple(point.values) for point in portfolio.points]


@pytest.mark.parametrize("seed", range(10))
def test_the_front_keeps_exactly_the_nondominated_points(seed):
    rows = [tuple(row) for row in np.random.default_rng(seed).integers(1, 9, (40, 3))]
    best = {a for a in rows if not any(b != a and all(np.less_equal(b, a)) for b in rows)}
    assert front_of(rows)[1] == sorted(best)
    assert front_of(rows, ranked=True)[1] == [min(rows)]


def test_a_full_front_keeps_its_extreme_points():
    count = MAX_POINTS + 20
    _, kept = front_of([(k, count + 1 - k) for k in range(1, count + 1)])
    assert (len(kept), kept[0], kept[-1]) == (MAX_POINTS, (1, count), (count, 1))


def test_only_a_plan_that_meets_every_bound_is_a_proof():
    portfolio, _ = front_of([(2, 5)])
    portfolio.offer(ParetoUpdate(bounds=np.array([2.0, 4.0])))
    assert (portfolio.bound, portfolio.stopped) == (2, None)
    portfolio.offer(ParetoUpdate(bounds=np.array([0.0, 5.0])))
    assert portfolio.stopped == "proved"


@pytest.mark.parametrize("bounds", [(3.0, 0.0), (0.0, 6.0)])
def test_a_bound_beyond_a_plan_is_an_error_in_any_objective(bounds):
    with pytest.raises(InternalError, match="beyond a plan"):
        front_of([(2, 5)])[0].offer(ParetoUpdate(bounds=np.array(bounds)))
