import random
from datetime import datetime

import pytest

from takeapart import InputError, Shift
from takeapart.model.calendars import Calendar

H = 3600
HOURS = range(4 * 168)


def random_calendar(rng, start):
    """A calendar, and the set of hours from `start` in which it works."""
    rows = [
        (rng.sample(range(7), rng.randint(1, 7)), rng.randrange(24), rng.randrange(24))
        for _ in range(rng.randint(1, 3))
    ]
    absences = [(first, first + rng.randint(1, 40)) for first in rng.sample(range(-20, 300), 3)]
    offset = start.weekday() * 24 + start.hour
    in_week = {
        (24 * day + begin + hour) % 168
        for days, begin, end in rows
        for day in days
        for hour in range((end - begin) % 24 or 24)
    }
    working = {hour for hour in HOURS if (hour + offset) % 168 in in_week}
    shifts = [Shift("s", days, f"{begin}:00", f"{end}:00") for days, begin, end in rows]
    calendar = Calendar.of_shift(shifts, start).without((a * H, b * H) for a, b in absences)
    return calendar, working - {hour for a, b in absences for hour in range(a, b)}


@pytest.mark.parametrize("seed", range(60))
def test_calendars_agree_with_sets_of_hours(seed):
    rng = random.Random(seed)
    start = datetime(2027, 3, rng.randint(1, 7), rng.randrange(24))
    (first, first_hours), (second, second_hours) = (random_calendar(rng, start) for _ in range(2))
    for calendar, hours in (first, first_hours), (first & second, first_hours & second_hours):
        periods = [(a / H, b / H) for a, b in calendar.periods(0, len(HOURS) * H)]
        assert [a for a, _ in periods] == sorted(h for h in hours if h - 1 not in hours)
        assert [b for _, b in periods] == sorted(h + 1 for h in hours if h + 1 not in hours)
        moment, work = rng.randrange(200), rng.randint(1, 9)
        if len(later := sorted(h for h in hours if h >= moment)) >= work:
            assert calendar.after(moment * H, work * H) == (later[work - 1] + 1) * H
        earlier = sorted(h for h in hours if h < moment)[:-work]
        assert calendar.after(moment * H, -work * H) == (earlier[-1] + 1 if earlier else 0) * H


@pytest.mark.parametrize(
    ("days", "numbers"),
    [
        ("Mon-Fri", (0, 1, 2, 3, 4)),
        ("sat - MO", (0, 5, 6)),
        ("Tues, Thursday", (1, 3)),
        ([6], (6,)),
    ],
)
def test_days(days, numbers):
    assert Shift("s", days, "7:00", "24:00").days == numbers


@pytest.mark.parametrize("row", [("T", "7:00", "8:00"), ("", "25:00", "8:00"), ("", "7:00", "")])
def test_a_wrong_day_or_time_is_refused(row):
    with pytest.raises(InputError, match='of shift "s"'):
        Shift("s", *row)


@pytest.mark.parametrize("seed", range(30))
def test_a_union_of_calendars_works_whenever_either_does(seed):
    rng, start = random.Random(seed), datetime(2027, 3, 3, 5)
    (one, hours), (other, other_hours) = (random_calendar(rng, start) for _ in range(2))
    worked = {hour for hour in HOURS if (one | other).worked(hour * H, (hour + 1) * H)}
    assert worked == hours | other_hours
