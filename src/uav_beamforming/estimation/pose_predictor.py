"""Predicting the pose for the slot in which the weights will be used, with bounds on its error."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from transforms3d.quaternions import qmult

from uav_beamforming.array_types import Floats
from uav_beamforming.settings import Settings
from uav_beamforming.signals import ODOMETRY_LOST_S, STATED_DEVIATIONS, Level, Notice, Observation, Odometry, Pose

Quaternion = tuple[float, ...]
"""w first, as transforms3d has it."""

IMU_LOST_S = 0.1
_WITHOUT_IMU_RAD = math.radians(2.0)
_MISS_FACTOR = 1.5
_MISS_MEMORY_S = 2.0
# No multirotor's rate changes fast enough to leave the gyro's prediction this far behind in one sample.
_RESET_RAD = math.radians(8.0)
_MISS_AFTER_RESET_RAD = math.radians(2.0)
_RESET_NOTICE_S = 2.0
# Until this many predictions have been scored, as at the start or after a gap, nothing says that they are good.
_TRUSTED_AFTER = 10


@dataclass(frozen=True)
class _Sample:
    stamp_s: float
    attitude: Quaternion
    rate_rad_s: tuple[float, ...]


def _sample(stamp_s: float, attitude_xyzw: Floats, rate_rad_s: list[float]) -> _Sample:
    x, y, z, w = attitude_xyzw.tolist()
    length = math.hypot(x, y, z, w)
    return _Sample(stamp_s, (w / length, x / length, y / length, z / length), tuple(rate_rad_s))


def _predict(sample: _Sample, time_s: float, rule: str) -> Quaternion:
    if rule == "level":
        w, _, _, z = sample.attitude
        length = math.hypot(w, z)
        return (w / length, 0.0, 0.0, z / length) if length else (1.0, 0.0, 0.0, 0.0)
    speed = math.hypot(*sample.rate_rad_s)
    if rule == "hold" or speed == 0.0:
        return sample.attitude
    half = speed * (time_s - sample.stamp_s) / 2
    (x, y, z), share = sample.rate_rad_s, math.sin(half) / speed
    turn = (math.cos(half), share * x, share * y, share * z)
    return tuple(qmult(sample.attitude, turn).tolist())


def _angle_rad(first: Quaternion, second: Quaternion) -> float:
    return 2 * math.acos(min(abs(sum(a * b for a, b in zip(first, second, strict=True))), 1.0))


class PosePredictor:
    """Extrapolates odometry and attitude, and widens the attitude bound by how much recent predictions missed."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self._history: deque[_Sample] = deque(maxlen=32)
        self._from_imu = True
        self._horizon_s = settings.flight.slot_s
        self._miss_rad = 0.0
        self._scored = 0
        self._reset_s, self._reset_rad = -math.inf, 0.0

    def predict(self, observation: Observation, error_m: float = 0.0) -> tuple[Pose | None, tuple[Notice, ...]]:
        """The pose in the middle of the coming slot, with errors that hold for all of it; None without odometry.

        `error_m` takes the place of `uncertainty.position_m` if it is greater.
        """
        now_s, odometry, imu = observation.now_s, observation.odometry, observation.imu
        if odometry is None or now_s - odometry.stamp_s > ODOMETRY_LOST_S:
            return None, ()
        if imu is not None and now_s - imu.stamp_s <= IMU_LOST_S:
            self._observe(_sample(imu.stamp_s, imu.attitude_xyzw, imu.body_rate_rad_s.tolist()), from_imu=True)
        else:
            self._observe(_sample(odometry.stamp_s, odometry.attitude_xyzw, [0.0, 0.0, 0.0]), from_imu=False)
        newest, slot_s = self._history[-1], self.settings.flight.slot_s
        middle_s = now_s + observation.lead_s + slot_s / 2
        self._horizon_s = max(middle_s + slot_s / 2 - newest.stamp_s, slot_s)
        w, x, y, z = _predict(newest, middle_s, self.settings.uncertainty.attitude_prediction)
        bound_rad = self._attitude_bound_rad(newest)
        position_m = odometry.position_m + odometry.velocity_m_s * (middle_s - odometry.stamp_s)
        bound_rad, heading_rad = self._widened_rad(bound_rad, observation)
        bound_m = max(self.settings.uncertainty.position_m, error_m) + self._motion_bound_m(odometry, middle_s)
        pose = Pose(position_m, np.array([x, y, z, w]), bound_m, bound_rad, heading_rad)
        return pose, self._notices(now_s, bound_rad)

    def _observe(self, sample: _Sample, from_imu: bool) -> None:
        """Score the prediction that an earlier sample would have made of this one."""
        history = self._history
        if history and (from_imu != self._from_imu or not 0 <= sample.stamp_s - history[-1].stamp_s < ODOMETRY_LOST_S):
            history.clear()
        self._from_imu = from_imu
        if history and sample.stamp_s == history[-1].stamp_s:
            return
        self._scored = self._scored + 1 if history else 0
        if history:
            self._miss_rad *= math.exp((history[-1].stamp_s - sample.stamp_s) / _MISS_MEMORY_S)
            if (jump_rad := _angle_rad(_predict(history[-1], sample.stamp_s, "gyro"), sample.attitude)) > _RESET_RAD:
                # Gravity keeps the tilt right, so it is the heading that has jumped, and either side may be true.
                self._reset_rad = jump_rad
                self._miss_rad, self._reset_s = max(self._miss_rad, _MISS_AFTER_RESET_RAD), sample.stamp_s
                history.clear()
            else:
                earlier = min(history, key=lambda old: abs(sample.stamp_s - old.stamp_s - self._horizon_s))
                guess = _predict(earlier, sample.stamp_s, self.settings.uncertainty.attitude_prediction)
                self._miss_rad = max(self._miss_rad, _angle_rad(guess, sample.attitude))
        history.append(sample)
        while len(history) > 1 and sample.stamp_s - history[0].stamp_s > 2 * self._horizon_s:
            history.popleft()

    def _attitude_bound_rad(self, newest: _Sample) -> float:
        bounds = self.settings.uncertainty
        stated_rad = math.radians(bounds.attitude_deg)
        bound_rad = stated_rad
        if bounds.widen_attitude:
            # Half of the stated bound is kept for the estimator's own error, which no miss reveals.
            sweep_rad = math.hypot(*newest.rate_rad_s) * self.settings.flight.slot_s / 2
            miss_rad = self._miss_rad if self._scored >= _TRUSTED_AFTER else max(self._miss_rad, _MISS_AFTER_RESET_RAD)
            bound_rad = max(stated_rad, stated_rad / 2 + _MISS_FACTOR * miss_rad + sweep_rad)
        return min(bound_rad + (0.0 if self._from_imu else _WITHOUT_IMU_RAD), math.pi)

    def _widened_rad(self, bound_rad: float, observation: Observation) -> tuple[float, float]:
        """The bounds on attitude and heading, widened to what the autopilot states and to cover a recent jump."""
        heading_rad = math.radians(self.settings.uncertainty.heading_deg or 0.0)
        if (covariance := observation.attitude_covariance_rad2) is not None:
            # The greatest row sum bounds the greatest eigenvalue.
            bound_rad = max(bound_rad, STATED_DEVIATIONS * math.sqrt(np.abs(covariance[:2, :2]).sum(axis=1).max()))
            stated_rad = STATED_DEVIATIONS * math.sqrt(covariance[2, 2])
            heading_rad = max(heading_rad, stated_rad) if heading_rad or stated_rad > bound_rad else 0.0
        if abs(observation.now_s - self._reset_s) < _RESET_NOTICE_S:
            heading_rad += self._reset_rad
        return min(bound_rad, math.pi), min(heading_rad, math.pi)

    def _motion_bound_m(self, odometry: Odometry, middle_s: float) -> float:
        flight = self.settings.flight
        horizon_s = middle_s + flight.slot_s / 2 - odometry.stamp_s
        sweep_m = math.hypot(*odometry.velocity_m_s.tolist()) * flight.slot_s / 2
        # Twice the commanded acceleration, to allow for gusts.
        return sweep_m + flight.max_acceleration_m_s2 * horizon_s**2

    def _notices(self, now_s: float, bound_rad: float) -> tuple[Notice, ...]:
        notices = []
        bound = f"{math.degrees(bound_rad):.1f} degrees"
        if not self._from_imu:
            notices.append(Notice(Level.WARN, "imu_lost", f"No IMU: using the odometry's attitude, within {bound}."))
        if abs(now_s - self._reset_s) < _RESET_NOTICE_S:
            notices.append(Notice(Level.WARN, "attitude_reset", f"The attitude estimate jumped: its bound is {bound}."))
        return tuple(notices)
