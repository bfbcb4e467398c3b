"""One boot of one autopilot: its messages, turned into samples and a status."""

import math
import struct
from collections.abc import Callable
from typing import Any

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_beamforming.array_types import Floats
from uav_beamforming.autopilot.authority import Authority
from uav_beamforming.autopilot.firmware import Firmware, read_limits, stricter
from uav_beamforming.autopilot.mavlink import frames
from uav_beamforming.autopilot.mavlink.clock import ClockSync
from uav_beamforming.autopilot.status import LANDED_STATES, LATEST_DATE_S, AutopilotStatus, estimate_health
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.signals import ODOMETRY_LOST_S, EstimateHealth, Imu, Odometry, VehicleLimits, Wind

Sample = Odometry | Imu | Wind

FIRMWARES = {mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: Firmware.ARDUPILOT, mavlink.MAV_AUTOPILOT_PX4: Firmware.PX4}
MULTIROTORS = (2, 3, 4, 13, 14, 15, 29, 35, 43)
"""The values of `MAV_TYPE` that fly on rotors alone. In other vehicles the modes' numbers mean other things."""
NO_MULTIROTOR = "of a vehicle that is no multirotor"

_PX4_MODES = {1: "MANUAL", 2: "ALTCTL", 3: "POSCTL", 5: "ACRO", 6: "OFFBOARD", 7: "STABILIZED"}
_PX4_AUTO, _PX4_AUTO_MODES = 4, {2: "TAKEOFF", 3: "LOITER", 4: "MISSION", 5: "RTL", 6: "LAND"}
# `EKF_STATUS_REPORT` and `ESTIMATOR_STATUS` agree on these flags: attitude, both velocities; either position.
_MOTION_FLAGS, _POSITION_FLAGS = 0b111, 0b11000
_ARDUPILOT_GLITCH = 1 << 15
_STALE_S = 3.0


def _mode_name(firmware: Firmware, heartbeat: Any) -> str:
    number = heartbeat.custom_mode
    if heartbeat.type not in MULTIROTORS:
        return f"{number} {NO_MULTIROTOR}"
    if firmware is Firmware.ARDUPILOT and number in (modes := mavlink.enums["COPTER_MODE"]):
        return str(modes[number].name.removeprefix("COPTER_MODE_"))
    main, sub = number >> 16 & 0xFF, number >> 24
    if firmware is Firmware.PX4 and main == _PX4_AUTO:
        return f"AUTO.{_PX4_AUTO_MODES.get(sub, sub)}"
    return _PX4_MODES[main] if firmware is Firmware.PX4 and main in _PX4_MODES else f"number {number}"


