"""Certifying published weights: which users meet their targets, or the best SINR that can be proven of each."""

import math

import numpy as np

from uav_beamforming.array_types import Complexes, Flags, Floats
from uav_beamforming.beams.certificate.box_bound import FLOOR, NOISE_PER_M, RATIO
from uav_beamforming.beams.certificate.branch_and_bound import prove
from uav_beamforming.beams.certificate.covariance import covariances, exposure
from uav_beamforming.beams.certificate.error_model import ErrorModel
from uav_beamforming.beams.certificate.steering import Grid, from_weights
from uav_beamforming.beams.certificate.tail_bound import allowance
from uav_beamforming.beams.certificate.uncertainty_sets import SOUND, Sets, rim_point, sample
from uav_beamforming.jit import kernel

PROVEN_OVER_DB = 0.002
"""Proven above the target. Half of it is claimed, so the claim survives rounding to single precision either way."""

_SEARCHED_DB = (-100.0, 200.0)
_RESOLUTION_DB = 0.002
_MOST_BOXES = 100_000
_GLIMPSES = 12


def prove_group(
    grid: Grid, errors: ErrorModel, sets: Sets, weights: Complexes, calibration: Complexes, most_boxes: int
) -> tuple[Flags, Floats, int]:
    """Whose target is proven (K,); the chart positions (K, 2) where the others' proofs failed; the boxes examined.

    The first users are proven first. Leaving a beam out raises every other SINR, so the proven ones may be sent alone.
    """
    beams = from_weights(weights.astype(np.complex128), calibration)
    claims = _claims(grid, errors, sets, beams, sets["ratio"] * 10 ** (PROVEN_OVER_DB / 20))
    return prove(grid, sets, beams, claims, most_boxes)


def promises_db(sets: Sets) -> Floats:
    """What may be promised to users whom `prove_group` has proven."""
    return 20 * np.log10(sets["ratio"]) + PROVEN_OVER_DB / 2


def peak_element_power_w(weights: Complexes) -> float:
    """The most that any element sends under weights (K, M)."""
    exact = weights.astype(np.complex128)
    return float((exact.real**2 + exact.imag**2).sum(axis=0).max())


def best_proven_db(grid: Grid, errors: ErrorModel, sets: Sets, weights: Complexes, calibration: Complexes) -> Floats:
    """Each user's highest provable SINR under any weights (K, M), by bisection; -inf where nothing can be proven."""
    beams = from_weights(np.ascontiguousarray(weights, dtype=np.complex128), calibration)
    proven_db = np.full(len(sets), -math.inf)
    for user in np.flatnonzero(sets["flaw"] == SOUND).tolist():
        (low, high), ratios = _SEARCHED_DB, np.zeros(len(sets))
        while high - low > _RESOLUTION_DB:
            middle = (low + high) / 2
            ratios[user] = 10 ** (middle / 20)
            if prove(grid, sets, beams, _claims(grid, errors, sets, beams, ratios), _MOST_BOXES)[0][user]:
                low = proven_db[user] = middle
            else:
                high = middle
    return proven_db


@kernel
def _claims(grid: Grid, errors: ErrorModel, sets: Sets, beams: Floats, ratios: Floats) -> Floats:
    """What `prove` must show for the users to have these amplitude ratios despite the errors. Zero claims nothing."""
    users = len(sets)
    claims, steering = np.zeros((users, 3)), np.empty((_GLIMPSES, beams.shape[1]))
    covariance = covariances(errors, exposure(grid, errors, sets), beams, users)
    for user in range(users):
        if ratios[user] == 0.0:
            continue
        interference = noise = 0.0
        if errors.variance + errors.scatter > 0:
            # Only to choose the bound's free parameter well.
            for index in range(_GLIMPSES):
                point = rim_point(sets[user], 2 * math.pi * index / _GLIMPSES)
                noise += sample(grid, sets[user], point, steering[index]) ** 2 / _GLIMPSES
            heard = np.dot(steering, beams.T)
            for index in range(_GLIMPSES):
                power = 0.0
                for beam in range(len(beams)):
                    power += heard[index, beam] ** 2 if beam % users != user else 0.0
                interference = max(interference, power)
        target = ratios[user] ** 2
        on_all, on_interference, floor = allowance(errors.exponent, covariance[user], target, interference, noise)
        claims[user, RATIO] = ratios[user] * math.sqrt(on_all * on_interference)
        claims[user, FLOOR] = floor / on_interference
        claims[user, NOISE_PER_M] = grid.noise_per_m / math.sqrt(on_interference)
    return claims
