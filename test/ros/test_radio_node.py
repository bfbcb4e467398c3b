"""When the real radio process ends a simulation."""

import pytest

pytest.importorskip("rclpy")

from live_rig import Rig

pytestmark = pytest.mark.ros


def start_blind(rig):
    """The three nodes, with a controller that gets no odometry. Returns the radio."""
    rig.tamper["odom"] = lambda message: []
    rig.start_vehicle({})
    rig.start("controller_node", {})
    return rig.start("radio_node", {"duration_s": 0.2})


def test_duration_counts_from_the_first_setpoint():
    with Rig() as rig:
        radio = start_blind(rig)
        rig.wait(lambda: len(rig.seen["sinr"]) > 50 or radio.process.poll() is not None, "five times the duration")
        assert radio.process.poll() is None and not rig.seen["cmd_vel"]
        del rig.tamper["odom"]
        rig.next("cmd_vel")
        assert radio.wait() == 0
        assert len(rig.seen["sinr"]) < 450, "it ran for the 500 slots of a flight that never begins"


def test_a_flight_that_never_begins_still_ends():
    with Rig() as rig:
        assert start_blind(rig).wait() == 0
        assert rig.seen["sinr"] and not rig.seen["cmd_vel"]
