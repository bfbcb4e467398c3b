"""The ROS clock jumps or pauses under the real controller and vehicle processes."""

import time

import numpy as np
import pytest

pytest.importorskip("rclpy")

from live_rig import Rig, assert_smooth, setpoint
from rosgraph_msgs.msg import Clock

from uav_beamforming.resources import find_scenario
from uav_beamforming.ros import to_messages
from uav_beamforming.ros.topics import Topic

pytestmark = pytest.mark.ros


class SimulatedTime(Rig):
    def __init__(self):
        super().__init__()
        self.time_s, self.offset_s, self.rate, self._read_s = 1000.0, 0.0, 1.0, time.monotonic()
        self.repeat(Topic("clock", Clock, reliable=True), self._tick)
        parameters = {"config_file": str(find_scenario("default")), "use_sim_time": True}
        own_clock = [f"/clock:={self.namespace}/clock"]
        self.start_vehicle(parameters, remaps=own_clock)
        self.start("controller_node", parameters, own_clock)

    def _tick(self):
        now_s = time.monotonic()
        self.time_s += self.rate * min(now_s - self._read_s, 0.02)
        self._read_s = now_s
        return Clock(clock=to_messages.header(self.time_s + self.offset_s, "").stamp)


@pytest.fixture(scope="module")
def rig():
    with SimulatedTime() as rig:
        yield rig


def check_recovery(rig):
    now_s = rig.time_s + rig.offset_s
    rig.next("beam_weights", lambda message: message.height > 0 and abs(message.header.stamp.sec - now_s) < 100)
    rig.next("cmd_vel", lambda message: np.linalg.norm(setpoint(message)[:2]) > 1)
    assert_smooth(rig, slots=25)


@pytest.mark.parametrize("jump_s", [3600.0, -500.0])
def test_clock_jumps(rig, jump_s):
    rig.cruise()
    rig.offset_s += jump_s
    rig.status("flight", lambda values: f"by {jump_s:+}"[:4] in values.get("clock_jump", ""))
    check_recovery(rig)


def test_clock_pauses(rig):
    rig.cruise()
    rig.rate = 0.0
    assert rig.notice("clock_paused").startswith("error")
    assert_smooth(rig)
    assert rig.next("beam_weights").height == 0
    rig.rate = 1.0
    check_recovery(rig)
