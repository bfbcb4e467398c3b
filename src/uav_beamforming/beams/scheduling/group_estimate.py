"""A quick estimate of which users fit in one slot. It guides the scheduler and the planner; it proves nothing.

By uplink-downlink duality, a group's headroom (the common factor by which it could beat its SINR targets at full power)
is that of a virtual uplink in which each point of each set transmits at a price. A few rounds that balance the users'
uplink SINRs, and move each user's price to its worst points, come near it.
"""

import math
from typing import NamedTuple

import numpy as np

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.beams.certificate.steering import Grid
from uav_beamforming.beams.certificate.uncertainty_sets import Sets, rim_point, sample
from uav_beamforming.beams.socp.linalg import factor, multiply, solve_factored
from uav_beamforming.jit import kernel

POINTS = 8
MOST_ROUNDS = 10
ROOMY = 1.3
"""The estimate runs about 1 dB high, so this much headroom means that a group nearly always fits."""
_HOPELESS = 0.8


class Group(NamedTuple):
    """Users in the order they were added, for n users and M elements."""

    steering: Floats
    """(n * POINTS, M)"""
    noise_w: Floats
    """(n * POINTS,)"""
    target: Floats
    """(n,) SINR targets, as ratios of power."""
    prices: Floats
    """(n * POINTS,)"""
    beams: Floats
    """(n, M) of unit length."""
    powers_w: Floats
    """(n,)"""


@kernel
def pack(
    grid: Grid,
    sets: Sets,
    order: Integers,
    scale: Floats,
    full_power_w: float,
    needed: tuple[float, float],
    most: tuple[int, int],
) -> tuple[Integers, Floats, Group, int]:
    """Take users in order while the group keeps the `needed` headroom: one figure for a user alone, one for more.

    `most` limits the members, and the work.

    Returns those taken; the headroom that the group had or would have had with each user of `order` (0 if not tried);
    the group; and the rounds spent, each counted once per member.
    """
    group = _empty_group(min(most[0], len(order)), len(scale))
    members, headroom = np.empty(len(group.target), np.int64), np.zeros(len(order))
    count = work = 0
    for index, user in enumerate(order):
        if count == len(members) or work > most[1]:
            break
        saved = group.prices.copy(), group.beams.copy(), group.powers_w.copy()
        _add_user(grid, sets, user, scale, full_power_w, group, count)
        enough = needed[min(count, 1)]
        headroom[index], rounds = _balance(_first(group, count + 1), full_power_w, enough)
        work += rounds * (count + 1)
        if headroom[index] >= enough:
            members[count] = user
            count += 1
        else:
            group = Group(group.steering, group.noise_w, group.target, saved[0], saved[1], saved[2])
    return members[:count], headroom, _first(group, count), work


@kernel
def _empty_group(users: int, elements: int) -> Group:
    points = users * POINTS
    return Group(
        np.zeros((points, elements)),
        np.zeros(points),
        np.zeros(users),
        np.zeros(points),
        np.zeros((users, elements)),
        np.zeros(users),
    )


@kernel
def _first(group: Group, users: int) -> Group:
    steering, noise_w, target, prices, beams, powers_w = group
    points = users * POINTS
    return Group(steering[:points], noise_w[:points], target[:users], prices[:points], beams[:users], powers_w[:users])


@kernel
def _add_user(grid: Grid, sets: Sets, user: int, scale: Floats, full_power_w: float, group: Group, place: int) -> None:
    group.target[place], group.powers_w[place] = sets[user]["ratio"] ** 2, full_power_w / (place + 1)
    typical_price = group.prices[: place * POINTS].mean() if place else 1.0
    for index in range(POINTS):
        row = place * POINTS + index
        point = rim_point(sets[user], 2 * math.pi * index / POINTS)
        group.noise_w[row] = sample(grid, sets[user], point, group.steering[row]) ** 2
        group.prices[row] = typical_price
        for element in range(len(scale)):
            group.steering[row, element] *= scale[element]
    # Zero, so that the first round weighs all of the new user's points alike.
    group.beams[place].fill(0.0)


@kernel
def _balance(group: Group, full_power_w: float, needed: float) -> tuple[float, int]:
    """The headroom, and the rounds taken. Stops once it is clear on which side of `needed` that lies."""
    across = np.ascontiguousarray(group.steering.T)
    amplitude = np.empty((len(group.target), len(group.prices)))
    multiply(group.beams, across, amplitude)
    headroom = 0.0
    for rounds in range(1, MOST_ROUNDS + 1):
        _aim(group, across, amplitude, full_power_w)
        headroom, reached = _reprice(group, amplitude, full_power_w)
        if reached > needed or (rounds > 2 and headroom < _HOPELESS * needed):
            return max(headroom, reached), rounds
    return headroom, MOST_ROUNDS


