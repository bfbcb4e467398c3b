"""What the random errors cost a user: a bound on the tail of its SINR, as three factors of a deterministic claim.

The errors add a Gaussian vector to the amplitudes that a user receives from the K beams. With y the user's own
amplitude without errors, b the others' and n the noise, its SINR reaches the target with the wanted probability if

    |y|^2  >=  target * on_all * (on_interference * |b|^2 + floor + n^2).

This is Chernoff's bound on a convex function of Gaussians, for which Ehrhard's inequality lowers the exponent from
log(1 / risk) to z^2 / 2. docs/hardware.md gives the argument in full.
"""

import math

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.certificate.covariance import ACROSS, ALONG, CROSS, DISTORTION, OWN, TRACE
from uav_beamforming.jit import kernel

_SEARCH_STEPS = 9
_GOLDEN = (math.sqrt(5) - 1) / 2


@kernel
def allowance(
    exponent: float, covariance: Floats, target: float, interference: float, noise: float
) -> tuple[float, float, float]:
    """`on_all`, `on_interference` and `floor`, from one row of `covariances` and a target as a ratio of powers.

    They hold everywhere. They are tightest where |b|^2 and n^2 are near the `interference` and `noise` given, for which
    Chernoff's free parameter is chosen by a golden-section search.
    """
    size = max(covariance[ALONG], covariance[ACROSS]) + covariance[OWN] / target
    if size == 0.0:
        return 1.0, 1.0, covariance[DISTORTION]
    rest = interference + noise + covariance[DISTORTION]
    low, high = math.log(size / 20), math.log((3 * size + 2 * math.sqrt(size * rest)) / min(exponent, 1.0))
    for _ in range(_SEARCH_STEPS):
        step = _GOLDEN * (high - low)
        left = _factors(exponent, covariance, target, interference, noise, math.exp(high - step))
        right = _factors(exponent, covariance, target, interference, noise, math.exp(low + step))
        if left[0] * (left[1] * interference + left[2] + noise) < right[0] * (
            right[1] * interference + right[2] + noise
        ):
            high = low + step
        else:
            low = high - step
    return _factors(exponent, covariance, target, interference, noise, math.exp((low + high) / 2))


@kernel
def _factors(
    exponent: float, covariance: Floats, target: float, interference: float, noise: float, room: float
) -> tuple[float, float, float]:
    """The factors for any `room` > 0 between the largest eigenvalue and the pole of the bound."""
    pole = max(covariance[ALONG], covariance[ACROSS]) + room
    floor = covariance[TRACE] + covariance[DISTORTION] + 2 * exponent * pole
    for first in (ALONG, ACROSS):
        # The terms of -log det(I - S / pole) after the first. From the fourth on, no eigenvalue beats the largest.
        u = covariance[first] / pole
        beyond = max(-math.log1p(-u) - u - u * u / 2 - u**3 / 3, 0.0)
        floor += pole * (covariance[first + 1] * u * u / 2 + covariance[first + 2] * u**3 / 3)
        floor += pole * covariance[first + 3] * beyond
    gap = pole - covariance[ALONG]
    on_interference, cross = 1 + covariance[ALONG] / gap, covariance[CROSS] / gap
    # The term in |y| |b| is shared between the two squares, exactly so where they are in this ratio.
    ratio = math.sqrt((on_interference + (floor + noise) / max(interference, floor / 50)) / target)
    own = (covariance[OWN] + cross * covariance[CROSS]) / pole + cross / ratio
    return 1 + own / target, on_interference + cross * ratio, floor
