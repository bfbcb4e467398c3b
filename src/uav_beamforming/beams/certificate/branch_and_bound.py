"""The proof that a user's SINR holds over its whole set, for any weights.

The claim is that the slack, |signal| - ratio * norm(interference, noise), is nowhere negative. The chart is cut into
boxes. In a box every amplitude is linear up to a bounded remainder, which leaves a concave function whose least value
is at a corner. A box that cannot be proven is halved. docs/beams.md gives the argument in full.
"""

import math

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.certificate.steering import ROOT_TWO, Grid, pattern_loss, phase_slopes, respond, steer
from uav_beamforming.beams.certificate.uncertainty_sets import Set, Vector, norm, sight, support
from uav_beamforming.jit import kernel

Box = tuple[float, float, float, float]
"""Centre and half-widths on the chart: radial, lateral, radial, lateral."""

_DEEPEST = 36
# The second derivative of r / |r| along a line is at most 2 / sqrt(3) where |r| >= 1. Taylor's remainder is half that.
_CHART_BEND = 0.58
# Rounding is about 1e-16 of the summed sizes of the weights per operation. This allows for a million times as much.
_ROUNDING = 1e-10


@kernel
def prove(
    grid: Grid, one: Set, beams: Floats, users: int, user: int, ratio: float, most_boxes: int
) -> tuple[bool, int, float, float]:
    """Try to prove an amplitude ratio for one of `users`, whose `beams` come from `from_weights`.

    Returns the verdict, the boxes examined, and the chart position of the last one, which is where a failure lies.
    """
    slopes, steering, corners = phase_slopes(grid), np.empty(beams.shape[1]), np.empty((2, 4))
    bend, size = _bend(slopes, beams, users, user, ratio)
    pending = np.empty((_DEEPEST + 2, 5))
    _push(pending, 0, (0.0, 0.0, one["radial"] + one["tilt"], one["lateral"] + one["tilt"]), 0.0)
    top = boxes = 0
    while top >= 0:
        box, depth = (pending[top, 0], pending[top, 1], pending[top, 2], pending[top, 3]), pending[top, 4]
        top -= 1
        normal, overlap = _nearest_side(one, box)
        if overlap < -1e-12:
            continue
        boxes += 1
        reach = _reach(one, box)
        remainder = _corner_slacks(grid, one, beams, users, user, ratio, box, reach, bend, slopes, steering, corners)
        slope = _slopes(corners, box, reach)
        if _holds(one, box, reach, corners, slope, normal, overlap, remainder + _ROUNDING * size):
            continue
        if depth >= _DEEPEST or boxes >= most_boxes:
            return False, boxes, box[0], box[1]
        _halve(pending, top + 1, box, slope, depth + 1)
        top += 2
    return True, boxes, 0.0, 0.0


@kernel
def _push(pending: Floats, top: int, box: Box, depth: float) -> None:
    pending[top, 0], pending[top, 1], pending[top, 2], pending[top, 3] = box
    pending[top, 4] = depth


@kernel
def _halve(pending: Floats, top: int, box: Box, slope: Vector, depth: float) -> None:
    """Push both halves of the longer side, the worse one on top, so that a real violation is met early."""
    radial, lateral, half_radial, half_lateral = box
    step_radial = step_lateral = 0.0
    if half_radial > half_lateral:
        half_radial /= 2
        step_radial = math.copysign(half_radial, slope[0])
    else:
        half_lateral /= 2
        step_lateral = math.copysign(half_lateral, slope[1])
    _push(pending, top, (radial + step_radial, lateral + step_lateral, half_radial, half_lateral), depth)
    _push(pending, top + 1, (radial - step_radial, lateral - step_lateral, half_radial, half_lateral), depth)


