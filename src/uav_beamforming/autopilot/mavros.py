"""The link through MAVROS. Its topics offer no reset count, no covariance and none of ArduPilot's filter flags."""

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from rclpy.node import Node
from sensor_msgs.msg import BatteryState, NavSatFix, TimeReference

from uav_beamforming.array_types import Floats
from uav_beamforming.autopilot.authority import Authority
from uav_beamforming.autopilot.firmware import Firmware, read_limits, stricter
from uav_beamforming.autopilot.link import Link
from uav_beamforming.autopilot.mavros_requests import MavrosRequests
from uav_beamforming.autopilot.status import LANDED_STATES, LATEST_DATE_S, AutopilotStatus, estimate_health
from uav_beamforming.ros import topics
from uav_beamforming.ros.from_messages import Dropped, read_degrees
from uav_beamforming.ros.topics import Inbox, Topic

# MAVROS names the modes by firmware, so a name tells which it is. Only ACRO belongs to both.
_PX4_MODES = ("AUTO.", "OFFBOARD", "POSCTL", "ALTCTL", "MANUAL", "STABILIZED")
_ARDUPILOT_MODES = ("GUIDED", "LOITER", "POSHOLD", "ALT_HOLD", "STABILIZE", "AUTO", "RTL", "LAND", "BRAKE", "CIRCLE")
# ArduCopter's own words, in `events.cpp`.
_GLITCH_TEXTS = {"GPS Glitch": True, "Glitch cleared": False}

Reader = Callable[[Any, float], None]


def firmware_of(mode: str) -> Firmware | None:
    """The firmware that has a mode of this name, if only one has."""
    return Firmware.PX4 if mode.startswith(_PX4_MODES) else Firmware.ARDUPILOT if mode in _ARDUPILOT_MODES else None


