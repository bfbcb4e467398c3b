"""The pilot of `demo --take-off`: arms an autopilot's simulator, climbs, and hands over. It never flies an aircraft."""

import math

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_beamforming.autopilot.firmware import Firmware
from uav_beamforming.autopilot.mavlink.session import Session
from uav_beamforming.autopilot.mavlink.vehicle import Vehicle

_PERIOD_S = 1.0
_ARRIVED_WITHIN_M = 2.0
_CUSTOM = mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED
_GUIDED, _OFFBOARD = 4, 6


class SitlPilot:
    """Repeats the next step once a second until it shows, since a simulator refuses to arm until it has settled."""

    def __init__(self, session: Session, height_m: float) -> None:
        self._session, self._height_m = session, height_m
        self._due_s = 0.0

    def tend(self, vehicle: Vehicle, height_m: float) -> None:
        """Take the next step, given the height above the origin."""
        if self._session.clock() < self._due_s or not vehicle.origin_deg:
            return
        self._due_s = self._session.clock() + _PERIOD_S
        is_landed = vehicle.authority.landed_state == "on_ground"
        has_climbed = height_m > self._height_m - _ARRIVED_WITHIN_M or vehicle.authority.mode != "AUTO.TAKEOFF"
        if vehicle.firmware is Firmware.ARDUPILOT and vehicle.authority.mode != "GUIDED":
            self._command(mavlink.MAV_CMD_DO_SET_MODE, _CUSTOM, _GUIDED)
        elif vehicle.firmware is Firmware.ARDUPILOT and is_landed:
            self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
            self._command(mavlink.MAV_CMD_NAV_TAKEOFF, 0, 0, 0, 0, 0, 0, self._height_m)
        elif vehicle.firmware is Firmware.PX4 and is_landed:
            self._command(mavlink.MAV_CMD_NAV_TAKEOFF, *[math.nan] * 6, vehicle.origin_altitude_m + self._height_m)
            self._command(mavlink.MAV_CMD_COMPONENT_ARM_DISARM, 1)
        elif vehicle.firmware is Firmware.PX4 and has_climbed:
            self._command(mavlink.MAV_CMD_DO_SET_MODE, _CUSTOM, _OFFBOARD)

    def _command(self, command: int, *values: float) -> None:
        self._session.link.command_long_send(*self._session.target, command, 0, *values, *[0] * (7 - len(values)))
