"""What the autopilot says besides its sensors: whether it follows the setpoints, and where the map's origin is."""

import contextlib
from typing import Any

from rclpy.node import Node

from uav_beamforming.ros import topics
from uav_beamforming.ros.from_messages import Dropped, read_degrees
from uav_beamforming.ros.topics import Inbox, Topic
from uav_beamforming.signals import Level, Mode, Notice

# The modes of PX4 and of ArduPilot that obey velocity setpoints. `State.guided` is also set in missions and returns.
_FOLLOWING = ("OFFBOARD", "GUIDED")
# MAVROS repeats the state with each heartbeat, about once a second.
_STATE_LOST_S = 3.0

_UNKNOWN = Notice(Level.ERROR, "autopilot_state_lost", "The autopilot's flight mode is not known: holding position.")
_NO_MAVROS = Notice(
    Level.ERROR, "mavros_missing", "mavros_msgs or geographic_msgs is not installed, so the mode is unknown: holding."
)


def is_piloted(state: Any) -> bool | None:
    """Whether a `mavros_msgs/State` says that the setpoints are being ignored; None without a link to the autopilot."""
    return not (state.armed and state.mode in _FOLLOWING) if state.connected else None


class Autopilot:
    """Reads the mode and origin from MAVROS, or from standard messages that any other bridge can send."""

    def __init__(self, node: Node, kind: str) -> None:
        self.origin_deg: tuple[float, float] | None = None
        self.inboxes: list[Inbox] = []
        self._mavros = kind == "mavros"
        self._piloted: bool | None = None if self._mavros else False
        self._heard_s: float | None = None
        if not self._mavros:
            self.inboxes = [Inbox(node, topics.PILOTED), Inbox(node, topics.ORIGIN)]
            return
        with contextlib.suppress(ImportError):
            from geographic_msgs.msg import GeoPointStamped
            from mavros_msgs.msg import State

            # The origin is sent once and latched. A latched state could be stale, so only new ones count.
            origin = Topic(topics.ORIGIN.name, GeoPointStamped, depth=1, reliable=True, latched=True)
            self.inboxes = [Inbox(node, Topic("state", State)), Inbox(node, origin)]

    def poll(self, now_s: float) -> tuple[Mode, list[Notice]]:
        """The mode that the autopilot calls for.

        Tracking the velocity is safe only while the setpoints are ignored: followed, they would coast into a zone. So
        when the mode is in doubt the vehicle is held, which is safe whoever is flying.
        """
        if not self.inboxes:
            return Mode.PAUSED, [_NO_MAVROS]
        states, origins = (inbox.take() for inbox in self.inboxes)
        for message in origins:
            with contextlib.suppress(Dropped):
                self.origin_deg = read_degrees(message.position if self._mavros else message)
        if states:
            self._piloted = is_piloted(states[-1]) if self._mavros else states[-1].data
            self._heard_s = now_s
        if self._piloted is None or (self._heard_s is not None and abs(now_s - self._heard_s) > _STATE_LOST_S):
            return Mode.PAUSED, [_UNKNOWN]
        return Mode.PILOTED if self._piloted else Mode.AUTOMATIC, []
