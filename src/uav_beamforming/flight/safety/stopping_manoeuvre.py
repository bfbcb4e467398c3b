"""The stopping manoeuvre, and the ground that it can cover. docs/safety.md holds the proof.

The manoeuvre flies at a fixed *anchor*, at the speed g for which the distance left is g (g / 2 + reserve) / a. It
brakes and then holds position, within the acceleration limit a, whatever the tracking error does within its bound.
"""

import math
from typing import NamedTuple

from numba.extending import register_jitable

from uav_beamforming.geometry.vectors import norm, unit

HORIZONTAL_SHARE = 0.98
"""Of the acceleration limit. In quadrature it leaves a fifth for holding altitude."""


class Stopping(NamedTuple):
    """The constants of the manoeuvre."""

    acceleration_m_s2: float
    slot_s: float
    tracking_error_m_s: float
    """Bound on the difference between the ground velocity and the setpoint: wind error plus lag."""
    reserve_m_s: float
    """The tracking error, plus what holding the setpoint for a slot adds."""
    keep_m: float
    """The margin, plus the most that the vehicle can be away from its reckoned position."""


@register_jitable
def anchor_offset_m(stopping: Stopping, setpoint_m_s: complex) -> complex:
    """Where, relative to the vehicle, the manoeuvre that begins with this setpoint has its anchor."""
    return setpoint_m_s * ((norm(setpoint_m_s) / 2 + stopping.reserve_m_s) / stopping.acceleration_m_s2)


@register_jitable
def spread_m(stopping: Stopping, speed_m_s: float) -> float:
    """The radius, round the anchor, of the cone that holds the manoeuvre which begins at this speed."""
    error = stopping.tracking_error_m_s
    return error * (max(speed_m_s, error) / 2 + stopping.reserve_m_s) / stopping.acceleration_m_s2


def approach_m_s(stopping: Stopping, offset_m: complex) -> complex:
    """The manoeuvre's setpoint with the anchor at this offset: the inverse of `anchor_offset_m`."""
    reserve = stopping.reserve_m_s
    return unit(offset_m) * (math.sqrt(reserve**2 + 2 * stopping.acceleration_m_s2 * abs(offset_m)) - reserve)


def hold_room_m(stopping: Stopping) -> float:
    """The distance from every boundary at which a vehicle at rest is covered by the guarantee."""
    return stopping.keep_m + spread_m(stopping, 0.0)
