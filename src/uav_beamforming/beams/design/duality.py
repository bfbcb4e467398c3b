"""Shaping the beams of a group by uplink-downlink duality, at a cost that grows only in step with its size.

The best beams are the best receivers of a virtual uplink in which each point of each set transmits at a price:

    x_k  ~  (ridge + sum over points i of  price_i a_i a_i^T)^-1  sum over k's points of  price_i (a_i . x_k) a_i.

All beams share the matrix, so a round is two matrix products and one factorisation. It then balances the users'
powers in both links, and moves each user's price toward its worst points, as in Lawson's minimax algorithm.
"""

import math
from typing import NamedTuple

import numpy as np

from uav_beamforming.array_types import Flags, Floats
from uav_beamforming.beams.certificate.error_model import ErrorModel
from uav_beamforming.beams.design.power_control import (
    ON_INTERFERENCE,
    ON_LEAKAGE,
    ON_NOISE,
    mean_leakage,
    needs_w,
    split_gains,
    update_factors,
)
from uav_beamforming.beams.design.sample_points import Points
from uav_beamforming.beams.socp.linalg import factor, solve_factored
from uav_beamforming.jit import kernel

# Keeps a point that is not the worst now within a few rounds of mattering again.
_LEAST_SHARE = 1e-3
_MOST_REPRICING = 10.0
_BALANCING_STEPS = 6
# The total power falls by at most this factor in a round, or by the spare headroom if that is more.
_POWER_STEP = 4.0


class Iterate(NamedTuple):
    """The state of the rounds, for K users, P points and M elements."""

    beams: Floats
    """(K, M) as radiated, for one watt each."""
    powers_w: Floats
    """(K,)"""
    prices: Floats
    """(K,) the users' powers in the uplink."""
    factors: Floats
    """(K, 3) from `update_factors`."""
    strain: Floats
    """(K,) each user's part in what limits the group."""
    shares: Floats
    """(P,) each point's share of its user's price."""
    signal: Floats
    """(P,) the own beam's amplitude."""

    @classmethod
    def first(cls, points: Points, target: Floats, power_w: float) -> "Iterate":
        """A cold start, with all of a user's points alike."""
        users, share = len(target), target / target.sum()
        shares = 1 / np.bincount(points.owner)[points.owner]
        prices = share * power_w / (share[points.owner] * shares @ points.noise_w)
        beams = np.zeros((users, points.steering.shape[1]))
        return cls(beams, share * power_w, prices, np.ones((users, 3)), np.zeros(users), shares, np.ones(len(shares)))

    def keeping(self, users: Flags, points: Flags) -> "Iterate":
        """The state of some users, and of their points."""
        beams, powers_w, prices, factors, strain = (each[users] for each in self[:5])
        return Iterate(beams, powers_w, prices, factors, strain, self.shares[points], self.signal[points])


@kernel
def run_rounds(
    errors: ErrorModel,
    points: Points,
    state: Iterate,
    target: Floats,
    array: tuple[Floats, Floats, float],
    aims: tuple[float, float],
    rounds: int,
) -> tuple[float, bool]:
    """Advance the state. Returns the headroom, and whether it was reached with all the power there is.

    The headroom is the common factor by which the targets (K,) are beaten, on a weighted mean of the points; it comes
    to bound what any beams can reach. `array` is the transmitter's scale and limit, and the share of a beam that
    rounding scatters. `aims` is the headroom that the total power is steered to, and the most watts to spend.
    """
    scale, limit, rounding = array
    headroom, is_flat_out, power_w = 0.0, True, _sum(state.powers_w)
    for done in range(rounds):
        _aim(errors, points, state, scale, rounding)
        own, others = split_gains(np.dot(points.steering, state.beams.T), points.owner, len(target))
        heard_w = np.dot(others, state.powers_w)
        leakage = mean_leakage(errors, points, state.beams, target)
        if done % 2 == 1:
            update_factors(errors, points, state.beams, target, state.powers_w, heard_w, leakage, state.factors)
        for user in range(len(target)):
            for beam in range(len(target)):
                leakage[user, beam] += rounding / state.factors[user, ON_LEAKAGE] if beam != user else 0.0
        most_w = min(aims[1], _most_power_w(state, scale, limit))
        headroom, power_w = _balance(points, state, target, own, others, leakage, (aims[0], power_w, most_w))
        is_flat_out = power_w >= most_w
        heard_w, leaked_w = np.dot(others, state.powers_w), np.dot(leakage, state.powers_w)
        _reprice(points, state, own, needs_w(points, target, own, heard_w, leaked_w, state.factors))
    return headroom, is_flat_out


@kernel
def _sum(values: Floats) -> float:
    total = 0.0
    for index in range(len(values)):
        total += values[index]
    return total


