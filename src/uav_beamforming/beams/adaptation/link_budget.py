"""The SINR to expect from a slot's weights, for a transmitter with errors of a given size.

With h the free-space channel to the centre of user k's disc, a fixed error of variance v at each element, and
s_j = sum over m of |h[m] w_j[m]|^2,

    SINR_k = |h . w_k|^2 / (sum over j != k of (|h . w_j|^2 + v s_j)  +  EVM * sum over j of s_j  +  loss * noise)

is the ratio of the mean powers. It is a forecast and proves nothing.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.model.attitude import to_matrix
from uav_beamforming.settings.impairments import HardwareSettings
from uav_beamforming.signals import Pose

_NEPER_PER_DB = math.log(10) / 20
_NEAREST_NEIGHBOURS = 4
_TINY = 1e-30


class LinkBudget(NamedTuple):
    """The terms of the denominator, each over the wanted power. All have one shape."""

    interference: Floats
    """With the distortion."""
    leakage: Floats
    """For v = 1."""
    noise: Floats

    def sinr_db(self, variance: ArrayLike, loss: ArrayLike = 1.0) -> Floats:
        """The forecast for errors of this variance, and a path this many times weaker than free space."""
        return -10 * np.log10(self.interference + np.multiply(variance, self.leakage) + np.multiply(loss, self.noise))


def link_budget(
    array: AntennaArray,
    hardware: HardwareSettings,
    pose: Pose,
    users_m: Floats,
    weights: Complexes,
    heading_error_rad: ArrayLike = 0.0,
) -> LinkBudget:
    """Terms (..., S) for users at (S, 3) under weights (S, M), if the body is turned (...) further to the left."""
    offset_m = users_m - pose.position_m
    level_m = (offset_m[:, 0] + 1j * offset_m[:, 1]) * np.exp(-1j * np.asarray(heading_error_rad))[..., None]
    turned_m = np.stack([level_m.real, level_m.imag, np.broadcast_to(offset_m[:, 2], level_m.shape)], axis=-1)
    channel = array.channel(turned_m @ to_matrix(pose.attitude_xyzw))
    received_w = np.abs(channel @ weights.T) ** 2
    wanted_w = np.diagonal(received_w, axis1=-2, axis2=-1) + _TINY
    gains, element_w = np.abs(channel) ** 2, np.abs(weights) ** 2
    spread_w = gains @ element_w.sum(axis=0)
    leaked_w = np.maximum(spread_w - (gains * element_w).sum(axis=-1), 0.0)
    distortion = 0.0 if hardware.evm_db is None else 10 ** (hardware.evm_db / 10)
    others_w = np.maximum(received_w.sum(axis=-1) - wanted_w, 0.0) + distortion * spread_w
    return LinkBudget(others_w / wanted_w, leaked_w / wanted_w, array.noise_w / wanted_w)


def error_variance(hardware: HardwareSettings) -> float:
    """v for the declared errors: the power that they scatter, over the power that is sent."""
    variance = math.radians(hardware.phase_error_deg) ** 2 + (_NEPER_PER_DB * hardware.gain_error_db) ** 2
    if hardware.phase_bits is not None:
        variance += (math.tau / 2**hardware.phase_bits) ** 2 / 12
    if hardware.coupling_db is not None:
        variance += _NEAREST_NEIGHBOURS * 10 ** (hardware.coupling_db / 10)
    return variance
