"""Between WGS 84 degrees and the map's east and north, as each autopilot does it.

An autopilot turns its GNSS position into local metres with a formula of its own. The formulas differ by up to 0.7% of
the distance from the origin, so a zone lies where the vehicle will meet it only if it is placed by the same one.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from uav_beamforming.array_types import Floats

Projection = Literal["tangent_plane", "px4", "ardupilot", "unknown"]
"""`unknown` places points on the tangent plane, which may be wrong by `disagreement_m`."""
KNOWN_PROJECTIONS: tuple[Projection, ...] = ("tangent_plane", "px4", "ardupilot")

EQUATORIAL_RADIUS_M = 6_378_137.0

_ECCENTRICITY_SQUARED = 6.69437999014e-3
_SEMI_AXES_M = EQUATORIAL_RADIUS_M * np.sqrt([1.0, 1.0, 1 - _ECCENTRICITY_SQUARED])
# CONSTANTS_RADIUS_OF_EARTH in PX4's src/lib/geo/geo.h.
_PX4_RADIUS_M = 6_371_000.0
# LATLON_TO_M in ArduPilot's AP_Math/definitions.h, and the floor of Location::longitude_scale.
_ARDUPILOT_DEGREE_M = 111_318.84502145034
_ARDUPILOT_LEAST_SCALE = 0.01


def to_map(lat_lon_deg: ArrayLike, origin_deg: tuple[float, float], projection: Projection = "tangent_plane") -> Floats:
    """East and north (..., 2) of points (..., 2) given, like the origin, as latitude and longitude.

    With u the unit normal at a point, and E, N, U the axes at the origin:

    - `tangent_plane`: (E, N) . (p - p0), where p is the point on the ellipsoid.
    - `px4` (MapProjection::project): R c / sin(c) (E, N) . u with cos(c) = U . u; azimuthal equidistant on a sphere.
    - `ardupilot` (Location::get_distance_NE): k (dlon cos(mean latitude), dlat), with k metres to a degree.

    The far half of the Earth would fold back over the near half, so points there give NaN.
    """
    points, axes = np.asarray(lat_lon_deg, dtype=float), _axes(origin_deg)
    normals = _up(points) @ axes.T
    if projection == "px4":
        angle = np.arctan2(np.linalg.norm(normals[..., :2], axis=-1, keepdims=True), normals[..., 2:])
        east_north = _PX4_RADIUS_M * normals[..., :2] / np.sinc(angle / np.pi)
    elif projection == "ardupilot":
        north_deg, east_deg = np.moveaxis(_wrapped(points - origin_deg), -1, 0)
        east_north = _ARDUPILOT_DEGREE_M * np.stack([east_deg * _east_scale(origin_deg, north_deg), north_deg], -1)
    else:
        east_north = (_on_ellipsoid(points) - _on_ellipsoid(np.array(origin_deg))) @ axes[:2].T
    return np.where(normals[..., 2:] > 0, east_north, np.nan)


def to_degrees(
    east_north_m: ArrayLike, origin_deg: tuple[float, float], projection: Projection = "tangent_plane"
) -> Floats:
    """Latitude and longitude (..., 2) of map points (..., 2): the inverse of `to_map`."""
    points_m = np.asarray(east_north_m, dtype=float)
    if projection == "px4":
        angle = np.linalg.norm(points_m, axis=-1, keepdims=True) / _PX4_RADIUS_M
        normals = np.concatenate([points_m / _PX4_RADIUS_M * np.sinc(angle / np.pi), np.cos(angle)], -1)
        x, y, z = np.moveaxis(normals @ _axes(origin_deg), -1, 0)
        return np.degrees(np.stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)], -1))
    if projection == "ardupilot":
        east_deg, north_deg = np.moveaxis(points_m / _ARDUPILOT_DEGREE_M, -1, 0)
        return _wrapped(np.stack([north_deg, east_deg / _east_scale(origin_deg, north_deg)], -1) + origin_deg)
    return _below_plane(points_m, origin_deg)


def disagreement_m(east_north_m: ArrayLike, origin_deg: tuple[float, float]) -> Floats:
    """The greatest distance (...) between any two projections of the places at map points (..., 2)."""
    places_deg = to_degrees(east_north_m, origin_deg)
    placed_m = np.stack([to_map(places_deg, origin_deg, each) for each in KNOWN_PROJECTIONS])
    return np.linalg.norm(placed_m - np.roll(placed_m, 1, axis=0), axis=-1).max(axis=0)


def _east_scale(origin_deg: tuple[float, float], north_deg: Floats) -> Floats:
    return np.maximum(np.cos(np.radians(origin_deg[0] + north_deg / 2)), _ARDUPILOT_LEAST_SCALE)


def _wrapped(lat_lon_deg: Floats) -> Floats:
    return lat_lon_deg - np.array([0, 360]) * np.round(lat_lon_deg / 360)


def _below_plane(east_north_m: Floats, origin_deg: tuple[float, float]) -> Floats:
    axes = _axes(origin_deg)
    on_plane = _on_ellipsoid(np.array(origin_deg)) + east_north_m @ axes[:2]
    # Scaled so that the ellipsoid is the unit sphere, the drop from the plane to the ground solves a quadratic.
    start, down = on_plane / _SEMI_AXES_M, -axes[2] / _SEMI_AXES_M
    along, excess = start @ down, np.sum(start**2, axis=-1) - 1
    drop_m = excess / (np.sqrt(along**2 - down @ down * excess) - along)
    x, y, z = np.moveaxis(on_plane - drop_m[..., None] * axes[2], -1, 0)
    return np.degrees(np.stack([np.arctan2(z, (1 - _ECCENTRICITY_SQUARED) * np.hypot(x, y)), np.arctan2(y, x)], -1))


def _up(lat_lon_deg: Floats) -> Floats:
    latitude, longitude = np.moveaxis(np.radians(lat_lon_deg), -1, 0)
    return np.stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)], -1)


def _on_ellipsoid(lat_lon_deg: Floats) -> Floats:
    """Earth-centred position of the surface point with this normal."""
    stretched = _up(lat_lon_deg) * _SEMI_AXES_M
    return _SEMI_AXES_M * stretched / np.linalg.norm(stretched, axis=-1, keepdims=True)


def _axes(origin_deg: tuple[float, float]) -> Floats:
    """East, north and up at the origin, as rows."""
    latitude, longitude = origin_deg
    return _up(np.array([[0.0, longitude + 90], [latitude + 90, longitude], [latitude, longitude]]))
