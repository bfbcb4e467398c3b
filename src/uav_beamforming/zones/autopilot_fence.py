"""The zones near the site as a fence for the autopilot, which must keep out of them when the companion is lost."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.projection import to_degrees
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace
from uav_beamforming.zones.geodesy import degree_lengths_m
from uav_beamforming.zones.repair import grown, polygonal
from uav_beamforming.zones.simplify import Outline, Site, simplified

SETPOINT_TIMEOUTS_S = {"px4": 1.0, "ardupilot": 3.0}
"""How long each flies on without setpoints: the stock COM_OF_LOSS_T and GUID_TIMEOUT."""
STORAGE_BYTES = 560
"""ArduCopter's fence storage on a 16 kB board (StorageManager.cpp)."""
MAX_FENCE_VERTICES = 64
"""PX4's DM_KEY_FENCE_POINTS_MAX."""

# MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION and _EXCLUSION.
_INCLUSION, _EXCLUSION = 5001, 5002
# Covers MAVLink's rounding to 1e-7 degrees, which is 1 cm, and the smoothing of straight edges.
_FINEST_M = 0.1
# Outlines are first thinned to this many vertices, since the greedy search takes time with their square.
_THINNED_VERTICES = 200
# Over this length, an edge that is straight on the map is straight in degrees to a millimetre or so.
_STEP_M = 100.0


class FenceItem(NamedTuple):
    """A MAVLink mission item of type fence, in frame MAV_FRAME_GLOBAL."""

    command: int
    vertex_count: int
    """Its param1."""
    latitude_deg: float
    longitude_deg: float


@dataclass(frozen=True)
class Fence:
    """Polygons as (N, 2) latitudes and longitudes, unclosed, with edges that are straight in degrees."""

    keep_out: tuple[Floats, ...]
    keep_in: tuple[Floats, ...]
    home_deg: tuple[float, float]
    holds_home: bool
    """If not, PX4 refuses the fence and ArduPilot does not arm."""

    def polygons(self) -> list[tuple[bool, list[list[float]]]]:
        """For each polygon, whether it is to be kept inside, and its vertices."""
        return [(True, ring.tolist()) for ring in self.keep_in] + [(False, ring.tolist()) for ring in self.keep_out]

    def items(self) -> list[FenceItem]:
        """What a ground station uploads."""
        return [
            FenceItem(_INCLUSION if keep_in else _EXCLUSION, len(ring), latitude, longitude)
            for keep_in, ring in self.polygons()
            for latitude, longitude in ring
        ]


def lost_link_allowance_m(settings: Settings, timeout_s: float | None = None) -> float:
    """The margin plus the distance flown after the last setpoint: m + v (timeout + lag) + v^2 / (2 a).

    The timeout defaults to that of the autopilot named by `zones.projection`, or else to the longer one.
    """
    flight, speed_m_s = settings.flight, settings.flight.max_ground_speed_m_s
    if timeout_s is None:
        timeout_s = SETPOINT_TIMEOUTS_S.get(settings.zones.projection, max(SETPOINT_TIMEOUTS_S.values()))
    braking_m = speed_m_s**2 / (2 * flight.max_acceleration_m_s2)
    return settings.zones.margin_m + speed_m_s * (timeout_s + flight.tracking_lag_s) + braking_m


def build_fence(
    settings: Settings, airspace: Airspace, allowance_m: float, home_m: tuple[float, float] = (0.0, 0.0)
) -> Fence:
    """A fence that fits both autopilots, and forbids everything within the allowance of a zone.

    It takes in the zones below the flight too, since a failsafe descends. Of separate keep-in areas it keeps the one
    nearest to home, since the autopilots want the vehicle inside all that they are given. Raises `InputError`.
    """
    if settings.zones.origin_deg is None:
        raise InputError("a fence is in latitude and longitude, so it needs an origin; set zones.origin_deg")
    plane = _DegreePlane(settings, settings.zones.origin_deg)
    home = plane.from_map(shapely.Point(home_m))
    below = [area for area in airspace.keep_out_at_other_heights if area.floor_m < settings.flight.altitude_m]
    zones = [grown(area.geometry, allowance_m) for area in (*airspace.keep_out, *below)]
    outlines = list(_keep_out(plane.from_map(polygonal(shapely.union_all(zones))), home))
    if airspace.keep_in:
        allowed = grown(polygonal(shapely.intersection_all([a.geometry for a in airspace.keep_in])), -allowance_m)
        outlines += _keep_in(plane.from_map(allowed), home)
    outlines = simplified(outlines, Site(home, settings.flight.service_radius_m), _fits)
    keep_in, keep_out = (
        tuple(plane.to_degrees(each.ring) for each in outlines if each.keep_in == wanted) for wanted in (True, False)
    )
    latitude, longitude = plane.to_degrees(shapely.get_coordinates(home))[0].tolist()
    holds_home = all(each.polygon.contains(home) == each.keep_in for each in outlines)
    return Fence(keep_out, keep_in, (latitude, longitude), holds_home)


