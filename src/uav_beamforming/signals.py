"""What goes into the controller each slot, and what comes out.

`map` is east, north, up with the ground at z = 0; the body frame is forward, left, up. Quaternions turn body into map
and are ordered x, y, z, w. All times are seconds on one clock.
"""

import math
from dataclasses import dataclass
from enum import Enum, IntEnum

import numpy as np

from uav_beamforming.array_types import Complexes, Floats, Integers

ODOMETRY_LOST_S = 0.3
"""Odometry older than this counts as lost."""


@dataclass(frozen=True)
class Odometry:
    """The autopilot's estimate. Unlike the ROS message, the velocity here is in the map frame."""

    stamp_s: float
    position_m: Floats
    velocity_m_s: Floats
    attitude_xyzw: Floats


@dataclass(frozen=True)
class Imu:
    """Attitude, and rates about the body's axes."""

    stamp_s: float
    attitude_xyzw: Floats
    body_rate_rad_s: Floats


@dataclass(frozen=True)
class Wind:
    """The estimated velocity of the air: east, north, up."""

    stamp_s: float
    velocity_m_s: Floats


@dataclass(frozen=True)
class UserReport:
    """Where a user says it is. A radius or target left out comes from the settings."""

    user: int
    stamp_s: float
    position_m: Floats
    radius_m: float | None = None
    sinr_target_db: float | None = None


class Mode(Enum):
    """Who decides where the vehicle goes."""

    AUTOMATIC = "automatic"
    PAUSED = "paused"
    """Brake and hold."""
    PILOTED = "piloted"
    """The autopilot is not following the setpoints, so they track the actual velocity."""


@dataclass(frozen=True)
class Observation:
    """The newest sample of each sensor, however old, and the user reports received since the last slot."""

    now_s: float
    odometry: Odometry | None = None
    imu: Imu | None = None
    wind: Wind | None = None
    users: tuple[UserReport, ...] = ()
    mode: Mode = Mode.AUTOMATIC
    lead_s: float = 0.0
    """Time from now to the start of the slot in which the weights will be used."""
    last_step_s: float = 0.0
    """Processor time that the previous step took. If it nears the slot, the beams' work budget shrinks."""


class Level(IntEnum):
    """Severity, with the values of `diagnostic_msgs/DiagnosticStatus`."""

    OK = 0
    WARN = 1
    ERROR = 2


@dataclass(frozen=True)
class Notice:
    """A condition that holds in this slot: a stable code for programs, and a sentence for the operator."""

    level: Level
    code: str
    text: str


@dataclass(frozen=True)
class Beams:
    """Certified weights for the S users served in one slot, by M elements."""

    users: Integers
    """(S,) user numbers."""
    weights: Complexes
    """(S, M) complex64, exactly as published; |w|^2 is in watts."""
    certified_sinr_db: Floats
    """(S,) proven lower bounds."""

    @classmethod
    def none(cls, elements: int) -> "Beams":
        """The beams of a slot in which nobody is served."""
        return cls(np.empty(0, np.int64), np.empty((0, elements), np.complex64), np.empty(0))


@dataclass(frozen=True)
class Pose:
    """The pose predicted for a slot, and how far from it the truth may be during that slot."""

    position_m: Floats
    attitude_xyzw: Floats
    position_error_m: float
    attitude_error_rad: float


@dataclass(frozen=True)
class Decision:
    """The controller's output for one slot."""

    setpoint_m_s: Floats | None
    """Ground velocity in the map frame; None only until the first odometry arrives."""
    beams: Beams
    slot_start_s: float
    assumed: Pose | None
    """The centre and size of the set that the beams were certified for; None while odometry is lost."""
    known_users: int
    clearance_m: float
    """Distance to the nearest zone or fence; negative inside a zone, inf if there is none, NaN without odometry."""
    notices: tuple[Notice, ...] = ()


# No real sample comes near these, and beyond them squares and products lose all precision.
_LARGEST = {"position_m": 1e7, "velocity_m_s": 1e3, "body_rate_rad_s": 1e3, "attitude_xyzw": 2.0}
_RANGES = {
    "user": (0, 2**32 - 1),
    "stamp_s": (-1e12, 1e12),
    "radius_m": (0.0, 1e7),
    "sinr_target_db": (-30.0, 60.0),
    "position_error_m": (0.0, 1e7),
    "attitude_error_rad": (0.0, math.pi),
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
