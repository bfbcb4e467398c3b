"""Powers for beams whose directions are fixed, against the worst of a set of array responses."""

import numpy as np

from uav_beamforming.array_types import Complexes, Floats

_MAX_ROUNDS = 30
"""Only ends a loop that rounding keeps from settling."""
_BISECTIONS = 16
_LOWEST_DB = -80.0
"""Sixteen halvings of this range resolve 0.001 dB."""


def _error_mesh() -> Floats:
    """Points of the unit disc, closest together on the rim, where the worst error nearly always lies."""
    rings = [radius * np.exp(2j * np.pi * np.arange(count) / count) for radius, count in ((0, 1), (0.6, 24), (1, 180))]
    points = np.concatenate(rings)
    return np.stack([points.real, points.imag], axis=1)


ERROR_MESH = _error_mesh()


def beam_gains(responses: Complexes, beams: Complexes) -> Floats:
    """(K, P, K) power that user k receives at its response p, of (K, P, M), from each of the (K, M) beams."""
    return np.abs(responses @ beams.T) ** 2


def worst_sinr(gains: Floats, noise_w: Floats) -> Floats:
    """(K,) lowest SINR of each user, as a ratio."""
    wanted = np.einsum("kpk->kp", gains)
    return (wanted / (gains.sum(axis=2) - wanted + noise_w[:, None])).min(axis=1)


def least_powers(gains: Floats, targets: Floats, noise_w: Floats) -> Floats | None:
    """(K,) least factors on the beams' powers that meet every target at every response; None if none do.

    Policy iteration: meet the targets exactly at each user's worst response, then look for worse ones. The powers only
    rise, so a linear system without a positive solution proves that there are none.
    """
    users = np.arange(len(targets))
    needed = targets[:, None] / np.maximum(np.einsum("kpk->kp", gains), 1e-100)
    coupling = needed[..., None] * gains
    coupling[users, :, users] = 0
    floor = needed * noise_w[:, None]
    powers = np.zeros(len(targets))
    for _ in range(_MAX_ROUNDS):
        demand = coupling @ powers + floor
        if np.all(demand.max(axis=1) <= powers * (1 + 1e-9)):
            return powers
        worst = demand.argmax(axis=1)
        try:
            powers = np.linalg.solve(np.eye(len(users)) - coupling[users, worst], floor[users, worst])
        except np.linalg.LinAlgError:
            return None
        if not np.all(powers > 0):
            return None
    return None


def least_shortfall_db(gains: Floats, targets: Floats, noise_w: Floats) -> float:
    """By how much all targets must drop before unlimited power meets them, to a few thousandths of a decibel."""
    met, missed = _LOWEST_DB, 0.0
    for _ in range(_BISECTIONS):
        middle = (met + missed) / 2
        if least_powers(gains, targets * 10 ** (middle / 10), noise_w) is None:
            missed = middle
        else:
            met = middle
    return -met
