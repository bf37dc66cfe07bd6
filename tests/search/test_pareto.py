import numpy as np
import pytest

from takeapart.model.errors import InternalError
from takeapart.search.budget import Budget
from takeapart.search.portfolio.pareto import MOST_POINTS, Front, Haul, Point


def front_of(rows, ranked=False):
    front = Front(Budget.of(), len(rows[0]), ranked)
    front.offer(Haul([Point(np.array(row, float), None) for row in rows]))
    return front, [tuple(point.values) for point in front.points]


@pytest.mark.parametrize("seed", range(10))
def test_the_front_keeps_what_nothing_beats(seed):
    rows = [tuple(row) for row in np.random.default_rng(seed).integers(1, 9, (40, 3))]
    best = {a for a in rows if not any(b != a and all(np.less_equal(b, a)) for b in rows)}
    assert front_of(rows)[1] == sorted(best)
    assert front_of(rows, ranked=True)[1] == [min(rows)]


def test_a_full_front_keeps_its_ends():
    count = MOST_POINTS + 20
    _, kept = front_of([(k, count + 1 - k) for k in range(1, count + 1)])
    assert (len(kept), kept[0], kept[-1]) == (MOST_POINTS, (1, count), (count, 1))


def test_only_a_plan_that_meets_every_bound_is_a_proof():
    front, _ = front_of([(2, 5)])
    front.offer(Haul(bounds=np.array([2.0, 4.0])))
    assert (front.bound, front.stopped) == (2, None)
    front.offer(Haul(bounds=np.array([0.0, 5.0])))
    assert front.stopped == "proved"


@pytest.mark.parametrize("bounds", [(3.0, 0.0), (0.0, 6.0)])
def test_a_bound_beyond_a_plan_is_an_error_in_any_objective(bounds):
    with pytest.raises(InternalError, match="beyond a plan"):
        front_of([(2, 5)])[0].offer(Haul(bounds=np.array(bounds)))
