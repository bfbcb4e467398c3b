"""The conversation with one autopilot: finding it, asking for what is needed, and sending setpoints.

All that is ever sent: heartbeats, time requests, requests for messages and for parameters, and velocity setpoints.
"""

import math
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from uav_beamforming.autopilot.authority import Vector
from uav_beamforming.autopilot.firmware import Firmware, limit_parameters
from uav_beamforming.autopilot.mavlink.frames import swap_map_axes
from uav_beamforming.autopilot.mavlink.framing import Frame, Framer, Order
from uav_beamforming.autopilot.mavlink.transport import Transport
from uav_beamforming.autopilot.mavlink.vehicle import FIRMWARES, Sample, Vehicle
from uav_beamforming.autopilot.status import AutopilotStatus
from uav_beamforming.autopilot.streams import OCCASIONAL, STREAMS_HZ
from uav_beamforming.errors import InputError

SILENT_S = 3.0
"""With no heartbeat for this long, all that was known of the autopilot is forgotten."""

_TIMESYNC_S, _REVIEW_S, _REREAD_S = 0.1, 1.0, 5.0
# The share of its rate below which a stream is asked for again.
_ENOUGH = 0.7
# ArduPilot queues few requests, and a serial port few bytes, so they go out one at a time.
_REQUEST_GAP_S = 0.01
# A clock that reads this much less than before has started again.
_REBOOT_S = 3.0
# All but the velocity and the yaw rate is to be ignored.
_VELOCITY_ONLY = 0b0101_1100_0111


