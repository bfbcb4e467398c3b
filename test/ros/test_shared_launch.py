"""`sim.launch.py` as one part of a larger system: in a namespace, on simulated time, with a shared parameter file."""

import json
import sys
import tempfile
import unittest
from pathlib import Path

import pytest

pytest.importorskip("launch_ros", reason="launch_ros comes only with an installed ROS")
# `launch_test` does not read pytest's settings, which put the helpers on the path.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import launch_testing
from launch_testing.actions import ReadyToTest
from live_checks import check_exit_codes
from live_launch import include, skip_unless_built
from live_rig import Rig, warm_kernels

from launch import LaunchDescription

skip_unless_built()
SHARED = "/**: {ros__parameters: {max_vel_x: 0.5, radio: {sinr_target_db: 9.0}}}"


@pytest.mark.launch_test
def generate_test_description():
    warm_kernels()
    folder = tempfile.TemporaryDirectory()
    file = Path(folder.name) / "fleet.yaml"
    file.write_text(SHARED)
    simulation = include("sim.launch.py", namespace="uav2", params_file=str(file), use_sim_time="true")
    return LaunchDescription([simulation, ReadyToTest()]), {"folder": folder}


class TestArguments(unittest.TestCase):
    def test_arguments(self):
        with Rig(namespace="/uav2") as rig:
            weights = rig.next("beam_weights", lambda message: message.height > 0)
            assert weights.header.stamp.sec < 1e9, "stamped with the wall clock"
            assert json.loads(rig.seen["scene"][-1].data)["settings"]["radio"]["sinr_target_db"] == 9


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        check_exit_codes([process.returncode for process in proc_info])
