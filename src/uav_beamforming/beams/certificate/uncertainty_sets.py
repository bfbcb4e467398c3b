"""Each user's uncertainty set: every direction and distance at which the array may see it.

A disc on the ground is seen as an elliptic cone. On the plane at unit distance along the cone's axis (the chart) that
is an exact ellipse. Heading error stretches it sideways, and attitude error adds a circle. A point of the set is four
numbers: (z, w) in the unit disc picks the point of the ellipse, and (e, f) in the unit disc the attitude error.
docs/beams.md derives the formulas.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.certificate.steering import Grid, pattern_loss, steer
from uav_beamforming.jit import kernel

SET = np.dtype(
    [
        ("frame", np.float64, (3, 3)),  # Rows: the cone's axis and the chart's two axes, in the array's frame.
        ("radial", np.float64),  # The ellipse's semi-axes: away from the vehicle's ground point, and across.
        ("lateral", np.float64),
        ("tilt", np.float64),  # Radius of the circle of attitude error.
        ("distance_m", np.float64),  # The distance is at most distance_m + reach_m * z.
        ("reach_m", np.float64),
        ("dip_sine", np.float64),  # Of the axis below the horizon.
        ("ratio", np.float64),  # The SINR target as a ratio of amplitudes.
        ("flaw", np.int64),
    ]
)
Set = Any
"""One record of `SET`."""
Sets = NDArray[Any]
Point = tuple[float, float, float, float]
Vector = tuple[float, float, float]

SOUND, TOO_WIDE, BEHIND_PATCH = 0, 1, 2
_WIDEST_RAD = math.radians(87.0)
_THINNEST = 1e-9


@kernel
def build_sets(
    grid: Grid, offsets_m: Floats, radii_m: Floats, targets_db: Floats, to_map: Floats, errors: Vector
) -> Sets:
    """Sets of users at map offsets (K, 3) from the array, which `to_map` (3, 3) turns into the map.

    `errors` bounds the error of the array's own position, in metres, and of its attitude and heading, in radians.
    """
    sets = np.zeros(len(offsets_m), SET)
    for index in range(len(sets)):
        one = sets[index]
        one["ratio"] = 10 ** (targets_db[index] / 20)
        _shape(one, offsets_m[index], radii_m[index], to_map, errors)
        frame = one["frame"]
        facing = -frame[0, 2] - support(one, frame[1, 2], frame[2, 2], 0.0)
        if one["flaw"] == SOUND and grid.patch_exponent > 0 and not facing > 1e-6:
            one["flaw"] = BEHIND_PATCH
    return sets


@kernel
def _shape(one: Set, offset_m: Floats, radius_m: float, to_map: Floats, errors: Vector) -> None:
    position_error_m, attitude_error_rad, heading_error_rad = errors
    ground_m, height_m = math.hypot(offset_m[0], offset_m[1]), -offset_m[2]
    east, north = (offset_m[0] / ground_m, offset_m[1] / ground_m) if ground_m > 0 else (1.0, 0.0)
    near_m, far_m = math.hypot(ground_m - radius_m, height_m), math.hypot(ground_m + radius_m, height_m)
    near_dip, far_dip = math.atan2(height_m, ground_m - radius_m), math.atan2(height_m, ground_m + radius_m)
    half_angle, dip = abs(near_dip - far_dip) / 2, (near_dip + far_dip) / 2
    lateral = radius_m / (math.sqrt(near_m * far_m) * math.cos(half_angle))
    nearest_m = math.hypot(max(ground_m - radius_m, 0.0), height_m)
    out, down, outward = math.cos(dip), math.sin(dip), math.copysign(1.0, height_m)
    swept = math.atan(lateral) + heading_error_rad * abs(out)
    widest = swept + attitude_error_rad + math.asin(min(position_error_m / nearest_m, 1.0))
    if not (nearest_m > 0 and widest < _WIDEST_RAD and far_m < math.inf):
        one["flaw"] = TOO_WIDE
        return
    radial, lateral = math.tan(half_angle) + _THINNEST, lateral + _THINNEST
    sweep, drift = _turned(
        radial, lateral, math.tan(swept), heading_error_rad * abs(out), heading_error_rad * abs(down)
    )
    # The ellipse plus a lateral segment lies within the ellipse that is longer by the segment, and this much wider.
    widening = math.sqrt(1 + sweep / lateral)
    one["radial"], one["lateral"], one["dip_sine"] = radial * widening, lateral + sweep, down
    one["tilt"] = max(math.tan(widest) - math.tan(swept), 0.0) + drift + _THINNEST
    one["distance_m"], one["reach_m"] = (far_m + near_m) / 2 + position_error_m, (far_m - near_m) / 2 * widening
    axes = (
        (out * east, out * north, -down),
        (outward * down * east, outward * down * north, outward * out),
        (-north, east, 0.0),
    )
    frame = one["frame"]
    for row in range(3):
        x, y, z = axes[row]
        for column in range(3):
            frame[row, column] = x * to_map[0, column] + y * to_map[1, column] + z * to_map[2, column]


@kernel
def _turned(radial: float, lateral: float, farthest: float, across_rad: float, about_rad: float) -> tuple[float, float]:
    """How far a turn about the vertical can move a point of the ellipse on the chart: laterally, and radially.

    The turn has a part across the cone's axis and a part about it. It moves the point (x, y) at the rates
    |x'| <= |y| (about + |x| across) and |y'| <= across (1 + y^2) + about |x|, and keeps it within `farthest` of the
    axis. That bound on |y| is convex in the angle turned, so its mean is at most that of its two ends.
    """
    mean_y, mean_y2 = (lateral + farthest) / 2, (lateral**2 + farthest**2) / 2
    most_x = min(radial + mean_y * (about_rad + farthest * across_rad), farthest)
    return across_rad * (1 + mean_y2) + about_rad * most_x, mean_y * (about_rad + most_x * across_rad)


@kernel
def norm(x: float, y: float) -> float:
    """Like `math.hypot`, without its costly care for overflow."""
    return math.sqrt(x * x + y * y)


@kernel
def support(one: Set, radial: float, lateral: float, per_m: float) -> float:
    """The greatest value over the set of the linear function with these slopes by chart position and distance.

    Distance is counted from `distance_m`, so the set is symmetric and the least value is minus this.
    """
    on_ellipse = norm(one["radial"] * radial + one["reach_m"] * per_m, one["lateral"] * lateral)
    return on_ellipse + one["tilt"] * norm(radial, lateral)


@kernel
def edge_phase_rad(grid: Grid, one: Set, radial: float, lateral: float) -> float:
    """How far the phase at the array's edge turns from the middle of the chart to the end of either semi-axis."""
    frame, rows, columns = one["frame"], grid.rows - 1, grid.columns - 1
    by_radial = radial * norm(rows * frame[1, 0], columns * frame[1, 1])
    return grid.step_rad / 2 * max(by_radial, lateral * norm(rows * frame[2, 0], columns * frame[2, 1]))


