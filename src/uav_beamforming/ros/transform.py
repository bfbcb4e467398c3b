"""The vehicle's pose on `/tf`, which RViz needs to place the array and its weights."""

import time
from collections import deque
from collections.abc import Iterable
from typing import Any

from geometry_msgs.msg import Quaternion, Transform, TransformStamped, Vector3
from rclpy.node import Node

from uav_beamforming.ros import to_messages, topics
from uav_beamforming.ros.topics import Inbox, Topic
from uav_beamforming.settings.node import NodeSettings
from uav_beamforming.signals import Pose

_PERIOD_S = 0.1
# Long enough for discovery, and for a publisher that sends once a second.
_LISTEN_FIRST_S = 4.0
_QUEUE_DEPTH = 20


class BodyTransform:
    """A frame can have one parent only, so this listens first, and gives way for good to any other publisher."""

    def __init__(self, settings: NodeSettings, now_s: float) -> None:
        self.has_given_way = False
        self._settings, self._due_s = settings, now_s + _LISTEN_FIRST_S
        self._sent: deque[TransformStamped] = deque(maxlen=10 * _QUEUE_DEPTH)

    def hear(self, transforms: Iterable[TransformStamped]) -> None:
        """Look through what `/tf` has carried, our own transforms included."""
        body = self._settings.body_frame.lstrip("/")
        if any(one.child_frame_id.lstrip("/") == body and one not in reversed(self._sent) for one in transforms):
            self.has_given_way = True

    def offer(self, now_s: float, stamp_s: float, pose: Pose) -> TransformStamped | None:
        """The transform to send, if any."""
        if self.has_given_way or now_s < self._due_s:
            return None
        east, north, up = to_messages.to_odometry_frame(pose.position_m, self._settings).tolist()
        x, y, z, w = pose.attitude_xyzw.tolist()
        message = TransformStamped(
            header=to_messages.header(stamp_s, self._settings.map_frame),
            child_frame_id=self._settings.body_frame,
            transform=Transform(translation=Vector3(x=east, y=north, z=up), rotation=Quaternion(x=x, y=y, z=z, w=w)),
        )
        self._sent.append(message)
        return message


class TransformPublisher:
    """Raises `ImportError` without `tf2_msgs`, which every ROS installation has but the wheels lack."""

    def __init__(self, node: Node, settings: NodeSettings) -> None:
        from tf2_msgs.msg import TFMessage

        self._node, self._body = node, BodyTransform(settings, time.monotonic())
        self._topic = Topic("/tf", TFMessage, _QUEUE_DEPTH, reliable=True)
        static = Topic("/tf_static", TFMessage, _QUEUE_DEPTH, reliable=True, latched=True)
        self._inboxes = [Inbox(node, self._topic.listening(_QUEUE_DEPTH)), Inbox(node, static)]
        self._publisher: Any = topics.advertise(node, self._topic)
        self._look_s = 0.0

    def follow(self, stamp_s: float, pose: Pose | None) -> None:
        """Call it every slot."""
        now_s = time.monotonic()
        if self._publisher is None or now_s < self._look_s:
            return
        self._look_s = now_s + _PERIOD_S
        self._body.hear(one for inbox in self._inboxes for message in inbox.take() for one in message.transforms)
        if self._body.has_given_way:
            self._node.get_logger().info("Something else publishes the body frame on /tf, so this node does not.")
            self.close()
        elif pose and (transform := self._body.offer(now_s, stamp_s, pose)):
            self._publisher.publish(self._topic.message_type(transforms=[transform]))

    def close(self) -> None:
        """Give up the topics."""
        if self._publisher is not None:
            for inbox in self._inboxes:
                inbox.close()
            self._node.destroy_publisher(self._publisher)
            self._publisher = None
