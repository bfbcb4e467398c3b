"""The proof that each user's SINR holds over its whole set, for any weights.

The chart is cut into boxes. A box whose bound does not prove the claim is halved, until all do or one is hopeless.
"""

import math

import numpy as np

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.beams.certificate.box_bound import (
    RATIO,
    Box,
    corner_slacks,
    derivative_table,
    distances_over,
    is_hopeless,
    is_proven,
    mean_slopes,
    nearest_side,
    pair_sizes,
    remainders,
)
from uav_beamforming.beams.certificate.steering import Grid, phase_slopes, steer
from uav_beamforming.beams.certificate.uncertainty_sets import Sets, Vector, sight
from uav_beamforming.jit import kernel

# A pending box is a row: its four numbers, then these. A batch shares one matrix product.
_USER, _DEPTH, _UNSEEN = 4, 5, 6
_DEEPEST = 40
_BATCH = 32
_MOST_ELONGATED = 4.0
# A halving divides a cubic remainder by about this. A box that is several from being proven gets them unexamined.
_PER_HALVING, _MOST_UNSEEN = 2.8, 3


@kernel
def prove(grid: Grid, sets: Sets, beams: Floats, claims: Floats, most_boxes: int) -> tuple[Flags, Floats, int]:
    """Try to prove the claims (K, 3) about `beams`, which come from `from_weights`. A zero ratio is left unproven.

    Returns the verdicts (K,), the chart positions (K, 2) where proofs failed, and the boxes examined.
    """
    users, slopes = len(sets), phase_slopes(grid)
    derivatives, sizes = derivative_table(slopes, beams), pair_sizes(beams, claims)
    proven, doubts = np.zeros(users, np.bool_), np.zeros((users, 2))
    pending, batch = np.empty((users + 3 * _BATCH * _DEEPEST, 7)), np.empty((_BATCH, 10))
    steering, corners = np.empty((_BATCH, beams.shape[1])), np.empty((2, 4))
    top = boxes = 0
    for user in range(users - 1, -1, -1):
        one, proven[user] = sets[user], claims[user, RATIO] > 0
        _write(pending, top, (0.0, 0.0, one["radial"] + one["tilt"], one["lateral"] + one["tilt"]), user, 0.0, 0.0)
        top += 1
    while 0 < top < len(pending) - 2 * _BATCH - _MOST_UNSEEN and boxes < most_boxes:
        count = 0
        while top > 0 and count < _BATCH:
            top -= 1
            box, user, depth = _read(pending, top)
            normal, overlap = nearest_side(sets[user], box)
            if not proven[user] or overlap < -1e-12:
                continue
            if pending[top, _UNSEEN] > 0:
                _halve(pending, top, box, (1.0, 1.0, 0.0), 1.0, user, depth + 1, pending[top, _UNSEEN] - 1)
                top += 2
                continue
            x, y, _ = sight(sets[user], box[0], box[1])[0]
            steer(grid, x, y, steering[count])
            _write(batch, count, box, user, depth, 0.0)
            batch[count, -3], batch[count, -2], batch[count, -1] = normal[0], normal[1], overlap
            count += 1
        boxes += count
        heard = np.dot(steering[:count], derivatives)
        for index in range(count - 1, -1, -1):
            box, user, depth = _read(batch, index)
            one = sets[user]
            reach, normal, overlap = distances_over(one, box), (batch[index, -3], batch[index, -2]), batch[index, -1]
            steepness, slack = corner_slacks(grid, one, claims, user, box, reach, heard, index, corners)
            by_radial, by_lateral = remainders(one, claims, user, box, heard, index, slopes, sizes, steepness)
            slope, remainder = mean_slopes(corners, box, reach), by_radial + by_lateral
            if not proven[user] or is_proven(one, box, reach, corners, slope, normal, overlap, remainder):
                continue
            if depth >= _DEEPEST or not remainder < math.inf or is_hopeless(box, corners, normal, overlap, remainder):
                proven[user], doubts[user, 0], doubts[user, 1] = False, box[0], box[1]
            else:
                unseen = min(math.log(remainder / slack) // math.log(_PER_HALVING), _MOST_UNSEEN) if slack > 0 else 0.0
                elongation = 1 / _MOST_ELONGATED if by_radial > by_lateral else _MOST_ELONGATED
                _halve(pending, top, box, slope, elongation, user, depth + 1, unseen)
                top += 2
    for row in range(top):
        proven[int(pending[row, _USER])] = False
    return proven, doubts, boxes


@kernel
def _read(table: Floats, row: int) -> tuple[Box, int, float]:
    return (table[row, 0], table[row, 1], table[row, 2], table[row, 3]), int(table[row, _USER]), table[row, _DEPTH]


@kernel
def _write(table: Floats, row: int, box: Box, user: int, depth: float, unseen: float) -> None:
    table[row, 0], table[row, 1], table[row, 2], table[row, 3] = box
    table[row, _USER], table[row, _DEPTH], table[row, _UNSEEN] = user, depth, unseen


@kernel
def _halve(
    pending: Floats, top: int, box: Box, slope: Vector, elongation: float, user: int, depth: float, unseen: float
) -> None:
    """Push both halves, the worse one on top, so that a real violation is met early.

    The radial side is halved if it is more than `elongation` times the lateral one.
    """
    radial, lateral, half_radial, half_lateral = box
    step_radial = step_lateral = 0.0
    if half_radial > half_lateral * elongation:
        half_radial /= 2
        step_radial = math.copysign(half_radial, slope[0])
    else:
        half_lateral /= 2
        step_lateral = math.copysign(half_lateral, slope[1])
    _write(pending, top, (radial + step_radial, lateral + step_lateral, half_radial, half_lateral), user, depth, unseen)
    _write(
        pending, top + 1, (radial - step_radial, lateral - step_lateral, half_radial, half_lateral), user, depth, unseen
    )
