"""Telling a sound sample from an unusable one."""

import math
from numbers import Real

import numpy as np

from uav_beamforming.signals.radio import UserReport
from uav_beamforming.signals.vehicle import Battery, EstimateHealth, Imu, Odometry, Pose, VehicleLimits, Wind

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


def fault_in_status(name: str, value: object) -> str | None:
    """What makes one of an observation's optional fields unusable, or None if it is sound."""
    if name == "health":
        return None if isinstance(value, EstimateHealth) else "it is not an EstimateHealth"
    if name == "reset_count":
        return None if _is_between(value, -math.inf, math.inf) else "it is not a number"
    if name == "battery":
        sound = isinstance(value, Battery) and _is_between(value.remaining, 0, 1)
        return None if sound else "remaining is not between 0 and 1"
    if name == "limits":
        given = vars(value).values() if isinstance(value, VehicleLimits) else [math.nan]
        sound = all(limit is None or _is_between(limit, 0, math.inf) for limit in given)
        return None if sound else "a limit is negative, or not a number"
    shapes = ((2,), (3,)) if name == "home_m" else ((3, 3),)
    if not isinstance(value, np.ndarray) or value.shape not in shapes or value.dtype.kind not in "fiu":
        return f"it is not an array of shape {shapes[0]}"
    if not np.abs(value).max() <= 1e14:
        return "it is not finite, or is absurdly large"
    return "a variance is negative" if value.ndim == 2 and value.diagonal().min() < 0 else None


def _is_between(value: object, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high
