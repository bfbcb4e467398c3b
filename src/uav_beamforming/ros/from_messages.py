"""Turning incoming messages into the controller's samples. What cannot be trusted is dropped and counted."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable
from typing import Any, Generic, TypeVar

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.estimation.user_table import FORGET_S
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.recording.clouds import stamp_s
from uav_beamforming.ros.to_messages import SIGMAS_IN_RADIUS
from uav_beamforming.settings.node import NodeSettings
from uav_beamforming.settings.radio import MAX_USERS
from uav_beamforming.signals import Imu, Odometry, UserReport, Wind

# An autopilot's clock is synchronised with ours to within this; users' devices may be further off.
_SENSOR_SKEW_S, _USER_SKEW_S = 0.1, 2.0
_FARTHEST_M, _FASTEST_M_S, _FASTEST_RAD_S = 1e6, 200.0, 100.0
_USER_NAME = re.compile(r"user_([0-9]{1,10})")

Sample = TypeVar("Sample", Odometry, Imu, Wind)
Projection = Callable[[float, float], Floats]


class Dropped(Exception):
    """A message was dropped. The argument names the cause."""


def _vector(part: Any, limit: float) -> Floats:
    length = math.hypot(part.x, part.y, part.z)
    if not length <= limit:
        raise Dropped("out of range" if math.isfinite(length) else "not finite")
    return np.array([part.x, part.y, part.z])


def _attitude(part: Any) -> Floats:
    length = math.hypot(part.x, part.y, part.z, part.w)
    if not abs(length - 1) < 0.1:
        raise Dropped("zero or non-unit quaternion" if math.isfinite(length) else "not finite")
    return np.array([part.x, part.y, part.z, part.w]) / length


def _check_frame(given: str, wanted: str) -> None:
    """An empty name claims nothing, and is what MAVROS puts on the wind."""
    if given and given.lstrip("/") != wanted.lstrip("/"):
        raise Dropped("wrong frame")


def _position(part: Any, settings: NodeSettings) -> Floats:
    return _vector(part, _FARTHEST_M) + np.array([0.0, 0.0, settings.takeoff_height_m])


def read_odometry(message: Any, stamp: float, settings: NodeSettings) -> Odometry:
    """The sample in a `nav_msgs/Odometry`, with its velocity turned into the map frame."""
    _check_frame(message.header.frame_id, settings.map_frame)
    _check_frame(message.child_frame_id, settings.body_frame)
    attitude = _attitude(message.pose.pose.orientation)
    velocity = to_matrix(attitude) @ _vector(message.twist.twist.linear, _FASTEST_M_S)
    return Odometry(stamp, _position(message.pose.pose.position, settings), velocity, attitude)


def read_imu(message: Any, stamp: float, settings: NodeSettings) -> Imu:
    """The sample in a `sensor_msgs/Imu`."""
    _check_frame(message.header.frame_id, settings.body_frame)
    return Imu(stamp, _attitude(message.orientation), _vector(message.angular_velocity, _FASTEST_RAD_S))


def read_wind(message: Any, stamp: float, settings: NodeSettings) -> Wind:
    """The sample in a `geometry_msgs/TwistWithCovarianceStamped`."""
    _check_frame(message.header.frame_id, settings.map_frame)
    return Wind(stamp, _vector(message.twist.twist.linear, _FASTEST_M_S))


def _check_stamp(stamp: float, now_s: float, oldest_s: float, skew_s: float) -> None:
    if stamp < now_s - oldest_s:
        raise Dropped("old stamp")
    if stamp > now_s + skew_s:
        raise Dropped("future stamp")


class Sensor(Generic[Sample]):
    """The newest valid sample of one topic."""

    def __init__(
        self, read: Callable[[Any, float, NodeSettings], Sample], settings: NodeSettings, oldest_s: float
    ) -> None:
        self.latest: Sample | None = None
        self.drops: Counter[str] = Counter()
        self._read: Callable[[Any, float, NodeSettings], Sample] = read
        self._settings, self._oldest_s = settings, oldest_s

    def receive(self, messages: Iterable[Any], now_s: float) -> None:
        """Take in the messages that arrived before `now_s`."""
        for message in messages:
            stamp = stamp_s(message)
            try:
                sample = self._read(message, stamp, self._settings)
                _check_stamp(stamp, now_s, self._oldest_s, _SENSOR_SKEW_S)
                # After the clock has jumped back, the last sample lies in the future and says nothing about order.
                if self.latest and stamp <= self.latest.stamp_s <= now_s + _SENSOR_SKEW_S:
                    raise Dropped("reordered stamp")
                self.latest = sample
            except Dropped as cause:
                self.drops[str(cause)] += 1


def _user_number(name: str) -> int:
    match = _USER_NAME.fullmatch(name)
    if not match or int(match[1]) >= 2**32:
        raise Dropped("not named user_<n>")
    return int(match[1])


def _radius_m(east: float, cross: float, north: float) -> float | None:
    """The radius that goes with a horizontal covariance; None for the two ways to say unknown, 0 and -1."""
    if not math.isfinite(east + cross + north):
        raise Dropped("not finite")
    if east == -1 or east == north == 0:
        return None
    largest = (east + north) / 2 + math.hypot((east - north) / 2, cross)
    if min(east, north) < 0 or largest > _FARTHEST_M**2:
        raise Dropped("out of range")
    return SIGMAS_IN_RADIUS * math.sqrt(largest)


class Users:
    """The newest valid report of each user, for at most `MAX_USERS` of them."""

    def __init__(self, settings: NodeSettings) -> None:
        self.known: dict[int, UserReport] = {}
        self.drops: Counter[str] = Counter()
        self._settings = settings

    def receive(
        self, positions: Iterable[Any], fixes: Iterable[Any], now_s: float, project: Projection | None
    ) -> tuple[UserReport, ...]:
        """The new reports in `Odometry` and `NavSatFix` messages. `project` maps degrees to metres, given an origin."""
        self.known = {user: report for user, report in self.known.items() if 0 <= now_s - report.stamp_s <= FORGET_S}
        accepted = {}
        for message, is_fix in [*((message, False) for message in positions), *((message, True) for message in fixes)]:
            try:
                user, stamp = self._admit(message, message.header.frame_id if is_fix else message.child_frame_id, now_s)
                place = _read_fix(message, project) if is_fix else self._read_position(message)
            except Dropped as cause:
                self.drops[str(cause)] += 1
            else:
                accepted[user] = self.known[user] = UserReport(user, stamp, *place)
        return tuple(accepted.values())

    def _admit(self, message: Any, name: str, now_s: float) -> tuple[int, float]:
        user = _user_number(name)
        stamp = stamp_s(message) or now_s  # Reports typed by hand have no stamp.
        _check_stamp(stamp, now_s, FORGET_S, _USER_SKEW_S)
        if user not in self.known:
            if len(self.known) >= MAX_USERS:
                raise Dropped(f"more than {MAX_USERS} users")
        elif stamp < self.known[user].stamp_s:
            raise Dropped("reordered stamp")
        return user, min(stamp, now_s)

    def _read_position(self, message: Any) -> tuple[Floats, float | None]:
        _check_frame(message.header.frame_id, self._settings.map_frame)
        covariance = message.pose.covariance.tolist()
        radius_m = _radius_m(covariance[0], covariance[1], covariance[7])
        return _position(message.pose.pose.position, self._settings), radius_m


def read_degrees(place: Any) -> tuple[float, float]:
    """Latitude and longitude. Exactly (0, 0) is what a receiver without a fix sends."""
    if not (abs(place.latitude) <= 90 and abs(place.longitude) <= 180) or place.latitude == place.longitude == 0:
        raise Dropped("no valid latitude and longitude")
    return place.latitude, place.longitude


def _read_fix(message: Any, project: Projection | None) -> tuple[Floats, float | None]:
    """A user on the ground: GNSS altitude is too poor to use, and its datum is not the map's."""
    if message.status.status == message.status.STATUS_NO_FIX:
        raise Dropped("no fix")
    if project is None:
        raise Dropped("fix without a map origin")
    east_north = project(*read_degrees(message))
    if not math.hypot(*east_north) <= _FARTHEST_M:
        raise Dropped("out of range")
    covariance = message.position_covariance.tolist()
    return np.append(east_north, 0.0), _radius_m(covariance[0], covariance[1], covariance[4])
