"""`vehicle_node`: the simulated multirotor, wind and users, behind the topics that MAVROS would give."""

import math
import time
from dataclasses import replace

import numpy as np
from rclpy.node import Node
from rclpy.publisher import Publisher
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool

from uav_beamforming.array_types import Floats
from uav_beamforming.ros import to_messages, topics
from uav_beamforming.ros.parameters import declare_parameters, refuse_changes
from uav_beamforming.ros.topics import Inbox
from uav_beamforming.signals import Mode, Observation, Odometry, Wind
from uav_beamforming.sim import World

# Twice the fastest sensor's rate, so that no sample is skipped.
_TICK_S = 0.01
_SLOW_TRUTH_TICKS = 10
# As PX4 does, hold position when the setpoints stop.
_SETPOINT_TIMEOUT_S = 1.0
# More time than this between ticks is a jump of the clock, and is not flown.
_LONGEST_STEP_S = 2.0
_CLOCK = topics.Topic("/clock", Clock, reliable=True)
# Time enough to discover another publisher of the clock.
_CLOCK_WAIT_S = 2.0


class _OwnClock:
    """Under `use_sim_time` with nobody to publish the clock, the simulation would stand still. This then runs it."""

    def __init__(self, node: Node) -> None:
        self._node, self._began_s = node, time.monotonic()
        self._undecided = bool(node.get_parameter("use_sim_time").value)
        self._publisher: Publisher | None = None

    def now_s(self) -> float:
        """The time to fly to: the steady time since the start if this runs the clock, and otherwise ROS time."""
        elapsed_s, ros_s = time.monotonic() - self._began_s, to_messages.now_s(self._node)
        if self._undecided and elapsed_s > _CLOCK_WAIT_S:
            self._undecided = False
            if not ros_s and not self._node.count_publishers(self._node.resolve_topic_name(_CLOCK.name)):
                self._publisher = topics.advertise(self._node, _CLOCK)
        if self._publisher is not None and self._node.count_publishers(self._publisher.topic_name) > 1:
            # The other one was discovered late. Two clocks would make every node's time jump to and fro.
            self._node.destroy_publisher(self._publisher)
            self._publisher = None
        return elapsed_s if self._publisher else ros_s

    def publish(self, time_s: float) -> None:
        """Tell the other nodes, if this runs the clock."""
        if self._publisher:
            self._publisher.publish(Clock(clock=to_messages.header(time_s, "").stamp))


class VehicleNode(Node):
    """Steps the world in real time. The world's clock starts at zero, and `_offset_s` turns it into ROS time."""

    done = False

    def __init__(self) -> None:
        super().__init__("vehicle_node", automatically_declare_parameters_from_overrides=True)
        self._settings = settings = declare_parameters(self, {}).settings
        refuse_changes(self)
        self._world = World(settings)
        self._own_clock = _OwnClock(self)
        self._offset_s = self._own_clock.now_s()
        self._timeout_s = max(_SETPOINT_TIMEOUT_S, 3 * settings.flight.slot_s)
        self._setpoint_m_s: Floats | None = None
        self._commanded_s = -math.inf
        self._told = Observation(0.0)
        self._ticks = 0
        self._commands = Inbox(self, topics.CMD_VEL.listening(10))
        sent = (
            topics.ODOM,
            topics.IMU,
            topics.WIND,
            topics.USERS,
            topics.TRUE_ODOM,
            topics.TRUE_WIND,
            topics.TRUE_USERS,
        )
        piloted = (topics.PILOTED,) if settings.world.handover_s else ()
        self._publish = {topic: topics.advertise(self, topic).publish for topic in (*sent, *piloted)}
        topics.steady_timer(self, _TICK_S, self._tick)

    def close(self, cause: str) -> None:
        """There is nothing to wind up."""

    def _tick(self) -> None:
        world = self._world
        step_s = self._own_clock.now_s() - self._offset_s - world.time_s
        if not -1e-6 <= step_s <= _LONGEST_STEP_S:
            self._offset_s += step_s
        elif step_s > 1e-6:
            world.step(self._setpoint_m_s if world.time_s - self._commanded_s < self._timeout_s else None, step_s)
            runs, seen = world.controller_runs(), world.observe()
            if runs:
                self._own_clock.publish(seen.now_s + self._offset_s)
            self._publish_sensors(seen)
            self._publish_truth()
        self._take_command()

    def _take_command(self) -> None:
        for message in self._commands.take():
            linear = message.twist.linear
            if not math.hypot(linear.x, linear.y, linear.z) < 1e3:
                self.get_logger().warning("dropped a setpoint that is no velocity", throttle_duration_sec=5.0)
                continue
            self._setpoint_m_s, self._commanded_s = np.array([linear.x, linear.y, linear.z]), self._world.time_s

    def _publish_sensors(self, seen: Observation) -> None:
        node, offset_s = self._settings.node, self._offset_s
        if seen.imu and seen.imu is not self._told.imu:
            self._publish[topics.IMU](to_messages.imu(replace(seen.imu, stamp_s=seen.imu.stamp_s + offset_s), node))
        if seen.imu and seen.odometry and seen.odometry is not self._told.odometry:
            odometry = replace(seen.odometry, stamp_s=seen.odometry.stamp_s + offset_s)
            message = to_messages.odometry(odometry, seen.imu.body_rate_rad_s, node)
            if seen.position_covariance_m2 is not None:
                message.pose.covariance = np.pad(seen.position_covariance_m2, (0, 3)).ravel()
            self._publish[topics.ODOM](message)
            if topics.PILOTED in self._publish:
                self._publish[topics.PILOTED](Bool(data=seen.mode is Mode.PILOTED))
        if seen.wind and seen.wind is not self._told.wind:
            self._publish[topics.WIND](to_messages.wind(Wind(seen.wind.stamp_s + offset_s, seen.wind.velocity_m_s)))
        for report in seen.users:
            self._publish[topics.USERS](
                to_messages.user_report(replace(report, stamp_s=report.stamp_s + offset_s), node)
            )
        self._told = seen

    def _publish_truth(self) -> None:
        truth, node = self._world.truth(), self._settings.node
        stamp_s = truth.time_s + self._offset_s
        motion = Odometry(stamp_s, truth.position_m, truth.velocity_m_s, truth.attitude_xyzw)
        self._publish[topics.TRUE_ODOM](to_messages.odometry(motion, truth.body_rate_rad_s, node))
        if self._ticks % _SLOW_TRUTH_TICKS == 0:
            present = np.flatnonzero(np.isfinite(truth.users_m[:, 0]))
            users = to_messages.user_points(present, to_messages.to_odometry_frame(truth.users_m[present], node))
            self._publish[topics.TRUE_USERS](to_messages.cloud(stamp_s, node.map_frame, users))
            self._publish[topics.TRUE_WIND](to_messages.wind(Wind(stamp_s, truth.wind_m_s)))
        self._ticks += 1


create = VehicleNode
