"""Distances on the WGS 84 ellipsoid."""

from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.projection import to_degrees as to_degrees
from uav_beamforming.projection import to_map as to_map

if TYPE_CHECKING:
    import pyproj

SHORTEST_DEGREE_M = 110_574.0
"""No degree of latitude is shorter than this, and no degree of longitude shorter than this times cos(latitude)."""


@cache
def ellipsoid() -> "pyproj.Geod":
    """Geodesics on WGS 84. Flights without zone files never pay for the import."""
    import pyproj

    return pyproj.Geod(ellps="WGS84")


def degree_lengths_m(latitude_deg: float) -> Floats:
    """Lower bounds (2,) on a degree of longitude and of latitude, anywhere up to this far from the equator."""
    return SHORTEST_DEGREE_M * np.array([np.cos(np.radians(min(abs(latitude_deg), 89.9))), 1.0])