class MavrosLink(Link):
    """Raises `ImportError` without `mavros_msgs` and `geographic_msgs`."""

    def __init__(self, node: Node) -> None:
        from geographic_msgs.msg import GeoPointStamped
        from mavros_msgs import msg

        # The origin is sent once and latched. Any other latched message could be stale, so only new ones count.
        self._readers: dict[Topic, Reader] = {
            Topic("state", msg.State): self._on_state,
            Topic(topics.ORIGIN.name, GeoPointStamped, depth=1, reliable=True, latched=True): self._on_origin,
            Topic("gnss_fix", NavSatFix): self._on_fix,
            Topic("gnss_time", TimeReference): self._on_time,
            Topic("battery", BatteryState): self._on_battery,
        }
        # A build of mavros_msgs may leave types out. Only the state is indispensable.
        for name, kind, reader in (
            ("extended_state", "ExtendedState", self._on_extended_state),
            ("estimator_status", "EstimatorStatus", self._on_estimator_status),
            ("status_text", "StatusText", self._on_text),
            ("target_local", "PositionTarget", self._on_target),
            ("target_global", "GlobalPositionTarget", self._on_destination),
            ("home", "HomePosition", self._on_home),
        ):
            if hasattr(msg, kind):
                self._readers[Topic(name, getattr(msg, kind))] = reader
        super().__init__(*(Inbox(node, topic) for topic in self._readers))
        self._requests, self._authority = MavrosRequests(node), Authority()
        self._connected = False
        self._forget()

    def passes(self, setpoint_m_s: Floats, now_s: float) -> bool:
        """MAVROS sends on whatever it gets, so here is where ArduCopter is spared."""
        if may_send := self._authority.may_send(now_s):
            self._authority.note_sent(tuple(setpoint_m_s.tolist()))
        return may_send

    def close(self) -> None:
        """Give up the topics and the services."""
        super().close()
        self._requests.close()

    def _read(self, now_s: float) -> AutopilotStatus:
        for inbox, reader in zip(self._inboxes, self._readers.values(), strict=True):
            for message in inbox.take():
                reader(message, now_s)
        if not self._connected:
            return replace(
                self._said, reason="MAVROS has no autopilot" if self._heard_s else "MAVROS has not been heard"
            )
        authority = self._authority
        if (parameters := self._requests.tend(authority.firmware)) is not None:
            limits = read_limits(authority.firmware, parameters)
            self._say(limits=stricter(self._said.limits, limits) if authority.mode == "GUIDED" else limits)
        refusal = authority.refusal(now_s)
        date_s = None if self._date_offset_s is None else now_s + self._date_offset_s
        return replace(self._said, following=not refusal, reason=refusal, date_s=date_s)

    def _forget(self) -> None:
        """The autopilot may come back from a reboot, with another origin. Only its firmware is taken to stay."""
        self._said = AutopilotStatus(firmware=self._authority.firmware)
        self._has_position, self._glitching = True, False
        self._has_fix: bool | None = None
        self._date_offset_s: float | None = None
        self._requests.restart()

    def _say(self, **news: Any) -> None:
        self._said = replace(self._said, **news)

    def _say_health(self) -> None:
        self._say(health=estimate_health(self._has_position, self._glitching, self._has_fix is False))

    def _on_state(self, message: Any, now_s: float) -> None:
        """`State.guided` is also set in missions and returns, so the mode's name decides."""
        if self._connected and not message.connected:
            self._forget()
        self._connected, self._heard_s = message.connected, now_s
        if message.connected:
            self._authority.firmware = firmware_of(message.mode) or self._authority.firmware
            self._authority.hear_mode(message.mode, message.armed, now_s)
            self._say(firmware=self._authority.firmware, mode=message.mode)

    def _on_origin(self, message: Any, now_s: float) -> None:
        with contextlib.suppress(Dropped):
            self._say(origin_deg=read_degrees(message.position))

    def _on_extended_state(self, message: Any, now_s: float) -> None:
        self._authority.landed_state = state = LANDED_STATES.get(message.landed_state)
        self._say(landed=None if state is None else state == "on_ground")

    def _on_estimator_status(self, message: Any, now_s: float) -> None:
        has_motion = message.attitude_status_flag and message.velocity_horiz_status_flag
        self._has_position = has_motion and (message.pos_horiz_rel_status_flag or message.pos_horiz_abs_status_flag)
        self._glitching = message.gps_glitch_status_flag
        self._say_health()

    def _on_text(self, message: Any, now_s: float) -> None:
        for text, glitching in _GLITCH_TEXTS.items():
            if message.text.startswith(text):
                self._glitching = glitching
                self._say_health()

    def _on_target(self, message: Any, now_s: float) -> None:
        position, velocity = ((part.x, part.y, part.z) for part in (message.position, message.velocity))
        self._authority.hear_target(message.type_mask, position, velocity, now_s)

    def _on_destination(self, message: Any, now_s: float) -> None:
        self._authority.hear_destination(now_s)

    def _on_home(self, message: Any, now_s: float) -> None:
        east, north = message.position.x, message.position.y
        self._say(home_m=(east, north) if math.isfinite(east + north) else None)

    def _on_fix(self, message: Any, now_s: float) -> None:
        """A vehicle that has never had a fix may be finding its way by other means."""
        has_fix = message.status.status != message.status.STATUS_NO_FIX
        if has_fix or self._has_fix is not None:
            self._has_fix = has_fix
            self._say_health()

    def _on_time(self, message: Any, now_s: float) -> None:
        if self._has_fix and 0 < message.time_ref.sec < LATEST_DATE_S:
            self._date_offset_s = message.time_ref.sec - now_s

    def _on_battery(self, message: Any, now_s: float) -> None:
        """Each battery has its number in `location`, and the first is the flight's. Unknown is -0.01."""
        if message.location in ("", "id0"):
            self._say(battery=message.percentage if 0 <= message.percentage <= 1 else None)
