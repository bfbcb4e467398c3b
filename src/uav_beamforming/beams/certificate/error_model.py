"""The declared random errors of the radio and the channel, as the few numbers that the tail bound needs.

The chance of a broken promise, 1 - `radio.reliability`, is shared among three events: the beams leak too much, the
path fades too deeply, and the distortion is too strong. docs/hardware.md gives the model and the argument.
"""

import math
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from scipy import special

from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.settings import Settings
from uav_beamforming.settings.impairments import ChannelSettings

_NEPER_PER_DB = math.log(10) / 20
# Any shares are sound. Leakage gets most, since it costs users, while a deeper fade costs only power.
_SHARES = np.array([0.92, 0.07, 0.01])
_HALVINGS = 40
# Coupling that could cancel more than this also leaks so much that no usual target can be promised.
_LEAST_COUPLED_AMPLITUDE = 0.05


class ErrorModel(NamedTuple):
    """All are ratios of power, to the power that a chain passes without error, unless named otherwise."""

    variance: float
    """Of one element's complex error."""
    real: float
    imaginary: float
    """The variances of its two parts."""
    distortion: float
    distortion_swing: float
    """The share by which gain errors may raise the distortion of one element."""
    scatter: float
    """Of the scattered rays, to the direct one."""
    scatter_radius_m: float
    scatter_height_m: float
    fade: float
    """The factor by which the noise is raised to allow for a weak path."""
    exponent: float
    """z^2 / 2, for the normal quantile z of the leakage's share of the risk."""

    @classmethod
    def of(cls, settings: Settings) -> "ErrorModel":
        """The model that the settings declare."""
        hardware, channel = settings.hardware, settings.channel
        mean_power, real, imaginary = _chain_error(settings)
        is_scattered = channel.rician_k_db is not None
        present = np.array(
            [
                real + imaginary > 0 or (is_scattered and channel.scatter_radius_m > 0),
                is_scattered or channel.shadowing_db > 0,
                hardware.evm_db is not None and real > 0,
            ]
        )
        risks = np.where(present, (1 - settings.radio.reliability) * _SHARES / (_SHARES @ present or 1.0), 0.5)
        leak_risk, fade_risk, distortion_risk = risks.tolist()
        evm = 0.0 if hardware.evm_db is None else 10 ** (hardware.evm_db / 10)
        return cls(
            variance=real + imaginary,
            real=real,
            imaginary=imaginary,
            distortion=evm * (1 + real + imaginary),
            distortion_swing=math.expm1(2 * _quantile(distortion_risk) * math.sqrt(real)),
            scatter=_scatter(channel, leak_risk),
            scatter_radius_m=float(channel.scatter_radius_m),
            scatter_height_m=float(channel.scatter_height_m),
            fade=1 / (mean_power * _least_coupled_gain(settings) * _weakest_gain(channel, fade_risk)),
            # At even odds the exponent would be zero, which the bound divides by.
            exponent=max(_quantile(leak_risk) ** 2 / 2, 1e-6),
        )

    @property
    def leaks(self) -> bool:
        """Whether beams disturb each other beyond what their patterns say. Fading alone only raises the noise."""
        return self.variance + self.distortion + self.scatter > 0


def _quantile(risk: float) -> float:
    return -NormalDist().inv_cdf(risk)


def _chain_error(settings: Settings) -> tuple[float, float, float]:
    """For a chain's gain G = exp(g + j phi): |E G|^2, and the variances of the real and imaginary part of G / E G.

    Coupling of unknown phase adds a circular error, with the power that the best-surrounded element picks up.
    """
    hardware, array = settings.hardware, settings.array
    gain, phase = (_NEPER_PER_DB * hardware.gain_error_db) ** 2, math.radians(hardware.phase_error_deg) ** 2
    real, imaginary = math.exp(gain) * math.cosh(phase) - 1, math.exp(gain) * math.sinh(phase)
    coupled = 0.0
    if hardware.coupling_db is not None:
        row, column = np.indices((array.rows, array.columns))
        squares = (row - array.rows // 2) ** 2 + (column - array.columns // 2) ** 2
        coupled = 10 ** (hardware.coupling_db / 10) * float((1 / squares[squares > 0]).sum()) * math.exp(gain + phase)
    return math.exp(gain - phase), real + coupled / 2, imaginary + coupled / 2


def _least_coupled_gain(settings: Settings) -> float:
    """Coupling travels along the array as a wave. In some directions it adds up, and weakens all beams alike.

    This is the power gain in the worst direction and at the worst phase, for a leak that falls as 1 / distance.
    """
    array, coupling_db = settings.array, settings.hardware.coupling_db
    if coupling_db is None:
        return 1.0
    step_rad = math.tau * array.spacing_m / AntennaArray.from_settings(settings).wavelength_m
    rows, columns = np.ogrid[1 - array.rows : array.rows, 1 - array.columns : array.columns]
    apart, pairs = np.hypot(rows, columns), (array.rows - abs(rows)) * (array.columns - abs(columns))
    leaks = np.where(apart > 0, pairs * np.exp(-1j * step_rad * apart) / np.maximum(apart, 1), 0)
    summed = np.abs(np.fft.fft2(leaks, (16 * array.rows, 16 * array.columns))).max() / (array.rows * array.columns)
    return max(1 - 10 ** (coupling_db / 20) * float(summed), _LEAST_COUPLED_AMPLITUDE) ** 2


@lru_cache(maxsize=16)
def _weakest_gain(channel: ChannelSettings, risk: float) -> float:
    """The power gain that Rician fading times log-normal shadowing falls below with this probability."""
    if channel.rician_k_db is None:
        return 10 ** (-_quantile(risk) * channel.shadowing_db / 10)
    k = 10 ** (channel.rician_k_db / 10)
    reach = 6 / math.sqrt(k)
    amplitude = np.geomspace(max(1 - reach, 1e-5), 1 + reach, 4000)
    # The Rice density, per step of this logarithmic grid.
    chance = amplitude**2 * np.exp(-k * (amplitude - 1) ** 2) * special.i0e(2 * k * amplitude)
    gain_db = 10 * np.log10(amplitude**2 * k / (k + 1))
    low_db, high_db = -250.0, 20.0
    for _ in range(_HALVINGS):
        middle_db = (low_db + high_db) / 2
        below = chance @ special.ndtr((middle_db - gain_db) / max(channel.shadowing_db, 1e-9))
        low_db, high_db = (middle_db, high_db) if below < risk * chance.sum() else (low_db, middle_db)
    return float(10 ** (low_db / 10))


def _scatter(channel: ChannelSettings, risk: float) -> float:
    """The scattered power 1 / K, raised because it counts against a direct ray that fades.

    An exponential power over the Rician gain exceeds x with probability exp(-x / (1 + x / K)) / (1 + x / K). The factor
    is the x at which that equals the risk, over the x for a steady ray.
    """
    if channel.rician_k_db is None or channel.scatter_radius_m == 0:
        return 0.0
    k, low, high = 10 ** (channel.rician_k_db / 10), 1e-3, 1e12
    for _ in range(_HALVINGS):
        x = math.sqrt(low * high)
        low, high = (x, high) if math.exp(-x / (1 + x / k)) / (1 + x / k) > risk else (low, x)
    return max(high / -math.log(risk), 1.0) / k
