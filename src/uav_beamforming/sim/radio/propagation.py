"""What a propagation model is: rays that leave the array, and what each is worth at the user."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from uav_beamforming.array_types import Complexes, Flags, Floats, Integers
from uav_beamforming.channel.antenna_array import AntennaArray


@dataclass(frozen=True)
class Rays:
    """P rays to each of K users. A user with fewer has the rest filled with an amplitude of zero."""

    direction: Floats
    """(K, P, 3) unit vectors in the map frame, along which the rays leave the array."""
    amplitude: Complexes
    """(K, P) between isotropic antennas. In free space it is wavelength / (4 pi d) * exp(-j 2 pi d / wavelength)."""
    line_of_sight: Flags
    """(K,) whether the direct ray is among them."""


class Propagation(Protocol):
    """The surroundings. The array's pattern, its errors and timed blockages are applied afterwards."""

    def rays(self, time_s: float, position_m: Floats, users: Integers, users_m: Floats) -> Rays:
        """From the vehicle at (3,) to the users with these numbers (K,) at (K, 3), in the map frame.

        It is asked once in a slot, about the users who have a beam, of whom there is at least one.
        """


def element_channel(array: AntennaArray, to_map: Floats, rays: Rays) -> Complexes:
    """Amplitude (K, M) that each user receives from each element, for a body at the attitude `to_map` (3, 3).

        h[k, m] = sum over rays r of amplitude[k, r] * sqrt(gain(n)) * exp(+j 2 pi / wavelength * p[m] . n)

    with n the ray's direction in the array's frame. On a grid the exponential is a row's factor times a column's,
    so the sum is one small matrix product for each user.
    """
    local = rays.direction @ (to_map @ array.mounting)
    amplitude = rays.amplitude
    if exponent := array.patch_exponent:
        amplitude = amplitude * np.sqrt(2 * (exponent + 1) * np.maximum(-local[..., 2], 0.0) ** exponent)
    step_rad = 2 * np.pi * array.spacing_m / array.wavelength_m * local
    by_row, by_column = _along_line(step_rad[..., 0], array.rows), _along_line(step_rad[..., 1], array.columns)
    return ((amplitude[..., None] * by_row).swapaxes(1, 2) @ by_column).reshape(-1, array.elements)


def _along_line(step_rad: Floats, count: int) -> Complexes:
    """Phasors (..., count) of evenly spaced elements, with the phase centre in their middle."""
    return np.exp(1j * step_rad[..., None] * (np.arange(count) - (count - 1) / 2))
