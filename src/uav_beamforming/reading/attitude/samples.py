"""From the separate streams of an autopilot's log to one unbroken run of attitudes, each with its body rate."""

import logging
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.errors import InputError

LONGEST_GAP_S = 1.0
MAX_RATE_RAD_S = 35.0
"""The range of an autopilot's gyro, 2000 degrees a second."""
UNIT_LENGTH_TOLERANCE = 0.02

# A step of the attitude this far from what the gyro saw is the estimator realigning itself. It is half the default
# attitude bound, and more in a fast turn. An honest step that is taken for one only gets the gyro's change of heading.
_RESET_RAD, _RESET_SHARE = np.radians(0.5), 0.5


class Stream(NamedTuple):
    """N values of one quantity."""

    time_s: Floats
    values: Floats
    """(N, 4) for a quaternion, w first, from body FRD to world NED; (N, 3) for FRD rates in rad/s."""

    def usable(self) -> "Stream":
        """Without the samples that a reset or a damaged block leaves: blank, repeated or out of order."""
        time_s, length = self.time_s, np.linalg.norm(self.values, axis=1)
        is_attitude = self.values.shape[1] == 4
        kept = np.abs(length - 1) <= UNIT_LENGTH_TOLERANCE if is_attitude else length <= 2 * MAX_RATE_RAD_S
        kept &= np.isfinite(time_s)
        time_s, values = time_s[kept], self.values[kept]
        # Sorted, so that one wild time costs its own sample and not all that follow.
        time_s, first = np.unique(time_s, return_index=True)
        return Stream(time_s, values[first])


class Samples(NamedTuple):
    """N samples in the autopilots' frames, body FRD and world NED."""

    time_s: Floats
    attitude_wxyz: Floats
    rate_rad_s: Floats


def from_euler(roll_pitch_yaw_rad: Floats) -> Floats:
    """Quaternions (N, 4), w first, of the aerospace angles (N, 3); NaN where an angle is."""
    is_known = np.isfinite(roll_pitch_yaw_rad).all(axis=1, keepdims=True)
    turned = Rotation.from_euler("xyz", np.where(is_known, roll_pitch_yaw_rad, 0))
    return np.where(is_known, np.roll(turned.as_quat(), 1, axis=1), np.nan)


def assemble(path: Path, attitude: Stream, gyro: Stream | None, resets_s: Floats | None = None) -> Samples:
    """The longest unbroken run, with the gyro's rates if it covers that, or else those that the attitudes imply.

    `resets_s` are the times of samples that the estimator flags as realigned.
    """
    time_s, quaternions = _longest_run(path, attitude.usable())
    turned = Rotation.from_quat(np.roll(quaternions, -1, axis=1))
    steps_s = np.diff(time_s)[:, None]
    steps = (turned[:-1].inv() * turned[1:]).as_rotvec()
    is_reset = np.isin(time_s[1:], [] if resets_s is None else resets_s)
    rates = _resampled(gyro.usable(), time_s) if gyro else None
    if rates is None:
        seen = np.zeros_like(steps)
        is_reset |= np.linalg.norm(steps, axis=1) > MAX_RATE_RAD_S * steps_s[:, 0]
    else:
        seen = (rates[:-1] + rates[1:]) / 2 * steps_s
        is_reset |= np.linalg.norm(steps - seen, axis=1) > _RESET_RAD + _RESET_SHARE * np.linalg.norm(seen, axis=1)
    turned = _without_heading_resets(turned, seen, is_reset)
    if rates is None:
        between = (turned[:-1].inv() * turned[1:]).as_rotvec() / steps_s
        rates = _interpolated(Stream(time_s[:-1] + steps_s[:, 0] / 2, between), time_s)
    return Samples(time_s, np.roll(turned.as_quat(), 1, axis=1), rates)


def _longest_run(path: Path, stream: Stream) -> Stream:
    """Logging stops between flights, and drops out on a slow card."""
    time_s = stream.time_s
    runs = np.split(np.arange(len(time_s)), np.flatnonzero(np.diff(time_s) > LONGEST_GAP_S) + 1)
    run = max(runs, key=lambda each: np.ptp(time_s[each]) if len(each) else 0)
    if len(run) < 2:
        raise InputError(f"{path}: needs at least two attitudes within {LONGEST_GAP_S:g} s of each other, but has none")
    if len(runs) > 1:
        logging.getLogger(__name__).warning(
            "%s: the log has gaps, so only its longest stretch is replayed: %.1f to %.1f s", path, *time_s[run[[0, -1]]]
        )
    return Stream(time_s[run], stream.values[run])


def _resampled(gyro: Stream, time_s: Floats) -> Floats | None:
    within = gyro.time_s[(time_s[0] < gyro.time_s) & (gyro.time_s < time_s[-1])]
    has_gap = np.diff([time_s[0], *within, time_s[-1]]).max() > LONGEST_GAP_S
    is_apart = not len(gyro.time_s) or gyro.time_s[0] > time_s[-1] or gyro.time_s[-1] < time_s[0]
    return None if has_gap or is_apart else _interpolated(gyro, time_s)


def _interpolated(stream: Stream, time_s: Floats) -> Floats:
    return np.column_stack([np.interp(time_s, stream.time_s, axis) for axis in stream.values.T])


def _without_heading_resets(turned: Rotation, seen: Floats, is_reset: Flags) -> Rotation:
    """The vehicle did not turn when its estimate did, so all before a reset is turned about the vertical to match."""
    jumps = (turned[1:] * (turned[:-1] * Rotation.from_rotvec(seen)).inv()).as_quat()
    jump_rad = np.where(is_reset, 2 * np.arctan2(jumps[:, 2], jumps[:, 3]), 0.0)
    later_rad = np.append(np.cumsum(jump_rad[::-1])[::-1], 0.0)
    return Rotation.from_rotvec(later_rad[:, None] * [0, 0, 1]) * turned
