"""Which zones bind a vehicle that is not at the flight altitude, and where it can get there."""

import cmath
import math

from uav_beamforming.flight.planning.free_space import Region
from uav_beamforming.flight.safety.stopping_manoeuvre import Stopping, anchor_offset_m, spread_m
from uav_beamforming.flight.velocity.zone_constraints import passage_room_m
from uav_beamforming.geometry.boundary import Boundary, cone_gap, contains, room_at
from uav_beamforming.settings import Settings

_DIRECTIONS = [cmath.rect(1, 2 * math.pi * turn / 24) for turn in range(24)]
_DISTANCES_M = [2 * 1.25**step for step in range(29)]
"""Up to a kilometre."""


class HeightChange:
    """The vehicle climbs or descends only in a *shaft*: a place that is clear at every height on the way."""

    def __init__(self, settings: Settings, region: Region) -> None:
        self.boundary = region.flyable
        """What the guard must keep clear of."""
        self.in_shaft = True
        self._settings, self._region = settings, region
        self._boundaries: dict[tuple[tuple[int, ...], bool], Boundary] = {}
        self._level = self._shaft = region.flyable
        self._searched: Boundary | None = None
        self._goal_m: complex | None = None

    def locate(self, position_m: complex, height_m: float, setpoint_m_s: complex, stopping: Stopping) -> None:
        """Work out the boundaries for this step. A vehicle enters the shaft only once it could stop in it."""
        in_service_area = abs(position_m) < self._settings.flight.service_radius_m
        altitude_m = self._settings.flight.altitude_m
        self._level = self._between(height_m, height_m, in_service_area)
        shaft = self._between(min(height_m, altitude_m), max(height_m, altitude_m), in_service_area)
        stays = self.in_shaft and shaft is self._shaft and room_at(shaft, position_m) > self._settings.zones.margin_m
        tip_m, radius_m = position_m + anchor_offset_m(stopping, setpoint_m_s), spread_m(stopping, abs(setpoint_m_s))
        self.in_shaft = (stays and self.boundary is shaft) or (
            contains(shaft, position_m) and cone_gap(shaft, position_m, tip_m, radius_m, stopping.keep_m)[1] < 0
        )
        self._shaft, self.boundary = shaft, shaft if self.in_shaft else self._level

    def interrupt(self) -> None:
        """Look for a shaft afresh, from wherever the vehicle then is."""
        self._searched = None

    def shaft_m(self, position_m: complex, stopping: Stopping) -> complex | None:
        """The nearest shaft that can be flown to in a straight line at the present height, if there is any."""
        if self._searched is not self._shaft:
            self._searched, self._goal_m = self._shaft, self._search(position_m, stopping)
        return self._goal_m

    def _search(self, position_m: complex, stopping: Stopping) -> complex | None:
        needed_m, room_m = passage_room_m(stopping), room_at(self._level, position_m)
        # Aiming past the least room outruns the drift, which could otherwise hold it just short.
        wanted_m = needed_m + 2 * spread_m(stopping, 0.0)
        for least_m in (wanted_m, needed_m):
            for distance_m in _DISTANCES_M:
                places = [position_m + distance_m * direction for direction in _DIRECTIONS]
                for shaft_room_m, place_m in sorted(((room_at(self._shaft, p), p) for p in places), key=_most_room):
                    if shaft_room_m < least_m:
                        break
                    if (
                        room_m <= 0
                        or cone_gap(self._level, position_m, place_m, 0.0, min(needed_m, 0.95 * room_m))[1] < 0
                    ):
                        return place_m
        return None

    def _between(self, low_m: float, high_m: float, in_service_area: bool) -> Boundary:
        key = self._region.layers.binding(low_m, high_m, self._settings.zones.vertical_margin_m), in_service_area
        if key not in self._boundaries:
            self._boundaries[key] = self._region.boundary_for(*key)
        return self._boundaries[key]


def _most_room(pair: tuple[float, complex]) -> float:
    return -pair[0]
