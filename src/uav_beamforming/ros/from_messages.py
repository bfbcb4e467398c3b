"""Turning the sensors' messages into the controller's samples. What cannot be trusted is dropped and counted."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, Generic, TypeVar

import numpy as np
from transforms3d.euler import euler2mat

from uav_beamforming.array_types import Floats
from uav_beamforming.model.attitude import from_matrix, to_matrix
from uav_beamforming.recording.clouds import stamp_s
from uav_beamforming.ros.drops import Dropped, Drops
from uav_beamforming.settings.node import NodeSettings
from uav_beamforming.signals import Imu, Odometry, Wind

# An autopilot's clock is synchronised with ours to within this.
_SENSOR_SKEW_S = 0.1
# No multirotor comes near these.
FARTHEST_M, _FASTEST_M_S, _FASTEST_RAD_S = 1e6, 200.0, 100.0
# The year 2001. A smaller stamp counts from a boot, or from the start of a simulation.
_WALL_CLOCK_S = 1e9

Sample = TypeVar("Sample", Odometry, Imu, Wind)


def _vector(part: Any, field: str, limit: float) -> Floats:
    length = math.hypot(part.x, part.y, part.z)
    if not length <= limit:
        advice = f"{field} is ({part.x:g}, {part.y:g}, {part.z:g}), and its length should be at most {limit:g}"
        raise Dropped("out of range" if math.isfinite(length) else "not finite", advice)
    return np.array([part.x, part.y, part.z])


def _attitude(part: Any) -> Floats:
    length = math.hypot(part.x, part.y, part.z, part.w)
    if not abs(length - 1) < 0.1:
        advice = f"the orientation is ({part.x:g}, {part.y:g}, {part.z:g}, {part.w:g}), and its length should be 1"
        raise Dropped("zero or non-unit quaternion" if math.isfinite(length) else "not finite", advice)
    return np.array([part.x, part.y, part.z, part.w]) / length


def _is_frame(given: str, wanted: str) -> bool:
    """An empty name claims nothing, and is what MAVROS puts on the wind."""
    return not given or given.lstrip("/") == wanted.lstrip("/")


def check_map_frame(message: Any, settings: NodeSettings) -> None:
    """Another frame may be shifted or turned against the zones, so only the operator can say that it is the map."""
    given, wanted = message.header.frame_id, settings.map_frame
    if not _is_frame(given, wanted):
        raise Dropped(
            "wrong frame",
            f"frame_id is {given!r:.80}, not {wanted!r}; if that is the east, north, up frame of the odometry, the "
            "zones and the users, set node.map_frame to it",
        )


def read_position(message: Any, settings: NodeSettings) -> Floats:
    """The position in a `nav_msgs/Odometry`, with its height above the users' ground."""
    check_map_frame(message, settings)
    position_m = _vector(message.pose.pose.position, "the position", FARTHEST_M)
    return position_m + np.array([0.0, 0.0, settings.takeoff_height_m])


def read_odometry(message: Any, stamp: float, settings: NodeSettings) -> Odometry:
    """The sample in a `nav_msgs/Odometry`, with its velocity turned into the map frame."""
    position_m = read_position(message, settings)
    if not _is_frame(message.child_frame_id, settings.body_frame):
        raise Dropped(
            "wrong frame",
            f"child_frame_id is {message.child_frame_id!r:.80}, not {settings.body_frame!r}; if that is the vehicle's "
            "forward, left, up frame, set node.body_frame to it",
        )
    attitude = _attitude(message.pose.pose.orientation)
    velocity = to_matrix(attitude) @ _vector(message.twist.twist.linear, "the velocity", _FASTEST_M_S)
    return Odometry(stamp, position_m, velocity, attitude)


def read_covariances(message: Any) -> tuple[Floats | None, Floats | None]:
    """The (3, 3) covariances of an odometry's position and attitude; None for one that is not stated."""
    covariance = np.reshape(message.pose.covariance, (6, 6))
    position, attitude = (
        block.copy() if block[0, 0] > 0 and np.isfinite(block).all() else None
        for block in (covariance[:3, :3], covariance[3:, 3:])
    )
    return position, attitude


