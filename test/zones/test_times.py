from datetime import datetime, timedelta, timezone

import pytest
from hypothesis import given
from hypothesis import strategies as st

from uav_beamforming.zones.times import WEEKDAYS, Period, parse_period, parse_weekly


def june(day, hour, minute=0):
    """The first of June 2030 is a Saturday."""
    return datetime(2030, 6, day, hour, minute, tzinfo=timezone.utc)


def is_on(period, moment):
    return period.meets(moment, moment)


@pytest.mark.parametrize(
    "text", ["2030-06-02T00:00:00.00Z", "2030-06-02t02:00+02:00", "2030-06-01 20:00:00-0400", "2030-06-01T24:00Z"]
)
def test_moments_as_written(text):
    doubts = []
    assert parse_period(text, "", doubts) == Period(june(2, 0))
    assert not doubts


@pytest.mark.parametrize(
    ("start", "end", "expected"),
    [
        ("2030-06-02T14:00", "2030-06-02T15:00", Period(june(2, 0), june(3, 3))),
        ("2030-06-02", "2030-06-02", Period(june(1, 10), june(3, 12))),
        ("02/06/2030", "2030-06-03T00:00Z", Period(None, june(3, 0))),
        ("2030-06-02T00:00Z", "2030-02-30T00:00Z", Period(june(2, 0))),
        ("2030-06-02T00:00Z", "2030-06-01T00:00Z", Period()),
    ],
)
def test_an_unclear_window_grows_and_says_so(start, end, expected):
    doubts = []
    assert parse_period(start, end, doubts) == expected
    assert doubts


def test_the_last_day_of_the_calendar_means_no_end():
    assert is_on(parse_period("0001-01-01T00:00+01:00", "9999-12-31T23:59:59-05:00", []), june(1, 0))


@given(st.integers(0, 6), st.integers(0, 23), st.integers(0, 23), st.integers(-11, 13))
def test_a_schedule_agrees_with_the_local_clock(day, opens, closes, offset):
    start, end = (f"{hour:02}:00{offset:+03}:00" for hour in (opens, closes))
    period = Period(weekly=tuple(parse_weekly([WEEKDAYS[day]], start, end, [])))
    for hour in range(168):
        moment = june(1, 0, 30) + timedelta(hours=hour)
        local = moment.astimezone(timezone(timedelta(hours=offset)))
        evening = local.weekday() == day and local.hour >= opens and (local.hour < closes or closes <= opens)
        morning = local.weekday() == (day + 1) % 7 and local.hour < closes <= opens
        assert is_on(period, moment) == (evening or morning)


def test_a_schedule_counts_only_inside_its_window():
    period = Period(june(2, 0), june(9, 0), tuple(parse_weekly(["SAT"], "10:00Z", "11:00Z", [])))
    assert not period.meets(june(1, 0), june(8, 9))
    assert period.meets(june(8, 9), june(8, 10))
    assert not period.meets(june(8, 12), june(30, 0))


def test_daylight_events_and_unknown_days_apply_and_say_so():
    doubts = []
    night = Period(weekly=tuple(parse_weekly(["SUN"], "SS", "SR", doubts)))
    holiday = Period(weekly=tuple(parse_weekly(["HOL"], "10:00Z", "11:00Z", doubts)))
    assert is_on(night, june(1, 12)) and is_on(night, june(3, 23)) and not is_on(night, june(6, 0))
    assert all(is_on(holiday, june(day, 10, 30)) for day in range(1, 8))
    assert len(doubts) == 2
