"""Spending spare transmit power on rate, or on margin.

All beams of a slot are scaled by one factor g >= 1. Signal, interference and distortion grow alike and the noise does
not, so every SINR rises whatever the errors are, and the certificate still holds.
"""

import numpy as np

from uav_beamforming.array_types import Complexes
from uav_beamforming.beams.adaptation.link_budget import LinkBudget
from uav_beamforming.channel.rates import THRESHOLD_DB
from uav_beamforming.model.aerodynamics import aerodynamic_power_w, endurance_speed_m_s
from uav_beamforming.settings import Settings

# Once the noise is a tenth of the other disturbances, all further power could win only 0.4 dB.
_NEGLIGIBLE_NOISE = 0.1
# Keeps an element below its limit after the weights are rounded to single precision.
_ROUNDING = 1 - 1e-5
# A smaller gain is of no use, and might not outweigh that rounding.
_LEAST_GAIN = 1.05


def transmit_power_like_flight_w(settings: Settings) -> float:
    """The transmit power at which the amplifiers draw as much as the most frugal flight."""
    power = settings.power
    return float(aerodynamic_power_w(endurance_speed_m_s(power), power)) / power.eta


def power_gain(weights: Complexes, budget: LinkBudget, variance: float, most_w: float, element_power_w: float) -> float:
    """g squared for weights (S, M): as much as helps some user, within the total and the element limits."""
    element_w = (np.abs(weights.astype(complex)) ** 2).sum(axis=0)
    disturbance = np.maximum(budget.interference + variance * budget.leakage, 10 ** (-THRESHOLD_DB[-1] / 10))
    useful = (budget.noise / (_NEGLIGIBLE_NOISE * disturbance)).max()
    allowed = _ROUNDING * min(most_w / element_w.sum(), element_power_w / element_w.max())
    gain = float(min(useful, allowed))
    return gain if gain >= _LEAST_GAIN else 1.0
