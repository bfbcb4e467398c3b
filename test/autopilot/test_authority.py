"""Whose the vehicle is. `test_recorded_links.py` has the same on what ArduCopter really sent."""

import pytest

from uav_beamforming.autopilot.authority import Authority
from uav_beamforming.autopilot.firmware import Firmware

REST = (0.0, 0.0, 0.0)
POSITION, VELOCITY = 0b1101_1111_1000, 0b1100_0000_0111


def authority(firmware=Firmware.ARDUPILOT, mode="GUIDED", armed=True, landed_state="in_air"):
    one = Authority()
    one.firmware, one.landed_state = firmware, landed_state
    one.hear_mode(mode, armed, 0.0)
    return one


@pytest.mark.parametrize(
    ("firmware", "mode", "armed", "follows", "may_send"),
    [
        (Firmware.PX4, "OFFBOARD", True, True, True),
        (Firmware.PX4, "OFFBOARD", False, False, True),
        (Firmware.PX4, "AUTO.RTL", True, False, True),
        (Firmware.ARDUPILOT, "GUIDED", True, True, True),
        (Firmware.ARDUPILOT, "GUIDED", False, False, False),
        (Firmware.ARDUPILOT, "GUIDED_NOGPS", True, False, False),
        (Firmware.ARDUPILOT, "LOITER", True, False, False),
    ],
)
def test_only_an_armed_autopilot_in_offboard_or_guided_follows(firmware, mode, armed, follows, may_send):
    one = authority(firmware, mode, armed)
    one.hear_target(VELOCITY, REST, REST, 0.1)
    assert (not one.refusal(0.1), one.may_send(0.1)) == (follows, may_send)


def test_a_take_off_is_left_alone_until_it_has_arrived():
    one = authority(landed_state="taking_off")
    one.hear_target(POSITION, (5.0, 5.0, -9.0), REST, 0.1)
    assert "taking off" in one.refusal(9)
    one.landed_state = None
    assert not one.may_send(9)
    one.landed_state = "in_air"
    one.hear_target(POSITION, (5.0, 5.0, -9.0), REST, 10)
    assert one.may_send(10)


def test_a_destination_stays_the_operators_until_guided_is_entered_again():
    one = authority()
    one.hear_target(POSITION, (50.0, 0.0, -20.0), REST, 0.1)
    assert "operator's" in one.refusal(600)
    one.hear_mode("BRAKE", True, 601)
    one.hear_mode("GUIDED", True, 602)
    assert not one.may_send(602)
    one.hear_target(VELOCITY, REST, REST, 602.04)
    assert one.may_send(602.04)


def test_a_destination_flown_by_the_waypoint_controller_shows_only_in_degrees():
    one = authority()
    one.hear_target(POSITION, REST, REST, 0.1)
    one.hear_destination(5)
    assert "operator's" in one.refusal(5.1)


@pytest.mark.parametrize(
    ("reported", "ours"),
    [((8, 0, 0), True), ((4, 4, 0), True), ((-0.7, 0, 0), True), ((0, 8, 0), False), ((-3, 0, 0), False)],
)
def test_fence_avoidance_is_not_taken_for_the_operators_velocity(reported, ours):
    one = authority()
    one.note_sent((8.0, 0.0, 0.0))
    one.hear_target(VELOCITY, REST, reported, 0.1)
    assert one.may_send(0.1) is ours


def test_without_any_report_the_mode_decides_in_the_end():
    assert [authority().may_send(now_s) for now_s in (1, 3)] == [False, True]