@kernel
def _bend(slopes: Floats, beams: Floats, users: int, user: int, ratio: float) -> tuple[Vector, float]:
    """A quadratic form (xx, xy, yy) in direction cosines that bounds the slack's curvature, and the weights' size."""
    elements = beams.shape[1]
    xx = xy = yy = size = 0.0
    for pair in range((elements + 1) // 2):
        own = others = 0.0
        for beam in range(len(beams)):
            power = beams[beam, pair] ** 2 + beams[beam, elements - 1 - pair] ** 2
            if beam % users == user:
                own += power
            else:
                others += power
        weight = ROOT_TWO * (math.sqrt(own) + ratio * math.sqrt(others))
        size += weight
        if pair < len(slopes):
            xx += weight * slopes[pair, 0] ** 2
            xy += weight * slopes[pair, 0] * slopes[pair, 1]
            yy += weight * slopes[pair, 1] ** 2
    return (xx, xy, yy), size


@kernel
def _nearest_side(one: Set, box: Box) -> tuple[tuple[float, float], float]:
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
def _reach(one: Set, box: Box) -> tuple[float, float]:
    """The least and greatest distance, counted from `distance_m`, that the set has over the box."""
    spread = box[2] + one["tilt"]
    low, high = (box[0] - spread) / one["radial"], (box[0] + spread) / one["radial"]
    return one["reach_m"] * min(max(low, -1.0), 1.0), one["reach_m"] * min(max(high, -1.0), 1.0)


@kernel
def _corner(box: Box, corner: int) -> tuple[float, float]:
    """A corner's offset from the centre."""
    return box[2] if corner & 1 else -box[2], box[3] if corner & 2 else -box[3]


@kernel
def _corner_slacks(
    grid: Grid,
    one: Set,
    beams: Floats,
    users: int,
    user: int,
    ratio: float,
    box: Box,
    reach: tuple[float, float],
    bend: Vector,
    slopes: Floats,
    steering: Floats,
    corners: Floats,
) -> float:
    """Write the linearised slack at the box's (2 distances, 4 corners); return how much lower the truth can be."""
    direction, by_radial, by_lateral = sight(one, box[0], box[1])
    steer(grid, direction[0], direction[1], steering)
    # Signal is projected on its phase at the centre. Interference power is a quadratic in the direction cosines.
    signal = signal_x = signal_y = 0.0
    power = power_x = power_y = power_xx = power_xy = power_yy = 0.0
    for beam in range(len(beams)):
        value, by_x, by_y = respond(steering, slopes, beams, beam)
        if beam in (user, users + user):
            signal, signal_x, signal_y = signal + value * value, signal_x + value * by_x, signal_y + value * by_y
        else:
            power, power_x, power_y = power + value * value, power_x + value * by_x, power_y + value * by_y
            power_xx, power_xy, power_yy = power_xx + by_x * by_x, power_xy + by_x * by_y, power_yy + by_y * by_y
    signal = math.sqrt(signal)
    signal_x, signal_y = signal_x / signal, signal_y / signal

    off_chart = _CHART_BEND * (box[2] ** 2 + box[3] ** 2)
    most_bend = 0.0
    for corner in range(4):
        radial, lateral = _corner(box, corner)
        x, y = by_radial[0] * radial + by_lateral[0] * lateral, by_radial[1] * radial + by_lateral[1] * lateral
        z = direction[2] + by_radial[2] * radial + by_lateral[2] * lateral
        most_bend = max(most_bend, bend[0] * x * x + 2 * bend[1] * x * y + bend[2] * y * y)
        squares = power + power_xx * x * x + power_yy * y * y
        interference = squares * (1 + 1e-13) + 2 * (power_x * x + power_y * y + power_xy * x * y)
        noise_per_m = grid.noise_per_m * pattern_loss(grid, -z - off_chart)
        for end in range(2):
            unwanted = math.sqrt(interference + (noise_per_m * (one["distance_m"] + reach[end])) ** 2)
            corners[end, corner] = signal + signal_x * x + signal_y * y - ratio * unwanted
    steepness = norm(signal_x, signal_y) + ratio * math.sqrt(power_xx + power_yy)
    return steepness * off_chart + (math.sqrt(most_bend) + math.sqrt(bend[0] + bend[2]) * off_chart) ** 2 / 2


@kernel
def _slopes(corners: Floats, box: Box, reach: tuple[float, float]) -> Vector:
    """The slack's mean slopes by chart position and by distance."""
    radial = lateral = farther = 0.0
    for end in range(2):
        radial += corners[end, 1] - corners[end, 0] + corners[end, 3] - corners[end, 2]
        lateral += corners[end, 2] - corners[end, 0] + corners[end, 3] - corners[end, 1]
    for corner in range(4):
        farther += corners[1, corner] - corners[0, corner]
    return radial / (8 * box[2]), lateral / (8 * box[3]), farther / (4 * (reach[1] - reach[0]) + 1e-9)


@kernel
def _holds(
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