@kernel
def _aim(errors: ErrorModel, points: Points, state: Iterate, scale: Floats, rounding: float) -> None:
    """Make each beam the best uplink receiver, of unit power."""
    steering, beams, factors = points.steering, state.beams, state.factors
    users, elements = beams.shape
    priced = np.empty((len(steering) + len(points.rays), elements))
    beams.fill(0.0)
    for point in range(len(steering)):
        user, share = points.owner[point], state.shares[point]
        size, pull = math.sqrt(state.prices[user] * share * factors[user, ON_INTERFERENCE]), share * state.signal[point]
        for element in range(elements):
            priced[point, element] = size * steering[point, element]
        for element in range(elements):
            beams[user, element] += pull * steering[point, element]
    for ray, user in enumerate(points.ray_owner):
        size = math.sqrt(state.prices[user] * factors[user, ON_LEAKAGE])
        for element in range(elements):
            priced[len(steering) + ray, element] = size * points.rays[ray, element]
    covariance, ridge = np.dot(priced.T, priced), 0.0
    for user in range(users):
        ridge += state.prices[user] * (factors[user, ON_LEAKAGE] * (errors.variance + errors.distortion) + rounding)
    for element in range(elements):
        covariance[element, element] += ridge + 1 / scale[element] ** 2
    factor(covariance)
    solve_factored(covariance, beams)
    for user in range(users):
        power_w = 0.0
        for element in range(elements):
            power_w += (beams[user, element] / scale[element]) ** 2
        shrink = 1 / math.sqrt(power_w)
        for element in range(elements):
            beams[user, element] *= shrink


@kernel
def _most_power_w(state: Iterate, scale: Floats, limit: Floats) -> float:
    """The total at which the first element meets its limit, if all powers grow alike."""
    elements, load = len(scale), 0.0
    for pair in range(len(limit)):
        mirror, power_w = elements - 1 - pair, 0.0
        for user in range(len(state.beams)):
            second = state.beams[user, mirror] if mirror > pair else 0.0
            power_w += state.powers_w[user] * (state.beams[user, pair] ** 2 + second**2)
        load = max(load, power_w / (scale[pair] * limit[pair]) ** 2)
    return _sum(state.powers_w) / load


@kernel
def _balance(
    points: Points,
    state: Iterate,
    target: Floats,
    own: Floats,
    others: Floats,
    leakage: Floats,
    power: tuple[float, float, float],
) -> tuple[float, float]:
    """Give all users the same headroom in both links. `power` is the headroom aimed at, the total and its limit.

    Returns the headroom and the new total, which takes a step of Newton's method toward the aim.
    """
    users, (aim, power_w, most_w) = len(target), power
    powers_w, prices, factors = state.powers_w, state.prices, state.factors
    coupling, gain, noise_w = np.empty_like(leakage), np.zeros(users), np.zeros(users)
    for user in range(users):
        for beam in range(users):
            coupling[user, beam] = factors[user, ON_LEAKAGE] * leakage[user, beam]
    for point in range(len(own)):
        user, share = points.owner[point], state.shares[point]
        gain[user] += share * own[point] / target[user]
        noise_w[user] += share * points.noise_w[point] * factors[user, ON_NOISE]
        weight = share * factors[user, ON_INTERFERENCE]
        for beam in range(users):
            coupling[user, beam] += weight * others[point, beam]
    headroom = 1.0
    for step in range(_BALANCING_STEPS):
        down, up = np.dot(coupling, powers_w), np.dot(prices, coupling)
        wanted = unwanted = noisy = down_sum = up_sum = 0.0
        for user in range(users):
            state.strain[user] = prices[user] * powers_w[user] * gain[user]
            wanted, noisy = wanted + state.strain[user], noisy + prices[user] * noise_w[user]
            unwanted += prices[user] * (down[user] + noise_w[user])
            # The geometric mean of old and new keeps two rivals from swapping powers for ever.
            powers_w[user] = math.sqrt(powers_w[user] * (down[user] + noise_w[user]) / gain[user])
            prices[user] = math.sqrt(prices[user] * (up[user] + 1) / gain[user])
            down_sum, up_sum = down_sum + powers_w[user], up_sum + prices[user] * noise_w[user]
        headroom = wanted / unwanted
        if step == _BALANCING_STEPS // 2:
            longest = math.log(max(_POWER_STEP, headroom / aim, aim / headroom))
            power_w *= math.exp(min(max(math.log(aim / headroom) * unwanted / noisy, -longest), longest))
        power_w = min(power_w, most_w)
        for user in range(users):
            powers_w[user] *= power_w / down_sum
            prices[user] *= power_w / up_sum
    return headroom, power_w


@kernel
def _reprice(points: Points, state: Iterate, own: Floats, needs: Floats) -> None:
    """Multiply each point's share by how much more power it needs than its user's points do on average."""
    shares, sums = state.shares, np.zeros((len(state.beams), 3))
    for point in range(len(own)):
        sums[points.owner[point], 0] += shares[point] * own[point]
        sums[points.owner[point], 1] += shares[point] * own[point] * needs[point]
    for point in range(len(own)):
        user = points.owner[point]
        excess = min(max(needs[point] * sums[user, 0] / sums[user, 1], 1 / _MOST_REPRICING), _MOST_REPRICING)
        # The power 3/4. Halving a null's price doubles its amplitude, so the power 1 would be on the edge of ringing.
        shares[point] = max(shares[point] * math.sqrt(excess * math.sqrt(excess)), _LEAST_SHARE)
        sums[user, 2] += shares[point]
        state.signal[point] = math.sqrt(own[point])
    for point in range(len(own)):
        shares[point] /= sums[points.owner[point], 2]
