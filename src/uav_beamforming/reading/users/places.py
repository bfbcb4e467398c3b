"""The users' places as a file gives them, and how they get onto the map."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.errors import InputError
from uav_beamforming.projection import Projection, to_map

# Three times the radio horizon from 100 m. A user beyond it is a slip of order, sign or unit.
_FARTHEST_M = 100e3
SITE_DEG = 1.0
"""All users of one aircraft stand this close to each other and to the origin."""


def check_count(path: Path, count: int, most: int) -> None:
    """Refuse more users than the controller can keep track of."""
    if count > most:
        raise InputError(f"{path}: too many users: it lists {count:,}, and at most {most} can be served")


@dataclass(frozen=True)
class Places:
    """N users."""

    path: Path
    labels: list[str]
    """Each one's line or feature."""
    points: Floats
    """(N, 2), with east or longitude first."""
    unit: Literal["degrees", "metres", "unstated"]

    def on_map_m(self, origin_deg: tuple[float, float] | None, projection: Projection) -> Floats | None:
        """East and north (N, 2); None if they are in degrees and the map has no origin yet."""
        if self.unit == "metres" or (self.unit == "unstated" and not self._look_like_degrees(origin_deg)):
            self._refuse_far(self.points, "metres count from the map origin, and not from that of a national grid")
            return self.points
        self._refuse_no_place()
        if origin_deg is None:
            return None
        places_m = to_map(self.points[:, ::-1], origin_deg, projection)
        self._refuse_far(places_m, self._likely_slip(origin_deg))
        return places_m

    def _look_like_degrees(self, origin_deg: tuple[float, float] | None) -> bool:
        """GIS programs head longitude and latitude X and Y. As metres, such users would all stand on one spot."""
        if np.abs(self.points).max() > 180:
            return False
        is_fine = (self.points != self.points.round(2)).any(axis=1)
        for centre in (origin_deg, origin_deg[::-1]) if origin_deg else ():
            is_near = np.abs(self.points - centre).max(axis=1) < SITE_DEG
            if is_near.all() or (is_near & is_fine).any():
                return True
        is_on_one_spot = np.abs(self.points - np.median(self.points, axis=0)).max(axis=1) < SITE_DEG
        return bool((is_on_one_spot & is_fine).mean() > 0.5)

    def _refuse_no_place(self) -> None:
        for label, (lon, lat) in zip(self.labels, self.points.tolist(), strict=True):
            if abs(lat) > 90 or abs(lon) > 180:
                hint = "; they look swapped" if abs(lon) <= 90 and abs(lat) <= 180 else ""
                raise InputError(f"{self.path}, {label}: latitude {lat:g}, longitude {lon:g} is no place{hint}")

    def _refuse_far(self, places_m: Floats, hint: str) -> None:
        for label, distance_m in zip(self.labels, np.hypot(*places_m.T).tolist(), strict=True):
            if not distance_m <= _FARTHEST_M:
                far = "half the world" if np.isnan(distance_m) else f"{distance_m / 1000:,.0f} km"
                raise InputError(f"{self.path}, {label}: this user is {far} from the origin; {hint}")

    def _likely_slip(self, origin_deg: tuple[float, float]) -> str:
        if np.abs(self.points - origin_deg).max() < SITE_DEG:
            return "latitude and longitude look swapped, in the file or in zones.origin_deg"
        if np.abs(np.abs(self.points) - np.abs(origin_deg[::-1])).max() < SITE_DEG:
            return "is a minus sign missing for south or west?"
        return "it is read as degrees, so check it and zones.origin_deg; metres go in columns named east_m and north_m"
