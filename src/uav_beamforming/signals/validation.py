"""Telling a sound sample from an unusable one."""

import math

import numpy as np

from uav_beamforming.signals.radio import UserReport
from uav_beamforming.signals.vehicle import Imu, Odometry, Pose, Wind

# No real sample comes near these, and beyond them squares and products lose all precision.
_LARGEST = {"position_m": 1e7, "velocity_m_s": 1e3, "body_rate_rad_s": 1e3, "attitude_xyzw": 2.0}
_RANGES = {
    "user": (0, 2**32 - 1),
    "stamp_s": (-1e12, 1e12),
    "radius_m": (0.0, 1e7),
    "sinr_target_db": (-30.0, 60.0),
    "position_error_m": (0.0, 1e7),
    "attitude_error_rad": (0.0, math.pi),
    "heading_error_rad": (0.0, math.pi),
}


def fault_in(sample: Odometry | Imu | Wind | UserReport | Pose) -> str | None:
    """What makes a sample unusable, or None if it is sound."""
    for name, value in vars(sample).items():
        if name in _RANGES:
            low, high = _RANGES[name]
            if value is not None and not low <= value <= high:
                return f"{name} is not between {low:g} and {high:g}"
            continue
        is_attitude = name == "attitude_xyzw"
        if not isinstance(value, np.ndarray) or value.shape != (3 + is_attitude,):
            return f"{name} is not an array of {3 + is_attitude} numbers"
        length = math.hypot(*value.tolist())
        if is_attitude and not abs(length - 1) < 0.1:
            return f"{name} is not a unit quaternion"
        if not length <= _LARGEST[name]:
            return f"{name} is not finite, or is absurdly large"
    return None
