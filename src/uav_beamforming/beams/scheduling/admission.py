"""A quick guess at which users fit in one slot. It guides the scheduler and the planner; it proves nothing.

Each user is three vectors B: its mean steering vector, and how that changes across its set. All transmit alike in a
virtual uplink with covariance C. From B C^-1 B^T follow the SINR of a user's best receiver and that receiver's slope
across the set. One more user changes C by rank three, so trying it needs no new factorisation.
"""

import math

import numpy as np

from uav_beamforming.array_types import Flags, Floats, Integers
from uav_beamforming.beams.certificate.steering import Grid
from uav_beamforming.beams.certificate.uncertainty_sets import Set, Sets, norm, rim_point, sample
from uav_beamforming.beams.design.transmitter import Transmitter
from uav_beamforming.beams.socp.linalg import dot
from uav_beamforming.jit import kernel

# The share of its target that each member must keep in the guess, at which about one in fifteen is later shed. The
# design flattens a beam that the guess leaves sloping, which it can do far better without errors.
_THRESHOLD, _THRESHOLD_WITH_ERRORS = 0.15, 0.6
# The tail bound allows for about this many times the mean leakage, in groups of five to fifteen at 99%.
_LEAKAGE_TAIL = 3.5
# A beam that slopes to nothing at the edge of its set can be flattened, at about this share of its central SINR.
_CENTRE_SHARE = 0.1
# The most that a group may spend, over what its members would need each alone: 45 dB. Ten times as much would add
# about one user in sixty on an 8x8 array, and its amplifiers would draw as much as the motors.
_MOST_CROWDING = 2e4


def lone_powers_w(transmitter: Transmitter, sets: Sets) -> Floats:
    """(K,) about the least power that each user needs alone, from an isotropic array."""
    return np.square(sets["ratio"] * transmitter.grid.noise_per_m * sets["distance_m"]) / len(transmitter.scale)


def out_of_reach(transmitter: Transmitter, sets: Sets) -> Flags:
    """(K,) who could not be served even with all the power and the greatest gain."""
    gain = 2 * (transmitter.grid.patch_exponent + 1) if transmitter.grid.patch_exponent else 1.0
    return lone_powers_w(transmitter, sets) > gain * transmitter.most_radiated_w


def most_power_w(transmitter: Transmitter, sets: Sets) -> float:
    """The most that is worth spending on a group."""
    return min(_MOST_CROWDING * float(lone_powers_w(transmitter, sets).sum()), transmitter.full_power_w)


def admit(
    transmitter: Transmitter, sets: Sets, order: Integers, sizes: tuple[int, int], strictness: float = 1.0
) -> tuple[Integers, float]:
    """Take the first user of `order`, and each later one with whom all seem to fit.

    `sizes` is the number expected to fit, and the most to take. Also returns how near, from zero to one, the best of
    the others came to being taken.
    """
    threshold = strictness * (_THRESHOLD_WITH_ERRORS if transmitter.errors.variance else _THRESHOLD)
    ridge = _ridge(transmitter, sets.take(order[: sizes[0]]))
    members, nearest_miss, _ = _admit(transmitter.grid, sets, order, ridge, threshold, (1, sizes[1]))
    return members, nearest_miss / threshold


def added_loads(transmitter: Transmitter, sets: Sets, members: Integers, newcomers: Integers) -> Floats:
    """How much each newcomer alone would add to a group's load, the sum of its targets over its SINRs."""
    order, count = np.concatenate([members, newcomers]), len(members)
    loads = _admit(
        transmitter.grid, sets, order, _ridge(transmitter, sets.take(members)), math.inf, (count, count + 1)
    )[2]
    return loads[count:] - loads[count - 1]


def _ridge(transmitter: Transmitter, sets: Sets) -> float:
    """The uplink's noise and leakage for a group like this one, whose members each send their target."""
    errors = transmitter.errors
    leakage = _LEAKAGE_TAIL * (errors.variance + errors.distortion) + transmitter.phase_step_rad**2 / 12
    alone_w = float(lone_powers_w(transmitter, sets).sum())
    noise = len(transmitter.scale) * max(1 / _MOST_CROWDING, alone_w / transmitter.full_power_w)
    return noise + leakage * float(np.square(sets["ratio"]).sum())


