"""Each fault, against the real controller and vehicle processes. The tests share one flight."""

import math
import signal
import time
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy")

from live_rig import Rig, assert_smooth, setpoint
from transforms3d.quaternions import qmult, rotate_vector

from uav_beamforming.recording import clouds
from uav_beamforming.resources import find_scenario
from uav_beamforming.ros import to_messages, topics
from uav_beamforming.settings import Settings
from uav_beamforming.signals import UserReport

pytestmark = pytest.mark.ros
SCENARIO = {"config_file": str(find_scenario("default"))}


class Flight(Rig):
    def __init__(self, flags):
        super().__init__()
        self.flags = flags
        self.start_vehicle(SCENARIO)
        self.start_controller()

    def start_controller(self):
        program = [str(Path(__file__).parents[1] / "sabotaged_node.py"), str(self.flags)]
        self.controller = self.start("controller_node", SCENARIO, program=program)


@pytest.fixture(scope="module")
def shared_flight(tmp_path_factory):
    with Flight(tmp_path_factory.mktemp("flags")) as flight:
        yield flight


@pytest.fixture
def rig(shared_flight):
    if shared_flight.controller.process.poll() is not None:
        shared_flight.start_controller()
    shared_flight.cruise()
    yield shared_flight
    shared_flight.tamper.clear()
    for flag in shared_flight.flags.iterdir():
        flag.unlink()


def silence(message):
    return []


def stopped(message):
    return not setpoint(message)[:2].any()


def only_certified(rig):
    points = [clouds.read_points(message, clouds.WEIGHTS) for message in list(rig.seen["beam_weights"])]
    return all((slot["certified_sinr_db"] >= 14 - 1e-4).all() and np.isfinite(slot["re"]).all() for slot in points)


def test_odometry_lost(rig):
    rig.tamper["odom"] = silence
    assert rig.notice("odometry_lost").startswith("error")
    rig.next("cmd_vel", stopped)
    assert rig.next("beam_weights").height == 0
    assert_smooth(rig)
    rig.tamper.clear()
    rig.next("beam_weights", lambda message: message.height > 0)
    rig.next("cmd_vel", lambda message: np.linalg.norm(setpoint(message)[:2]) > 1)
    assert_smooth(rig)


def test_imu_lost(rig):
    before = rig.telemetry(lambda point: point["attitude_bound_deg"] < 3)["attitude_bound_deg"]
    rig.tamper["imu"] = silence
    rig.notice("imu_lost")
    rig.slots(15)
    assert rig.telemetry(lambda point: np.isfinite(point["x"]))["attitude_bound_deg"] > before
    rig.next("beam_weights", lambda message: message.height > 0)
    assert_smooth(rig)
    rig.tamper.clear()
    rig.without_notice("imu_lost")


def test_wind_lost(rig):
    rig.tamper["wind"] = silence
    assert "wider bound of 3 m/s" in rig.notice("wind_lost")
    assert_smooth(rig)
    rig.tamper.clear()
    rig.without_notice("wind_lost")


def nan_position(message):
    message.pose.pose.position.x = math.nan


def nan_rate(message):
    message.angular_velocity.y = math.nan


def infinite_wind(message):
    message.twist.twist.linear.x = math.inf


def zero_quaternion(message):
    turn = message.pose.pose.orientation
    turn.x = turn.y = turn.z = turn.w = 0.0


def wrong_frame(message):
    message.header.frame_id = "odom_ned"
    message.pose.pose.position.x += 500.0


def shifted_stamp(shift_s):
    def shift(message):
        message.header = to_messages.header(clouds.stamp_s(message) + shift_s, message.header.frame_id)
        message.pose.pose.position.x += 500.0

    return shift


def check_dropped(rig, topic, spoil, cause):
    """A spoilt copy follows each good message."""

    def both(message):
        yield message
        spoil(message)
        yield message

    key = f"{topic}: {cause}"
    before = int(rig.status("inputs").get(key, 0))
    rig.tamper[topic] = both
    rig.status("inputs", lambda values: int(values.get(key, 0)) > before + 2)
    assumed = rig.telemetry(lambda point: np.isfinite(point["x"]))
    assert abs(assumed["x"] - rig.true_motion()[0][0]) < 100
    assert_smooth(rig)
    assert only_certified(rig)


@pytest.mark.parametrize(
    ("topic", "spoil"), [("odom", nan_position), ("imu", nan_rate), ("wind", infinite_wind), ("users", nan_position)]
)
def test_nan(rig, topic, spoil):
    check_dropped(rig, topic, spoil, "not finite")


def test_zero_quaternion(rig):
    check_dropped(rig, "odom", zero_quaternion, "zero or non-unit quaternion")


def test_wrong_frame(rig):
    check_dropped(rig, "odom", wrong_frame, "wrong frame")


def test_old_stamps(rig):
    check_dropped(rig, "odom", shifted_stamp(-5.0), "old stamp")


def test_reordered_stamps(rig):
    check_dropped(rig, "odom", shifted_stamp(-0.01), "reordered stamp")


