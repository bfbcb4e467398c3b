"""A primal-dual interior-point method for the cone problem: Nesterov-Todd scaling and Mehrotra's corrector."""

import math

import numpy as np

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.beams.socp.cones import correct, longest_step, scale_pairs, tail_product, unscale
from uav_beamforming.beams.socp.newton_system import Factors, factorise, solve_system
from uav_beamforming.beams.socp.problem import Problem, cone_sizes, from_cones, to_cones
from uav_beamforming.jit import kernel

SOLVED, INFEASIBLE, UNFINISHED = 0, 1, 2

POWER_TOLERANCE = 1e-3
"""The power is within this share of a proven lower bound."""
CONE_TOLERANCE = 2e-4
"""No cone's tail exceeds its head by more than this share."""

MOST_ITERATIONS = 40
_TO_BOUNDARY = 0.99


@kernel
def solve(problem: Problem, beams: Floats, prices: Floats, most_iterations: int) -> tuple[int, int, Floats]:
    """Overwrite `beams` (K, M) with the optimum, and `prices` (cones,) with the heads of the dual vectors.

    Both are the warm start, unless the beams are all zero. Returns the status, the iterations, and the dual vectors.
    """
    sizes = cone_sizes(problem)
    shape = (len(sizes), 2 * len(beams) + 1)
    slack, dual, actual = np.zeros(shape), np.zeros(shape), np.zeros(shape)
    pull = np.empty_like(beams)
    _start(problem, sizes, beams, prices, slack, dual)
    most_power = _product(problem.limit, problem.limit)
    status, iterations = UNFINISHED, 0
    while True:
        to_cones(problem, beams, 1.0, actual)
        # By weak duality, the best multiple of any dual point bounds the power from below.
        least_power = min(from_cones(problem, dual, pull), 0.0) ** 2 / _product(pull.ravel(), pull.ravel())
        power = _product(beams.ravel(), beams.ravel())
        if least_power > most_power:
            status = INFEASIBLE
        elif power <= least_power * (1 + POWER_TOLERANCE) and _inside(actual, sizes):
            status = SOLVED
        if status != UNFINISHED or iterations >= most_iterations or not power < math.inf:
            break
        _iterate(problem, sizes, beams, slack, dual, actual, pull)
        iterations += 1
    for cone in range(len(sizes)):
        prices[cone] = dual[cone, 0]
    return status, iterations, dual


@kernel
def _product(left: Floats, right: Floats) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total


@kernel
def _add(target: Floats, multiple: float, step: Floats) -> None:
    flat, flat_step = target.ravel(), step.ravel()
    for index in range(len(flat)):
        flat[index] += multiple * flat_step[index]


@kernel
def _inside(vectors: Floats, sizes: Integers) -> bool:
    for cone, size in enumerate(sizes):
        if not math.sqrt(tail_product(vectors, vectors, cone, size)) <= vectors[cone, 0] * (1 + CONE_TOLERANCE):
            return False
    return True


@kernel
def _start(problem: Problem, sizes: Integers, beams: Floats, prices: Floats, slack: Floats, dual: Floats) -> None:
    """An interior pair near the guess: the worse the guess misses the cones, the further inside."""
    to_cones(problem, beams, 1.0, slack)
    power, miss = _product(beams.ravel(), beams.ravel()), 0.0
    if power == 0.0:
        for point in range(len(problem.noise)):
            slack[point, 0] = 2 * problem.noise[point]
            power += 3 * (problem.ratio[problem.owner[point]] * problem.noise[point]) ** 2
        prices.fill(0.0)
        miss = 1.0
    else:
        priced = 0.0
        for point in range(len(problem.noise)):
            priced += prices[point] * slack[point, 0]
            miss = max(miss, 1 - slack[point, 0] / math.sqrt(tail_product(slack, slack, point, sizes[point])))
        power = max(power, 0.3 * priced)
    # The factors here and above were chosen for the fewest iterations on recorded flights. Any others converge too.
    room, gap = 0.03 + 0.3 * miss, min(0.01 + 3 * miss, 1.0) * power / len(sizes)
    for cone, size in enumerate(sizes):
        tail = math.sqrt(tail_product(slack, slack, cone, size))
        lift = min(room * tail, gap / prices[cone] / 2)
        head = slack[cone, 0] = max(slack[cone, 0], tail + lift)
        dual[cone, 0] = max(gap * head / (head * head - tail * tail), prices[cone])
        for index in range(1, size):
            dual[cone, index] = -dual[cone, 0] / head * slack[cone, index]


@kernel
def _iterate(
    problem: Problem, sizes: Integers, beams: Floats, slack: Floats, dual: Floats, actual: Floats, pull: Floats
) -> None:
    """One predictor and corrector. `actual` is A x + b and `pull` is A^T dual; both are overwritten."""
    work = np.zeros((7, len(slack), slack.shape[1]))
    point, middle, aim = work[0], work[1], work[2]
    slack_step, dual_step, miss, spare = work[3], work[4], work[5], work[6]
    weight, step = np.empty(len(sizes)), np.empty_like(beams)
    scale_pairs(slack, dual, sizes, point, weight)
    factors = factorise(problem, point, weight)
    unscale(point, weight, sizes, slack, middle)
    _add(actual, -1.0, slack)
    _add(pull, -1.0, beams)
    unscale(point, weight, sizes, actual, miss)

    _add(aim, -1.0, middle)
    length = 0.0
    for is_corrector in (False, True):
        if is_corrector:
            gap = (1 - length) ** 3 * _product(middle.ravel(), middle.ravel()) / len(sizes)
            correct(middle, slack_step, dual_step, sizes, gap, aim)
        _direction(problem, factors, sizes, point, weight, aim, miss, pull, step, spare, slack_step, dual_step)
        length = min(longest_step(middle, slack_step, sizes), longest_step(middle, dual_step, sizes))
        length = min(_TO_BOUNDARY * length, 1.0)

    _add(beams, length, step)
    _add(slack, length, spare)
    _add(slack, length, actual)
    unscale(point, weight, sizes, dual_step, spare)
    _add(dual, length, spare)


@kernel
def _direction(
    problem: Problem,
    factors: Factors,
    sizes: Integers,
    point: Floats,
    weight: Floats,
    aim: Floats,
    miss: Floats,
    pull: Floats,
    step: Floats,
    moved: Floats,
    slack_step: Floats,
    dual_step: Floats,
) -> None:
    """Write the Newton step of the beams, A times it, and the scaled steps of slack and dual, which sum to `aim`."""
    side = np.empty_like(step)
    dual_step.fill(0.0)
    _add(dual_step, 1.0, aim)
    _add(dual_step, -1.0, miss)
    unscale(point, weight, sizes, dual_step, moved)
    from_cones(problem, moved, side)
    _add(side, 1.0, pull)
    solve_system(problem, factors, side, step)
    to_cones(problem, step, 0.0, moved)
    unscale(point, weight, sizes, moved, slack_step)
    _add(dual_step, -1.0, slack_step)
    _add(slack_step, 1.0, miss)
