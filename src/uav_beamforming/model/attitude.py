"""Attitude in ROS's order (x, y, z, w), over transforms3d, which puts w first."""

import numpy as np
from transforms3d.quaternions import mat2quat, quat2mat

from uav_beamforming.array_types import Floats


def to_matrix(attitude_xyzw: Floats) -> Floats:
    """The (3, 3) rotation from body to map."""
    x, y, z, w = attitude_xyzw.tolist()
    return quat2mat((w, x, y, z))


def from_matrix(rotation: Floats) -> Floats:
    """The quaternion of a (3, 3) rotation from body to map."""
    return np.roll(mat2quat(rotation), -1)
