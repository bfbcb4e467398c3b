"""Putting the autopilot's stamps on our clock; and its axes on ours."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from uav_beamforming.autopilot.mavlink import frames
from uav_beamforming.autopilot.mavlink.clock import ClockSync


def errors_s(remote_s, answers=True):
    """The error of each stamp over 20 s, with 4 ms of delay each way and one message in five held up on the way."""
    random, sync, errors = np.random.default_rng(0), ClockSync(), []
    for now_s in np.arange(100, 120, 0.1):
        received_s = now_s + 0.004 + (random.uniform(0, 0.3) if random.random() < 0.2 else 0)
        if answers:
            sync.exchange(now_s - 0.004, remote_s(now_s), received_s)
        errors.append(sync.local_s(remote_s(now_s), received_s) - now_s)
    return np.abs(errors)


def test_delayed_answers_do_not_move_the_stamps():
    assert errors_s(lambda now_s: (now_s - 90) * (1 + 1e-4))[40:].max() < 0.002


def test_a_simulator_that_stalls_is_followed_at_once():
    assert errors_s(lambda now_s: now_s - 90 - 0.5 * (now_s > 110))[40:].max() < 0.005


def test_without_answers_the_quickest_message_sets_the_offset():
    assert errors_s(lambda now_s: now_s - 90, answers=False)[40:].max() < 0.015


def test_attitudes_turn_vectors_alike_in_both_sets_of_axes():
    forward_right_down = np.array([1.0, 2.0, 3.0])
    for theirs in Rotation.random(20, 1):
        ours = Rotation.from_quat(frames.attitude_xyzw(np.roll(theirs.as_quat(), 1)))
        expected = frames.swap_map_axes(*theirs.apply(forward_right_down))
        assert ours.apply(frames.body_rate(forward_right_down)) == pytest.approx(expected)
