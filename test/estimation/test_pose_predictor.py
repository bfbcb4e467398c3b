import math

import numpy as np
import pytest
from beam_cases import settings_with
from scipy.spatial.transform import Rotation

from uav_beamforming import Imu, Observation, Odometry, Settings
from uav_beamforming.estimation.pose_predictor import PosePredictor

SLOT_S = 0.02
VELOCITY = np.array([8.0, 0.0, 0.0])


def predictions(attitude_at, slots, settings=None, has_imu=True):
    """Each slot's pose and notices, from a vehicle whose attitude is a function of time."""
    predictor = PosePredictor(settings or Settings())
    for time_s in SLOT_S * np.arange(slots):
        attitude = attitude_at(time_s)
        rate = (attitude.inv() * attitude_at(time_s + 1e-6)).as_rotvec() / 1e-6
        odometry = Odometry(time_s, VELOCITY * time_s, VELOCITY, attitude.as_quat())
        imu = Imu(time_s, attitude.as_quat(), rate) if has_imu else None
        yield predictor.predict(Observation(time_s, odometry, imu))


def level(_):
    return Rotation.identity()


def bounds_deg(results):
    return [math.degrees(pose.attitude_error_rad) for pose, _ in results]


def test_a_steady_turn_is_extrapolated_to_the_middle_of_the_slot():
    def turning(time_s):
        return Rotation.from_euler("z", 1.0) * Rotation.from_rotvec(np.array([0.2, -0.1, 0.3]) * time_s)

    *_, (pose, notices) = predictions(turning, 30)
    middle_s = 29.5 * SLOT_S
    assert (Rotation.from_quat(pose.attitude_xyzw).inv() * turning(middle_s)).magnitude() < 1e-6
    assert pose.position_m == pytest.approx(VELOCITY * middle_s)
    assert pose.position_error_m >= 8 * SLOT_S / 2
    assert not notices


def test_the_bound_starts_wide_and_settles_on_the_stated_one():
    bounds = bounds_deg(predictions(level, 15))
    assert bounds[0] > 3
    assert bounds[-1] == pytest.approx(1)


def test_the_bound_widens_to_hold_a_shaking_and_narrows_after_it():
    def shaking(time_s):
        return Rotation.from_euler("x", 2.5 * math.sin(16 * math.pi * time_s) * (time_s < 2), degrees=True)

    results = list(predictions(shaking, 600))
    for slot in range(10, 99):
        pose = results[slot][0]
        missed = (Rotation.from_quat(pose.attitude_xyzw).inv() * shaking((slot + 1) * SLOT_S)).magnitude()
        assert missed <= pose.attitude_error_rad
    assert bounds_deg(results)[90] > 2
    assert bounds_deg(results)[-1] == pytest.approx(1)
    assert max(bounds_deg(predictions(shaking, 50, settings_with(uncertainty={"widen_attitude": False})))) == 1


def test_an_estimator_reset_widens_the_bound_and_is_reported():
    results = list(predictions(lambda time_s: Rotation.from_euler("z", 40 * (time_s > 0.99), degrees=True), 80))
    assert bounds_deg(results)[49] == pytest.approx(1)
    assert 2 < bounds_deg(results)[70] < 5
    assert [notice.code for notice in results[70][1]] == ["attitude_reset"]


def test_without_an_imu_the_odometry_serves_with_a_wider_bound():
    *_, (pose, notices) = predictions(level, 30, has_imu=False)
    assert math.degrees(pose.attitude_error_rad) == pytest.approx(3)
    assert [notice.code for notice in notices] == ["imu_lost"]


def test_old_odometry_gives_no_pose():
    odometry = Odometry(0.0, np.zeros(3), np.zeros(3), Rotation.identity().as_quat())
    assert PosePredictor(Settings()).predict(Observation(0.29, odometry))[0] is not None
    assert PosePredictor(Settings()).predict(Observation(0.31, odometry))[0] is None
