"""The power that each beam needs once its shape is fixed, with the certificate's allowance for the errors.

For beams of unit power with gains G (P, K) at the points, user k needs at each of its points i

    p_k G_ik / target_k  >=  on_interference_k * sum over j != k of G_ij p_j  +  on_leakage_k * (L p)_k
                              +  on_noise_k * noise_i.

L is the mean leakage. The factors are the tail bound's, made linear in the powers about the present ones.
"""

import math

import numpy as np

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.beams.certificate.covariance import Exposure, covariances
from uav_beamforming.beams.certificate.error_model import ErrorModel
from uav_beamforming.beams.certificate.tail_bound import allowance
from uav_beamforming.beams.design.sample_points import Points
from uav_beamforming.jit import kernel

ON_INTERFERENCE, ON_NOISE, ON_LEAKAGE = range(3)
"""Columns of the factors."""

_MOST_STEPS = 16
_SETTLED = 1.002


@kernel
def split_gains(amplitude: Floats, owner: Integers, users: int) -> tuple[Floats, Floats]:
    """From real or complex beams' amplitudes (P, K or 2 K): the gains of the own beam (P,) and the rest (P, K)."""
    own, others = np.empty(len(owner)), np.zeros((len(owner), users))
    for point in range(len(owner)):
        for first in range(0, amplitude.shape[1], users):
            row = amplitude[point, first:]
            for user in range(users):
                others[point, user] += row[user] ** 2
        own[point], others[point, owner[point]] = others[point, owner[point]] + 1e-30, 0.0
    return own, others


@kernel
def mean_leakage(errors: ErrorModel, points: Points, beams: Floats, target: Floats) -> Floats:
    """(K, K) the power that errors, distortion and scattering carry to each user per watt of each beam."""
    users = len(target)
    leakage, scattered = np.zeros((users, users)), np.dot(points.rays, beams.T)
    for beam in range(len(beams)):
        column, radiated = beam % users, float(np.dot(beams[beam], beams[beam]))
        for user in range(users):
            # Errors in the user's own beam count against its signal, not with the interference.
            leaked = errors.variance / (target[user] if column == user else 1.0)
            leakage[user, column] += (errors.distortion + leaked) * radiated
        for ray, user in enumerate(points.ray_owner):
            leakage[user, column] += scattered[ray, beam] ** 2 / (target[user] if column == user else 1.0)
    return leakage


@kernel
def update_factors(
    errors: ErrorModel,
    points: Points,
    beams: Floats,
    target: Floats,
    powers_w: Floats,
    heard_w: Floats,
    leakage: Floats,
    factors: Floats,
) -> None:
    """Write the factors (K, 3) for beams of unit power, which at these powers interfere by `heard_w` (P,)."""
    users = len(target)
    if len(points.elements) == 0:
        return
    sent, worst, mean_w = np.empty_like(beams), np.zeros((users, 2)), np.dot(leakage, powers_w)
    for beam in range(len(beams)):
        size = math.sqrt(powers_w[beam % users])
        for element in range(beams.shape[1]):
            sent[beam, element] = size * beams[beam, element]
    for point in range(len(heard_w)):
        user = points.owner[point]
        worst[user, 0], worst[user, 1] = max(worst[user, 0], heard_w[point]), points.noise_w[point]
    covariance = covariances(errors, Exposure(points.elements, points.rays, points.ray_owner), sent, users)
    for user in range(users):
        on_all, on_interference, floor_w = allowance(
            errors.exponent, covariance[user], target[user], worst[user, 0], worst[user, 1]
        )
        factors[user, ON_INTERFERENCE], factors[user, ON_NOISE] = on_all * on_interference, on_all
        factors[user, ON_LEAKAGE] = on_all * floor_w / (mean_w[user] + 1e-300)


@kernel
def needs_w(points: Points, target: Floats, own: Floats, heard_w: Floats, leaked_w: Floats, factors: Floats) -> Floats:
    """(P,) the power that each point needs in its own beam, with the others as they are."""
    needs = np.empty(len(own))
    for point in range(len(own)):
        user = points.owner[point]
        unwanted_w = factors[user, ON_INTERFERENCE] * heard_w[point] + factors[user, ON_NOISE] * points.noise_w[point]
        needs[point] = target[user] * (unwanted_w + factors[user, ON_LEAKAGE] * leaked_w[user]) / own[point]
    return needs


@kernel
def fit_powers(errors: ErrorModel, points: Points, beams: Floats, target: Floats, powers_w: Floats) -> bool:
    """Overwrite a guess with the least powers (K,) that meet the targets at all points; say whether there are any.

    Policy iteration: meet each user's worst point exactly, and look for worse ones. `beams` come from `from_weights`.
    """
    users = len(target)
    own, others = split_gains(np.dot(points.steering, beams.T), points.owner, users)
    factors, worst = np.ones((users, 3)), np.zeros(users, np.int64)
    leakage, system = mean_leakage(errors, points, beams, target), np.empty((users, users))
    is_stale = True
    for step in range(_MOST_STEPS):
        heard_w, leaked_w = np.dot(others, powers_w), np.dot(leakage, powers_w)
        if is_stale:
            update_factors(errors, points, beams, target, powers_w, heard_w, leakage, factors)
        needs = needs_w(points, target, own, heard_w, leaked_w, factors)
        is_settled = step > 0
        for point in range(len(needs)):
            user = points.owner[point]
            if points.owner[worst[user]] != user or needs[point] > needs[worst[user]]:
                worst[user] = point
            is_settled &= needs[point] <= _SETTLED * powers_w[user]
        if is_settled and is_stale:
            return True
        # The factors are costly, so they are brought up to date only once the points have settled.
        is_stale = is_settled
        for user in range(users):
            for beam in range(users):
                system[user, beam] = -factors[user, ON_INTERFERENCE] * others[worst[user], beam]
                system[user, beam] -= factors[user, ON_LEAKAGE] * leakage[user, beam]
            system[user, user] += own[worst[user]] / target[user]
            powers_w[user] = factors[user, ON_NOISE] * points.noise_w[worst[user]]
        if not _solve_positive(system, powers_w):
            return False
    return False


@kernel
def _solve_positive(system: Floats, side: Floats) -> bool:
    """Eliminate in place. With nothing positive off the diagonal, the answer is positive if the pivots are."""
    size = len(side)
    for pivot in range(size):
        if not system[pivot, pivot] > 0:
            return False
        for row in range(pivot + 1, size):
            multiple = system[row, pivot] / system[pivot, pivot]
            side[row] -= multiple * side[pivot]
            for column in range(pivot + 1, size):
                system[row, column] -= multiple * system[pivot, column]
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            side[row] -= system[row, column] * side[column]
        side[row] /= system[row, row]
    return True
