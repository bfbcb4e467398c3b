"""A lower bound on a user's slack over one box of its chart.

The slack is |signal| - ratio * norm(interference, sqrt(floor), noise). In a box every amplitude is linear up to a
bounded remainder, which leaves a concave function whose least value is at a corner. docs/beams.md gives the argument.
"""

import math

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.certificate.steering import ROOT_TWO, Grid, pattern_loss
from uav_beamforming.beams.certificate.uncertainty_sets import Set, Vector, norm, sight, support
from uav_beamforming.jit import kernel

Box = tuple[float, float, float, float]
"""Centre and half-widths on the chart: radial, lateral, radial, lateral."""

RATIO, FLOOR, NOISE_PER_M = range(3)
"""Columns of the claims."""

# A guess that only steers the halving.
_USUAL_SLACK = 0.08
# The second derivative of r / |r| along a line is at most 2 / sqrt(3) where |r| >= 1. Taylor's remainder is half that.
_CHART_BEND = 0.58
# Rounding is about 1e-16 of the summed sizes of the weights per operation. This allows for a million times as much.
_ROUNDING = 1e-10


@kernel
def derivative_table(slopes: Floats, beams: Floats) -> Floats:
    """(M, 6 * beams) a steering vector times this gives each beam's amplitude and its derivatives x, y, xx, xy, yy."""
    elements = beams.shape[1]
    table = np.zeros((elements, 6 * len(beams)))
    for element in range(elements):
        mirror = elements - 1 - element
        pair, sign = min(element, mirror), 1.0 if element < mirror else -1.0
        x, y = (slopes[pair, 0], slopes[pair, 1]) if element != mirror else (0.0, 0.0)
        for beam in range(len(beams)):
            own, turned, at = beams[beam, element], sign * beams[beam, mirror], 6 * beam
            table[element, at], table[element, at + 1], table[element, at + 2] = own, x * turned, y * turned
            table[element, at + 3], table[element, at + 4] = -x * x * own, -x * y * own
            table[element, at + 5] = -y * y * own
    return table


