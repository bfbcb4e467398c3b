"""`onboard.launch.py` under launch_testing, with the simulated vehicle on MAVROS's topics and message types."""

import sys
import tempfile
import unittest
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("launch_ros", reason="launch_ros comes only with an installed ROS")
pytest.importorskip("mavros_msgs", reason="mavros_msgs comes only with an installed ROS")
# `launch_test` does not read pytest's settings, which put the helpers on the path.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import launch_testing
from geographic_msgs.msg import GeoPoint, GeoPointStamped
from launch_testing.actions import ReadyToTest
from live_checks import check_exit_codes
from live_launch import include, skip_unless_built
from live_rig import Rig, assert_smooth, setpoint, warm_kernels
from mavros_msgs.msg import State

from launch import LaunchDescription
from uav_beamforming.recording import read_recording
from uav_beamforming.resources import find_scenario
from uav_beamforming.ros import topics
from uav_beamforming.ros.topics import Topic

skip_unless_built()
SCENARIO = str(find_scenario("default"))
COMMANDS = "mavros/setpoint_velocity/cmd_vel"
SENSORS = {"odom": "mavros/local_position/odom", "imu": "mavros/imu/data", "wind": "mavros/wind_estimation"}
STATE = Topic("mavros/state", State, reliable=True, latched=True)
ORIGIN = Topic("mavros/global_position/gp_origin", GeoPointStamped, depth=1, reliable=True, latched=True)


@pytest.mark.launch_test
def generate_test_description():
    warm_kernels()
    folder = tempfile.TemporaryDirectory()
    onboard = include("onboard.launch.py", config_file=SCENARIO, namespace="uav1", record=folder.name)
    return LaunchDescription([onboard, ReadyToTest()]), {"folder": folder}


class TestHandOver(unittest.TestCase):
    def test_hand_over(self):
        with Rig(namespace="/uav1") as rig:
            rig.publisher(ORIGIN).publish(GeoPointStamped(position=GeoPoint(latitude=46.5, longitude=7.5)))
            rig.watch(Topic(COMMANDS, topics.CMD_VEL.message_type, reliable=True), "cmd_vel")
            rig.start_vehicle({"config_file": SCENARIO}, SENSORS, [f"cmd_vel:={COMMANDS}"])
            rig.notice("autopilot_state_lost")
            assert np.linalg.norm(setpoint(rig.next("cmd_vel"))) < 1

            rig.repeat(STATE, lambda: State(connected=True, armed=True, guided=True, mode="AUTO.LOITER"))
            rig.notice("piloted")
            rig.mark()
            rig.repeat(STATE, lambda: State(connected=True, armed=True, mode="OFFBOARD"))
            rig.cruise()
            assert "[46.5, 7.5]" in rig.wait(lambda: "46.5" in (text := rig.seen["scene"][-1].data) and text, "origin")

            rig.repeat(STATE, None)
            rig.notice("autopilot_state_lost")
            rig.next("cmd_vel", lambda message: np.linalg.norm(setpoint(message)) < 0.5)
            assert_smooth(rig)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        check_exit_codes([process.returncode for process in proc_info])

    def test_recording(self, folder):
        trace = read_recording(Path(folder.name))[2]
        assert np.linalg.norm(trace.velocity, axis=1).max() > 2 and np.isfinite(trace.certified_sinr_db).any()
