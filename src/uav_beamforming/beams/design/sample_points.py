"""Fixed points of each user's set: rings of them, as many as the array can tell apart."""

import math
from typing import NamedTuple

import numpy as np

from uav_beamforming.array_types import Flags, Floats, Integers
from uav_beamforming.beams.certificate.covariance import exposure
from uav_beamforming.beams.certificate.error_model import ErrorModel
from uav_beamforming.beams.certificate.steering import Grid
from uav_beamforming.beams.certificate.uncertainty_sets import Set, Sets, edge_phase_rad, locate, rim_point, sample
from uav_beamforming.jit import kernel

# On an 8x8 array, 8 points on the rim serve a user fewer per slot than 12 do, and 16 no more.
_FEWEST_ON_RIM = 12
# Phase at the array's edge from one ring to the next: a quarter of a turn, which is twice Nyquist's rate.
_RING_STEP_RAD = math.pi / 2
_MOST_RINGS = 5


class Points(NamedTuple):
    """P points of K users' sets, ordered by user."""

    steering: Floats
    """(P, M)"""
    noise_w: Floats
    """(P,) as transmit power, at the far end of the set."""
    owner: Integers
    """(P,)"""
    elements: Floats
    rays: Floats
    ray_owner: Integers
    """The users' `Exposure`."""

    @classmethod
    def of(cls, grid: Grid, errors: ErrorModel, sets: Sets, density: int) -> "Points":
        """The points of sound sets. A greater density puts as many times more on each ring."""
        return cls(*_sample(grid, sets, density), *exposure(grid, errors, sets))

    def keeping(self, users: Flags) -> "Points":
        """Those of some users, who are numbered anew."""
        rows, rays, numbers = users[self.owner], users[self.ray_owner], users.cumsum() - 1
        exposed = self.elements[users[: len(self.elements)]], self.rays[rays], numbers[self.ray_owner[rays]]
        return Points(self.steering[rows], self.noise_w[rows], numbers[self.owner[rows]], *exposed)


@kernel
def _rings(grid: Grid, one: Set) -> tuple[int, int]:
    """How many rings a set gets, and how many points its rim."""
    extent_rad = edge_phase_rad(grid, one, one["radial"] + one["tilt"], one["lateral"] + one["tilt"])
    steps = min(extent_rad / _RING_STEP_RAD, float(_MOST_RINGS))
    return max(math.ceil(steps), 1), max(4 * math.ceil(2.5 * steps), _FEWEST_ON_RIM)


@kernel
def _sample(grid: Grid, sets: Sets, density: int) -> tuple[Floats, Floats, Integers]:
    count = len(sets)
    for user in range(len(sets)):
        rings, on_rim = _rings(grid, sets[user])
        for ring in range(1, rings + 1):
            count += density * on_rim * ring // rings
    steering, noise_w, owner = np.empty((count, grid.rows * grid.columns)), np.empty(count), np.empty(count, np.int64)
    row = 0
    for user in range(len(sets)):
        one = sets[user]
        rings, on_rim = _rings(grid, one)
        for ring in range(rings + 1):
            on_ring, size = max(density * on_rim * ring // rings, 1), ring / rings
            for index in range(on_ring):
                z, w, e, f = rim_point(one, 2 * math.pi * index / on_ring)
                point = (size * z, size * w, size * e, size * f)
                farther = (one["distance_m"] + one["reach_m"]) / locate(one, point)[2]
                noise_w[row], owner[row] = (farther * sample(grid, one, point, steering[row])) ** 2, user
                row += 1
    return steering, noise_w, owner
