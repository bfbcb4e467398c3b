"""The layouts of the `PointCloud2` topics, and reading them from rclpy's and rosbags' messages alike."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_beamforming.array_types import Complexes, Floats

Points = NDArray[Any]

_XYZ = [("x", "<f4"), ("y", "<f4"), ("z", "<f4")]
WEIGHTS = np.dtype([*_XYZ, ("re", "<f4"), ("im", "<f4"), ("user", "<u4"), ("certified_sinr_db", "<f4")])
SINR = np.dtype([*_XYZ, ("user", "<u4"), ("sinr_db", "<f4"), ("served", "<u4")])
USERS = np.dtype([*_XYZ, ("user", "<u4")])

ASSUMED_ATTITUDE = ("qx", "qy", "qz", "qw")
SETPOINT = ("vx", "vy", "vz")
_TIMES = ("step_ms", "period_ms", "latency_ms", "lead_left_ms", "uptime_s", "first_setpoint_s")
_FIGURES = ("attitude_bound_deg", "clearance_m", *_TIMES, "cpu_s", "memory_mb")
TELEMETRY = np.dtype([(name, "<f8") for name in ("x", "y", "z", *ASSUMED_ATTITUDE, *SETPOINT, *_FIGURES)])

# The values of `sensor_msgs/PointField.datatype`.
DATATYPES = {np.dtype("<u4"): 6, np.dtype("<f4"): 7, np.dtype("<f8"): 8}


def layout_fields(layout: np.dtype) -> list[tuple[str, int, int]]:
    """The name, offset and datatype of each field."""
    return [(name, field[1], DATATYPES[field[0]]) for name, field in (layout.fields or {}).items()]


def read_points(cloud: Any, layout: np.dtype) -> Points:
    """The (height, width) points of a message. Raises `ValueError` if it is laid out otherwise."""
    if [(field.name, field.offset, field.datatype) for field in cloud.fields] != layout_fields(layout):
        raise ValueError(f"the fields should be {', '.join(layout.names or ())}")
    return np.frombuffer(cloud.data, dtype=layout).reshape(cloud.height, cloud.width)


def columns(points: Points, names: tuple[str, ...] = ("x", "y", "z")) -> Floats:
    """Some fields side by side along a new last axis."""
    return np.stack([points[name] for name in names], axis=-1).astype(float)


def complex_weights(points: Points) -> Complexes:
    """The (users, elements) weights in points laid out as `WEIGHTS`."""
    return points["re"] + 1j * points["im"]


def stamp_s(message: Any) -> float:
    """A message's header stamp in seconds."""
    return float(message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec)
