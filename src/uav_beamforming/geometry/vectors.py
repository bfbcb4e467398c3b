"""Horizontal vectors as complex numbers, east + 1j * north. These functions run in Python and in kernels alike."""

import math

import numpy as np
from numba.extending import register_jitable

from uav_beamforming.array_types import Floats


def from_array(east_north: Floats) -> complex:
    """The horizontal part of a (2,) or (3,) vector."""
    return complex(east_north[0], east_north[1])


def to_array(vector: complex) -> Floats:
    """(2,) east and north."""
    return np.array([vector.real, vector.imag])


@register_jitable
def dot(first: complex, second: complex) -> float:
    """The scalar product."""
    return first.real * second.real + first.imag * second.imag


@register_jitable
def cross(first: complex, second: complex) -> float:
    """Positive when `second` points to the left of `first`."""
    return first.real * second.imag - first.imag * second.real


@register_jitable
def norm(vector: complex) -> float:
    """The length; in a kernel this is several times faster than `abs`."""
    return math.sqrt(dot(vector, vector))


@register_jitable
def unit(vector: complex) -> complex:
    """The direction, or east for a vector with none."""
    length = norm(vector)
    return vector * (1 / length) if length > 1e-12 else 1 + 0j


def limited(vector: complex, length: float) -> complex:
    """The vector, shortened if it is longer than `length`."""
    actual = abs(vector)
    return vector if actual <= length else vector * (length / actual)


@register_jitable
def nearest_on_segment(point: complex, start: complex, end: complex) -> complex:
    """The point of the segment that is closest to `point`."""
    along = end - start
    return start + along * min(max(dot(point - start, along) / max(dot(along, along), 1e-24), 0.0), 1.0)
