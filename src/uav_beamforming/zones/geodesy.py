"""Between WGS 84 degrees and the map: east and north on the plane that touches the ellipsoid at the origin."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from uav_beamforming.array_types import Floats

if TYPE_CHECKING:
    import pyproj

EQUATORIAL_RADIUS_M = 6_378_137.0
SHORTEST_DEGREE_M = 110_574.0
"""No degree of latitude is shorter than this, and no degree of longitude shorter than this times cos(latitude)."""

_ECCENTRICITY_SQUARED = 6.69437999014e-3
_SEMI_AXES_M = EQUATORIAL_RADIUS_M * np.sqrt([1.0, 1.0, 1 - _ECCENTRICITY_SQUARED])


def to_map(lat_lon_deg: ArrayLike, origin_deg: tuple[float, float]) -> Floats:
    """East and north (..., 2) of points (..., 2) given, like the origin, as latitude and longitude.

    The far half of the Earth would fold back over the near half, so points there give NaN.
    """
    points = np.asarray(lat_lon_deg, dtype=float)
    axes = _axes(origin_deg)
    east_north = (_on_ellipsoid(points) - _on_ellipsoid(np.array(origin_deg))) @ axes[:2].T
    return np.where(_up(points) @ axes[2:].T > 0, east_north, np.nan)


def to_degrees(east_north_m: ArrayLike, origin_deg: tuple[float, float]) -> Floats:
    """Latitude and longitude (..., 2) of map points (..., 2): the inverse of `to_map`."""
    axes = _axes(origin_deg)
    on_plane = _on_ellipsoid(np.array(origin_deg)) + np.asarray(east_north_m, dtype=float) @ axes[:2]
    # Scaled so that the ellipsoid is the unit sphere, the drop from the plane to the ground solves a quadratic.
    start, down = on_plane / _SEMI_AXES_M, -axes[2] / _SEMI_AXES_M
    along, excess = start @ down, np.sum(start**2, axis=-1) - 1
    drop_m = excess / (np.sqrt(along**2 - down @ down * excess) - along)
    x, y, z = np.moveaxis(on_plane - drop_m[..., None] * axes[2], -1, 0)
    return np.degrees(np.stack([np.arctan2(z, (1 - _ECCENTRICITY_SQUARED) * np.hypot(x, y)), np.arctan2(y, x)], -1))


@cache
def ellipsoid() -> "pyproj.Geod":
    """Geodesics on WGS 84. Flights without zone files never pay for the import."""
    import pyproj

    return pyproj.Geod(ellps="WGS84")


def degree_lengths_m(latitude_deg: float) -> Floats:
    """Lower bounds (2,) on a degree of longitude and of latitude, anywhere up to this far from the equator."""
    return SHORTEST_DEGREE_M * np.array([np.cos(np.radians(min(abs(latitude_deg), 89.9))), 1.0])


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
