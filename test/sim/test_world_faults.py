import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from uav_beamforming import EstimateHealth, InputError, Mode, load_settings
from uav_beamforming.signals import Beams, Decision
from uav_beamforming.sim import World, fly

EAST = np.array([4.0, 0.0, 0.0])


def world_with(*faults, other=None, **keys):
    return World(load_settings(None, {f"world.{k}": v for k, v in (keys | {"faults": faults}).items()} | (other or {})))


def after(world, seconds, setpoint=EAST):
    world.step(setpoint, seconds)
    return world.observe(), world.truth()


@pytest.mark.parametrize(("jitter_s", "gaps"), [(0, {3}), (0.04, {4, 5})])
def test_slow_steps_skip_slots_while_they_last(jitter_s, gaps):
    world, ran = world_with({"kind": "slow_steps", "start_s": 0.2, "duration_s": 1, "jitter_s": jitter_s}), []
    for slot in range(80):
        ran += [slot] * world.controller_runs()
        world.step(None, 0.02)
    assert set(np.diff([slot for slot in ran if 10 <= slot < 60])) == gaps
    assert {*range(11), *range(66, 80)} <= set(ran)


def test_a_slow_clock_repeats_its_time_while_the_steps_go_on():
    world, times_s = world_with({"kind": "slow_steps", "period_s": 0.1, "clock_only": True, "duration_s": 0.2}), []
    for _ in range(12):
        assert world.controller_runs()
        times_s.append(world.observe().now_s)
        world.step(None, 0.02)
    assert times_s == pytest.approx([0] * 5 + [0.1] * 5 + [0.2, 0.22])


def test_offline_a_missed_slot_keeps_the_setpoint_and_sends_no_beam():
    class Counting:
        steps = 0

        def step(self, observation):
            self.steps += 1
            beams = Beams(np.array([0]), np.ones((1, elements), np.complex64), np.zeros(1))
            return Decision(EAST * self.steps, beams, observation.now_s, None, 1, np.inf)

    slow = {"world.faults": [{"kind": "slow_steps"}], "world.duration_s": 0.12, "world.users_m": [[0, 0]]}
    settings = load_settings(None, slow)
    elements = settings.array.rows * settings.array.columns
    trace = fly(settings, Counting())
    assert trace.setpoint[:, 0].tolist() == [4, 4, 4, 8, 8, 8]
    assert trace.weights.any(axis=(1, 2)).tolist() == [True, False, False] * 2


def test_lost_odometry_keeps_its_old_stamp():
    seen, _ = after(world_with({"kind": "frozen_position", "start_s": 1, "fresh_stamps": False}), 3)
    assert seen.odometry.stamp_s == pytest.approx(1, abs=0.04)


def test_a_vehicle_that_does_not_follow_says_nothing_of_it():
    world = world_with({"kind": "not_following", "duration_s": 2, "velocity_m_s": [0, 1]}, lag_s=0.1)
    seen, truth = after(world, 2)
    assert seen.mode is Mode.AUTOMATIC
    assert truth.velocity_m_s[:2] == pytest.approx([0, 1])
    assert after(world, 1)[1].velocity_m_s[:2] == pytest.approx([4, 0], abs=0.01)


@pytest.mark.parametrize(("velocity", "east_m_s"), [("frozen", 4), ("zero", 0), ("true", -4)])
def test_a_frozen_position_has_fresh_stamps(velocity, east_m_s):
    world = world_with({"kind": "frozen_position", "start_s": 1, "velocity": velocity}, lag_s=0)
    first, (seen, truth) = after(world, 1.1)[0], after(world, 2, -EAST)
    assert (seen.odometry.position_m == first.odometry.position_m).all()
    assert seen.now_s - seen.odometry.stamp_s < 0.05
    assert truth.position_m[0] < -3
    assert seen.odometry.velocity_m_s[0] == pytest.approx(east_m_s)


def test_a_glitch_is_announced_late_counted_and_understated():
    glitch = {"kind": "wrong_position", "start_s": 1, "duration_s": 2, "offset_m": [0, 12, 5], "counted": True}
    world = world_with(glitch | {"health": "glitching", "health_delay_s": 0.8, "stated_share": 0.1})
    seen, truths = zip(*(after(world, seconds, None) for seconds in (0.9, 0.3, 1, 1)), strict=True)
    errors_m = [np.linalg.norm(s.odometry.position_m - t.position_m) for s, t in zip(seen, truths, strict=True)]
    assert errors_m == pytest.approx([0, 13, 13, 0], abs=0.01)
    assert [one.reset_count for one in seen] == [0, 1, 1, 2]
    assert [one.health is EstimateHealth.GLITCHING for one in seen] == [False, False, True, False]
    assert seen[2].position_covariance_m2 == pytest.approx(1.3**2 * np.eye(3))


