"""Certifying published weights: that a group meets its targets, or the best SINR that can be proven of one user."""

import math

import numpy as np

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.beams.certificate.branch_and_bound import prove
from uav_beamforming.beams.certificate.steering import Grid, from_weights
from uav_beamforming.beams.certificate.uncertainty_sets import SOUND, Sets
from uav_beamforming.jit import kernel

PROVEN_OVER_DB = 0.002
"""Proven above the target. Half of it is claimed, so the claim survives rounding to single precision either way."""

_SEARCHED_DB = (-100.0, 200.0)
_RESOLUTION_DB = 0.002
_MOST_BOXES = 100_000


@kernel
def prove_group(
    grid: Grid, sets: Sets, weights: Complexes, calibration: Complexes, element_power_w: float, most_boxes: int
) -> tuple[Floats, int]:
    """Rows of user and chart position where the proof failed, and the boxes examined. No rows: all is proven."""
    users, elements = weights.shape
    doubts, count, boxes = np.zeros((users, 3)), 0, 0
    for element in range(elements):
        power_w = np.float64(0.0)
        for user in range(users):
            power_w += np.float64(weights[user, element].real) ** 2 + np.float64(weights[user, element].imag) ** 2
        if not power_w <= element_power_w:
            return doubts[:1], 0
    beams = from_weights(weights, calibration)
    for user in range(users):
        ratio = sets[user]["ratio"] * 10 ** (PROVEN_OVER_DB / 20)
        proven, used, radial, lateral = prove(grid, sets[user], beams, users, user, ratio, most_boxes - boxes)
        boxes += used
        if not proven:
            doubts[count, 0], doubts[count, 1], doubts[count, 2] = user, radial, lateral
            count += 1
    return doubts[:count], boxes


def best_proven_db(grid: Grid, sets: Sets, weights: Complexes, calibration: Complexes) -> Floats:
    """Each user's highest provable SINR under any weights (K, M), by bisection; -inf where nothing can be proven."""
    beams = from_weights(np.ascontiguousarray(weights, dtype=np.complex128), calibration)
    proven_db = np.full(len(sets), -math.inf)
    for user in np.flatnonzero(sets["flaw"] == SOUND).tolist():
        low, high = _SEARCHED_DB
        while high - low > _RESOLUTION_DB:
            middle = (low + high) / 2
            if prove(grid, sets[user], beams, len(sets), user, 10 ** (middle / 20), _MOST_BOXES)[0]:
                low = proven_db[user] = middle
            else:
                high = middle
    return proven_db
