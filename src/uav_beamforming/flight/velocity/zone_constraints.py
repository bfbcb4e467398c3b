"""The zones as half-planes on the change of velocity (C7), so that the SCA step steers clear before the guard must."""

import math

import numpy as np
from numba.extending import register_jitable

from uav_beamforming.array_types import Floats
from uav_beamforming.flight.safety.stopping_manoeuvre import Stopping, anchor_offset_m, hold_room_m, spread_m
from uav_beamforming.geometry.boundary import Boundary, Points, edge_contact, run_gap
from uav_beamforming.geometry.vectors import cross, dot, norm, unit
from uav_beamforming.jit import kernel

HALF_PLANES = 6
_SETTLING_S = 0.1
# The gap at the very apex does not depend on the velocity, so a contact there would hide those that do.
_SKIPPED_SHARE = 0.2


@register_jitable
def cushion_m(speed_m_s: float) -> float:
    """How much more room than the guard the half-planes ask for."""
    return 0.15 + _SETTLING_S * speed_m_s


def passage_room_m(stopping: Stopping) -> float:
    """The least distance from the boundaries at which the vehicle can make way."""
    return hold_room_m(stopping) + cushion_m(stopping.tracking_error_m_s)


@register_jitable
def _gap_slope_s(stopping: Stopping, setpoint_m_s: complex, away: complex) -> complex:
    """The gradient, with respect to the setpoint, of the gap at the cone's tip."""
    speed, heading = norm(setpoint_m_s), unit(setpoint_m_s)
    slope = (speed / 2 + stopping.reserve_m_s) * away + speed / 2 * dot(heading, away) * heading
    if speed > stopping.tracking_error_m_s:
        slope -= stopping.tracking_error_m_s / 2 * heading
    return slope * (1 / stopping.acceleration_m_s2)


@kernel
def half_planes(
    boundary: Boundary, stopping: Stopping, position_m: complex, setpoint_m_s: complex
) -> tuple[Points, Floats]:
    """Unit normals n and bounds b for `n . change <= b`: the tightest in each sector of direction, b = inf for none."""
    normals, bounds = np.zeros(HALF_PLANES, np.complex128), np.full(HALF_PLANES, math.inf)
    speed, offset_m = norm(setpoint_m_s), anchor_offset_m(stopping, setpoint_m_s)
    spread = spread_m(stopping, speed)
    apex, tip, radius = position_m + _SKIPPED_SHARE * offset_m, position_m + offset_m, (1 - _SKIPPED_SHARE) * spread
    wanted_m = stopping.keep_m + cushion_m(speed) + _SKIPPED_SHARE * spread
    settling_s = max(_SETTLING_S, stopping.slot_s)
    near_m = wanted_m + settling_s * (speed + 2 * stopping.reserve_m_s)
    for run in range(len(boundary.run_radii)):
        if run_gap(boundary, run, apex, tip, radius) > near_m:
            continue
        for edge in range(boundary.run_bounds[run], boundary.run_bounds[run + 1]):
            start, end = boundary.starts[edge], boundary.ends[edge]
            if cross(end - start, position_m - start) <= 0:
                continue  # Seen from behind: the far face of a wall.
            gap, share, away = edge_contact(start, end, position_m, tip, spread)
            if gap > -spread:  # Otherwise the axis crosses the edge, perhaps within the skipped part.
                gap, share, away = edge_contact(start, end, apex, tip, radius)
            if gap > near_m:
                continue
            slope = (_SKIPPED_SHARE + (1 - _SKIPPED_SHARE) * share) * _gap_slope_s(stopping, setpoint_m_s, away)
            bound = (gap - wanted_m) * stopping.slot_s / settling_s / max(norm(slope), 1e-9)
            sector = int((math.atan2(away.imag, away.real) / (2 * math.pi) + 1.04) * HALF_PLANES) % HALF_PLANES
            if bound < bounds[sector]:
                normals[sector], bounds[sector] = -unit(slope), bound
    return normals, bounds