def test_a_drifting_estimate_takes_the_vehicle_with_it():
    seen, truth = after(
        world_with({"kind": "wrong_position", "drift_m_s": [1, 0], "health": "invalid"}, lag_s=0), 2, None
    )
    assert seen.health is EstimateHealth.INVALID
    assert [*seen.odometry.position_m[:2], *seen.odometry.velocity_m_s[:2]] == pytest.approx([0] * 4, abs=1e-6)
    assert truth.position_m[0] == pytest.approx(-2)


def test_one_wild_wind_sample_and_then_silence():
    wild = {"kind": "wrong_wind", "start_s": 1, "duration_s": 0.1, "wind_m_s": [20, 0]}
    world = world_with({"kind": "wrong_wind", "start_s": 1}, wild, wind_m_s=[0, 2])
    assert after(world, 0.9)[0].wind.velocity_m_s == pytest.approx([0, 2, 0])
    seen, truth = after(world, 2)
    assert (seen.wind.stamp_s, *seen.wind.velocity_m_s) == pytest.approx((1, 20, 0, 0))
    assert abs(truth.wind_m_s[0]) <= 0.6


def test_a_gale_carries_off_only_a_vehicle_with_a_lean_limit():
    gale = {"kind": "gale", "wind_m_s": [14, 0], "rise_s": 1, "duration_s": 8}
    weak = world_with(gale, plant="firmware", vehicle={"lean_deg": 20, "linear_drag_per_s": 0.5})
    seen, truth = after(weak, 8, None)
    assert seen.wind.velocity_m_s[0] == 14
    assert truth.velocity_m_s[0] == pytest.approx(14 - 9.8 * np.tan(np.radians(20)) / 0.5, abs=0.8)
    assert Rotation.from_quat(truth.attitude_xyzw).apply([0, 0, 1])[0] == pytest.approx(
        -np.sin(np.radians(20)), abs=0.03
    )
    assert after(weak, 1.2, None)[0].wind.velocity_m_s[0] == 0
    assert after(world_with(gale), 2, None)[1].velocity_m_s[0] == 0


@pytest.mark.parametrize("plant", ["autopilot", "firmware"])
def test_a_pilot_keeps_the_start_velocity_until_the_hand_over(plant):
    world = world_with({"kind": "paused", "start_s": 2}, plant=plant, start_velocity_m_s=[0, 9], handover_s=1)
    seen, truth = after(world, 0.9)
    assert seen.mode is Mode.PILOTED
    assert truth.position_m[:2] == pytest.approx([0, 8.1], abs=0.05)
    assert after(world, 1)[0].mode is Mode.AUTOMATIC
    seen, truth = after(world, 1)
    assert seen.mode is Mode.PAUSED
    assert truth.velocity_m_s[1] < 7


def test_on_the_ground_it_stays_until_told_to_climb():
    world = world_with(start_height_m=0)
    seen, truth = after(world, 1)
    assert seen.landed
    assert not truth.position_m.any()
    seen, truth = after(world, 2, np.array([4.0, 0.0, 1.0]))
    assert seen.landed is False
    assert min(truth.position_m[[0, 2]]) > 1


def test_battery_and_limits_are_reported_only_when_asked_for():
    plain = world_with(plant="firmware").observe()
    assert (plain.battery, plain.limits, plain.health, plain.landed) == (None,) * 4
    battery = {"kind": "battery", "remaining": 0.5, "endurance_s": 10}
    seen, _ = after(world_with(battery, plant="firmware", vehicle={"speed_m_s": 12, "report_limits": True}), 1)
    assert (seen.battery.remaining, seen.limits.speed_m_s) == pytest.approx((0.4, 12))


@pytest.mark.parametrize(("keys", "least_deg", "most_deg"), [({}, 1, 10), ({"heading_error_deg": -19}, 18.99, 19.01)])
def test_the_compass_errs_about_the_vertical(keys, least_deg, most_deg):
    bounds = {"uncertainty.heading_deg": 10, "uncertainty.attitude_deg": 0}
    world = world_with(other=bounds, wind_m_s=[12, 0], **keys)
    error = (
        Rotation.from_quat(world.observe().imu.attitude_xyzw) * Rotation.from_quat(world.truth().attitude_xyzw).inv()
    )
    east, north, up = error.as_rotvec(degrees=True)
    assert (east, north) == pytest.approx((0, 0), abs=1e-9)
    assert least_deg < abs(up) < most_deg


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"vehicle": {"lean_deg": 20}}, "plant is autopilot"),
        ({"plant": "firmware", "lag_s": 2}, "lag_s is for"),
        ({"start_height_m": 0, "start_velocity_m_s": [1, 0]}, "on the ground"),
    ],
)
def test_options_that_would_do_nothing_are_refused(keys, said):
    with pytest.raises(InputError, match=said):
        world_with(**keys)


def test_an_unknown_fault_is_refused_with_the_known_ones():
    with pytest.raises(InputError, match=r"faults\[0\].*frozen_position"):
        world_with({"kind": "frozen"})
