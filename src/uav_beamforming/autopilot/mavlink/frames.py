"""Between MAVLink's axes (north, east, down; forward, right, down) and ours (east, north, up; forward, left, up)."""

import math
from collections.abc import Sequence

import numpy as np

from uav_beamforming.array_types import Floats


def swap_map_axes(first: float, second: float, third: float) -> tuple[float, float, float]:
    """From either map frame to the other."""
    return second, first, -third


def body_rate(message_xyz: Sequence[float]) -> Floats:
    """Rates (3,) about forward, left and up."""
    return np.array(message_xyz) * (1.0, -1.0, -1.0)


def attitude_xyzw(message_wxyz: Sequence[float]) -> Floats:
    """The attitude (4,) in our axes: a half turn about north-east, times the message's, times one about forward."""
    w, x, y, z = message_wxyz
    return np.array([x + y, x - y, w - z, w + z]) / math.sqrt(2)
