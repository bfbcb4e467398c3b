"""A few rays that stand in for the scatterers round a user: a quadrature of the patch of sky that they fill.

The scatterers stand evenly on a disc of radius R, at heights up to H. Seen at the dip d from a distance D, they have
the second moments of an ellipse with semi-axes R / D across and sqrt(R^2 sin^2 d + 4/3 H^2 cos^2 d) / D along.
"""

import math

import numpy as np
from scipy import special

from uav_beamforming.array_types import Floats, Integers
from uav_beamforming.beams.certificate.error_model import ErrorModel
from uav_beamforming.beams.certificate.steering import Grid, steer
from uav_beamforming.beams.certificate.uncertainty_sets import Set, Sets, edge_phase_rad, norm, sight
from uav_beamforming.jit import kernel

# Phase at the array's edge from one ring to the next: a quarter of a turn, which is twice Nyquist's rate.
_RING_STEP_RAD = math.pi / 2
_MOST_RINGS = 4
# Ring n holds n times as many. Six integrate all powers of the offset up to the fifth exactly.
_FIRST_RING = 6
_WIDEST_FROM_RAD = 2.0


def _radau_rings() -> Floats:
    """Row n - 1 has the radii and the weights of n rings in the unit disc: Gauss-Radau in r^2, less its centre node."""
    table = np.zeros((_MOST_RINGS, 2, _MOST_RINGS))
    for rings in range(1, _MOST_RINGS + 1):
        nodes, weights = special.roots_sh_jacobi(rings, 2, 2)
        table[rings - 1, :, :rings] = np.sqrt(nodes), weights / nodes
    return table.round(12)


_RINGS = _radau_rings()


@kernel
def scattered_rays(grid: Grid, errors: ErrorModel, sets: Sets) -> tuple[Floats, Integers]:
    """(R, M) how each ray's steering vector differs from the direct one's, times its amplitude; and (R,) its user.

    What does not differ fades all beams alike. The rays are ordered by user, and there are none without scattering.
    """
    users, count, elements = len(sets) if errors.scatter > 0 else 0, 0, grid.rows * grid.columns
    for user in range(users):
        rings = _patch(grid, errors, sets[user])[2]
        count += _FIRST_RING * rings * (rings + 1) // 2
    rays, owner, direct, row = np.empty((count, elements)), np.empty(count, np.int64), np.empty(elements), 0
    for user in range(users):
        radial, lateral, rings = _patch(grid, errors, sets[user])
        x, y, _ = sight(sets[user], 0.0, 0.0)[0]
        steer(grid, x, y, direct)
        for ring in range(rings):
            on_ring, radius = _FIRST_RING * (ring + 1), _RINGS[rings - 1, 0, ring]
            amplitude = math.sqrt(errors.scatter * _RINGS[rings - 1, 1, ring] / on_ring)
            for index in range(on_ring):
                turn = 2 * math.pi * index / on_ring
                x, y, _ = sight(sets[user], radius * radial * math.cos(turn), radius * lateral * math.sin(turn))[0]
                steer(grid, x, y, rays[row])
                for element in range(elements):
                    rays[row, element] = amplitude * (rays[row, element] - direct[element])
                owner[row], row = user, row + 1
    return rays, owner


@kernel
def _patch(grid: Grid, errors: ErrorModel, one: Set) -> tuple[float, float, int]:
    """The ellipse's radial and lateral semi-axes on the chart, and how many rings the array can tell apart in it.

    The scatterers surround the true user, who may be anywhere in the set. Where the patterns are linear over the patch
    that changes nothing. The more they bend, the more of the set's own size is added.
    """
    across, rise = errors.scatter_radius_m / one["distance_m"], errors.scatter_height_m / one["distance_m"]
    along = norm(across * one["dip_sine"], rise * math.sqrt(4 / 3 * (1 - one["dip_sine"] ** 2)))
    radial, lateral = one["radial"] + one["tilt"], one["lateral"] + one["tilt"]
    share = min(edge_phase_rad(grid, one, along + radial, across + lateral) / _WIDEST_FROM_RAD, 1.0) ** 2
    along, across = along + share * radial, across + share * lateral
    steps = min(edge_phase_rad(grid, one, along, across) / _RING_STEP_RAD, float(_MOST_RINGS))
    return along, across, max(math.ceil(steps), 1)
