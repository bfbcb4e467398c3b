"""Smooth random signals. Each is a function of time, so the world is the same however it is stepped."""

import math

import numpy as np

from uav_beamforming.array_types import Floats

_TONES = 24


class Waves:
    """A sum of sines on each axis, with random phases and a root mean square of one.

    The frequencies are spread evenly over the octaves of the band, and amplitude falls as frequency ** -slope.
    """

    def __init__(self, random: np.random.Generator, axes: int, band_hz: tuple[float, float], slope: float) -> None:
        low, high = band_hz
        spread = (np.arange(_TONES) + random.random((axes, _TONES))) / _TONES
        self._frequency_rad_s = 2 * np.pi * low * (high / low) ** spread
        self._phase_rad = random.uniform(0, 2 * np.pi, (axes, _TONES))
        amplitude = self._frequency_rad_s**-slope
        self._amplitude = amplitude * np.sqrt(2) / np.linalg.norm(amplitude, axis=1, keepdims=True)

    def value(self, time_s: float) -> Floats:
        """The signal (axes,)."""
        return (self._amplitude * np.sin(self._frequency_rad_s * time_s + self._phase_rad)).sum(axis=1)

    def rate(self, time_s: float) -> Floats:
        """Its exact derivative (axes,), per second."""
        angle = self._frequency_rad_s * time_s + self._phase_rad
        return (self._amplitude * self._frequency_rad_s * np.cos(angle)).sum(axis=1)


class Wander:
    """A vector that starts at zero and roams the ball of a given radius, often close to its edge."""

    _ONSET_S = 2.0
    # Kolmogorov turbulence has power f^(-5/3) per hertz, which is amplitude f^(-1/3) per octave.
    _SLOPE = 1 / 3

    def __init__(self, random: np.random.Generator, axes: int, bound: float, band_hz: tuple[float, float]) -> None:
        self._waves = Waves(random, axes, band_hz, self._SLOPE)
        self._bound = bound

    def value(self, time_s: float) -> Floats:
        """The vector (axes,), whose length never exceeds the bound."""
        free = self._waves.value(time_s)
        length = math.hypot(*free.tolist()) or 1.0
        return free * (self._bound * math.tanh(time_s / self._ONSET_S) * math.tanh(length) / length)
