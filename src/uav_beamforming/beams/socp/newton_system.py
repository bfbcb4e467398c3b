"""The Newton system of the cone problem, I + A^T W^-2 A, solved through its structure.

Every beam sees the same M x M matrix Q. Each cone adds one rank-one term to that, and each point takes one from its own
user's block. By Woodbury's identity the K M unknowns then cost one factorisation of Q and one of a matrix with a
row per term, so the work hardly grows with the number of elements.
"""

from typing import NamedTuple

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.socp.linalg import dot, factor, multiply, solve_factored
from uav_beamforming.beams.socp.problem import Problem
from uav_beamforming.jit import kernel


class Factors(NamedTuple):
    """The system in factored form. Terms are ordered: points added, pairs added, points taken away."""

    inverse: Floats
    """(M, M) Q^-1."""
    solved: Floats
    """(P, M) the steering vectors times Q^-1."""
    mix: Floats
    """(cones, 2 K) each added term's share in each beam; for a pair, of its first and of its second element."""
    taken: Floats
    """(P,) the size of each term taken away."""
    capacitance: Floats


@kernel
def factorise(problem: Problem, point: Floats, weight: Floats) -> Factors:
    """Factor the system for the scaling of `scale_pairs`."""
    steering, _, owner, ratio, limit = problem
    points, users = len(steering), len(ratio)
    inverse = _shared_inverse(steering, weight, len(limit))
    solved = np.empty_like(steering)
    multiply(steering, inverse, solved)
    mix, taken = np.zeros((len(weight), 2 * users)), np.empty(points)
    for cone in range(len(weight)):
        size = np.sqrt(2.0) * weight[cone]
        for index in range(users if cone < points else 2 * users):
            mix[cone, index] = size * point[cone, 1 + index]
        if cone < points:
            mix[cone, owner[cone]] = size * point[cone, 0] / ratio[owner[cone]]
            taken[cone] = weight[cone] * np.sqrt(1 + 1 / ratio[owner[cone]] ** 2)
    terms = len(weight) + points
    factors = Factors(inverse, solved, mix, taken, np.empty((terms, terms)))
    _couple_points(problem, factors)
    _couple_pairs(problem, factors)
    factor(factors.capacitance)
    return factors


@kernel
def _shared_inverse(steering: Floats, weight: Floats, pairs: int) -> Floats:
    points, elements = steering.shape
    weighted = np.empty((elements, points))
    for point in range(points):
        for element in range(elements):
            weighted[element, point] = weight[point] ** 2 * steering[point, element]
    shared, inverse = np.empty((elements, elements)), np.zeros((elements, elements))
    multiply(weighted, steering, shared)
    for element in range(elements):
        pair = element if element < pairs else elements - 1 - element
        shared[element, element] += 1 + weight[points + pair] ** 2
        inverse[element, element] = 1.0
    factor(shared)
    solve_factored(shared, inverse)
    return inverse


@kernel
def _couple_points(problem: Problem, factors: Factors) -> None:
    steering, owner, users = problem.steering, problem.owner, len(problem.ratio)
    _, solved, mix, taken, capacitance = factors
    points, cones = len(steering), len(mix)
    shares = np.ascontiguousarray(mix[:points, :users].T)
    gram, overlap = np.empty((points, points)), np.empty((points, points))
    multiply(solved, np.ascontiguousarray(steering.T), gram)
    multiply(mix[:points], shares, overlap)
    for row in range(points):
        own, size, below = owner[row], taken[row], capacitance[cones + row, cones:]
        for column in range(points):
            capacitance[row, column] = gram[row, column] * overlap[row, column]
        for column in range(points):
            capacitance[cones + row, column] = size * gram[row, column] * shares[own, column]
        for column in range(points):
            below[column] = size * gram[row, column] * taken[column] if owner[column] == own else 0.0
        capacitance[row, row] += 1.0
        below[row] -= 1.0


@kernel
def _couple_pairs(problem: Problem, factors: Factors) -> None:
    inverse, solved, mix, taken, capacitance = factors
    (points, elements), users, cones = solved.shape, len(problem.ratio), len(mix)
    for row in range(points, cones):
        first, second = row - points, elements - 1 - row + points
        for column in range(points):
            on_first, on_second, own = solved[column, first], solved[column, second], problem.owner[column]
            total = 0.0
            for user in range(users):
                total += mix[column, user] * (on_first * mix[row, user] + on_second * mix[row, users + user])
            capacitance[row, column] = total
            mixed = on_first * mix[row, own] + on_second * mix[row, users + own]
            capacitance[cones + column, row] = taken[column] * mixed
        for column in range(points, row + 1):
            third, fourth = column - points, elements - 1 - column + points
            total = 1.0 if column == row else 0.0
            for user in range(users):
                near, far = mix[column, user], mix[column, users + user]
                total += mix[row, user] * (inverse[first, third] * near + inverse[first, fourth] * far)
                total += mix[row, users + user] * (inverse[second, third] * near + inverse[second, fourth] * far)
            capacitance[row, column] = total


@kernel
def solve_system(problem: Problem, factors: Factors, side: Floats, step: Floats) -> None:
    """Write the solution (K, M) for a right-hand side, which is overwritten."""
    steering, owner = problem.steering, problem.owner
    inverse, _, mix, taken, capacitance = factors
    (users, elements), points, cones = side.shape, len(steering), len(mix)
    multiply(side, inverse, step)
    terms = np.zeros((1, cones + points))
    for user in range(users):
        for point in range(points):
            amplitude = dot(steering, point, step, user, elements)
            terms[0, point] += mix[point, user] * amplitude
            if owner[point] == user:
                terms[0, cones + point] = taken[point] * amplitude
        for cone in range(points, cones):
            first, second = cone - points, elements - 1 - cone + points
            terms[0, cone] += mix[cone, user] * step[user, first] + mix[cone, users + user] * step[user, second]
    solve_factored(capacitance, terms)
    for user in range(users):
        for point in range(points):
            share = terms[0, point] * mix[point, user]
            if owner[point] == user:
                share += terms[0, cones + point] * taken[point]
            for element in range(elements):
                side[user, element] -= share * steering[point, element]
        for cone in range(points, cones):
            side[user, cone - points] -= terms[0, cone] * mix[cone, user]
            side[user, elements - 1 - cone + points] -= terms[0, cone] * mix[cone, users + user]
    multiply(side, inverse, step)
