"""Rating places for the planner, with the packing estimate."""

import math

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.certificate.uncertainty_sets import SOUND, build_sets
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.scheduling import group_estimate
from uav_beamforming.beams.work_budget import packing_work
from uav_beamforming.jit import kernel
from uav_beamforming.model.coverage import Rating
from uav_beamforming.model.users import Users
from uav_beamforming.settings import Settings
from uav_beamforming.signals import Pose, UserReport

_MOST_WORK = 400.0
# The discs grow between reports and the attitude bound widens in turns, so a place must do with somewhat larger sets.
_EXTRA_RADIUS_M = 0.5
_EXTRA_ATTITUDE = 1.15
_LOOK_EVERY_SLOTS = 25
_MATERIAL_MOVE_M = 20.0
_MATERIAL_TURN_RAD = math.radians(20.0)


class UserCoverage:
    """Rates places for one snapshot of the users, at the flight altitude and one heading."""

    def __init__(self, settings: Settings, users: Users, heading_rad: float = 0.0) -> None:
        self._transmitter = Transmitter.from_settings(settings)
        self._users, self._heading_rad = users, float(heading_rad)
        self._radii_m = users.radii_m + _EXTRA_RADIUS_M
        self._altitude_m = settings.flight.altitude_m
        bounds = settings.uncertainty
        self._errors = (bounds.position_m, math.radians(bounds.attitude_deg) * _EXTRA_ATTITUDE)
        self._most = (len(users.numbers), int(_MOST_WORK / packing_work(len(self._transmitter.scale))))

    @property
    def users_m(self) -> Floats:
        """(K, 2) east and north of the users."""
        return self._users.positions_m[:, :2]

    def rate(self, position_m: Floats, up: Floats) -> Rating:
        """Rate flying at (2,) east and north with the body's up axis along (3,) `up`."""
        transmitter = self._transmitter
        offsets_m = self._users.positions_m - (position_m[0], position_m[1], self._altitude_m)
        to_map = _leaning(float(up[0]), float(up[1]), float(up[2]), self._heading_rad) @ transmitter.mounting
        sets = build_sets(transmitter.grid, offsets_m, self._radii_m, self._users.targets_db, to_map, self._errors)
        members, headroom, group, _ = group_estimate.pack(
            transmitter.grid,
            sets,
            np.flatnonzero(sets["flaw"] == SOUND),
            transmitter.scale,
            transmitter.full_power_w,
            (1.0, group_estimate.ROOMY),
            self._most,
        )
        enough = group_estimate.ROOMY if len(members) else 1.0
        nearest_miss = max((one for one in headroom.tolist() if one < enough), default=0.0)
        power_w = group_estimate.least_power_w(group, transmitter.full_power_w) if len(members) else 0.0
        return Rating(len(members) + 0.5 * nearest_miss / enough, power_w)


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


@kernel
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
