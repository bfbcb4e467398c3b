"""`mavlink_node`: the autopilot's sensors, status and setpoints, over MAVLink without MAVROS."""

import math
import time
from dataclasses import replace

import numpy as np
from rclpy.node import Node
from std_msgs.msg import String

from uav_beamforming.autopilot.direct import STATUS
from uav_beamforming.autopilot.mavlink.relay import SetpointRelay
from uav_beamforming.autopilot.mavlink.session import Session
from uav_beamforming.autopilot.mavlink.transport import Transport
from uav_beamforming.autopilot.mavlink.vehicle import Sample
from uav_beamforming.autopilot.status import AutopilotStatus
from uav_beamforming.errors import InputError
from uav_beamforming.ros import to_messages, topics
from uav_beamforming.ros.parameters import OwnParameters, declare_parameters, refuse_changes
from uav_beamforming.ros.topics import Inbox
from uav_beamforming.signals import Imu, Odometry

PARAMETERS: OwnParameters = {
    "fcu_url": ("", "The autopilot's address, such as serial:///dev/ttyAMA0:921600 or udp://127.0.0.1:14540."),
    "system_id": (1, "The autopilot's MAVLink system ID. Every other system on the link is ignored."),
}
# The longest that a setpoint waits here. A sample does not wait at all.
_WAIT_S = 0.005
# The executor gets a turn this often, for signals and parameter services. Its wake-ups cost more than the link's.
_TURN_S = 0.1
_STATUS_S = 0.1


class MavlinkNode(Node):
    """It never arms, changes the mode or writes a parameter."""

    done = False

    def __init__(self, name: str = "mavlink_node", parameters: OwnParameters = PARAMETERS) -> None:
        super().__init__(name, automatically_declare_parameters_from_overrides=True)
        self.settings = declare_parameters(self, parameters).settings
        refuse_changes(self)
        url, system_id = (self.get_parameter(key).value for key in PARAMETERS)
        self.session = Session(Transport(url), system_id, time.monotonic)
        if self.get_parameter("use_sim_time").value:
            raise InputError("use_sim_time: the link synchronises the autopilot with this computer's own clock")
        # Samples stay in the autopilot's frame: the controller adds the height of the take-off point.
        self.frames = self.settings.node.model_copy(update={"takeoff_height_m": 0.0})
        self._relay = SetpointRelay(self.session, self.settings.flight.slot_s)
        self._commands = Inbox(self, topics.CMD_VEL.listening(1))
        self._publish = {
            topic: topics.advertise(self, topic).publish for topic in (topics.ODOM, topics.IMU, topics.WIND, STATUS)
        }
        self.status, self._status_s = AutopilotStatus(), -math.inf
        topics.steady_timer(self, _WAIT_S, self._turn)

    def close(self, cause: str) -> None:
        """Stop the vehicle if it was ours."""
        self._relay.stop()
        self.session.transport.close()

    def ros_time_s(self, stamp_s: float) -> float:
        """A time of the session's steady clock on the ROS clock, which may be stepped."""
        return to_messages.now_s(self) - (self.session.clock() - stamp_s)

    def exchange(self) -> None:
        """Pass on what has come from either side."""
        samples = self.session.poll(_WAIT_S)
        for message in self._commands.take() if self.may_command() else ():
            linear = message.twist.linear
            self._relay.offer((linear.x, linear.y, linear.z))
        self._relay.send()
        # News of a reset goes ahead of the sample that shows it.
        self._publish_status()
        for sample in samples:
            self._publish_sample(replace(sample, stamp_s=self.ros_time_s(sample.stamp_s)))

    def may_command(self) -> bool:
        """Whether the controller's setpoints are meant for this vehicle."""
        return True

    def _turn(self) -> None:
        end_s = time.monotonic() + _TURN_S
        while time.monotonic() < end_s:
            self.exchange()

    def _publish_status(self) -> None:
        status, now_s = self.session.status(), time.monotonic()
        if replace(status, date_s=self.status.date_s) == self.status and now_s - self._status_s < _STATUS_S:
            return
        if (status.reason, status.mode) != (self.status.reason, self.status.mode):
            self.get_logger().info(_describe(status))
        self.status, self._status_s = status, now_s
        self._publish[STATUS](String(data=status.to_json()))

    def _publish_sample(self, sample: Sample) -> None:
        vehicle = self.session.vehicle
        if isinstance(sample, Imu):
            self._publish[topics.IMU](to_messages.imu(sample, self.frames))
        elif not isinstance(sample, Odometry):
            self._publish[topics.WIND](to_messages.wind(sample))
        elif vehicle and vehicle.imu:
            message = to_messages.odometry(sample, vehicle.imu.body_rate_rad_s, self.frames)
            if vehicle.pose_covariance is not None:
                message.pose.covariance = np.ravel(vehicle.pose_covariance)
            self._publish[topics.ODOM](message)


def _describe(status: AutopilotStatus) -> str:
    if not status.mode:
        return status.reason
    verdict = "following our setpoints" if status.following else f"not following, because {status.reason}"
    return f"{status.firmware.value} in {status.mode}: {verdict}"


create = MavlinkNode
