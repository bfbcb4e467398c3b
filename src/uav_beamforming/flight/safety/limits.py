"""The limits that every setpoint keeps: acceleration (C3, C8), airspeed (C5) and ground speed (C6)."""

import math
from dataclasses import dataclass, replace

from uav_beamforming.flight.safety.stopping_manoeuvre import HORIZONTAL_SHARE, Stopping
from uav_beamforming.geometry.vectors import limited
from uav_beamforming.settings import Settings
from uav_beamforming.signals import ODOMETRY_LOST_S

_CLIMB_M_S = 2.0
_LEVEL_SHARE = 0.99
_LEAST_SPEED_SHARE = 0.1


@dataclass(frozen=True)
class Bounds:
    """What the proof assumes. They start as the settings; the autopilot and the monitors can only make them worse."""

    acceleration_m_s2: float
    """Of the horizontal setpoint."""
    lag_s: float
    airspeed_m_s: float
    setpoint_m_s: float
    """The fastest that the vehicle follows."""
    drift_m_s: float
    """How far the wind's error can push the velocity off the setpoint."""
    position_m: float
    period_s: float
    """The longest time from one setpoint to the next."""

    @classmethod
    def from_settings(cls, settings: Settings, wind_known: bool = True) -> "Bounds":
        """With the autopilot's wind estimate, or on the wider bound without one."""
        flight, errors = settings.flight, settings.uncertainty
        return cls(
            acceleration_m_s2=HORIZONTAL_SHARE * flight.max_acceleration_m_s2,
            lag_s=flight.tracking_lag_s,
            airspeed_m_s=float(flight.max_airspeed_m_s),
            setpoint_m_s=math.inf,
            drift_m_s=float(errors.wind_m_s if wind_known else max(errors.wind_m_s, errors.unknown_wind_m_s)),
            position_m=errors.position_m,
            period_s=float(flight.slot_s),
        )


@dataclass(frozen=True)
class Envelope:
    """The limits that follow from one set of bounds."""

    stopping: Stopping
    wind_error_m_s: float
    airspeed_m_s: float
    ground_speed_m_s: float
    """Of the horizontal setpoint: what the wind error and some climb leave of the limit."""
    lag_s: float

    @classmethod
    def from_settings(cls, settings: Settings, wind_known: bool = True) -> "Envelope":
        """For a vehicle that is as the settings say."""
        return cls.of(settings, Bounds.from_settings(settings, wind_known))

    @classmethod
    def of(cls, settings: Settings, bounds: Bounds) -> "Envelope":
        """With the letters of docs/safety.md:  E = W + a (lag + T),  R = E + a T,  keep = margin + E (A + T) + P."""
        acceleration, period_s, most_m_s = (
            bounds.acceleration_m_s2,
            bounds.period_s,
            settings.flight.max_ground_speed_m_s,
        )
        error = bounds.drift_m_s + acceleration * (bounds.lag_s + period_s)
        keep_m = settings.zones.margin_m + (error * (ODOMETRY_LOST_S + period_s) + bounds.position_m)
        # Validation puts the limit above the narrow bound only, and a vehicle that may not move cannot hold position.
        least = _LEAST_SPEED_SHARE * (most_m_s - settings.uncertainty.wind_m_s)
        return cls(
            stopping=Stopping(
                acceleration, float(settings.flight.slot_s), error, error + acceleration * period_s, keep_m
            ),
            wind_error_m_s=bounds.drift_m_s,
            airspeed_m_s=bounds.airspeed_m_s,
            ground_speed_m_s=_LEVEL_SHARE * min(max(most_m_s - bounds.drift_m_s, least), bounds.setpoint_m_s),
            lag_s=bounds.lag_s,
        )

    def for_step(self, step_s: float) -> "Envelope":
        """The same limits for a step of this length, which is the slot's unless the step is early or late."""
        return self if step_s == self.stopping.slot_s else replace(self, stopping=self.stopping._replace(slot_s=step_s))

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
