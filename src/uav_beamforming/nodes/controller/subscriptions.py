"""The controller's subscriptions, gathered into one `Observation` for each slot."""

from collections import Counter

from rclpy.node import Node

from uav_beamforming.flight.safety.sensor_checks import WIND_LOST_S
from uav_beamforming.ros import from_messages, to_messages, topics
from uav_beamforming.ros.topics import Inbox
from uav_beamforming.settings.node import NodeSettings
from uav_beamforming.signals import ODOMETRY_LOST_S, Mode, Observation, UserReport
from uav_beamforming.zones.geodesy import to_map

# Reports read from each topic in one slot. The rest wait, so that a flood cannot make a slot late.
_USER_REPORTS_PER_SLOT = 32


class Subscriptions:
    """Sensors are read just before the step. Users' reports are read after it, off the path from sensor to weights."""

    def __init__(self, node: Node, settings: NodeSettings) -> None:
        self._node, self._settings = node, settings
        self._odometry = from_messages.Sensor(from_messages.read_odometry, settings, oldest_s=ODOMETRY_LOST_S)
        self._imu = from_messages.Sensor(from_messages.read_imu, settings, oldest_s=ODOMETRY_LOST_S)
        self._wind = from_messages.Sensor(from_messages.read_wind, settings, oldest_s=WIND_LOST_S)
        self.users = from_messages.Users(settings)
        self._reports: tuple[UserReport, ...] = ()
        self.inboxes = [
            Inbox(node, topic) for topic in (topics.ODOM, topics.IMU, topics.WIND, topics.USERS, topics.USER_FIXES)
        ]

    def discard_waiting(self) -> None:
        """Empty the fast sensors' queues, whose messages grew old through no fault of their senders."""
        for inbox in self.inboxes[:2]:
            inbox.take()

    def observe(self, mode: Mode, last_step_s: float) -> Observation:
        """The newest valid sample of each sensor, and the reports read since the last call."""
        odometry, imu, wind = (inbox.take() for inbox in self.inboxes[:3])
        now_s = to_messages.now_s(self._node)
        self._odometry.receive(odometry, now_s)
        self._imu.receive(imu, now_s)
        self._wind.receive(wind, now_s)
        reports, self._reports = self._reports, ()
        latest = self._odometry.latest, self._imu.latest, self._wind.latest
        return Observation(now_s, *latest, reports, mode, self._settings.weights_lead_s, last_step_s)

    def read_users(self, origin_deg: tuple[float, float] | None) -> tuple[UserReport, ...]:
        """Read the reports that the next slot will have."""
        positions, fixes = (inbox.take(_USER_REPORTS_PER_SLOT) for inbox in self.inboxes[3:])
        project = (lambda *place_deg: to_map(place_deg, origin_deg)) if origin_deg else None
        self._reports = self.users.receive(positions, fixes, to_messages.now_s(self._node), project)
        return self._reports

    def drops(self) -> Counter[str]:
        """How many messages have been dropped, by topic and cause."""
        sources = {
            "odom": self._odometry.drops,
            "imu": self._imu.drops,
            "wind": self._wind.drops,
            "users": self.users.drops,
        }
        return Counter({f"{name}: {cause}": count for name, drops in sources.items() for cause, count in drops.items()})
