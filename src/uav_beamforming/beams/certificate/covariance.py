"""Bounds, valid over a user's whole set, on the covariance of the errors in the amplitudes that it receives.

Seen from a user, a mirrored pair of elements adds  alpha E1 + j beta E2  to a beam's amplitude. E1 and E2 are
independent and distributed like one element's error, and (alpha, beta) is the beam's two entries in the real basis,
turned by the pair's phase toward the user. So the real and the imaginary part each have a covariance Z Z^T.
"""

import math
from typing import NamedTuple

import numpy as np

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.beams.certificate.error_model import ErrorModel
from uav_beamforming.beams.certificate.scattered_rays import scattered_rays
from uav_beamforming.beams.certificate.steering import ROOT_TWO, Grid, phase_slopes, steer
from uav_beamforming.beams.certificate.uncertainty_sets import Set, Sets, sight, support
from uav_beamforming.jit import kernel

TRACE, DISTORTION, OWN, CROSS, ALONG, ACROSS, COLUMNS = 0, 1, 2, 3, 4, 8, 12
"""Columns of `covariances`: the power of the errors in the other beams; that of the distortion; the largest variance
in the own beam; the norm of its covariance with the others. Then two spectra of the others' covariance: of the part in
phase with their amplitudes, and of the rest. Each is the largest eigenvalue, and the sums of the second, third and
fourth powers of all eigenvalues over that one."""

_SQUARINGS = 4
_TINY = 1e-150


class Exposure(NamedTuple):
    """How the errors reach K users. The tables are empty where there are no such errors."""

    elements: Floats
    """(K, 4, M) the cosine and signed sine of each entry's turn, and its deviations in the real and imaginary part."""
    rays: Floats
    ray_owner: Integers
    """From `scattered_rays`."""


@kernel
def exposure(grid: Grid, errors: ErrorModel, sets: Sets) -> Exposure:
    """The exposure of users with these sets."""
    count, slopes = grid.rows * grid.columns, phase_slopes(grid)
    elements, direct = np.empty((len(sets) if errors.variance + errors.scatter > 0 else 0, 4, count)), np.empty(count)
    for user in range(len(elements)):
        x, y, _ = sight(sets[user], 0.0, 0.0)[0]
        steer(grid, x, y, direct)
        _expose_elements(errors, sets[user], slopes, direct, elements[user])
    rays, ray_owner = scattered_rays(grid, errors, sets)
    return Exposure(elements, rays, ray_owner)


