"""Which zones are near the origin, and what is likely wrong when none is."""

from collections.abc import Sequence

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.projection import Projection
from uav_beamforming.settings.zones import checked_origin
from uav_beamforming.zones.drawing import on_map
from uav_beamforming.zones.geodesy import ellipsoid
from uav_beamforming.zones.shapes import bounds
from uav_beamforming.zones.zone import Omission, Zone

MAX_ORIGIN_LATITUDE_DEG = 88.0

# Zones this far from the origin, and ten times nearer to its mirror image, are no coincidence.
_SURELY_ELSEWHERE_M = 200e3
_ORIGIN = shapely.Point(0, 0)


def check_origin(origin_deg: tuple[float, float]) -> None:
    """Refuse an origin round which zones cannot be placed."""
    try:
        checked_origin(origin_deg)
    except ValueError as error:
        raise InputError(str(error)) from None
    if abs(origin_deg[0]) > MAX_ORIGIN_LATITUDE_DEG:
        raise InputError(
            f"zone files cannot be placed beyond {MAX_ORIGIN_LATITUDE_DEG:g} degrees of latitude; "
            "are latitude and longitude swapped?"
        )


def near_zones(
    zones: Sequence[Zone], origin_deg: tuple[float, float], reach_m: float, projection: Projection = "tangent_plane"
) -> dict[int, tuple[shapely.Geometry, tuple[str, ...]]]:
    """For each zone within reach, by its index: its near part in map metres, and sentences on any repairs."""
    candidates = np.flatnonzero(rough_distances_m(zones, origin_deg) < 2 * reach_m).tolist()
    drawn = {index: on_map(zones[index], origin_deg, reach_m, projection) for index in candidates}
    return {index: each for index, each in drawn.items() if each[0].area and each[0].distance(_ORIGIN) <= reach_m}


def rough_distances_m(zones: Sequence[Zone | Omission], origin_deg: tuple[float, float]) -> Floats:
    """About how far the box round each zone is from the origin, without drawing any."""
    return _gaps_m(_boxes(zones), origin_deg)


def explain_none_near(zones: Sequence[Zone], origin_deg: tuple[float, float], reach_m: float) -> tuple[str, bool]:
    """A sentence for a file with no zone within reach, and whether the cause is surely a swap."""
    latitude, longitude = origin_deg
    boxes = _boxes(zones)
    gap_m = _gaps_m(boxes, origin_deg).min()
    sentence = f"no zone is near the origin (within {reach_m / 1000:.3g} km of {latitude:g}, {longitude:g})"
    if gap_m <= reach_m:
        return sentence, False
    sentence += f"; the nearest is about {gap_m / 1000:,.0f} km away"
    if abs(longitude) <= 90 and (swapped_m := _gaps_m(boxes, (longitude, latitude)).min()) < gap_m / 10:
        sentence += "; latitude and longitude look swapped, in the origin or in the file"
        return sentence, bool(gap_m > _SURELY_ELSEWHERE_M > 10 * swapped_m)
    if min(_gaps_m(boxes, at).min() for at in ((-latitude, longitude), (latitude, -longitude))) < gap_m / 100:
        sentence += "; is a minus sign missing for south or west?"
    return sentence, False


def _boxes(zones: Sequence[Zone | Omission]) -> Floats:
    return np.array([bounds(zone.shapes) for zone in zones]).reshape(-1, 4)


def _gaps_m(boxes: Floats, origin_deg: tuple[float, float]) -> Floats:
    """About how far each box (N, 4) is from the origin: zero inside it, and never twice too far."""
    latitude, longitude = origin_deg
    west, south, east, north = boxes.T
    lon_gap = np.maximum(np.abs(((west + east) / 2 - longitude + 180) % 360 - 180) - (east - west) / 2, 0)
    zeros = np.zeros(len(boxes))
    # As lists, because pyproj takes an array of one element for a scalar.
    ends = (zeros, zeros + latitude, lon_gap, np.clip(latitude, south, north))
    return np.array(ellipsoid().inv(*(end.tolist() for end in ends))[2])
