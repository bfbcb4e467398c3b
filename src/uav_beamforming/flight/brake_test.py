"""Braking on purpose, while there is still room, to see what the vehicle can do."""

import math

from uav_beamforming.flight.monitors.vehicle_response import VehicleResponse
from uav_beamforming.geometry.vectors import dot, unit

_TEST_S = 2.0
"""A lag, and then a whole window of the response monitor."""
_REST_S = 4.0
_NUDGE_M_S = 1.7
"""A little more than the change of setpoint that a vehicle must answer."""


class BrakeTest:
    """Its setpoints take the place of the proposal, and go through the guard like any other."""

    def __init__(self) -> None:
        self._braking_ends_s = self._trial_ends_s = -math.inf
        self._trial_m_s, self._side = 0j, 1j

    def brake(self, now_s: float, setpoint_m_s: complex, velocity_m_s: complex, overruns: bool) -> bool:
        """Whether to brake, because the braking shown so far would only just do. Once begun, a test is finished."""
        if overruns:
            self._braking_ends_s = now_s + _TEST_S
        return now_s < self._braking_ends_s and dot(setpoint_m_s, velocity_m_s) > 0

    def trial_m_s(
        self, now_s: float, setpoint_m_s: complex, most_m_s2: float, response: VehicleResponse, serving: bool
    ) -> complex | None:
        """The setpoint to make for, if only a change can tell whether the vehicle is all right."""
        if now_s > self._trial_ends_s + _REST_S and (response.is_stalled or (serving and response.is_short_of_lean)):
            # Sideways, which a headwind cannot excuse; and to each side in turn, since the guard may refuse one. The
            # setpoint stays beneath the nudge, because it may be all that holds the vehicle against a drift.
            self._side = -self._side
            self._trial_m_s = (setpoint_m_s + self._side * unit(setpoint_m_s) * _NUDGE_M_S) * response.is_stalled
            self._trial_ends_s = now_s + _TEST_S + abs(setpoint_m_s - self._trial_m_s) / most_m_s2
        return self._trial_m_s if now_s < self._trial_ends_s else None
