"""Where the roads of a map meet without a common node."""

import random
from fractions import Fraction
from itertools import combinations

import pytest

from takeapart.formats.overlaps import Spot, find_overlaps


def names(points, roads, levels=""):
    spots = {name: Spot(name in levels, point) for name, point in points.items()}
    courses = [(a, b, [points[a], *via, points[b]]) for a, b, *via in roads]
    return {block.name.replace('"', "") for block in find_overlaps(spots, courses)}


def test_a_road_that_runs_over_a_node_meets_it_and_its_roads():
    points = {"a": (0, 0), "b": (5, 0), "c": (9, 0)}
    assert names(points, ["ab", "ba", "ac"]) == {
        "the spot of a to c and b",
        "the crossing of a to b and a to c",
    }


def test_nothing_meets_across_levels():
    points = {"a": (0, 0), "b": (4, 4), "c": (0, 4), "d": (4, 0), "e": (0, 0)}
    assert names(points, ["ab", "cd"]) == {
        "the crossing of a to b and c to d",
        "the spot of a and e",
    }
    assert names(points, ["ab", "cd"], levels="cde") == set()


def test_a_curve_meets_what_it_crosses_and_not_what_its_chord_does():
    points = {"a": (0, 0), "b": (10, 0), "c": (5, -1), "d": (5, 1), "e": (5, 3), "f": (5, 9)}
    assert names(points, [("a", "b", (4, 5), (6, 5)), "cd", "ef"]) == {
        "the crossing of a to b and e to f"
    }


def test_too_many_roads_on_one_spot_are_not_compared():
    assert find_overlaps({str(n): Spot(0, (0, 0)) for n in range(3000)}, []) is None


@pytest.mark.parametrize("seed", range(30))
def test_straight_roads_meet_where_exact_arithmetic_says_so(seed):
    rng = random.Random(seed)
    cells = rng.sample([(x, y) for x in range(5) for y in range(5)], 8)
    points = dict(zip("abcdefgh", cells, strict=True))
    roads = rng.sample(list(combinations(points, 2)), 7)

    def points_on(road, other):
        """Some of a road's points, among them any at which it may cross the other."""
        (x0, y0), (x1, y1), (x2, y2), (x3, y3) = (points[node] for node in (*road, *other))
        count = 12 * (abs((x1 - x0) * (y3 - y2) - (y1 - y0) * (x3 - x2)) or 1)
        shares = (Fraction(n, count) for n in range(count + 1))
        return {(x0 + share * (x1 - x0), y0 + share * (y1 - y0)) for share in shares}

    expected = {
        "the crossing of {} to {} and {} to {}".format(*one, *other)
        for one, other in combinations(sorted(roads), 2)
        if points_on(one, other) & points_on(other, one) - {points[n] for n in {*one} & {*other}}
    }
    assert {name for name in names(points, roads) if "crossing" in name} == expected
