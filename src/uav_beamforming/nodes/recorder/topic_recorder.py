"""Recording a live run's topics, away from the controller's process so that a slow disk cannot delay a slot."""

import contextlib
import importlib
import re
import time
from pathlib import Path
from typing import Any

from rclpy.node import Node

from uav_beamforming.recording.writer import RecordingWriter
from uav_beamforming.ros import topics
from uav_beamforming.ros.topics import Inbox

RECORD_PARAMETER = ("", "MCAP file to record into, or a folder in which to make one named after the time.")

_RECORDED = (
    *(topics.ODOM, topics.IMU, topics.WIND, topics.USERS, topics.USER_FIXES, topics.FEEDBACK),
    *(topics.CMD_VEL, topics.BEAM_WEIGHTS, topics.TELEMETRY, topics.ACCEPTED_USERS, topics.SCENE),
    *(topics.MARKERS, topics.DIAGNOSTICS, topics.TRUE_ODOM, topics.TRUE_WIND, topics.SINR),
)
_PERIOD_S = 0.5
_QUEUE_DEPTH = 1000
_IDL_NAMES = {"double": "float64", "float": "float32", "boolean": "bool", "octet": "byte"}


def message_definition(message_type: Any) -> str:
    """The type and all that it contains in `.msg` form, taken from the classes so that it fits this ROS release."""
    sections: dict[str, str] = {}

    def add(name: str, kind: Any) -> None:
        sections[name] = ""
        for field, written in kind.get_fields_and_field_types().items():
            base, suffix = re.findall(r"([\w/]+)(\[\d+\])?>?$", written)[0]
            suffix = "[]" if written.startswith("sequence") else suffix
            sections[name] += f"{_IDL_NAMES.get(base, base)}{suffix} {field}\n"
            if "/" in base and base not in sections:
                package, inner = base.split("/")
                add(base, getattr(importlib.import_module(f"{package}.msg"), inner))

    add("", message_type)
    return sections.pop("") + "".join(f"{'=' * 80}\nMSG: {name}\n{text}" for name, text in sections.items())


class Recorder:
    """Copies messages to an MCAP file twice a second, as they were serialised."""

    def __init__(self, node: Node, destination: str) -> None:
        path = Path(destination).expanduser()
        if path.suffix != ".mcap":
            path /= time.strftime("flight-%Y%m%dT%H%M%SZ.mcap", time.gmtime())
        self._node, self._path = node, path
        self._writer = RecordingWriter(path)
        self._inboxes = [Inbox(node, topic.listening(_QUEUE_DEPTH), raw=True) for topic in _RECORDED]
        self._channels: dict[Inbox, int] = {}
        topics.steady_timer(node, _PERIOD_S, self._copy)

    def close(self) -> None:
        """Write what is waiting, and finish the file."""
        self._copy()
        with contextlib.suppress(OSError):  # A full disk has been reported already.
            self._writer.close()

    def _copy(self) -> None:
        if not self._inboxes:
            return
        batch = [
            # Not every middleware notes the time of receipt.
            (info["received_timestamp"] or info["source_timestamp"], inbox, serialised)
            for inbox in self._inboxes
            for serialised, info in inbox.take_with_info()
        ]
        try:
            for time_ns, inbox, serialised in sorted(batch, key=lambda entry: entry[0]):
                self._writer.write(self._channel(inbox), time_ns, serialised)
            self._writer.flush()
        except OSError as error:
            self._node.get_logger().error(f"{self._path}: recording stopped: {error.strerror}")
            self._inboxes = []

    def _channel(self, inbox: Inbox) -> int:
        if inbox not in self._channels:
            kind = inbox.topic.message_type
            type_name = f"{kind.__module__.split('.')[0]}/msg/{kind.__name__}"
            self._channels[inbox] = self._writer.add_topic(
                inbox.topic.name.lstrip("/"), inbox.subscription.topic_name, type_name, message_definition(kind)
            )
        return self._channels[inbox]
