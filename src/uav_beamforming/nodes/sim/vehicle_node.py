"""`vehicle_node`: the simulated multirotor, wind and users, behind the topics that MAVROS would give."""

import math
from dataclasses import replace

import numpy as np
from rclpy.node import Node

from uav_beamforming.array_types import Floats
from uav_beamforming.ros import to_messages, topics
from uav_beamforming.ros.parameters import declare_parameters, refuse_changes
from uav_beamforming.ros.topics import Inbox
from uav_beamforming.signals import Observation, Odometry, Wind
from uav_beamforming.sim import World

# Twice the fastest sensor's rate, so that no sample is skipped.
_TICK_S = 0.01
_SLOW_TRUTH_TICKS = 10
# As PX4 does, hold position when the setpoints stop.
_SETPOINT_TIMEOUT_S = 1.0
# More time than this between ticks is a jump of the clock, and is not flown.
_LONGEST_STEP_S = 2.0


class VehicleNode(Node):
    """Steps the world in real time. The world's clock starts at zero, and `_offset_s` turns it into ROS time."""

    done = False

    def __init__(self) -> None:
        super().__init__("vehicle_node", automatically_declare_parameters_from_overrides=True)
        self._settings = settings = declare_parameters(self, {}).settings
        refuse_changes(self)
        self._world = World(settings)
        self._offset_s = to_messages.now_s(self)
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
        self._publish = {topic: topics.advertise(self, topic).publish for topic in sent}
        topics.steady_timer(self, _TICK_S, self._tick)

    def close(self, cause: str) -> None:
        """There is nothing to wind up."""

    def _tick(self) -> None:
        world = self._world
        step_s = to_messages.now_s(self) - self._offset_s - world.time_s
        if not -1e-6 <= step_s <= _LONGEST_STEP_S:
            self._offset_s += step_s
        elif step_s > 1e-6:
            world.step(self._setpoint_m_s if world.time_s - self._commanded_s < self._timeout_s else None, step_s)
            self._publish_sensors(world.observe())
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
            self._publish[topics.ODOM](to_messages.odometry(odometry, seen.imu.body_rate_rad_s, node))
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
