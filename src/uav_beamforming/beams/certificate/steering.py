"""The array in a basis where every steering vector is real.

Element p and its mirror image M-1-p respond with conjugate phases. The unitary map to sqrt(2) cos at index p and
sqrt(2) sin at index M-1-p (and 1 at the middle element, if there is one) therefore makes the response real.
"""

import math
from typing import NamedTuple

import numpy as np

from uav_beamforming.array_types import Complexes, Floats
from uav_beamforming.channel.antenna_array import AntennaArray
from uav_beamforming.jit import kernel

ROOT_TWO = math.sqrt(2.0)


class Grid(NamedTuple):
    """The numbers of an array that the kernels need."""

    rows: int
    columns: int
    step_rad: float
    """Phase between neighbouring elements per unit direction cosine."""
    noise_per_m: float
    """The transmit amplitude that arrives as strong as the noise, per metre of distance."""
    patch_exponent: float

    @classmethod
    def of(cls, array: AntennaArray, fade: float) -> "Grid":
        """The grid of an array, whose paths may lose `fade` times as much power as free space."""
        wavenumber = 2 * math.pi / array.wavelength_m
        noise_per_m = 2 * wavenumber * math.sqrt(array.noise_w * fade)
        return cls(array.rows, array.columns, wavenumber * array.spacing_m, noise_per_m, float(array.patch_exponent))


@kernel
def phase_slopes(grid: Grid) -> Floats:
    """(M // 2, 2) phase of each pair's first element per unit direction cosine along the array's x and y."""
    slopes = np.empty((grid.rows * grid.columns // 2, 2))
    for pair in range(len(slopes)):
        slopes[pair, 0] = grid.step_rad * (pair // grid.columns - (grid.rows - 1) / 2)
        slopes[pair, 1] = grid.step_rad * (pair % grid.columns - (grid.columns - 1) / 2)
    return slopes


@kernel
def steer(grid: Grid, cosine_x: float, cosine_y: float, steering: Floats) -> None:
    """Write the real steering vector (M,) of a direction, by recurrence from two phasors."""
    half_x, half_y = grid.step_rad * cosine_x / 2, grid.step_rad * cosine_y / 2
    along_x, along_y = complex(math.cos(half_x), math.sin(half_x)), complex(math.cos(half_y), math.sin(half_y))
    row_start = complex(ROOT_TWO, 0.0)
    for _ in range(grid.rows - 1):
        row_start *= along_x.conjugate()
    for _ in range(grid.columns - 1):
        row_start *= along_y.conjugate()
    along_x, along_y = along_x * along_x, along_y * along_y
    elements = len(steering)
    steering[elements // 2] = 1.0
    phasor, column = row_start, 0
    for pair in range(elements // 2):
        steering[pair], steering[elements - 1 - pair] = phasor.real, phasor.imag
        phasor *= along_y
        column += 1
        if column == grid.columns:
            row_start *= along_x
            phasor, column = row_start, 0


@kernel
def respond(steering: Floats, slopes: Floats, beams: Floats, beam: int) -> tuple[float, float, float]:
    """One real beam's amplitude in a direction, and its derivatives by the two direction cosines."""
    elements = len(steering)
    value = beams[beam, elements // 2] if elements % 2 else 0.0
    by_x = by_y = 0.0
    for pair in range(len(slopes)):
        mirror = np.uint64(elements - 1 - pair)
        value += steering[pair] * beams[beam, pair] + steering[mirror] * beams[beam, mirror]
        turn = steering[pair] * beams[beam, mirror] - steering[mirror] * beams[beam, pair]
        by_x += slopes[pair, 0] * turn
        by_y += slopes[pair, 1] * turn
    return value, by_x, by_y


@kernel
def pattern_loss(grid: Grid, boresight_cosine: float) -> float:
    """One over the element's amplitude gain: convex and falling in the cosine, and infinite behind a patch."""
    if grid.patch_exponent == 0.0:
        return 1.0
    if boresight_cosine <= 0.0:
        return math.inf
    return 1.0 / math.sqrt(2 * (grid.patch_exponent + 1) * boresight_cosine**grid.patch_exponent)


@kernel
def to_weights(beams: Floats, calibration: Complexes) -> Complexes:
    """Element weights (K, M) that radiate real beams (K, M), rounded to the single precision of the message."""
    users, elements = beams.shape
    weights = np.empty((users, elements), np.complex64)
    for user in range(users):
        weights[user, elements // 2] = beams[user, elements // 2] / calibration[elements // 2]
        for pair in range(elements // 2):
            mirror = elements - 1 - pair
            radiated = complex(beams[user, pair], -beams[user, mirror]) / ROOT_TWO
            weights[user, pair] = radiated / calibration[pair]
            weights[user, mirror] = radiated.conjugate() / calibration[mirror]
    return weights


@kernel
def from_weights(weights: Complexes, calibration: Complexes) -> Floats:
    """What any weights (K, M) radiate, in the real basis: K real parts, then K imaginary parts unless all are zero."""
    users, elements = weights.shape
    beams = np.empty((2 * users, elements))
    is_real = True
    for user in range(users):
        for element in range(elements):
            mirror = elements - 1 - element
            own, other = weights[user, element] * calibration[element], weights[user, mirror] * calibration[mirror]
            if element < mirror:
                own = (own + other) / ROOT_TWO
            elif element > mirror:
                own = 1j * (other - own) / ROOT_TWO
            beams[user, element], beams[users + user, element] = own.real, own.imag
            is_real = is_real and own.imag == 0.0
    return beams[:users] if is_real else beams
