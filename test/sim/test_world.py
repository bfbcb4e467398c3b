import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from uav_beamforming.settings import load_settings
from uav_beamforming.sim import World

USERS = [[100, 0], [0, 200], [-50, -50]]


def make(start_s=0.0, other=None, **world):
    return World(load_settings(None, {f"world.{key}": value for key, value in world.items()} | (other or {})), start_s)


def run(world, seconds, setpoint=lambda _: None, step_s=0.02):
    observations, truths = [], []
    for slot in range(round(seconds / step_s)):
        observations.append(world.observe())
        world.step(setpoint(slot * step_s), step_s)
        truths.append(world.truth())
    return observations, truths


def column(samples, name):
    return np.array([getattr(sample, name) for sample in samples])


def weave(time_s):
    return np.array([4 * np.sin(time_s / 2), abs(2 * time_s % 4 - 2), 0])


@pytest.mark.parametrize("plant", ["autopilot", "drift"])
@pytest.mark.parametrize("publish_wind", [True, False])
def test_the_vehicle_starts_at_rest_and_moves_by_its_velocity(plant, publish_wind):
    world = make(plant=plant, start_m=[5, 6], wind_m_s=[3, 1], publish_wind=publish_wind)
    start = world.truth()
    truths = [start, *run(world, 5, weave)[1]]
    position, velocity = column(truths, "position_m"), column(truths, "velocity_m_s")
    assert position[0] == pytest.approx([5, 6, 100])
    assert np.abs(velocity[:2]).max() < 0.15
    assert np.diff(position, axis=0) / 0.02 == pytest.approx((velocity[1:] + velocity[:-1]) / 2, abs=0.02)


def test_gusts_use_their_bound_and_move_only_the_drifting_plant():
    held, drifted = (run(make(plant=plant, wind_m_s=[3, 0]), 30, step_s=0.5)[1] for plant in ("autopilot", "drift"))
    gust = column(drifted, "wind_m_s") - [3, 0, 0]
    assert 0.5 < np.linalg.norm(gust, axis=1).max() <= 0.6
    assert column(drifted, "velocity_m_s")[:, :2] == pytest.approx(gust[:, :2], abs=0.02)
    assert not column(held, "position_m")[:, :2].any()
    assert 0.01 < np.abs(column(held, "velocity_m_s")[:, 2]).max() <= 0.1


def test_without_a_wind_estimate_the_whole_wind_is_the_error():
    observations, truths = run(make(plant="drift", wind_m_s=[2, 0], publish_wind=False), 6)
    assert all(observation.wind is None for observation in observations)
    assert truths[-1].velocity_m_s[:2] == pytest.approx(truths[-1].wind_m_s[:2], abs=0.02)


@pytest.mark.parametrize("yaw_deg", [0, 130])
def test_the_lean_balances_acceleration_and_drag(yaw_deg):
    world = make(jitter_deg=0, yaw_deg=yaw_deg, wind_m_s=[0, -10], other={"uncertainty.wind_m_s": 0})
    truth = run(world, 4, lambda time_s: np.array([2 * time_s, 0, 0]))[1][-1]
    air = (truth.velocity_m_s - truth.wind_m_s)[:2]
    nose, _, up = Rotation.from_quat(truth.attitude_xyzw).as_matrix().T
    assert 9.8 * up[:2] / up[2] == pytest.approx([2, 0] + 0.0306 / 6 * np.linalg.norm(air) * air, abs=0.04)
    assert np.degrees(np.arctan2(nose[1], nose[0])) == pytest.approx(yaw_deg, abs=1.5)


@pytest.mark.parametrize("lag_s", [0, 0.6])
def test_body_rates_are_the_derivative_of_a_smooth_attitude(lag_s):
    truths = run(make(yaw_deg=70, wind_m_s=[12, 5], other={"flight.tracking_lag_s": lag_s}), 2, weave, 0.002)[1]
    attitude, rate = Rotation.from_quat(column(truths, "attitude_xyzw")), column(truths, "body_rate_rad_s")
    turned = (attitude[:-1].inv() * attitude[1:]).as_rotvec() / 0.002
    assert np.abs(rate).max() > 0.3
    assert turned == pytest.approx((rate[1:] + rate[:-1]) / 2, abs=0.003)


def test_jitter_has_the_size_asked_for():
    truths = run(make(jitter_deg=2), 20, step_s=0.05)[1]
    tilt = Rotation.from_quat(column(truths, "attitude_xyzw")).as_rotvec(degrees=True)
    assert tilt.std(axis=0) == pytest.approx([2, 2, 2], rel=0.2)


