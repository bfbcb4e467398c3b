"""The flight side of one slot's problem: C3 to C8, and the total power as a function of the vehicle's choice.

The choice is a `step`: the change of airspeed as a share of the most that C3 allows, so it lies in the unit disc.
That keeps the numbers near one whether the slot lasts 20 ms or a second.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from uav_beamforming.array_types import Floats
from uav_beamforming.model.aerodynamics import aerodynamic_power_w
from uav_beamforming.settings import Settings
from uav_beamforming.zones.airspace import Airspace

_WINDOW = 1.5
"""Half the width of the box of steps in which zones are looked at; its sides are out of reach."""


def forbidden_area(settings: Settings, airspace: Airspace, margin_m: float) -> shapely.Geometry:
    """Everything within the margin of a keep-out zone or outside a fence, with corners kept sharp."""
    reach = 2 * settings.flight.service_radius_m + margin_m
    box = shapely.box(-reach, -reach, reach, reach)
    parts = [box & area.geometry for area in airspace.keep_out] + [box - area.geometry for area in airspace.keep_in]
    area = shapely.union_all(parts).buffer(margin_m, join_style="mitre")
    shapely.prepare(area)
    return area


@dataclass(frozen=True)
class Slot:
    """Where the last slot ended, and the wind as the scheme believes it. Vectors are (2,) east and north."""

    settings: Settings
    position_m: Floats
    airspeed_m_s: Floats
    wind_m_s: Floats
    wind_error_m_s: float
    forbidden: shapely.Geometry
    """Where the next waypoint may not be."""

    @property
    def change_m_s(self) -> float:
        """The change of velocity that a step of one makes."""
        return self.settings.flight.max_acceleration_m_s2 * self.settings.flight.slot_s

    @property
    def reach_m(self) -> float:
        """How far a step of one moves the waypoint."""
        return self.change_m_s * self.settings.flight.slot_s

    def airspeed_after(self, step: Floats) -> Floats:
        """The airspeed (..., 2) during the slot."""
        return self.airspeed_m_s + self.change_m_s * step

    def waypoint_m(self, step: Floats) -> Floats:
        """The position (..., 2) at the end of the slot. This stands in for C4."""
        return self.position_m + (self.airspeed_after(step) + self.wind_m_s) * self.settings.flight.slot_s

    @cached_property
    def coasting_m(self) -> Floats:
        """The waypoint of a zero step."""
        return self.waypoint_m(np.zeros(2))

    @cached_property
    def discs(self) -> tuple[Floats, Floats]:
        """Centres (3, 2) and radii (3,) of the discs of steps that meet C5, C6 and C8 for every wind error."""
        flight, error = self.settings.flight, self.wind_error_m_s
        units = np.array([self.change_m_s, self.change_m_s, self.reach_m])
        centres = -np.array([self.airspeed_m_s, self.airspeed_m_s + self.wind_m_s, self.coasting_m])
        radii = [
            flight.max_airspeed_m_s,
            flight.max_ground_speed_m_s - error,
            flight.service_radius_m - error * flight.slot_s,
        ]
        return centres / units[:, None], np.maximum(radii / units, 1e-9)

    @cached_property
    def obstacles(self) -> shapely.Geometry:
        """The steps that break C7."""
        half = _WINDOW * self.reach_m
        window = shapely.box(*(self.coasting_m - half), *(self.coasting_m + half))
        if not self.forbidden.intersects(window):
            return shapely.Polygon()
        return shapely.transform(self.forbidden & window, lambda points: (points - self.coasting_m) / self.reach_m)


@dataclass(frozen=True)
class TransmitCost:
    """The amplifiers' power as `value + slope . step + curvature |step|^2`: a lower bound, tight near a zero step."""

    value_w: float
    slope_w: Floats
    curvature_w: float

    def at(self, step: Floats) -> Floats:
        """The cost of (..., 2) steps."""
        return self.value_w + step @ self.slope_w + self.curvature_w * np.sum(step**2, axis=-1)


def objective_w(slot: Slot, transmit: TransmitCost, step: Floats) -> Floats:
    """Aerodynamic and amplifier power of (..., 2) steps. Circuit power is a constant, and left out as in the paper."""
    speed = np.linalg.norm(slot.airspeed_after(step), axis=-1)
    return aerodynamic_power_w(speed, slot.settings.power) + transmit.at(step)
