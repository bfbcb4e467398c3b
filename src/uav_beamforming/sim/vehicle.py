"""The built-in multirotors: a point mass, or plant `firmware`, that leans and shakes."""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.geometry.vectors import from_array, unit
from uav_beamforming.model.aerodynamics import GRAVITY_M_S2, thrust_direction
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.settings import Settings
from uav_beamforming.sim import rotation
from uav_beamforming.sim.attitude_log import read_attitude_log
from uav_beamforming.sim.firmware_plant import FirmwarePlant
from uav_beamforming.sim.noise import Wander, Waves
from uav_beamforming.sim.plant import PointMass

HEIGHT_DRIFT_M_S = 0.1
_ATTITUDE_LOOP_RAD_S = 15.0
_MAX_LEAN_RAD = math.radians(45)
_LEAST_LEAN_LAG_S = 0.1
_INSTANT_S = 1e-5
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


def start_state(settings: Settings) -> tuple[Floats, Floats]:
    """The position (3,) and velocity (3,) with which a flight begins."""
    world = settings.world
    height_m = settings.flight.altitude_m if world.start_height_m is None else world.start_height_m
    return np.array([*world.start_m, height_m]), np.array([*world.start_velocity_m_s, 0.0])


def true_lag_s(settings: Settings) -> float:
    """The lag of plants `autopilot` and `drift`."""
    return settings.flight.tracking_lag_s if settings.world.lag_s is None else settings.world.lag_s


class Lean:
    """A critically damped attitude loop that tilts the thrust toward what acceleration and drag call for."""

    def __init__(self, settings: Settings, wind_m_s: Floats) -> None:
        self._power = settings.power
        # Without lag the acceleration would be a train of impulses, which no airframe leans for.
        lag_s, velocity_m_s = max(true_lag_s(settings), _LEAST_LEAN_LAG_S), start_state(settings)[1][:2]
        self._follower = PointMass("autopilot", lag_s, np.zeros(2), velocity_m_s)
        self.vector_rad = self._wanted_rad(np.zeros(2), velocity_m_s - wind_m_s[:2])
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


class _LaggingBody:
    """Plants `autopilot` and `drift`, which follow any setpoint however hard that is."""

    def __init__(self, settings: Settings) -> None:
        world = settings.world
        mean_wind = np.array([*world.wind_m_s, 0.0])
        self._known_wind_m_s = mean_wind if world.publish_wind else np.zeros(3)
        # Both plants drift in height, so both run as `drift`, and this picks the part of the wind error that acts.
        self._felt = np.array([1.0, 1.0, 0.0]) * (world.plant == "drift")
        position_m, self._velocity_m_s = start_state(settings)
        tracked_m_s = self._velocity_m_s + (self._known_wind_m_s - mean_wind) * self._felt
        self._mass = PointMass("drift", true_lag_s(settings), position_m, tracked_m_s)
        self._lean = Lean(settings, mean_wind)

    def step(self, setpoint_m_s: Floats, wind_m_s: Floats, rise_m_s: float, step_s: float) -> None:
        drift = (wind_m_s - self._known_wind_m_s) * self._felt
        drift[2] = rise_m_s
        self._mass.step(setpoint_m_s, drift, step_s)
        self._velocity_m_s = self._mass.velocity_m_s
        self._lean.step(setpoint_m_s, self._velocity_m_s - wind_m_s, step_s)

    def state(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Position, velocity, the lean's rotation vector and its rate."""
        return self._mass.position_m, self._velocity_m_s, self._lean.vector_rad, self._lean.rate_rad_s


class _FirmwareBody:
    """Plant `firmware`, whose lean is what moves it."""

    def __init__(self, settings: Settings) -> None:
        world, (position_m, velocity_m_s) = settings.world, start_state(settings)
        self._plant = FirmwarePlant(
            world.vehicle,
            from_array(position_m),
            float(position_m[2]),
            from_array(velocity_m_s),
            complex(*world.wind_m_s),
            math.radians(world.yaw_deg),
        )

    def step(self, setpoint_m_s: Floats, wind_m_s: Floats, rise_m_s: float, step_s: float) -> None:
        self._plant.step(from_array(setpoint_m_s), float(setpoint_m_s[2]) + rise_m_s, from_array(wind_m_s), step_s)

    def state(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Position, velocity, the lean's rotation vector and its rate."""
        plant = self._plant
        turn = lean_turn_rad(plant.lean_m_s2)
        rate = (lean_turn_rad(plant.lean_m_s2 + plant.lean_rate_m_s3 * _INSTANT_S) - turn) / _INSTANT_S
        parts = ((plant.position_m, plant.height_m), (plant.velocity_m_s, plant.climb_m_s), (turn, 0.0), (rate, 0.0))
        position, velocity, vector, change = np.array([(level.real, level.imag, up) for level, up in parts])
        return position, velocity, vector, change


def lean_turn_rad(lean_m_s2: complex) -> complex:
    """The horizontal rotation vector that tilts the thrust so far that its horizontal part is this."""
    return 1j * unit(lean_m_s2) * math.atan(abs(lean_m_s2) / GRAVITY_M_S2)


class Multirotor:
    """Every plant but `rotorpy`. The attitude is lean plus jitter, or that of a log."""

    def __init__(self, settings: Settings, random: np.random.Generator) -> None:
        world = settings.world
        self._body = _FirmwareBody(settings) if world.plant == "firmware" else _LaggingBody(settings)
        self._sink = Wander(random, 1, HEIGHT_DRIFT_M_S, (0.002, 0.05))
        self._jitter = Waves(random, 3, _JITTER_BAND_HZ, _JITTER_SLOPE)
        self._jitter_rad = math.radians(world.jitter_deg)
        self._yaw_xyzw = rotation.from_rotation_vector(np.radians([0, 0, world.yaw_deg]))
        self._yaw = to_matrix(self._yaw_xyzw)
        self._log = read_attitude_log(world.attitude_file) if world.attitude_file else None
        self._time_s = 0.0

    def step(self, setpoint_m_s: Floats, wind_m_s: Floats, step_s: float) -> None:
        """Fly for a short while with the (3,) setpoint and true wind held."""
        self._body.step(setpoint_m_s, wind_m_s, float(self._sink.value(self._time_s + step_s / 2)[0]), step_s)
        self._time_s += step_s

    def motion(self) -> Motion:
        """The state now."""
        position_m, velocity_m_s, *lean = self._body.state()
        attitude, rate = self._log.replay(self._time_s) if self._log else self._attitude(*lean)
        return Motion(position_m, velocity_m_s, attitude, rate)

    def _attitude(self, lean_rad: Floats, lean_rad_s: Floats) -> tuple[Floats, Floats]:
        vector = lean_rad + self._jitter_rad * self._jitter.value(self._time_s)
        change = lean_rad_s + self._jitter_rad * self._jitter.rate(self._time_s)
        attitude = rotation.compose(rotation.from_rotation_vector(vector), self._yaw_xyzw)
        return attitude, rotation.body_rate_rad_s(vector, change) @ self._yaw
