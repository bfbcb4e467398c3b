"""From a file's coordinate reference system to WGS 84, where pyproj can do that accurately."""

import re
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError

if TYPE_CHECKING:
    import pyproj

WORST_ACCURACY_M = 5.0
"""Admits the national grids of Europe and America without their correction files, but not Tokyo or NAD27."""
WGS84_ACCURACY_M = 2.0
"""How well "WGS 84" itself is defined, according to EPSG. A conversion that is as good adds no doubt."""

_WGS84_NAME = re.compile(r"(.*CRS:?84H?|(.*EPSG\D.*\b|EPSG:?)?(4326|4979)|WGS ?84)", re.IGNORECASE)
# Data often runs a little past the area for which its system is defined, such as one UTM zone.
_PAST_AREA_DEG = 6.0


class CoordinateSystem:
    """Converts (N, 2) points that have east or longitude first, as in every GIS file."""

    def __init__(self, definition: str) -> None:
        import pyproj

        try:
            crs = pyproj.CRS.from_user_input(definition).to_2d()
            crs = crs.source_crs if crs.is_bound and crs.source_crs else crs
            self._roughly = pyproj.Transformer.from_crs(crs, 4326, always_xy=True)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # That a correction file would give a better one.
                self._ways = pyproj.transformer.TransformerGroup(crs, 4326, always_xy=True).transformers
        except pyproj.exceptions.ProjError:
            raise _refusal(f"{definition[:60]!r}, which pyproj cannot place") from None
        self.name = ":".join(crs.to_authority() or [crs.name])
        if not (crs.is_projected or crs.is_geographic):
            raise _refusal(f"{self.name}, which is no map")
        self.is_projected: bool = crs.is_projected
        self.accuracy_m = 0.0
        """The worst of the conversions made so far."""
        self._area = crs.area_of_use

    def to_wgs84(self, points: Floats) -> Floats:
        """Longitudes and latitudes, by the most accurate conversion that is defined where the points lie."""
        rough = _convert(self._roughly, points)
        look_like_degrees = self.is_projected and (np.abs(points) <= 180).all()
        if look_like_degrees or not np.isfinite(rough).all() or not _within(self._area, rough, _PAST_AREA_DEG):
            raise _refusal(f"{self.name}, in which {points[0, 0]:g}, {points[0, 1]:g} is no place")
        # The area of a system without a datum shift limits only its distortion.
        usable = [
            (_accuracy_m(way), index)
            for index, way in enumerate(self._ways)
            if _within(way.area_of_use, rough, _PAST_AREA_DEG if _shifts_nothing(way) else 0)
        ]
        accuracy_m, best = min(usable, default=(np.inf, 0))
        if accuracy_m > WORST_ACCURACY_M:
            raise _refusal(f"{self.name}, which pyproj cannot convert to within {WORST_ACCURACY_M:g} m there")
        # EPSG rates NAD83 at 4 m for the sake of Hawaii and the Aleutians; elsewhere it is within 2 m.
        is_same_datum = _shifts_nothing(self._ways[best])
        self.accuracy_m = max(self.accuracy_m, min(accuracy_m, WGS84_ACCURACY_M) if is_same_datum else accuracy_m)
        return _convert(self._ways[best], points)


def coordinate_system(definition: str) -> CoordinateSystem | None:
    """The system that a name or well-known text defines; None for WGS 84 degrees, which need no conversion."""
    definition = definition.strip()
    is_wgs84 = "[" not in definition and _WGS84_NAME.fullmatch(definition[:200])
    return None if is_wgs84 else CoordinateSystem(definition)


def geojson_definition(member: Any) -> str:
    """What the `crs` member of GeoJSON's 2008 edition names."""
    about = member.get("properties") if isinstance(member, dict) else {"name": member}
    name = about.get("name") or about.get("code") or about.get("urn") if isinstance(about, dict) else None
    if not isinstance(name, str | int):
        raise _refusal("unnamed")
    return str(name)


def _refusal(what: str) -> InputError:
    return InputError(f"its coordinate system is {what}; export it in WGS 84 (EPSG:4326)")


def _convert(way: "pyproj.Transformer", points: Floats) -> Floats:
    # As lists, because pyproj takes an array of one element for a scalar.
    return np.column_stack(way.transform(points[:, 0].tolist(), points[:, 1].tolist()))


def _accuracy_m(way: "pyproj.Transformer") -> float:
    """As EPSG states it. A bare projection is exact, and a guess at an unknown datum is worth nothing."""
    if "ballpark" in way.description.lower():
        return np.inf
    return float(way.accuracy) if way.accuracy >= 0 else 0.0 if _shifts_nothing(way) else np.inf


def _shifts_nothing(way: "pyproj.Transformer") -> bool:
    return not re.search("helmert|molo|shift|geogoffset", way.definition)


def _within(area: Any, lon_lat_deg: Floats, slack_deg: float) -> bool:
    """Whether any of the points is in a pyproj area of use, which may cross the antimeridian."""
    if area is None:
        return True
    width_deg = area.east - area.west + 360 * (area.east < area.west)
    lon, lat = lon_lat_deg.T
    is_along = (lon - area.west + slack_deg) % 360 <= width_deg + 2 * slack_deg
    return bool((is_along & (area.south - slack_deg <= lat) & (lat <= area.north + slack_deg)).any())
