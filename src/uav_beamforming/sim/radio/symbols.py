"""Receivers that work on samples: they pass the elements' signals through the channel, and measure what comes out."""

import numpy as np
from numpy.typing import NDArray

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.sim.radio.draws import Stream, generator
from uav_beamforming.sim.radio.true_radio import Channel, TrueRadio

Samples = NDArray[np.complex64]

# Longer than a slot, so that no symbol is used twice in one measurement.
_PERIOD = 2**14


class SymbolReceivers:
    """User k is sent row k of `symbols` over and over, one symbol to a sample, and knows it."""

    def __init__(self, radio: TrueRadio, users: int, seed: int) -> None:
        self._radio, self._random = radio, generator(seed, Stream.SAMPLES)
        self.symbols: Samples = (1j ** (self._random.integers(4, size=(users, _PERIOD)) + 0.5)).astype(np.complex64)
        """(K, period) QPSK of unit power."""

    def sinr_db(self, channel: Channel, users: Integers, first: int, sent: Samples) -> Floats:
        """The SINR (S,) that the channel's users measure, from the elements' signals (M, N) from sample `first` on."""
        known = self.symbols[users % len(self.symbols)].take(
            np.arange(first, first + sent.shape[1]), axis=1, mode="wrap"
        )
        return measured_sinr_db(self._received(channel, sent), known)

    def _received(self, channel: Channel, sent: Samples) -> Samples:
        """(S, N), in units of the thermal noise. At one user, the elements' distortion sums to more Gaussian noise."""
        gains = channel.gains / np.sqrt(self._radio.array.noise_w)
        distortion = np.abs(gains) ** 2 @ (
            self._radio.transmitter.distortion_share * np.mean(np.abs(sent) ** 2, axis=1)
        )
        noise = self._random.standard_normal((len(gains), 2 * sent.shape[1]), dtype=np.float32).view(np.complex64)
        return gains.astype(np.complex64) @ sent + np.sqrt((1 + distortion[:, None]) / 2, dtype=np.float32) * noise


def measured_sinr_db(received: Samples, known: Samples) -> Floats:
    """The SINR (S,) of signals y (S, N) that carry the known symbols s (S, N), each of unit power.

        g = mean(y conj(s)),   SINR = |g|^2 / mean(|y - g s|^2)

    It uses neither the weights nor the channel. Its standard error is 4.34 sqrt((1 + 2 / SINR) / N) dB.
    """
    gain = np.mean(received * known.conj(), axis=1)
    rest = np.mean(np.abs(received - gain[:, None] * known) ** 2, axis=1)
    return 10 * np.log10(np.maximum(np.abs(gain) ** 2 / rest, 1e-30)).astype(float)