def test_sensors_come_at_their_rates_and_are_as_old_as_they_say():
    observations, _ = run(make(1000.0, sensor_delay_s=0.05), 10, weave, 0.005)
    now = column(observations, "now_s")
    for name, rate_hz in (("odometry", 30), ("imu", 50), ("wind", 10)):
        stamps = column(column(observations, name), "stamp_s")
        age = (now - stamps)[stamps > 1000]
        assert len(set(stamps)) == pytest.approx(10 * rate_hz, rel=0.02)
        assert 0.05 - 1e-6 <= age.min() < age.max() <= 0.05 + 1 / rate_hz


def test_a_sample_holds_the_truth_at_its_stamp():
    setpoint = np.array([6.0, 0, 0])
    world, twin = make(), make()
    world.step(setpoint, 1.01)
    odometry = world.observe().odometry
    twin.step(setpoint, odometry.stamp_s)
    assert odometry.position_m == pytest.approx(twin.truth().position_m)
    assert world.truth().position_m[0] - odometry.position_m[0] > 0.02
    error = Rotation.from_quat(odometry.attitude_xyzw).inv() * Rotation.from_quat(twin.truth().attitude_xyzw)
    assert 0 < np.degrees(error.magnitude()) <= 0.2


def test_position_error_keeps_its_bound():
    observations, _ = run(make(other={"uncertainty.position_m": 3}), 20, step_s=0.5)
    error = np.linalg.norm(column(column(observations, "odometry"), "position_m")[:, :2], axis=1)
    assert 0.5 < error.max() <= 3


def test_the_seed_and_not_the_step_length_decides_the_flight():
    setpoint = np.array([3.0, 1.0, 0.0])
    fine, coarse, other = (
        run(make(plant="drift", users_m=USERS, seed=seed), 4, lambda _: setpoint, step_s)[1][-1]
        for seed, step_s in ((1, 0.004), (1, 1.0), (2, 1.0))
    )
    for name in ("position_m", "attitude_xyzw", "wind_m_s", "users_m"):
        assert getattr(fine, name) == pytest.approx(getattr(coarse, name), abs=1e-3)
        assert getattr(other, name) != pytest.approx(getattr(coarse, name), abs=1e-3)


def test_users_stand_all_over_their_discs():
    offset = np.vstack([make(users_m=[[0, 0]] * 250, seed=seed).truth().users_m for seed in range(8)])
    distance = np.linalg.norm(offset, axis=1)
    assert 19.9 < distance.max() <= 20
    assert (distance < 10).mean() == pytest.approx(0.25, abs=0.03)
    assert offset.mean(axis=0) == pytest.approx([0, 0, 0], abs=0.7)
    assert min(np.linalg.norm(make(users_m=[[0, 0]], seed=seed).truth().users_m) for seed in range(20)) >= 14


def test_users_join_leave_walk_and_give_their_own_radius():
    plans = {0: {"join_s": 1, "leave_s": 3}, 1: {"walk_m": [[0, 204]], "speed_m_s": 2, "radius_m": 3}}
    observations, truths = run(make(users_m=USERS, user_plans=plans), 5)
    reports = [report for observation in observations for report in observation.users]
    visitor, walker, still = ([report for report in reports if report.user == user] for user in range(3))
    assert [report.user for report in observations[0].users] == [1, 2]
    assert column(visitor, "stamp_s") == pytest.approx(np.arange(1, 2.9, 0.2))
    assert column(walker, "position_m")[[0, 5, 10, 15, 20], 1] == pytest.approx([200, 202, 204, 202, 200])
    assert (walker[0].radius_m, still[0].radius_m, len(still)) == (3, None, 25)
    places = column(truths, "users_m")
    assert np.isfinite(places[[25, 100, 200], 0, 0]).tolist() == [False, True, False]
    assert places[99, 1] - places[49, 1] == pytest.approx([0, 2, 0])
    assert np.linalg.norm(places[99, 1] - walker[10].position_m) <= 3


@pytest.mark.parametrize(("setpoint", "step_s"), [([np.nan, 0, 0], 0.02), ([0, 0], 0.02), ([0, 0, 0], -1)])
def test_nonsense_is_not_flown(setpoint, step_s):
    with pytest.raises(ValueError, match="cannot fly"):
        make().step(np.array(setpoint), step_s)
