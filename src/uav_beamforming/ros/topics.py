"""Each topic's name, type and quality of service, defined once; and subscriptions that are polled."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.publisher import Publisher
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.timer import Timer
from sensor_msgs.msg import Imu, NavSatFix, PointCloud2
from std_msgs.msg import Bool, String
from visualization_msgs.msg import MarkerArray

_LOOK_FOR_LATCHED_S = 0.5


@dataclass(frozen=True)
class Topic:
    """Subscriptions to a topic that is not `reliable` are best-effort, and so match every publisher."""

    name: str
    message_type: Any
    depth: int = 10
    reliable: bool = False
    latched: bool = False
    maybe_latched: bool = False
    """Publishers come in both kinds, and no single subscription hears all that each has sent."""

    @property
    def qos(self) -> QoSProfile:
        """The profile of both ends."""
        return QoSProfile(
            depth=self.depth,
            reliability=ReliabilityPolicy.RELIABLE if self.reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if self.latched else DurabilityPolicy.VOLATILE,
        )

    def listening(self, depth: int) -> "Topic":
        """The topic for an onlooker: a queue of this depth that never holds the publisher up."""
        return self if self.latched else replace(self, depth=max(depth, self.depth), reliable=False)


# Into the controller. Users' reports come in bursts.
ODOM = Topic("odom", Odometry)
IMU = Topic("imu", Imu)
WIND = Topic("wind", TwistWithCovarianceStamped)
USERS = Topic("users", Odometry, depth=1024)
USER_FIXES = Topic("users/fix", NavSatFix, depth=1024)
SIGN_OFF = Topic("users/sign_off", String, depth=256)
FEEDBACK = Topic("feedback", PointCloud2, depth=1024)
PILOTED = Topic("piloted", Bool)
ORIGIN = Topic("origin", NavSatFix, maybe_latched=True)

# Out of the controller.
CMD_VEL = Topic("cmd_vel", TwistStamped, reliable=True)
BEAM_WEIGHTS = Topic("beam_weights", PointCloud2, reliable=True)
TELEMETRY = Topic("telemetry", PointCloud2, reliable=True)
ACCEPTED_USERS = Topic("accepted_users", PointCloud2, reliable=True)
USER_NAMES = Topic("user_names", String, depth=1, reliable=True, latched=True)
SCENE = Topic("scene", String, depth=1, reliable=True, latched=True)
MARKERS = Topic("markers", MarkerArray, reliable=True)
DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, reliable=True)

# Only in simulation. The controller never subscribes to these.
TRUE_ODOM = Topic("true_odom", Odometry)
TRUE_WIND = Topic("true_wind", TwistWithCovarianceStamped)
TRUE_USERS = Topic("true_users", PointCloud2)
SINR = Topic("sinr", PointCloud2, reliable=True)


class _NeverScheduled(MutuallyExclusiveCallbackGroup):
    """Keeps its members out of the executor's wait set, which rclpy rebuilds several times for every callback."""

    def can_execute(self, entity: object) -> bool:
        return False


def advertise(node: Node, topic: Topic) -> Publisher:
    """A publisher on the topic."""
    return node.create_publisher(topic.message_type, topic.name, topic.qos, callback_group=_NeverScheduled())


def steady_timer(node: Node, period_s: float, callback: Callable[[], None]) -> Timer:
    """A timer that keeps its rate when the ROS clock jumps or stands still."""
    return node.create_timer(period_s, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))


class Inbox:
    """A subscription that its owner empties when it is ready to.

    A slot then costs one wake-up however many messages came, and a flood waits in the middleware's queue.
    """

    def __init__(self, node: Node, topic: Topic, raw: bool = False) -> None:
        self.topic, self._node = topic, node
        self._latched: Inbox | None = None
        self._look_s = 0.0
        self.subscription = node.create_subscription(
            topic.message_type, topic.name, lambda _: None, topic.qos, callback_group=_NeverScheduled(), raw=raw
        )

    def take_with_info(self, limit: int | None = None) -> list[tuple[Any, Any]]:
        """The waiting messages, oldest first, each with the middleware's time stamps."""
        subscription = self.subscription
        taken = self._take_latched() if self.topic.maybe_latched else []
        with subscription.handle:
            for _ in range(limit or self.topic.depth):
                received = subscription.handle.take_message(subscription.msg_type, subscription.raw)
                if received is None:
                    break
                taken.append(received)
        return taken

    def take(self, limit: int | None = None) -> list[Any]:
        """The waiting messages, oldest first."""
        return [message for message, _ in self.take_with_info(limit)]

    def close(self) -> None:
        """Unsubscribe."""
        self._node.destroy_subscription(self.subscription)
        if self._latched:
            self._latched.close()

    def _take_latched(self) -> list[tuple[Any, Any]]:
        """Subscribes only once there is a latched publisher, since any other would warn of a mismatch."""
        if self._latched is None and time.monotonic() >= self._look_s:
            self._look_s = time.monotonic() + _LOOK_FOR_LATCHED_S
            for publisher in self._node.get_publishers_info_by_topic(self.subscription.topic_name):
                if publisher.qos_profile.durability == DurabilityPolicy.TRANSIENT_LOCAL:
                    reliable = publisher.qos_profile.reliability == ReliabilityPolicy.RELIABLE
                    latched = replace(self.topic, reliable=reliable, latched=True, maybe_latched=False)
                    self._latched = Inbox(self._node, latched, self.subscription.raw)
                    break
        return self._latched.take_with_info() if self._latched else []
