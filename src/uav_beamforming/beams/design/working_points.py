"""The working points: the few points of each set that the cone problem holds, and how they are exchanged.

They are rows of one table, in the sets' own coordinates, so they stay meaningful as the vehicle moves.
"""

import math

import numpy as np

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.beams.certificate.steering import Grid, phase_slopes
from uav_beamforming.beams.certificate.uncertainty_sets import Point, Set, Sets, locate, norm, rim_point, sample
from uav_beamforming.beams.design.worst_case_search import descend, find_dips, ratio_at
from uav_beamforming.jit import kernel

# Columns after a point's four numbers. LEVEL is the amplitude ratio there over the user's target.
OWNER, PRICE, LEVEL = 4, 5, 6
COLUMNS = 7

FIRST_POINTS = 6


@kernel
def _point(table: Floats, row: int) -> Point:
    return table[row, 0], table[row, 1], table[row, 2], table[row, 3]


@kernel
def _write(table: Floats, row: int, point: Point, owner: int, price: float, level: float) -> None:
    table[row, 0], table[row, 1], table[row, 2], table[row, 3] = point
    table[row, OWNER], table[row, PRICE], table[row, LEVEL] = owner, price, level


@kernel
def first_points(sets: Sets) -> Floats:
    """Points spread round the rim of each set."""
    table = np.empty((len(sets) * FIRST_POINTS, COLUMNS))
    for row in range(len(table)):
        user, index = divmod(row, FIRST_POINTS)
        _write(table, row, rim_point(sets[user], 2 * math.pi * (index + 0.5) / FIRST_POINTS), user, 0.0, 1.0)
    return table


@kernel
def sample_points(grid: Grid, sets: Sets, table: Floats, scale: Floats) -> tuple[Floats, Floats, Integers]:
    """The points' steering vectors times `scale` (M,), their noise, and their owners."""
    steering, noise, owner = np.empty((len(table), len(scale))), np.empty(len(table)), np.empty(len(table), np.int64)
    for row in range(len(table)):
        owner[row] = int(table[row, OWNER])
        noise[row] = sample(grid, sets[owner[row]], _point(table, row), steering[row])
        for element in range(len(scale)):
            steering[row, element] *= scale[element]
    return steering, noise, owner


@kernel
def worst_points(grid: Grid, sets: Sets, beams: Floats) -> tuple[Floats, float]:
    """A table of the dips in every user's SINR, and the lowest level among them."""
    table = np.empty((12 * len(sets), COLUMNS))
    count, lowest = 0, math.inf
    for user in range(len(sets)):
        dips = find_dips(grid, sets[user], beams, user)
        for dip in range(min(len(dips), 12)):
            level = dips[dip, 4] / sets[user]["ratio"]
            _write(table, count, _point(dips, dip), user, 0.0, level)
            count, lowest = count + 1, min(lowest, level)
    return table[:count], lowest


@kernel
def worst_points_near(grid: Grid, sets: Sets, beams: Floats, doubts: Floats) -> Floats:
    """A table of dips, sought from rows of user and chart position. They may lie inside a set, not on its rim."""
    slopes, steering, table = phase_slopes(grid), np.empty(beams.shape[1]), np.empty((len(doubts), COLUMNS))
    for row in range(len(doubts)):
        user = int(doubts[row, 0])
        one = sets[user]
        z, w = doubts[row, 1] / (one["radial"] + one["tilt"]), doubts[row, 2] / (one["lateral"] + one["tilt"])
        outside = max(norm(z, w), 1.0)
        z, w = z / outside, w / outside
        ratio, point = descend(grid, one, beams, user, (z, w, z, w), slopes, steering)
        _write(table, row, point, user, 0.0, ratio / one["ratio"])
    return table


@kernel
def _apart(one: Set, first: Point, second: Point) -> float:
    """The distance of two points on the chart, as a share of the set's size."""
    here, there = locate(one, first), locate(one, second)
    return norm(here[0] - there[0], here[1] - there[1]) / (one["lateral"] + one["tilt"])


@kernel
def exchange(
    grid: Grid, sets: Sets, beams: Floats, table: Floats, dips: Floats, below: tuple[float, float], merge: float
) -> Floats:
    """The points below one level, and the dips below another. A dip absorbs the points within `merge` of it."""
    keep_below, add_below = below
    slopes, steering = phase_slopes(grid), np.empty(beams.shape[1])
    merged = np.empty((len(table) + len(dips), COLUMNS))
    added = 0
    for row in range(len(dips)):
        if dips[row, LEVEL] < add_below:
            _write(merged, added, _point(dips, row), int(dips[row, OWNER]), 0.0, dips[row, LEVEL])
            added += 1
    count = added
    for row in range(len(table)):
        user, point = int(table[row, OWNER]), _point(table, row)
        level = ratio_at(grid, sets[user], beams, user, point, slopes, steering)[0] / sets[user]["ratio"]
        keep = level < keep_below
        for dip in range(added):
            if keep and merged[dip, OWNER] == user and _apart(sets[user], point, _point(merged, dip)) < merge:
                merged[dip, PRICE] += table[row, PRICE]
                keep = False
        if keep:
            _write(merged, count, point, user, table[row, PRICE], level)
            count += 1
    return merged[:count]


@kernel
def lowest_of_each(table: Floats, most: int) -> Floats:
    """Each user's lowest points. Where the SINR is flat they would pile up, and a solve costs their number cubed."""
    kept = np.empty(len(table), np.bool_)
    for row in range(len(table)):
        lower = 0
        for other in range(len(table)):
            lower += table[other, OWNER] == table[row, OWNER] and table[other, LEVEL] < table[row, LEVEL]
        kept[row] = lower < most
    return table[kept]
