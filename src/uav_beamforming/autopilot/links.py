"""Choosing the link that `node.autopilot` names."""

from rclpy.node import Node

from uav_beamforming.autopilot.direct import DirectLink
from uav_beamforming.autopilot.generic_ros import GenericLink
from uav_beamforming.autopilot.link import Link
from uav_beamforming.autopilot.status import AutopilotStatus
from uav_beamforming.signals import Level, Notice

_NO_MAVROS = Notice(
    Level.ERROR, "mavros_missing", "mavros_msgs or geographic_msgs is not installed, so the mode is unknown: holding."
)


class _MissingMavros(Link):
    """Never knows the mode, so that the node holds and says why."""

    def __init__(self) -> None:
        super().__init__()
        self.notices = [_NO_MAVROS]

    def _read(self, now_s: float) -> AutopilotStatus:
        return self.status


def open_link(node: Node, kind: str) -> Link:
    """Subscribe to that link's topics."""
    if kind != "mavros":
        return DirectLink(node) if kind == "mavlink" else GenericLink(node)
    from uav_beamforming.autopilot.mavros import MavrosLink  # It brings in pymavlink, which no other link needs here.

    try:
        return MavrosLink(node)
    except ImportError:
        return _MissingMavros()
