"""The controller's subscriptions, gathered into one `Observation` for each slot."""

from functools import partial

from rclpy.node import Node

from uav_beamforming.projection import Projection, to_map
from uav_beamforming.ros import from_messages, to_messages, topics
from uav_beamforming.ros.drops import Dropped, Drops
from uav_beamforming.ros.from_messages import Sensor
from uav_beamforming.ros.topics import Inbox
from uav_beamforming.ros.user_messages import Users, read_feedback
from uav_beamforming.settings.node import NodeSettings
from uav_beamforming.settings.radio import MAX_USERS
from uav_beamforming.signals import ODOMETRY_LOST_S, WIND_LOST_S, LinkReport, Mode, Observation, UserReport

# Messages read from each of the users' topics in one slot. The rest wait, so that a flood cannot make a slot late.
_MESSAGES_PER_SLOT = 32


class Subscriptions:
    """Sensors are read just before the step. Users' reports are read after it, off the path from sensor to weights."""

    def __init__(self, node: Node, settings: NodeSettings) -> None:
        self._node, self._settings = node, settings
        self._drops = drops = Drops()
        self._odometry = Sensor("odom", partial(from_messages.read_odometry, settings=settings), ODOMETRY_LOST_S, drops)
        self._imu = Sensor("imu", partial(from_messages.read_imu, settings=settings), ODOMETRY_LOST_S, drops)
        self._wind = Sensor("wind", partial(from_messages.read_wind, settings=settings), WIND_LOST_S, drops)
        self.users = Users(settings, drops)
        self._reports: tuple[UserReport, ...] = ()
        self._feedback: tuple[LinkReport, ...] = ()
        self._signed_off: tuple[int, ...] = ()
        self._sensor_inboxes = [Inbox(node, topic) for topic in (topics.ODOM, topics.IMU, topics.WIND)]
        self._user_inboxes = [Inbox(node, topic) for topic in (topics.USERS, topics.USER_FIXES, topics.SIGN_OFF)]
        self._feedback_inbox = Inbox(node, topics.FEEDBACK)
        self.inboxes = [*self._sensor_inboxes, *self._user_inboxes, self._feedback_inbox]

    def discard_waiting(self) -> None:
        """Empty the fast sensors' queues, whose messages grew old through no fault of their senders."""
        for inbox in self._sensor_inboxes[:2]:
            inbox.take()

    def observe(self, mode: Mode, last_step_s: float) -> Observation:
        """The newest valid sample of each sensor, and the reports read since the last call."""
        odometry, imu, wind = (inbox.take() for inbox in self._sensor_inboxes)
        now_s = to_messages.now_s(self._node)
        self._odometry.receive(odometry, now_s)
        self._imu.receive(imu, now_s)
        self._wind.receive(wind, now_s)
        stated = self._odometry.message
        position_m2, attitude_rad2 = from_messages.read_covariances(stated) if stated else (None, None)
        observation = Observation(
            now_s,
            self._odometry.latest,
            self._imu.latest,
            self._wind.latest,
            users=self._reports,
            mode=mode,
            lead_s=self._settings.weights_lead_s,
            last_step_s=last_step_s,
            feedback=self._feedback,
            position_covariance_m2=position_m2,
            attitude_covariance_rad2=attitude_rad2,
            signed_off=self._signed_off,
        )
        self._reports, self._feedback, self._signed_off = (), (), ()
        return observation

    def read_users(
        self, origin_deg: tuple[float, float] | None, projection: Projection = "tangent_plane"
    ) -> tuple[UserReport, ...]:
        """Read all that the users have sent for the next slot, and give the reports of where they are."""
        positions, fixes, leaving = (inbox.take(_MESSAGES_PER_SLOT) for inbox in self._user_inboxes)
        now_s = to_messages.now_s(self._node)
        project = (lambda *place_deg: to_map(place_deg, origin_deg, projection)) if origin_deg else None
        reports = self.users.receive(positions, fixes, now_s, project)
        self._signed_off = self.users.sign_off(leaving, now_s)
        self._reports = tuple(report for report in reports if report.user not in self._signed_off)
        self._feedback = self._read_feedback()
        return self._reports

    def drops(self) -> Drops:
        """The messages dropped so far, by topic and cause."""
        return self._drops

    def close(self) -> None:
        """Unsubscribe."""
        for inbox in self.inboxes:
            inbox.close()

    def _read_feedback(self) -> tuple[LinkReport, ...]:
        """Each user of a large group may send a message of its own in every slot."""
        reports: list[LinkReport] = []
        for _ in range(2 * _MESSAGES_PER_SLOT):
            if len(reports) >= MAX_USERS or not (messages := self._feedback_inbox.take(1)):
                break
            try:
                reports += read_feedback(messages[0])
            except Dropped as dropped:
                self._drops.add("feedback", dropped)
        return tuple(reports)
