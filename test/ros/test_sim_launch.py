"""`sim.launch.py` under launch_testing. It needs a sourced ROS, and this package built by colcon and sourced."""

import sys
import unittest
from pathlib import Path

import pytest

pytest.importorskip("launch_ros", reason="launch_ros comes only with an installed ROS")
# `launch_test` does not read pytest's settings, which put the helpers on the path.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import launch_testing
from launch_testing.actions import ReadyToTest
from live_checks import check_exit_codes, check_flight
from live_launch import include, skip_unless_built
from live_rig import Rig, warm_kernels

from launch import LaunchDescription

skip_unless_built()


@pytest.mark.launch_test
def generate_test_description():
    warm_kernels()
    return LaunchDescription([include("sim.launch.py"), ReadyToTest()])


class TestFlight(unittest.TestCase):
    def test_flight(self):
        with Rig(namespace="") as rig:
            check_flight(rig)


@launch_testing.post_shutdown_test()
class TestShutdown(unittest.TestCase):
    def test_exit_codes(self, proc_info):
        codes = [process.returncode for process in proc_info]
        assert len(codes) == 3
        check_exit_codes(codes)
