"""The input and the output of one slot."""

from dataclasses import dataclass

from uav_beamforming.array_types import Floats
from uav_beamforming.signals.notice import Notice
from uav_beamforming.signals.radio import Beams, LinkReport, UserReport
from uav_beamforming.signals.vehicle import (
    Battery,
    EstimateHealth,
    FlightState,
    Imu,
    Mode,
    Odometry,
    Pose,
    VehicleLimits,
    Wind,
)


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
    feedback: tuple[LinkReport, ...] = ()
    """The users' measurements received since the last slot."""
    health: EstimateHealth | None = None
    reset_count: int | None = None
    """Changes whenever the autopilot resets its estimate."""
    position_covariance_m2: Floats | None = None
    """(3, 3) as the autopilot states it. It can widen a bound, and never narrows one."""
    attitude_covariance_rad2: Floats | None = None
    """(3, 3) likewise, for turns about east, north and up."""
    landed: bool | None = None
    limits: VehicleLimits | None = None
    battery: Battery | None = None
    signed_off: tuple[int, ...] = ()
    """The users who have left since the last slot."""
    home_m: Floats | None = None
    """(2,) east and north of the take-off point."""


@dataclass(frozen=True)
class Decision:
    """The controller's output for one slot."""

    setpoint_m_s: Floats | None
    """Ground velocity in the map frame; None only until the first odometry arrives."""
    beams: Beams
    slot_start_s: float
    assumed: Pose | None
    """The centre and size of the set that the beams were certified for; None while there is no pose to trust."""
    known_users: int
    clearance_m: float
    """Distance to the nearest zone or fence; negative inside a zone, inf if there is none, NaN without odometry."""
    notices: tuple[Notice, ...] = ()
    state: FlightState | None = None
    """None from a scheme that has no state machine."""
    handover_safe: bool | None = None
    """While a pilot flies: whether the no-fly guarantee would hold from a hand-over now. Otherwise None."""
    service_left_min: float | None = None
    """Minutes until the battery is at its reserve; None until its drain has been measured."""
    wind_m_s: Floats | None = None
    """(3,) the wind that the flight is planned for, reported or estimated; None while it is unknown."""
