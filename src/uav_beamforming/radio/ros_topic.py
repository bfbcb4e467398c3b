"""The weights on the topic `beam_weights`."""

from rclpy.duration import Duration
from rclpy.node import Node

from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.ros import to_messages, topics
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Beams

_ACKNOWLEDGED_WITHIN_S = 1.0


class RosTopicLink:
    """A `RadioLink` for radios that speak ROS, and for the recorder."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._node, self._settings = node, settings.node
        self._elements_m = AntennaArray.from_settings(settings).positions_m
        self._publisher = topics.advertise(node, topics.BEAM_WEIGHTS)

    def send(self, slot_start_s: float, beams: Beams) -> None:
        """Publish a cloud with a row for each beam."""
        points = to_messages.weight_points(beams, self._elements_m)
        self._publisher.publish(to_messages.cloud(slot_start_s, self._settings.body_frame, points))

    def silence(self) -> None:
        """Publish a cloud without rows, and wait until it has arrived."""
        self.send(to_messages.now_s(self._node) + self._settings.weights_lead_s, Beams.none(len(self._elements_m)))
        self._publisher.wait_for_all_acked(Duration(seconds=_ACKNOWLEDGED_WITHIN_S))

    def close(self) -> None:
        """Withdraw the publisher."""
        self._node.destroy_publisher(self._publisher)
