"""Zones as GeoJSON features that read back with the same meaning."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import shapely
from shapely.geometry import mapping
from shapely.ops import orient

from uav_beamforming.zones.times import WEEKDAYS, Period, Weekly
from uav_beamforming.zones.zone import Kind, Zone

_DAY_S = 86400


def feature(zone: Zone, geometry: shapely.Geometry, repairs: tuple[str, ...]) -> dict[str, Any]:
    """The zone as drawn in degrees, with its times in the form of ED-318."""
    properties: dict[str, Any] = {
        "name": zone.name,
        "kind": (zone.kind or Kind.KEEP_OUT).value,
        "floor": zone.band.floor.text,
        "ceiling": zone.band.ceiling.text,
        "source": zone.place,
    }
    optional = {
        "restriction": None if zone.restricts else "NO_RESTRICTION",
        "buffer_m": zone.kind is not Kind.KEEP_IN and zone.error_m,
        "limitedApplicability": [_period(period) for period in zone.periods],
        "notes": [*zone.doubts, *repairs],
    }
    return {"type": "Feature", "properties": properties | _given(optional), "geometry": mapping(orient(geometry))}


def _given(members: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in members.items() if value}


def _period(period: Period) -> dict[str, Any]:
    return _given(
        {
            "startDateTime": period.start and period.start.isoformat(),
            "endDateTime": period.end and period.end.isoformat(),
            "schedule": [daily for stretch in period.weekly for daily in _daily_periods(stretch)],
        }
    )


def _daily_periods(stretch: Weekly) -> Iterator[dict[str, Any]]:
    """The stretch cut at each midnight of UTC, and rounded outward to seconds."""
    second = timedelta(seconds=1)
    start_s, end_s = stretch.start // second, -(-(stretch.start + stretch.length) // second)
    for day in range(start_s // _DAY_S, -(-end_s // _DAY_S)):
        opens, closes = max(start_s - day * _DAY_S, 0), min(end_s - day * _DAY_S, _DAY_S)
        yield {"day": [WEEKDAYS[day % 7]], "startTime": _clock(opens), "endTime": _clock(closes)}


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}Z"