@cache
def _imu_to_body(mounting_deg: tuple[float, float, float]) -> Floats:
    return euler2mat(*np.radians(mounting_deg))


def read_imu(message: Any, stamp: float, settings: NodeSettings) -> Imu:
    """The sample in a `sensor_msgs/Imu`, turned into the body frame."""
    frame, wanted = message.header.frame_id, settings.imu_frame or settings.body_frame
    if not _is_frame(frame, wanted):
        raise Dropped(
            "wrong frame",
            f"frame_id is {frame!r:.80}, not {wanted!r}; set node.imu_frame to it, and node.imu_mounting_deg if its "
            "axes are not the vehicle's forward, left and up",
        )
    if message.orientation_covariance[0] == -1:
        raise Dropped("no orientation", "orientation_covariance[0] is -1; remap imu to a topic with a fused attitude")
    attitude = _attitude(message.orientation)
    rate_rad_s = _vector(message.angular_velocity, "angular_velocity", _FASTEST_RAD_S)
    if any(settings.imu_mounting_deg):
        to_body = _imu_to_body(settings.imu_mounting_deg)
        attitude, rate_rad_s = from_matrix(to_matrix(attitude) @ to_body.T), to_body @ rate_rad_s
    return Imu(stamp, attitude, rate_rad_s)


def read_wind(message: Any, stamp: float, settings: NodeSettings) -> Wind:
    """The sample in a `geometry_msgs/TwistWithCovarianceStamped`."""
    check_map_frame(message, settings)
    return Wind(stamp, _vector(message.twist.twist.linear, "the wind", _FASTEST_M_S))


def read_degrees(place: Any) -> tuple[float, float]:
    """Latitude and longitude. Exactly (0, 0) is what a receiver without a fix sends."""
    if not (abs(place.latitude) <= 90 and abs(place.longitude) <= 180) or place.latitude == place.longitude == 0:
        raise Dropped("no valid latitude and longitude", f"they are {place.latitude:g} and {place.longitude:g}")
    return place.latitude, place.longitude


def check_stamp(stamp: float, now_s: float, oldest_s: float, skew_s: float) -> None:
    """Drop a message that is older than `oldest_s`, or further ahead than `skew_s`."""
    if now_s - oldest_s <= stamp <= now_s + skew_s:
        return
    if stamp == 0:
        remedy = "the sender should fill in header.stamp"
    elif (stamp < _WALL_CLOCK_S) != (now_s < _WALL_CLOCK_S):
        remedy = "one of the two is not on wall time, so set use_sim_time as the sender has it"
    else:
        remedy = "synchronise the sender's clock with this computer's"
    if stamp < now_s:
        raise Dropped(
            "old stamp", f"{now_s - stamp:.3f} s behind this node's clock, and {oldest_s:g} s may be; {remedy}"
        )
    raise Dropped(
        "future stamp", f"{stamp - now_s:.3f} s ahead of this node's clock, and {skew_s:g} s may be; {remedy}"
    )


def reordered(behind_s: float) -> Dropped:
    """The drop of a message that is no newer than the last one kept."""
    return Dropped("reordered stamp", f"{behind_s:.3f} s before the last one; look for a second publisher")


class Sensor(Generic[Sample]):
    """The newest valid sample of one topic, and the message that it came in."""

    def __init__(self, topic: str, read: Callable[[Any, float], Sample], oldest_s: float, drops: Drops) -> None:
        self.latest: Sample | None = None
        self.message: Any = None
        self._read: Callable[[Any, float], Sample] = read
        self._topic, self._oldest_s, self._drops = topic, oldest_s, drops

    def receive(self, messages: Iterable[Any], now_s: float) -> None:
        """Take in the messages that arrived before `now_s`."""
        for message in messages:
            stamp = stamp_s(message)
            try:
                sample = self._read(message, stamp)
                check_stamp(stamp, now_s, self._oldest_s, _SENSOR_SKEW_S)
                # After the clock has jumped back, the last sample lies in the future and says nothing about order.
                if self.latest and stamp <= self.latest.stamp_s <= now_s + _SENSOR_SKEW_S:
                    raise reordered(self.latest.stamp_s - stamp)
                self.latest, self.message = sample, message
            except Dropped as dropped:
                self._drops.add(self._topic, dropped)
