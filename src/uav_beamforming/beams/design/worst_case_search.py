"""Finding the points of a user's set where its SINR is lowest. This guides the design; it proves nothing."""

import math

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.certificate.steering import Grid, pattern_loss, phase_slopes, respond, steer
from uav_beamforming.beams.certificate.uncertainty_sets import Point, Set, locate, norm, rim_point, sight
from uav_beamforming.jit import kernel

RIM_POINTS = 24
_DESCENT_STEPS = 6
# A dip of the rim further than this above the target is unlikely to hide a violation between two scanned points.
_WORTH_DESCENT = 1.25


@kernel
def ratio_at(
    grid: Grid, one: Set, beams: Floats, user: int, point: Point, slopes: Floats, steering: Floats
) -> tuple[float, Point]:
    """The signed amplitude ratio at a point, and a multiple of its gradient by the point's four numbers."""
    radial, lateral, distance_m = locate(one, point)
    direction, by_radial, by_lateral = sight(one, radial, lateral)
    steer(grid, direction[0], direction[1], steering)
    noise = (grid.noise_per_m * distance_m * pattern_loss(grid, -direction[2])) ** 2
    signal = signal_x = signal_y = power_x = power_y = 0.0
    power = noise
    for beam in range(len(beams)):
        value, by_x, by_y = respond(steering, slopes, beams, beam)
        if beam == user:
            signal, signal_x, signal_y = value, by_x, by_y
        else:
            power, power_x, power_y = power + value * value, power_x + value * by_x, power_y + value * by_y
    share = signal / power
    x, y = signal_x - share * power_x, signal_y - share * power_y
    z = share * noise * grid.patch_exponent / (2 * direction[2]) if grid.patch_exponent else 0.0
    radial = x * by_radial[0] + y * by_radial[1] + z * by_radial[2]
    lateral = x * by_lateral[0] + y * by_lateral[1] + z * by_lateral[2]
    farther = -share * noise * one["reach_m"] / distance_m
    return signal / math.sqrt(power), (one["radial"] * radial + farther, one["lateral"] * lateral, radial, lateral)


@kernel
def _downhill(x: float, y: float, slope_x: float, slope_y: float, length: float) -> tuple[float, float]:
    """A step of this length against the slope, pulled back into the unit disc."""
    length /= norm(slope_x, slope_y) + 1e-300
    x, y = x - length * slope_x, y - length * slope_y
    outside = max(norm(x, y), 1.0)
    return x / outside, y / outside


@kernel
def descend(
    grid: Grid, one: Set, beams: Floats, user: int, point: Point, slopes: Floats, steering: Floats
) -> tuple[float, Point]:
    """A few steps of projected descent: the lowest ratio met, and where."""
    lowest, slope = ratio_at(grid, one, beams, user, point, slopes, steering)
    length = 3.0
    for _ in range(_DESCENT_STEPS):
        z, w = _downhill(point[0], point[1], slope[0], slope[1], length)
        e, f = _downhill(point[2], point[3], slope[2], slope[3], length)
        ratio, new_slope = ratio_at(grid, one, beams, user, (z, w, e, f), slopes, steering)
        if abs(ratio - lowest) < 2e-5 * one["ratio"]:
            break
        if ratio < lowest:
            lowest, point, slope = ratio, (z, w, e, f), new_slope
        else:
            length /= 4
    return lowest, point


@kernel
def find_dips(grid: Grid, one: Set, beams: Floats, user: int) -> Floats:
    """Local minima of the ratio, found from a scan of the rim: rows of a point's four numbers and its ratio."""
    slopes, steering = phase_slopes(grid), np.empty(beams.shape[1])
    scan, dips = np.empty((RIM_POINTS, 5)), np.empty((RIM_POINTS, 5))
    for index in range(RIM_POINTS):
        point = rim_point(one, 2 * math.pi * index / RIM_POINTS)
        scan[index, 0], scan[index, 1], scan[index, 2], scan[index, 3] = point
        scan[index, 4] = ratio_at(grid, one, beams, user, point, slopes, steering)[0]
    count = 0
    for index in range(RIM_POINTS):
        ratio = scan[index, 4]
        if ratio < min(scan[index - 1, 4], _WORTH_DESCENT * one["ratio"]) and ratio <= scan[index + 1 - RIM_POINTS, 4]:
            point = (scan[index, 0], scan[index, 1], scan[index, 2], scan[index, 3])
            dips[count, 4], point = descend(grid, one, beams, user, point, slopes, steering)
            dips[count, 0], dips[count, 1], dips[count, 2], dips[count, 3] = point
            count += 1
    return dips[:count]
