"""The layouts of the `PointCloud2` topics, and reading them from rclpy's and rosbags' messages alike."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.channel.rates import EFFICIENCY_BIT_S_HZ
from uav_beamforming.results.trace_format import MCS_UNSTATED
from uav_beamforming.signals import Beams, FlightState

Points = NDArray[Any]

_XYZ = [("x", "<f4"), ("y", "<f4"), ("z", "<f4")]
WEIGHTS = np.dtype([*_XYZ, ("re", "<f4"), ("im", "<f4"), ("user", "<u4"), ("certified_sinr_db", "<f4"), ("mcs", "<i4")])
SINR = np.dtype([*_XYZ, ("user", "<u4"), ("sinr_db", "<f4"), ("served", "<u4"), ("obstructed", "<i4")])
FEEDBACK = np.dtype([("user", "<u4"), ("sinr_db", "<f4")])
USERS = np.dtype([*_XYZ, ("user", "<u4")])
NO_BEAM_DB = -300.0
"""The `sinr_db` of a user who has no beam."""

ASSUMED_ATTITUDE = ("qx", "qy", "qz", "qw")
SETPOINT = ("vx", "vy", "vz")
_TIMES = ("step_ms", "period_ms", "latency_ms", "lead_left_ms", "uptime_s", "first_setpoint_s")
_FIGURES = ("attitude_bound_deg", "clearance_m", *_TIMES, "cpu_s", "memory_mb", "state")
TELEMETRY = np.dtype([(name, "<f8") for name in ("x", "y", "z", *ASSUMED_ATTITUDE, *SETPOINT, *_FIGURES)])
# The telemetry's `state` is a place in this list, or NaN. Recordings depend on the order, so new ones go at the end.
_STATES = (
    *("", "serving", "waiting", "piloted", "grounded", "unresponsive", "blind", "braking", "overpowered"),
    *("paused", "holding", "changing_height", "recovering", "returning"),
)
_STATE_NAMES = dict(enumerate(_STATES))

# The fields that a message may lack, and what is read in their place.
UNKNOWN = -1
_OPTIONAL = {"mcs": MCS_UNSTATED, "obstructed": UNKNOWN, "state": math.nan}

# By the value of `sensor_msgs/PointField.datatype`.
_FORMATS = dict(enumerate(("i1", "u1", "i2", "u2", "i4", "u4", "f4", "f8"), start=1))
DATATYPES = {np.dtype(f"<{code}"): datatype for datatype, code in _FORMATS.items()}


def layout_fields(layout: np.dtype) -> list[tuple[str, int, int]]:
    """The name, offset and datatype of each field."""
    return [(name, field[1], DATATYPES[field[0]]) for name, field in (layout.fields or {}).items()]


def read_points(cloud: Any, layout: np.dtype) -> Points:
    """The (height, width) points of a message, whose fields are found by name. Raises `ValueError`."""
    given = _layout_of(cloud)
    found = np.frombuffer(cloud.data, dtype=given).reshape(cloud.height, cloud.width)
    if given == layout:
        return found
    names, given_names = layout.names or (), given.names or ()
    if not set(names) <= {*given_names, *_OPTIONAL}:
        raise ValueError(f"the fields should be {', '.join(name for name in names if name not in _OPTIONAL)}")
    points = np.empty(found.shape, dtype=layout)
    for name in names:
        with np.errstate(invalid="ignore", over="ignore"):
            points[name] = found[name] if name in given_names else _OPTIONAL[name]
        if name in given_names and layout[name].kind != "f" and (points[name] != found[name]).any():
            raise ValueError(f"{name} should be a whole number that fits {layout[name].name}")
    return points


def _layout_of(cloud: Any) -> np.dtype:
    fields, order = cloud.fields, ">" if cloud.is_bigendian else "<"
    if any(field.datatype not in _FORMATS for field in fields):
        raise ValueError("a field has an unknown datatype")
    return np.dtype(
        {
            "names": [field.name for field in fields],
            "formats": [order + _FORMATS[field.datatype] for field in fields],
            "offsets": [field.offset for field in fields],
            "itemsize": cloud.point_step,
        }
    )


def columns(points: Points, names: tuple[str, ...] = ("x", "y", "z")) -> Floats:
    """Some fields side by side along a new last axis."""
    return np.stack([points[name] for name in names], axis=-1).astype(float)


def complex_weights(points: Points) -> Complexes:
    """The (users, elements) weights in points laid out as `WEIGHTS`."""
    return points["re"] + 1j * points["im"]


def beams_of(points: Points) -> Beams:
    """The beams in points laid out as `WEIGHTS`. Raises `ValueError` for any that no radio could send."""
    first = points[:, 0]
    if not (np.isfinite(points["re"]) & np.isfinite(points["im"])).all():
        raise ValueError("not finite")
    if not ((first["mcs"] >= MCS_UNSTATED) & (first["mcs"] < len(EFFICIENCY_BIT_S_HZ))).all():
        raise ValueError("mcs is no modulation and coding scheme")
    mcs = None if (first["mcs"] == MCS_UNSTATED).any() else first["mcs"].astype(np.int64)
    return Beams(first["user"].astype(np.int64), complex_weights(points), first["certified_sinr_db"].astype(float), mcs)


def state_code(state: FlightState | None) -> float:
    """The number that stands for a state in the telemetry."""
    return _STATES.index(state.value) if state and state.value in _STATES else math.nan


def state_names(telemetry: Points) -> list[str]:
    """The state in each of the points (N,); empty where it is not known."""
    return [_STATE_NAMES.get(code, "") for code in telemetry["state"].tolist()]


def stamp_s(message: Any) -> float:
    """A message's header stamp in seconds."""
    return float(message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec)