class Session:
    """Call `poll` at least a hundred times a second. `vehicle` is None while the autopilot is not heard."""

    def __init__(self, transport: Transport, system_id: int, clock: Callable[[], float]) -> None:
        if not 1 <= system_id <= 255:
            raise InputError(f"system ID {system_id}: should be from 1 to 255")
        self.transport, self.system_id, self.clock = transport, system_id, clock
        self.vehicle: Vehicle | None = None
        self.extra_streams_hz: Mapping[Firmware, Mapping[str, float]] = {}
        self.extra_parameters: Mapping[Firmware, Sequence[str]] = {}
        self.on_message: Callable[[Any, float], None] = lambda message, now_s: None
        """Called with every message that is decoded."""
        self.rates_hz: dict[str, float] = {}
        """How often each message came in the last second."""
        self.link = mavlink.MAVLink(transport, system_id, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self.target = (system_id, mavlink.MAV_COMP_ID_AUTOPILOT1)
        self._framer, self._order = Framer(), Order()
        self._others: set[int] = set()
        self._counts: dict[str, int] = {}
        self._requests: deque[Any] = deque()
        self._asked_ns: deque[int] = deque(maxlen=20)
        self._due_s: dict[str, float] = {}
        self._boot_s, self._heard_s = 0.0, clock()

    def poll(self, timeout_s: float) -> list[Sample]:
        """Wait up to `timeout_s` for messages, do what is due, and give the new samples."""
        received, now_s = self.transport.read(timeout_s), self.clock()
        samples = []
        for data, sender in received:
            # A datagram holds whole frames, so one sender's garbage cannot spoil another's.
            for frame in (Framer() if sender else self._framer).feed(data):
                if (frame.system, frame.component) == self.target:
                    self.transport.reply_to(sender)
                    samples.append(self._hear(frame, now_s))
                elif frame.name == "HEARTBEAT" and frame.decode().autopilot != mavlink.MAV_AUTOPILOT_INVALID:
                    self._others.add(frame.system)
        self._tend(now_s)
        return [sample for sample in samples if sample]

    def status(self) -> AutopilotStatus:
        """All that is known now, or why nothing is."""
        if self.vehicle:
            return self.vehicle.status(self.clock())
        others = ", ".join(map(str, sorted(self._others)))
        cause = self.transport.problem or (f"only system {others} was heard" if others else "no heartbeat")
        return AutopilotStatus(reason=f"no autopilot with system ID {self.system_id} at {self.transport.url}: {cause}")

    def send_velocity(self, velocity_m_s: Vector) -> None:
        """Send a ground velocity (east, north, up) and no yaw rate, unless that would override the operator."""
        if self.vehicle and self.vehicle.authority.may_send(self.clock()):
            self.link.set_position_target_local_ned_send(
                *(round(self._boot_s * 1e3), *self.target, mavlink.MAV_FRAME_LOCAL_NED, _VELOCITY_ONLY),
                *(0, 0, 0, *swap_map_axes(*velocity_m_s), 0, 0, 0, 0, 0),
            )
            self.vehicle.authority.note_sent(velocity_m_s)

    def _hear(self, frame: Frame, now_s: float) -> Sample | None:
        if self._order.is_overtaken(frame):
            return None
        if frame.name == "HEARTBEAT":
            self._heard_s = now_s
            self.vehicle = self.vehicle or self._meet(frame.decode())
        vehicle = self.vehicle
        if not vehicle:
            return None
        self._counts[frame.name] = self._counts.get(frame.name, 0) + 1
        if frame.name == "TIMESYNC":
            self._hear_time(vehicle, frame.decode(), now_s)
        elif vehicle.reader(frame.name) or frame.name in self.extra_streams_hz.get(vehicle.firmware, ()):
            message = frame.decode()
            if frame.name == "ATTITUDE_QUATERNION" and self._has_rebooted(message.time_boot_ms / 1e3):
                return None
            sample = vehicle.hear(message, now_s)
            self.on_message(message, now_s)
            return sample
        return None

    def _meet(self, heartbeat: Any) -> Vehicle:
        self._counts, self._due_s, self._boot_s = {}, {}, 0.0
        self._requests.clear()
        return Vehicle(FIRMWARES.get(heartbeat.autopilot, Firmware.UNKNOWN), self.clock())

    def _hear_time(self, vehicle: Vehicle, message: Any, now_s: float) -> None:
        """Answers to other computers' requests come this way too."""
        if message.tc1 and message.ts1 in self._asked_ns and not self._has_rebooted(message.tc1 / 1e9):
            vehicle.clock.exchange(message.ts1 / 1e9, message.tc1 / 1e9, now_s)

    def _has_rebooted(self, boot_s: float) -> bool:
        if boot_s < self._boot_s - _REBOOT_S:
            self.vehicle = None
        self._boot_s = boot_s
        return self.vehicle is None

    def _is_due(self, job: str, period_s: float, now_s: float) -> bool:
        if now_s < self._due_s.get(job, -math.inf):
            return False
        self._due_s[job] = now_s + period_s
        return True

    def _tend(self, now_s: float) -> None:
        if now_s - self._heard_s > SILENT_S:
            # A TCP link whose other end has lost power looks open for ever.
            self.transport.close()
            self.vehicle, self._order, self._heard_s = None, Order(), now_s
        if self._is_due("heartbeat", 1.0, now_s):
            kind = (mavlink.MAV_TYPE_ONBOARD_CONTROLLER, mavlink.MAV_AUTOPILOT_INVALID)
            self.link.heartbeat_send(*kind, 0, 0, mavlink.MAV_STATE_ACTIVE)
        if not self.vehicle:
            return
        if self._is_due("timesync", _TIMESYNC_S, now_s):
            self._asked_ns.append(round(self.clock() * 1e9))
            self.link.timesync_send(0, self._asked_ns[-1])
        if self._is_due("review", _REVIEW_S, now_s):
            self._review(self.vehicle, self._is_due("reread", _REREAD_S, now_s))
        if self._requests and self._is_due("request", _REQUEST_GAP_S, now_s):
            self.link.send(self._requests.popleft())

    def _review(self, vehicle: Vehicle, everything: bool) -> None:
        """Ask again for whatever is missing. Results count and acknowledgements do not, since either may be lost."""
        self.rates_hz, self._counts = {name: count / _REVIEW_S for name, count in self._counts.items()}, {}
        if self._requests:
            return
        firmware = vehicle.firmware
        for name, rate_hz in {**STREAMS_HZ[firmware], **self.extra_streams_hz.get(firmware, {})}.items():
            is_slow = self.rates_hz.get(name, 0.0) < _ENOUGH * rate_hz
            if is_slow and (everything or name not in OCCASIONAL):
                self._request(mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, name, 1e6 / rate_hz)
        if everything or not vehicle.origin_deg:
            self._request(mavlink.MAV_CMD_REQUEST_MESSAGE, "GPS_GLOBAL_ORIGIN")
        if everything or not vehicle.limits:
            for name in (*limit_parameters(firmware), *self.extra_parameters.get(firmware, ())):
                self._requests.append(self.link.param_request_read_encode(*self.target, name.encode(), -1))

    def _request(self, command: int, name: str, value: float = 0.0) -> None:
        number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
        self._requests.append(self.link.command_long_encode(*self.target, command, 0, number, value, 0, 0, 0, 0, 0))
