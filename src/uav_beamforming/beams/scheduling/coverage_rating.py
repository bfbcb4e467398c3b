"""Rating places for the planner, by an estimate of how many users fit in one slot."""

import math
from dataclasses import replace

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.scheduling.capacity import estimate_capacity
from uav_beamforming.model.coverage import Rating
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Pose, UserReport

# The discs grow between reports and the attitude bound widens in turns, so a place must do with somewhat larger sets.
_EXTRA_RADIUS_M = 0.5
_EXTRA_ATTITUDE = 1.15
_LOOK_EVERY_SLOTS = 25
# The default radius of a user's disc, and about half the beam of a 3x3 array: less seldom changes the best place.
_MATERIAL_MOVE_M = 20.0
_MATERIAL_TURN_RAD = math.radians(20.0)


class UserCoverage:
    """Rates places for one snapshot of the users, at the flight altitude and one heading."""

    def __init__(self, settings: Settings, users: Users, heading_rad: float = 0.0) -> None:
        self._transmitter = Transmitter.from_settings(settings)
        self.users = replace(users, radii_m=users.radii_m + _EXTRA_RADIUS_M)
        self._heading_rad, self._altitude_m = float(heading_rad), settings.flight.altitude_m
        bounds = settings.uncertainty
        tilt_rad = math.radians(bounds.attitude_deg) * _EXTRA_ATTITUDE
        self._errors = (bounds.position_m, tilt_rad, math.radians(bounds.heading_deg or 0.0))

    @property
    def users_m(self) -> Floats:
        """(K, 2) east and north of the users."""
        return self.users.positions_m[:, :2]

    def rate(self, position_m: Floats, up: Floats) -> Rating:
        """Rate flying at (2,) east and north with the body's up axis along (3,) `up`."""
        place_m = np.array([position_m[0], position_m[1], self._altitude_m])
        to_map = _leaning(float(up[0]), float(up[1]), float(up[2]), self._heading_rad)
        return Rating(*estimate_capacity(self._transmitter, self.users, place_m, to_map, self._errors))


class CoverageWatch:
    """Takes a new snapshot for the planner when the users or the heading have changed enough to matter."""

    def __init__(self, settings: Settings) -> None:
        self.current: UserCoverage | None = None
        self._settings = settings
        self._seen: tuple[Users, float] | None = None
        self._slots = 0

    def refresh(self, users: Users, pose: Pose) -> bool:
        """Whether `current` has been replaced."""
        self._slots += 1
        if self._seen is not None and self._slots % _LOOK_EVERY_SLOTS:
            return False
        heading_rad = 2 * math.atan2(pose.attitude_xyzw[2], pose.attitude_xyzw[3])
        if self._seen is not None and _alike(*self._seen, users, heading_rad):
            return False
        self._seen = (users, heading_rad)
        self.current = UserCoverage(self._settings, users, heading_rad) if len(users.numbers) else None
        return True


def _alike(old: Users, old_heading_rad: float, new: Users, new_heading_rad: float) -> bool:
    if not (np.array_equal(old.numbers, new.numbers) and np.array_equal(old.targets_db, new.targets_db)):
        return False
    change_m = np.abs(old.positions_m - new.positions_m).sum(axis=1) + np.abs(old.radii_m - new.radii_m)
    turn_rad = abs(math.remainder(new_heading_rad - old_heading_rad, math.tau))
    return bool(change_m.max(initial=0.0) < _MATERIAL_MOVE_M and turn_rad < _MATERIAL_TURN_RAD)


def _leaning(east: float, north: float, up: float, heading_rad: float) -> Floats:
    """The rotation from body to map: the heading, then the shortest turn that gives this up axis."""
    cosine, sine = math.cos(heading_rad), math.sin(heading_rad)
    rotation = np.empty((3, 3))
    for column, (x, y) in enumerate(((cosine, sine), (-sine, cosine))):
        along = east * x + north * y
        rotation[0, column], rotation[1, column] = x - east * along / (1 + up), y - north * along / (1 + up)
        rotation[2, column] = -along
    rotation[0, 2], rotation[1, 2], rotation[2, 2] = east, north, up
    return rotation


def rate_users(settings: Settings, users_m: Floats) -> UserCoverage:
    """The coverage of users on the ground at (K, 2) east and north, numbered from zero."""
    reports = [UserReport(user, 0.0, np.array([east, north, 0.0])) for user, (east, north) in enumerate(users_m)]
    return UserCoverage(settings, Users.from_reports(settings, reports))