@kernel
def _admit(
    grid: Grid, sets: Sets, order: Integers, ridge: float, threshold: float, sizes: tuple[int, int]
) -> tuple[Integers, float, Floats]:
    """`sizes` is how many to take regardless, and the most. Also returns the load with each user tried."""
    (fewest, most), loads = sizes, np.zeros(len(order))
    elements = grid.rows * grid.columns
    members, count, nearest_miss = np.empty(most, np.int64), 0, 0.0
    vectors, blocks, tried = np.empty((3 * most, elements)), np.empty((most, 3, 3)), np.empty((most, 3, 3))
    inverse = np.zeros((elements, elements))
    for element in range(elements):
        inverse[element, element] = 1 / ridge
    for index, user in enumerate(order):
        if count == most:
            break
        members[count], own = user, vectors[3 * count : 3 * count + 3]
        _describe(grid, sets[user], own)
        update = np.dot(own, inverse)
        _whiten(own, update, blocks[count])
        cross, lowest = np.dot(vectors[: 3 * count + 3], update.T), math.inf
        for member in range(count + 1):
            for row in range(3):
                for column in range(3):
                    tried[member, row, column] = blocks[member, row, column]
                    for rank in range(3):
                        tried[member, row, column] -= cross[3 * member + row, rank] * cross[3 * member + column, rank]
            edge, centre = _sinrs(tried, member)
            target = sets[members[member]]["ratio"] ** 2
            lowest = min(lowest, edge / target)
            loads[index] += target / (edge + _CENTRE_SHARE * centre)
        if count >= fewest and not lowest > threshold:
            nearest_miss = max(nearest_miss, lowest)
            continue
        blocks, tried, count = tried, blocks, count + 1
        for row in range(elements):
            a, b, c = update[0, row], update[1, row], update[2, row]
            for column in range(elements):
                inverse[row, column] -= a * update[0, column] + b * update[1, column] + c * update[2, column]
    return members[:count], nearest_miss, loads


@kernel
def _describe(grid: Grid, one: Set, vectors: Floats) -> None:
    """Write the mean of four steering vectors round the rim and their rms changes along both axes, times the ratio."""
    rim = np.empty((4, vectors.shape[1]))
    for index in range(4):
        sample(grid, one, rim_point(one, math.pi / 2 * index), rim[index])
    mean, change = one["ratio"] / 4, one["ratio"] / math.sqrt(8.0)
    for element in range(vectors.shape[1]):
        a, b, c, d = rim[0, element], rim[1, element], rim[2, element], rim[3, element]
        vectors[0, element], vectors[1, element] = mean * (a + b + c + d), change * (a - c)
        vectors[2, element] = change * (b - d)


@kernel
def _whiten(own: Floats, update: Floats, block: Floats) -> None:
    """From `update` = B C^-1, write `block` = B C^-1 B^T, and the U with which the new inverse is C^-1 - U^T U."""
    elements = own.shape[1]
    for row in range(3):
        for column in range(3):
            block[row, column] = dot(update, row, own, column, elements)
    for row in range(3):
        for earlier in range(row):
            along = dot(update, earlier, own, row, elements)
            for element in range(elements):
                update[row, element] -= along * update[earlier, element]
        shrink = 1 / math.sqrt(1 + dot(update, row, own, row, elements))
        for element in range(elements):
            update[row, element] *= shrink


@kernel
def _sinrs(blocks: Floats, member: int) -> tuple[float, float]:
    """At the edge of a set, and at its centre. With H its block, (I - H)^-1 - I is that without its own signal."""
    a, b, c = 1 - blocks[member, 0, 0], -blocks[member, 0, 1], -blocks[member, 0, 2]
    d, e, f = 1 - blocks[member, 1, 1], -blocks[member, 1, 2], 1 - blocks[member, 2, 2]
    first, second, third = d * f - e * e, c * e - b * f, b * e - c * d
    determinant = a * first + b * second + c * third
    centre = first / determinant - 1
    edge = centre - math.sqrt(2.0) * norm(second, third) / determinant
    return edge * edge / centre if edge > 0 else 0.0, centre
