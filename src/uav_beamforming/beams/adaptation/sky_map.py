"""From where each user can be reached: a map of its sky, learnt from reports, that steers the planner.

Buildings hide directions, so evidence is kept by the vehicle's direction as seen from the user. Each look adds a
Gaussian patch to a `tried` map, and to a `blocked` map if the link was down. The chance of being blocked is

    (blocked + w * prior) / (tried + w),     prior = 1 - exp(-c * tan(zenith angle))

The prior is the chance that a ray meets one of many buildings scattered at random. Its one constant c is fitted to all
users' looks, so it is zero in open country.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import map_coordinates

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.beams.adaptation.links import Links
from uav_beamforming.model.coverage import Coverage, Rating
from uav_beamforming.model.users import Users

# The sky is a disc: the distance from its centre is the zenith angle, and a cell is 7.5 degrees wide.
_CELLS = 25
_AXIS_RAD = np.linspace(-math.pi / 2, math.pi / 2, _CELLS)
_GRID_RAD = _AXIS_RAD[:, None] + 1j * _AXIS_RAD
_SLANT = np.tan(np.minimum(np.abs(_GRID_RAD), math.radians(85)))
# About what a 20 m house hides from across a wide street.
_PATCH_RAD = math.radians(10)
_LOOK_EVERY_S = 0.5
# w, in looks: a blockage counts for half once it has lasted 2 s.
_PRIOR_LOOKS = 4.0
# Older looks in the same direction give way to newer ones, and all fade, since lorries drive on.
_MOST_LOOKS, _MEMORY_S = 30.0, 600.0
_DENSITIES = np.array([0.0, 0.03, 0.06, 0.1, 0.15, 0.2, 0.3, 0.45, 0.7, 1.0])
# The share of looks that the prior is not expected to explain.
_STRAY = 0.05
_MOVED_M = 20.0
_MATERIAL_CHANGE, _SNAPSHOT_EVERY_S = 0.25, 5.0


@dataclass
class _Sky:
    place_m: Floats
    tried: Floats
    blocked: Floats


class SkyMaps:
    """The maps of all users who report."""

    def __init__(self) -> None:
        self._skies: dict[int, _Sky] = {}
        self._snapshot: dict[int, Floats] = {}
        self._evidence = np.zeros(len(_DENSITIES))
        self._looked_s = self._snapshot_s = -math.inf

    def look(self, time_s: float, position_m: Floats, users: Users, links: Links) -> bool:
        """Note which users are blocked from here. Returns whether the planner should have a new snapshot."""
        if not (links or self._snapshot) or time_s - self._looked_s < _LOOK_EVERY_S:
            return False
        self._looked_s = time_s
        self._evidence *= 1 - _LOOK_EVERY_S / _MEMORY_S
        self._skies = {user: sky for user, sky in self._skies.items() if user in links}
        directions_rad = _on_sky(position_m - users.positions_m)
        for user, place_m, direction_rad in zip(users.numbers.tolist(), users.positions_m, directions_rad, strict=True):
            if user in links and not links[user].open_loop:
                self._add(user, place_m, direction_rad, links[user].is_blocked)
        return time_s - self._snapshot_s >= _SNAPSHOT_EVERY_S and self._take_snapshot(time_s)

    def apply(self, coverage: Coverage, users: Users, altitude_m: float) -> Coverage:
        """The coverage of these users, with the last snapshot's blockage in its ratings."""
        rows = [row for row, user in enumerate(users.numbers.tolist()) if user in self._snapshot]
        if not rows:
            return coverage
        chances = np.array([self._snapshot[user] for user in users.numbers[rows].tolist()])
        return _BlockedCoverage(coverage, users.positions_m[rows], chances, altitude_m)

    def _add(self, user: int, place_m: Floats, direction_rad: complex, is_blocked: bool) -> None:
        sky = self._skies.get(user)
        if sky is None or math.dist(sky.place_m, place_m) > _MOVED_M:
            sky = self._skies[user] = _Sky(place_m, np.zeros(_GRID_RAD.shape), np.zeros(_GRID_RAD.shape))
        patch = np.exp(-0.5 * (np.abs(_GRID_RAD - direction_rad) / _PATCH_RAD) ** 2)
        kept = 1 - patch / _MOST_LOOKS - _LOOK_EVERY_S / _MEMORY_S
        sky.tried, sky.blocked = kept * sky.tried + patch, kept * sky.blocked + is_blocked * patch
        prior = 1 - np.exp(-_DENSITIES * math.tan(min(abs(direction_rad), math.radians(85))))
        self._evidence += np.log(_STRAY + (prior if is_blocked else 1 - prior))

    def _take_snapshot(self, time_s: float) -> bool:
        prior = 1 - np.exp(-_DENSITIES[self._evidence.argmax()] * _SLANT)
        chances = {
            user: (sky.blocked + _PRIOR_LOOKS * prior) / (sky.tried + _PRIOR_LOOKS) for user, sky in self._skies.items()
        }
        changes = (np.abs(chances.get(user, 0.0) - self._snapshot.get(user, 0.0)) for user in chances | self._snapshot)
        if not any(change.max() > _MATERIAL_CHANGE for change in changes):
            return False
        self._snapshot, self._snapshot_s = chances, time_s
        return True


@dataclass(frozen=True)
class _BlockedCoverage:
    in_sight: Coverage
    places_m: Floats
    chances: Floats
    """(N, cells, cells) for the N users who have a map."""
    altitude_m: float

    @property
    def users_m(self) -> Floats:
        return self.in_sight.users_m

    def rate(self, position_m: Floats, up: Floats) -> Rating:
        rating = self.in_sight.rate(position_m, up)
        direction_rad = _on_sky(np.array([*position_m, self.altitude_m]) - self.places_m)
        cells = (np.stack([direction_rad.real, direction_rad.imag]) / math.pi + 0.5) * (_CELLS - 1)
        chances = map_coordinates(self.chances, [np.arange(len(self.chances)), *cells], order=1, mode="nearest")
        return replace(rating, blocked=math.floor(rating.served) * float(chances.sum()) / len(self.users_m))


def _on_sky(offset_m: Floats) -> Complexes:
    """(K,) the zenith angle of offsets (K, 3), turned to their bearing."""
    level_m = offset_m[:, 0] + 1j * offset_m[:, 1]
    return np.arctan2(np.abs(level_m), offset_m[:, 2]) * np.exp(1j * np.angle(level_m))
