"""Asking MAVROS's services for the streams, the origin and the parameters, without ever waiting for an answer."""

import contextlib
import time
from collections import deque
from typing import Any

from pymavlink.dialects.v20 import ardupilotmega as mavlink
from rcl_interfaces.msg import ParameterType
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node

from uav_beamforming.autopilot.firmware import Firmware, limit_parameters, read_limits
from uav_beamforming.autopilot.streams import STREAMS_HZ

# MAVROS pulls the parameters some seconds after it connects, and waits up to 5 s for each acknowledgement.
_ROUND_S, _ANSWERED_WITHIN_S = 5.0, 6.0
# Each round asks for the origin and the parameters. The streams are asked for in one round of this many.
_ROUNDS_PER_STREAMS = 6
_UNUSED = ("EKF_STATUS_REPORT", "ODOMETRY")


class MavrosRequests:
    """One request is under way at a time, because MAVROS refuses a command while another of its kind is."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._interval: Any = None
        self._command: Any = None
        with contextlib.suppress(ImportError):
            from mavros_msgs.srv import CommandLong, MessageInterval

            self._interval = node.create_client(MessageInterval, "set_message_interval")
            self._command = node.create_client(CommandLong, "command")
        self._parameters: Any = node.create_client(GetParameters, "autopilot_parameters")
        self._waiting: deque[tuple[Any, Any]] = deque()
        self._under_way: tuple[Any, Any, Any] | None = None
        self._firmware = Firmware.UNKNOWN
        self._found: list[str] = []
        self._last_read: dict[str, float] = {}
        self._rounds, self._round_s, self._given_up_s = 0, 0.0, 0.0

    def restart(self) -> None:
        """Ask for everything again."""
        self._waiting.clear()
        self._found = []
        self._rounds, self._round_s = 0, 0.0

    def tend(self, firmware: Firmware) -> dict[str, float] | None:
        """Move the requests along. Gives the parameters whenever they have just been read."""
        now_s = time.monotonic()
        if firmware is not self._firmware:
            self._firmware = firmware
            self.restart()
        if self._under_way:
            return self._conclude(now_s)
        if self._waiting:
            client, request = self._waiting.popleft()
            if client.service_is_ready():
                self._under_way = client, request, client.call_async(request)
                self._given_up_s = now_s + _ANSWERED_WITHIN_S
            elif client is self._interval:
                self._rounds = 0
        elif now_s >= self._round_s:
            self._round_s = now_s + _ROUND_S
            self._plan_round()
        return None

    def close(self) -> None:
        """Give up the clients."""
        for client in filter(None, (self._interval, self._command, self._parameters)):
            self._node.destroy_client(client)

    def _plan_round(self) -> None:
        origin = float(mavlink.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
        self._plan(self._command, command=mavlink.MAV_CMD_REQUEST_MESSAGE, param1=origin)
        # MAVROS logs a warning for each name that this version of the firmware lacks, so those are not repeated.
        if names := self._found or limit_parameters(self._firmware):
            self._plan(self._parameters, names=names)
        if self._rounds % _ROUNDS_PER_STREAMS == 0:
            for name, rate_hz in STREAMS_HZ[self._firmware].items():
                if name not in _UNUSED:
                    number = getattr(mavlink, f"MAVLINK_MSG_ID_{name}")
                    self._plan(self._interval, message_id=number, message_rate=rate_hz)
        self._rounds += 1

    def _plan(self, client: Any, **fields: Any) -> None:
        if client:
            self._waiting.append((client, client.srv_type.Request(**fields)))

    def _conclude(self, now_s: float) -> dict[str, float] | None:
        assert self._under_way
        client, request, future = self._under_way
        if not future.done():
            if now_s > self._given_up_s:
                client.remove_pending_request(future)
                self._under_way = None
            return None
        self._under_way = None
        if client is not self._parameters or not future.result():
            return None
        parameters = {
            name: value.double_value if value.type == ParameterType.PARAMETER_DOUBLE else value.integer_value
            for name, value in zip(request.names, future.result().values, strict=False)
            if value.type in (ParameterType.PARAMETER_DOUBLE, ParameterType.PARAMETER_INTEGER)
        }
        # An answer given while MAVROS was still pulling may lack some, so two in a row must agree.
        if read_limits(self._firmware, parameters) and parameters.keys() == self._last_read.keys():
            self._found = list(parameters)
        self._last_read = parameters
        return parameters
