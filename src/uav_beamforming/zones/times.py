"""Time windows and weekly schedules. Whatever is unclear about one makes it longer, never shorter."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone

WEEKDAYS = ("MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN")

_DAY = timedelta(days=1)
_WEEK = 7 * _DAY
_SHORTEST = timedelta(minutes=1)
_FULL_DAYS = ("MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY")
_DAY_NAMES = dict(zip(_FULL_DAYS, WEEKDAYS, strict=True))
# Databases and spreadsheets write a missing date as the year 1, 1899, 1970 or 9999.
_REAL_YEARS = range(1971, 2999)
_A_MONDAY = datetime(2024, 1, 1, tzinfo=timezone.utc)
# Clocks on Earth run from 14 hours ahead of UTC to 12 behind.
_EARLIEST, _LATEST = timedelta(hours=-14), timedelta(hours=12)
_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)(?:[T ](.+))?")
_CLOCK = re.compile(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))? ?(Z|UTC|([-+])([01]\d):?([0-5]\d)?)?")


@dataclass(frozen=True)
class Weekly:
    """A stretch that comes back every week."""

    start: timedelta
    """From Monday 00:00 UTC."""
    length: timedelta

    def meets(self, first: datetime, last: datetime) -> bool:
        """Whether it is on at any moment from `first` to `last`."""
        since = (first - _A_MONDAY - self.start) % _WEEK
        return since <= self.length or _WEEK - since <= last - first


@dataclass(frozen=True)
class Period:
    """From a start to an end, either of which may be open; only during its weekly stretches, if it has any."""

    start: datetime | None = None
    end: datetime | None = None
    weekly: tuple[Weekly, ...] = ()

    def meets(self, first: datetime, last: datetime) -> bool:
        """Whether it is on at any moment from `first` to `last`."""
        first, last = max(first, self.start or first), min(last, self.end or last)
        return first <= last and (not self.weekly or any(stretch.meets(first, last) for stretch in self.weekly))

    def __str__(self) -> str:
        ends = [f"{word} {at:%Y-%m-%d %H:%M}Z" for word, at in (("from", self.start), ("until", self.end)) if at]
        return " ".join([*ends, *(["on a weekly schedule"] if self.weekly else [])]) or "always"


def parse_period(start: str, end: str, doubts: list[str], weekly: Sequence[Weekly] = ()) -> Period:
    """A period between two ISO 8601 moments, either of which may be empty. What was unclear is added to `doubts`."""
    first, last = _moment(start, False, doubts), _moment(end, True, doubts)
    if first and last and last < first:
        doubts.append("its time window ends before it starts, so the window is ignored")
        first = last = None
    elif first and last and (last - first < _SHORTEST or (start.strip() == end.strip() and ":" in start)):
        doubts.append("its time window has no length, so it is taken for the date of the edition and ignored")
        first = last = None
    return Period(first, last, tuple(weekly))


def parse_weekly(days: Sequence[str], start: str, end: str, doubts: list[str]) -> list[Weekly]:
    """The stretches between two times of day on the named days. An end before the start is on the next day."""
    names = {_DAY_NAMES.get(day.strip().upper(), day.strip().upper()) for day in days} or {"ANY"}
    if not names <= {*WEEKDAYS, "ANY"}:
        doubts.append(f"the days {', '.join(days)} are not understood, so every day counts")
    numbers = [WEEKDAYS.index(name) for name in sorted(names)] if names <= set(WEEKDAYS) else range(7)
    opens, closes = _clock(start), _clock(end)
    if opens is None or closes is None:
        # Sunset to sunrise, anywhere on Earth, lies within these.
        doubts.append("its daily hours are not clock times, so it applies all day, and into the days on either side")
        first, last = _EARLIEST, 2 * _DAY + _LATEST
    else:
        first, last = _in_utc(opens, False, doubts), _in_utc(closes, True, doubts)
        if closes[0] - (closes[1] or timedelta()) <= opens[0] - (opens[1] or timedelta()):
            last += _DAY
    return [Weekly(number * _DAY + first, last - first if last > first else _WEEK) for number in numbers]


def _moment(text: str, is_end: bool, doubts: list[str]) -> datetime | None:
    if not text.strip():
        return None
    if date := _DATE.fullmatch(text.strip().upper()):
        if int(date[1]) not in _REAL_YEARS:
            return None
        clock = _clock(date[4]) if date[4] else (_DAY * is_end, None)
        try:
            if clock:
                midnight = datetime(int(date[1]), int(date[2]), int(date[3]), tzinfo=timezone.utc)
                return midnight + _in_utc(clock, is_end, doubts)
        except ValueError:
            pass
    doubts.append(f"the time {text[:40]!r} is not ISO 8601, so that end of its window is open")
    return None


def _clock(text: str) -> tuple[timedelta, timedelta | None] | None:
    """The time of day and its offset from UTC, if it gives one."""
    parts = _CLOCK.fullmatch(text.strip().upper())
    if parts is None:
        return None
    time = timedelta(hours=int(parts[1]), minutes=int(parts[2]), seconds=float(parts[3] or 0))
    offset = timedelta(hours=int(parts[6] or 0), minutes=int(parts[7] or 0)) * (-1 if parts[5] == "-" else 1)
    return time, offset if parts[4] else None


def _in_utc(clock: tuple[timedelta, timedelta | None], is_end: bool, doubts: list[str]) -> timedelta:
    time, offset = clock
    if offset is not None:
        return time - offset
    doubts.append("a time has no offset from UTC, so its window is widened to hold in any time zone")
    return time + (_LATEST if is_end else _EARLIEST)
