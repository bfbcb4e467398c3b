"""The controller's publishers."""

import contextlib
import json
import math
import time
from collections.abc import Mapping

import numpy as np
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher
from std_msgs.msg import String
from visualization_msgs.msg import MarkerArray

from uav_beamforming.radio.link import RadioLink
from uav_beamforming.radio.ros_topic import RosTopicLink
from uav_beamforming.radio.zeromq import ZeroMqLink
from uav_beamforming.recording import clouds
from uav_beamforming.recording.clouds import Points
from uav_beamforming.results.scene import dump_scene
from uav_beamforming.ros import to_messages, topics
from uav_beamforming.ros.markers import Markers
from uav_beamforming.ros.transform import TransformPublisher
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Decision, Observation, UserReport
from uav_beamforming.zones import Airspace

_MARKERS_PERIOD_S, _ZONE_MARKERS_PERIOD_S = 0.5, 5.0
_ACKNOWLEDGED_WITHIN_S = 1.0


class Publishers:
    """`command` is what the vehicle and the radio act on. All else is for onlookers, and is sent after it."""

    def __init__(self, node: Node, settings: Settings) -> None:
        self._node, self._frame = node, settings.node.map_frame
        # First, because it is the one that can be refused.
        zeromq = [ZeroMqLink(settings, lambda: to_messages.now_s(node))] if settings.radio_link.zeromq else []
        self._radios: list[RadioLink] = [*zeromq, RosTopicLink(node, settings)]
        self.publishers: list[Publisher] = []
        self._velocity = self._advertise(topics.CMD_VEL)
        self._telemetry, self._users = self._advertise(topics.TELEMETRY), self._advertise(topics.ACCEPTED_USERS)
        self._marker_array, self._scene = self._advertise(topics.MARKERS), self._advertise(topics.SCENE)
        self._user_names = self._advertise(topics.USER_NAMES)
        self._names: dict[int, str] | None = None
        self._transform: TransformPublisher | None = None
        if settings.node.publish_transform:
            with contextlib.suppress(ImportError):  # Without tf2_msgs there is no RViz to want it.
                self._transform = TransformPublisher(node, settings.node)
        self._markers = Markers(settings)
        self._markers_due_s = self._zone_markers_due_s = 0.0
        self._settings, self._airspace = settings, Airspace()
        self._zone_markers: MarkerArray | None = None
        self.has_commanded = False

    def command(self, now_s: float, decision: Decision) -> None:
        """Send the slot's weights, and its setpoint if it has one."""
        for radio in self._radios:
            radio.send(decision.slot_start_s, decision.beams)
        if decision.setpoint_m_s is not None:
            self._velocity.publish(to_messages.velocity_command(now_s, decision.setpoint_m_s, self._frame))
            self.has_commanded = True

    def sign_off(self, zero: bool = True) -> None:
        """Send empty weights and, with `zero`, tell a vehicle that was commanded to stop; wait until both arrive."""
        if zero and self.has_commanded:
            self._velocity.publish(
                to_messages.velocity_command(to_messages.now_s(self._node), np.zeros(3), self._frame)
            )
        for radio in self._radios:
            radio.silence()
        self._velocity.wait_for_all_acked(Duration(seconds=_ACKNOWLEDGED_WITHIN_S))

    def telemetry_point(self, observation: Observation, decision: Decision, step_s: float) -> Points:
        """What the slot assumed and commanded, and how long it took. Call it as soon as the command has left."""
        sent_s = to_messages.now_s(self._node)
        values = {
            "clearance_m": decision.clearance_m,
            "state": clouds.state_code(decision.state),
            "step_ms": 1e3 * step_s,
            "lead_left_ms": 1e3 * (decision.slot_start_s - sent_s),
        }
        if decision.setpoint_m_s is not None:
            values.update(zip(clouds.SETPOINT, decision.setpoint_m_s.tolist(), strict=True))
        if pose := decision.assumed:
            position_m = to_messages.to_odometry_frame(pose.position_m, self._settings.node)
            values.update(zip("xyz", position_m.tolist(), strict=True))
            values.update(zip(clouds.ASSUMED_ATTITUDE, pose.attitude_xyzw.tolist(), strict=True))
            values["attitude_bound_deg"] = math.degrees(pose.attitude_error_rad)
            sensed_s = max(sample.stamp_s for sample in (observation.imu, observation.odometry) if sample)
            values["latency_ms"] = 1e3 * (sent_s - sensed_s)
        row = tuple(values.get(name, math.nan) for name in clouds.TELEMETRY.names or ())
        return np.array([row], dtype=clouds.TELEMETRY)

    def telemetry(self, decision: Decision, point: Points) -> None:
        """Send a slot's telemetry, stamped like its weights."""
        self._telemetry.publish(to_messages.cloud(decision.slot_start_s, self._frame, point))

    def accepted_users(self, reports: tuple[UserReport, ...]) -> None:
        """Send the reports that the controller has just been given."""
        if reports:
            places_m = to_messages.to_odometry_frame(
                np.array([report.position_m for report in reports]), self._settings.node
            )
            points = to_messages.user_points(np.array([report.user for report in reports]), places_m)
            self._users.publish(to_messages.cloud(to_messages.now_s(self._node), self._frame, points))

    def user_names(self, names: Mapping[int, str]) -> None:
        """Send each known user's number by its name, latched, whenever someone has come or gone."""
        if names != self._names:
            self._names = dict(names)
            self._user_names.publish(String(data=json.dumps({name: number for number, name in names.items()})))

    def scene(self, settings: Settings, airspace: Airspace) -> None:
        """Send the settings and zones in force, latched, so that a recording can be read without their files."""
        self._settings, self._airspace = settings, airspace
        self._zone_markers, self._zone_markers_due_s = None, 0.0
        self._scene.publish(String(data=dump_scene(settings, airspace)))

    def markers(self, decision: Decision, users: dict[int, UserReport]) -> None:
        """Follow a slot, and draw now and then if anyone is looking."""
        self._markers.follow(decision)
        if self._transform:
            self._transform.follow(decision.slot_start_s, decision.assumed)
        now_s = time.monotonic()
        if now_s < self._markers_due_s or not self._marker_array.get_subscription_count():
            return
        if now_s >= self._zone_markers_due_s:
            self._zone_markers = self._zone_markers or self._markers.zones(self._settings, self._airspace)
            self._marker_array.publish(self._zone_markers)
            self._zone_markers_due_s = now_s + _ZONE_MARKERS_PERIOD_S
        else:
            self._marker_array.publish(self._markers.flight(self._settings, users, self._names or {}))
            self._markers_due_s = now_s + _MARKERS_PERIOD_S

    def close(self) -> None:
        """Give up the topics."""
        for radio in self._radios:
            radio.close()
        for publisher in self.publishers:
            self._node.destroy_publisher(publisher)
        if self._transform:
            self._transform.close()

    def _advertise(self, topic: topics.Topic) -> Publisher:
        self.publishers.append(topics.advertise(self._node, topic))
        return self.publishers[-1]
