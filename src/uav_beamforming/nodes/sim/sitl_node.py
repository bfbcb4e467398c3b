"""`sitl_node`: the direct link to an autopilot's own simulator, with its truth and with simulated users."""

import math
from typing import Any

import numpy as np

from uav_beamforming.autopilot.advice import projection_for
from uav_beamforming.autopilot.mavlink.truth import TRUTH_HZ, read_truth
from uav_beamforming.errors import InputError
from uav_beamforming.nodes.link import mavlink_node
from uav_beamforming.nodes.sim.sitl_pilot import SitlPilot
from uav_beamforming.ros import to_messages, topics
from uav_beamforming.ros.parameters import OwnParameters
from uav_beamforming.sim.sensors import USERS_HZ
from uav_beamforming.sim.users import Users

_PARAMETERS: OwnParameters = {
    **mavlink_node.PARAMETERS,
    "take_off": (False, "Arm the simulator, climb to flight.altitude_m and hand over, in place of a pilot."),
}
_HEARD_WITHIN_S, _TRUTH_WITHIN_S = 30.0, 20.0
# A truth that was read together with an attitude left the simulator with it.
_TOGETHER_S = 0.002


class SitlNode(mavlink_node.MavlinkNode):
    """Only a simulator sends its truth. Until then nothing is commanded, so made-up users never steer an aircraft.

    The flight is scored from the first hand-over, when the users' clock starts too.
    """

    def __init__(self) -> None:
        super().__init__("sitl_node", _PARAMETERS)
        settings = self.settings
        self._users = Users(settings, np.random.default_rng(settings.world.seed))
        sent = (topics.USERS, topics.TRUE_ODOM, topics.TRUE_USERS)
        self._send = {topic: topics.advertise(self, topic).publish for topic in sent}
        self.session.extra_streams_hz, self.session.on_message = TRUTH_HZ, self._hear
        height_m = settings.flight.altitude_m - settings.node.takeoff_height_m
        self._pilot = SitlPilot(self.session, height_m) if self.get_parameter("take_off").value else None
        self._heard_s, self._met_s = self.session.clock(), math.inf
        self._handed_over_s, self._users_s, self._truth_s = math.inf, -math.inf, -math.inf

    def may_command(self) -> bool:
        """Whether the vehicle has shown itself to be simulated."""
        vehicle = self.session.vehicle
        return vehicle is not None and any(name in vehicle.heard_s for name in TRUTH_HZ.get(vehicle.firmware, ()))

    def exchange(self) -> None:
        """Pass on what has come, and play the users."""
        super().exchange()
        now_s = self.session.clock()
        self._check_patience(now_s)
        if self.status.following and self.may_command():
            self._handed_over_s, self._pilot = min(self._handed_over_s, now_s), None
        if now_s - self._users_s >= 1 / USERS_HZ:
            self._users_s = now_s
            self._publish_users(max(now_s - self._handed_over_s, 0.0), self.ros_time_s(now_s))

    def _check_patience(self, now_s: float) -> None:
        if self.session.vehicle:
            self._heard_s = now_s
        elif now_s - self._heard_s > _HEARD_WITHIN_S:
            raise InputError(f"{self.status.reason}; is its simulator running?")
        self._met_s = min(self._met_s, now_s) if self.session.vehicle and not self.may_command() else math.inf
        if now_s - self._met_s > _TRUTH_WITHIN_S:
            raise InputError(
                f"{self.session.transport.url}: this autopilot sends no simulated truth, so it may be an aircraft, and "
                "nothing was commanded. Use ArduCopter's SITL or PX4's SIH, or `fly` for an aircraft"
            )

    def _hear(self, message: Any, now_s: float) -> None:
        vehicle = self.session.vehicle
        if not vehicle or not vehicle.imu or message.get_type() not in TRUTH_HZ.get(vehicle.firmware, ()):
            return
        # Neither simulator stamps its truth.
        is_together = now_s - vehicle.heard_s["ATTITUDE_QUATERNION"] < _TOGETHER_S
        stamp_s = vehicle.imu.stamp_s if is_together else now_s
        truth = read_truth(message, vehicle, projection_for(vehicle.firmware, self.settings), self.ros_time_s(stamp_s))
        if truth is None or stamp_s <= self._truth_s:
            return
        self._truth_s = stamp_s
        if self._pilot:
            self._pilot.tend(vehicle, truth[0].position_m[2])
        if now_s >= self._handed_over_s:
            self._send[topics.TRUE_ODOM](to_messages.odometry(*truth, self.frames))

    def _publish_users(self, elapsed_s: float, stamp_s: float) -> None:
        node = self.settings.node
        for report in self._users.reports(elapsed_s, stamp_s):
            self._send[topics.USERS](to_messages.user_report(report, node))
        places_m = self._users.true_positions_m(elapsed_s)
        present = np.flatnonzero(np.isfinite(places_m[:, 0]))
        points = to_messages.user_points(present, to_messages.to_odometry_frame(places_m[present], node))
        self._send[topics.TRUE_USERS](to_messages.cloud(stamp_s, node.map_frame, points))


create = SitlNode