@kernel
def pair_sizes(beams: Floats, claims: Floats) -> Floats:
    """(K, (M + 1) // 2) the most that each mirrored pair of elements can add to each user's slack."""
    users, elements = len(claims), beams.shape[1]
    sizes, power = np.empty((users, (elements + 1) // 2)), np.empty(users)
    for pair in range(sizes.shape[1]):
        total = 0.0
        for user in range(users):
            power[user] = 0.0
            for beam in range(user, len(beams), users):
                power[user] += beams[beam, pair] ** 2 + beams[beam, elements - 1 - pair] ** 2
            total += power[user]
        for user in range(users):
            others = total * (1 + 1e-13) - power[user]
            sizes[user, pair] = ROOT_TWO * (math.sqrt(power[user]) + claims[user, RATIO] * math.sqrt(others))
    return sizes


@kernel
def nearest_side(one: Set, box: Box) -> tuple[tuple[float, float], float]:
    """A unit normal of the set's rim near the box, and how far the box reaches inside that tangent.

    A negative reach proves that the box misses the set. That is so for any normal: this one need only be roughly right.
    """
    a, b, x, y = one["radial"], one["lateral"], box[0], box[1]
    if x == 0.0 and y == 0.0:
        return (1.0, 0.0), math.inf
    # The nearest point of the ellipse is (a^2 x / (a^2 + t), b^2 y / (b^2 + t)); Newton's method finds t.
    t = max(0.0, a * (abs(x) - a), b * (abs(y) - b))
    for _ in range(2):
        over_a, over_b = 1.0 / (a * a + t), 1.0 / (b * b + t)
        z2, w2 = (a * x * over_a) ** 2, (b * y * over_b) ** 2
        if z2 + w2 <= 1.0:
            break
        t += (math.sqrt(z2 + w2) - 1.0) * (z2 + w2) / (z2 * over_a + w2 * over_b)
    radial, lateral = x * (b * b + t), y * (a * a + t)
    length = norm(radial, lateral)
    radial, lateral = radial / length, lateral / length
    innermost = radial * x + lateral * y - abs(radial) * box[2] - abs(lateral) * box[3]
    return (radial, lateral), support(one, radial, lateral, 0.0) - innermost


@kernel
def distances_over(one: Set, box: Box) -> tuple[float, float]:
    """The least and greatest distance, counted from `distance_m`, that the set has over the box."""
    spread = box[2] + one["tilt"]
    low, high = (box[0] - spread) / one["radial"], (box[0] + spread) / one["radial"]
    return one["reach_m"] * min(max(low, -1.0), 1.0), one["reach_m"] * min(max(high, -1.0), 1.0)


@kernel
def _corner(box: Box, corner: int) -> tuple[float, float]:
    """A corner's offset from the centre."""
    return box[2] if corner & 1 else -box[2], box[3] if corner & 2 else -box[3]


@kernel
def corner_slacks(
    grid: Grid,
    one: Set,
    claims: Floats,
    user: int,
    box: Box,
    reach: tuple[float, float],
    heard: Floats,
    row: int,
    corners: Floats,
) -> tuple[float, float]:
    """Write the linearised slack at the box's (2 distances, 4 corners).

    Returns its greatest slope by the direction cosines, and a guess at the slack that smaller boxes will have.
    """
    direction, by_radial, by_lateral = sight(one, box[0], box[1])
    users, ratio = len(claims), claims[user, RATIO]
    # Signal is projected on its phase at the centre. Interference power is a quadratic in the direction cosines.
    signal = signal_x = signal_y = 0.0
    power = power_x = power_y = power_xx = power_xy = power_yy = 0.0
    for beam in range(heard.shape[1] // 6):
        value, by_x, by_y = heard[row, 6 * beam], heard[row, 6 * beam + 1], heard[row, 6 * beam + 2]
        if beam == user or beam == users + user:
            signal, signal_x, signal_y = signal + value * value, signal_x + value * by_x, signal_y + value * by_y
        else:
            power, power_x, power_y = power + value * value, power_x + value * by_x, power_y + value * by_y
            power_xx, power_xy, power_yy = power_xx + by_x * by_x, power_xy + by_x * by_y, power_yy + by_y * by_y
    signal = math.sqrt(signal)
    signal_x, signal_y = signal_x / signal, signal_y / signal

    off_chart = _CHART_BEND * (box[2] ** 2 + box[3] ** 2)
    for corner in range(4):
        radial, lateral = _corner(box, corner)
        x, y = by_radial[0] * radial + by_lateral[0] * lateral, by_radial[1] * radial + by_lateral[1] * lateral
        z = direction[2] + by_radial[2] * radial + by_lateral[2] * lateral
        squares = power + power_xx * x * x + power_yy * y * y
        interference = squares * (1 + 1e-13) + 2 * (power_x * x + power_y * y + power_xy * x * y) + claims[user, FLOOR]
        noise_per_m = claims[user, NOISE_PER_M] * pattern_loss(grid, -z - off_chart)
        for end in range(2):
            unwanted = math.sqrt(interference + (noise_per_m * (one["distance_m"] + reach[end])) ** 2)
            corners[end, corner] = signal + signal_x * x + signal_y * y - ratio * unwanted
    slack = max(signal - ratio * math.sqrt(power + claims[user, FLOOR]), _USUAL_SLACK * signal)
    return norm(signal_x, signal_y) + ratio * math.sqrt(power_xx + power_yy), slack


@kernel
def remainders(
    one: Set,
    claims: Floats,
    user: int,
    box: Box,
    heard: Floats,
    row: int,
    slopes: Floats,
    sizes: Floats,
    steepness: float,
) -> tuple[float, float]:
    """How far the true slack can lie below the linearised one, split between the box's radial and lateral extent.

    The second order is the pattern's own. Only the third is bounded by the sizes of the weights, which are far greater
    than the pattern where beams nearly cancel.
    """
    _, by_radial, by_lateral = sight(one, box[0], box[1])
    rx, ry, lx, ly = by_radial[0] * box[2], by_radial[1] * box[2], by_lateral[0] * box[3], by_lateral[1] * box[3]
    own_rr = own_rl = own_ll = others_rr = others_rl = others_ll = 0.0
    for beam in range(heard.shape[1] // 6):
        xx, xy, yy = heard[row, 6 * beam + 3], heard[row, 6 * beam + 4], heard[row, 6 * beam + 5]
        along_x, along_y = xx * rx + xy * ry, xy * rx + yy * ry
        rr, rl = along_x * rx + along_y * ry, along_x * lx + along_y * ly
        ll = xx * (lx * lx) + xy * (2 * lx * ly) + yy * (ly * ly)
        if beam == user or beam == len(claims) + user:
            own_rr, own_rl, own_ll = own_rr + rr * rr, own_rl + rl * rl, own_ll + ll * ll
        else:
            others_rr, others_rl, others_ll = others_rr + rr * rr, others_rl + rl * rl, others_ll + ll * ll
    ratio, off_chart = claims[user, RATIO], _CHART_BEND * (box[2] ** 2 + box[3] ** 2)
    radial = (math.sqrt(own_rr) + ratio * math.sqrt(others_rr)) / 2 + steepness * _CHART_BEND * box[2] ** 2
    lateral = (math.sqrt(own_ll) + ratio * math.sqrt(others_ll)) / 2 + steepness * _CHART_BEND * box[3] ** 2
    shared = math.sqrt(own_rl) + ratio * math.sqrt(others_rl) + _ROUNDING * sizes[user, -1]
    for pair in range(len(slopes)):
        x, y, size = slopes[pair, 0], slopes[pair, 1], sizes[user, pair]
        radial_rad, lateral_rad, off_rad = abs(x * rx + y * ry), abs(x * lx + y * ly), (abs(x) + abs(y)) * off_chart
        per_rad = size * ((radial_rad + lateral_rad) ** 2 * (1 / 6) + off_rad)
        radial, lateral = radial + per_rad * radial_rad, lateral + per_rad * lateral_rad
        shared += size * (off_rad * off_rad / 2 + _ROUNDING)
    return radial + shared / 2, lateral + shared / 2


@kernel
def mean_slopes(corners: Floats, box: Box, reach: tuple[float, float]) -> Vector:
    """The slack's mean slopes by chart position and by distance."""
    radial = lateral = farther = 0.0
    for end in range(2):
        radial += corners[end, 1] - corners[end, 0] + corners[end, 3] - corners[end, 2]
        lateral += corners[end, 2] - corners[end, 0] + corners[end, 3] - corners[end, 1]
    for corner in range(4):
        farther += corners[1, corner] - corners[0, corner]
    return radial / (8 * box[2]), lateral / (8 * box[3]), farther / (4 * (reach[1] - reach[0]) + 1e-9)


@kernel
def is_proven(
    one: Set,
    box: Box,
    reach: tuple[float, float],
    corners: Floats,
    slope: Vector,
    normal: tuple[float, float],
    overlap: float,
    remainder: float,
) -> bool:
    """Whether the slack beats the remainder wherever the box meets the set. Any one linear guess can prove it."""
    if _holds_along(one, box, reach, corners, (0.0, 0.0, 0.0), remainder):
        return True
    if _holds_along(one, box, reach, corners, slope, remainder):
        return True
    if overlap > 2 * (abs(normal[0]) * box[2] + abs(normal[1]) * box[3]):
        return False
    outward = min(slope[0] * normal[0] + slope[1] * normal[1], 0.0)
    return _holds_along(one, box, reach, corners, (outward * normal[0], outward * normal[1], 0.0), remainder)


@kernel
def _holds_along(
    one: Set, box: Box, reach: tuple[float, float], corners: Floats, slope: Vector, remainder: float
) -> bool:
    """Split the slack into a linear part, least over the set, and the rest, least at a corner of the box."""
    needed = remainder + support(one, slope[0], slope[1], slope[2]) + slope[0] * box[0] + slope[1] * box[1]
    holds = True
    for corner in range(4):
        radial, lateral = _corner(box, corner)
        for end in range(2):
            # A NaN compares false, so it proves nothing.
            holds &= corners[end, corner] - slope[0] * radial - slope[1] * lateral - slope[2] * reach[end] >= needed
    return holds


@kernel
def is_hopeless(box: Box, corners: Floats, normal: tuple[float, float], overlap: float, remainder: float) -> bool:
    """Whether a corner seems to lie within the set and to have a negative slack, so that halving is of no use."""
    is_inside = overlap > 3 * (abs(normal[0]) * box[2] + abs(normal[1]) * box[3])
    return is_inside and min(corners[0, 0], corners[0, 1], corners[0, 2], corners[0, 3]) + 2 * remainder < 0
