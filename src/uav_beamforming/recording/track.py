"""A vehicle's motion between the samples of its odometry."""

from typing import Any

import numpy as np

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.recording.clouds import stamp_s

POSITION, ATTITUDE, BODY_VELOCITY = slice(0, 3), slice(3, 7), slice(7, 10)


def odometry_row(message: Any) -> tuple[float, ...]:
    """The stamp, then the columns `POSITION`, `ATTITUDE` and `BODY_VELOCITY`, of a `nav_msgs/Odometry`."""
    at, turn, speed = message.pose.pose.position, message.pose.pose.orientation, message.twist.twist.linear
    return stamp_s(message), at.x, at.y, at.z, turn.x, turn.y, turn.z, turn.w, speed.x, speed.y, speed.z


def advancing(stamps_s: Floats) -> Flags:
    """Which stamps are later than all before them."""
    return stamps_s > np.maximum.accumulate(np.append(-np.inf, stamps_s))[:-1]


def interpolate(rows: Floats, times_s: Floats) -> Floats:
    """The columns after the stamp (N, C), linear between rows (R, 1 + C) in order of time and held beyond them."""
    return np.stack([np.interp(times_s, rows[:, 0], column) for column in rows.T[1:]], axis=1)


def motion_at(rows: Floats, times_s: Floats) -> Floats:
    """`interpolate` for rows of `odometry_row`, with unit quaternions."""
    rows = rows.copy()
    attitude = rows[:, 1:][:, ATTITUDE]
    # q and -q are the same attitude, and halfway between them is none.
    attitude[1:] *= np.cumprod(np.where((attitude[1:] * attitude[:-1]).sum(axis=1) < 0, -1.0, 1.0))[:, None]
    motion = interpolate(rows, times_s)
    motion[:, ATTITUDE] /= np.linalg.norm(motion[:, ATTITUDE], axis=1, keepdims=True)
    return motion
