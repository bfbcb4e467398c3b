"""Turning the users' messages into reports of where they are, and of what they received."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.estimation.user_table import FORGET_S
from uav_beamforming.recording.clouds import FEEDBACK, read_points, stamp_s
from uav_beamforming.ros.drops import Dropped, Drops
from uav_beamforming.ros.from_messages import FARTHEST_M, check_stamp, read_degrees, read_position, reordered
from uav_beamforming.ros.to_messages import SIGMAS_IN_RADIUS
from uav_beamforming.ros.user_names import UserNames
from uav_beamforming.settings.node import NodeSettings
from uav_beamforming.settings.radio import MAX_USERS
from uav_beamforming.signals import LinkReport, UserReport

# Users' devices may be further off our clock than an autopilot is.
_USER_SKEW_S = 2.0

Projection = Callable[[float, float], Floats]


class Users:
    """The newest valid report of each user, for at most `MAX_USERS` of them."""

    def __init__(self, settings: NodeSettings, drops: Drops) -> None:
        self.known: dict[int, UserReport] = {}
        self.names = UserNames()
        self._settings, self._drops = settings, drops
        self._left_s: dict[int, float] = {}

    def receive(
        self, positions: Iterable[Any], fixes: Iterable[Any], now_s: float, project: Projection | None
    ) -> tuple[UserReport, ...]:
        """The new reports in `Odometry` and `NavSatFix` messages. `project` maps degrees to metres, given an origin."""
        self.known = {user: report for user, report in self.known.items() if 0 <= now_s - report.stamp_s <= FORGET_S}
        self._left_s = {user: left_s for user, left_s in self._left_s.items() if 0 <= now_s - left_s <= FORGET_S}
        self.names.keep(self.known)
        accepted = {}
        for message, is_fix in [*((message, False) for message in positions), *((message, True) for message in fixes)]:
            name = message.header.frame_id if is_fix else message.child_frame_id
            try:
                user, stamp = self._admit(message, name, now_s)
                place = _read_fix(message, project) if is_fix else self._read_place(message)
            except Dropped as dropped:
                self._drops.add("users", Dropped(dropped.cause, f"from {name!r:.80}, {dropped.advice}"))
            else:
                accepted[user] = self.known[user] = UserReport(user, stamp, *place)
                self.names.add(user, name)
        return tuple(accepted.values())

    def sign_off(self, messages: Iterable[Any], now_s: float) -> tuple[int, ...]:
        """Forget the users named in `String` messages, and give their numbers."""
        left = []
        for message in messages:
            try:
                user = self.names.number(message.data)
                if self.known.pop(user, None) is None:
                    raise Dropped("unknown name", f"no user is called {message.data!r:.80}; see the topic user_names")
            except Dropped as dropped:
                self._drops.add("users/sign_off", dropped)
            else:
                self._left_s[user] = now_s
                left.append(user)
        if left:
            self.names.keep(self.known)
        return tuple(left)

    def _admit(self, message: Any, name: str, now_s: float) -> tuple[int, float]:
        user = self.names.number(name)
        stamp = stamp_s(message) or now_s  # Reports typed by hand have no stamp.
        check_stamp(stamp, now_s, FORGET_S, _USER_SKEW_S)
        if user in self.known:
            if stamp < self.known[user].stamp_s:
                raise reordered(self.known[user].stamp_s - stamp)
        elif stamp < self._left_s.get(user, -math.inf):
            raise Dropped("signed off", f"stamped {self._left_s[user] - stamp:.3f} s before it signed off")
        elif len(self.known) >= MAX_USERS:
            raise Dropped(f"more than {MAX_USERS} users", "a new user; others should sign off on users/sign_off first")
        return user, min(stamp, now_s)

    def _read_place(self, message: Any) -> tuple[Floats, float | None]:
        position_m, covariance = read_position(message, self._settings), message.pose.covariance.tolist()
        return position_m, _radius_m(covariance[0], covariance[1], covariance[7])


def _radius_m(east: float, cross: float, north: float) -> float | None:
    """The radius that goes with a horizontal covariance; None for the two ways to say unknown, 0 and -1."""
    is_finite = math.isfinite(east + cross + north)
    if is_finite and (east == -1 or east == north == 0):
        return None
    largest = (east + north) / 2 + math.hypot((east - north) / 2, cross)
    if not (min(east, north) >= 0 and largest <= FARTHEST_M**2):
        advice = f"the variances are {east:g} and {north:g}, the covariance {cross:g}; leave them 0 if unknown"
        raise Dropped("out of range" if is_finite else "not finite", advice)
    return SIGMAS_IN_RADIUS * math.sqrt(largest)


def _read_fix(message: Any, project: Projection | None) -> tuple[Floats, float | None]:
    """A user on the ground: GNSS altitude is too poor to use, and its datum is not the map's."""
    if message.status.status == message.status.STATUS_NO_FIX:
        raise Dropped("no fix", "status.status is STATUS_NO_FIX")
    if project is None:
        raise Dropped("fix without a map origin", "set zones.origin_deg, or publish the topic origin")
    east_north = project(*read_degrees(message))
    if not math.hypot(*east_north) <= FARTHEST_M:
        place = f"latitude {message.latitude:g}, longitude {message.longitude:g}"
        raise Dropped("out of range", f"{place} is over {FARTHEST_M / 1e3:g} km from the origin; see zones.origin_deg")
    covariance = message.position_covariance.tolist()
    return np.append(east_north, 0.0), _radius_m(covariance[0], covariance[1], covariance[4])


def read_feedback(cloud: Any) -> list[LinkReport]:
    """The reports in a `PointCloud2` with the fields `user` and `sinr_db`, however it is laid out."""
    if (count := cloud.height * cloud.width) > MAX_USERS:
        raise Dropped("too many points", f"it has {count}; send one for each user, at most {MAX_USERS}")
    try:
        points = read_points(cloud, FEEDBACK).ravel().tolist()
    except ValueError as error:
        raise Dropped("unreadable", str(error)) from None
    return [LinkReport(user, stamp_s(cloud), sinr_db) for user, sinr_db in points]
