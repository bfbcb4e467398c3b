"""The setpoint of a vehicle that is too fast to stop within the usual limit: zero, or a swerve if zero will not do."""

from itertools import pairwise

import numpy as np

from uav_beamforming.array_types import Floats
from uav_beamforming.geometry.boundary import Boundary, Points, cone_gap, room_at
from uav_beamforming.geometry.vectors import unit

_TURNS = np.exp(1j * np.radians([90, -90, 112, -112, 135, -135, 158, -158, 180]))
"""From the velocity. None of them has a part forward, so each swerve also brakes."""
_SWERVE_SHARES = (0.25, 0.5, 0.8)
"""How long a swerve is held before zero follows, as shares of the time that a straight stop takes."""
_LEAST_SWERVE_M_S = 4.0
_STEPS, _STEPS_PER_CHORD = 36, 3
_WORTH_M = 0.3
"""A swerve must gain this much room. The vehicle's true braking is not known, and zero is right for any."""
_CHOOSE_EVERY_S = 0.2


class EmergencyStop:
    """Tries each candidate on a point mass that leans with a delay, and then accelerates as hard as it can."""

    def __init__(self) -> None:
        self._due_s = -np.inf
        self._chosen_m_s = 0j

    def velocity_m_s(
        self,
        now_s: float,
        boundary: Boundary,
        keep_m: float,
        position_m: complex,
        velocity_m_s: complex,
        braking_m_s2: float,
        lag_s: float,
    ) -> complex:
        """The setpoint for this step, given the room to be kept and how the vehicle is thought to brake."""
        if now_s < self._due_s:
            return self._chosen_m_s
        self._due_s, self._chosen_m_s = now_s + _CHOOSE_EVERY_S, 0j
        if room_at(boundary, position_m) <= 0:
            return 0j
        swerves_m_s = _TURNS * unit(velocity_m_s) * max(abs(velocity_m_s), _LEAST_SWERVE_M_S)
        setpoints_m_s = np.append(0j, np.tile(swerves_m_s, len(_SWERVE_SHARES)))
        shares = np.append(0.0, np.repeat(_SWERVE_SHARES, len(_TURNS)))
        paths_m = position_m + _paths_m(velocity_m_s, setpoints_m_s, shares, braking_m_s2, lag_s)
        best_m = _least_room_m(boundary, paths_m[0], keep_m, -np.inf) + _WORTH_M
        for setpoint_m_s, path_m in zip(setpoints_m_s.tolist(), paths_m, strict=True) if best_m < keep_m else ():
            if (room_m := _least_room_m(boundary, path_m, 2 * keep_m, best_m)) > best_m:
                self._chosen_m_s, best_m = setpoint_m_s, room_m
        return self._chosen_m_s


def _paths_m(velocity_m_s: complex, setpoints_m_s: Points, shares: Floats, most_m_s2: float, lag_s: float) -> Points:
    """(C, 13) offsets along the path of each of C candidates, by  v' = (u - v) / lag  cut to the greatest braking."""
    stop_s = abs(velocity_m_s) / most_m_s2 + lag_s
    step_s = (1.5 * stop_s + 2 * lag_s) / _STEPS
    closed = -np.expm1(-step_s / lag_s) if lag_s else 1.0
    velocities = np.full(len(setpoints_m_s), velocity_m_s)
    offsets = velocities * min(lag_s / 2, 0.3)
    path = [offsets]
    for step in range(_STEPS):
        change = (setpoints_m_s * (step * step_s < shares * stop_s) - velocities) * closed
        change *= np.minimum(most_m_s2 * step_s / np.maximum(np.abs(change), 1e-9), 1.0)
        offsets, velocities = offsets + (velocities + change / 2) * step_s, velocities + change
        if (step + 1) % _STEPS_PER_CHORD == 0:
            path.append(offsets)
    return np.array(path).T


def _least_room_m(boundary: Boundary, path_m: Points, enough_m: float, to_beat_m: float) -> float:
    """Negative by the depth to which the path goes in. It gives up once it cannot beat `to_beat_m`."""
    least_m = enough_m
    for start_m, end_m in pairwise(path_m.tolist()):
        if least_m > 0:
            least_m = cone_gap(boundary, start_m, end_m, 0.0, least_m)[0]
        else:
            # Once in, every further metre flown counts against it, even beyond a thin zone.
            least_m = min(least_m, room_at(boundary, end_m)) - 0.1 * abs(end_m - start_m)
        if least_m <= to_beat_m:
            break
    return least_m
