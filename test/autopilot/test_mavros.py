"""Who is flying, by MAVROS's `State`. `test_onboard_launch.py` has the same on MAVROS's topics."""

from types import SimpleNamespace

import pytest

pytest.importorskip("rclpy")

from uav_beamforming.autopilot.mavros import is_piloted


@pytest.mark.parametrize(
    ("connected", "armed", "mode", "piloted"),
    [
        (True, True, "OFFBOARD", False),
        (True, True, "GUIDED", False),
        (True, True, "GUIDED_NOGPS", True),
        (True, True, "AUTO.RTL", True),
        (True, True, "POSCTL", True),
        (True, False, "OFFBOARD", True),
        (False, False, "", None),
    ],
)
def test_only_an_armed_autopilot_in_offboard_or_guided_follows_the_setpoints(connected, armed, mode, piloted):
    assert is_piloted(SimpleNamespace(connected=connected, armed=armed, mode=mode)) is piloted
