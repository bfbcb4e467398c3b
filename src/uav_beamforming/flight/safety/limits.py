"""The limits that every setpoint keeps: acceleration (C3, C8), airspeed (C5) and ground speed (C6)."""

import math
from dataclasses import dataclass

from uav_beamforming.flight.safety.stopping_manoeuvre import HORIZONTAL_SHARE, Stopping, stopping_for
from uav_beamforming.geometry.vectors import limited
from uav_beamforming.settings import Settings

_CLIMB_M_S = 2.0
_LEVEL_SHARE = 0.99
_LEAST_SPEED_SHARE = 0.1


@dataclass(frozen=True)
class Envelope:
    """The limits for one bound on the wind error."""

    stopping: Stopping
    wind_error_m_s: float
    airspeed_m_s: float
    ground_speed_m_s: float
    """Of the horizontal setpoint: what the wind error and some climb leave of the limit."""
    lag_s: float

    @classmethod
    def from_settings(cls, settings: Settings, wind_known: bool = True) -> "Envelope":
        """The limits with a wind estimate, or on the wider bound without one."""
        flight, bounds = settings.flight, settings.uncertainty
        error = float(bounds.wind_m_s if wind_known else max(bounds.wind_m_s, bounds.unknown_wind_m_s))
        # Validation puts the limit above the narrow bound only, and a vehicle that may not move cannot hold position.
        least = _LEAST_SPEED_SHARE * (flight.max_ground_speed_m_s - bounds.wind_m_s)
        return cls(
            stopping=stopping_for(settings, error),
            wind_error_m_s=error,
            airspeed_m_s=float(flight.max_airspeed_m_s),
            ground_speed_m_s=_LEVEL_SHARE * max(flight.max_ground_speed_m_s - error, least),
            lag_s=flight.tracking_lag_s,
        )

    @property
    def step_m_s(self) -> float:
        """The most that the horizontal setpoint changes in a slot."""
        return self.stopping.acceleration_m_s2 * self.stopping.slot_s

    def limit(self, previous_m_s: complex, wanted_m_s: complex, wind_m_s: complex) -> complex:
        """The next setpoint on the way to `wanted_m_s`. Acceleration comes first, then airspeed, then ground speed."""
        allowed = wind_m_s + limited(limited(wanted_m_s, self.ground_speed_m_s) - wind_m_s, self.airspeed_m_s)
        return previous_m_s + limited(allowed - previous_m_s, self.step_m_s)

    def climb_m_s(
        self, previous_m_s: float, height_error_m: float, level_m_s: complex, level_change_m_s: float
    ) -> float:
        """The next vertical setpoint, from what the horizontal one and its change leave of the limits."""
        whole_step = self.step_m_s / HORIZONTAL_SHARE
        braking = 0.7 * self.stopping.acceleration_m_s2 * math.sqrt(HORIZONTAL_SHARE**-2 - 1)
        gain = min(1.0, 0.35 / (self.lag_s + self.stopping.slot_s + 0.1))
        knee = braking / gain
        speed = math.sqrt(knee**2 + 2 * braking * abs(height_error_m)) - knee
        spare = (self.ground_speed_m_s / _LEVEL_SHARE) ** 2 - min(abs(level_m_s), self.ground_speed_m_s) ** 2
        wanted = math.copysign(min(speed, _CLIMB_M_S, math.sqrt(spare)), height_error_m)
        step = math.sqrt(max(whole_step**2 - level_change_m_s**2, 0.0))
        return min(max(wanted, previous_m_s - step), previous_m_s + step)