@kernel
def _aim(group: Group, across: Floats, amplitude: Floats, full_power_w: float) -> None:
    """Make each beam the best uplink receiver for prices scaled to full power; write its amplitude at every point."""
    steering, noise_w, _, prices, beams, _ = group
    users, elements = beams.shape
    spent = 0.0
    for point in range(len(prices)):
        spent += prices[point] * noise_w[point]
    for point in range(len(prices)):
        prices[point] *= full_power_w / spent
    priced, covariance = np.empty_like(across), np.empty((elements, elements))
    for element in range(elements):
        for point in range(len(prices)):
            priced[element, point] = across[element, point] * prices[point]
    multiply(priced, steering, covariance)
    for element in range(elements):
        covariance[element, element] += 1.0
    factor(covariance)
    beams.fill(0.0)
    for point in range(len(prices)):
        user = point // POINTS
        share = prices[point] * (abs(amplitude[user, point]) + 1e-12)
        for element in range(elements):
            beams[user, element] += share * steering[point, element]
    solve_factored(covariance, beams)
    for user in range(users):
        length = 0.0
        for element in range(elements):
            length += beams[user, element] ** 2
        shrink = 1.0 / math.sqrt(length)
        for element in range(elements):
            beams[user, element] *= shrink
    multiply(beams, across, amplitude)


@kernel
def _needs_w(group: Group, amplitude: Floats) -> Floats:
    """The power that each point needs in its own beam, with the other beams' powers as they are."""
    needs_w = group.noise_w.copy()
    for user in range(len(group.target)):
        for point in range(len(needs_w)):
            needs_w[point] += group.powers_w[user] * amplitude[user, point] ** 2
    for point in range(len(needs_w)):
        user = point // POINTS
        gain = max(amplitude[user, point], 1e-6) ** 2
        unwanted = max(needs_w[point] - group.powers_w[user] * gain, group.noise_w[point])
        needs_w[point] = group.target[user] * unwanted / gain
    return needs_w


@kernel
def _reprice(group: Group, amplitude: Floats, full_power_w: float) -> tuple[float, float]:
    """Move prices and powers. Returns the uplink's mean headroom, and the headroom surely reached on the points."""
    _, _, target, prices, _, powers_w = group
    users = len(target)
    needs_w = _needs_w(group, amplitude)
    uplink, mean_need_w = np.empty(users), np.empty(users)
    reached, wanted_sum, unwanted_sum, need_sum = math.inf, 0.0, 0.0, 0.0
    for user in range(users):
        heard = wanted = need = 0.0
        for point in range(len(prices)):
            heard += prices[point] * amplitude[user, point] ** 2
        for point in range(user * POINTS, (user + 1) * POINTS):
            part = prices[point] * max(amplitude[user, point], 1e-6) ** 2
            wanted, need = wanted + part, need + part * needs_w[point]
            reached = min(reached, powers_w[user] / needs_w[point])
        unwanted = 1.0 + max(heard - wanted, 0.0)
        uplink[user], mean_need_w[user] = wanted / (unwanted * target[user]), need / wanted
        wanted_sum += powers_w[user] * wanted / target[user]
        unwanted_sum += powers_w[user] * unwanted
        need_sum += mean_need_w[user]
    for user in range(users):
        powers_w[user] *= (mean_need_w[user] * full_power_w / need_sum / powers_w[user]) ** 0.7
        balance = uplink[user] ** -0.7
        for point in range(user * POINTS, (user + 1) * POINTS):
            prices[point] *= balance * math.sqrt(min(max(needs_w[point] / mean_need_w[user], 0.1), 10.0))
    spent_w = powers_w.sum()
    for user in range(users):
        powers_w[user] *= full_power_w / spent_w
    return wanted_sum / unwanted_sum, reached


@kernel
def least_power_w(group: Group, full_power_w: float) -> float:
    """The power at which the headroom is one, found by scaling the power down by the headroom."""
    across = np.ascontiguousarray(group.steering.T)
    amplitude = np.empty((len(group.target), len(group.prices)))
    multiply(group.beams, across, amplitude)
    power_w = full_power_w
    for _ in range(MOST_ROUNDS):
        _aim(group, across, amplitude, power_w)
        power_w = min(power_w / _reprice(group, amplitude, power_w)[0] ** 2, full_power_w)
    return power_w
