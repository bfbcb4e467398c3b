"""The direct link on logs of both simulators: a take-off, a hand-over, 1 m/s to the east, and a loss of GPS."""

import math
from dataclasses import astuple
from functools import cache

import numpy as np
import pytest
from mavlink_logs import NAMES, Playback, frame_of, read_log, system_of
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_beamforming.autopilot.mavlink.relay import SetpointRelay
from uav_beamforming.autopilot.mavlink.session import SILENT_S
from uav_beamforming.autopilot.mavlink.truth import TRUTH_HZ, read_truth
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.signals import EstimateHealth, Imu, Odometry, Wind

both = pytest.mark.parametrize("name", NAMES)
STOCK_LIMITS = {
    "arducopter": (2.5, 5, None, math.radians(30), 3, 0.5),
    "px4": (None, None, 12, math.radians(45), 1, 1.2 / 1.8),
}
HAND_OVERS = {"arducopter": [False, True, False], "px4": [False, True]}
EAST = (1.0, 0.0, 0.0)


@cache
def clean(name):
    """With a controller that asks for 1 m/s to the east from the first moment."""
    playback = Playback(read_log(name), system_of(name))
    relay = SetpointRelay(playback.session, 0.02)
    return playback.play(lambda: (relay.offer(EAST), relay.send()))


def replay(name, entries):
    playback = Playback(entries, system_of(name))
    return playback.play(lambda: playback.session.send_velocity(EAST))


def places(playback):
    return [tuple(sample.position_m) for sample in playback.samples if isinstance(sample, Odometry)]


def assert_understood(playback, name):
    """The same facts as from the clean log, and only true samples, in their order."""
    last, expected = playback.statuses[-1][1], clean(name).statuses[-1][1]
    assert (last.firmware, last.origin_deg, last.limits) == (expected.firmware, expected.origin_deg, expected.limits)
    assert True in playback.story("following") and last.health is EstimateHealth.INVALID
    logged = [frame.decode() for _, data in read_log(name) if (frame := frame_of(data)).name == "LOCAL_POSITION_NED"]
    remaining = ((message.y, message.x, -message.z) for message in logged)
    assert all(place in remaining for place in places(playback))
    for kind in (Imu, Odometry):
        assert (np.diff([sample.stamp_s for sample in playback.samples if isinstance(sample, kind)]) > 0).all()


def while_following(playback):
    return [at_s for at_s, status in playback.statuses if status.following]


@both
def test_it_follows_the_story_of_the_flight(name):
    playback = clean(name)
    assert playback.story("landed")[-2:] == [True, False]
    assert [value for value in playback.story("following") if value is not None] == HAND_OVERS[name]
    assert playback.story("health")[-2:] == [EstimateHealth.GOOD, EstimateHealth.INVALID]
    last = playback.statuses[-1][1]
    assert astuple(last.limits) == pytest.approx(STOCK_LIMITS[name])
    assert last.origin_deg == pytest.approx((47.397742, 8.545594), abs=3e-5) and math.hypot(*last.home_m) < 3
    assert 0.5 < last.battery <= 1 and (last.reset_count is None) == (name == "arducopter")


@both
def test_samples_are_east_north_up_and_a_false_zero_is_no_wind(name):
    samples = clean(name).samples
    fastest = max((one for one in samples if isinstance(one, Odometry)), key=lambda one: one.velocity_m_s[0])
    assert fastest.velocity_m_s[0] > 0.6 and fastest.position_m[0] > 0.3 and 1.5 < fastest.position_m[2] < 5
    forward, _, up = to_matrix(fastest.attitude_xyzw).T
    assert forward[1] > 0.9 and up[2] > 0.9  # Both simulators start facing north.
    assert not any(isinstance(one, Wind) for one in samples)


@both
def test_the_truth_lies_by_the_estimate(name):
    playback, errors = Playback(read_log(name), system_of(name)), []

    def compare(message, now_s):
        vehicle = playback.session.vehicle
        estimate = next((one for one in reversed(playback.samples) if isinstance(one, Odometry)), None)
        if message.get_type() not in TRUTH_HZ[vehicle.firmware] or not estimate:
            return
        if truth := read_truth(message, vehicle, vehicle.firmware.value, now_s):
            errors.append(
                [math.dist(a, b) for a, b in zip(astuple(truth[0])[1:3], astuple(estimate)[1:3], strict=True)]
            )

    playback.session.extra_streams_hz, playback.session.on_message = TRUTH_HZ, compare
    playback.play()
    assert len(errors) > 10 and (np.max(errors, axis=0) < (2.0, 1.0)).all()


@both
def test_it_never_arms_changes_the_mode_or_writes_a_parameter(name):
    sent = [message for _, message in clean(name).sent]
    kinds = {"HEARTBEAT", "TIMESYNC", "COMMAND_LONG", "PARAM_REQUEST_READ", "SET_POSITION_TARGET_LOCAL_NED"}
    assert {message.get_type() for message in sent} == kinds
    commands = {message.command for _, message in clean(name).sent_of("COMMAND_LONG")}
    assert commands == {mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAV_CMD_REQUEST_MESSAGE}
    assert {getattr(message, "target_system", 0) for message in sent} == {0, system_of(name)}