def test_position_reset(rig):
    def moved(message):
        message.pose.pose.position.y += 8.0
        return [message]

    rig.tamper["odom"] = moved
    assert "jumped" in rig.notice("position_reset")
    # The jump may leave too little room beside a zone for the usual stop.
    assert_smooth(rig, slots=50, may_brake=True)
    rig.next("beam_weights", lambda message: message.height > 0)
    rig.tamper.clear()
    rig.without_notice("position_in_doubt")
    rig.status("state", lambda values: values.get("state") == "serving")


def test_yaw_reset(rig):
    def turn(part):
        half = math.radians(30) / 2
        turned = qmult((math.cos(half), 0, 0, math.sin(half)), (part.w, part.x, part.y, part.z))
        part.w, part.x, part.y, part.z = turned.tolist()

    def reset(message):
        """The velocity over the ground stays as it is, so in the body frame it turns the other way."""
        pose, speed = message.pose.pose.orientation, message.twist.twist.linear
        in_map = rotate_vector((speed.x, speed.y, speed.z), (pose.w, pose.x, pose.y, pose.z))
        turn(pose)
        speed.x, speed.y, speed.z = rotate_vector(in_map, (pose.w, -pose.x, -pose.y, -pose.z)).tolist()
        return [message]

    rig.tamper["odom"] = reset
    rig.tamper["imu"] = lambda message: turn(message.orientation) or [message]
    rig.notice("attitude_reset")
    assert_smooth(rig, slots=50)
    rig.next("beam_weights", lambda message: message.height > 0)


def test_velocity_solver_fails(rig):
    (rig.flags / "velocity_solver").touch()
    rig.notice("velocity_solver_failed")
    rig.next("cmd_vel", lambda message: np.linalg.norm(setpoint(message)[:2]) < 0.5)
    rig.next("beam_weights", lambda message: message.height > 0)
    assert_smooth(rig)


def test_beam_solver_fails(rig):
    (rig.flags / "beam_solver").touch()
    assert "sabotaged" in rig.notice("beam_solver_failed")
    rig.slots(5)
    assert rig.next("beam_weights").height == 0
    assert_smooth(rig)
    assert only_certified(rig)


def test_solver_overruns(rig):
    (rig.flags / "overrun").touch()
    rig.telemetry(lambda point: point["step_ms"] >= 50)
    assert "in the step" in rig.notice("slot_overrun")
    assert int(rig.status("timing")["total_late_slots"]) > 0
    assert_smooth(rig)
    assert only_certified(rig)


def test_computer_too_slow(rig):
    (rig.flags / "slow_computer").touch()
    rig.notice("beam_solver_budget")
    rig.next("beam_weights", lambda message: message.height > 0)
    assert_smooth(rig)
    assert only_certified(rig)


def test_whole_step_fails(rig):
    (rig.flags / "step").touch()
    assert "sabotaged" in rig.notice("step_failed")
    rig.next("cmd_vel", stopped)
    assert rig.next("beam_weights").height == 0
    assert_smooth(rig)


def test_flood_of_users(rig):
    random = np.random.default_rng(0)

    def flood(message):
        stamp_s, places_m = clouds.stamp_s(message), random.uniform(-500, 500, (40, 3)) * (1, 1, 0)
        reports = [UserReport(int(random.integers(10, 10**6)), stamp_s, place_m) for place_m in places_m]
        return [message, *(to_messages.user_report(report, Settings().node) for report in reports)]

    rig.tamper["users"] = flood
    rig.status("inputs", lambda values: int(values.get("users: more than 256 users", 0)) > 100)
    rig.next("beam_weights", lambda message: message.height > 0)
    assert_smooth(rig)
    assert only_certified(rig)


def test_controller_killed_and_restarted(rig):
    # The vehicle is kept moving meanwhile, or its failsafe would stop it and zero would be right by accident.
    coast_m_s = np.array([-4.0, -3.0, 0.0])
    rig.controller.end(signal.SIGKILL)
    rig.repeat(topics.CMD_VEL, lambda: to_messages.velocity_command(time.time(), coast_m_s, "coasting"))
    rig.wait(lambda: np.linalg.norm(rig.true_motion()[1] - coast_m_s) < 0.5, "the vehicle to coast")
    rig.mark()
    rig.start_controller()
    first = rig.telemetry(lambda point: np.isfinite(point["vx"]))
    rig.repeat(topics.CMD_VEL, None)
    assert np.hypot(first["vx"] - coast_m_s[0], first["vy"] - coast_m_s[1]) < 1.0
    rig.slots(10)
    rig.mark()
    assert_smooth(rig)


def check_signal(rig, number):
    before = rig.controller.output
    assert rig.controller.end(number) == 0
    rig.wait(lambda: not setpoint(rig.seen["cmd_vel"][-1]).any(), "a last setpoint of zero")
    rig.wait(lambda: rig.seen["beam_weights"][-1].height == 0, "empty weights")
    assert "Traceback" not in rig.controller.output.removeprefix(before)
    rig.wait(lambda: number.name in rig.seen["/diagnostics"][-1].status[0].message, "a last diagnostic")


def test_sigint(rig):
    check_signal(rig, signal.SIGINT)


def test_sigterm(rig):
    check_signal(rig, signal.SIGTERM)
