"""The users on the ground: where they are, and where they say they are."""

import math

import numpy as np

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.settings import Settings
from uav_beamforming.settings.world_users import UserPlan
from uav_beamforming.signals import UserReport

_FAR_SHARE = 0.7


class Users:
    """Each user stands at a fixed offset from the place it reports, drawn evenly over its disc."""

    def __init__(self, settings: Settings, random: np.random.Generator) -> None:
        world = settings.world
        world.check_users()
        self._plans = [world.user_plans.get(user, UserPlan()) for user in range(len(world.users_m))]
        self._start_m = np.array([(*place, 0.0) for place in world.users_m]).reshape(-1, 3)
        self._join_s = np.array([plan.join_s for plan in self._plans])
        self._leave_s = np.array([plan.leave_s or math.inf for plan in self._plans])
        self._walks = {user: _Walk(world.users_m[user], plan) for user, plan in enumerate(self._plans) if plan.walk_m}
        radius_m = np.array([plan.radius_m or settings.uncertainty.user_radius_m for plan in self._plans])
        self._offset_m = radius_m[:, None] * _points_in_unit_disc(random, len(self._plans))

    def true_positions_m(self, time_s: float) -> Floats:
        """(K, 3), with NaN for a user who has not joined or has left."""
        return np.where(self._present(time_s)[:, None], self._reported_m(time_s) + self._offset_m, np.nan)

    def reports(self, time_s: float, stamp_s: float) -> list[UserReport]:
        """One report from each user who is present."""
        places = self._reported_m(time_s)
        present = np.flatnonzero(self._present(time_s)).tolist()
        return [UserReport(user, stamp_s, places[user], self._plans[user].radius_m) for user in present]

    def _present(self, time_s: float) -> Flags:
        return (self._join_s <= time_s) & (time_s < self._leave_s)

    def _reported_m(self, time_s: float) -> Floats:
        places = self._start_m.copy()
        for user, walk in self._walks.items():
            places[user, :2] = walk.place_m(time_s)
        return places


class _Walk:
    """A closed round from the start through the plan's points, at a steady speed from the time of joining."""

    def __init__(self, start_m: tuple[float, float], plan: UserPlan) -> None:
        self._points_m = np.array([start_m, *plan.walk_m, start_m])
        legs_m = np.linalg.norm(np.diff(self._points_m, axis=0), axis=1)
        self._arrival_s = np.append(0.0, np.cumsum(legs_m)) / plan.speed_m_s
        self._join_s = plan.join_s

    def place_m(self, time_s: float) -> list[float]:
        into_s = max(time_s - self._join_s, 0.0) % (self._arrival_s[-1] or 1.0)
        return [float(np.interp(into_s, self._arrival_s, axis)) for axis in self._points_m.T]


def _points_in_unit_disc(random: np.random.Generator, count: int) -> Floats:
    """(count, 3). One is always well out, so that no seed makes a small group's position error trivial."""
    area, turn = random.random((count, 2)).T
    radius = np.sqrt(area)
    if count and radius.max() < _FAR_SHARE:
        radius[radius.argmax()] = random.uniform(_FAR_SHARE, 1)
    angle = 2 * np.pi * turn
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), np.zeros(count)], axis=1)
