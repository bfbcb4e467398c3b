"""What the setpoints do when an input, the clock or a solver fails."""

from dataclasses import replace

import numpy as np
import osqp
import pytest
import shapely
from flight_rig import Hill, Rig, airspace_of

from uav_beamforming.flight import Navigator, Region
from uav_beamforming.signals import Mode, Observation

WALL = airspace_of({"wall": shapely.box(120, -700, 121, 700)})


@pytest.fixture
def rig():
    """At speed toward a wall. Whatever a test does, the setpoints stay smooth and the path clear."""
    rig = Rig(WALL, start=(-200, 0), wind=(2, 0), velocity=(10, 0), coverage=Hill((110, 0), plateau_m=200))
    rig.fly(8)
    assert rig.speed > 8
    yield rig
    assert rig.acceleration_m_s2() <= 2 + 1e-9
    assert rig.clearance_m() >= 2


def test_there_is_no_setpoint_until_the_first_odometry():
    command = Rig().navigator.step(Observation(0.0), np.zeros(2))
    assert command.setpoint_m_s is None
    assert "no_odometry" in {notice.code for notice in command.notices}


def test_odometry_lost_brakes_to_zero_and_resumes(rig):
    last = rig.observe().odometry
    assert not rig.fly(0.28, odometry=last)
    assert rig.fly(8, odometry=last) == {"odometry_lost"}
    assert not rig.setpoints[-1].any()
    assert np.isnan(rig.commands[-1].clearance_m)
    assert not rig.fly(8)
    assert rig.speed > 7


def test_wind_lost_widens_the_bound_and_withstands_that_much(rig):
    assert "wind_lost" in rig.fly(4, wind=rig.observe().wind)
    rig.drift[0] = 3.0
    assert not {"not_following", "no_safe_stop"} & rig.fly(40, wind=None)
    assert "3 m/s" in rig.commands[-1].notices[0].text
    rig.drift[0] = 0.0
    assert "wind_lost" not in rig.fly(1)


@pytest.mark.parametrize("jump_m", [(0, 25, 0), (-8, 3, 0)])
def test_position_reset_makes_no_lunge(rig, jump_m):
    before = rig.speed
    rig.plant.position_m = rig.plant.position_m + jump_m
    assert rig.fly(12) == {"position_reset", "position_in_doubt"}
    assert np.linalg.norm(rig.last(rig.setpoints, 12), axis=1).max() < before + 0.5
    assert np.abs(rig.setpoints[:, 2]).max() <= 2
    assert rig.plant.position_m[2] == pytest.approx(100, abs=3)


def test_yaw_reset_makes_no_lunge(rig):
    before, odometry = rig.setpoints[-1], rig.observe().odometry
    east, north, up = odometry.velocity_m_s
    turned = np.array([0, 0, np.sqrt(0.5), np.sqrt(0.5)])
    rig.fly(0.1, odometry=replace(odometry, velocity_m_s=np.array([-north, east, up]), attitude_xyzw=turned))
    rig.fly(2)
    assert np.linalg.norm(rig.last(rig.setpoints, 2.1) - before[:2], axis=1).max() < 0.5


@pytest.mark.parametrize("jump_s", [-1000, -0.1, 0.8, 1e6])
def test_clock_jump_makes_no_lunge(rig, jump_s):
    before = rig.setpoints[-1]
    rig.now_s += jump_s
    assert rig.fly(3) == {"clock_jump"}
    assert np.linalg.norm(rig.last(rig.setpoints, 3) - before[:2], axis=1).max() < 0.5
    assert not rig.fly(1)


def test_clock_pause_brakes_to_zero_and_resumes(rig):
    stuck = rig.observe()
    assert "clock_paused" in rig.fly(8, now_s=stuck.now_s, odometry=stuck.odometry, wind=stuck.wind)
    assert not rig.setpoints[-1].any()
    rig.now_s = stuck.now_s + rig.slot_s
    rig.fly(8)
    assert rig.speed > 7


def test_velocity_solver_fails_and_the_last_safe_stop_is_flown(monkeypatch):
    # The solver is needed only while a limit binds, as this one on the speed does.
    rig = Rig(WALL, start=(60, 0), velocity=(11, 0), coverage=Hill((120, 300)), flight__max_ground_speed_m_s=9)
    solve = osqp.OSQP.solve

    def garbled(self, **options):
        result = solve(self, **options)
        result.x = np.full(3, np.nan)
        return result

    with monkeypatch.context() as patch:
        patch.setattr(osqp.OSQP, "solve", garbled)
        assert "velocity_solver_failed" in rig.fly(20)
    rig.fly(10)
    assert not rig.fly(1)
    assert rig.speed > 5
    assert rig.clearance_m() >= 2
    assert rig.acceleration_m_s2() <= 2 + 1e-9


def test_planner_fails_and_the_setpoints_go_on(rig):
    class Broken(Hill):
        def rate(self, position_m, up):
            raise FloatingPointError("overflow")

    rig.navigator.set_coverage(Broken((300, 0)))
    assert "planner_failed" in rig.fly(40)
    assert any("overflow" in notice.text for command in rig.commands for notice in command.notices)
    rig.navigator.set_coverage(Hill((-300, 0)))
    rig.fly(40)
    assert not rig.fly(1)
    assert rig.position[0] < -100


def test_a_slope_that_is_not_finite_is_ignored(rig):
    command = rig.navigator.step(rig.observe(), np.array([np.nan, np.inf]))
    assert np.isfinite(command.setpoint_m_s).all()
    assert not command.notices


def test_restart_picks_up_from_the_present_velocity(rig):
    velocity = rig.plant.velocity_m_s
    rig.navigator = Navigator(rig.settings, Region.build(rig.settings, rig.airspace))
    rig.commands.clear()
    assert not rig.fly(20)
    assert np.linalg.norm(rig.setpoints[0] - velocity) <= 2 * rig.slot_s


def test_after_a_stall_in_which_the_autopilot_stopped_it_starts_from_rest(rig):
    rig.plant.step(np.zeros(3), np.zeros(3), 5.0)
    rig.now_s += 5
    rig.commands.clear()
    rig.fly(1)
    assert np.linalg.norm(rig.setpoints[0]) < 0.1


def test_pilot_hand_over_has_no_jump(rig):
    assert rig.fly(5, Mode.PILOTED, pilot=(-3, 16, 0.5)) == {"piloted"}
    assert rig.setpoints[-1] == pytest.approx(rig.velocities[-2])
    rig.commands[:] = rig.commands[-1:]
    assert not rig.fly(20)
    assert np.linalg.norm(rig.plant.velocity_m_s - rig.wind) < 15


def test_pause_brakes_holds_against_drift_and_resumes(rig):
    rig.drift[:] = 0.4, 0.4, -0.1
    assert rig.fly(12, Mode.PAUSED) == {"paused"}
    held = rig.plant.position_m
    rig.fly(20, Mode.PAUSED)
    assert np.linalg.norm(rig.plant.position_m - held) < 0.3
    rig.fly(8)
    assert rig.speed > 7