def test_arducopter_gets_no_setpoint_in_its_take_off_or_the_operators_command():
    playback = clean("arducopter")
    setpoints = playback.sent_of("SET_POSITION_TARGET_LOCAL_NED")
    assert len(setpoints) > 20 and {at_s for at_s, _ in setpoints} <= set(while_following(playback))
    assert {(message.vx, message.vy, message.vz) for _, message in setpoints} == {(0, 1, 0)}
    reasons = playback.story("reason")
    assert "the vehicle is taking off" in reasons and "operator's own guided command" in reasons[-1]


def test_px4_gets_setpoints_before_offboard_but_only_zero_on_the_ground():
    playback = clean("px4")
    landed = {at_s for at_s, status in playback.statuses if status.landed}
    setpoints = playback.sent_of("SET_POSITION_TARGET_LOCAL_NED")
    assert {message.vy for at_s, message in setpoints if at_s in landed} == {0}
    assert any(message.vy == 1 for at_s, message in setpoints if at_s < while_following(playback)[0])


@both
@pytest.mark.parametrize("afterwards", [None, (math.nan, 0.0, 0.0)], ids=["silent", "nan"])
def test_a_controller_that_fails_is_replaced_by_zero(name, afterwards):
    failed_s = while_following(clean(name))[0] + 0.5
    playback = Playback([entry for entry in read_log(name) if entry[0] < failed_s + 1], system_of(name))
    relay = SetpointRelay(playback.session, 0.02)

    def control():
        if setpoint := EAST if playback.now_s < failed_s else afterwards:
            relay.offer(setpoint)
        relay.send()

    setpoints = playback.play(control).sent_of("SET_POSITION_TARGET_LOCAL_NED")
    assert {message.vy for at_s, message in setpoints if failed_s < at_s < failed_s + 0.25} == {1}
    assert {(message.vx, message.vy) for at_s, message in setpoints if at_s > failed_s + 0.32} == {(0, 0)}


@both
def test_loss(name):
    random = np.random.default_rng(0)
    playback = replay(name, [entry for entry in read_log(name) if random.random() > 0.2])
    assert_understood(playback, name)
    assert len(places(playback)) > 0.7 * len(places(clean(name)))


@both
def test_reordering_and_repeats(name):
    random = np.random.default_rng(0)
    entries = [(at_s + random.uniform(0, 0.05), frame) for at_s, frame in read_log(name) for _ in range(2)]
    playback = replay(name, sorted(entries))
    assert_understood(playback, name)
    assert playback.story("mode") == clean(name).story("mode")


@both
def test_garbage_and_broken_frames_cost_no_whole_frame(name):
    random, entries = np.random.default_rng(0), []
    for at_s, frame in read_log(name):
        noise = [random.bytes(20), frame[: len(frame) // 2], frame[:-3] + bytes([frame[-3] ^ 1]) + frame[-2:], b"\xfd"]
        cut = random.integers(len(frame))
        entries += [(at_s, noise[random.integers(4)] + frame[:cut]), (at_s, frame[cut:])]
    playback = replay(name, entries)
    assert_understood(playback, name)
    assert len(places(playback)) > 0.95 * len(places(clean(name)))


@both
def test_another_vehicle_on_the_link_is_ignored(name):
    (other,) = set(NAMES) - {name}
    end_s = read_log(name)[-1][0]
    mixed = sorted([*read_log(name), *(one for one in read_log(other) if one[0] < end_s)], key=lambda entry: entry[0])
    assert places(replay(name, mixed)) == places(clean(name))


def test_the_wrong_system_id_gets_only_heartbeats_and_says_who_is_there():
    playback = Playback(read_log("arducopter")[:600], 7)
    playback.play(lambda: playback.session.send_velocity(EAST))
    assert not playback.samples and {message.get_type() for _, message in playback.sent} == {"HEARTBEAT"}
    assert playback.statuses[-1][1].reason.endswith("only system 1 was heard")


@both
@pytest.mark.parametrize("gap_s", [0.5, SILENT_S + 1], ids=["reboot", "silence"])
def test_after_a_reboot_or_a_silence_all_is_forgotten_and_asked_for_again(name, gap_s):
    log = read_log(name)
    again_s = log[-1][0] + gap_s
    playback = replay(name, [*log, *((again_s + at_s, frame) for at_s, frame in log if at_s < 4)])
    assert [origin is None for origin in playback.story("origin_deg")][-3:] == [False, True, False]
    last = playback.statuses[-1][1]
    assert last.limits and last.following is False and last.health is EstimateHealth.GOOD
    assert playback.sent_of("PARAM_REQUEST_READ")[-1][0] > again_s
    assert 0 <= playback.now_s - playback.samples[-1].stamp_s < 0.1


@both
def test_what_does_not_come_is_asked_for_until_it_does(name):
    withheld = {"GPS_GLOBAL_ORIGIN", "PARAM_VALUE", "LOCAL_POSITION_NED"}
    playback = replay(name, [one for one in read_log(name) if one[0] < 5 and frame_of(one[1]).name not in withheld])
    asked = [round(message.param1) for _, message in playback.sent_of("COMMAND_LONG")]
    assert asked.count(mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN) >= 3
    assert asked.count(mavlink.MAVLINK_MSG_ID_LOCAL_POSITION_NED) >= 3
    assert asked.count(mavlink.MAVLINK_MSG_ID_EXTENDED_SYS_STATE) < 3
    assert playback.story("origin_deg") == playback.story("limits") == [None]
