"""How the least transmit power changes as the vehicle moves, from the duals of the cone problem."""

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.beams.certificate.steering import Grid
from uav_beamforming.beams.certificate.uncertainty_sets import Sets
from uav_beamforming.beams.design.working_points import sample_points
from uav_beamforming.beams.socp.problem import Problem, to_cones
from uav_beamforming.jit import kernel


@kernel
def power_change_w(
    grid: Grid, moved: Sets, scale: Floats, table: Floats, problem: Problem, beams: Floats, dual: Floats
) -> float:
    """The first-order change of the least power when the sets become `moved`: that of the Lagrangian."""
    steering, noise, owner = sample_points(grid, moved, table, scale)
    change = Problem(steering - problem.steering, noise - problem.noise, owner, problem.ratio, problem.limit)
    vectors = np.zeros_like(dual)
    to_cones(change, beams, 1.0, vectors)
    total = 0.0
    for point in range(len(table)):
        for index in range(len(beams) + 1):
            total += vectors[point, index] * dual[point, index]
    # The solver's objective is half the power.
    return -2 * total
