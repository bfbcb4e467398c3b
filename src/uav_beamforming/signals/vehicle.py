"""What the autopilot says of the vehicle, and the pose predicted from it."""

from dataclasses import dataclass
from enum import Enum

from uav_beamforming.array_types import Floats

ODOMETRY_LOST_S = 0.3
"""Odometry older than this counts as lost."""
WIND_LOST_S = 3.0
"""The same for the wind."""
STATED_DEVIATIONS = 3.0
"""A stated covariance bounds an error at this many standard deviations."""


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


class Mode(Enum):
    """Who decides where the vehicle goes."""

    AUTOMATIC = "automatic"
    PAUSED = "paused"
    """Brake and hold."""
    PILOTED = "piloted"
    """The autopilot is not following the setpoints, so they track the actual velocity."""


class FlightState(Enum):
    """What the controller is doing with the vehicle. docs/safety.md draws the transitions."""

    WAITING = "waiting"
    """No odometry has arrived yet, so there is no setpoint."""
    PILOTED = "piloted"
    """Someone else flies, and the setpoint tracks the actual velocity."""
    GROUNDED = "grounded"
    """Engaged on the ground or very low: the setpoint is zero."""
    UNRESPONSIVE = "unresponsive"
    """The vehicle does not follow, or its position is frozen: zero until the operator has stepped in."""
    BLIND = "blind"
    """There is no position to be trusted: zero until there is one."""
    BRAKING = "braking"
    """Too fast to stop clear within the acceleration limit: zero at once, so that the autopilot brakes in full."""
    OVERPOWERED = "overpowered"
    """The wind carries the vehicle off, or a squall soon may: it resists, and sidesteps the zones downwind."""
    PAUSED = "paused"
    """Holding position, as asked."""
    HOLDING = "holding"
    """Holding position, because flying on could not be shown to be safe."""
    CHANGING_HEIGHT = "changing_height"
    """Climbing or descending to the flight altitude before setting off."""
    RECOVERING = "recovering"
    """Leaving a zone or a margin, or coming back into the service area."""
    RETURNING = "returning"
    """The battery is at its reserve: flying home, and holding there."""
    SERVING = "serving"


class EstimateHealth(Enum):
    """What the autopilot thinks of its own position estimate."""

    GOOD = "good"
    GLITCHING = "glitching"
    """Its sensors disagree, so the estimate may be off by more than it states."""
    INVALID = "invalid"


@dataclass(frozen=True)
class VehicleLimits:
    """What the autopilot's parameters allow in level flight. None stands for "not known"."""

    acceleration_m_s2: float | None = None
    jerk_m_s3: float | None = None
    speed_m_s: float | None = None
    """Over the ground."""
    lean_rad: float | None = None
    setpoint_timeout_s: float | None = None
    """How long it keeps flying the last setpoint."""
    lag_s: float | None = None
    """The time constant with which its velocity follows the setpoint."""


@dataclass(frozen=True)
class Battery:
    """The share of the flight battery's charge that is left, from 0 to 1."""

    stamp_s: float
    remaining: float


@dataclass(frozen=True)
class Pose:
    """The pose predicted for a slot, and how far from it the truth may be during that slot."""

    position_m: Floats
    attitude_xyzw: Floats
    position_error_m: float
    attitude_error_rad: float
    heading_error_rad: float = 0.0
    """A further turn about the vertical, on top of `attitude_error_rad`."""
