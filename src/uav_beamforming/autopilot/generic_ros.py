"""The link for any bridge, and for our simulator: two optional topics of standard types."""

import contextlib
from dataclasses import replace

from rclpy.node import Node

from uav_beamforming.autopilot.link import Link
from uav_beamforming.autopilot.status import AutopilotStatus
from uav_beamforming.ros import topics
from uav_beamforming.ros.from_messages import Dropped, read_degrees
from uav_beamforming.ros.topics import Inbox


class GenericLink(Link):
    """The setpoints count as followed until `piloted` says otherwise."""

    def __init__(self, node: Node) -> None:
        super().__init__(Inbox(node, topics.PILOTED), Inbox(node, topics.ORIGIN))
        self._said = AutopilotStatus(following=True)

    def _read(self, now_s: float) -> AutopilotStatus:
        piloted, origins = (inbox.take() for inbox in self._inboxes)
        for message in origins:
            with contextlib.suppress(Dropped):
                self._said = replace(self._said, origin_deg=read_degrees(message))
        if piloted:
            self._said, self._heard_s = replace(self._said, following=not piloted[-1].data), now_s
        return self._said
