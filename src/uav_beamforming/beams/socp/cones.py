"""The algebra of second-order cones, {v: v[0] >= norm(v[1:])}, on one row of a table of vectors at a time."""

import math

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.jit import kernel


@kernel
def tail_product(left: Floats, right: Floats, cone: int, size: int) -> float:
    """The inner product of two vectors without their heads."""
    total = 0.0
    for index in range(1, size):
        total += left[cone, index] * right[cone, index]
    return total


@kernel
def scale_pairs(slack: Floats, dual: Floats, sizes: Integers, point: Floats, weight: Floats) -> None:
    """Write each cone's Nesterov-Todd scaling W, for which W dual = W^-1 slack.

    W^-2 = weight^2 (2 point point^T - J), with J = diag(1, -1, ..., -1).
    """
    for cone, size in enumerate(sizes):
        slack_size = math.sqrt(slack[cone, 0] ** 2 - tail_product(slack, slack, cone, size))
        dual_size = math.sqrt(dual[cone, 0] ** 2 - tail_product(dual, dual, cone, size))
        product = slack[cone, 0] * dual[cone, 0] + tail_product(slack, dual, cone, size)
        length = math.sqrt(2 + 2 * product / (slack_size * dual_size))
        of_slack, of_dual = 1 / (slack_size * length), 1 / (dual_size * length)
        point[cone, 0] = of_dual * dual[cone, 0] + of_slack * slack[cone, 0]
        for index in range(1, size):
            point[cone, index] = of_dual * dual[cone, index] - of_slack * slack[cone, index]
        weight[cone] = math.sqrt(dual_size / slack_size)


@kernel
def unscale(point: Floats, weight: Floats, sizes: Integers, vectors: Floats, out: Floats) -> None:
    """Write W^-1 times each vector."""
    for cone, size in enumerate(sizes):
        tail = tail_product(point, vectors, cone, size)
        head, factor = vectors[cone, 0], weight[cone]
        along = head + tail / (1 + point[cone, 0])
        out[cone, 0] = factor * (point[cone, 0] * head + tail)
        for index in range(1, size):
            out[cone, index] = factor * (vectors[cone, index] + along * point[cone, index])


@kernel
def longest_step(start: Floats, step: Floats, sizes: Integers) -> float:
    """The greatest multiple of the steps that keeps every interior start in its cone."""
    fastest = 1e-12
    for cone, size in enumerate(sizes):
        room = start[cone, 0] ** 2 - tail_product(start, start, cone, size)
        mixed = start[cone, 0] * step[cone, 0] - tail_product(start, step, cone, size)
        moved = step[cone, 0] ** 2 - tail_product(step, step, cone, size)
        fastest = max(fastest, (math.sqrt(max(mixed * mixed - room * moved, 0.0)) - mixed) / room)
    return 1 / fastest


@kernel
def correct(middle: Floats, slack_step: Floats, dual_step: Floats, sizes: Integers, gap: float, aim: Floats) -> None:
    """Write Mehrotra's aim: solve middle o (aim + middle) = gap e - slack_step o dual_step, o the Jordan product."""
    for cone, size in enumerate(sizes):
        slack_head, dual_head, head = slack_step[cone, 0], dual_step[cone, 0], middle[cone, 0]
        wanted = gap - slack_head * dual_head - tail_product(slack_step, dual_step, cone, size)
        for index in range(1, size):
            aim[cone, index] = -slack_head * dual_step[cone, index] - dual_head * slack_step[cone, index]
        room = head * head - tail_product(middle, middle, cone, size)
        first = (head * wanted - tail_product(middle, aim, cone, size)) / room
        aim[cone, 0] = first - head
        for index in range(1, size):
            aim[cone, index] = (aim[cone, index] - first * middle[cone, index]) / head - middle[cone, index]