class Vehicle:
    """`hear` gives the sample that a message holds, if any. Times are on the caller's clock."""

    def __init__(self, firmware: Firmware, now_s: float) -> None:
        self.firmware, self._met_s = firmware, now_s
        self.authority, self.clock = Authority(), ClockSync()
        self.authority.firmware = firmware
        self.parameters: dict[str, float] = {}
        self.imu: Imu | None = None
        self.origin_deg: tuple[float, float] | None = None
        self.origin_altitude_m = math.nan
        self.pose_covariance: Floats | None = None
        """(6, 6): the position, then turns about east, north and up."""
        self.heard_s: dict[str, float] = {}
        self.limits: VehicleLimits | None = None
        self._has_position, self._glitching = True, False
        self._has_fix: bool | None = None
        self._reset_count: int | None = None
        self._battery: float | None = None
        self._home_m: tuple[float, float] | None = None
        self._date_offset_s: float | None = None
        self._stamps: dict[str, tuple[float, int]] = {}

    def reader(self, name: str) -> Callable[[Any, float], Sample | None] | None:
        """The method for messages of this name, or None if they are of no use."""
        return getattr(self, f"_on_{name.lower()}", None)

    def hear(self, message: Any, now_s: float) -> Sample | None:
        """Take in one message."""
        self.heard_s[name := message.get_type()] = now_s
        reader = self.reader(name)
        return reader(message, now_s) if reader else None

    def status(self, now_s: float) -> AutopilotStatus:
        """All that is known now."""
        refusal, landed = self.authority.refusal(now_s), self.authority.landed_state
        is_reading = not refusal and not self.limits and now_s - self._met_s < _STALE_S
        return AutopilotStatus(
            following=None if is_reading else not refusal,
            reason="its parameters are being read" if is_reading else refusal,
            firmware=self.firmware,
            mode=self.authority.mode,
            landed=None if landed is None else landed == "on_ground",
            health=self._health(now_s),
            reset_count=self._reset_count,
            battery=self._battery if self._age_s("SYS_STATUS", now_s) < _STALE_S else None,
            origin_deg=self.origin_deg,
            home_m=self._home_m,
            limits=self.limits,
            date_s=None if self._date_offset_s is None else now_s + self._date_offset_s,
        )

    def _age_s(self, name: str, now_s: float) -> float:
        return now_s - self.heard_s.get(name, -math.inf)

    def _health(self, now_s: float) -> EstimateHealth | None:
        age_s = min(self._age_s(name, now_s) for name in ("EKF_STATUS_REPORT", "ESTIMATOR_STATUS"))
        if age_s == math.inf and self._has_fix is not False:
            return None
        return estimate_health(self._has_position and age_s < _STALE_S, self._glitching, self._has_fix is False)

    def _stamp_s(self, message: Any, now_s: float) -> float | None:
        """When the sample was taken; None for a repeat."""
        name, stamp_s = message.get_type(), self.clock.local_s(message.time_boot_ms / 1e3, now_s)
        last_s, last_ms = self._stamps.get(name, (-math.inf, None))
        if stamp_s <= last_s or message.time_boot_ms == last_ms:
            return None
        self._stamps[name] = stamp_s, message.time_boot_ms
        return stamp_s

    def _on_heartbeat(self, message: Any, now_s: float) -> None:
        armed = bool(message.base_mode & mavlink.MAV_MODE_FLAG_SAFETY_ARMED)
        self.authority.hear_mode(_mode_name(self.firmware, message), armed, now_s)

    def _on_extended_sys_state(self, message: Any, now_s: float) -> None:
        self.authority.landed_state = LANDED_STATES.get(message.landed_state)

    def _on_position_target_local_ned(self, message: Any, now_s: float) -> None:
        velocity = frames.swap_map_axes(message.vx, message.vy, message.vz)
        self.authority.hear_target(message.type_mask, (message.x, message.y, message.z), velocity, now_s)

    def _on_position_target_global_int(self, message: Any, now_s: float) -> None:
        self.authority.hear_destination(now_s)

    def _on_attitude_quaternion(self, message: Any, now_s: float) -> Imu | None:
        if (stamp_s := self._stamp_s(message, now_s)) is None:
            return None
        attitude = frames.attitude_xyzw((message.q1, message.q2, message.q3, message.q4))
        self.imu = Imu(stamp_s, attitude, frames.body_rate((message.rollspeed, message.pitchspeed, message.yawspeed)))
        return self.imu

    def _on_local_position_ned(self, message: Any, now_s: float) -> Odometry | None:
        stamp_s = self._stamp_s(message, now_s)
        if stamp_s is None or self.imu is None or stamp_s - self.imu.stamp_s > ODOMETRY_LOST_S:
            return None
        position = frames.swap_map_axes(message.x, message.y, message.z)
        velocity = frames.swap_map_axes(message.vx, message.vy, message.vz)
        return Odometry(stamp_s, np.array(position), np.array(velocity), self.imu.attitude_xyzw)

    def _on_odometry(self, message: Any, now_s: float) -> None:
        """PX4 fills only the diagonal, and gives the turns about the body's axes."""
        self._reset_count, self.pose_covariance = message.reset_counter, None
        north, east, down, *turns = variances = [message.pose_covariance[index] for index in (0, 6, 11, 15, 18, 20)]
        if self.imu and all(0 <= variance < math.inf for variance in variances):
            rotation = to_matrix(self.imu.attitude_xyzw)
            self.pose_covariance = np.diag([east, north, down, 0.0, 0.0, 0.0])
            self.pose_covariance[3:, 3:] = rotation * turns @ rotation.T

    def _on_wind(self, message: Any, now_s: float) -> Wind | None:
        """ArduCopter sends exactly zero unless it has drag parameters. Its direction is where the air comes from."""
        bearing = math.radians(message.direction)
        if not (message.speed and math.isfinite(bearing)):
            return None
        return Wind(now_s, -message.speed * np.array([math.sin(bearing), math.cos(bearing), 0.0]))

    def _on_wind_cov(self, message: Any, now_s: float) -> Wind | None:
        return (
            Wind(now_s, np.array([message.wind_y, message.wind_x, 0.0])) if message.wind_x or message.wind_y else None
        )

    def _on_ekf_status_report(self, message: Any, now_s: float) -> None:
        """Its "variances" are test ratios: above 1 the filter is rejecting that sensor."""
        self._has_position = _has_position(message.flags) and not message.flags & mavlink.EKF_CONST_POS_MODE
        self._glitching = bool(message.flags & _ARDUPILOT_GLITCH) or message.pos_horiz_variance > 1

    def _on_estimator_status(self, message: Any, now_s: float) -> None:
        self._has_position = _has_position(message.flags)
        self._glitching = bool(message.flags & mavlink.ESTIMATOR_GPS_GLITCH)

    def _on_gps_raw_int(self, message: Any, now_s: float) -> None:
        """A vehicle that has never had a fix may be finding its way by other means."""
        has_fix = message.fix_type >= mavlink.GPS_FIX_TYPE_3D_FIX
        self._has_fix = has_fix if has_fix or self._has_fix is not None else None

    def _on_system_time(self, message: Any, now_s: float) -> None:
        if self._has_fix and 0 < message.time_unix_usec / 1e6 < LATEST_DATE_S:
            self._date_offset_s = message.time_unix_usec / 1e6 - now_s

    def _on_sys_status(self, message: Any, now_s: float) -> None:
        self._battery = message.battery_remaining / 100 if 0 <= message.battery_remaining <= 100 else None

    def _on_gps_global_origin(self, message: Any, now_s: float) -> None:
        latitude, longitude = message.latitude / 1e7, message.longitude / 1e7
        if abs(latitude) <= 90 and abs(longitude) <= 180 and (latitude or longitude):
            self.origin_deg, self.origin_altitude_m = (latitude, longitude), message.altitude / 1e3

    def _on_home_position(self, message: Any, now_s: float) -> None:
        self._home_m = (message.y, message.x) if math.isfinite(message.x + message.y) else None

    def _on_param_value(self, message: Any, now_s: float) -> None:
        """PX4 sends an integer's bytes in the place of a float's, and ArduPilot converts it."""
        value = message.param_value
        if self.firmware is Firmware.PX4 and message.param_type == mavlink.MAV_PARAM_TYPE_INT32:
            (value,) = struct.unpack("<i", struct.pack("<f", value))
        self.parameters[message.param_id] = value
        limits = read_limits(self.firmware, self.parameters)
        is_latched = self.firmware is Firmware.ARDUPILOT and self.authority.mode == "GUIDED"
        self.limits = stricter(self.limits, limits) if is_latched else limits


def _has_position(flags: int) -> bool:
    return flags & _MOTION_FLAGS == _MOTION_FLAGS and bool(flags & _POSITION_FLAGS)
