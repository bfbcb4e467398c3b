"""The few operations on single attitudes (x, y, z, w) that the world needs at every step."""

import math

import numpy as np
from transforms3d.quaternions import qmult

from uav_beamforming.array_types import Floats


def from_rotation_vector(vector_rad: Floats) -> Floats:
    """The turn about a vector by its length."""
    x, y, z = vector_rad.tolist()
    angle = math.hypot(x, y, z)
    scale = math.sin(angle / 2) / angle if angle else 0.5
    return np.array([scale * x, scale * y, scale * z, math.cos(angle / 2)])


def compose(outer_xyzw: Floats, inner_xyzw: Floats) -> Floats:
    """The attitude `outer`, turned further by `inner` about its own axes."""
    (*outer, outer_w), (*inner, inner_w) = outer_xyzw.tolist(), inner_xyzw.tolist()
    w, x, y, z = qmult((outer_w, *outer), (inner_w, *inner))
    return np.array([x, y, z, w])


def body_rate_rad_s(vector_rad: Floats, vector_rate_rad_s: Floats) -> Floats:
    """Rates about the body's axes while its rotation vector r changes: the right Jacobian of SO(3) times r'."""
    x, y, z = vector_rad.tolist()
    angle = max(math.hypot(x, y, z), 1e-4)
    cross = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    once = cross @ vector_rate_rad_s
    return (
        vector_rate_rad_s
        - (1 - math.cos(angle)) / angle**2 * once
        + (angle - math.sin(angle)) / angle**3 * cross @ once
    )
