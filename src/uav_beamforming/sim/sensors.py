"""What the autopilot and the users tell the controller, at their own rates and a little late."""

import math
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Imu, Observation, Odometry, UserReport, Wind
from uav_beamforming.sim import rotation
from uav_beamforming.sim.faults import Faults
from uav_beamforming.sim.noise import Wander, Waves
from uav_beamforming.sim.users import Users
from uav_beamforming.sim.vehicle import Motion

Sample = TypeVar("Sample")

# The autopilot's clock is not the controller's. Rates a little off 30 and 50 Hz make the samples slide past the slots,
# so that a flight meets every age of sample.
ODOMETRY_HZ, IMU_HZ, WIND_HZ, USERS_HZ = 30.1, 50.2, 10.0, 5.0
TIME_TOLERANCE_S = 1e-9
_GYRO_NOISE_RAD_S = 0.003
_COMPASS_BAND_HZ = (0.002, 0.02)
"""A compass's error changes over minutes, with the heading and the motors' current."""
_COMPASS_STREAM = 360
"""Any number that gives it a generator of its own."""
_ESTIMATOR_SHARE = 0.2
"""The part of `uncertainty.attitude_deg` that the autopilot's own estimate may be off by."""


class _Stream(Generic[Sample]):
    """Periodic samples, each delivered after a delay. The first is there from the start."""

    def __init__(self, rate_hz: float, delay_s: float) -> None:
        self._rate_hz, self._delay_s = rate_hz, delay_s
        self._taken = 0
        self._under_way: deque[tuple[float, Sample]] = deque()
        self.due_s = 0.0
        self.newest: Sample | None = None

    def update(self, time_s: float, measure: Callable[[], Sample]) -> None:
        if self.due_s <= time_s + TIME_TOLERANCE_S:
            self._under_way.append((time_s + self._delay_s if self._taken else time_s, measure()))
            self._taken += 1
            self.due_s = self._taken / self._rate_hz
        while self._under_way and self._under_way[0][0] <= time_s + TIME_TOLERANCE_S:
            self.newest = self._under_way.popleft()[1]


class _Compass:
    """An error about the vertical: `world.heading_error_deg`, or else one that roams within the declared bound."""

    def __init__(self, settings: Settings) -> None:
        self._fixed_deg, self._bound_deg = settings.world.heading_error_deg, settings.uncertainty.heading_deg or 0.0
        self._roaming = Waves(np.random.default_rng([settings.world.seed, _COMPASS_STREAM]), 1, _COMPASS_BAND_HZ, 0.0)

    def turn(self, time_s: float, attitude_xyzw: Floats) -> Floats:
        error_deg = self._fixed_deg
        if error_deg is None:
            error_deg = self._bound_deg and self._bound_deg * math.tanh(2 * self._roaming.value(time_s)[0])
        if not error_deg:
            return attitude_xyzw
        return rotation.compose(rotation.from_rotation_vector(np.radians([0, 0, error_deg])), attitude_xyzw)


class Sensors:
    """Samples the truth. Call `update` at every `due_s`, and before `observe`."""

    def __init__(
        self, settings: Settings, users: Users, faults: Faults, start_s: float, random: np.random.Generator
    ) -> None:
        world, bounds = settings.world, settings.uncertainty
        self._users, self._start_s, self._random = users, start_s, random
        self._faults, self._compass = faults, _Compass(settings)
        self._position_error = Wander(random, 3, bounds.position_m, (0.005, 0.1))
        self._attitude_error = Wander(random, 3, _ESTIMATOR_SHARE * math.radians(bounds.attitude_deg), (0.01, 0.3))
        self._odometry = _Stream[Odometry](ODOMETRY_HZ, world.sensor_delay_s)
        self._imu = _Stream[Imu](IMU_HZ, world.sensor_delay_s)
        self._wind = _Stream[Wind | None](WIND_HZ, world.sensor_delay_s)
        self._reports = _Stream[list[UserReport]](USERS_HZ, world.sensor_delay_s)
        self._told: list[UserReport] | None = None

    @property
    def due_s(self) -> float:
        """Time since the start at which the next measurement is taken."""
        return min(self._odometry.due_s, self._imu.due_s, self._wind.due_s, self._reports.due_s)

    def update(self, time_s: float, motion: Callable[[], Motion]) -> None:
        """Take the measurements that are due, and deliver those that have waited long enough."""
        stamp_s = self._start_s + time_s
        self._odometry.update(time_s, lambda: self._measure_odometry(time_s, motion()))
        self._imu.update(time_s, lambda: self._measure_imu(time_s, motion()))
        self._wind.update(time_s, lambda: self._faults.wind_report(time_s, stamp_s))
        self._reports.update(time_s, lambda: self._users.reports(time_s, stamp_s))

    def observe(self, time_s: float) -> Observation:
        """The newest sample of each sensor, and the users' newest reports if they have not been passed on yet."""
        fresh = self._reports.newest if self._reports.newest is not self._told else None
        self._told = self._reports.newest
        return Observation(
            self._start_s + time_s, self._odometry.newest, self._imu.newest, self._wind.newest, tuple(fresh or ())
        )

    def _measure_odometry(self, time_s: float, motion: Motion) -> Odometry:
        position = motion.position_m + self._position_error.value(time_s)
        sound = Odometry(self._start_s + time_s, position, motion.velocity_m_s.copy(), self._attitude(time_s, motion))
        return self._faults.odometry(time_s, sound)

    def _measure_imu(self, time_s: float, motion: Motion) -> Imu:
        rate = motion.body_rate_rad_s + self._random.normal(0, _GYRO_NOISE_RAD_S, 3)
        return Imu(self._start_s + time_s, self._attitude(time_s, motion), rate)

    def _attitude(self, time_s: float, motion: Motion) -> Floats:
        error = rotation.from_rotation_vector(self._attitude_error.value(time_s))
        return self._compass.turn(time_s, rotation.compose(motion.attitude_xyzw, error))
