"""What goes into the controller each slot, and what comes out.

`map` is east, north, up with the ground at z = 0; the body frame is forward, left, up. Quaternions turn body into map
and are ordered x, y, z, w. All times are seconds on one clock.
"""

from uav_beamforming.signals.notice import Level, Notice
from uav_beamforming.signals.radio import Beams, LinkReport, UserReport
from uav_beamforming.signals.slot import Decision, Observation
from uav_beamforming.signals.validation import fault_in, fault_in_status
from uav_beamforming.signals.vehicle import (
    ODOMETRY_LOST_S,
    STATED_DEVIATIONS,
    WIND_LOST_S,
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

__all__ = [
    "ODOMETRY_LOST_S",
    "STATED_DEVIATIONS",
    "WIND_LOST_S",
    "Battery",
    "Beams",
    "Decision",
    "EstimateHealth",
    "FlightState",
    "Imu",
    "Level",
    "LinkReport",
    "Mode",
    "Notice",
    "Observation",
    "Odometry",
    "Pose",
    "UserReport",
    "VehicleLimits",
    "Wind",
    "fault_in",
    "fault_in_status",
]
