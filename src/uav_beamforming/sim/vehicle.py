"""The built-in multirotor: a point mass that leans and shakes."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.model.aerodynamics import thrust_direction
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.settings import Settings
from uav_beamforming.sim import rotation
from uav_beamforming.sim.attitude_log import read_attitude_log
from uav_beamforming.sim.noise import Wander, Waves
from uav_beamforming.sim.plant import PointMass

HEIGHT_DRIFT_M_S = 0.1
_ATTITUDE_LOOP_RAD_S = 15.0
_MAX_LEAN_RAD = math.radians(45)
_LEAST_LEAN_LAG_S = 0.1
# With 0.6 degrees, this spectrum is a little harder to predict, in the median, than a logged octocopter flight.
_JITTER_BAND_HZ, _JITTER_SLOPE = (0.3, 6.0), 0.8


@dataclass(frozen=True)
class Motion:
    """The vehicle's true state: map frame, but for the rates about its own axes."""

    position_m: Floats
    velocity_m_s: Floats
    attitude_xyzw: Floats
    body_rate_rad_s: Floats


class Vehicle(Protocol):
    """What the world needs of a plant."""

    def step(self, setpoint_m_s: Floats, wind_m_s: Floats, step_s: float) -> None:
        """Fly for a short while with the (3,) setpoint and true wind held."""

    def motion(self) -> Motion:
        """The state now."""


class Lean:
    """A critically damped attitude loop that tilts the thrust toward what acceleration and drag call for."""

    def __init__(self, settings: Settings, wind_m_s: Floats) -> None:
        self._power = settings.power
        # Without lag the acceleration would be a train of impulses, which no airframe leans for.
        lag_s = max(settings.flight.tracking_lag_s, _LEAST_LEAN_LAG_S)
        self._follower = PointMass("autopilot", lag_s, np.zeros(2))
        self.vector_rad = self._wanted_rad(np.zeros(2), -wind_m_s[:2])
        self.rate_rad_s: Floats = np.zeros(3)

    def step(self, setpoint_m_s: Floats, air_velocity_m_s: Floats, step_s: float) -> None:
        """Advance the lean's rotation vector and its rate; both stay continuous."""
        before = self._follower.velocity_m_s
        self._follower.step(setpoint_m_s[:2], np.zeros(2), step_s)
        wanted = self._wanted_rad((self._follower.velocity_m_s - before) / step_s, air_velocity_m_s[:2])
        error = self.vector_rad - wanted
        slope = self.rate_rad_s + _ATTITUDE_LOOP_RAD_S * error
        decay = math.exp(-_ATTITUDE_LOOP_RAD_S * step_s)
        self.vector_rad = wanted + (error + slope * step_s) * decay
        self.rate_rad_s = (self.rate_rad_s - slope * (_ATTITUDE_LOOP_RAD_S * step_s)) * decay

    def _wanted_rad(self, acceleration_m_s2: Floats, air_velocity_m_s: Floats) -> Floats:
        east, north, up = thrust_direction(acceleration_m_s2, air_velocity_m_s, self._power).tolist()
        sideways = math.hypot(east, north)
        scale = min(math.atan2(sideways, up), _MAX_LEAN_RAD) / sideways if sideways else 0.0
        return np.array([-north * scale, east * scale, 0.0])


class Multirotor:
    """Plants `autopilot` and `drift`. The attitude is lean plus jitter, or that of a log."""

    def __init__(self, settings: Settings, random: np.random.Generator) -> None:
        world, flight = settings.world, settings.flight
        mean_wind = np.array([*world.wind_m_s, 0.0])
        self._known_wind_m_s = mean_wind if world.publish_wind else np.zeros(3)
        # Both plants drift in height, so both run as `drift`, and this picks the part of the wind error that acts.
        self._felt = np.array([1.0, 1.0, 0.0]) * (world.plant == "drift")
        at_rest = (self._known_wind_m_s - mean_wind) * self._felt
        self._mass = PointMass("drift", flight.tracking_lag_s, np.array([*world.start_m, flight.altitude_m]), at_rest)
        self._velocity_m_s: Floats = np.zeros(3)
        self._sink = Wander(random, 1, HEIGHT_DRIFT_M_S, (0.002, 0.05))
        self._lean = Lean(settings, mean_wind)
        self._jitter = Waves(random, 3, _JITTER_BAND_HZ, _JITTER_SLOPE)
        self._jitter_rad = math.radians(world.jitter_deg)
        self._yaw_xyzw = rotation.from_rotation_vector(np.radians([0, 0, world.yaw_deg]))
        self._yaw = to_matrix(self._yaw_xyzw)
        self._log = read_attitude_log(world.attitude_file) if world.attitude_file else None
        self._time_s = 0.0

    def step(self, setpoint_m_s: Floats, wind_m_s: Floats, step_s: float) -> None:
        """Fly for a short while with the (3,) setpoint and true wind held."""
        drift = (wind_m_s - self._known_wind_m_s) * self._felt
        drift[2] = self._sink.value(self._time_s + step_s / 2)[0]
        self._mass.step(setpoint_m_s, drift, step_s)
        self._velocity_m_s = self._mass.velocity_m_s
        self._lean.step(setpoint_m_s, self._velocity_m_s - wind_m_s, step_s)
        self._time_s += step_s

    def motion(self) -> Motion:
        """The state now."""
        attitude, rate = self._log.replay(self._time_s) if self._log else self._attitude()
        return Motion(self._mass.position_m, self._velocity_m_s, attitude, rate)

    def _attitude(self) -> tuple[Floats, Floats]:
        vector = self._lean.vector_rad + self._jitter_rad * self._jitter.value(self._time_s)
        change = self._lean.rate_rad_s + self._jitter_rad * self._jitter.rate(self._time_s)
        attitude = rotation.compose(rotation.from_rotation_vector(vector), self._yaw_xyzw)
        return attitude, rotation.body_rate_rad_s(vector, change) @ self._yaw