@kernel
def point_facing(one: Set, radial: float, lateral: float) -> Point:
    """The point of the set's rim that has this outward normal on the chart."""
    z, w = one["radial"] * radial, one["lateral"] * lateral
    on_ellipse, on_circle = norm(z, w), norm(radial, lateral)
    return z / on_ellipse, w / on_ellipse, radial / on_circle, lateral / on_circle


@kernel
def rim_point(one: Set, turn: float) -> Point:
    """A point of the rim. Even steps of `turn`, in radians, spread the points over both its length and its bends."""
    radial, lateral = math.sqrt(one["radial"] + one["tilt"]), math.sqrt(one["lateral"] + one["tilt"])
    return point_facing(one, math.cos(turn) * lateral, math.sin(turn) * radial)


@kernel
def locate(one: Set, point: Point) -> Vector:
    """A point's two chart coordinates, and its distance."""
    z, w, e, f = point
    radial, lateral = one["radial"] * z + one["tilt"] * e, one["lateral"] * w + one["tilt"] * f
    return radial, lateral, one["distance_m"] + one["reach_m"] * z


@kernel
def sight(one: Set, radial: float, lateral: float) -> tuple[Vector, Vector, Vector]:
    """The unit direction of a chart position in the array's frame, and its derivatives by the two coordinates."""
    frame = one["frame"]
    shrink = 1.0 / math.sqrt(1.0 + radial * radial + lateral * lateral)
    x = shrink * (frame[0, 0] + radial * frame[1, 0] + lateral * frame[2, 0])
    y = shrink * (frame[0, 1] + radial * frame[1, 1] + lateral * frame[2, 1])
    z = shrink * (frame[0, 2] + radial * frame[1, 2] + lateral * frame[2, 2])
    r, s = radial * shrink, lateral * shrink
    return (
        (x, y, z),
        (shrink * (frame[1, 0] - r * x), shrink * (frame[1, 1] - r * y), shrink * (frame[1, 2] - r * z)),
        (shrink * (frame[2, 0] - s * x), shrink * (frame[2, 1] - s * y), shrink * (frame[2, 2] - s * z)),
    )


@kernel
def sample(grid: Grid, one: Set, point: Point, steering: Floats) -> float:
    """Write a point's steering vector (M,), and return its noise as a transmit amplitude."""
    radial, lateral, distance_m = locate(one, point)
    x, y, z = sight(one, radial, lateral)[0]
    steer(grid, x, y, steering)
    return grid.noise_per_m * distance_m * pattern_loss(grid, -z)
