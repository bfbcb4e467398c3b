"""A quick lower bound on transmit power, from uplink-downlink duality.

Beams that meet C2a at every angle error also meet it on average round the rim of the error disc. That averaged
problem is solved by a fixed-point iteration on its multipliers, and each iterate is dual feasible, so it bounds the
robust problem from below. The bound proves most infeasible slots infeasible, ranks places to hover, and says how to
scale the semidefinite program.
"""

from dataclasses import dataclass

import numpy as np

from uav_beamforming.array_types import Complexes, Floats

_RIM_RMS = np.sqrt([0.5, 0.5, 1.0])[:, None]
_MAX_ROUNDS = 60
_SETTLED = 0.02
"""Every iterate is a valid bound, so these two decide only how tight it is."""


@dataclass(frozen=True)
class Uplink:
    """The state of the iteration when it stopped."""

    power_w: float
    """No beams that meet C2 use less."""
    prices: Floats
    """(K,) watts of transmit power for each watt of a user's noise."""
    leakage: Complexes
    """(K, N, N) Q, where `w^H Q w` prices a beam's own power and the interference that it causes."""


def solve_uplink(linear: Complexes, targets: Floats, noise_w: Floats, ceiling_w: float) -> Uplink:
    """Iterate on (K, 3, N) linearised arrays until the bound settles or passes the ceiling."""
    rows = _RIM_RMS * linear
    columns = rows.conj().swapaxes(1, 2)
    covariance = columns @ rows
    prices = np.zeros(len(targets))
    for _ in range(_MAX_ROUNDS):
        priced = prices[:, None, None] * covariance
        leakage = np.eye(linear.shape[2]) + priced.sum(axis=0) - priced
        gain = np.linalg.eigvalsh(rows @ np.linalg.solve(leakage, columns))[:, -1]
        # A user behind a patch array has no gain at all.
        previous, prices = prices, targets / np.maximum(gain, 1e-30)
        if prices @ noise_w > ceiling_w or np.all(prices < (1 + _SETTLED) * previous):
            break
    return Uplink(float(prices @ noise_w), prices, leakage)