def as_plan(fence: Fence) -> str:
    """A QGroundControl plan with this fence, and no mission or rally points."""
    polygons = [{"inclusion": keep_in, "polygon": ring, "version": 1} for keep_in, ring in fence.polygons()]
    # MAV_AUTOPILOT_GENERIC and MAV_TYPE_QUADROTOR.
    mission = {"firmwareType": 0, "vehicleType": 2, "items": [], "plannedHomePosition": [*fence.home_deg, 0]}
    plan = {
        "fileType": "Plan",
        "groundStation": "QGroundControl",
        "version": 1,
        "mission": mission | {"version": 2},
        "geoFence": {"circles": [], "polygons": polygons, "version": 2},
        "rallyPoints": {"points": [], "version": 2},
    }
    return json.dumps(plan, indent=2) + "\n"


def as_waypoints(fence: Fence) -> str:
    """The `QGC WPL 110` list that Mission Planner and MAVProxy load as a fence.

    Rows count from 1, because Mission Planner takes a row 0 for the home position and drops it.
    """
    rows = [
        f"{index}\t0\t0\t{command}\t{count}\t0\t0\t0\t{latitude:.7f}\t{longitude:.7f}\t0\t1\n"
        for index, (command, count, latitude, longitude) in enumerate(fence.items(), start=1)
    ]
    return "".join(["QGC WPL 110\n", *rows])


class _DegreePlane:
    """Degrees from the origin, scaled to about metres. Both autopilots join vertices by straight lines in it."""

    def __init__(self, settings: Settings, origin_deg: tuple[float, float]) -> None:
        self._origin_deg, self._projection = origin_deg, settings.zones.projection
        self._scale_m = degree_lengths_m(origin_deg[0])

    def from_map(self, geometry: shapely.Geometry) -> shapely.Geometry:
        def convert(points_m: Floats) -> Floats:
            offsets_deg = to_degrees(points_m, self._origin_deg, self._projection) - self._origin_deg
            if not (np.abs(offsets_deg) < 180).all():
                raise InputError("the fence would cross the antimeridian, which neither autopilot's fence allows for")
            return offsets_deg[:, ::-1] * self._scale_m

        return shapely.make_valid(shapely.transform(geometry.segmentize(_STEP_M), convert))

    def to_degrees(self, points: Floats) -> Floats:
        return np.round((points / self._scale_m)[:, ::-1] + self._origin_deg, 7)


def _fits(polygons: int, vertices: int) -> bool:
    """ArduPilot stores a header of 4 bytes, an end mark, 2 bytes a polygon and 8 a vertex."""
    return vertices <= MAX_FENCE_VERTICES and 5 + 2 * polygons + 8 * vertices <= STORAGE_BYTES


def _keep_out(area: shapely.Geometry, home: shapely.Point) -> Iterator[Outline]:
    """Fence polygons have no holes. A hole that holds home becomes a keep-in polygon, and any other is filled."""
    for part in shapely.get_parts(polygonal(area)) if area.area else ():
        clearing = next((hole for hole in map(shapely.Polygon, part.interiors) if hole.contains(home)), None)
        if clearing:
            yield from _keep_in(clearing, home)
        else:
            yield Outline(shapely.Polygon(_thinned(shapely.Polygon(part.exterior), 1).exterior), False)


def _keep_in(area: shapely.Geometry, home: shapely.Point) -> Iterator[Outline]:
    part = _nearest_part(polygonal(area), home)
    yield Outline(_nearest_part(_thinned(shapely.Polygon(part.exterior), -1), home), True)
    yield from _keep_out(shapely.MultiPolygon(map(shapely.Polygon, part.interiors)), home)


def _nearest_part(area: shapely.Geometry, home: shapely.Point) -> shapely.Polygon:
    if not area.area:
        raise InputError(
            "nothing is left to fly in after allowing for a lost companion; lower flight.max_ground_speed_m_s"
        )
    return min(shapely.get_parts(area), key=home.distance)


def _thinned(polygon: shapely.Polygon, outward: int) -> shapely.Geometry:
    """With few vertices, and round the polygon (`outward` 1) or within it (-1)."""
    tolerance_m = _FINEST_M
    while True:
        thin = grown(polygon, outward * tolerance_m).simplify(tolerance_m / 2)
        is_safe = thin.covers(polygon) if outward > 0 else thin.is_empty or polygon.covers(thin)
        if is_safe and shapely.get_num_coordinates(thin) <= _THINNED_VERTICES:
            return thin
        tolerance_m *= 1.5