@kernel
def _expose_elements(errors: ErrorModel, one: Set, slopes: Floats, direct: Floats, table: Floats) -> None:
    """Over the set a pair's phase moves by at most an angle of tangent t, which mixes the two variances.

    A unit vector within that angle of the second axis has an outer product below diag(t, 1) (1 + t) / (1 + t^2). From
    45 degrees on, the identity will do.
    """
    count, frame = len(direct), one["frame"]
    least, excess = min(errors.real, errors.imaginary), abs(errors.imaginary - errors.real)
    table[0, count // 2], table[1, count // 2] = 1.0, 0.0
    table[2, count // 2], table[3, count // 2] = math.sqrt(errors.real), math.sqrt(errors.imaginary)
    sag = (max(one["radial"], one["lateral"]) + one["tilt"]) ** 2 / 2
    for pair in range(len(slopes)):
        x, y, mirror = slopes[pair, 0], slopes[pair, 1], count - 1 - pair
        turn = support(one, x * frame[1, 0] + y * frame[1, 1], x * frame[2, 0] + y * frame[2, 1], 0.0)
        turn += abs(x * frame[0, 0] + y * frame[0, 1]) * sag
        tangent = min(turn * (1 + 0.45 * turn * turn), 1.0)  # At least tan(turn), up to 45 degrees.
        spread = excess * (1 + tangent) / (1 + tangent * tangent)
        narrow, wide = math.sqrt(least + tangent * spread), math.sqrt(least + spread)
        real, imaginary = (narrow, wide) if errors.real < errors.imaginary else (wide, narrow)
        table[0, pair] = table[0, mirror] = direct[pair] / ROOT_TWO
        table[1, pair], table[1, mirror] = direct[mirror] / ROOT_TWO, -direct[mirror] / ROOT_TWO
        table[2, pair] = table[3, mirror] = real
        table[2, mirror] = table[3, pair] = imaginary


@kernel
def covariances(errors: ErrorModel, exposed: Exposure, beams: Floats, users: int) -> Floats:
    """(K, COLUMNS) for `beams` from `from_weights`."""
    table, powers = np.zeros((users, COLUMNS)), np.zeros(users)
    (rows, count), total = beams.shape, 0.0
    for beam in range(rows):
        power = float(np.dot(beams[beam], beams[beam]))
        powers[beam % users], total = powers[beam % users] + power, total + power
    distortion = errors.distortion * (total + errors.distortion_swing * _element_power_norm(beams))
    scattered, end = np.dot(exposed.rays, beams.T), 0
    for user in range(users):
        table[user, DISTORTION] = distortion
        if len(exposed.elements) == 0:
            continue
        seen, first = exposed.elements[user], end
        while end < len(scattered) and exposed.ray_owner[end] == user:
            end += 1
        real, imaginary = np.empty((rows, count + end - first)), np.empty((rows, count + end - first))
        table[user, TRACE] = errors.variance * (total * (1 + 1e-13) - powers[user])
        for beam in range(rows):
            for element in range(count):
                turned = seen[0, element] * beams[beam, element] + seen[1, element] * beams[beam, count - 1 - element]
                real[beam, element], imaginary[beam, element] = seen[2, element] * turned, seen[3, element] * turned
            for ray in range(end - first):
                heard = scattered[first + ray, beam]
                real[beam, count + ray] = imaginary[beam, count + ray] = heard / ROOT_TWO
                table[user, TRACE] += heard * heard if beam % users != user else 0.0
        _summarise(np.dot(real, real.T), np.dot(imaginary, imaginary.T), user, users, table[user])
    return table


@kernel
def _element_power_norm(beams: Floats) -> float:
    """At least the norm of the elements' powers: as if one element of each mirrored pair sent all of the pair's."""
    elements, total = beams.shape[1], 0.0
    for pair in range((elements + 1) // 2):
        mirror, power = elements - 1 - pair, 0.0
        for beam in range(len(beams)):
            power += beams[beam, pair] ** 2 + (beams[beam, mirror] ** 2 if mirror > pair else 0.0)
        total += power * power
    return math.sqrt(total)


@kernel
def _summarise(along: Floats, across: Floats, user: int, users: int, summary: Floats) -> None:
    """Write a row of `covariances`, from those of the real and the imaginary errors. Both are overwritten."""
    rows = len(along)
    if rows > users:
        # Complex beams: the imaginary errors act on them turned by a quarter, so the two covariances become one.
        for row in range(rows):
            for column in range(rows):
                sign = 1.0 if (row < users) == (column < users) else -1.0
                along[row, column] += sign * across[(row + users) % rows, (column + users) % rows]
        across.fill(0.0)
    own = cross = 0.0
    for row in range(user, rows, users):
        for column in range(rows):
            if column % users == user:
                own += along[row, column] ** 2
            else:
                cross += along[row, column] ** 2
    summary[OWN], summary[CROSS] = math.sqrt(own), math.sqrt(cross)
    for row in range(user, rows, users):
        for column in range(rows):
            along[row, column] = along[column, row] = across[row, column] = across[column, row] = 0.0
    summary[ALONG], summary[ALONG + 1], summary[ALONG + 2], summary[ALONG + 3] = _spectrum(along)
    summary[ACROSS], summary[ACROSS + 1], summary[ACROSS + 2], summary[ACROSS + 3] = _spectrum(across)


@kernel
def _spectrum(matrix: Floats) -> tuple[float, float, float, float]:
    """The largest eigenvalue is at most the 32nd root of the sum of the 32nd powers, which squaring finds."""
    size = math.sqrt(_inner(matrix, matrix))
    if not size > _TINY:
        return size, 0.0, 0.0, 0.0
    for row in range(len(matrix)):
        for column in range(len(matrix)):
            matrix[row, column] /= size
    power = np.dot(matrix, matrix.T)
    cubes, fourths = _inner(power, matrix), _inner(power, power)
    for _ in range(_SQUARINGS - 1):
        power = np.dot(power, power.T)
    largest = float(_inner(power, power) ** (0.5 / 2**_SQUARINGS))
    return size * largest, 1 / largest**2, cubes / largest**3, fourths / largest**4


@kernel
def _inner(left: Floats, right: Floats) -> float:
    return float(np.dot(left.ravel(), right.ravel()))
