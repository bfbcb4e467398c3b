"""The cone problem for one group of users, on finitely many points of their sets.

    least  sum |x_k|^2   over real beams x (K, M)
    where  a_i . x_k / ratio_k >= norm(a_i . x_j for j != k, noise_i)    for each point i, which belongs to user k,
           norm(x[:, p], x[:, M-1-p]) <= limit_p                         for each pair p of mirrored elements.

The cones' vectors are rows of one table, the points' first. A point's vector is its head and one entry per beam, with
the noise in its own user's place. A pair's vector is its limit and two entries per beam.
"""

from typing import NamedTuple

import numpy as np

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.beams.socp.linalg import dot
from uav_beamforming.jit import kernel


class Problem(NamedTuple):
    """The data of the problem, for P points, K users and M elements."""

    steering: Floats
    """(P, M)"""
    noise: Floats
    """(P,)"""
    owner: Integers
    """(P,)"""
    ratio: Floats
    """(K,)"""
    limit: Floats
    """((M + 1) // 2,), the last for the middle element alone if M is odd."""


@kernel
def cone_sizes(problem: Problem) -> Integers:
    """The length of each cone's vector."""
    sizes = np.full(len(problem.noise) + len(problem.limit), 2 * len(problem.ratio) + 1)
    sizes[: len(problem.noise)] = len(problem.ratio) + 1
    return sizes


@kernel
def to_cones(problem: Problem, beams: Floats, constant: float, vectors: Floats) -> None:
    """Write the cones' vectors A x + constant * b."""
    steering, noise, owner, ratio, limit = problem
    users, elements = beams.shape
    for point in range(len(noise)):
        for user in range(users):
            vectors[point, 1 + user] = dot(steering, point, beams, user, elements)
        own = owner[point]
        vectors[point, 0] = vectors[point, 1 + own] / ratio[own]
        vectors[point, 1 + own] = constant * noise[point]
    for pair in range(len(limit)):
        cone, mirror = len(noise) + pair, elements - 1 - pair
        vectors[cone, 0] = constant * limit[pair]
        for user in range(users):
            vectors[cone, 1 + user] = beams[user, pair]
            vectors[cone, 1 + users + user] = beams[user, mirror] if mirror > pair else 0.0


@kernel
def from_cones(problem: Problem, vectors: Floats, beams: Floats) -> float:
    """Write A^T vectors (K, M), and return b . vectors."""
    steering, noise, owner, ratio, limit = problem
    users, elements = beams.shape
    constant = 0.0
    for pair in range(len(limit)):
        cone = len(noise) + pair
        constant += limit[pair] * vectors[cone, 0]
        for user in range(users):
            beams[user, elements - 1 - pair] = vectors[cone, 1 + users + user]
            beams[user, pair] = vectors[cone, 1 + user]
    for point in range(len(noise)):
        own = owner[point]
        constant += noise[point] * vectors[point, 1 + own]
        for user in range(users):
            share = vectors[point, 0] / ratio[own] if user == own else vectors[point, 1 + user]
            for element in range(elements):
                beams[user, element] += share * steering[point, element]
    return constant
