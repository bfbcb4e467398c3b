"""The controller's end of the direct link: it reads the status that `mavlink_node` publishes."""

from rclpy.node import Node
from std_msgs.msg import String

from uav_beamforming.autopilot.link import Link
from uav_beamforming.autopilot.status import AutopilotStatus
from uav_beamforming.ros.topics import Inbox, Topic

STATUS = Topic("autopilot", String, depth=1, reliable=True)


class DirectLink(Link):
    """Every setpoint is published, since `mavlink_node` knows soonest which of them may go on."""

    def __init__(self, node: Node) -> None:
        super().__init__(Inbox(node, STATUS.listening(1)))
        self._said = AutopilotStatus(reason="mavlink_node has not been heard")

    def _read(self, now_s: float) -> AutopilotStatus:
        for message in self._inboxes[0].take():
            try:
                self._said, self._heard_s = AutopilotStatus.from_json(message.data), now_s
            except ValueError:
                self._said = AutopilotStatus(reason=f"the message on `{STATUS.name}` is not a status")
        return self._said
